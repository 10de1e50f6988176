import numpy as np
import pytest

from agent.prognostics.online.debounce import Debouncer
from agent.prognostics.passage.evidence import EvidenceRule, weigh

USUAL = EvidenceRule()


def shown(levels, rule=USUAL):
    """Whether wear is shown after each reading from the third. The threshold is 1."""
    ages = np.arange(len(levels), dtype=float)
    evidence = Debouncer()
    levels = np.asarray(levels)
    result = []
    for rows in range(3, len(levels) + 1):
        weigh(evidence, ages[:rows], levels[:rows], levels[rows - 2 : rows].mean(), 1.0, rule)
        result.append(bool(evidence.level))
    return result


def times_shown(truth, noise_sd, seeds=10):
    """Of all the moments in that many histories, the share at which wear is shown."""
    return np.mean(
        [shown(levels) for levels in np.random.default_rng(0).normal(truth, noise_sd, (seeds, len(truth)))]
    )


@pytest.mark.parametrize("noise_sd", [0, 0.02, 0.08])
def test_noise_is_no_wear(noise_sd):
    assert times_shown(np.zeros(50), noise_sd) == 0


@pytest.mark.parametrize("at", [1, 10, 30])
def test_one_step_and_then_flat_is_no_wear(at):
    assert times_shown(0.4 * (np.arange(50) >= at), 0.02) < 0.01


def test_a_level_that_swings_by_a_fifth_of_the_way_is_no_wear():
    assert times_shown(0.19 * np.sin(np.arange(60) / 4) ** 2, 0.002) == 0


@pytest.mark.parametrize(
    "levels",
    [
        [0, 0.2, 0.35],
        np.linspace(0, 0.25, 30),
        np.append(np.zeros(50), np.linspace(0, 0.3, 10)),
        np.append(0, np.linspace(0.3, 0.4, 30)),
    ],
    ids=["three readings", "straight", "late", "running-in first"],
)
def test_a_lasting_rise_is_wear(levels):
    noisy = np.random.default_rng(0).normal(levels, 0.005)
    assert shown(noisy)[-1]


def test_evidence_outlasts_a_dip_and_goes_when_the_level_stays_down():
    after = shown([*np.linspace(0, 0.3, 30), 0, 0, 0.32, 0.33, *[0] * 6])[27:]
    assert after == [True] * 8 + [False] * 3


def test_evidence_goes_once_the_level_has_stood_still_for_long():
    levels = np.random.default_rng(0).normal(np.append(np.linspace(0, 0.4, 4), np.full(60, 0.4)), 0.01)
    assert (shown(levels)[1], shown(levels)[-1]) == (True, False)


def test_a_rise_may_be_asked_to_hold_from_a_higher_start():
    assert not shown(np.linspace(0, 0.3, 30), EvidenceRule(lowest_start=0.15))[-1]


def test_a_step_on_top_of_slow_wear_does_not_take_the_evidence_away():
    levels = np.linspace(0, 0.3, 100) + 0.3 * (np.arange(100) >= 85)
    assert all(shown(np.random.default_rng(0).normal(levels, 0.02))[80:])


@pytest.mark.parametrize("shape", [np.sqrt, np.positive])
def test_a_job_that_hides_the_wear_for_a_while_does_not_take_the_evidence_away(shape):
    life = np.arange(150) / 200
    job = np.select([life < 0.2, life < 0.35, life < 0.45], [-0.08, 0.1, 0.0], -0.08)
    course = shown(np.random.default_rng(0).normal(0.9 * shape(life) + job, 0.005), EvidenceRule(0.35))
    assert course[60]
    assert course == sorted(course)


def test_a_rise_that_stops_is_wear_until_it_has_stood_for_longer_than_it_took():
    course = shown(np.random.default_rng(0).normal(np.minimum(np.arange(100) / 60, 0.5), 0.005))
    assert all(course[30:60])
    assert not any(course[85:])
