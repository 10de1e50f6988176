"""A gauge's readings through the monitor and the state: crossings, rises, and what users do about them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.records import Inspection
from adapters.timekeeping import DAY_S
from agent.config import load_config
from agent.monitor.accuracy.events import Inspected
from agent.monitor.events import Service
from agent.store import inspections
from agent.store.stored import monitor_of
from tests.support import gauged_arms
from tests.support.gauged import Gauged
from tests.support.motion import EPOCH, at, health, monitor


def test_flat_readings_are_new_and_then_steady_and_never_dated(tmp_path):
    arm = Gauged(tmp_path)
    assert arm.read([0.1] * 4, 0.02).outlook == "new"
    now = arm.read([0.1] * 300, 0.02)
    assert (now.outlook, now.status, now.urgency) == ("steady", "learning", "none")
    assert now.rul is now.end_dates is now.failure_chance is now.accuracy.rul is None
    assert now.advice.startswith("No sign of wear in 15,200 cycles. That is by its accuracy alone")


def test_a_clear_rise_that_is_too_small_to_date_is_not_called_steady(tmp_path):
    now = Gauged(tmp_path, 2.0, every_s=1.0).read(0.01 * np.arange(1, 41))
    assert (now.outlook, now.status, now.urgency) == ("new", "learning", "none")
    assert now.advice.startswith("The measured error has risen from 0.0")


def test_an_arm_that_was_fine_says_that_its_error_has_changed_until_it_is_well_back(tmp_path):
    arm = Gauged(tmp_path, every_s=DAY_S)
    assert arm.read([0.05] * 30).advice.startswith("No sign of wear")
    for now in (arm.read([0.07, 0.09, 0.11, 0.13], 0), arm.restart(), arm.read([0.11, 0.11], 0)):
        assert (now.outlook, now.urgency) == ("new", "none")
        assert now.advice.startswith(f"The measured error has risen from 0.05 to {now.accuracy.error_mm} mm.")
    back = arm.read([0.06] * 2)
    assert (back.outlook, back.accuracy.change) == ("steady", None)


def test_an_error_that_stopped_half_way_loses_its_date_and_gets_no_all_clear(tmp_path):
    arm = Gauged(tmp_path, every_s=DAY_S)
    assert arm.read([0.3] * 20 + [*np.linspace(0.3, 0.4, 50)]).status == "tracking"
    now = arm.read([0.4] * 100)
    assert (now.status, now.urgency, now.outlook) == ("learning", "none", "new")
    assert (now.accuracy.change.before_mm, now.accuracy.change.now_mm) == pytest.approx((0.3, 0.4), abs=0.01)


def test_a_held_urgency_goes_with_a_service_or_a_new_threshold_and_returns_with_an_undo(tmp_path):
    arm = Gauged(tmp_path, every_s=DAY_S / 2)
    assert arm.read(np.linspace(0.1, 0.42, 60)).urgency == "soon"
    held = arm.read([0.36] * 20)
    assert (held.ends_within_days, arm.restart().ends_within_days) == (7, 7)
    assert held.rul_seconds.p05 > 7 * DAY_S
    assert (arm.do("renew").urgency, arm.restart().urgency) == ("none", "none")
    assert arm.do("undo").ends_within_days == 7
    assert arm.restart(0.55).ends_within_days == 30


def test_a_cold_morning_does_not_end_a_lasting_rise(tmp_path):
    arm = Gauged(tmp_path, None, every_s=2 * 3600.0)
    assert arm.read([0.1] * 24 + [*np.linspace(0.1, 0.22, 96)] + [0.22] * 24).cause == "accuracy-rise"
    assert arm.read([0.14] * 4).cause == "accuracy-rise"
    assert arm.read([0.14] * 12).urgency == "none"


def test_a_first_mornings_warm_up_is_no_wear_also_after_a_recalibration(tmp_path):
    arm = Gauged(tmp_path, every_s=600.0)
    arm.read([0.18] * 450)
    arm.do("renew")
    for error_mm in 0.18 - 0.08 * np.exp(-np.arange(40) / 6):
        now = arm.read([error_mm], 0.001)
        assert (now.status, now.urgency) == ("learning", "none")


def test_a_cold_start_and_a_new_job_do_not_add_up_to_wear(tmp_path):
    arm, first_week = Gauged(tmp_path, every_s=4 * 3600.0), gauged_arms.arm(21, wears=True).error_mm[:30]
    assert {arm.read([error_mm], 0).status for error_mm in first_week} == {"learning"}


@pytest.mark.parametrize("every_s", [1.0, 3 * 3600.0, 7 * DAY_S])
def test_steady_wear_is_dated_whether_readings_are_seconds_or_weeks_apart(tmp_path, every_s):
    now = Gauged(tmp_path, every_s=every_s).read(np.linspace(0.1, 0.34, 91))
    assert (now.outlook, now.status) == ("wearing", "tracking")
    assert now.rul.p05 < 3000 < now.rul.p95
    assert now.rul.p50 == pytest.approx(3000, rel=0.3)


def test_a_date_does_not_take_back_the_warning_of_a_rise_that_came_first():
    watcher = monitor(source="mqtt", inspection={"threshold_mm": 0.8})
    take = watcher.accuracy.assessment.take
    seen = []
    for row, error_mm in enumerate(np.linspace(0.1, 0.4, 60).tolist()):
        take(Inspected(EPOCH + row * DAY_S, 50 * row, error_mm, "tracking", "test pose", 0))
        seen.append((health(watcher).status, health(watcher).urgency))
    assert list(dict.fromkeys(seen)) == [("learning", "none"), ("learning", "plan"), ("tracking", "plan")]


def test_a_date_from_the_first_days_readings_stays_when_days_take_their_place(tmp_path):
    arm = Gauged(tmp_path, every_s=4 * 3600.0)
    statuses = [arm.read([error_mm], 0.02).status for error_mm in np.linspace(0.1, 0.4, 66)]
    assert statuses.index("tracking") < 48
    assert "learning" not in statuses[statuses.index("tracking") :]


def test_the_days_are_those_of_the_messages_own_times(tmp_path):
    arm = Gauged(tmp_path)
    [reading] = arm.monitor.take(Inspection(50, 0.1, time=EPOCH - 9 * DAY_S), at(0))
    assert reading.time == EPOCH - 9 * DAY_S


def test_one_wild_reading_fails_no_arm_but_two_do_and_so_does_one_that_was_foretold(tmp_path):
    arm = Gauged(tmp_path)
    arm.read([0.1] * 30)
    assert [arm.read([error_mm]).status for error_mm in (0.9, 0.1, 0.9, 0.9, 0.1)] == ["learning"] * 3 + [
        "failed"
    ] * 2
    arm.do("renew")
    assert arm.read([0.1, 0.2, 0.3, 0.42]).status != "failed"
    assert arm.read([0.55]).status == "failed"


def test_a_dismissed_crossing_stays_dismissed_and_a_later_one_counts(tmp_path):
    arm = Gauged(tmp_path)
    assert arm.read([0.1] * 30 + [0.9] * 4).status == "failed"
    for now in (arm.do("dismiss"), arm.restart(), arm.read([0.1] * 3), arm.restart(0.6)):
        assert (now.status, now.urgency, now.accuracy.rise) == ("learning", "none", None)
    assert (arm.monitor.accuracy.life, now.inspections) == (0, 37)
    assert arm.read([0.9] * 2).status == "failed"


@pytest.mark.parametrize("before_mm", [None, 2.0, 0.6])
def test_a_new_threshold_fails_no_arm_on_readings_that_it_has_left_behind(tmp_path, before_mm):
    arm = Gauged(tmp_path, before_mm)
    arm.read([0.1] * 30 + [0.9] * 5 + [0.1] * 10)
    assert (arm.restart(0.5).status, arm.health().urgency) == ("learning", "none")
    arm.read([0.3] * 3)
    assert arm.restart(0.25).status == "failed"


def test_a_gauge_that_has_only_ever_read_over_the_threshold_is_believed_at_first(tmp_path):
    arm = Gauged(tmp_path)
    first = arm.read([0.8])
    assert (first.status, first.accuracy.threshold_too_low) == ("failed", True)
    later = arm.read([0.8] * 12)
    assert (later.status, later.cause) == ("learning", "threshold-too-low")
    arm.do("renew")
    assert arm.read([0.8] * 12).status == "failed"


def test_a_slow_large_rise_is_reported_with_no_threshold_and_survives_a_restart(tmp_path):
    arm = Gauged(tmp_path, None, every_s=4 * 3600.0)
    assert arm.read([0.1] * 30).accuracy.suggested_threshold_mm == pytest.approx(0.2, abs=0.011)
    assert arm.read(np.linspace(0.1, 0.17, 100)).accuracy.rise is None
    now = arm.read(np.linspace(0.17, 0.24, 100))
    assert (now.cause, now.urgency, now.outlook, now.status) == (
        "accuracy-rise",
        "plan",
        "wearing",
        "learning",
    )
    assert (now.accuracy.rise.before_mm, now.accuracy.rise.now_mm) == pytest.approx((0.1, 0.24), abs=0.01)
    assert arm.restart(None).accuracy == now.accuracy


def test_part_of_a_day_at_twice_the_baseline_is_no_lasting_rise(tmp_path):
    arm = Gauged(tmp_path, None, every_s=2 * 3600.0)
    arm.read([0.1] * 12 + [0.16] * 24)
    assert arm.read([0.22] * 4).accuracy.rise is None
    assert arm.read([0.22] * 24).cause == "accuracy-rise"


def test_a_step_is_an_alarm_within_three_readings_and_is_no_date(tmp_path):
    arm = Gauged(tmp_path)
    arm.read([0.1] * 250)
    now = arm.read([0.3] * 3)
    assert (now.cause, now.urgency, now.status) == ("accuracy-jump", "soon", "learning")
    assert now.accuracy.rise.since.timestamp() == EPOCH + 251 * 3600
    assert (arm.read([0.3] * 200).cause, arm.health().status) == ("accuracy-jump", "learning")
    assert arm.do("accept").urgency == arm.read([0.3] * 30).urgency == arm.restart(0.6).urgency == "none"


def test_a_new_joint_moves_the_error_and_that_is_no_rise(tmp_path):
    arm = Gauged(tmp_path)
    arm.read([0.1] * 40)
    arm.do("renew", "elbow")
    assert arm.read([0.3] * 40).urgency == arm.restart(0.6).urgency == "none"


def test_a_long_life_is_rebuilt_from_its_beginning(tmp_path, monkeypatch):
    for name, rows in (("_FIRST_REPLAYED", 10), ("_SPREAD_REPLAYED", 60), ("_LAST_REPLAYED", 10)):
        monkeypatch.setattr(inspections, name, rows)
    arm = Gauged(tmp_path)
    before = arm.read(np.linspace(0.1, 0.34, 600))
    after = arm.restart(0.501)
    assert after.accuracy.baseline_mm == pytest.approx(before.accuracy.baseline_mm, abs=0.005)
    assert after.rul.p50 == pytest.approx(before.rul.p50, rel=0.2)


@pytest.mark.parametrize(("threshold_mm", "status"), [(1.0, "failed"), (3.0, "learning")])
def test_a_failure_stored_by_the_first_release_stands_unless_the_threshold_is_raised(
    tmp_path, threshold_mm, status
):
    shutil.copytree(Path(__file__).parents[3] / "fixtures/state-v1", tmp_path, dirs_exist_ok=True)
    with closing(sqlite3.connect(tmp_path / "cobotwatch.db")) as old, old:
        old.execute("UPDATE inspections SET error_mm = 1.2 WHERE robot = 1 AND cycle IN (2000, 2050)")
        old.execute(
            "UPDATE monitors SET json = json_set(json, '$.tracker.readings.failed', json('true')) "
            "WHERE robot = 1 AND part = 'accuracy'"
        )
    file = tmp_path / "cobotwatch.toml"
    file.write_text(file.read_text().replace("threshold_mm = 1.0", f"threshold_mm = {threshold_mm}"))
    watch = monitor_of(load_config(file), "worn").accuracy
    assert (watch.count, watch.last.cycle, watch.remaining().forecast.status) == (60, 3000, status)


READINGS = st.tuples(
    st.sampled_from([-0.3, 0.0, 0.1, 0.11, 0.3, 0.5, 1e5]),
    st.integers(1, 6),
    st.sampled_from([0, 600, DAY_S]),
)
ACTIONS = st.sampled_from(
    [("accuracy", "dismiss"), ("accuracy", "accept"), ("accuracy", "renew"), ("base", "renew")]
)


@settings(max_examples=15)
@given(
    st.lists(READINGS | READINGS | ACTIONS, min_size=6, max_size=12),
    st.sampled_from([{}, {"threshold_mm": 0.5}]),
)
def test_a_restart_at_any_point_changes_nothing(steps, inspection):
    steady, restarted = (monitor(source="mqtt", inspection=inspection) for _ in range(2))
    saved, cycle, time_s = {}, 0, 0.0
    for number, step in enumerate(steps, 1):
        records = [Service(number, EPOCH, step[0], action=step[1])] if len(step) == 2 else [None] * step[1]
        for record in records:
            cycle, time_s = cycle + 50, time_s + (0 if record else step[2])
            for each in (steady, restarted):
                each.take(record or Inspection(cycle, step[0]), at(time_s))
        saved |= restarted.changed_state()
        restarted = monitor(saved, source="mqtt", inspection=inspection)
        assert health(restarted).accuracy == health(steady).accuracy
