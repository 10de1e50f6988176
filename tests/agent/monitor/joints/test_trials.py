"""Every kind of work and of fault, on the simulator. `benchmarks.signs` runs each on more arms."""

import pytest

from sim_bridge.physics.damage import Damage, rated_nm
from tests.support.trials.catalogue import SHORT, TRIALS
from tests.support.trials.outcomes import named, not_blind, quiet
from tests.support.trials.watched_arm import learnt_arm

pytestmark = pytest.mark.usefixtures("no_cycle_search")


@pytest.mark.parametrize("name", SHORT)
def test_wear_is_told_from_work(name):
    outcome = TRIALS[name].run(SHORT[name])
    assert outcome.right, outcome.said


def test_polishing_is_no_wear_and_hides_none():
    arm = learnt_arm(SHORT["while-sanding"]).change(program="polishing").work(30)
    outcome = quiet(arm) & not_blind(arm)
    assert outcome.right, outcome.said


@pytest.mark.parametrize(
    ("signs", "joint", "damage"),
    [
        (["heat"], "wrist1", Damage(heat_c=20)),
        # Each knock opposes the motion, and on average they drag by about 5 Nm.
        (["friction", "stress"], "elbow", Damage(pitting_nm=rated_nm("UR5e", "elbow"))),
    ],
)
def test_a_hot_joint_and_a_knocking_one_are_named_by_their_own_signs(signs, joint, damage):
    arm = learnt_arm(SHORT["ripple"])
    outcome = named(arm, joint, damage)
    assert outcome.right, outcome.said
    assert [each.sign for each in arm.joint(joint).signs if each.state in ("raised", "high")] == signs
