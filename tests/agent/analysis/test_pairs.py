"""A new job against an arm's first one, as two recordings. `benchmarks.signs pairs` tries many more layouts."""

import pytest

from sim_bridge.physics.damage import Damage, Ripple
from tests.support.real_arm import SEEN, SET_ASIDE, Change, changed
from tests.support.recording_pairs import assessed, blamed, compared, sign_of
from tests.support.trials.pairs import WORK, judge_pair
from tests.support.trials.watched_arm import Setup, WatchedArm


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("setup", [Setup(1), Setup(4, sensor=False), Setup(5, sensor=False)], ids=str)
def test_work_blames_nobody_and_gives_no_all_clear_on_a_fault(work, setup):
    outcome = judge_pair(setup, work)
    assert outcome.false_alarms == set()
    assert {outcome.friction, outcome.ripple} <= {"named", "not judged"}


@pytest.mark.parametrize("order", [5, 8, 12, 17, 37, 101, 808, 3030])
@pytest.mark.parametrize("joint", ["base", "elbow"])
def test_ripple_on_a_real_arms_other_motion_is_named_with_its_order(field_data, joint, order):
    earlier = assessed(changed(field_data, SEEN[0], Change()), "UR10e")
    now = assessed(changed(field_data, SEEN[2], Change(joint, ripple_nm=8, ripple_order=order)), "UR10e")
    verdicts = compared(now, earlier, "UR10e")
    assert blamed(verdicts) - {(joint, "stress")} == {(joint, "ripple")}
    assert sign_of(verdicts[joint], "ripple").order == pytest.approx(order, abs=2)


@pytest.mark.parametrize("hz", [1, 2, 5, 12, 40])
@pytest.mark.parametrize("motion", [*SEEN, *SET_ASIDE])
def test_a_tool_that_shakes_on_a_real_arm_is_no_wear(field_data, motion, hz):
    earlier = assessed(changed(field_data, motion, Change()), "UR10e")
    now = assessed(changed(field_data, motion, Change(shake_n=20, shake_hz=hz)), "UR10e")
    assert blamed(compared(now, earlier, "UR10e")) == set()


def test_a_ripple_that_may_be_a_new_jobs_own_is_never_called_usual():
    """This job is so slow that the shoulder has only one band of speed."""
    arm = WatchedArm(Setup(4, sensor=False)).work(25).new_job()
    arm.change(damage={"shoulder": Damage(local=(Ripple(8.0, 303),))}).work(35)
    assert arm.monitor.joints.record.joints[1].on_known_job
    assert sign_of(arm.joint("shoulder"), "ripple").unknown_because == "new-job"
    assert any(note.startswith("Ripple is not judged: shoulder") for note in arm.health.notes)
    arm.change(slider=1.0).work(25)
    assert "ripple is" in " ".join(arm.joint("shoulder").remarks)
