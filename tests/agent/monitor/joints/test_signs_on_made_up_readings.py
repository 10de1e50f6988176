from dataclasses import replace

import numpy as np

from adapters.records import Identity
from agent.config import SignsConfig
from agent.monitor.joints.constants import constants_of
from agent.monitor.joints.signs import arm
from agent.monitor.joints.signs.period import Period
from agent.monitor.joints.signs.state import JointState
from tests.support.recording_pairs import assessed
from tests.support.trials.watched_arm import Setup, WatchedArm

WRIST1 = 3


def follower():
    """A healthy reading, new joints, and a function that shows them some periods of any reading."""
    simulated = WatchedArm(Setup(0))
    reading = assessed(simulated.record(minutes=1), simulated.model).reading
    constants = constants_of(Identity(simulated.model), 6)
    joints = [JointState() for _ in range(6)]

    def follow(reading, periods):
        for _ in range(periods):
            arm.follow(joints, Period([reading] * 5, constants, SignsConfig()))

    return replace(reading, turning_s=5 * reading.turning_s, shaking=np.zeros(6)), joints, follow


def test_a_fall_that_all_share_does_not_run_away_in_a_joint_that_a_force_could_move():
    reading, joints, follow = follower()
    doubt_a = np.where(np.arange(6) == WRIST1, 0.2, 0.01) * np.nan_to_num(reading.friction_a)
    reading = replace(reading, force_covariance=np.diag(doubt_a**2))
    follow(reading, 8)
    follow(replace(reading, friction_a=0.93 * reading.friction_a), 60)
    assert abs(joints[WRIST1].friction.rise) < 0.02


def test_an_alias_of_a_healthy_resonance_is_no_ripple_but_a_stronger_line_is():
    reading, joints, follow = follower()

    def with_lines(at_202, at_600):
        cells = np.full(reading.ripple_a.shape, 0.01)
        cells[WRIST1, 2, 7] = at_202
        cells[WRIST1, 2, 10] = at_600
        return replace(reading, ripple_a=cells * reading.friction_a[:, None, None])

    follow(with_lines(0.15, 0.01), 8)
    follow(with_lines(0.3, 0.28), 6)
    assert joints[WRIST1].level_of("ripple") == 0
    follow(with_lines(0.3, 0.4), 3)
    assert joints[WRIST1].level_of("ripple") == 1
