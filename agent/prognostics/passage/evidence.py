"""Whether a part's own readings show wear: a rise that is large, stands out of the noise, and goes on.

Warmth, a season or a new job moves a healthy arm's level too, but only so far, or only once. So evidence is entered
by a t-test of the slope, and by a line fitting better than a step. It has hysteresis, because a test that is made
afresh at each reading fails now and then, above all in a steep last rise, which looks like a step. It is held until
the level has come back, or has stood still for twice as long as it took to rise.
"""

import math
from dataclasses import dataclass
from functools import cache
from statistics import median

import numpy as np
from scipy.special import stdtrit

from agent.prognostics.arrays import Floats
from agent.prognostics.online.change_point import likeliest_step, noise_sd, trend_score
from agent.prognostics.online.debounce import Debouncer, DebounceRule, Vote
from agent.prognostics.passage.isotonic import isotonic_fit
from agent.prognostics.passage.wear_path import FEWEST_READINGS

LEAST_RISE = 0.2  # of the allowance; chosen on the sets of `benchmarks.real_wear` that are not set aside
# The rest are judgements.
_FALSE_RISE = 1e-3  # the chance that noise alone shows such a slope
_FALSE_SINCE_STEP = 0.01  # and that it makes the level seem to go on after a step
_FEWEST_FOR_A_TEST = 6
_HOLD_FRACTION = 0.5  # of the rise that enters
_DEBOUNCE = DebounceRule(enter=1, leave=3)  # a dip of two readings changes nothing
_FINEST_NOISE = 1e-6  # of the allowance
# Chosen on arms of `benchmarks.last_days` that are not set aside. A longer wait takes the date from fewer parts whose
# wear a season hides, and leaves it longer on those that have stopped wearing.
_RISE_TIME_SHARES = (0.2, 0.95)  # of the whole rise, between which it is timed
_STILL_FOR_RISE_TIMES = 2.0


@dataclass(frozen=True)
class EvidenceRule:
    """A larger `least_rise` dates fewer healthy parts, and worn ones later."""

    least_rise: float = LEAST_RISE  # as a fraction of the allowance
    lowest_start: float = -math.inf  # the latest readings must have risen from here too, as from a warm arm


def first_level(ages: Floats, levels: Floats) -> float:
    """The mean of the first tenth of the life so far, so that one low reading is not the start of a rise."""
    return float(levels[ages - ages[0] <= (ages[-1] - ages[0]) / 10].mean())


def weigh(
    evidence: Debouncer, ages: Floats, levels: Floats, now: float, threshold: float, rule: EvidenceRule
) -> None:
    """Brings `evidence` up to date after a reading. `now` is the best estimate of today's level."""
    test = holds if evidence.level else _enters
    shown = int(test(ages, levels, now, threshold, rule))
    evidence.add(Vote(shown, shown, 0.0), _DEBOUNCE)


def holds(ages: Floats, levels: Floats, now: float, threshold: float, rule: EvidenceRule) -> bool:
    """Whether wear that was shown before still stands."""
    is_up = _rise(ages, levels, now, threshold, rule) >= _HOLD_FRACTION * rule.least_rise
    return is_up and not _stands_still(*_as_fractions(ages, levels, threshold))


def _enters(ages: Floats, levels: Floats, now: float, threshold: float, rule: EvidenceRule) -> bool:
    if _rise(ages, levels, now, threshold, rule) < rule.least_rise:
        return False
    ages, used = _as_fractions(ages, levels, threshold)
    return _rises(ages, used, rule.least_rise) and not _stands_still(ages, used)


def _rise(ages: Floats, levels: Floats, now: float, threshold: float, rule: EvidenceRule) -> float:
    """As a fraction of the allowance; minus infinity if the readings can show none."""
    first = first_level(ages, levels)
    if len(levels) < FEWEST_READINGS or threshold <= max(first, rule.lowest_start) or ages[-1] <= ages[0]:
        return -math.inf
    rise = (now - first) / (threshold - first)
    if rule.lowest_start == -math.inf:
        return rise
    latest: float = median(levels[-3:].tolist())
    return min(rise, (latest - rule.lowest_start) / (threshold - rule.lowest_start))


def _as_fractions(ages: Floats, levels: Floats, threshold: float) -> tuple[Floats, Floats]:
    """Of the life so far, and of the allowance."""
    first = first_level(ages, levels)
    return (ages - ages[0]) / (ages[-1] - ages[0]), (levels - first) / (threshold - first)


def _rises(ages: Floats, used: Floats, least_rise: float) -> bool:
    """`used` is the fraction of the allowance."""
    if len(used) < _FEWEST_FOR_A_TEST:
        return _climbs_at_every_reading(used, least_rise)
    step = likeliest_step(ages, used, rising=True)
    if (
        step is None
        or used[-2] <= least_rise / 2
        or step.trend_score <= _chance_score(ages, used, _FALSE_RISE)
    ):
        return False
    # One step and then flat is no wear: a line must explain the rise better, or it must have gone on since.
    since = slice(step.index + 1, None)  # the point at the step may be a mean of both sides
    return not step.beats_trend or (
        len(used[since]) >= FEWEST_READINGS
        and trend_score(ages[since], used[since]) > _chance_score(ages, used, _FALSE_SINCE_STEP)
    )


def _stands_still(ages: Floats, used: Floats) -> bool:
    """Whether the level has stood at its top for long, beside the time that it took to get there.

    Wear does not heal, so it is the isotonic fit that is timed: a bump, or a job that hides the rise for a while, is
    averaged into it. A test of the latest slope would take each such job for the end of the wear.
    """
    worn = isotonic_fit(used, np.gradient(ages))
    if worn[-1] <= 0:
        return False
    first_above, first_at_top = np.searchsorted(worn, worn[-1] * np.array(_RISE_TIME_SHARES))
    rise_time = ages[first_at_top] - ages[max(first_above - 1, 0)]
    return bool(ages[-1] - ages[first_at_top] >= _STILL_FOR_RISE_TIMES * rise_time)


def _climbs_at_every_reading(used: Floats, least_rise: float) -> bool:
    """So few readings say nothing of the noise, so each must take its part in a rise half as large again."""
    rises = np.diff(used)
    return bool(used[-1] >= 1.5 * least_rise and rises.min() > 0.2 * rises.mean())


def _chance_score(ages: Floats, used: Floats, chance: float) -> float:
    """The `trend_score` that noise alone passes with this chance."""
    return _student_sigmas(len(used) - 2, chance) * max(noise_sd(ages, used), _FINEST_NOISE)


@cache
def _student_sigmas(dof: int, chance: float) -> float:
    return -float(stdtrit(dof, chance))
