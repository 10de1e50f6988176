"""Arms that a gauge inspects over MQTT for months, and the alerts that their engineer would get.

Sizes are shares of the way from the first error to the threshold.
"""

import math
from dataclasses import dataclass

import numpy as np

from adapters.records import Inspection
from adapters.timekeeping import DAY_S, HOUR_S
from agent.monitor.events import Moment
from agent.monitor.health.snapshot import Snapshots
from agent.monitor.health.stops import StoredStops
from sim_bridge.cells.calendars import MONDAY_S, Calendar
from tests.support.motion import monitor
from tests.support.shipped_rules import CRITICAL_ON_REMAINING_LIFE, ON_REMAINING_LIFE, Situations

FIRST_MM, THRESHOLD_MM = 0.1, 0.5
WARM_UP = 0.2
_EVERY = 50


@dataclass(frozen=True)
class Arm:
    """Its readings, and the share of the way that wear alone had come at each."""

    time_s: np.ndarray
    error_mm: np.ndarray
    worn: np.ndarray
    end_s: float  # when the warm arm's true error reaches the threshold

    @property
    def day(self):
        return (self.time_s - self.time_s[0]) / DAY_S


def arm(seed, *, wears, days=90, every_h=2.0, shape=None):
    """Gauge noise of up to 0.06, the warm-up, seasons of up to +/-0.1, and a job of +/-0.1 every ten days or so.

    Wear takes 6 to 12 months, and goes with the work to a power between 1 and 4, or by `shape`, which maps the
    share of its life to the share of the way.
    """
    rng = np.random.default_rng([seed, wears])
    start_s = MONDAY_S + DAY_S * rng.integers(365)
    life_days = rng.uniform(183, 365)
    calendar = Calendar(shifts=1 + seed % 3, workdays=rng.choice([5, 5, 6, 7]))
    time_s, warmth = _readings(calendar, start_s, life_days + 40 if wears else days, every_h, rng)
    day = (time_s - start_s) / DAY_S
    season = rng.uniform(0.03, 0.1) * np.sin(math.tau * day / 365.25 + rng.uniform(0, math.tau))
    job = rng.uniform(-0.1, 0.1, 200)[np.searchsorted(np.cumsum(rng.exponential(10, 199)), day)]
    around = season + job - season[0] - job[0]
    power = rng.choice([1.0, 1.0, 2.0, 3.0, 4.0])
    lived = np.arange(len(day)) / np.searchsorted(day, life_days)
    # The warm arm wears over what the warm-up leaves of the way, so that its life is as long as drawn.
    worn = wears * (shape(lived) if shape else lived**power) * (1 - WARM_UP)
    true = worn + around + WARM_UP * warmth
    error_mm = FIRST_MM + (THRESHOLD_MM - FIRST_MM) * (
        true + rng.normal(0, rng.uniform(0.01, 0.06), len(day))
    )
    kept = int(np.argmax(true >= 1)) if (true >= 1).any() else len(day) - 1
    return Arm(time_s[:kept], np.abs(error_mm[:kept]), worn[:kept] / (1 - WARM_UP), float(time_s[kept]))


def _readings(calendar, start_s, days, every_h, rng):
    """Their times, and how warm the arm is at each, from 0 to 1. It starts cold."""
    times, warmths, warmth, lag_s = [], [], 0.0, rng.uniform(0.3, 1.5) * HOUR_S
    for span in calendar.spans(start_s, days):
        long_s = span.end_s - span.start_s
        if span.state == "working":
            into_s = np.arange(rng.uniform(0, 0.2), long_s / HOUR_S, every_h) * HOUR_S
            times.append(span.start_s + into_s)
            warmths.append(1 + (warmth - 1) * np.exp(-into_s / lag_s))
        goal = float(span.state == "working")
        warmth = goal + (warmth - goal) * math.exp(-long_s / lag_s)
    return np.concatenate(times), np.concatenate(warmths)


def follow(arm, situations, threshold_mm=THRESHOLD_MM):
    """The situation after each reading that could have changed an alert, as (the reading's index, its number)."""
    watcher = monitor(source="mqtt", inspection={"threshold_mm": threshold_mm} if threshold_mm else {})
    snapshots, assessment, seen, before = Snapshots(watcher), watcher.accuracy.assessment, [], None
    for index, (time_s, error_mm) in enumerate(zip(arm.time_s.tolist(), arm.error_mm.tolist(), strict=True)):
        now, cycle = Moment(time_s, time_s), _EVERY * (index + 1)
        watcher.take(Inspection(cycle, error_mm), now)
        forecast, rise = assessment.forecast(), assessment.rises.rise
        state = (forecast and forecast.status != "learning" and forecast, rise and rise.abrupt, rise is None)
        if state != before:
            health = snapshots.health(time_s, up=True, stops=StoredStops())
            seen.append((index, situations.add(health)))
            if arm.worn[index] > 0.5 and (health.failure_chance or {}).get("30d", 0) > 0.06:
                break  # it is past half way, and warned
        before = state
    return seen


@dataclass(frozen=True)
class Outcome:
    alerts: frozenset[str]  # all that it ever raised
    warned_days: float | None  # from the first alert on remaining life to the end
    critical_at: (
        float | None
    )  # how far it had worn at the first critical one, if that came before it was left


def outcomes(arms, threshold_mm=THRESHOLD_MM):
    situations = Situations()
    followed = [follow(each, situations, threshold_mm) for each in arms]
    fired = situations.alerts()
    results = []
    for each, seen in zip(arms, followed, strict=True):
        warned = next((index for index, number in seen if fired[number] & ON_REMAINING_LIFE), None)
        critical = next((index for index, number in seen if fired[number] & CRITICAL_ON_REMAINING_LIFE), None)
        results.append(
            Outcome(
                frozenset(name for _, number in seen for name in fired[number]),
                None if warned is None else (each.end_s - each.time_s[warned]) / DAY_S,
                None if critical is None else float(each.worn[critical]),
            )
        )
    return results
