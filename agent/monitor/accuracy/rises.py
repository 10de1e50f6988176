"""The error against this arm's own baseline, which needs no threshold: a step, or a large and lasting rise.

Steps are found by the change-point alarm, `StepAlarm`. A slow rise is a running median against a limit with hysteresis.
A rise must be large beside the baseline, the noise, and the *allowance*, which is the distance from the baseline to the
threshold where there is one. Larger shares of those give fewer false alarms, and later true ones.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median

from agent.monitor.accuracy.crossing import OPENING
from agent.monitor.accuracy.events import Inspected, Measure
from agent.prognostics.online.debounce import Debouncer, DebounceRule, Vote
from agent.prognostics.online.step_alarm import StepAlarm, robust_noise_sd

# All are judgements. They lie above what warmth, seasons and new jobs do to the healthy arms of
# `benchmarks.life_alerts` and `benchmarks.passive`.
_LATEST = 5  # readings whose median is the level now
_LARGE = 2.0  # times the baseline; also the threshold that is suggested
_LARGE_OF_ALLOWANCE = 0.5  # that a gauge's lasting rise must also reach
_NOTABLE_OF_ALLOWANCE = 0.15  # from which a level that has doubled is called changed
BEYOND_WORK_OF_ALLOWANCE = 0.35  # from which any level is: more than warmth, a season and a job add up to
_HOLD_FRACTION = 0.6  # of a large rise, or of a change
_STEP_OF_ALLOWANCE = 0.25  # more than a warm-up
_STEP_OF_LEVEL = 0.5  # where there is no threshold
_STEP_OF_TRACKING_ERROR = 0.3  # more than new work moves it
_LEAST_MM = 0.02  # about what an arm's encoders show at rest
_SIGMAS = 4.0  # of one reading's noise, which a rise must exceed
_SUGGESTED_SIGMAS = 10.0  # the same, from the baseline to a suggested threshold

# The levels of a lasting rise. The first only dates its start. The median of the latest readings is its debounce.
_UP = 1
_LASTING = 2
_AT_ONCE = DebounceRule(enter=1, leave=1)


@dataclass(frozen=True)
class DetectedRise:
    abrupt: bool
    since: float  # Unix seconds
    before_mm: float
    now_mm: float


@dataclass(frozen=True)
class LevelChange:
    before_mm: float
    now_mm: float


def least_step(allowance: float, measure: Measure) -> Callable[[float], float]:
    """The smallest step from a level that is reported. `allowance` is 0 where there is no threshold."""
    if measure == "tracking":
        of_level = _STEP_OF_TRACKING_ERROR if allowance else _STEP_OF_LEVEL
    else:
        of_level = 0.0 if allowance else _LARGE - 1
    return lambda level: max(_STEP_OF_ALLOWANCE * allowance, of_level * abs(level), _LEAST_MM)


def _up_to_two_digits(value: float) -> float:
    decimals = 1 - math.floor(math.log10(value))
    scaled = round(value * 10.0**decimals, 6)  # or 0.30000000000000004 would go up to 0.31
    return round(math.ceil(scaled) / 10.0**decimals, decimals)


@dataclass
class RiseDetector:
    threshold_mm: float | None = None
    steps: StepAlarm = field(default_factory=StepAlarm)
    lasting: Debouncer = field(default_factory=Debouncer)
    baseline_mm: float | None = None  # the median of the first readings, and then of the first day
    day_mm: float | None = None  # the last whole day's median
    noise_mm: float = 0.0  # of one reading
    count: int = 0
    latest: list[float] = field(default_factory=list)
    had_changed: bool = False  # at the last reading, for the hysteresis of `change`

    @property
    def rise(self) -> DetectedRise | None:
        if step := self.steps.rise:
            return DetectedRise(True, step.since, step.before, step.now)
        if self.lasting.level == _LASTING and self.lasting.since is not None and self.baseline_mm is not None:
            return DetectedRise(False, self.lasting.since, self.baseline_mm, median(self.latest))
        return None

    def take(self, reading: Inspected) -> None:
        self.count += 1
        self.latest = [*self.latest[1 - _LATEST :], reading.error_mm]
        if self.count == OPENING:
            self.baseline_mm = median(self.latest)
        least = least_step(self._allowance_mm(), reading.measure)
        self.steps.add(reading.age, reading.time, reading.error_mm, least)
        if len(self.steps.levels) >= OPENING:
            self.noise_mm = robust_noise_sd(self.steps.levels)
        if self.baseline_mm is not None and len(self.latest) == _LATEST:
            self.lasting.add(self._vote(self.baseline_mm, reading), _AT_ONCE)
        self.had_changed = self.change is not None

    def end_day(self, median_mm: float) -> None:
        if self.day_mm is None and self.baseline_mm is not None and self.rise is None:
            self.baseline_mm = median_mm
        self.day_mm = median_mm

    def dismiss(self) -> None:
        """The latest readings were false. The baseline stays, so a level that is really up is found again."""
        self.steps = StepAlarm()
        self.lasting.reset()
        self.latest = []
        self.had_changed = False

    @property
    def suggested_mm(self) -> float | None:
        """A threshold that this arm's healthy readings keep well under, rounded up to two digits."""
        if self.baseline_mm is None:
            return None
        level_mm = max(self.baseline_mm, 0.0)  # a dial gauge may read below its zero
        least_mm = max(_LARGE * level_mm, level_mm + max(_SUGGESTED_SIGMAS * self.noise_mm, _LEAST_MM))
        return _up_to_two_digits(least_mm)

    @property
    def change(self) -> LevelChange | None:
        """The level is clearly up, if perhaps by too little to be called wear. Nor is it then steady."""
        if self.baseline_mm is None or not self.latest:
            return None
        now_mm = median(self.latest) if self.day_mm is None else self.day_mm
        least_mm = self._large_mm(self.baseline_mm, _NOTABLE_OF_ALLOWANCE)
        if allowance_mm := self._allowance_mm():
            least_mm = min(least_mm, max(BEYOND_WORK_OF_ALLOWANCE * allowance_mm, _LEAST_MM))
        least_mm = max(least_mm, _SIGMAS * self.noise_mm)
        if self.had_changed:
            least_mm *= _HOLD_FRACTION
        return LevelChange(self.baseline_mm, now_mm) if now_mm - self.baseline_mm >= least_mm else None

    def _allowance_mm(self) -> float:
        """0 without a threshold that is above the baseline."""
        if self.threshold_mm is None or self.baseline_mm is None:
            return 0.0
        return max(self.threshold_mm - self.baseline_mm, 0.0)

    def _large_mm(self, baseline_mm: float, of_allowance: float) -> float:
        """The rise that doubles the baseline, and uses this share of the allowance."""
        return max((_LARGE - 1) * baseline_mm, of_allowance * self._allowance_mm(), _LEAST_MM)

    def _vote(self, baseline_mm: float, reading: Inspected) -> Vote:
        """A rise lasts if it was large for a whole day, or is twice as large now. A cold morning does not end it."""
        outside = reading.measure == "outside"
        # Where a gauge has a threshold, the user has said what is large.
        large_mm = self._large_mm(baseline_mm, _LARGE_OF_ALLOWANCE if outside else 0.0)
        rise_mm = median(self.latest) - baseline_mm
        if rise_mm < _HOLD_FRACTION * large_mm:
            was_up_all_day = (
                self.day_mm is not None and self.day_mm - baseline_mm >= _HOLD_FRACTION * large_mm
            )
            return Vote(0, _LASTING if was_up_all_day else 0, reading.time)
        all_day = self.day_mm is None or self.day_mm - baseline_mm >= large_mm
        large = rise_mm >= max(large_mm if all_day else 2 * large_mm, _SIGMAS * self.noise_mm)
        return Vote(_LASTING if large else _UP, _LASTING, reading.time)
