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
