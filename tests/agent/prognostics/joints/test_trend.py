import numpy as np

from agent.monitor.state import from_json, to_json
from agent.prognostics.joints.trend import SignTrend


def follow(trend, fractions):
    """One reading every five minutes."""
    for fraction in fractions:
        trend.add(trend.history.ages[-1] + 1 / 12 if trend.history.ages else 0.0, float(fraction))


def is_dated(trend):
    return trend.forecast(1.0, 2, "test") is not None


def test_a_date_stays_though_the_history_as_it_is_kept_would_not_earn_it_again():
    rng = np.random.default_rng(0)
    trend = SignTrend()
    follow(trend, rng.normal(np.linspace(0.05, 0.26, 400), 0.002))
    assert is_dated(trend)
    # As merging does, this flattens the high that earned the date. A lighter job then takes a little off.
    trend.history.levels = np.minimum(trend.history.levels, 0.23).tolist()
    follow(trend, rng.normal(0.21, 0.002, 30))
    assert not is_dated(SignTrend(trend.history))
    assert is_dated(from_json(SignTrend, to_json(trend)))


def test_a_date_goes_when_the_sign_has_long_stopped_rising():
    rng = np.random.default_rng(0)
    trend = SignTrend()
    follow(trend, rng.normal(np.linspace(0, 0.5, 100), 0.005))
    follow(trend, rng.normal(0.5, 0.005, 100))
    assert is_dated(trend)
    follow(trend, rng.normal(0.5, 0.005, 200))
    assert not is_dated(trend)
