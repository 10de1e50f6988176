"""Follows every sign of one arm. Its joints are judged together, since each is a witness for the others."""

from dataclasses import replace

from adapters.timekeeping import HOUR_S
from agent.monitor.joints.signs import friction, heat, stress, texture
from agent.monitor.joints.signs.judgement import Result, Unjudged
from agent.monitor.joints.signs.kinds import KINDS
from agent.monitor.joints.signs.period import Period
from agent.monitor.joints.signs.state import JointState, ModelCheck, SignTrack
from agent.prognostics.joints.baseline import FIRST_READINGS
from agent.prognostics.online.debounce import DebounceRule

_JUDGES = (friction, texture, stress, heat)
_AT_ONCE = DebounceRule(enter=1, leave=1)
_LEARNING = Unjudged("learning")


def follow(joints: list[JointState], period: Period) -> None:
    """Judges a period, and then learns from it."""
    results = _judge(joints, period, learn=True)
    was_learning = any(_LEARNING in (each["friction"], each["stress"], each["heat"]) for each in results)
    if was_learning and not period.at_once:
        # It is judged again, so that a baseline shows as soon as it exists.
        for before, after in zip(results, _judge(joints, period, learn=False), strict=True):
            before.update({name: after[name] for name, result in before.items() if result == _LEARNING})
    for joint, each in zip(joints, results, strict=True):
        for name, result in each.items():
            _track(joint.tracks.setdefault(name, SignTrack()), name, result, period)
        if joint.is_judged:
            joint.judged_hours += (period.seconds or period.reading.seconds) / HOUR_S


def learn(joints: list[JointState], period: Period) -> None:
    """From an earlier recording, of which no verdict is wanted."""
    _judge(joints, period, learn=True)


def _judge(joints: list[JointState], period: Period, *, learn: bool) -> list[dict[str, Result]]:
    results: list[dict[str, Result]] = [{} for _ in joints]
    for judge in _JUDGES:
        for own, found in zip(results, judge.follow(joints, period, learn=learn), strict=True):
            own.update(found)
    return results


def _track(track: SignTrack, name: str, result: Result, period: Period) -> None:
    """A period that cannot be judged leaves the alarm as it is."""
    if isinstance(result, Unjudged):
        track.unknown_because = result.because
        return
    kind = KINDS[name]
    vote = result.vote(round(period.began), kind.clear_fraction)
    level = track.alarm.add(vote, _AT_ONCE if period.at_once else kind.rule)
    # Between two spells of a sign that comes and goes, the last spell is what there is to tell.
    if kind.main or vote.held or not level:
        track.latest = result
    track.judged_at = period.ended
    track.judged_at_hours = period.hours
    track.unknown_because = None
    if kind.main:
        track.trend.add(period.hours, result.fraction_of(result.value))
    if not level:
        track.trend.dated_from = None


def accept(joint: JointState) -> None:
    """Today's levels are the baselines from now on."""
    for judge in _JUDGES:
        judge.accept(joint)
    for name, track in joint.tracks.items():
        if latest := track.latest:
            rise = latest.value - latest.baseline
            limits = tuple(limit + rise for limit in latest.limits)
            latest = replace(latest, baseline=latest.value, set_limits=limits, limits=limits, evidence=())
            joint.tracks[name] = SignTrack(
                latest=latest, judged_at=track.judged_at, judged_at_hours=track.judged_at_hours
            )
            if name in joint.inherited:
                joint.inherited[name].baseline = latest.value
    joint.model_check = ModelCheck(passed=True)
    joint.failure = None


def periods_to_go(joint: JointState) -> float:
    """Until it has a first baseline of any sign. A sign that the work never shows holds nothing up."""
    progress = max(baseline.progress for baseline in (joint.friction, joint.heat, *joint.stress.values()))
    return 0.0 if joint.inherited else FIRST_READINGS * (1 - progress)
