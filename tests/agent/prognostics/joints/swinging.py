"""One joint that swings by a radian each way for half a minute."""

import numpy as np

from agent.prognostics.joints.slices import slicing

_RANDOM = np.random.default_rng(0)
TIMES = (np.arange(900) + _RANDOM.uniform(0, 1, 900)) / 30  # uneven, as the chosen rows are
Q = np.sin(0.9 * TIMES)[:, None]
QD = 0.9 * np.cos(0.9 * TIMES)[:, None]
NOISE = _RANDOM.standard_normal(Q.shape)
SLICES = slicing(QD, 1 / 30)
USED = SLICES.used & SLICES.to_rows(SLICES.turning)
