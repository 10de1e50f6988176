"""`predictive`: one robot's remaining life from its inspections. The daemon and the commands both use this.

The end is dated by the lives of a fleet that the robot is like (`fleet_lives`), or by a rise in its own readings
(`passage.history`), or by a blend of both where the fleet was seen to go only part of the distance.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from agent.prognostics.accuracy.fleet_lives import FleetLives
from agent.prognostics.accuracy.fleet_tracks import Track
from agent.prognostics.accuracy.prior import Prior
from agent.prognostics.accuracy.severity import SeverityChain, Workload
from agent.prognostics.accuracy.unfinished_lives import finish_tracks
from agent.prognostics.arrays import Floats
from agent.prognostics.passage.estimator import Observation, WearEstimator
from agent.prognostics.passage.evidence import EvidenceRule, first_level
from agent.prognostics.passage.first_passage import failed, forecast_through
from agent.prognostics.passage.forecast import Forecast, Status, undated
from agent.prognostics.passage.history import at_fleet_pace, quiet_outlook, unless_absurd, wear_ahead
from agent.prognostics.passage.scales import BoxCox, Scale
from agent.prognostics.passage.trend import FutureWork, TrendFilter
from agent.prognostics.passage.wear_path import FEWEST_READINGS, LARGEST, WearPath

METHOD = "predictive"
WORK_MEMORY = 500  # points of the trend after which old work counts for 1/e; a judgement
# A fleet that has most of the say at the start dates a robot that shows no wear of its own.
_TRUST_TO_DATE = 0.5
# About what the bend makes of a median when the first evidence comes.
_NO_EVIDENCE_SPREAD = np.array([0.2, 1, 2])


@dataclass
class TrackerState:
    wear: WearEstimator | None = None  # None with no threshold
    cycle: float | None = None  # of the last inspection


@dataclass
class AccuracyTracker:
    """Every call takes constant time. A "cycle" is any unit of age, as long as the prior's is the same.

    The caller may store `state` and `tasks`, and hand them back. The tracker changes both in place.
    """

    threshold: float | None  # in the unit of the error; None keeps no forecast
    prior: Prior | None = None
    state: TrackerState = field(default_factory=TrackerState)
    tasks: SeverityChain = field(default_factory=SeverityChain)  # the work so far, which outlasts a service
    rule: EvidenceRule = field(default_factory=EvidenceRule)  # for the readings to come

    def __post_init__(self) -> None:
        prior = self.prior
        self._scale = prior.predictive.scale if prior else BoxCox()
        self._fleet_work = prior.work.workload() if prior and prior.work.levels else None
        self._lives = None
        if prior and self.threshold is not None:
            self._lives = _fleet_lives(prior.tracks, _bounded(self.threshold), self._scale)
        if self.state.wear is None:
            self.renew()

    @property
    def state_fits(self) -> bool:
        """Whether `state` was made with this threshold and prior. If not, `renew` it."""
        old = self.state.wear
        new = self._new_estimator()
        return (old and (old.threshold, old.prior)) == (new and (new.threshold, new.prior))

    def work(self, cycles: float, severity: float) -> None:
        """`cycles` more cycles were done at this mean severity."""
        if 0 < cycles < math.inf and math.isfinite(severity):
            self.tasks.add(_span(cycles), _bounded(severity))

    def inspect(self, cycle: float, error: float, severity: float | None) -> None:
        """A row of a history, which tells of both the work and the error. See `read`."""
        if not self._is_next(cycle, error):
            return
        if severity is not None and self.state.cycle is not None:
            self.work(cycle - self.state.cycle, severity)
        self.read(cycle, error, severity)
        self.tasks.forget(1 / WORK_MEMORY)

    def read(self, cycle: float, error: float, severity: float | None) -> None:
        """A reading at an absolute cycle; one that is not later than the last is ignored.

        `severity` is the mean per cycle since the reading before, if known.
        """
        if not self._is_next(cycle, error):
            return
        state = self.state
        cycles = 0.0 if state.cycle is None else _span(cycle - state.cycle)
        state.cycle = float(cycle)
        if severity is not None and math.isfinite(severity):
            severity = _bounded(severity)
        else:
            severity = work.mean if (work := self._workload()) else None
        if wear := state.wear:
            with unless_absurd():
                signal = float(self._scale.signal(_bounded(error)))
                wear.take(Observation(cycles, signal, severity), self.rule)
                return
            state.wear = WearEstimator(wear.threshold, wear.prior, failure=wear.failure)

    def replay(self, path: WearPath, first_row: int = 0) -> None:
        """Inspects every row of a history from `first_row` on."""
        for row in range(first_row, len(path.cycle)):
            self.inspect(
                path.cycle[row], path.error[row], None if path.severity is None else path.severity[row]
            )

    def rebase(self) -> None:
        """The next reading is taken at another pose: the level may jump, and that is no wear."""
        if self.state.wear:
            self.state.wear.rebase()

    def renew(self) -> None:
        """The robot was serviced. All starts anew but the mix of work."""
        self.state.wear = self._new_estimator()
        self.state.cycle = None

    def forecast(self, mix: Mapping[float, float] | None = None) -> Forecast | None:
        """Cycles from the last inspection; None if there is nothing to go on. `mix` is a what-if."""
        wear = self.state.wear
        trend = self._trend()
        if wear is not None and wear.has_failed:
            return failed(METHOD)
        if wear is None or trend is None:
            return None
        with unless_absurd():
            usual, future = self._work(mix)
            guessed = mix is not None and usual and future and not trend.knows(future.mean, usual.mean)
            status: Status = "learning" if guessed or wear.believed < FEWEST_READINGS else "tracking"
            if (left := self._by_the_fleet(wear, trend, usual, future)) is not None:
                return replace(forecast_through(METHOD, status, *left.tolist()), used=wear.used())
            if passage := wear_ahead(wear, usual, future):
                return replace(passage.forecast(METHOD, status, rough=True), used=wear.used())
            if passage := at_fleet_pace(wear, usual, future):
                return replace(passage.forecast(METHOD, "learning", rough=True), outlook=quiet_outlook(wear))
            return undated(METHOD, quiet_outlook(wear))
        return None

    def fan(self, cycles_ahead: Floats, mix: Mapping[float, float] | None = None) -> Floats | None:
        """(3, n): p05, p50 and p95 of the true error that many cycles after the last inspection."""
        wear = self.state.wear
        trend = self._trend()
        if wear is None or trend is None:
            return None
        with unless_absurd():
            usual, future = self._work(mix)
            ahead = np.clip(cycles_ahead, 0, LARGEST)
            passage = trend.passage(wear.allowance, future)
            if (left := self._by_the_fleet(wear, trend, usual, future)) is not None:
                # Each line goes straight, on the fleet's scale, to the threshold at its own quantile of life.
                short = passage.fan(np.zeros(1))
                lines = np.sort(short + np.abs(short) * ahead / left[::-1, None], axis=0)
            else:
                lines = (wear_ahead(wear, usual, future) or passage).fan(ahead)
            return self._scale.error(wear.threshold + lines)
        return None

    def mix(self) -> dict[float, float]:
        """The share of future work assumed at each severity; empty if none is known."""
        if self.tasks.levels and self._fleet_work is None:
            return self.tasks.so_far().mix()  # the same shares, without the dear variance of their sequence
        work = self._workload()
        return {} if work is None else work.mix()

    def _new_estimator(self) -> WearEstimator | None:
        if self.threshold is None:
            return None
        signal = float(self._scale.signal(_bounded(self.threshold)))
        return WearEstimator(signal, self.prior.predictive if self.prior else None)

    def _is_next(self, cycle: float, error: float) -> bool:
        later = self.state.cycle is None or cycle > self.state.cycle
        return later and math.isfinite(cycle) and math.isfinite(error)

    def _trend(self) -> TrendFilter | None:
        wear = self.state.wear
        if wear is None or (self.prior is None and wear.believed < FEWEST_READINGS):
            return None
        return wear.trend

    def _workload(self) -> Workload | None:
        if not self.tasks.levels:
            return self._fleet_work
        own = self.tasks.workload()
        return own.helped_by(self._fleet_work) if self._fleet_work else own

    def _work(self, mix: Mapping[float, float] | None) -> tuple[FutureWork, FutureWork] | tuple[None, None]:
        """The usual work, and the work to come."""
        usual = self._workload()
        if usual is None:
            return None, None
        return _moments(usual), _moments(usual if mix is None else usual.what_if(mix))

    def _by_the_fleet(
        self, wear: WearEstimator, trend: TrendFilter, usual: FutureWork | None, future: FutureWork | None
    ) -> Floats | None:
        """The three quantiles with the help of the fleet's lives; None if they have nothing to say of this arm."""
        if self._lives is None:
            return None
        lives, reached = self._lives
        if reached is None:
            return _by_lives(lives, wear, trend, usual, future)
        ages, errors, now, threshold = wear.in_errors(trend)
        trust = _trust(now, reached, threshold)
        may_date = (
            wear.evidence.level or _trust(first_level(ages, errors), reached, threshold) >= _TRUST_TO_DATE
        )
        if not (trust and may_date) or (left := _by_lives(lives, wear, trend, usual, future)) is None:
            return None
        own_left = left[1] * _NO_EVIDENCE_SPREAD
        if passage := wear_ahead(wear, usual, future):
            own = passage.forecast(METHOD, "tracking", rough=True)
            own_left = np.maximum([own.p05, own.p50, own.p95], 1 / LARGEST)
        # Paces are blended, and not lives, so that an end that is never reached needs no special case.
        return np.asarray(1 / (trust / left + (1 - trust) / own_left))


