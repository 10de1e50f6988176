"""The arm's verdict and remaining life, and its inspections."""

from adapters.timekeeping import DAY_S, HOUR_S
from agent.monitor.health.values import URGENCIES
from agent.publish.metrics.kinds import RobotMetric, by, by_bound, one, rank

_MM = 1e-3

METRICS = (
    one(
        "urgency", "0 none, 1 watch, 2 plan, 3 soon, 4 now.", lambda h: rank(h.urgency, *reversed(URGENCIES))
    ),
    one("silenced", "1 while a user has silenced the arm: do not alert.", lambda h: bool(h.silenced_until)),
    one(
        "outlook",
        "0 new, 1 steady, 2 wearing, 3 failed.",
        lambda h: rank(h.outlook, "new", "steady", "wearing", "failed"),
    ),
    one("learning", "1 while nothing dates the arm's end: do not alert.", lambda h: h.status == "learning"),
    one("failed", "1 from the crossing of a threshold until a service.", lambda h: h.status == "failed"),
    by_bound("rul_cycles", "The arm's remaining life: whichever part ends first.", lambda h: h.rul),
    by_bound(
        "rul_motion_seconds", "The arm's remaining life, in time spent moving.", lambda h: h.rul_hours, HOUR_S
    ),
    by_bound("rul_seconds", "The arm's remaining life at the recent rate of use.", lambda h: h.rul_seconds),
    RobotMetric(
        "rul_limit_info",
        "The part that ends first, and the method that says so.",
        ("part", "method"),
        lambda h, _: [((h.limited_by, h.method or ""), 1)] if h.limited_by else [],
    ),
    by(
        "horizon",
        "failure_chance_ratio",
        "The chance that the life ends within the horizon.",
        lambda h: (h.failure_chance or {}).items(),
    ),
    one(
        "rul_horizon_seconds",
        "The horizon of 30 or 7 days that the earliest end has come within, held while the wear stands.",
        lambda h: h.ends_within_days,
        DAY_S,
    ),
    one("inspections_total", "Inspections taken.", lambda h: h.inspections),
    one("inspection_interval_cycles", "Cycles from one inspection to the next.", lambda h: h.accuracy.every),
    one(
        "inspection_pending",
        "1 while a request for an inspection is unanswered.",
        lambda h: h.accuracy.requested_at_cycle is not None,
    ),
    one("inspection_overdue_cycles", "Cycles done since that request.", lambda h: h.accuracy.overdue_cycles),
    one(
        "inspection_overdue",
        "1 once that is a whole interval, while a forecast depends on it.",
        lambda h: h.accuracy.overdue,
    ),
    one("accuracy_error_meters", "The latest inspection's error.", lambda h: h.accuracy.error_mm, _MM),
    one("accuracy_baseline_meters", "This arm's usual error.", lambda h: h.accuracy.baseline_mm, _MM),
    one("accuracy_threshold_meters", "The error that ends the life.", lambda h: h.accuracy.threshold_mm, _MM),
    one(
        "accuracy_threshold_too_low",
        "1 if the readings were over the threshold from the first.",
        lambda h: h.accuracy.threshold_too_low,
    ),
    one(
        "accuracy_jump",
        "1 after a step in the error that no trend foretold.",
        lambda h: bool(h.accuracy.rise and h.accuracy.rise.abrupt),
    ),
    one(
        "accuracy_raised",
        "1 while the error has crept far above its baseline.",
        lambda h: bool(h.accuracy.rise and not h.accuracy.rise.abrupt),
    ),
    one(
        "accuracy_repeatability_meters",
        "ISO 9283 repeatability at the latest inspection.",
        lambda h: h.accuracy.repeatability_mm,
        _MM,
    ),
    by_bound("accuracy_rul_cycles", "Remaining life, from inspections.", lambda h: h.accuracy.rul),
    by_bound(
        "accuracy_rul_motion_seconds",
        "Remaining life from inspections, in time spent moving.",
        lambda h: h.accuracy.rul_hours,
        HOUR_S,
    ),
    one("accuracy_learning", "1 while inspections date no end.", lambda h: h.accuracy.status == "learning"),
)
