import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from agent.prognostics.passage.isotonic import isotonic_fit


@pytest.mark.parametrize("count", [1, 2, 64])
@pytest.mark.parametrize("slope", [-1, 0, 1])
def test_it_agrees_with_scipy(count, slope):
    rng = np.random.default_rng(count)
    levels = rng.normal(slope * np.linspace(0, 1, count), 0.2)
    weights = rng.uniform(0.01, 1, count)
    assert isotonic_fit(levels, weights) == pytest.approx(isotonic_regression(levels, weights=weights).x)


def test_a_point_of_no_weight_has_no_say():
    assert isotonic_fit(np.array([9.0, 8, 1, 2]), np.array([0.0, 0, 1, 1])).tolist() == [1, 1, 1, 2]
