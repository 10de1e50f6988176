"""`benchmarks.life_alerts` and `benchmarks.last_days`, on a few arms."""

import numpy as np
import pytest

from benchmarks.last_days import PASSING
from tests.support.courses import SOON, course, dates_lost, shut_down, slowed, urgency_fell
from tests.support.gauged_arms import arm, outcomes


def test_healthy_arms_raise_no_alert_and_wearing_ones_are_warned_in_time_but_not_too_soon():
    healthy = [arm(seed, wears=False) for seed in range(3)]
    wearing = [arm(seed, wears=True) for seed in (0, 3)]
    results = outcomes(healthy + wearing)
    assert [each.alerts for each in results[:3]] == [frozenset()] * 3
    assert min(each.warned_days for each in results[3:]) >= 14
    assert all(each.critical_at is None or each.critical_at >= 0.5 for each in results[3:])


@pytest.mark.parametrize(
    "gauged",
    [
        arm(6, wears=True, every_h=8.0),
        shut_down(slowed(arm(3027, wears=True, every_h=8.0, shape=np.sqrt), 0.7, 5), 0.85, 3),
    ],
    ids=["usual", "slowing down, with less work and a shutdown"],
)
def test_under_steady_wear_the_date_stays_and_the_urgency_never_falls(gauged):
    looks = course(gauged, restart_days=30)
    assert (dates_lost(looks), urgency_fell(looks)) == ([], [])
    assert looks[-1].urgency >= SOON


def test_the_urgency_comes_down_within_a_week_of_a_bump_on_slow_wear():
    bump = PASSING["a bump on slow wear: to less than `soon`"]
    assert bump.days_to_end(bump.course(3000)) < 7
