"""One part's wear from one service to the next: a Kalman filter behind an innovation gate.

A reading outside the gate is set aside. If the next is outside on the same side, the level has jumped or wear has set
in. If such readings keep coming, the gauge is noisier than was learnt.

The gate finds steps too, yet it is no use of `online.change_point`. It must decide within two readings, in either
direction and by the filter's own variance, or the step would be learnt as drift. It reports nothing to a user.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from agent.prognostics.arrays import Floats
from agent.prognostics.online.debounce import Debouncer
from agent.prognostics.online.downsampled import Downsampled
from agent.prognostics.passage.evidence import EvidenceRule, first_level, weigh
from agent.prognostics.passage.failure import FailureLatch
from agent.prognostics.passage.scales import BoxCox
from agent.prognostics.passage.trend import TrendFilter, WearAllowance
from agent.prognostics.passage.wear_model import PredictivePrior
from agent.prognostics.passage.wear_path import FEWEST_READINGS, FEWEST_TO_SCREEN, WearPath

# All are judgements, with which `benchmarks.forecasts` and `benchmarks.real_wear` were measured.
_GATE_CHANCE = 1e-4  # of a reading so far off
_MOST_GATED = 0.25  # of the last ten or so readings; more mean that the noise was learnt too small
_FINEST_GAUGE = 1e-5  # of the allowance
_ONE_JUMP_IN = 200  # readings; more frequent jumps are how this error moves, as with a gauge that rounds
_OPENING = FEWEST_TO_SCREEN + 2


class Observation(NamedTuple):
    cycles: float  # since the one before
    signal: float
    severity: float | None = None


@dataclass
class WearEstimator:
    """Signals and the threshold are on the prior's scale."""

    threshold: float
    prior: PredictivePrior | None
    trend: TrendFilter | None = None
    history: Downsampled = field(default_factory=Downsampled)  # of the readings believed
    failure: FailureLatch = field(default_factory=FailureLatch)
    evidence: Debouncer = field(default_factory=Debouncer)  # level 1 while the readings show wear
    age: float = 0.0  # cycles since the first reading
    believed: int = 0
    first: float = 0.0  # the first signal, moved along with every jump
    rebasing: bool = False
    gated_miss: float = 0.0  # of the last reading, if it was set aside
    gated_rate: float = 0.0
    last_jump: int = -_ONE_JUMP_IN  # `believed` at the time
    # Only hindsight shows a wild one among these.
    opening: list[Observation] | None = field(default_factory=list)

    @property
    def allowance(self) -> WearAllowance:
        return WearAllowance(self.first, self.threshold)

    @property
    def has_failed(self) -> bool:
        """With next to no history a reading over the threshold is all we know. The next confirms it or not."""
        all_we_know = self.believed < FEWEST_READINGS and not self.gated_miss
        return self.failure.failed or (self.failure.over and all_we_know)

    def take(self, reading: Observation, rule: EvidenceRule) -> None:
        foretold = self._filter(*reading)
        self.failure.add(reading.signal >= self.threshold, foretold)
        if self.trend is not None:
            weigh(self.evidence, *self.in_errors(self.trend), rule)
        if self.opening is not None:
            self.opening.append(reading)
            self._screen(self.opening, rule)

    def rebase(self) -> None:
        """The next reading is at another reference, so its step is no wear."""
        if self.trend is not None:
            self.rebasing = True
            self.failure.interrupt()
            self.gated_miss = 0.0
            self.opening = None

    def in_errors(self, trend: TrendFilter) -> tuple[Floats, Floats, float, float]:
        """The history's ages and levels, today's level and the threshold, as plain errors.

        Fractions of the allowance are taken in these, since a young fleet's scale knows only its start.
        """
        scale = self.prior.scale if self.prior else BoxCox()
        ages, signals = self.history.arrays()
        now, threshold = scale.error(np.array([trend.level(), self.threshold])).tolist()
        return ages, scale.error(signals), now, threshold

    def used(self) -> float:
        """The fraction of the allowance, by today's level."""
        if self.trend is None:
            return 0.0
        ages, levels, now, threshold = self.in_errors(self.trend)
        first = first_level(ages, levels)
        return (now - first) / (threshold - first) if threshold > first else 1.0

    def _filter(self, cycles: float, signal: float, severity: float | None) -> bool:
        """Moves the trend on, and says whether the reading follows from those before it."""
        trend = self.trend
        if trend is None:
            self._start(signal)
            return False
        self._advance(trend, cycles, severity)
        miss, usual_miss, chance = trend.expect(signal)
        if self.rebasing:
            self.rebasing = False
            self._jump(trend, signal, miss)
            self.history.shift(miss)
            return False
        foretold = self._is_foretold(miss, usual_miss, max(trend.drift(severity), 0) * cycles)

        gated = chance < _GATE_CHANCE
        miss_before = self.gated_miss
        confirmed = gated and miss * miss_before > 0
        self.gated_miss = 0.0
        self.gated_rate += 0.1 * (gated - self.gated_rate)
        if not gated:
            self._believe(trend, signal)
        elif self.gated_rate > _MOST_GATED or (confirmed and self.believed - self.last_jump < _ONE_JUMP_IN):
            trend.roughen(max((miss / usual_miss / 3) ** 2, 1))  # until this miss is three sigmas
            self._believe(trend, signal)
            self.last_jump = self.believed
        elif confirmed:
            # Where the two misses differ by over three sigmas of their difference, the drift has changed too.
            drift_doubt = max((miss - miss_before) ** 2 - 18 * usual_miss**2, 0) / cycles**2
            self._jump(trend, signal, miss, drift_doubt)
            self.history.add(self.age, signal)
            self.last_jump = self.believed
        else:
            self.gated_miss = miss
        return foretold

    def _start(self, signal: float) -> None:
        size = abs(self.threshold) or 1.0
        allowance = min(abs(self.threshold - signal), size) or size
        self.trend = TrendFilter.start(signal, max(_FINEST_GAUGE * allowance, 1e-30), self.prior)
        self.first = signal
        self.believed = 1
        self.history.add(self.age, signal)

    def _is_foretold(self, miss: float, usual_miss: float, expected_rise: float) -> bool:
        """Wear speeds up towards the end, so a rise a few times the expected one is no glitch."""
        has_a_trend = self.prior is not None or self.believed >= 2
        # A usual miss as wide as the whole allowance comes from a vague start, and excuses nothing.
        noise = min(usual_miss, 0.2 * abs(self.threshold - self.first))
        return has_a_trend and miss <= 4 * expected_rise + 3 * noise

    def _advance(self, trend: TrendFilter, cycles: float, severity: float | None) -> None:
        trend.advance(cycles, severity, self.allowance)
        self.age += cycles

    def _believe(self, trend: TrendFilter, signal: float) -> None:
        trend.read(signal)
        self.history.add(self.age, signal)
        self.believed += 1

    def _jump(self, trend: TrendFilter, signal: float, miss: float, drift_doubt: float = 0.0) -> None:
        trend.relevel(signal, drift_doubt)
        self.first += miss

    def _screen(self, opening: list[Observation], rule: EvidenceRule) -> None:
        """Starts again without a wild reading that came before there was anything to judge it by."""
        if len(opening) >= _OPENING:
            self.opening = None
        signals = np.array([reading.signal for reading in opening])
        spans = np.array([reading.cycles for reading in opening])
        wild = WearPath(np.cumsum(np.maximum(spans, 1e-9 * spans.max())), signals).wild()
        wild[-1] = False
        if not wild.any():
            return
        again = WearEstimator(self.threshold, self.prior, opening=None)
        for reading, skip in zip(opening, wild, strict=True):
            if not skip:
                again.take(reading, rule)
            elif again.trend is not None:
                again._advance(again.trend, reading.cycles, reading.severity)
                again.failure.interrupt()
        again.failure.set(again.failure.failed or self.failure.failed)
        vars(self).update(vars(again))
