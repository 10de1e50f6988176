"""The signs of wear as the pages tell them, for one arm and across a fleet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import median
from typing import Any

import numpy as np

from agent.monitor.health.all_clear import is_judged, is_old
from agent.monitor.health.joints import JointHealth, SignHealth
from agent.monitor.health.model import Health
from agent.monitor.joints.signs import kinds
from agent.monitor.joints.signs.judgement import UnknownBecause
from agent.monitor.joints.verdicts import WHY_NOT
from agent.publish import words

STATES = ("unknown", "usual", "watch", "raised", "high")  # only a whole joint can be "watch"
STATE_WORDS = {state: state for state in STATES} | {"unknown": "not judged", "watch": "worth a look"}
SYMBOLS = {"watch": "?", "raised": "▲", "high": "■"}
_BY_CONDITION = {"degrading": "raised", "critical": "high"}
_UNITS = {"ratio": "", "unscaled": "", "C": "°C"}


@dataclass(frozen=True)
class SignDisplay:
    title: str
    meaning: str
    shape: str  # of its figure
    unit: str  # where it is the same for every arm

    def figure(self, value: float, unit: str = "") -> str:
        text = format(value, self.shape)
        unit = _UNITS.get(unit, unit)
        return f"{text}\N{NO-BREAK SPACE}{unit}" if unit else text


KINDS = {
    name: SignDisplay(
        kind.title,
        kind.meaning,
        kind.figure,
        _UNITS.get(kind.unit, kind.unit),
    )
    for name, kind in kinds.KINDS.items()
}


def sign_of(joint: JointHealth, name: str) -> SignHealth | None:
    return next((sign for sign in joint.signs if sign.sign == name), None)


def joints_of_file(file: Mapping[str, Any]) -> list[JointHealth]:
    """From one of the `files` that `analyze --json` prints."""
    return [
        JointHealth.model_validate({key: joint[key] for key in joint.keys() & JointHealth.model_fields})
        for joint in file["joints"]
    ]


def state_of(joint: JointHealth) -> str:
    """The worst that is known of it. It is usual only if the advice would count it as judged."""
    return max(
        "usual" if is_judged(joint) else "unknown",
        "watch" if joint.urgency != "none" else "unknown",
        "high" if joint.status == "failed" else "unknown",
        _BY_CONDITION.get(joint.condition or "", "unknown"),
        *(sign.state for sign in joint.signs if sign.state != "usual"),
        key=STATES.index,
    )


def why_not(sign: SignHealth | None) -> str:
    """Empty if it was judged."""
    return WHY_NOT[sign.unknown_because] if sign and sign.unknown_because else ""


def in_brief(joint: JointHealth) -> str:
    """For a tooltip."""
    reason = why_not(sign_of(joint, "friction"))
    return " ".join(joint.remarks) or STATE_WORDS[state_of(joint)] + (f" ({reason})" if reason else "")


def not_judged(joints: Sequence[JointHealth], *, but_for: UnknownBecause | None = None) -> list[str]:
    """A sentence for each group of joints whose shown signs were not judged, for one reason."""
    shown = shown_of(joints)
    groups: dict[tuple[str, str], list[str]] = {}
    for joint in joints:
        titles: dict[str, list[str]] = {}
        for sign in joint.signs:
            if sign.sign in shown and sign.unknown_because not in (None, but_for):
                titles.setdefault(why_not(sign), []).append(KINDS[sign.sign].title.lower())
        for reason, some in titles.items():
            groups.setdefault((words.listed(some), reason), []).append(words.part(joint.joint).lower())
    return [
        f"Not judged: {what} of {'all joints' if len(names) == len(joints) else words.listed(names)} ({reason})."
        for (what, reason), names in groups.items()
    ]


def condition_of(joint: JointHealth) -> str:
    """In a recording. It is not called healthy where something kept its friction from being judged."""
    friction = sign_of(joint, "friction")
    if joint.condition == "healthy" and friction and friction.unknown_because not in (None, "learning"):
        return "partly judged"
    return joint.condition or "not judged"


def other_notes(notes: Iterable[str]) -> list[str]:
    """Without those that `not_judged` says in full."""
    told = tuple(f"{kind.title} is not judged:" for kind in kinds.KINDS.values() if kind.main)
    return [note for note in notes if not note.startswith(told)]


def notes_beside_the_force(notes: Iterable[str]) -> list[str]:
    """For a page that shows the outside force itself."""
    told = ("The tool presses on work", "A part of about", "The arm carries about")
    return [note for note in notes if not note.startswith(told)]


def judged_for(joint: JointHealth, now: datetime | None = None) -> str:
    """How much motion its verdict rests on, and when that was, if long ago."""
    if not (joint.judged_hours and (joint.judged_at or joint.condition)):
        return ""
    age = f", last on {words.date(joint.judged_at, False)}" if now and is_old(joint.judged_at, now) else ""
    return f"judged on {words.motion(joint.judged_hours)} of motion{age}"


def judged_alike(joints: Iterable[JointHealth], now: datetime | None = None) -> str:
    """`judged_for` of all the joints that were judged, if it is the same for them. Otherwise empty."""
    found = {judged_for(joint, now) for joint in joints} - {""}
    return found.pop() if len(found) == 1 else ""


def unusual(joints: Iterable[JointHealth]) -> list[SignHealth]:
    """The worst first."""
    signs = (sign for joint in joints for sign in joint.signs if sign.state in ("raised", "high"))
    return sorted(signs, key=_rank, reverse=True)


def measured(robots: Iterable[Health]) -> list[str]:
    return shown_of(joint for robot in robots for joint in robot.joints)


def shown_of(joints: Iterable[JointHealth]) -> list[str]:
    """The signs that any of them has a figure for. One that is not a main sign shows once it is raised."""
    signs = [sign for joint in joints for sign in joint.signs]
    signs = [sign for sign in signs if kinds.KINDS[sign.sign].main or sign.state == "raised"]
    names = {sign.sign for sign in signs if sign.value is not None or sign.baseline is not None}
    return [name for name in KINDS if name in names]


def columns_of(joints: Sequence[JointHealth]) -> list[str]:
    """`shown_of`, for a table. A sign that is not a main one comes first, since a phone shows only four columns."""
    return sorted(shown_of(joints), key=lambda name: kinds.KINDS[name].main)


def _rank(sign: SignHealth) -> tuple[int, float]:
    return STATES.index(sign.state), place(
        sign.value, sign.baseline, sign.raised_above, sign.high_above
    ) or 0.0


def place(value: float | None, usual: float | None, raised: float | None, high: float | None) -> float | None:
    """From 0 to 100 on a gauge where every sign is usual at 15, raised from 50 and high from 80."""
    if value is None or usual is None or raised is None:
        return None
    high = usual + 3 * (raised - usual) if high is None else high
    edges = [usual - (raised - usual) * 0.4, usual, raised, high, high + (high - raised) * 0.6]
    return round(float(np.interp(value, edges, [1, 15, 50, 80, 99])), 1)


def medians(robots: Sequence[Health], name: str) -> dict[str, dict[int, float]]:
    """By model and joint's index, where three or more arms of a model can be compared."""
    values: dict[tuple[str, int], list[float]] = {}
    for robot in robots:
        for index, joint in enumerate(robot.joints):
            if robot.model and (sign := sign_of(joint, name)) and sign.value is not None:
                values.setdefault((robot.model, index), []).append(sign.value)
    found: dict[str, dict[int, float]] = {}
    for (model, index), alike in values.items():
        if len(alike) >= 3:
            found.setdefault(model, {})[index] = median(alike)
    return found
