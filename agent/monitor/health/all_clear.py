"""What to say when there is nothing to do. It claims only what was judged, and says what was not."""

import math
from datetime import datetime

from adapters.timekeeping import DAY_S, HOUR_S, MINUTE_S, past_in_words
from agent.monitor.health.accuracy import error_in_words
from agent.monitor.health.joints import JointHealth
from agent.monitor.health.model import Health
from agent.monitor.joints.verdicts import not_judged


def is_judged(joint: JointHealth) -> bool:
    """By its friction. The other signs can condemn a joint, but say too little to clear it."""
    return bool(joint.signs) and joint.signs[0].state != "unknown"


def is_all_clear(arm: Health) -> bool:
    """Whether the advice is that it shows no wear, or has no end near."""
    if arm.urgency != "none" or arm.cause:
        return False
    if arm.outlook == "steady":
        return arm.inspections > 0 or any(map(is_judged, arm.joints))
    return arm.status == "tracking" and bool(arm.failure_chance)


def all_clear(arm: Health) -> str:
    joints = [joint for joint in arm.joints if joint.signs]
    judged = list(filter(is_judged, joints))
    left_out = not_judged([(joint.joint, joint.signs[0].unknown_because) for joint in joints])
    if arm.outlook == "steady" and judged:
        said = f"No sign of wear in {_duration(min(joint.judged_hours for joint in judged))} of motion."
        return " ".join(filter(None, (said, _age(arm, judged), left_out and f"Not judged: {left_out}.")))
    if arm.outlook == "steady" and arm.inspections:
        work = f" in {arm.cycles:,} cycles" if arm.cycles else ""
        return f"No sign of wear{work}. That is by its accuracy alone: the joints are not judged."
    if arm.outlook == "new" and (change := arm.accuracy.change):
        risen = f"has risen from {change.before_mm:.2g} to {change.now_mm:.2g} mm"
        doubt = "That may be warmth, a new job or the start of wear, and dates no end: keep it running."
        return f"{error_in_words(arm.accuracy)} {risen}. {doubt}"
    if earlier := [joint for joint in joints if joint.judged_at and not judged and arm.outlook != "wearing"]:
        hours = min(joint.judged_hours for joint in earlier)
        before = f"They were as usual {_when(arm, earlier)}, after {_duration(hours)} of motion."
        return f"Not being judged: {left_out}. {before}"
    if arm.status == "tracking" and arm.failure_chance:
        return "Nothing to do."
    if arm.status == "tracking":
        return "Its remaining life has no date until its rate of use is known, which takes two days of work."
    if arm.outlook == "wearing":
        return "It shows wear, but too little is known yet to say how long it will last: keep it running."
    if arm.outlook == "steady":
        return f"Friction is not judged: {left_out}. The other signs show no wear."
    return "Too little is known yet to say how long it will last: keep it running."


def is_old(judged_at: datetime | None, now: datetime) -> bool:
    """A verdict of that time must show its age."""
    return judged_at is not None and (now - judged_at).total_seconds() > DAY_S


def _age(arm: Health, judged: list[JointHealth]) -> str:
    latest = max((joint.judged_at for joint in judged if joint.judged_at), default=None)
    return f"It was last judged {_when(arm, judged)}." if is_old(latest, arm.time) else ""


def _when(arm: Health, joints: list[JointHealth]) -> str:
    latest = max(joint.judged_at for joint in joints if joint.judged_at)
    return f"on {past_in_words(latest.timestamp(), arm.time.timestamp())}"


def _duration(hours: float) -> str:
    if hours >= 2:
        return f"{math.floor(hours):,} hours"
    minutes = math.floor(hours * HOUR_S / MINUTE_S)
    return f"{minutes} minute{'s' * (minutes != 1)}"
