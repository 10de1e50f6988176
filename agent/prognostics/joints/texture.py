"""What is left of each joint's torque once its friction and the outside force have been taken away, but for `ripple`.

- A tight spot opposes the motion, both ways, at one range of angles.
- Erratic friction is what then still varies from one slice of time to the next.
- Vibration is not the joint's own: other joints, or the joint's target, move in step with it.

Arrays are (rows, joints) unless a comment says otherwise, and torques may be in any unit. NaN means "not seen".
"""

import math

import numpy as np
from numpy.typing import NDArray

from agent.prognostics.arrays import Floats, Mask
from agent.prognostics.joints.slices import Slicing

ANGLE_BINS = 72  # of a profile: five degrees each
# The share of a joint's jitter above which it is put down to vibration. Ripple or stress that was added to a real
# UR10e's joint read up to 0.26, and a simulated tool that shook a joint past its ripple's limit 0.6 or more.
NOT_ITS_OWN = 0.4

# Judgements, with which `benchmarks.signs` was measured.
_FEWEST_AT_AN_ANGLE = 2  # rows, each way
_BY_CHANCE = 2.0  # times the share that unrelated signals explain on average, which matters in a few rows
_LEAST_ECHO = 0.25  # a vibration shows in another signal with at least this share of its size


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


def vibration_shares(residual_jitter: Floats, target_jitter: Floats, friction: Floats) -> Floats:
    """(joints,): how much of each joint's jitter the other joints' jitter, and that of its own target, explain.

    Jitter is what a high-pass filter leaves, and `friction` is (joints,). It is a ridge regression, whose
    penalty keeps the faint echo of a worn joint in its neighbours from explaining that joint. A smaller joint has a
    shorter lever to the tool, so less of an echo is asked of it.
    """
    joints = residual_jitter.shape[1]
    jitter = np.hstack([residual_jitter, target_jitter])
    sums = jitter.T @ jitter
    # Row j lists joint j's predictors: every residual, with its own target in the place of its own.
    predictors = np.arange(joints) + joints * np.eye(joints, dtype=int)
    own = np.diag(sums)[:joints] + 1e-12
    squares = sums[predictors[:, :, None], predictors[:, None, :]]
    products = sums[np.arange(joints)[:, None], predictors]
    least_echo = _LEAST_ECHO * np.minimum(friction / friction[:, None], 1.0)
    penalty = (least_echo**2 * own[:, None])[:, :, None] * np.eye(joints)
    slopes = np.linalg.solve(squares + penalty, products[:, :, None])[:, :, 0]
    shares: Floats = (slopes * products).sum(axis=1) / own - _BY_CHANCE * joints / len(jitter)
    return shares
