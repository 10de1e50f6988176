"""A minute of a new job against a minute of an arm's first one, as `analyze --baseline` judges them.

A change of job is when false alarms come, and a pair is so cheap that hundreds of layouts can be tried.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from adapters.timekeeping import HOUR_S
from sim_bridge.physics.damage import Damage, Ripple
from tests.support.recording_pairs import assessed, blamed, compared, sign_of
from tests.support.trials.outcomes import HALF_AS_MUCH_AGAIN, one_of
from tests.support.trials.watched_arm import HEAVIEST_PART_KG, WatchedArm


def _part(arm):
    heaviest_kg = HEAVIEST_PART_KG[arm.model]
    return arm.change(payload_kg=0.0, undeclared_part_kg=arm.random.uniform(0.2, 0.6) * heaviest_kg)


def _rubbing(arm):
    press_n = arm.random.uniform(15, 60)
    return arm.change(
        program=arm.setup.rubbing_program, press_n=press_n, rubbing=arm.random.uniform(0.2, 0.9)
    )


def _with_broken_sensor(arm):
    state = str(arm.random.choice(["frozen", "wild"])) if arm.setup.sensor else "absent"
    return one_of(arm, (_part, _rubbing))(arm).change(sensor=replace(arm.job.sensor, state=state))


WORK = {
    "a plain job": lambda arm: arm,
    "a part that is not declared": _part,
    "rubbing": _rubbing,
    "either, with a broken sensor": _with_broken_sensor,
    "a shaking tool": lambda arm: arm.change(shake_n=arm.random.uniform(10, 60)),
}

Answer = Literal["named", "not judged", "missed", "another joint"]


@dataclass(frozen=True)
class PairOutcome:
    false_alarms: set
    friction: Answer  # to 50 % more of it on one joint
    ripple: Answer  # to 8 Nm of it on one large joint


def judge_pair(setup, work):
    arm, earlier = _first_job(setup)
    arm = WORK[work](arm.copy().new_job())
    healthy = compared(_recorded(arm), earlier, arm.model)

    def answer(joint, sign, damage):
        verdicts = compared(_recorded(arm.change(damage={joint: damage})), earlier, arm.model)
        if joints := {name for name, _ in blamed(verdicts)}:
            return "named" if joints == {joint} else "another joint"
        return "not judged" if sign_of(verdicts[joint], sign).state == "unknown" else "missed"

    any_joint = one_of(arm, arm.busy_joints())
    order = 10 ** arm.random.uniform(1, 3.5)
    large_joint = arm.joint_with_a_cycle_of(order)
    return PairOutcome(
        blamed(healthy),
        answer(any_joint, "friction", HALF_AS_MUCH_AGAIN),
        answer(large_joint, "ripple", Damage(local=(Ripple(8.0, order),))),
    )


@cache
def _first_job(setup):
    arm = WatchedArm(setup)
    arm.work_unseen(2 * HOUR_S)  # until it is warm
    return arm, _recorded(arm)


def _recorded(arm):
    return assessed(arm.record(minutes=1), arm.model)
