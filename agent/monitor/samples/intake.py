"""Validates rows, drops repeats, counts holes in time, and says which neighbouring pairs may be judged.

Nothing here may depend on where the stream was cut into batches.
"""

from dataclasses import dataclass

import numpy as np

from adapters.records import Samples
from adapters.timekeeping import HOUR_S
from adapters.ur.fields import ROBOT_MODE_RUNNING, SAFETY_NORMAL, SAFETY_REDUCED
from agent.monitor.samples.validation import BadShares, Validator
from agent.prognostics.arrays import Floats, Mask, any_in_row

# All are judgements.
MOVING_RAD_S = 0.01  # above the noise of a joint at rest
_LONGEST_STEP_PERIODS = 1.5 + 1e-3  # timestamps carry float noise
_OUTAGE_S = HOUR_S  # a longer hole is an absence or a clock jump, not lost samples
_FIRST_STEPS = 15  # whose median is the period
_BLOCK_STEPS = 64  # that must agree on a new period


@dataclass
class Counts:
    """Stored: see `agent.monitor.state`."""

    samples: int = 0  # rows kept
    duplicates: int = 0
    rejected: int = 0
    gaps: int = 0
    missed: int = 0  # samples that the gaps would have held


@dataclass(frozen=True)
class Clean:
    """Kept rows. `judged[i]`: row i and the row before it, even in an earlier batch, are a pair that counts."""

    samples: Samples
    steps_s: Floats  # from the row before; NaN for the very first, negative where the clock was reset
    judged: Mask
    period_s: float
    clock_s: Floats  # the robot's clock, carried on across its resets
    halts: Mask  # the rows at which the safety system halts the arm
    simulated: bool = False  # the controller only simulates the arm, so no row is judged and nothing is work

    def every(self, seconds: float) -> Mask:
        """The first row in each such span of the robot's clock."""
        times = self.samples["timestamp"] + 1e-4  # keeps timestamps' float noise off the spans' edges
        first: Mask = np.floor(times / seconds) != np.floor((times - self.steps_s) / seconds)
        return first

    def rows(self, which: slice) -> "Clean":
        return Clean(
            self.samples.rows(which),
            self.steps_s[which],
            self.judged[which],
            self.period_s,
            self.clock_s[which],
            self.halts[which],
            self.simulated,
        )


def safety_mode(samples: Samples) -> Floats | None:
    """Newer firmware has only `safety_status`, which keeps the same numbers."""
    return samples.get("safety_mode") if "safety_mode" in samples else samples.get("safety_status")


