"""What is left of each joint's torque once its friction and the outside force have been taken away, but for `ripple`.

- A tight spot opposes the motion, both ways, at one range of angles.
- Erratic friction is what then still varies from one slice of time to the next.

Arrays are (rows, joints) unless a comment says otherwise, and torques may be in any unit. NaN means "not seen".
"""

import math

import numpy as np
from numpy.typing import NDArray

from agent.prognostics.arrays import Floats, Mask
from agent.prognostics.joints.slices import Slicing

ANGLE_BINS = 72  # of a profile: five degrees each
_FEWEST_AT_AN_ANGLE = 2  # rows, each way; a judgement


def angle_profiles(torque: Floats, q: Floats, qd: Floats, used: Mask) -> Floats:
    """(joints, ANGLE_BINS): the extra friction at each angle. What pushes one way in both directions cancels."""
    joints = q.shape[1]
    forward = qd[used] > 0
    group = (np.nonzero(used)[1] * ANGLE_BINS + angle_bin(q[used])) * 2 + forward
    rows = np.bincount(group, minlength=joints * ANGLE_BINS * 2)
    sums = np.bincount(group, np.where(forward, torque[used], -torque[used]), len(rows))
    means = np.where(rows >= _FEWEST_AT_AN_ANGLE, sums / np.maximum(rows, 1), np.nan)
    profiles: Floats = means.reshape(joints, ANGLE_BINS, 2).mean(axis=2)
    return profiles


def angle_bin(q: Floats, bins: int = ANGLE_BINS) -> NDArray[np.intp]:
    return np.floor(q * (bins / math.tau)).astype(int) % bins


def erratic_friction(torque: Floats, slices: Slicing, used: Mask) -> Floats:
    """(joints,): the rms of what lasts for a slice or longer. `used` is by slice.

    It is the variance between slices less that which the variance within them accounts for (a one-way analysis of
    variance), so noise adds nothing to it.
    """
    means = slices.means(torque)
    within = slices.means(torque**2) - means**2
    lasting = means**2 - within / max(slices.rows_each - 1, 1)
    count = used.sum(axis=0)
    variance = np.maximum((lasting * used).sum(axis=0), 0.0) / np.maximum(count, 1)
    return np.where(count > 0, np.sqrt(variance), np.nan)
