"""A healthy real UR10e, with damage or a change of work added to its recordings."""

from dataclasses import replace

import pytest

from agent.monitor.events import Service
from agent.monitor.joints.events import SignPoint
from agent.notify.reporter import Reporter
from agent.notify.state import NotifierState
from agent.notify.wording import Origin
from tests.support.motion import EPOCH, at, only
from tests.support.real_arm import EARLY, LOADED, SEEN, SET_ASIDE, Change, RealArm, blamed_pairs, ur5_motions
from tests.support.shipped_rules import Situations

EVERY = (*SEEN, *SET_ASIDE)
DAMAGE = [
    ("friction", Change("elbow", friction=0.5)),
    ("ripple", Change("shoulder", ripple_nm=8, undeclared_kg=2.8)),
    ("ripple", Change("base", ripple_nm=8, ripple_order=5)),
    ("friction", Change("base", drag_nm=30, undeclared_kg=2.8)),
    ("heat", Change("wrist2", heat_c=20)),
    ("stress", Change("wrist1", stress=5)),
]
NOT_WEAR = {
    "a first cold morning": lambda share: Change(warmth=share, hall_c=-10),
    "a hot hall": Change(hall_c=15),
    "rubbing": Change(rubbing_n=15),
    "pressing on work": Change(press_n=(20, 0, 65)),
    "a tool that shakes slowly": Change(shake_n=20),
}


@pytest.fixture(scope="module")
def learnt(field_data):
    arm = RealArm(field_data)
    assert (arm.work(10, motions=EVERY), arm.health().outlook) == ({}, "new")
    assert arm.health().baseline_progress == pytest.approx(0.5, abs=0.1)
    assert arm.work(13, motions=EVERY) == {}
    return arm


@pytest.fixture
def arm(learnt):
    """Each test's arm has been through a restart."""
    return learnt.copy()


def test_a_baseline_is_there_within_half_an_hour_of_any_motion(arm):
    now = arm.health()
    assert (now.baseline_progress, now.outlook, now.status, now.urgency) == (1, "steady", "learning", "none")
    assert {sign.state for joint in now.joints for sign in joint.signs} == {"usual"}
    assert [joint.signs[0].baseline for joint in now.joints] == pytest.approx(
        [1.03, 0.97, 1, 0.93, 0.95, 0.86], abs=0.05
    )


@pytest.mark.parametrize(("sign", "change"), DAMAGE)
def test_a_lasting_change_is_named_on_its_own_joint_within_half_an_hour(arm, sign, change):
    began_s = arm.clock_s
    # A rougher current multiplies the joint's real ripple too.
    also = "ripple" if sign == "stress" else None
    assert set(arm.work(23, change, EVERY)) - {(change.joint, also)} == {(change.joint, sign)}
    now = arm.health()
    assert now.urgency in ("plan", "now") and now.advice.startswith(change.joint.capitalize())
    [(joint, raised)] = [(j, s) for j in now.joints for s in j.signs if s.state != "usual" and s.sign != also]
    assert raised.since.timestamp() == pytest.approx(EPOCH + began_s, abs=450)
    assert joint.status != "tracking"  # a step is no trend
    assert now.payload_wrong == bool(change.undeclared_kg)


@pytest.mark.parametrize("what", NOT_WEAR)
def test_weather_and_work_are_not_wear(arm, what):
    assert arm.work(20, NOT_WEAR[what], EVERY) == {}
    assert arm.health().urgency == "none"


def test_another_program_with_a_real_undeclared_load_is_no_wear(arm):
    assert arm.work(20, motions=LOADED) == {}
    assert arm.health().payload_error_kg == pytest.approx(2.805, abs=0.45)


def test_a_part_that_is_only_carried_upwards_is_no_wear_and_hides_none(arm):
    assert set(arm.work(23, Change(lifted_kg=4, friction=0.5), EVERY)) == {("elbow", "friction")}
    assert (arm.health().outside_force, arm.health().payload_error_kg) == ("part", pytest.approx(4, abs=0.6))


def test_a_real_ur5_is_not_blamed_for_other_motions(field_data):
    assert blamed_pairs(ur5_motions(field_data), "UR5") == []


