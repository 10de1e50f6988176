"""Erratic friction: the share by which it varies from one slice of time to the next. Its grid has one cell."""

import math

import numpy as np

from agent.monitor.joints.signs.judgement import Judgement
from agent.monitor.joints.signs.texture.grid import Grid, GridFinding, JointPeriod
from agent.prognostics.arrays import Floats

# Judgements.
_TIMES_USUAL = 2.0
_FLOORS_BEYOND_DOUBT = 2.0


def _cells(seen: JointPeriod) -> Floats:
    return np.array([seen.period.reading.erratic_a[seen.index] / seen.friction_a])


def _compare(seen: JointPeriod, cells: Floats, levels: Floats) -> GridFinding | None:
    value = float(cells[0])
    usual = float(levels[0])
    if math.isnan(value + usual):
        return None
    floor = seen.period.limits.erratic + seen.left_of_force_a / seen.friction_a
    set_limit = max(_TIMES_USUAL * usual, usual + seen.period.limits.erratic)
    limit = max(set_limit, usual + floor)
    # Where the mean friction cannot be judged, neither can a share of it.
    beyond_doubt = value > usual + _FLOORS_BEYOND_DOUBT * floor and seen.joint.friction_known
    return GridFinding(Judgement("ratio", value, usual, (set_limit,), (limit,)), beyond_doubt)


ERRATIC = Grid("erratic", "erratic", _cells, _compare)
