import shlex
from dataclasses import replace

import numpy as np
import pytest

from adapters.records import Cycle, Inspection
from adapters.timekeeping import DAY_S
from agent.monitor.events import Service
from agent.monitor.health.life import arm_outlook
from agent.monitor.health.snapshot import Snapshots
from agent.monitor.health.stops import StoredStops
from agent.monitor.remaining import Remaining
from agent.monitor.work.usage import UsageRate
from agent.prognostics.passage.forecast import Forecast
from tests.support.motion import EPOCH, at, health, monitor, mqtt_monitor, wear


def test_health_gives_the_part_the_method_the_mix_the_date_and_the_chances():
    watcher = mqtt_monitor()
    for number in range(1, 61):
        for record in (
            Cycle(50 * number, 2.0),
            Inspection(50 * number, 0.01 * number + 0.001 * (number % 3)),
        ):
            watcher.take(record, at(5000.0 * number))
    wall = EPOCH + 5000 * 60
    now = Snapshots(watcher).health(wall, up=True, stops=StoredStops())
    assert (now.status, now.limited_by, now.method, now.mix) == (
        "tracking",
        "accuracy",
        "predictive",
        {"2": 1.0},
    )
    assert now.rul == now.accuracy.rul
    assert now.rul.p05 < 2000 < now.rul.p95
    assert now.rul_seconds.p50 == pytest.approx(100 * now.rul.p50)
    assert now.end_dates.p50.timestamp() == pytest.approx(wall + now.rul_seconds.p50, abs=1)
    assert now.failure_chance["7d"] > 0.95
    assert now.urgency == "soon"


def test_before_the_rate_of_use_is_known_a_life_has_cycles_and_no_date():
    watcher = mqtt_monitor()
    wear(watcher, 25, per_inspection_mm=0.025)
    now = health(watcher)
    assert (now.outlook, now.end_dates, now.failure_chance, now.urgency) == ("wearing", None, None, "none")
    assert now.rul.p05 < 750 < now.rul.p95
    assert "rate of use" in now.advice


def evenly_within(end, unit, since=0.0):
    bounds = (0.05 * end, 0.5 * end, 0.95 * end)
    return Remaining(
        Forecast("test", "tracking", *bounds, lambda ahead: np.minimum(ahead / end, 1)), since, unit
    )


@pytest.mark.parametrize(
    ("pace", "limit", "cycles", "hours", "chance"),
    [
        (UsageRate(4000 / DAY_S, 8 / DAY_S, 500), "accuracy", 50_000, 100, 0.28),
        (UsageRate(400 / DAY_S, 8 / DAY_S, 50), "elbow", 24_500, 490, 0.066),
        (UsageRate(None, 8 / DAY_S, None), "elbow", None, 490, 0.066),
    ],
)
def test_a_life_in_cycles_and_one_in_hours_meet_through_the_rate_of_use(
    monkeypatch, pace, limit, cycles, hours, chance
):
    watcher = mqtt_monitor()
    monkeypatch.setattr(watcher.accuracy, "remaining", lambda mix: evenly_within(100_000, "cycles"))
    monkeypatch.setattr(
        watcher.joints, "remaining", lambda: {"elbow": evenly_within(1000, "hours", since=10)}
    )
    monkeypatch.setattr(watcher.work, "rate", lambda wall: pace)
    arm = arm_outlook(watcher, EPOCH)
    assert arm.limited_by == limit
    assert (arm.rul and arm.rul.p50, arm.rul_hours.p50) == pytest.approx((cycles, hours))
    assert (arm.rul_seconds.p50, arm.failure_chance["7d"]) == pytest.approx((hours / 8 * DAY_S, chance))


def test_a_failed_arm_stays_failed_until_a_service_and_then_starts_anew():
    watcher = mqtt_monitor()
    wear(watcher, 105)
    wear(watcher, 5, first=106, per_inspection_mm=0.0)
    assert (health(watcher).status, health(watcher).rul.p95, health(watcher).urgency) == ("failed", 0, "now")
    service = Service(1, EPOCH, "accuracy")
    assert watcher.take(service, at(0)) == [replace(service, cycle=5500)]
    assert watcher.take(service, at(0)) == []
    assert (health(watcher).status, health(watcher).inspections) == ("learning", 110)


def test_a_failures_advice_names_the_button_and_a_command_that_can_be_pasted():
    watcher = monitor(name="Bob's cell", source="mqtt", inspection={"threshold_mm": 1.0})
    wear(watcher, 105)
    words, command, _ = health(watcher).advice.split("`")
    assert "Record a service" in words
    assert shlex.split(command) == ["cobotwatch", "service", "--robot", "Bob's cell", "--recalibrated"]


def test_an_urgency_that_is_only_held_says_how_long_is_really_left(monkeypatch):
    watcher = mqtt_monitor()
    monkeypatch.setattr(watcher.work, "rate", lambda wall: UsageRate(100 / DAY_S, None, None))
    for cycles, days in ((10_000, 7), (25_000, 13)):
        monkeypatch.setattr(
            watcher.accuracy, "remaining", lambda mix=None, end=cycles: evenly_within(end, "cycles")
        )
        assert f"within {days} days: book a service now" in health(watcher).advice


def test_the_urgency_outlasts_a_shutdown_in_which_there_are_no_dates():
    watcher = mqtt_monitor()
    for number in range(1, 81):
        watcher.take(Inspection(50 * number, 0.01 * number), at(DAY_S / 4 * number))
    working = health(watcher, seconds=20 * DAY_S)
    idle = health(watcher, seconds=50 * DAY_S)
    assert (working.urgency, idle.urgency, idle.cause) == ("soon", "soon", "life:accuracy")
    assert (idle.end_dates, idle.rul) == (None, working.rul)
    assert idle.advice == "Accuracy may pass its threshold soon after it is back at work: book a service now."
