"""The joints' wear, and the force on the tool."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Literal

from pydantic.dataclasses import dataclass

from adapters.timekeeping import MINUTE_S, past_in_words, utc
from adapters.ur.arms import JOINTS
from agent.monitor.health.joint_summary import BandedStress, summarise
from agent.monitor.health.life import Life, life_of
from agent.monitor.health.values import Concern, Fields, Urgency
from agent.monitor.joints.measuring.stress_meter import NEEDED_FIELDS
from agent.monitor.joints.signs.judgement import UnknownBecause
from agent.monitor.joints.signs.period import PERIOD_S
from agent.monitor.joints.signs.stress import vibrates
from agent.monitor.joints.tool_force import force_notes, wrong_payload
from agent.monitor.joints.verdicts import JointVerdict, SignState, SignVerdict, unjudged_notes
from agent.monitor.joints.watch import JointsWatch
from agent.monitor.robot import RobotMonitor
from agent.monitor.stops.warnings import OwnWarning
from agent.prognostics.joints.baseline import FIRST_READINGS
from agent.prognostics.joints.outside_force import ForceKind
from agent.prognostics.joints.stress import Condition

Warned = Mapping[str, Sequence[OwnWarning]]  # by joint, the worst first


@dataclass(frozen=True, slots=True)  # a tenth of the memory of a model, and each arm has 48
class SignHealth:
    sign: str
    value: float | None = None
    baseline: float | None = None  # what is usual for the work in hand
    state: SignState = "unknown"
    unknown_because: UnknownBecause | None = None
    since: datetime | None = None
    raised_above: float | None = None
    high_above: float | None = None
    unit: str = ""
    against: Literal["baseline", "model"] | None = None
    # Of a ripple or a tight spot that is at or near its limit.
    order: int | None = None  # cycles in one turn of the joint
    angles_deg: tuple[int, int] | None = None
    # Each order or angle, the value there, and its baseline.
    evidence: tuple[tuple[float, float, float], ...] = ()


class JointHealth(Life):
    joint: str
    condition: Condition | None = None  # None: nothing was judged
    urgency: Urgency = "none"  # of its remarks
    remarks: list[str] = []  # a sentence for each finding, the most urgent first
    signs: list[SignHealth] = []
    judged_hours: float = 0.0  # of motion, since it was fitted
    judged_at: datetime | None = None  # when its friction was last compared with its baseline
    limited_by: str | None = None  # the sign that its life follows
    gearbox_life_used: float | None = None
    # Live: None while no samples arrive.
    stress_level: float | None = None
    friction_ratio: float | None = None
    ripple_nm: float | None = None
    temperature_c: float | None = None
    overheating: Condition | None = None  # near the controller's own limit, or past it


class JointsFields(Fields):
    joints: list[JointHealth] = []
    baseline_progress: float = 0.0
    degrading_above: float
    critical_above: float
    # Live.
    outside_force_n: float | None = None  # the typical force at the tool, beyond the declared payload
    outside_force: ForceKind | None = None
    payload_error_kg: float | None = None  # carried minus declared
    payload_wrong: bool = False


class KeptSigns:
    """One monitor's signs, by joint. They change twice a minute, so the snapshots in between share them."""

    def __init__(self) -> None:
        self._verdicts: Sequence[JointVerdict] | None = None
        self._live = False
        self._signs: list[list[SignHealth]] = []

    def of(self, verdicts: Sequence[JointVerdict], live: bool) -> list[list[SignHealth]]:
        if verdicts is not self._verdicts or live != self._live:
            self._signs = [[_sign(sign, live) for sign in verdict.signs] for verdict in verdicts]
            self._verdicts = verdicts
            self._live = live
        return self._signs


def read(monitor: RobotMonitor, wall: float, live: bool, warned: Warned, kept: KeptSigns) -> JointsFields:
    watch = monitor.joints
    bands = monitor.config.stress
    force = watch.force if live else None
    joints = list(_joints(monitor, wall, live, warned, kept)) if watch.names else list(_only_warned(warned))
    return JointsFields(
        joints=joints,
        baseline_progress=watch.baseline_progress,
        degrading_above=bands.degrading_above,
        critical_above=bands.critical_above,
        outside_force_n=force.typical_n if force else None,
        outside_force=force.kind if force else None,
        payload_error_kg=force.payload_error_kg if force else None,
        payload_wrong=bool(force and force.payload_wrong),
    )


def _only_warned(warned: Warned) -> Iterator[JointHealth]:
    """Of an arm that is known only from its logs."""
    for name in JOINTS if warned else ():
        yield JointHealth(joint=name, **vars(summarise(name, None, None, (), warned.get(name, ()))))


