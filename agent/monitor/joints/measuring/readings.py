"""What some programmed motion says of each joint: what was measured, and the work that it was measured at."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from agent.prognostics.arrays import Floats, known_median
from agent.prognostics.joints.outside_force import Forces

_FEWEST_FOR_A_CELL = 2  # readings, of several, that must have seen an angle or a speed


@dataclass(frozen=True)
class Reading:
    """The arrays have one value or one table for each joint, and NaN for what is not known."""

    seconds: float
    period_s: float  # of the samples
    has_sensor: bool
    sensor_trusted: bool  # the joints bear it out
    forces: tuple[Forces, ...]  # at the tool; none where the arm's geometry is not known

    # While the joint turns.
    turning_s: Floats
    friction_a: Floats
    friction_ratio: Floats  # to the controller's, where that models all of it
    force_covariance: Floats  # (joints, joints), in A²: of the errors that a force at the tool may have left
    load_slope: Floats
    viscous_a_s: Floats
    turning_rad_s: Floats
    load_a: Floats  # the mean size of what the gear carries
    angle_rad: Floats
    range_rad: Floats  # the standard deviation of the angle
    ripple_a: Floats  # (joints, speed bands, order bands)
    ripple_order: Floats  # the same shape
    slow_ripple_a: Floats  # (joints, order bands)
    slow_ripple_order: Floats
    profile_a: Floats  # (joints, angle bins): the extra friction at each angle
    erratic_a: Floats
    outside_a: Floats  # the standard deviation of what the force at the tool adds

    # Rests included.
    speed_rad_s: Floats
    temperature_c: Floats
    stress: Floats  # unscaled
    vibration: (
        Floats  # the share that is not the joint's own, of its steps from sample to sample, as in stress
    )
    shaking: Floats  # the same of its deviations within a slice, which show slower shakes too
    nm_per_a: Floats

    @property
    def ripple_nm(self) -> Floats:
        """The strongest line."""
        lines = np.hstack([self.ripple_a.reshape(len(self.ripple_a), -1), self.slow_ripple_a])
        strongest: Floats = np.fmax.reduce(lines, axis=1)
        return strongest * self.nm_per_a

    def without(self, joint: int) -> "Reading":
        """As if that joint had stood still."""
        blanked = {}
        for name in _ARRAYS:
            blanked[name] = getattr(self, name).copy()
            blanked[name][joint] = 0.0 if name == "turning_s" else np.nan
        return replace(self, **blanked | {"force_covariance": self.force_covariance})


_ARRAYS = [each.name for each in fields(Reading) if each.type is Floats]


def median_of(readings: Sequence[Reading]) -> Reading:
    """Times add up, and everything else is the median of what is known."""
    if len(readings) == 1:
        return readings[0]
    stacked = {name: np.array([getattr(each, name) for each in readings]) for name in _ARRAYS}
    medians = {name: known_median(values) for name, values in stacked.items()}
    for name in ("ripple_a", "slow_ripple_a", "profile_a"):
        if len(readings) > _FEWEST_FOR_A_CELL:
            medians[name][(~np.isnan(stacked[name])).sum(axis=0) < _FEWEST_FOR_A_CELL] = np.nan
    # An order goes with its amplitude: the median of two lines' orders would be one that nobody saw.
    for amplitude, order in (("ripple_a", "ripple_order"), ("slow_ripple_a", "slow_ripple_order")):
        nearest = np.nan_to_num(np.abs(stacked[amplitude] - medians[amplitude]), nan=np.inf).argmin(axis=0)
        medians[order] = np.take_along_axis(stacked[order], nearest[None], axis=0)[0]
    medians["turning_s"] = stacked["turning_s"].sum(axis=0)
    medians["force_covariance"] = _mean_covariance(stacked["force_covariance"], stacked["turning_s"])
    return Reading(
        seconds=sum(each.seconds for each in readings),
        period_s=readings[-1].period_s,
        has_sensor=readings[-1].has_sensor,
        sensor_trusted=2 * sum(each.sensor_trusted for each in readings) > len(readings),
        forces=tuple(forces for each in readings for forces in each.forces),
        **medians,
    )


def _mean_covariance(covariances: Floats, turning_s: Floats) -> Floats:
    """Weighted by how long each joint turned. It does not shrink with more readings, since a job repeats its error."""
    root = np.sqrt(turning_s / np.maximum(turning_s.sum(axis=0), 1e-9))
    mean: Floats = (covariances * root[:, :, None] * root[:, None, :]).sum(axis=0)
    return mean
