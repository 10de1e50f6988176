"""The arm's inspections."""

from collections.abc import Iterator
from datetime import datetime

from adapters.timekeeping import utc
from agent.monitor.accuracy.events import Measure
from agent.monitor.accuracy.readings import TCP_FIELDS
from agent.monitor.health.life import Life, Stage, life_of
from agent.monitor.health.values import Concern, Fields
from agent.monitor.robot import RobotMonitor


class Rise(Fields):
    """The error stands far above this arm's own baseline."""

    abrupt: bool  # it came as a step that no trend foretold
    since: datetime
    before_mm: float
    now_mm: float


class Change(Fields):
    """The error is clearly above this arm's own baseline, whether or not that is wear."""

    before_mm: float
    now_mm: float


class AccuracyHealth(Life):
    mode: str
    every: int
    every_hours: float | None = None  # of motion; it replaces `every` where no cycles are counted
    threshold_mm: float | None = None
    threshold_too_low: bool = False  # the readings were over it from the first, so it dates nothing
    suggested_threshold_mm: float | None = None  # while there is none, or it is too low
    baseline_mm: float | None = None  # this arm's error when its readings began
    rise: Rise | None = None  # a step; or a lasting rise that came before any forecast
    change: Change | None = None
    error_mm: float | None = None
    repeatability_mm: float | None = None
    measure: Measure | None = None
    inspected_at_cycle: int | None = None
    requested_at_cycle: int | None = None  # an inspection that is still owed
    overdue_cycles: int = 0  # cycles since then
    overdue: bool = False  # for a whole interval, while a forecast depends on it
    outlook: Stage = "new"


class AccuracyFields(Fields):
    inspections: int = 0
    mix: dict[str, float] = {}  # the work assumed from here on: payload in kg -> share of cycles
    accuracy: AccuracyHealth


def read(monitor: RobotMonitor, wall: float) -> AccuracyFields:
    watch = monitor.accuracy
    config = monitor.config.inspection
    assessment = watch.assessment
    last = watch.last
    life = life_of(watch.remaining(), monitor.work.rate(wall), wall)
    too_low = bool(assessment.crossing and assessment.crossing.too_low)
    rise = assessment.reported_rise()
    change = assessment.rises.change
    return AccuracyFields(
        inspections=watch.count,
        mix={f"{level:.3g}": share for level, share in watch.tracker.mix().items()},
        accuracy=AccuracyHealth(
            **dict(life),
            mode=monitor.config.inspection_mode,
            every=config.every,
            every_hours=config.every_hours if watch.clock == "hours" else None,
            threshold_mm=config.threshold_mm,
            threshold_too_low=too_low,
            suggested_threshold_mm=assessment.rises.suggested_mm
            if too_low or not config.threshold_mm
            else None,
            baseline_mm=assessment.rises.baseline_mm,
            rise=Rise(**vars(rise) | {"since": utc(rise.since)}) if rise else None,
            change=Change(**vars(change)) if change else None,
            error_mm=last and last.error_mm,
            repeatability_mm=last and last.repeatability_mm,
            measure=last and last.measure,
            inspected_at_cycle=last and last.cycle,
            requested_at_cycle=watch.schedule.requested,
            overdue_cycles=watch.schedule.overdue_cycles,
            overdue=config.threshold_mm is not None and watch.schedule.overdue,
            outlook=assessment.outlook(),
        ),
    )


def notes(monitor: RobotMonitor) -> Iterator[str]:
    config = monitor.config
    fields = monitor.stream.fields
    assessment = monitor.accuracy.assessment
    suggestion = _suggestion(assessment.rises.suggested_mm)
    if config.inspection.threshold_mm is None:
        yield f"No threshold is set (inspection.threshold_mm), so there is no accuracy forecast.{suggestion}"
    elif assessment.crossing and assessment.crossing.too_low:
        yield f"The error was over the threshold from its first reading: the threshold is probably wrong.{suggestion}"
    elif assessment.crossing and assessment.crossing.began_over:
        yield f"The error began at or near the threshold, so there is no accuracy forecast.{suggestion}"
    if fields and config.inspection_mode == "passive" and not fields.issuperset(TCP_FIELDS):
        yield f"Passive inspections need {' and '.join(TCP_FIELDS)}, which the samples lack."


def _suggestion(threshold_mm: float | None) -> str:
    return f" The readings suggest {threshold_mm:g} mm." if threshold_mm else ""


def error_in_words(accuracy: AccuracyHealth) -> str:
    return "Tracking error" if accuracy.measure == "tracking" else "The measured error"


def concerns(arm: AccuracyFields) -> Iterator[Concern]:
    accuracy = arm.accuracy
    what = error_in_words(accuracy)
    if rise := accuracy.rise:
        change = f"from {rise.before_mm:.2g} to {rise.now_mm:.2g} mm"
        if rise.abrupt:
            check = "look for a crash, a loose tool or base, or an undeclared load, and check the parts"
            yield Concern("soon", "accuracy-jump", f"{what} has jumped {change}: {check}.")
        else:
            check = "check the joints for play, and plan a service"
            yield Concern("plan", "accuracy-rise", f"{what} has risen {change}: {check}.")
    if accuracy.threshold_too_low:
        higher = f"about {accuracy.suggested_threshold_mm:g}" if accuracy.suggested_threshold_mm else "more"
        yield Concern(
            "watch",
            "threshold-too-low",
            f"{what} has been over the threshold since its first reading, so the threshold is probably wrong: "
            f"if the parts are good, set inspection.threshold_mm to {higher}.",
        )
    if accuracy.overdue:
        yield Concern(
            "watch",
            "inspection-overdue",
            "An inspection is overdue, so the forecast is going stale: see why it is not answered.",
        )
