"""What the arm's remaining life gives cause to do, and what to say when nothing does.

It quotes the joints and the accuracy, so it reads the whole of Health, and stands above the subjects.
"""

import math
from collections.abc import Iterator

from adapters.timekeeping import DAY_S
from agent.monitor.events import RECALIBRATION
from agent.monitor.health.model import Health
from agent.monitor.health.recording import how_to_record
from agent.monitor.health.values import Concern, Urgency

_BY_HORIZON: dict[int, tuple[Urgency, str]] = {
    7: ("soon", "book a service now"),
    30: ("plan", "order parts and plan a service"),
}


def concerns(arm: Health) -> Iterator[Concern]:
    part = arm.limited_by
    cause = f"life:{arm.limited_by}"
    joint = next((joint for joint in arm.joints if joint.joint == part), None)
    evidence = f" {joint.remarks[0]}" if joint and joint.remarks else ""
    if arm.status == "failed":
        yield Concern("now", cause, _on_failure(arm) + evidence)
    elif arm.ends_within_days:
        risk = f"The {part} joint may wear out" if joint else "Accuracy may pass its threshold"
        why = f", as its {joint.limited_by} is rising" if joint and joint.limited_by and not evidence else ""
        urgency, action = _BY_HORIZON[arm.ends_within_days]
        yield Concern(urgency, cause, f"{risk} {_when(arm, arm.ends_within_days)}{why}: {action}.{evidence}")


def _when(arm: Health, horizon_days: int) -> str:
    """The horizon, or p05 where the horizon is only being held. An arm that has long stood idle has no date."""
    if arm.failure_chance is None:
        return "soon after it is back at work"
    least_s = arm.rul_seconds.p05 if arm.rul_seconds else None
    return f"within {max(horizon_days, math.ceil((least_s or 0) / DAY_S))} days"


def _on_failure(arm: Health) -> str:
    how = how_to_record(arm.robot, arm.limited_by or RECALIBRATION, arm.command_options)
    service = f"service the arm, then record it with {how}."
    if arm.limited_by != RECALIBRATION:
        return f"The {arm.limited_by} joint is worn out: {service}"
    if arm.accuracy.threshold_too_low:
        return (
            "The error has been over the threshold since its first reading: check the parts. "
            f"If they are good, the threshold is wrong; if not, {service}"
        )
    return f"Accuracy has passed its threshold: {service} If the readings were false, use “Dismiss the crossing” there."