class Intake:
    """With `period_s`, as for a file whose median step is known, the period is fixed.

    Without it, the period is the median of the first steps, and follows a lasting change of rate. A controller
    keeps its rate for as long as a link lasts, so with `may_slow=False` longer steps are always losses.
    """

    def __init__(
        self,
        period_s: float | None = None,
        *,
        may_slow: bool = True,
        counts: Counts | None = None,
        bad: BadShares | None = None,
    ) -> None:
        self.counts = counts or Counts()
        self.period_s = period_s
        self.simulated = False  # see `Clean.simulated`
        self._fixed = period_s is not None
        # A file is judged as a whole.
        bad = bad or (BadShares(memory_rows=np.inf) if self._fixed else BadShares())
        self.validator = Validator(bad, drops_dead_fields=not self._fixed)
        self._may_slow = may_slow
        self._last_time = np.nan
        self._clock_offset_s = 0.0
        self._was_free = False
        self._held: list[tuple[Samples, Floats]] = []
        self._block: Floats = np.empty(0)

    def take(self, samples: Samples) -> Clean | None:
        """None if no row is left, or while the first few are held back to learn the period."""
        if not (rows := len(samples)):
            return None
        valid = self.validator.validate(samples)
        samples = valid.samples
        self.counts.rejected += rows - len(samples)
        if not len(samples):
            return None
        times = samples["timestamp"]
        steps = np.empty_like(times)
        steps[0] = times[0] - self._last_time
        steps[1:] = times[1:] - times[:-1]
        self._last_time = float(times[-1])
        if not steps.all():
            samples = samples.rows(steps != 0)
            steps = steps[steps != 0]
        self.counts.duplicates += len(times) - len(steps)
        if valid.lacks_required:
            self.counts.rejected += len(steps)
        else:
            self.counts.samples += len(steps)
        if not len(steps):
            return None
        if self.period_s is not None:
            return self._judge(samples, steps, self.period_s)
        if self._held and not _same_shape(self._held[0][0], samples):
            self._held.clear()
        self._held.append((samples, steps))
        return self.flush() if sum(len(steps) for _, steps in self._held) > _FIRST_STEPS else None

    def flush(self) -> Clean | None:
        """Release the rows held back, for a stream that ends before its period is known."""
        held = self._held
        self._held = []
        if not held:
            return None
        steps = np.concatenate([steps for _, steps in held])
        forward = steps[1:][steps[1:] > 0][:_FIRST_STEPS]
        if not len(forward):
            return None
        self.period_s = _period(forward)
        self._block = np.empty(0)
        return self._judge(Samples.join([samples for samples, _ in held]), steps, self.period_s)

    def relearn_period(self) -> None:
        """A new link may run at another rate."""
        if not self._fixed:
            self.period_s = None

    def _judge(self, samples: Samples, steps: Floats, period_s: float) -> Clean:
        periods = steps / (period_s if self._fixed else self._follow_rate(steps, period_s))
        judged = (periods > 0) & (periods <= _LONGEST_STEP_PERIODS)
        if not judged.all():
            gap = periods > _LONGEST_STEP_PERIODS
            self.counts.gaps += int(gap.sum())
            self.counts.missed += int((np.rint(periods[gap & (steps < _OUTAGE_S)]) - 1).sum())
        speed = samples.get("actual_qd")
        judged &= False if speed is None or self.simulated else any_in_row(np.abs(speed) > MOVING_RAD_S)
        if (mode := samples.get("robot_mode")) is not None:
            judged &= mode == ROBOT_MODE_RUNNING
        halts = np.zeros(len(steps), dtype=bool)
        if (safety := safety_mode(samples)) is not None:
            free = (safety == SAFETY_NORMAL) | (safety == SAFETY_REDUCED)
            if not free.all():
                judged &= free
                halts = ~free & np.concatenate([[self._was_free], free[:-1]])
            self._was_free = bool(free[-1])
        clock_s = self._clock(samples, steps)
        return Clean(samples, steps, judged, self.period_s or period_s, clock_s, halts, self.simulated)

    def _clock(self, samples: Samples, steps: Floats) -> Floats:
        clock: Floats = samples["timestamp"] + self._clock_offset_s
        if (resets := steps < 0).any():
            carried = np.cumsum(np.where(resets, -steps, 0.0))
            clock += carried
            self._clock_offset_s += float(carried[-1])
        return clock

    def _follow_rate(self, steps: Floats, period_s: float) -> Floats | float:
        """Each step's period. Blocks are counted from the stream's start, and each decides for the next.

        It is no use of `online.change_point`: a new rate is a large step, and this runs on every batch.
        """
        known = np.concatenate([self._block, steps])
        whole = len(known) - len(known) % _BLOCK_STEPS
        self._block = known[whole:].copy()
        if (np.abs(known - period_s) > period_s / 4).sum() < _BLOCK_STEPS // 2:
            return period_s
        periods = np.full(len(known), period_s)
        for end in range(_BLOCK_STEPS, whole + 1, _BLOCK_STEPS):
            block = known[end - _BLOCK_STEPS : end]
            forward = block[block > 0]
            rate = _period(forward) if len(forward) else period_s
            steady = (np.abs(block - rate) <= rate / 4).mean() >= 0.75
            if steady and (rate < 0.75 * period_s or (self._may_slow and rate > 1.25 * period_s)):
                period_s = rate
                periods[end:] = rate
                self.period_s = rate
        return periods[-len(steps) :]


def _period(steps_s: Floats) -> float:
    return max(round(float(np.median(steps_s)), 6), 1e-6)


def _same_shape(one: Samples, other: Samples) -> bool:
    return all(one[name].shape[1:] == other[name].shape[1:] for name in one.columns if name in other)
