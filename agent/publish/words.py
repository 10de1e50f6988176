"""How numbers and states are put into words, on the pages and in the terminal. Times are in this PC's zone."""

import math
from collections.abc import Sequence
from datetime import datetime

from adapters.timekeeping import DAY_S, HOUR_S, MINUTE_S, MONTH_S, WEEK_S, YEAR_S, short_date, short_past
from agent.monitor.events import COUNTER_RESET, RECALIBRATION, WHOLE_ARM, Service
from agent.monitor.health.all_clear import is_all_clear, is_judged
from agent.monitor.health.life import Life
from agent.monitor.health.model import Health

_UNITS = (
    (YEAR_S, "year"),
    (MONTH_S, "month"),
    (WEEK_S, "week"),
    (DAY_S, "day"),
    (HOUR_S, "hour"),
    (MINUTE_S, "minute"),
)
_NO_END_S = 100 * YEAR_S  # a judgement: no arm works so long
_BY_URGENCY = {"now": "■ Act now", "soon": "▲ Act this week", "plan": "◆ Plan a service", "watch": "● Check"}
_BY_OUTLOOK = {"steady": "No date", "wearing": "Wearing, no date yet", "new": "Not known yet"}
_LEARNING = "… Learning"
_NOT_JUDGED = "… Not judged"
FORCES = {
    "none": "beyond the declared payload",
    "load": "from a wrong payload; it is not wear",
    "part": "from a part that is not declared; it is not wear",
    "pressing": "from pressing on work; it is not wear",
    "lift": "as if something held the tool up",
}
GRAVITY_STYLES = {"routine": "unknown", "look": "watch", "service": "soon", "now": "now"}
ACTION_SYMBOLS = {"renew": "▼", "accept": "✓", "dismiss": "✕", "silence": "○", "note": "✎", "undo": "↶"}


def duration(seconds: float | None) -> str:
    """In the largest unit of which there are at least two."""
    if seconds is None or seconds > _NO_END_S:
        return "no end in sight"
    size, unit = next((each for each in _UNITS if seconds >= 2 * each[0]), (1, "second"))
    return counted(round(seconds / size), unit)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str]) -> str:
    """Such as "base, elbow and wrist 1"."""
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def cycles(count: float | None) -> str:
    """To three figures, which is more than any forecast knows."""
    if count is None or count >= 1e10:
        return "never"
    return f"{float(f'{count:.3g}'):,.0f}" if count < 1e6 else f"{float(f'{count / 1e6:.3g}'):,g} M"


def hours(count: float) -> str:
    if count >= 2:
        return counted(math.floor(count), "hour")
    return counted(math.floor(HOUR_S / MINUTE_S * count), "minute")


def motion(count: float) -> str:
    """As `hours`, for a recording, which may last only seconds."""
    return hours(count) if count * HOUR_S >= 2 * MINUTE_S else duration(count * HOUR_S)


def daily(count: float) -> str:
    return f"{count:.1f} hours a day" if count >= 1 else f"{motion(count)} a day"


def figure(value: float) -> str:
    """A measurement, to three figures and without an exponent."""
    if not 1e-6 <= abs(value) < 1e9:
        return f"{value:.3g}"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def amount(value: float, unit: str) -> str:
    """A measurement with its unit, or without one a count."""
    return f"{figure(value)} {unit}" if unit else f"{value:,.0f}"


def chance(share: float) -> str:
    return "over 99 %" if share > 0.99 else "under 1 %" if share < 0.01 else f"{100 * share:.0f} %"


def date(time: datetime | float | None, with_time: bool = True) -> str:
    if time is None:
        return "no end in sight"
    return short_date(time, with_time=with_time)


def recently(time: datetime, now: datetime) -> str:
    return short_past(time, now)


def within_days(seconds: float | None, days: float) -> bool:
    return seconds is not None and seconds < days * DAY_S


def part(name: str) -> str:
    """As a heading: "wrist1" is "Wrist 1"."""
    return f"Wrist {name[5:]}" if name.startswith("wrist") and name[5:].isdigit() else name.capitalize()


def badge(health: Health) -> tuple[str, str]:
    """A style, and words with a shape of their own, so that colour is never the only sign."""
    if health.urgency != "none":
        return health.urgency, "■ Failed" if health.status == "failed" else _BY_URGENCY[health.urgency]
    if is_all_clear(health):
        return "fine", "✓ Fine"
    if health.outlook == "wearing" or health.status == "tracking":
        return "learning", "… Wearing"
    if health.accuracy.change and not health.cause:
        return "learning", "… Changed"
    if health.outlook == "steady" or health.cause or _is_no_longer_judged(health):
        return "unknown", _NOT_JUDGED
    return "learning", _LEARNING


def count_unjudged(healths: Sequence[Health]) -> int:
    return sum(badge(health)[1] in (_LEARNING, _NOT_JUDGED) for health in healths)


def _is_no_longer_judged(health: Health) -> bool:
    return any(joint.judged_at for joint in health.joints) and not any(map(is_judged, health.joints))


def time_left(life: Life) -> str | None:
    """The figure to plan on, p05, in the unit that means most. None while nothing dates an end."""
    if life.status != "tracking":
        return "Failed" if life.status == "failed" else None
    for left, words in (
        (life.rul_seconds, duration),
        (life.rul, lambda count: f"{cycles(count)} cycles"),
        (life.rul_hours, lambda count: f"{hours(count)} of motion"),
    ):
        if left:
            return "No end in sight" if left.p05 is None else f"{words(left.p05)} or more"
    return None


def outlook(health: Health) -> str:
    """The time left. Whether there is wear is for the advice to say."""
    stage = "steady" if health.outlook == "new" and health.accuracy.change else health.outlook
    return time_left(health) or _BY_OUTLOOK.get(stage, "Failed")


def action(done: Service) -> str:
    subject = {WHOLE_ARM: "Arm"}.get(done.part) or part(done.part)
    match done.action:
        case "renew":
            special = {RECALIBRATION: "Recalibrated", COUNTER_RESET: "Counter reset"}
            return special.get(done.part, f"{subject} serviced")
        case "accept":
            return f"{subject} accepted as normal"
        case "dismiss":
            return "Crossing dismissed as false"
        case "silence":
            return f"Silenced until {date(done.until)}" if done.until else "Silence ended"
        case "undo" if done.withdraws:
            return f"Withdrawn: {action(done.withdraws)}"
    return "Note" if done.part == WHOLE_ARM else f"Note on {subject.lower()}"