def test_a_few_bad_minutes_are_no_lasting_change(arm):
    assert arm.work(6, Change(friction=3, stress=9)) | arm.work(10) == {}


def test_without_the_models_torque_friction_is_followed_in_amperes(field_data):
    arm = RealArm(field_data, without=("target_moment", "joint_temperatures"), model=None)
    assert arm.work(23) == {}
    assert set(arm.work(23, Change("shoulder", friction=0.6))) == {("shoulder", "friction")}
    shoulder = arm.health().joints[1]
    assert (shoulder.friction_ratio, shoulder.signs[0].unit, shoulder.stress_level) == (None, "A", None)


def test_a_joint_that_was_worn_before_we_came_is_seen_in_a_minute(field_data):
    arm = RealArm(field_data)
    assert set(arm.work(1, Change("wrist3", friction=1.0))) == {("wrist3", "friction")}
    assert "times what the controller expects" in arm.health().advice
    assert arm.copy().raised() == arm.raised()
    for motion in EARLY:
        assert RealArm(field_data).work(1, Change(warmth=0, hall_c=-10), [motion]) == {}


def test_a_slow_rise_is_dated_and_its_baseline_does_not_creep(arm):
    before = arm.health().joints[2].signs[0].baseline
    arm.work(90, lambda share: Change(friction=0.6 * share), skip_s=20_000)
    elbow, now = arm.health().joints[2], arm.health()
    assert elbow.signs[0].baseline == pytest.approx(before, abs=0.05)
    assert (elbow.status, elbow.limited_by, now.limited_by, now.method) == (
        "tracking",
        "friction",
        "elbow",
        "friction-trend",
    )
    assert elbow.rul_hours.p05 < 1.0 < elbow.rul_hours.p95  # the other 0.4 takes an hour
    assert now.end_dates.p05 and arm.copy().health().joints[2].rul_hours.p50 == pytest.approx(
        elbow.rul_hours.p50, rel=1e-3
    )
    assert only(SignPoint, arm.events)[-1].signs["friction"][2].value == elbow.signs[0].value


def test_the_baseline_follows_running_in_so_that_later_wear_is_not_hidden(field_data):
    arm = RealArm(field_data)
    assert arm.work(22, Change(friction=0.35)) == {}
    over_days = arm.work(60, lambda share: Change(friction=0.35 * max(1 - 2 * share, 0)), skip_s=8000)
    assert over_days == {}
    assert set(arm.work(23, Change(friction=0.5))) == {("elbow", "friction")}


def test_fifteen_percent_for_four_hours_is_a_remark_and_no_alarm(arm):
    assert (arm.work(180, Change(friction=0.15), EVERY), arm.health().joints[2].remarks) == ({}, [])
    assert arm.work(60, Change(friction=0.15), EVERY) == {}
    now = arm.health()
    assert (now.urgency, now.joints[2].condition, now.end_dates) == ("watch", "healthy", None)
    assert [joint.joint for joint in now.joints if joint.remarks] == ["elbow"]
    [message] = Reporter(NotifierState(), Origin("pc", "http://pc"), False).look(EPOCH, [now], None)
    assert (message.title.partition(",")[0], message.priority) == ("Watch", "normal")
    situations = Situations()
    situations.add(now)
    assert not situations.alerts()


def test_a_joint_at_its_limit_stays_failed_until_it_is_replaced_or_accepted(arm):
    worn = Change(friction=1.5)
    arm.work(23, worn)
    assert (arm.health().outlook, arm.health().joints[2].condition) == ("failed", "critical")
    accepted, service = arm.copy(), Service(1, EPOCH, "elbow")
    arm.monitor.take(service, at(arm.clock_s))
    assert (arm.health().urgency, arm.health().joints[2].signs[0].baseline) == ("none", None)
    assert arm.health().joints[1].signs[0].state == "usual"
    accepted.monitor.take(replace(service, action="accept"), at(arm.clock_s))
    assert accepted.health().joints[2].signs[0].baseline == pytest.approx(2.5, abs=0.1)
    assert (accepted.work(17, worn), accepted.health().urgency) == ({}, "none")


def test_the_limits_can_be_set(field_data):
    arm = RealArm(field_data, signs={"model_raised": 1.05})
    assert ("elbow", "friction") in arm.work(1, Change(friction=0.3))
