"""The trials of tests/support/trials: a line for each run as it ends, and then the figures."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator

from benchmarks.report import Figure
from tests.support.trials import pairs, years
from tests.support.trials.catalogue import TRIALS
from tests.support.trials.watched_arm import Setup

_YEARS_PER_FALSE_ALARM = 10
_YEARS_PER_FALSE_REMARK = 2


def trial_figure(name: str, setups: list[Setup]) -> Figure:
    right = 0
    for setup in setups:
        began_s = time.process_time()
        outcome = TRIALS[name].run(setup)
        right += outcome.right
        verdict = "right" if outcome.right else "WRONG"
        print(
            f"{verdict} {name} ({setup}; {time.process_time() - began_s:.1f} s): {outcome.said}", flush=True
        )
    return Figure(name, f"{right} of {len(setups)} right", "", "all", right == len(setups))


def pair_figures(first_seed: int, seeds: int) -> Iterator[Figure]:
    for work in pairs.WORK:
        for sensor in (True, False):
            setups = [Setup(seed, sensor) for seed in range(first_seed, first_seed + seeds)]
            outcomes = [pairs.judge_pair(setup, work) for setup in setups]
            for setup, outcome in zip(setups, outcomes, strict=True):
                if outcome.false_alarms or {outcome.friction, outcome.ripple} - {"named", "not judged"}:
                    print(f"{work} ({setup}): {outcome}", flush=True)
            false = sum(bool(outcome.false_alarms) for outcome in outcomes)
            friction = _tally(outcome.friction for outcome in outcomes)
            ripple = _tally(outcome.ripple for outcome in outcomes)
            ours = f"{false} of {seeds} blamed; friction {friction}; ripple {ripple}"
            yield Figure(f"{work}, {'with' if sensor else 'no'} sensor", ours, "", "0 blamed", not false)


def _tally(answers: Iterable[str]) -> str:
    return ", ".join(f"{count} {answer}" for answer, count in Counter(answers).most_common())


def year_figures(first_seed: int, denser: int) -> Iterator[Figure]:
    lives = []
    for number, kind in enumerate(years.FLEET):
        life = years.live(kind, Setup(first_seed + number, sensor=number % 3 != 1), denser)
        lives.append(life)
        found = " / ".join(map(str, life.onsets)) or "quiet"
        print(f"{kind} ({life.setup}; {life.fed_hours:.0f} h): {found}; {life.afterwards.said}", flush=True)
    arm_years = len(lives) * years.YEARS
    hours = sum(life.fed_hours for life in lives)
    changes = sum(life.changes for life in lives)
    yield Figure(
        f"fed to the monitor, of {arm_years} arm-years",
        f"{hours:.0f} h of motion, {hours / arm_years:.1f} h a year; {changes} new jobs and cold starts",
    )
    for what, alarm, years_each in (
        ("alarms", True, _YEARS_PER_FALSE_ALARM),
        ("remarks", False, _YEARS_PER_FALSE_REMARK),
    ):
        count = sum(onset.alarm == alarm for life in lives for onset in life.onsets)
        allowed = arm_years // years_each
        yield Figure(f"false {what} in those hours", str(count), "", str(allowed), count <= allowed)
    named = sum(life.afterwards.right for life in lives)
    yield Figure("then 50 % more friction: named", f"{named} of {len(lives)}", "", "all", named == len(lives))
