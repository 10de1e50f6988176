"""What a joint's signs come to, in figures and in plain words. Health and `analyze` both show these."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from agent.monitor.joints.events import SignFigures
from agent.monitor.joints.measuring.readings import Reading
from agent.monitor.joints.signs import friction, heat
from agent.monitor.joints.signs.judgement import Judgement, UnknownBecause
from agent.monitor.joints.signs.kinds import KINDS
from agent.monitor.joints.signs.state import JointState, SignTrack
from agent.prognostics.joints.stress import Condition

SignState = Literal["unknown", "usual", "raised", "high"]
_BY_LEVEL: tuple[SignState, ...] = ("usual", "raised", "high")
_CONDITIONS: dict[SignState, Condition] = {"raised": "degrading", "high": "critical"}

STALE_AFTER_HOURS = 0.5  # of motion in which a sign could not be judged: "usual" is then too old to say

WHY_NOT: dict[UnknownBecause, str] = {
    "still": "too little motion, or too slow",
    "learning": "what is usual is not known yet",
    "changing": "it has just changed, and is being watched to see whether that lasts",
    "outside-force": "a force on the tool cannot be told from friction",
    "unusual-work": "the load, speed or temperature is unlike any seen before",
    "new-job": "it has been higher since another job began, which may be that job's doing",
    "vibration": "the tool shakes, or the path is streamed roughly",
    "other-sign": "another raised sign hides it",
    "guided": "the arm is guided by hand",
    "force-mode": "the arm works in force mode",
    "not-measured": "the samples lack what is needed",
}


@dataclass(frozen=True)
class SignVerdict:
    sign: str
    unit: str
    value: float | None = None
    baseline: float | None = None  # what is usual for the work in hand
    raised_above: float | None = None
    high_above: float | None = None
    state: SignState = "unknown"
    unknown_because: UnknownBecause | None = None
    since: float | None = None
    against: Literal["baseline", "model"] | None = None
    order: int | None = None
    angles_deg: tuple[int, int] | None = None
    evidence: tuple[tuple[float, float, float], ...] = ()


@dataclass(frozen=True)
class SignFinding:
    condition: Condition | None  # None: it only asks for a look
    sign: str
    what: str  # words to follow the joint's name
    since: float | None
    check: str

    def in_words(self, joint: str, date: Callable[[float], str] | None = None) -> str:
        since = f", since {date(self.since)}" if date and self.since else ""
        return f"{joint.capitalize()} {self.what}{since}: {self.check}."


@dataclass(frozen=True)
class JointVerdict:
    signs: Sequence[SignVerdict]  # in the order of `KINDS`, so friction is first
    findings: Sequence[SignFinding]
    judged: bool  # some sign of its motion was, against a baseline or the controller's model
    judged_at: float | None  # when its friction last was


@dataclass(frozen=True)
class Present:
    """What a verdict needs to know of the arm now."""

    latest: Reading | None  # gives the values of the signs that have no baseline yet
    e_series: bool
    stress_scales: Sequence[float | None]
    hours: float = 0.0  # of motion
    left_out: UnknownBecause | None = None  # why the present motion is not being measured


def verdict_of(joint: JointState, index: int, present: Present) -> JointVerdict:
    scale = present.stress_scales[index]
    signs = {}
    findings = []
    for name, kind in KINDS.items():
        track = joint.tracks.get(name) or SignTrack()
        stale = present.hours - track.judged_at_hours > STALE_AFTER_HOURS and not track.alarm.level
        if track.latest is None or stale:
            signs[name] = _unknown(name, track, index, present)
            continue
        seen = (
            track.latest.scaled(scale or 1.0, "" if scale else "unscaled")
            if name == "stress"
            else track.latest
        )
        verdict = _known(name, seen, track.alarm.level, track.alarm.since, "baseline")
        signs[name] = verdict
        if kind.main and seen.over and verdict.state == "usual":
            signs[name] = replace(verdict, state="unknown", unknown_because="changing")
        elif verdict.state in _CONDITIONS:
            findings.append(
                SignFinding(_CONDITIONS[verdict.state], name, kind.finding(seen), verdict.since, kind.check)
            )
    if not joint.level_of("friction"):
        findings += _early_rise(joint)
    model = joint.model_check
    if model.latest and model.alarm.level > joint.level_of("friction"):
        verdict = _known("friction", model.latest, model.alarm.level, model.alarm.since, "model")
        signs["friction"] = verdict
        what = f"friction is {model.latest.value:.1f} times what the controller expects"
        found = SignFinding(
            _CONDITIONS[verdict.state], "friction", what, verdict.since, KINDS["friction"].check
        )
        findings = [found, *(each for each in findings if each.sign != "friction")]
    by_model = model.latest is not None and signs["friction"].unknown_because == "learning"
    # A joint's warmth can condemn it, but says too little to clear it.
    judged = by_model or any(signs[name].state != "unknown" for name in ("friction", "ripple", "stress"))
    own = joint.tracks.get("friction")
    return JointVerdict(list(signs.values()), findings, judged, own.judged_at if own else None)


def figures_of(verdicts: Sequence[JointVerdict]) -> dict[str, list[SignFigures]]:
    """For the history, by sign and then by joint. A sign that is not a main one is kept only while it is raised."""
    by_sign = zip(*(verdict.signs for verdict in verdicts), strict=True)
    return {
        signs[0].sign: [SignFigures(s.value, s.baseline, s.raised_above, s.high_above) for s in signs]
        for signs in by_sign
        if KINDS[signs[0].sign].main or any(sign.state == "raised" for sign in signs)
    }


def _known(
    name: str, seen: Judgement, level: int, since: float | None, against: Literal["baseline", "model"]
) -> SignVerdict:
    return SignVerdict(
        name,
        seen.unit,
        seen.value,
        seen.baseline,
        raised_above=seen.limits[0],
        high_above=seen.limits[1] if len(seen.limits) > 1 else None,
        state=_BY_LEVEL[level],
        since=since,
        against=against,
        order=seen.order,
        angles_deg=seen.angles_deg,
        evidence=seen.evidence,
    )


def _unknown(name: str, track: SignTrack, index: int, present: Present) -> SignVerdict:
    verdict = SignVerdict(name, KINDS[name].unit)
    because = track.unknown_because or "learning"
    if reading := present.latest:
        unit, value = _measured(name, reading, index, present)
        verdict = replace(verdict, unit=unit, value=None if math.isnan(value) else value)
        if name == "heat" and math.isnan(value):
            because = "not-measured"
        elif name != "heat" and not reading.turning_s[index] and because == "learning":
            because = "still"
    return replace(verdict, unknown_because=present.left_out or because)


def _measured(name: str, reading: Reading, index: int, present: Present) -> tuple[str, float]:
    """The unit and the value of a main sign, as far as they need no baseline."""
    scale = present.stress_scales[index]
    match name:
        case "friction":
            return friction.shown(reading, index, present.e_series)
        case "ripple":
            return "Nm", float(reading.ripple_nm[index])
        case "stress":
            return "" if scale else "unscaled", float(reading.stress[index]) * (scale or 1.0)
        case "heat":
            return "C", float(heat.above_others(reading)[index])
    return KINDS[name].unit, math.nan


def _early_rise(joint: JointState) -> Iterator[SignFinding]:
    if joint.early_rise.level:
        what = f"friction has been {math.expm1(joint.friction.rise):.0%} above its usual"
        check = "that is short of its limit, so listen to it and look for leaking grease at the next stop"
        yield SignFinding(None, "friction", what, joint.early_rise.since, check)


def unjudged_notes(names: Sequence[str], verdicts: Sequence[JointVerdict]) -> Iterator[str]:
    """That a baseline is being learnt, or that the whole motion is left out, is said elsewhere."""
    told: tuple[UnknownBecause, ...] = (
        "still",
        "changing",
        "outside-force",
        "unusual-work",
        "new-job",
        "vibration",
    )
    for sign in KINDS:
        reasons = {"friction": told, "stress": told[1:]}.get(sign, ("new-job",))
        found = [
            next(each for each in verdict.signs if each.sign == sign).unknown_because for verdict in verdicts
        ]
        to_tell = [why if why in reasons else None for why in found]
        if listed := not_judged(list(zip(names, to_tell, strict=True))):
            yield f"{KINDS[sign].title} is not judged: {listed}."


def not_judged(joints: Sequence[tuple[str, UnknownBecause | None]]) -> str:
    """Such as "wrist2 and wrist3 (too little motion)", from each joint's name and reason. Empty if there are none."""
    by_reason: dict[UnknownBecause, list[str]] = {}
    for name, because in joints:
        if because:
            by_reason.setdefault(because, []).append(name)
    listed = {
        because: "all joints" if len(names) == len(joints) else _listed(names)
        for because, names in by_reason.items()
    }
    return "; ".join(f"{names} ({WHY_NOT[because]})" for because, names in listed.items())


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
