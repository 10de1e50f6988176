"""One joint's end: whether a sign has reached its high limit, and when a rising one may."""

import math
from dataclasses import dataclass, replace

from agent.monitor.joints.signs.kinds import KINDS
from agent.monitor.joints.signs.state import JointFailure, JointState, SignTrack
from agent.monitor.remaining import Remaining
from agent.prognostics.joints.stress_threshold import TrainedThreshold
from agent.prognostics.passage.first_passage import failed
from agent.prognostics.passage.forecast import Forecast

_HIGH = 2  # the level of a sign's alarm
# Only the fall of these signs shows that a joint is less worn than it seemed. A new job can halve a worn joint's
# ripple or stress, so an urgency that rests on those stays for as long as their date does.
_ALIKE_ON_EVERY_JOB = ("friction", "heat")


@dataclass(frozen=True)
class JointEnd:
    sign: str
    forecast: Forecast
    from_hours: float  # the arm's hours of motion when it was made

    def remaining(self, hours: float) -> Remaining:
        # In steps of some minutes, so that what is worked out from it can be kept.
        return Remaining(self.forecast, max(round(hours - self.from_hours, 1), 0.0), "hours")


def trained_stress_limit(
    joint: JointState, threshold: TrainedThreshold | None, cycles: int, stress_scale: float | None
) -> float | None:
    """Unscaled. A threshold trained on the user's own failures takes the place of our high limit for stress."""
    if threshold is None or not stress_scale:
        return None
    return float(threshold.at(cycles - joint.new_at_cycle)) * math.exp(threshold.log_offset) / stress_scale


def note_failure(joint: JointState, stress_limit: float | None, under_force: bool) -> None:
    """After each period. A failure is latched until a service, unless a force at the tool turns out to explain it.

    That is so when a force acted as it was found, and the sign has since been judged to be usual. It is no
    `FailureLatch`, which debounces raw readings and never lets go: the sign's own debouncer has done the former.
    """
    if failure := joint.failure:
        track = joint.tracks.get(failure.sign)
        if track is None or track.unknown_because:
            return
        if failure.under_force is None:
            failure.under_force = under_force
        if failure.under_force and track.alarm.level == 0:
            joint.failure = None
        return
    for name, track in joint.tracks.items():
        if name == "stress" and stress_limit and track.latest:
            has_failed = track.alarm.level > 0 and track.latest.value >= stress_limit
        else:
            has_failed = track.alarm.level == _HIGH
        if has_failed:
            joint.failure = JointFailure(name, under_force)
            return


def end_of(joint: JointState, stress_limit: float | None) -> JointEnd | None:
    """By the sign that has failed, or else by the raised one that may soonest."""
    if joint.failure:
        return JointEnd(joint.failure.sign, failed(_method(joint.failure.sign)), 0.0)
    main = [(name, track) for name, track in joint.tracks.items() if KINDS[name].main]
    ends = [end for name, track in main if (end := _forecast(name, track, stress_limit))]
    if not ends:
        return None
    soonest = min(ends, key=lambda end: end.forecast.p05)
    # It does not depend on which sign is soonest, or the joint would seem to mend when another takes the lead.
    used = max((end.forecast.used for end in ends if end.sign in _ALIKE_ON_EVERY_JOB), default=0.0)
    return replace(soonest, forecast=replace(soonest.forecast, used=used))


def _forecast(name: str, track: SignTrack, stress_limit: float | None) -> JointEnd | None:
    if not (track.alarm.level and track.latest):
        return None
    limit = track.latest.fraction_of(stress_limit) if name == "stress" and stress_limit else 1.0
    forecast = track.trend.forecast(limit, KINDS[name].settling, _method(name))
    return JointEnd(name, forecast, track.judged_at_hours) if forecast else None


def _method(sign: str) -> str:
    return f"{sign}-trend"
