"""Vibration: jitter that is not a joint's own, as from a tool that shakes or from set-points that are rough.

Other joints, or the joint's own target, move in step with it. So each joint's jitter is regressed on theirs, and the
share that they explain is vibration. It is a ridge regression, whose penalty keeps the faint echo of a worn joint in
its neighbours from explaining that joint. The pose sets how a force is shared out, so each block of rows has slopes of
its own.
"""

import numpy as np

from agent.prognostics.arrays import Floats

# The share above which jitter is put down to vibration. On a real UR10e, nine in ten added ripples and stresses read
# under 0.2, and a tool that shakes a joint past its ripple's limit reads over 0.3.
NOT_ITS_OWN = 0.3

# Judgements.
_BLOCK_ROWS = (
    60  # two seconds. In fewer, unrelated signals explain much by chance; in more, the pose changes.
)
_BY_CHANCE = 2.0  # times the share that unrelated signals explain on average, which matters in a few rows
_LEAST_ECHO = 0.25  # a vibration shows in another signal with at least this share of its size


def vibration_shares(residual_jitter: Floats, target_jitter: Floats, friction: Floats) -> Floats:
    """(joints,), from torques that are (rows, joints) and have been through a high-pass filter.

    `friction` is (joints,). A smaller joint has a shorter lever to the tool, so less of an echo is asked of it.
    """
    rows, joints = residual_jitter.shape
    each = rows // max(rows // _BLOCK_ROWS, 1)
    blocks = np.hstack([residual_jitter, target_jitter])[: rows // each * each].reshape(-1, each, 2 * joints)
    sums = blocks.swapaxes(1, 2) @ blocks
    # Row j lists joint j's predictors: every residual, with its own target in the place of its own.
    predictors = np.arange(joints) + joints * np.eye(joints, dtype=int)
    own = np.einsum("bjj->bj", sums)[:, :joints] + 1e-12
    squares = sums[
        :, predictors[:, :, None], predictors[:, None, :]
    ]  # (blocks, joints, predictors, predictors)
    products = sums[:, np.arange(joints)[:, None], predictors]
    least_echo = _LEAST_ECHO * np.minimum(friction / friction[:, None], 1.0)
    penalty = (least_echo**2 * own[:, :, None])[..., None] * np.eye(joints)
    slopes = np.linalg.solve(squares + penalty, products[..., None])[..., 0]
    shares: Floats = (slopes * products).sum(axis=(0, 2)) / own.sum(axis=0) - _BY_CHANCE * joints / rows
    return shares
