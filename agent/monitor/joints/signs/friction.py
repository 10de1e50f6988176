"""The signs that come from a joint's mean friction: a rise, an early rise, an abrupt drop, and spells that come and go.

`friction_rise` gives each joint's rise over its baseline, with a standard error. Where that is large, the limits
widen, and where it is too large the sign is not judged. A *spell* is some minutes of higher friction within a period.
"""

import math

from agent.monitor.joints.measuring.readings import Reading
from agent.monitor.joints.signs.friction_rise import (
    MARGIN_SIGMAS,
    FrictionRise,
    PeriodFriction,
    covariates_of,
    period_friction,
    relative_covariance,
    rises_in,
)
from agent.monitor.joints.signs.judgement import (
    CLEAR_FRACTION,
    Judgement,
    Result,
    Unjudged,
    UnknownBecause,
    judge_factor,
    unless_blind,
    unless_excused,
    widening,
)
from agent.monitor.joints.signs.period import Period
from agent.monitor.joints.signs.state import JointState
from agent.prognostics.online.debounce import DebounceRule, Vote

SIGNS = ("friction", "intermittent", "friction-drop")

# Judgements.
_PERIODS_COMPARED = 3  # for spells. One step then looks like a spell for three periods, which raises nothing.
_EARLY_SHARE = 0.7  # of the early rise, so that a true one passes in nearly every period, whatever the noise
# A period ends with a whole stretch, so it runs over its five minutes: to 5.7 on the real UR10e.
_FOUR_HOURS = DebounceRule(enter=41, among=48, leave=12)
_RUNNING_IN_HOURS = 1000.0  # after that, a lower friction is the season or the work


def follow(joints: list[JointState], period: Period, *, learn: bool) -> list[dict[str, Result]]:
    rises = rises_in(joints, period)
    results = _judge(joints, rises, period)
    for joint, rise, judged in zip(joints, rises, results, strict=True):
        joint.on_known_job = rise is not None and rise.expected.known_job
        joint.friction_known = isinstance(judged["friction"], Judgement)
    if learn:
        _learn(joints, rises, period)
    return results


def _judge(
    joints: list[JointState], rises: list[FrictionRise | None], period: Period
) -> list[dict[str, Result]]:
    results: list[dict[str, Result]] = []
    for index, (joint, rise) in enumerate(zip(joints, rises, strict=True)):
        if rise is None:
            turned = not math.isnan(period.reading.friction_a[index])
            results.append(dict.fromkeys(SIGNS, Unjudged("learning" if turned else "still")))
            continue
        if _is_driven_by_work(rise, period):
            results.append(dict.fromkeys(SIGNS, Unjudged("outside-force")))
            continue
        because: UnknownBecause = "outside-force" if period.under_force else "unusual-work"
        if rise.seen.noise_sd > max(rise.force_sd, rise.expected.sd):
            because = "still"
        unit, value = shown(period.reading, index, bool(period.constants.e_series))
        times = (period.limits.friction_raised, period.limits.friction_high)
        risen = judge_factor(unit, value, rise.net, rise.sd, times)
        limit = math.log(period.limits.friction_raised)
        friction = unless_blind(risen, limit, rise.sd, because)
        friction = unless_excused(friction, rise.net, limit, rise.expected)
        # What was put down to the force may have been wear after all.
        may_be_over = rise.net + MARGIN_SIGMAS * rise.force_sd > limit
        if period.under_force and may_be_over and not risen.over:
            friction = Unjudged("outside-force")
        results.append(
            {
                "friction": friction,
                "intermittent": _spells(joint, rise, period),
                "friction-drop": _drop(rise, period, because),
            }
        )
    return results


def _is_driven_by_work(rise: FrictionRise, period: Period) -> bool:
    """Work that drags on the tool can drive a joint, which then seems to have lost its friction."""
    return bool(period.unsensed_pressing_n) and rise.net < math.log(1 - period.limits.friction_drop)


def shown(reading: Reading, index: int, e_series: bool) -> tuple[str, float]:
    """The unit and the value that the user sees."""
    ratio = float(reading.friction_ratio[index])
    return ("ratio", ratio) if e_series and not math.isnan(ratio) else ("A", float(reading.friction_a[index]))


def _spells(joint: JointState, rise: FrictionRise, period: Period) -> Judgement:
    """The period's worst minutes, over the best of this period and the last few."""
    best = min([rise.seen.best - rise.expected.reading, *joint.best_rises])
    swing = math.exp(max(rise.seen.worst - rise.expected.reading - best - rise.expected.sd, 0.0))
    limits = (joint.accepted_swing * period.limits.friction_raised,)
    return Judgement("ratio", swing, joint.accepted_swing, limits, limits)


