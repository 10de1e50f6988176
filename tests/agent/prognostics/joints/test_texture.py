import numpy as np
import pytest

from agent.prognostics.joints import texture
from tests.agent.prognostics.joints.swinging import NOISE, QD, SLICES, TIMES, USED, Q


def test_noise_makes_no_erratic_friction():
    assert texture.erratic_friction(NOISE, SLICES, SLICES.turning) < 0.2
    slow = 2 * np.sin(2 * TIMES)[:, None]
    assert texture.erratic_friction(NOISE + slow, SLICES, SLICES.turning) == pytest.approx(2**0.5, rel=0.1)


def test_a_pit_shows_at_its_angles_and_a_push_there_does_not():
    inside = (np.degrees(Q) > 20) & (np.degrees(Q) < 30)
    [pit] = texture.angle_profiles(30 * inside * np.sign(QD), Q, QD, USED)
    [push] = texture.angle_profiles(30.0 * inside, Q, QD, USED)
    assert (np.flatnonzero(pit > 1).tolist(), np.nanmax(pit), np.nanmax(push)) == ([4, 5], 30, 0)


def test_jitter_is_a_joints_own_unless_another_joint_or_its_target_shares_it():
    noise, target = np.random.default_rng(1).standard_normal((2, 900, 4))
    shake, knock = 5 * np.random.default_rng(2).standard_normal((2, 900, 1))
    target *= [0, 0, 0, 5]
    residual = noise + shake * [1, -0.6, 0, 0] + knock * [0, 0.05, 2, 0] - target
    assert (texture.vibration_shares(residual, target, np.ones(4)) > texture.NOT_ITS_OWN).tolist() == [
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
        shares = texture.vibration_shares(noise + shake * torques, np.zeros((900, 2)), friction)
        assert (shares > texture.NOT_ITS_OWN).all()
