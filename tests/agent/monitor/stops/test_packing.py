import pickle

import numpy as np
import pytest

from adapters.records import Samples
from agent.monitor.stops.packing import PackedBatch

STEP_A = 2.5e-4


def currents(steps):
    return Samples({"timestamp": 100 + np.arange(len(steps)) / 500, "actual_current": steps * STEP_A})


@pytest.mark.parametrize("rows", [1, 2, 3, 50, 11_000])
@pytest.mark.parametrize("bits", [0, 1, 2, 7, 8, 15, 16, 17])
def test_whole_steps_come_back_exactly_also_at_the_edges_of_a_width(bits, rows):
    rng = np.random.default_rng([bits, rows])
    half = 2**bits // 2
    bends = rng.integers(-half, max(half, 1), (rows, 6))
    bends.put(rng.integers(0, bends.size, 8), [-half - 1, -half, half - 1, half] * 2)
    samples = currents(bends.cumsum(axis=0).cumsum(axis=0))
    np.testing.assert_equal(PackedBatch(samples).samples().columns, samples.columns)


def test_values_take_the_bits_that_they_need_and_a_few_leaps_do_not_widen_the_rest():
    bends = np.random.default_rng(1).integers(-7, 8, (10_000, 6))  # four bits
    bends[::500] = 20_000
    packed = PackedBatch(currents(bends.cumsum(axis=0).cumsum(axis=0)))
    assert 4 < 8 * len(pickle.dumps(packed)) / bends.size < 5
