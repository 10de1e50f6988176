"""The motion that is fitted, and what is assumed of noise and of forces. Arrays are (slices, joints), in Nm."""

import math
from dataclasses import dataclass

import numpy as np

from agent.prognostics.arrays import Floats
from agent.prognostics.joints.jacobian import Jacobian
from agent.prognostics.joints.slices import SLICE_S

# What a healthy joint's residual scatters by, as shares of its nominal friction. From a real UR10e's recordings.
NOISE_TURNING = 0.15
NOISE_AT_REST = 0.7
NOISE_OF_A_FAULT = 3.0  # a judgement: wide enough that one joint's fault is never put down to a force
# Errors of the model last about this long, so slices count as only that many independent readings. A longer time
# gives the priors more say and widens every posterior.
CORRELATION_S = 1.5

# Standard deviations of the forces' priors. They are judgements of what cobots meet. A larger force is told from
# friction less often, and mistaken for it less often.
STEADY_N = 50.0
RUBBING_N = 10.0
WEIGHT_N = 40.0
CONTACT_N = 30.0
LEVER_M = 0.05  # how far from the tool's tip forces may act
SENSOR_GAIN_SD = 0.2  # a real UR5e's sensor explained its base's residual with a slope of 0.86
MOTOR_CONSTANT_SD = 0.07  # arms of one model differ by about 10 %


@dataclass(frozen=True)
class Motion:
    residual: Floats  # actual less target
    direction: Floats  # 1, -1, or 0 at rest
    speed: Floats  # rad/s, with its sign
    load: Floats  # the torque that the gear carries
    nominal: Floats  # (joints,): about how large each one's friction is
    slice_s: float
    jacobian: Jacobian | None = None  # without one, each joint is fitted alone
    down: Floats | None = None  # (3,): gravity's direction in the base's axes
    sensor: Floats | None = None  # (slices, 6): the force and moment at the tool, in the base's axes


def reading_sd(turning_s: float) -> float:
    """The error, as a share of the friction, that noise alone leaves in a joint that turned for this long."""
    return NOISE_TURNING * math.sqrt(CORRELATION_S / max(turning_s, SLICE_S))


def turning_mean(values: Floats, direction: Floats) -> Floats:
    """(joints,): over the slices in which each joint turns, and 0 if there are none."""
    turning = direction != 0
    mean: Floats = (values * turning).sum(axis=0) / np.maximum(turning.sum(axis=0), 1)
    return mean