def _drop(rise: FrictionRise, period: Period, because: UnknownBecause) -> Result:
    limit = -math.log(1 - period.limits.friction_drop)
    wide = 1 - math.exp(-limit - widening(limit, rise.sd))
    lost = max(1 - math.exp(rise.net), 0.0)
    dropped = Judgement("ratio", lost, 0.0, (period.limits.friction_drop,), (wide,))
    return unless_blind(dropped, limit, rise.sd, because)


def _learn(joints: list[JointState], rises: list[FrictionRise | None], period: Period) -> None:
    step = CLEAR_FRACTION * math.log(period.limits.friction_raised)
    for index, (joint, rise) in enumerate(zip(joints, rises, strict=True)):
        if math.isnan(period.reading.friction_a[index]) or (rise and _is_driven_by_work(rise, period)):
            continue
        model = joint.friction_model
        baseline = joint.friction
        if not model.jobs:
            _learn_slopes(joint, period, index)
        seen = rise.seen if rise else period_friction(joint, period, index)
        if rise is None:
            force_sd = math.sqrt(max(relative_covariance(period)[index, index], 0.0))
            reading = seen.reading
            error = (0.0, math.hypot(force_sd, seen.noise_sd))
        else:
            reading = seen.reading - rise.shared
            error = (rise.by_force, math.hypot(rise.force_sd, seen.noise_sd))
            _follow_early_rise(joint, rise, period)
            best = round(seen.best - rise.expected.reading, 4)
            joint.best_rises = [*joint.best_rises, best][1 - _PERIODS_COMPARED :]
        _inherit(joint, seen, period, index)
        model.learn_thinning(seen.reading, seen.covariates)
        anchored = baseline.learn(
            reading,
            seen.covariates,
            model,
            step,
            error,
            new_job=not joint.on_known_job,
            at_once=period.at_once,
        )
        is_healthy = rise is not None and abs(baseline.rise) < step  # a worn joint has other slopes
        if anchored and is_healthy:
            _learn_slopes(joint, period, index)
        if baseline.level and joint.judged_hours < _RUNNING_IN_HOURS:
            baseline.run_in_for(period.days_since_last, step)


def accept(joint: JointState) -> None:
    risen = joint.tracks.get("friction")
    if risen and risen.latest:
        joint.friction.accept(math.log(risen.latest.times_usual))
    swing = joint.tracks.get("intermittent")
    if swing and swing.latest and swing.alarm.level:
        joint.accepted_swing = swing.latest.value
    joint.best_rises = []
    joint.early_rise.reset()


def _inherit(joint: JointState, seen: PeriodFriction, period: Period, index: int) -> None:
    """Starts the baseline from the one that an earlier release learnt, if there is one."""
    inherited = joint.inherited.pop("friction", None)
    unit, value = shown(period.reading, index, bool(period.constants.e_series))
    latest = joint.tracks["friction"].latest if inherited else None
    if inherited and latest and latest.unit == unit:
        healthy = seen.reading - math.log(value / inherited.baseline)
        then = seen.covariates._replace(
            temperature_c=inherited.temperature_c or math.nan,
            load=inherited.carried * math.exp(healthy) if inherited.carried else seen.covariates.load,
        )
        joint.friction.start_at(healthy, then, joint.friction_model)
    elif latest:  # measured in another way, so the first baseline is only told how far the joint had risen
        joint.friction.rise = math.log(latest.times_usual)


def _learn_slopes(joint: JointState, period: Period, index: int) -> None:
    reading = period.reading
    wear = math.exp(joint.friction.rise) if joint.friction_model.jobs else 1.0
    joint.friction_model.learn_slopes(
        float(reading.friction_a[index]) / wear,
        float(reading.load_slope[index]) / wear,
        float(reading.viscous_a_s[index]) / wear,
        covariates_of(reading, index, 0.0),
    )


def _follow_early_rise(joint: JointState, rise: FrictionRise, period: Period) -> None:
    """Readings of a known job repeat far better than two jobs agree, so a new one goes by the smoothed rise."""
    limit = _EARLY_SHARE * math.log(period.limits.friction_watch)
    if rise.expected.known_job:
        entered = rise.net > limit + widening(limit, rise.expected.sd)
    else:
        entered = joint.friction.rise > limit
    held = entered or joint.friction.rise > CLEAR_FRACTION * limit
    joint.early_rise.add(Vote(int(entered), int(held), round(period.began)), _FOUR_HOURS)