def _by_lives(
    lives: FleetLives,
    wear: WearEstimator,
    trend: TrendFilter,
    usual: FutureWork | None,
    future: FutureWork | None,
) -> Floats | None:
    """The three quantiles by the lives alone; None if this arm is not like them."""
    drift = trend.drift(usual and usual.mean)
    planned = trend.drift(future and future.mean)
    left = lives.remaining(wear.age, trend.level(), drift)
    if left is None or (future != usual and min(drift, planned) <= 0):
        return None
    if drift > 0:
        # The fleet's lives ended when a reading first showed the threshold. The true error gets there later.
        left[2] += min(trend.shown_early_by(drift) / drift, left[1])
        left *= drift / planned
    return left


def _trust(now: float, reached: float, threshold: float) -> float:
    """The weight of a fleet that was seen only up to the error `reached`. The rest stays on a bend to come.

    It grows with the share of this robot's remaining distance that the fleet has been seen to cover. The square is a
    judgement: with it a young fleet has little say, as `benchmarks.real_wear` asks.
    """
    return ((reached - now) / (threshold - now)) ** 2 if now < reached else 0.0


@lru_cache(maxsize=8)
def _fleet_lives(
    tracks: tuple[Track, ...], threshold: float, scale: Scale
) -> tuple[FleetLives, float | None] | None:
    """With the error that the fleet reached, if it has not failed. The arms of one cell share a prior, and so this."""
    with unless_absurd():
        signal = float(scale.signal(threshold))
        if lives := FleetLives.of(tracks, threshold, signal):
            return lives, None
        if finished := finish_tracks(tracks, threshold, signal):
            lives = FleetLives.of(finished.tracks, threshold, signal)
            return (lives, finished.reached) if lives else None
    return None


def _moments(work: Workload) -> FutureWork:
    return FutureWork(work.mean, work.sequence_variance, work.observed_cycles)


def _bounded(value: float) -> float:
    return min(max(float(value), -LARGEST), LARGEST)


def _span(cycles: float) -> float:
    return min(max(float(cycles), 1 / LARGEST), LARGEST)
