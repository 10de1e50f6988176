"""A sign's healthy level: a random-effects model, with one offset for each job.

    reading = level + effect of the covariates + the job's offset + rise

*Covariates* describe the work, such as speed and temperature, and a `Response` says what they do to a reading. No
response is exact, so every job reads a little high or low, and a thousand readings of one job are one piece of
evidence. A *job* is a neighbourhood of the covariates. When one has been seen a few times it gets an *anchor*: its
reading, less the rise that the joint had by then.

- On a job with an anchor, the rise is measured from that anchor, and is exact to the scatter of a reading.
- On a new job it is measured from the level, and is uncertain by the spread of the offsets.
- The level is a Kalman filter over the anchors. It takes each job once, so it weighs jobs and not minutes, and it is
  told of the rise, so it does not creep after wear.
- A large rise that comes with a new job, and is too uncertain to count, is *excused*: the anchor takes it in, and
  remembers it, so that the joint is not then called usual.
- Only running-in lowers the baseline: a fall that takes days.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from agent.prognostics.arrays import known_median

Covariates = Sequence[float]  # NaN where one is not known

# All are judgements, with which `benchmarks.signs` was measured.
FIRST_READINGS = 4  # for a first baseline
SIGMAS = 3.0  # a change is real beyond this many standard errors
_READINGS_FOR_AN_ANCHOR = 3
_JOBS_IN_THE_LEVEL = 10  # more would let it creep after wear, by the lag of the smoothed rise
_MOST_WAITING = 6
_MOST_ANCHORS = 12  # the least recently seen is forgotten, and is a new job when it comes back
# The share of each reading in the smoothed rise. A larger one follows wear sooner, and lets more of a new job's
# offset in.
_RISE_GAIN = 0.25
_MOST_RUN_IN_GAIN = 0.3  # so that a fall over a weekend is not taken for running-in


class Response(Protocol):
    @property
    def same_job_within(self) -> Covariates:
        """How far each covariate may differ within one job."""

    @property
    def job_sd(self) -> float:
        """The standard deviation of the jobs' offsets."""

    def effect(self, at: Covariates, reference: Covariates) -> tuple[float, float]:
        """What the first covariates add to a reading beyond the second, and the standard error of that."""


@dataclass(frozen=True)
class LinearResponse:
    slopes: Sequence[float]
    slope_sds: Sequence[float]
    same_job_within: Covariates
    job_sd: float

    def effect(self, at: Covariates, reference: Covariates) -> tuple[float, float]:
        apart = np.nan_to_num(np.subtract(at, reference))
        return float(apart @ self.slopes), float(np.linalg.norm(apart * self.slope_sds))


@dataclass
class Anchor:
    reading: float
    covariates: list[float]
    error: tuple[float, float] = (0.0, 0.0)  # of a reading that waits for an anchor: see `Baseline.learn`
    excused: float = 0.0  # of a job's anchor: a rise that may have come with the job, too uncertain to count


@dataclass(frozen=True)
class Expected:
    reading: float  # of a healthy joint at this work
    sd: float  # how uncertain that is
    known_job: bool
    excused: float = 0.0  # as its anchor's