def _joints(
    monitor: RobotMonitor, wall: float, live: bool, warned: Warned, kept: KeptSigns
) -> Iterator[JointHealth]:
    watch = monitor.joints
    ends = watch.remaining()
    rate = monitor.work.rate(wall)
    judged_hours = watch.judged_hours()
    signs = kept.of(watch.verdicts(), live)
    figures, banded = _live_figures(watch, monitor) if live else ({}, None)
    for index, (name, verdict) in enumerate(zip(watch.names, watch.verdicts(), strict=True)):
        heat = list(watch.overheating.findings(index)) if live else []
        date = partial(past_in_words, now=wall)
        summary = summarise(
            name, verdict, banded[index] if banded else None, heat, warned.get(name, ()), date
        )
        yield JointHealth(
            **(dict(life_of(ends[name], rate, wall)) if name in ends else {}),
            **{key: values[index] for key, values in figures.items() if not math.isnan(values[index])},
            **vars(summary),
            joint=name,
            overheating=heat[0].condition if heat else None,
            signs=signs[index],
            judged_hours=judged_hours[index],
            judged_at=utc(verdict.judged_at) if verdict.judged_at else None,
            limited_by=watch.limited_by(index),
            gearbox_life_used=watch.gearboxes.used[index],
        )


def _live_figures(
    watch: JointsWatch, monitor: RobotMonitor
) -> tuple[dict[str, list[float]], list[BandedStress] | None]:
    """Each figure by joint, and each joint's stress if it allows a verdict."""
    latest = watch.periods.latest
    keys = ("friction_ratio", "ripple_nm", "temperature_c")
    figures = {key: getattr(latest, key).tolist() for key in keys} if latest else {}
    levels = watch.stress()
    scale = watch.meter.stress_scale if watch.meter else None
    if levels is None or scale is None:
        return figures, None
    figures["stress_level"] = (levels.latest * scale).tolist()
    if levels.lasting is None:
        return figures, None
    shaken = [vibrates(watch.periods.recent, index) for index in range(len(watch.names))]
    each = zip((levels.lasting * scale).tolist(), levels.moved.tolist(), shaken, strict=True)
    return figures, [BandedStress(level, monitor.config.stress, *facts) for level, *facts in each]


def _sign(verdict: SignVerdict, live: bool) -> SignHealth:
    """A value that rests on no baseline is a live one."""
    if not (live or verdict.against):
        return SignHealth(sign=verdict.sign, unknown_because=verdict.unknown_because)
    return SignHealth(**vars(verdict) | {"since": utc(verdict.since) if verdict.since else None})


def notes(monitor: RobotMonitor) -> Iterator[str]:
    watch = monitor.joints
    fields = monitor.stream.fields
    if not fields:
        return
    if lacking := [name for name in NEEDED_FIELDS if name not in fields]:
        yield f"No wear can be judged: the samples lack {', '.join(lacking)}."
    elif watch.meter is None or (levels := watch.stress()) is None:
        yield "No wear can be judged yet: the arm has not been seen moving."
    elif not levels.latest.any():
        yield "Actual current equals target current, as in UR's simulator: it says nothing of wear."
    else:
        if levels.guided:
            yield "The arm was last guided by hand or holding a force, which says nothing of wear and is left out."
        if watch.meter.stress_scale is None:
            yield _why_no_stress_level(monitor.identity.model, watch, fields)
        if watch.force and watch.periods.latest:
            yield from force_notes(watch.force, watch.periods.latest.has_sensor)
        if watch.baseline_progress < 1:
            minutes = math.ceil((1 - watch.baseline_progress) * FIRST_READINGS * PERIOD_S / MINUTE_S)
            yield f"Learning what is usual for the joints: about {minutes} more minutes of motion."
        yield from unjudged_notes(watch.names, watch.verdicts())


def _why_no_stress_level(model: str | None, watch: JointsWatch, fields: frozenset[str]) -> str:
    assert watch.meter
    constants = watch.meter.constants
    if model is None:
        return "No stress level until the model is known: set `model`, or the constants under `stress`."
    if math.isnan(constants.max_torque_nm[0] + constants.max_speed_rad_s[0]):
        return f"No stress level: a {model}'s limits are not public; set stress.max_torque_nm and max_speed_deg_s."
    if "target_moment" in fields:
        return "No stress level yet: the motor constants are being learnt from the motion."
    return f"No stress level: a {model}'s motor constants need target_moment in the samples, or stress.motor_nm_per_a."


def concerns(arm: JointsFields) -> Iterator[Concern]:
    for joint in arm.joints:
        if joint.remarks:
            yield Concern(joint.urgency, f"joint:{joint.joint}", joint.remarks[0])
    if arm.payload_wrong and arm.payload_error_kg is not None:
        cure = "correct the payload setting, or look for a cable that pulls"
        yield Concern(
            "watch", "payload", f"{wrong_payload(arm.outside_force, arm.payload_error_kg)}: {cure}."
        )
