"""Stress against its own baseline. Readings are logarithms, and unscaled.

A shaking tool and rough set-points raise it too. They move other joints, or the joint's own target, in step with it,
and then the sign is not judged.
"""

import math
from collections.abc import Sequence

import numpy as np

from agent.monitor.joints.measuring.readings import Reading
from agent.monitor.joints.measuring.windows import MOVES_RAD_S
from agent.monitor.joints.signs.judgement import (
    CLEAR_FRACTION,
    Result,
    Unjudged,
    judge_factor,
    unless_blind,
    unless_excused,
)
from agent.monitor.joints.signs.period import Period
from agent.monitor.joints.signs.state import JointState
from agent.prognostics.arrays import Floats
from agent.prognostics.joints.baseline import Baseline, LinearResponse
from agent.prognostics.joints.vibration import NOT_ITS_OWN

# The covariates are the logarithms of the mean speed and of the sample period, and the newtons of a force that comes
# and goes. The slope for speed and the spread of jobs are the real UR10e's, and the rest are judgements.
_RESPONSE = LinearResponse(
    slopes=(0.25, 0.2, 0.0), slope_sds=(0.15, 0.25, 0.02), same_job_within=(0.3, 0.2, 8.0), job_sd=0.2
)


def follow(joints: list[JointState], period: Period, *, learn: bool) -> list[dict[str, Result]]:
    reading = period.reading
    times = (period.limits.stress_raised, period.limits.stress_high)
    limit = math.log(times[0])
    levels = _levels(reading)
    expected = [
        _baseline(joint, period).expected(_covariates(period, index), _RESPONSE)
        for index, joint in enumerate(joints)
    ]
    rises = levels - [each.reading if each else math.nan for each in expected]
    results: list[Result] = []
    for index, (rise, usual) in enumerate(zip(rises.tolist(), expected, strict=True)):
        if usual is None or math.isnan(rise):
            results.append(Unjudged("still" if math.isnan(levels[index]) else "learning"))
        elif rise > CLEAR_FRACTION * limit and reading.vibration[index] > NOT_ITS_OWN:
            results.append(Unjudged("vibration"))
        else:
            judgement = judge_factor("", float(reading.stress[index]), rise, usual.sd, times)
            result = unless_blind(judgement, limit, usual.sd, "unusual-work")
            results.append(unless_excused(result, rise, limit, usual))
    if learn:
        _learn(joints, results, period)
    return [{"stress": result} for result in results]


def _learn(joints: list[JointState], results: list[Result], period: Period) -> None:
    step = CLEAR_FRACTION * math.log(period.limits.stress_raised)
    levels = _levels(period.reading).tolist()
    for index, (joint, result) in enumerate(zip(joints, results, strict=True)):
        if math.isnan(levels[index]) or result == Unjudged("vibration"):
            continue
        baseline = _baseline(joint, period)
        covariates = _covariates(period, index)
        if "stress" in joint.inherited:
            baseline.start_at(math.log(joint.inherited.pop("stress").baseline), covariates, _RESPONSE)
        baseline.learn(levels[index], covariates, _RESPONSE, step, at_once=period.at_once)


def vibrates(latest: Sequence[Reading], index: int) -> bool:
    """Whether a joint's stress was not its own, in one of these stretches."""
    return any(each.vibration[index] > NOT_ITS_OWN for each in latest)


def accept(joint: JointState) -> None:
    track = joint.tracks.get("stress")
    if track and track.latest:
        for baseline in joint.stress.values():
            baseline.accept(math.log(track.latest.times_usual))


def _baseline(joint: JointState, period: Period) -> Baseline:
    return joint.stress.setdefault(period.constants.stress_basis, Baseline())


def _levels(reading: Reading) -> Floats:
    """A joint that stands still has a fraction of the stress of one that turns."""
    moved = (reading.speed_rad_s > MOVES_RAD_S) & (reading.stress > 0)
    return np.log(np.where(moved, reading.stress, np.nan))


def _covariates(period: Period, index: int) -> list[float]:
    reading = period.reading
    force_n = period.force.typical_n if period.force and period.force.kind in ("part", "pressing") else 0.0
    return [math.log(MOVES_RAD_S + reading.speed_rad_s[index]), math.log(reading.period_s), force_n]
