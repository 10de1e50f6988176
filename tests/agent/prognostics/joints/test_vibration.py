import numpy as np

from agent.prognostics.joints.vibration import NOT_ITS_OWN, vibration_shares


def test_jitter_is_a_joints_own_unless_another_joint_or_its_target_shares_it():
    noise, target = np.random.default_rng(1).standard_normal((2, 900, 4))
    shake, knock = 5 * np.random.default_rng(2).standard_normal((2, 900, 1))
    target *= [0, 0, 0, 5]
    residual = noise + shake * [1, -0.6, 0, 0] + knock * [0, 0.05, 2, 0] - target
    assert (vibration_shares(residual, target, np.ones(4)) > NOT_ITS_OWN).tolist() == [
        True,
        True,
        False,
        True,
    ]


def test_a_shake_is_heard_between_a_large_joint_and_a_small_one_both_ways():
    friction = np.array([25.0, 4.0])
    noise = 0.01 * friction * np.random.default_rng(1).standard_normal((900, 2))
    shake = np.random.default_rng(2).standard_normal((900, 1))
    for torques in ([10.0, 1.5], [1.0, 1.0]):
        shares = vibration_shares(noise + shake * torques, np.zeros((900, 2)), friction)
        assert (shares > NOT_ITS_OWN).all()


def test_a_shake_is_heard_while_the_pose_turns_its_echo_round():
    noise = 0.1 * np.random.default_rng(1).standard_normal((900, 2))
    shake = np.random.default_rng(2).standard_normal((900, 1))
    levers = np.column_stack([np.ones(900), np.cos(np.linspace(0, 2 * np.pi, 900))])
    assert (vibration_shares(noise + shake * levers, np.zeros((900, 2)), np.ones(2)) > 0.6).all()
