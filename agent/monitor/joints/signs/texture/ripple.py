"""Ripple, from its two spectra. Like is compared with like: each line with the strongest healthy one nearby."""

from dataclasses import replace

import numpy as np

from agent.monitor.joints.signs.judgement import Judgement
from agent.monitor.joints.signs.texture.grid import Grid, GridFinding, JointPeriod, with_evidence
from agent.prognostics.arrays import Floats, Mask

# Judgements.
_HIGH_FLOOR = 3.0  # times the floor of the raised limit
_ABOVE_AN_ALIAS = 1.2  # times its line: an alias is as strong at most, but for noise


def _fast_cells(seen: JointPeriod) -> Floats:
    return np.asarray(seen.period.reading.ripple_a[seen.index], dtype=float)


def _slow_cells(seen: JointPeriod) -> Floats:
    return np.asarray(seen.period.reading.slow_ripple_a[seen.index], dtype=float)


def _compare_fast(seen: JointPeriod, cells: Floats, levels: Floats) -> GridFinding | None:
    """A resonance rings at one speed, so a line that shows at two is beyond doubt."""
    reading = seen.period.reading
    usual = np.fmax(_highest_around(levels), _highest_around(levels.T).T)
    usual[np.isnan(levels)] = np.nan
    if inherited := seen.joint.inherited.get("ripple"):
        usual[:] = inherited.baseline / reading.nm_per_a[seen.index]
    raised, high = _limits(seen, usual)
    halfway = (usual + raised) / 2
    cells = np.where((cells > halfway) & _may_be_aliases(cells, raised), np.nan, cells)
    if np.isnan(cells / raised).all():
        return None
    speed, band = cell = _clearest(cells, raised)
    orders = reading.ripple_order[seen.index, speed]
    judgement = _judgement(cells[cell], usual[cell], raised[cell], high[cell], orders[band])
    halfway_at_that_order = (cells > halfway)[:, max(band - 1, 0) : band + 2]
    at_two_speeds = bool(halfway_at_that_order.any(axis=1).sum() >= 2)
    return GridFinding(with_evidence(judgement, orders, cells[speed], levels[speed]), at_two_speeds)


def _compare_slow(seen: JointPeriod, cells: Floats, levels: Floats) -> GridFinding | None:
    usual = _highest_around(levels)
    usual[np.isnan(levels)] = np.nan
    raised, high = _limits(seen, usual)
    if np.isnan(cells / raised).all():
        return None
    band = int(np.nanargmax(cells / raised))
    orders = seen.period.reading.slow_ripple_order[seen.index]
    judgement = _judgement(cells[band], usual[band], raised[band], high[band], orders[band])
    if seen.period.unsensed_pressing_n:
        judgement = replace(judgement, limits=tuple(each + seen.left_of_force_a for each in judgement.limits))
    return GridFinding(with_evidence(judgement, orders, cells, levels), seen.forces_are_fitted)


def _limits(seen: JointPeriod, usual: Floats) -> tuple[Floats, Floats]:
    """The raised limit of each cell, and the high one."""
    limits = seen.period.limits
    floor = limits.ripple_floor * seen.healthy_friction_a
    raised = np.maximum(limits.ripple_raised * usual, usual + floor)
    high = np.maximum(limits.ripple_high * usual, usual + _HIGH_FLOOR * floor)
    return raised, high


def _judgement(value: float, usual: float, raised: float, high: float, order: float) -> Judgement:
    limits = (float(raised), float(high))
    return Judgement("A", float(value), float(usual), limits, limits, order=int(order))


def _may_be_aliases(cells: Floats, raised: Floats) -> Mask:
    """At a steady speed, even samples repeat a line at other orders. So a new line must outdo the healthy ones."""
    strongest_healthy = np.where(cells <= raised, cells, 0.0).max(axis=1, keepdims=True)
    aliases: Mask = (cells < _ABOVE_AN_ALIAS * strongest_healthy) & (cells != strongest_healthy)
    return aliases


def _clearest(cells: Floats, raised: Floats) -> tuple[int, int]:
    """The cell nearest to its limit. If some are over it, they are sought at the order that all speeds agree on.

    At a speed that the joint only passes through, a line also shows at false orders, as side lobes and aliases.
    """
    fractions = np.nan_to_num(cells / raised, nan=-1.0)
    over = (fractions > 1).any(axis=0)
    band = np.argmax(np.nansum(cells, axis=0) * over if over.any() else fractions.max(axis=0))
    return int(fractions[:, band].argmax()), int(band)


def _highest_around(levels: Floats) -> Floats:
    """Of each row and the two beside it."""
    highest = levels.copy()
    highest[1:] = np.fmax(highest[1:], levels[:-1])
    highest[:-1] = np.fmax(highest[:-1], levels[1:])
    return highest


FAST_RIPPLE = Grid("ripple", "ripple", _fast_cells, _compare_fast)
SLOW_RIPPLE = Grid("slow-ripple", "ripple", _slow_cells, _compare_slow)
