"""Some thirty rows a second of programmed motion: all that friction, ripple and heat need."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agent.monitor.samples.intake import Clean
from agent.prognostics.arrays import Floats, Mask

_ROWS_PER_S = 30.0  # more rows lower the noise of the ripple's spectrum, and cost time and memory
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_PER_JOINT = (
    "actual_q",
    "actual_qd",
    "actual_current",
    "target_current",
    "target_moment",
    "joint_temperatures",
)
_STEPS = 2  # after those: the residual's and the target's change from the sample before
_SENSOR = "actual_TCP_force"
_SENSOR_WIDTH = 6
_SCALARS = 3  # last: the declared payload, the sample period, and the seconds that the row stands for
FIELDS = (*_PER_JOINT, _SENSOR, "payload")
_MOST_MISSING = 0.2  # of a column, for it to be used


@dataclass(frozen=True)
class Rows:
    """Arrays are (rows, joints). A field is None where the samples lack it, or most of it."""

    q: Floats | None
    qd: Floats
    actual_a: Floats
    target_a: Floats
    moment_nm: Floats | None
    temperature_c: Floats  # NaN where it is not known
    residual_step_a: Floats
    target_step_a: Floats
    sensor: Floats | None  # (rows, 6)
    declared_kg: float | None  # the most
    period_s: float
    row_s: float


def row_width(joints: int) -> int:
    return (len(_PER_JOINT) + _STEPS) * joints + _SENSOR_WIDTH + _SCALARS


def choose_rows(
    clean: Clean, programmed: Mask, joints: int, last: Mapping[str, Floats]
) -> tuple[Floats, Floats]:
    """The times of some rows, and a table of them. They are unevenly spaced, so that no ripple keeps step with them.

    `last` is `last_currents` of the batch before, if there was one.
    """
    samples = clean.samples
    share = min(_ROWS_PER_S * clean.period_s, 1.0)
    turns = clean.clock_s * (_GOLDEN_RATIO / clean.period_s)
    chosen = np.flatnonzero(programmed & (turns - np.floor(turns) < share))

    def column(name: str, *shape: int) -> Floats:
        if name in samples and samples[name].shape[1:] == shape:
            return samples[name].take(chosen, axis=0)
        return np.full((len(chosen), *shape), np.nan)

    def step(name: str) -> Floats:
        before = samples[name][np.maximum(chosen - 1, 0)]
        if last and len(chosen) and chosen[0] == 0:
            before[0] = last[name]
        return columns[name] - before

    columns = {name: column(name, joints) for name in _PER_JOINT}
    target_step = step("target_current")
    residual_step = step("actual_current") - target_step
    scalars = np.empty((len(chosen), _SCALARS))
    scalars[:, 0] = column("payload")
    scalars[:, 1:] = clean.period_s, clean.period_s / share
    parts = [*columns.values(), residual_step, target_step, column(_SENSOR, _SENSOR_WIDTH), scalars]
    return clean.clock_s[chosen], np.concatenate(parts, axis=1)


def last_currents(clean: Clean) -> dict[str, Floats]:
    """Copies, so that the batch itself can be freed."""
    return {name: clean.samples[name][-1].copy() for name in ("actual_current", "target_current")}


def seconds_in(table: Floats) -> float:
    return float(table[:, -1].sum())


def unpack(table: Floats, joints: int) -> Rows:
    per_joint = (len(_PER_JOINT) + _STEPS) * joints
    q, qd, actual, target, moment, temperature, *steps = np.split(
        table[:, :per_joint], per_joint // joints, axis=1
    )
    declared = _filled(table[:, -3:-2])
    return Rows(
        q=_filled(q),
        qd=qd,
        actual_a=actual,
        target_a=target,
        moment_nm=_recorded(_filled(moment)),
        temperature_c=np.where(temperature == 0, np.nan, temperature),  # no thermometer reads exactly 0
        residual_step_a=steps[0],
        target_step_a=steps[1],
        sensor=_recorded(_filled(table[:, per_joint:-_SCALARS])),
        declared_kg=None if declared is None else float(declared.max()),
        period_s=float(table[-1, -2]),
        row_s=float(table[:, -1].mean()),
    )


def _filled(columns: Floats) -> Floats | None:
    """With a few missing values interpolated."""
    missing = ~np.isfinite(columns)
    if not missing.any():
        return columns
    if missing.mean(axis=0).max() > _MOST_MISSING:
        return None
    rows = np.arange(len(columns))
    each = zip(columns.T, missing.T, strict=True)
    return np.column_stack([np.interp(rows, rows[~gaps], values[~gaps]) for values, gaps in each])


def _recorded(columns: Floats | None) -> Floats | None:
    """A recorder that was not given a field writes zeros."""
    return columns if columns is not None and columns.any() else None
