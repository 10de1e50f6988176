"""Isotonic regression: the least-squares fit that never falls, by pooling adjacent violators.

`scipy.optimize` has it too, but is too large for the daemon to import.
"""

import numpy as np

from agent.prognostics.arrays import Floats


def isotonic_fit(levels: Floats, weights: Floats) -> Floats:
    """No weight may be negative."""
    pools: list[tuple[float, float, int]] = []  # the mean, the weight and the number of points of each
    for mean, weight in zip(levels.tolist(), weights.tolist(), strict=True):
        count = 1
        while pools and pools[-1][0] >= mean:
            mean_before, weight_before, count_before = pools.pop()
            weight += weight_before
            count += count_before
            if weight_before:
                mean += (mean_before - mean) * weight_before / weight
        pools.append((mean, weight, count))
    return np.repeat([mean for mean, _, _ in pools], [count for _, _, count in pools])
