"""What the readings since the last recalibration show: a failure, a rise, and a forecast.

It follows from the stored readings alone, so it can be built again: for another threshold or prior, for another
release, or without an action that was withdrawn.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from adapters.timekeeping import MINUTE_S
from agent.monitor.accuracy.crossing import ThresholdCheck
from agent.monitor.accuracy.days import DailyMedians, ErrorAtAge
from agent.monitor.accuracy.events import Inspected
from agent.monitor.accuracy.forecaster import DailyForecaster, ForecasterState
from agent.monitor.accuracy.rises import BEYOND_WORK_OF_ALLOWANCE, DetectedRise, RiseDetector
from agent.monitor.state import Sections
from agent.prognostics.accuracy.prior import Prior
from agent.prognostics.accuracy.severity import SeverityChain
from agent.prognostics.accuracy.tracker import METHOD
from agent.prognostics.passage.first_passage import failed
from agent.prognostics.passage.forecast import Forecast, Outlook
from agent.prognostics.passage.history import FEWEST_FOR_STEADY

# Fractions of the allowance that count as evidence of wear.
_LEAST_RISE = BEYOND_WORK_OF_ALLOWANCE
_LEAST_RISE_OF_A_BACKLOG = 0.25  # a judgement, for readings that came faster than any arm warms up
_BACKLOG_S = 10 * MINUTE_S
_LEAST_GROWTH = 0.25  # of a tracking error, which new work moves by up to a tenth in `benchmarks.passive`
_MOST_LEAST_RISE = 0.6  # a judgement: a tight threshold must still get a date before its end

# The trend is large and changes once a day, so it is stored apart from what changes with each reading.
_SECTION = "accuracy_assessment"
_TREND_SECTION = "accuracy_trend"


@dataclass
class AssessmentState:
    last: Inspected | None = None
    crossing: ThresholdCheck | None = None  # None with no threshold
    rises: RiseDetector = field(default_factory=RiseDetector)
    days: DailyMedians = field(default_factory=DailyMedians)
    rise_came_first: bool = False  # the standing rise was reported while no forecast dated it
    built: bool = False  # a new or a migrated state has yet to be built from the stored readings


class AccuracyAssessment:
    def __init__(
        self, sections: Sections, threshold_mm: float | None, prior: Prior | None, tasks: SeverityChain
    ) -> None:
        self._sections = sections
        self._threshold_mm = threshold_mm
        self._state = sections.open(_SECTION, AssessmentState, on_touch=True)
        trend = sections.open(_TREND_SECTION, ForecasterState, on_touch=True)
        self.forecaster = DailyForecaster(trend, threshold_mm, prior, tasks)

    @property
    def is_current(self) -> bool:
        """Whether it was built with today's threshold and prior. If not, `renew` it and `replay` the readings."""
        state = self._state
        return (
            state.built
            and state.rises.threshold_mm == self._threshold_mm
            and self.forecaster.tracker.state_fits
        )

    @property
    def last(self) -> Inspected | None:
        return self._state.last

    @property
    def crossing(self) -> ThresholdCheck | None:
        return self._state.crossing

    @property
    def rises(self) -> RiseDetector:
        return self._state.rises

    @property
    def failed_at_mm(self) -> float | None:
        """The threshold, if a failure at it has been confirmed."""
        return self.crossing.threshold_mm if self.crossing and self.crossing.failure.failed else None

    def renew(self) -> None:
        self._state.built = True
        self._state.last = None
        self._state.crossing = None if self._threshold_mm is None else ThresholdCheck(self._threshold_mm)
        self.act("accept")

    def take(self, reading: Inspected) -> None:
        state = self._state
        if state.last and state.last.reference != reading.reference:
            self._rebase()
        had_a_rise = state.rises.rise is not None
        point = ErrorAtAge(reading.age, reading.error_mm, reading.severity)
        ended = state.days.take(reading.time, point)
        self.forecaster.least_rise = self._least_rise(reading)
        self._end(ended)
        self.forecaster.take(point)
        state.rises.take(reading)
        if state.crossing:
            state.crossing.take(reading)
        if not had_a_rise:
            state.rise_came_first = False
        if state.rises.rise and (ended or not had_a_rise):
            state.rise_came_first = state.rise_came_first or self._status() == "learning"
        state.last = reading
        self._touch()

    def act(self, action: str) -> None:
        """One of "renew" (a joint, which moves the error), "accept" (today's level) and "dismiss" (a crossing)."""
        state = self._state
        if action == "renew":
            self._rebase()
        elif action == "accept":
            self.forecaster.renew()
            state.rises = RiseDetector(self._threshold_mm)
            state.days = DailyMedians()
        elif action == "dismiss":
            state.days.end()
            self.forecaster.withhold()
            state.rises.dismiss()
            if state.crossing:
                state.crossing.dismiss()
        self._touch()

    def replay(self, readings: Iterable[Inspected]) -> None:
        for reading in readings:
            for action in reading.actions.split():
                self.act(action)
            if self.last is None or reading.age > self.last.age:
                self.take(reading)

    def settle(self, had_failed: bool) -> None:
        """See `ThresholdCheck.settle`."""
        if self.crossing:
            self.crossing.settle(had_failed)

    def forecast(self, mix: Mapping[float, float] | None = None) -> Forecast | None:
        """From `forecaster.age` on."""
        if self.crossing is None:
            return None
        if self.crossing.failed:
            return failed(METHOD)
        return None if self.crossing.began_over else self.forecaster.forecast(mix)

    def reported_rise(self) -> DetectedRise | None:
        """A forecast says more than a lasting rise. But a date must not take back a warning that has been given."""
        rise = self.rises.rise
        status = self._status()
        stays = status == "tracking" and self._state.rise_came_first
        return rise if rise and (rise.abrupt or status == "learning" or stays) else None

    def outlook(self) -> Outlook:
        forecast = self.forecast()
        if forecast and forecast.outlook in ("failed", "wearing"):
            return forecast.outlook
        if self.rises.rise:
            return "wearing"
        watched = self.rises.count >= FEWEST_FOR_STEADY or (forecast and forecast.outlook == "steady")
        return "steady" if watched and not self.rises.change else "new"

    def _status(self) -> str:
        forecast = self.forecast()
        return forecast.status if forecast else "learning"

    def _touch(self) -> None:
        self._sections.touch(_SECTION)
        self._sections.touch(_TREND_SECTION)

    def _end(self, days: list[ErrorAtAge]) -> None:
        for day in days:
            self.forecaster.end_day(day)
            self.rises.end_day(day.error_mm)

    def _rebase(self) -> None:
        self._end(self._state.days.end())
        self.forecaster.rebase()
        self._state.rises = RiseDetector(self._threshold_mm)
        if self.crossing:
            self.crossing.rebase()

    def _least_rise(self, reading: Inspected) -> float:
        first_s = self._state.days.first_s
        is_a_backlog = first_s is not None and abs(reading.time - first_s) < _BACKLOG_S
        least = _LEAST_RISE_OF_A_BACKLOG if is_a_backlog else _LEAST_RISE
        baseline_mm = self.rises.baseline_mm or reading.error_mm
        allowance_mm = (self._threshold_mm or 0.0) - baseline_mm
        if reading.measure == "tracking" and allowance_mm > 0:
            return max(least, min(_LEAST_GROWTH * baseline_mm / allowance_mm, _MOST_LEAST_RISE))
        return least
