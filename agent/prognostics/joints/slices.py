"""Rows of samples averaged over fifths of a second. Friction and outside forces are fitted to these slices.

A slice is long enough to average out most noise and ripple, and short enough for the pose to be taken as fixed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agent.prognostics.arrays import Floats, Mask

SLICE_S = 0.2
TURNING_RAD_S = 0.05  # below this, static friction holds any torque it likes (seen on real arms)


@dataclass(frozen=True)
class Slicing:
    """Arrays of rows are (rows, joints), and those of slices (slices, joints)."""

    rows_each: int
    seconds_each: float
    direction: Floats  # by slice: 1 or -1 where the joint turns that way for most of it, and otherwise 0
    used: Mask  # by row: those that speak for their slice. Of a turning joint, those in which it turns.

    @property
    def turning(self) -> Mask:
        return np.not_equal(self.direction, 0)

    def means(self, values: Floats) -> Floats:
        """Of each joint's `used` rows."""
        return _sums(values * self.used, self.rows_each) / _sums(self.used, self.rows_each)

    def deviations(self, values: Floats) -> Floats:
        """By row: from its slice's mean, and 0 for a row that is not `used`."""
        deviations: Floats = (values - self.to_rows(self.means(values))) * self.used
        return deviations

    def plain_means(self, values: Floats) -> Floats:
        """Of all rows, for what belongs to the whole arm."""
        return _sums(values, self.rows_each) / self.rows_each

    def to_rows(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(values, self.rows_each, axis=0)


def rows_per_slice(row_s: float) -> int:
    return max(round(SLICE_S / row_s), 1)


def slicing(qd: Floats, row_s: float) -> Slicing:
    """`qd` has a whole number of slices, and each of its rows stands for `row_s` seconds."""
    each = rows_per_slice(row_s)
    row_direction = np.sign(qd) * (np.abs(qd) > TURNING_RAD_S)
    mean_direction = _sums(row_direction, each) / each
    direction = np.sign(mean_direction) * (np.abs(mean_direction) >= 0.5)
    of_row = np.repeat(direction, each, axis=0)
    return Slicing(each, each * row_s, direction, (of_row == 0) | (of_row == row_direction))


def _sums(values: Floats | Mask, each: int) -> Floats:
    return np.add.reduceat(values, np.arange(0, len(values), each), axis=0, dtype=float)
