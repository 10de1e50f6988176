"""Whether a date stays and the urgency only rises under steady wear, and whether both go when the evidence does.

`python -m benchmarks.last_days [FIRST_SEED COUNT]`. The arms are those of `benchmarks.life_alerts`, so each has noise,
a daily warm-up, seasons, changes of job and idle nights.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from adapters.timekeeping import WEEK_S
from benchmarks.report import Figure, show
from tests.support.courses import (
    NONE,
    NOW,
    SOON,
    Look,
    course,
    dates_lost,
    shut_down,
    slowed,
    thinned,
    urgency_fell,
    with_added,
    worn_fleet,
)
from tests.support.gauged_arms import arm

FIRST_SEED = 5000  # the rules were chosen on lower ones
ARMS = 30
_GIVEN_WITHIN_DAYS = 10  # a later warning is not of that rise
_USUAL_WEAR = "straight or speeding up, restarted every ten days"

WEARING: dict[str, Callable[[int], list[Look]]] = {
    _USUAL_WEAR: lambda seed: course(arm(seed, wears=True), restart_days=10),
    "slowing down": lambda seed: course(arm(seed, wears=True, shape=np.sqrt)),
    "read once a week": lambda seed: course(thinned(arm(seed, wears=True), WEEK_S)),
    "a fifth of the work from 70 % on": lambda seed: course(slowed(arm(seed, wears=True), 0.7, 5)),
    "three weeks' shutdown at 85 %": lambda seed: course(shut_down(arm(seed, wears=True), 0.85, 3)),
    "with a worn fleet": lambda seed: course(arm(seed, wears=True), prior=worn_fleet()),
    "with no threshold": lambda seed: course(arm(seed, wears=True), threshold_mm=None),
}


@dataclass(frozen=True)
class Passing:
    """A rise that ends, on an arm that is otherwise healthy. Its shape is as `with_added` takes it."""

    days: tuple[float, ...]  # it is over on the last but one, and the arm is followed until the last
    shares: tuple[float, ...]
    stands: Callable[[Look], bool]  # the warning that ought to end

    def course(self, seed: int) -> list[Look]:
        return course(with_added(arm(seed, wears=False, days=self.days[-1]), self.days, self.shares))

    def days_to_end(self, looks: list[Look]) -> float | None:
        """Infinite if it never does; None if it was not given, or the arm failed."""
        given = next((look.day for look in looks if self.stands(look)), np.inf)
        over = self.days[-2]
        if given > over + _GIVEN_WITHIN_DAYS or any(look.urgency == NOW for look in looks):
            return None
        later = (look.day for look in looks if look.day >= max(given, over) and not self.stands(look))
        return next(later, np.inf) - over


PASSING = {
    "a bump on a healthy arm: to no urgency": Passing(
        (60, 80, 85, 87, 180), (0, 0.45, 0.45, 0, 0), lambda look: look.urgency > NONE
    ),
    "a bump on slow wear: to less than `soon`": Passing(
        (0, 150, 156, 160, 162, 240), (0, 0.2, 0.55, 0.55, 0.21, 0.32), lambda look: look.urgency >= SOON
    ),
    "a rise of a month that stops: to no date": Passing(
        (30, 60, 360), (0, 0.45, 0.45), lambda look: look.dated
    ),
}


def wearing_figures(seeds: range) -> Iterator[Figure]:
    for kind, course_of in WEARING.items():
        courses = [course_of(seed) for seed in seeds]
        lost = sum(bool(dates_lost(looks)) for looks in courses)
        fell = sum(bool(urgency_fell(looks)) for looks in courses)
        yield Figure(f"{kind}: date lost, urgency fell", f"{lost}, {fell}", "", "0, 0", lost == fell == 0)
        if kind == _USUAL_WEAR:
            days = [sum(b.day - a.day for a, b in pairwise(looks) if a.urgency == SOON) for looks in courses]
            yield Figure("  days spent at `soon`: median, most", _median_and_most(days))


def passing_figures(seeds: range) -> Iterator[Figure]:
    healthy = [course(arm(seed, wears=False, days=365)) for seed in seeds]
    raised = sum(any(look.dated or look.urgency > NONE for look in looks) for looks in healthy)
    yield Figure("healthy for a year: any date or urgency", str(raised))
    for kind, passing in PASSING.items():
        days = [passing.days_to_end(passing.course(seed)) for seed in seeds]
        warned = [each for each in days if each is not None]
        ended = [each for each in warned if each < np.inf]
        yield Figure(kind, f"{len(ended)} of {len(warned)}")
        yield Figure("  days that it took: median, most", _median_and_most(ended))


def _median_and_most(days: list[float]) -> str:
    return f"{np.median(days):.0f}, {max(days):.0f}" if days else "none"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:] or (FIRST_SEED, ARMS))
    seeds = range(first, first + count)
    show(f"Of {count} arms whose wear goes on", wearing_figures(seeds))
    show(f"Of {count} arms with no wear, or a rise that ends", passing_figures(seeds))
