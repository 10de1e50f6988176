"""Heat: a joint's temperature less the median of the others', which takes the hall out, against its own baseline."""

import math

import numpy as np

from agent.monitor.joints.measuring.readings import Reading
from agent.monitor.joints.signs.judgement import (
    CLEAR_FRACTION,
    Judgement,
    Result,
    Unjudged,
    unless_blind,
    unless_excused,
    widening,
)
from agent.monitor.joints.signs.period import Period
from agent.monitor.joints.signs.state import JointState
from agent.prognostics.arrays import Floats, known_median
from agent.prognostics.joints.baseline import LinearResponse

# The covariates are the others' temperature, the mean speed above theirs, and the load in units of the joint's
# friction. All are judgements: no real recording of a working day has temperatures.
_RESPONSE = LinearResponse(
    slopes=(0.0, 5.0, 0.5), slope_sds=(0.15, 6.0, 0.7), same_job_within=(4.0, 0.15, 1.5), job_sd=1.5
)


def among_others(values: Floats) -> Floats:
    """For each joint, the median of the other joints' values."""
    return known_median(np.where(np.eye(len(values), dtype=bool), np.nan, values[:, None]))


def above_others(reading: Reading) -> Floats:
    return reading.temperature_c - among_others(reading.temperature_c)


def follow(joints: list[JointState], period: Period, *, learn: bool) -> list[dict[str, Result]]:
    limit = period.limits.heat_raised_c
    results: list[Result] = []
    for joint, value, covariates in zip(joints, *_seen(period.reading), strict=True):
        expected = joint.heat.expected(covariates, _RESPONSE)
        if expected is None or math.isnan(value):
            results.append(Unjudged("not-measured" if math.isnan(value) else "learning"))
            continue
        set_limits = (expected.reading + limit, expected.reading + period.limits.heat_high_c)
        limits = tuple(each + widening(limit, expected.sd) for each in set_limits)
        judgement = Judgement("C", value, expected.reading, set_limits, limits)
        result = unless_blind(judgement, limit, expected.sd, "unusual-work")
        results.append(unless_excused(result, value - expected.reading, limit, expected))
    if learn:
        _learn(joints, period)
    return [{"heat": result} for result in results]


def _learn(joints: list[JointState], period: Period) -> None:
    step = CLEAR_FRACTION * period.limits.heat_raised_c
    for joint, value, covariates in zip(joints, *_seen(period.reading), strict=True):
        if not math.isnan(value):
            if "heat" in joint.inherited:
                joint.heat.start_at(joint.inherited.pop("heat").baseline, covariates, _RESPONSE)
            joint.heat.learn(value, covariates, _RESPONSE, step, at_once=period.at_once)


def accept(joint: JointState) -> None:
    track = joint.tracks.get("heat")
    if track and track.latest:
        joint.heat.accept(track.latest.value - track.latest.baseline)


def _seen(reading: Reading) -> tuple[list[float], list[list[float]]]:
    """Each joint's value, and its covariates."""
    faster = reading.speed_rad_s - among_others(reading.speed_rad_s)
    covariates = np.column_stack(
        [among_others(reading.temperature_c), faster, reading.load_a / reading.friction_a]
    )
    return above_others(reading).tolist(), covariates.tolist()
