"""A forecast from one part's own readings: a date while they show wear, and otherwise none."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from agent.prognostics.arrays import Floats
from agent.prognostics.passage.bend import shortest_life, with_bend
from agent.prognostics.passage.estimator import Observation, WearEstimator
from agent.prognostics.passage.evidence import LEAST_RISE, EvidenceRule, first_level, holds
from agent.prognostics.passage.first_passage import Passage, failed
from agent.prognostics.passage.forecast import Forecast, undated
from agent.prognostics.passage.trend import FutureWork, TrendFilter

FEWEST_FOR_STEADY = 20  # readings; a judgement
_SLIVER = 0.01  # of the allowance: no less is taken to be used, or to be left until a failure is confirmed
_UNSEEN_BEND = 5.0  # about what `shortest_life` takes off a straight line when the first evidence comes


def forecast_history(
    age: Floats,
    level: Floats,
    threshold: float,
    method: str,
    least_rise: float = LEAST_RISE,
    *,
    was_dated: bool = False,
) -> Forecast:
    """Life left after the last reading, in the unit of `age`. The readings start at the part's first level.

    A date that any first part of the readings has earned stays, until the evidence goes or the part has `failed`.
    `was_dated` says that they have earned one: a history that has been downsampled since may not show that again.
    A reading that is not finite, or not later than the one before, is passed over.
    """
    wear = WearEstimator(float(threshold), None)
    rule = EvidenceRule(least_rise)
    last = None
    with unless_absurd():
        for when, signal in zip(np.asarray(age).tolist(), np.asarray(level).tolist(), strict=True):
            if np.isfinite(when + signal) and (last is None or when > last):
                wear.take(Observation(0.0 if last is None else when - last, signal), rule)
                last = when
        if wear.has_failed:
            return failed(method)
        if was_dated and wear.trend and holds(*wear.in_errors(wear.trend), rule):
            wear.evidence.level = 1
        if passage := wear_ahead(wear):
            return replace(passage.forecast(method, "tracking", rough=True), used=wear.used())
    return undated(method, quiet_outlook(wear))


def wear_ahead(
    wear: WearEstimator, usual: FutureWork | None = None, future: FutureWork | None = None
) -> Passage | None:
    """The passage to the threshold under the `future` work, bend included; None unless the readings show wear."""
    trend = wear.trend
    if trend is None or not wear.evidence.level:
        return None
    ages, levels, now, threshold = wear.in_errors(trend)
    first = first_level(ages, levels)
    if threshold <= first:
        return None
    used_now = min(max((now - first) / (threshold - first), _SLIVER), 1 - _SLIVER)
    shortest = shortest_life(ages, (levels - first) / (threshold - first), wear.age, used_now)
    return _bent(wear, trend, shortest, usual, future)


def at_fleet_pace(wear: WearEstimator, usual: FutureWork | None, future: FutureWork | None) -> Passage | None:
    """A guess to go on before there is evidence; None unless the prior's fleet clearly wears, and this part's
    readings have not shown it to be much slower."""
    trend = wear.trend
    prior = wear.prior
    if trend is None or prior is None:
        return None
    row = np.array([1.0, usual.mean if usual else 0.0])
    fleet = float(prior.drift.mean @ row)
    drift = trend.drift(usual and usual.mean)
    if fleet**2 <= row @ prior.drift.covariance @ row or not drift > fleet / 2 > 0:
        return None
    return _bent(wear, trend, _gap(wear, trend) / drift / _UNSEEN_BEND, usual, future)


def _bent(
    wear: WearEstimator,
    trend: TrendFilter,
    shortest: float,
    usual: FutureWork | None,
    future: FutureWork | None,
) -> Passage:
    drift = trend.drift(usual and usual.mean)
    load = max(trend.drift(future and future.mean), 0) / drift if drift > 0 else 1.0
    passage = trend.blurred(trend.passage(wear.allowance, future))
    return with_bend(passage, shortest, _gap(wear, trend), drift, load)


def _gap(wear: WearEstimator, trend: TrendFilter) -> float:
    allowance = abs(wear.threshold - wear.history.levels[0])
    return max(wear.threshold - trend.level(), _SLIVER * allowance)


def quiet_outlook(wear: WearEstimator) -> Literal["new", "steady"]:
    return "steady" if wear.believed >= FEWEST_FOR_STEADY else "new"


@contextmanager
def unless_absurd() -> Iterator[None]:
    """Leaves the block where numbers overflow, which takes inputs tens of orders of magnitude apart."""
    with suppress(ArithmeticError), np.errstate(over="raise", invalid="raise", divide="raise"):
        yield
