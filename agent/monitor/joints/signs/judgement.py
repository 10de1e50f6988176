"""One sign of one joint over one period: its value beside its limits, or why it could not be judged."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from agent.prognostics.joints.baseline import SIGMAS, Expected
from agent.prognostics.online.debounce import Vote, vote

UnknownBecause = Literal[
    "still",  # the joint hardly turned
    "learning",  # there is no baseline yet
    "changing",  # it is over its limit, but has not been so for long enough
    "outside-force",  # a force at the tool cannot be told from the sign
    "unusual-work",  # the load, speed or temperature is too unlike any that has been seen
    "new-job",  # it rose as another job began, and by no more than a job can cause
    "vibration",  # the tool shakes, or the set-points are rough
    "other-sign",  # another raised sign of this joint hides it
    "guided",  # by hand
    "force-mode",
    "not-measured",  # the samples lack what it needs
]

CLEAR_FRACTION = 0.75  # of the way to a limit, so that a sign that lies at its limit does not flap
# A limit that doubt has moved this many times as far from the baseline gives no all-clear. It is a judgement, which
# puts friction's limit of 1.3 times its baseline at 1.3 ** 1.55, or 1.5 times.
_BLIND_AT = 1.55
_MOST_LOG_WIDENING = 10.0  # only keeps `exp` from overflowing


@dataclass(frozen=True)
class Judgement:
    unit: str
    value: float
    baseline: float  # what is usual for the work in hand
    set_limits: tuple[float, ...]  # raised, and for a main sign high, as configured
    limits: tuple[float, ...]  # as in force: wider where the work is unfamiliar
    order: int | None = None  # of a ripple: cycles in one turn of the joint
    angles_deg: tuple[int, int] | None = None  # of a tight spot
    # For a chart: each order or angle, with the value and the baseline there.
    evidence: tuple[tuple[float, float, float], ...] = ()

    @property
    def times_usual(self) -> float:
        return self.value / self.baseline

    @property
    def over(self) -> bool:
        return self.value > self.limits[0]

    @property
    def nearness(self) -> float:
        """The fraction of the way from the baseline to the first limit that is in force."""
        return (self.value - self.baseline) / (self.limits[0] - self.baseline)

    def fraction_of(self, value: float) -> float:
        """Of the way from the baseline to the last limit."""
        return (value - self.baseline) / max(self.set_limits[-1] - self.baseline, 1e-9)

    def vote(self, time: float, clear_fraction: float = CLEAR_FRACTION) -> Vote:
        """Doubt can keep a level from being entered, and never clears one."""
        entered = sum(self.value > limit for limit in self.limits)
        held = vote(self.value, self.baseline, self.set_limits, clear_fraction, time).held
        return Vote(entered, max(entered, held), time)

    def scaled(self, factor: float, unit: str) -> "Judgement":
        return replace(
            self,
            unit=unit,
            value=factor * self.value,
            baseline=factor * self.baseline,
            set_limits=tuple(factor * limit for limit in self.set_limits),
            limits=tuple(factor * limit for limit in self.limits),
            evidence=tuple((at, factor * value, factor * usual) for at, value, usual in self.evidence),
        )


@dataclass(frozen=True)
class Unjudged:
    because: UnknownBecause


Result = Judgement | Unjudged


def widening(limit: float, sd: float) -> float:
    """How far a limit on a rise must be moved, for the rise's error alone hardly ever to reach it."""
    return max(SIGMAS * sd - limit, 0.0)


def unless_blind(judgement: Judgement, limit: float, sd: float, because: UnknownBecause) -> Result:
    """`limit` is the rise at which the sign is raised, and `sd` that rise's standard error.

    A value that only doubt keeps under its limit is not usual either.
    """
    in_doubt = SIGMAS * sd > _BLIND_AT * limit or judgement.value > judgement.set_limits[0]
    return Unjudged(because) if in_doubt and not judgement.over else judgement


def unless_excused(result: Result, rise: float, limit: float, expected: Expected) -> Result:
    """No all-clear for a sign that would be over its limit but for a rise that was put down to this job."""
    is_usual = isinstance(result, Judgement) and not result.over
    return (
        Unjudged("new-job") if is_usual and rise + expected.excused > limit and expected.excused else result
    )


def judge_factor(unit: str, value: float, rise: float, sd: float, times: tuple[float, float]) -> Judgement:
    """For a sign whose limits are multiples of its baseline. `rise` and `sd` are logarithms."""
    baseline = value / math.exp(rise)
    wider = math.exp(min(widening(math.log(times[0]), sd), _MOST_LOG_WIDENING))
    set_limits = tuple(baseline * each for each in times)
    return Judgement(unit, value, baseline, set_limits, tuple(wider * limit for limit in set_limits))