@dataclass
class Baseline:
    level: Anchor | None = None
    level_variance: float = 0.0
    anchors: list[Anchor] = field(default_factory=list)  # the most recently seen last
    waiting: list[Anchor] = field(default_factory=list)  # readings of jobs that have no anchor yet
    rise: float = 0.0  # smoothed
    run_in: float = 0.0  # what running-in has taken off every anchor: 0 or less
    slow_rise: float = 0.0  # over days, and before `run_in` is taken off

    @property
    def progress(self) -> float:
        """From 0 to 1, towards a first baseline."""
        return 1.0 if self.level else len(self.waiting) / FIRST_READINGS

    def knows(self, covariates: Covariates, response: Response) -> bool:
        return self._anchor_of(covariates, response) is not None

    def expected(
        self, covariates: Covariates, response: Response, *, new_job: bool = False
    ) -> Expected | None:
        """With `new_job`, it is known to be one, even if its covariates are like an anchor's."""
        if self.level is None:
            return None
        anchor = None if new_job else self._anchor_of(covariates, response)
        source = anchor or self.level
        effect, sd = response.effect(covariates, source.covariates)
        if anchor is None:
            sd = math.sqrt(sd**2 + self.level_variance + response.job_sd**2)
        return Expected(source.reading + effect + self.run_in, sd, anchor is not None, source.excused)

    def learn(
        self,
        reading: float,
        covariates: Covariates,
        response: Response,
        step: float,
        error: tuple[float, float] = (0.0, 0.0),
        *,
        new_job: bool = False,
        at_once: bool = False,
    ) -> bool:
        """True if the reading gave a job its anchor.

        `error` is the mean and sd of a part of the reading that is known not to be the joint's, and that this job will
        repeat. A change of `step` or more that comes with a new job is the joint's, and never that job's offset.
        With `at_once`, one reading is enough for an anchor.
        """
        if (expected := self.expected(covariates, response, new_job=new_job)) and expected.known_job:
            self.rise += _RISE_GAIN * (reading - error[0] - expected.reading - self.rise)
            if anchor := self._anchor_of(covariates, response):
                self.anchors = [*(each for each in self.anchors if each is not anchor), anchor]
            return False
        self.waiting = [*self.waiting, replace(_anchor(reading, covariates), error=error)][-_MOST_WAITING:]
        if self.level is None:
            enough = len(self.waiting) >= FIRST_READINGS
        else:
            enough = len(self._waiting_like(covariates, response)) >= _READINGS_FOR_AN_ANCHOR
        if enough or at_once:
            self._anchor_latest_job(response, step)
        return enough or at_once

    def _anchor_latest_job(self, response: Response, step: float) -> None:
        latest = self.waiting[-1].covariates
        alike = self._waiting_like(latest, response) if self.level else self.waiting
        covariates = known_median(np.array([each.covariates for each in alike])).tolist()
        readings = [each.reading + response.effect(covariates, each.covariates)[0] for each in alike]
        reading = float(np.median(readings)) - self.run_in
        self.waiting = [each for each in self.waiting if not any(each is taken for taken in alike)]
        error, error_sd = np.median([each.error for each in alike], axis=0).tolist()
        excused = self._weigh_job(reading - error, covariates, response, step, error_sd)
        anchor = _anchor(reading - self.rise, covariates)
        anchor.excused = round(excused, 4)
        self.anchors = [*self.anchors, anchor][-_MOST_ANCHORS:]

    def start_at(self, reading: float, covariates: Covariates, response: Response) -> None:
        """Begin with a healthy level that is known from elsewhere."""
        self.level = _anchor(reading, covariates)
        self.level_variance = response.job_sd**2

    def accept(self, rise: float) -> None:
        """That much of a rise is healthy from now on, on every job."""
        for anchor in filter(None, (self.level, *self.anchors)):
            anchor.reading += rise + self.run_in
            anchor.excused = 0.0
        self.rise = 0.0
        self.run_in = 0.0
        self.slow_rise = 0.0

    def run_in_for(self, days: float, step: float) -> None:
        """Lets the baseline follow a slow fall. `days` have passed since the last call; a `step` is not followed."""
        total = self.rise + self.run_in
        if abs(total - self.slow_rise) < step:
            self.slow_rise += min(days, _MOST_RUN_IN_GAIN) * (total - self.slow_rise)
            self.run_in = min(self.run_in, self.slow_rise)
            self.rise = total - self.run_in

    def _weigh_job(
        self, reading: float, covariates: list[float], response: Response, step: float, error_sd: float
    ) -> float:
        """Shares a new job's surprise (its innovation) out among the level, the rise and the job's own offset.

        A surprise beyond the gate is a step in the joint itself. `online.change_point` could not tell that: it looks
        at one series, and this is the first reading of a job.

        It gives what is excused. Of a surprise of half a `step` or more, that is as much as the rise may have been:
        one standard error above what was seen.
        """
        if self.level is None:
            self.start_at(reading - self.rise, covariates, response)
            self.level_variance += error_sd**2
            return 0.0
        effect, effect_sd = response.effect(covariates, self.level.covariates)
        surprise = reading - (self.level.reading + effect + self.rise)
        variance = self.level_variance + response.job_sd**2 + effect_sd**2 + error_sd**2
        if abs(surprise) > max(step, SIGMAS * math.sqrt(variance)):
            self.rise += surprise
            return 0.0
        settled = self.level_variance < response.job_sd**2 / _JOBS_IN_THE_LEVEL
        gain = 0.0 if settled else self.level_variance / variance
        risen = _RISE_GAIN * response.job_sd**2 / variance * surprise
        self.rise += risen
        self.level_variance *= 1 - gain
        # The level is restated at the mean of the jobs' covariates, where the response's errors matter least.
        before = np.where(np.isnan(self.level.covariates), covariates, self.level.covariates)
        after = (before + gain * np.nan_to_num(covariates - before)).tolist()
        moved = response.effect(after, self.level.covariates)[0]
        self.level = _anchor(self.level.reading + moved + gain * surprise, after)
        return surprise - risen + math.sqrt(variance) if surprise > step / 2 else 0.0

    def _anchor_of(self, covariates: Covariates, response: Response) -> Anchor | None:
        distances = _distances(self.anchors, covariates, response)
        return self.anchors[int(np.argmin(distances))] if distances and min(distances) <= 1 else None

    def _waiting_like(self, covariates: Covariates, response: Response) -> list[Anchor]:
        distances = _distances(self.waiting, covariates, response)
        return [each for each, distance in zip(self.waiting, distances, strict=True) if distance <= 1]


def _distances(anchors: list[Anchor], covariates: Covariates, response: Response) -> list[float]:
    """Up to 1 within one job."""
    if not anchors:
        return []
    apart = np.abs(np.array([each.covariates for each in anchors]) - covariates) / response.same_job_within
    distances: list[float] = np.fmax.reduce(apart, axis=1, initial=0.0).tolist()  # NaN counts as alike
    return distances


def _anchor(reading: float, covariates: Covariates) -> Anchor:
    """Rounded, to keep the stored state small."""
    return Anchor(round(reading, 4), [round(each, 3) for each in covariates])
