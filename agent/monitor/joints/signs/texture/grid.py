"""What the signs of texture share: one joint over one period, and a grid of cells that is compared with its levels."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from agent.monitor.joints.signs.judgement import CLEAR_FRACTION, Judgement
from agent.monitor.joints.signs.period import Period
from agent.monitor.joints.signs.state import JointState
from agent.prognostics.arrays import Floats

_LEFT_OF_A_FORCE = 0.25  # of its swing at the joint; a judgement


@dataclass(frozen=True)
class JointPeriod:
    joint: JointState
    period: Period
    index: int

    @property
    def friction_a(self) -> float:
        return float(self.period.reading.friction_a[self.index])

    @property
    def healthy_friction_a(self) -> float:
        """So that a joint whose friction has risen does not get a higher floor."""
        return self.friction_a / math.exp(self.joint.friction.rise)

    @property
    def left_of_force_a(self) -> float:
        """What the fit may have left of a force at the tool, which raises a floor."""
        return _LEFT_OF_A_FORCE * float(self.period.reading.outside_a[self.index]) * self.period.under_force

    @property
    def forces_are_fitted(self) -> bool:
        """Without the arm's geometry a force at the tool stays in the torque, and it too depends on the angle."""
        return bool(self.period.reading.forces)

    def may_be_pressing(self, judgement: Judgement) -> bool:
        """Without a sensor the fit may leave far more of that force, though not more than its whole swing."""
        rise_a = (judgement.value - judgement.baseline) * (1.0 if judgement.unit == "A" else self.friction_a)
        return bool(self.period.unsensed_pressing_n and rise_a < self.period.reading.outside_a[self.index])


@dataclass(frozen=True)
class GridFinding:
    judgement: Judgement  # in amperes, or as a ratio
    beyond_doubt: bool  # if it is over its limit, no new job could account for that


@dataclass(frozen=True)
class Grid:
    name: str  # the key of its envelope in the stored state
    sign: str
    cells: Callable[[JointPeriod], Floats]  # NaN for those that were not seen
    # Takes the cells and their healthy levels. It gives None if there is nothing to compare.
    compare: Callable[[JointPeriod, Floats, Floats], GridFinding | None]
    needs_baseline: bool = True


def with_evidence(judgement: Judgement, places: Floats, values: Floats, usual: Floats) -> Judgement:
    """Only while it is worth a look, since it is stored."""
    if judgement.nearness < CLEAR_FRACTION:
        return replace(judgement, order=None, angles_deg=None)
    rows = np.column_stack([places, values, np.nan_to_num(usual)])[~np.isnan(values)].round(4)
    return replace(
        judgement, evidence=tuple(sorted((at, value, level) for at, value, level in rows.tolist()))
    )
