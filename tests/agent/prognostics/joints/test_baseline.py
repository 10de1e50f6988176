import math

import numpy as np
import pytest

from agent.prognostics.joints.baseline import Baseline, LinearResponse
from agent.prognostics.joints.friction_model import FrictionCovariates, FrictionModel

JOBS = LinearResponse(slopes=(0.0,), slope_sds=(0.0,), same_job_within=(0.4,), job_sd=0.04)
STEP = 0.2


def work(baseline, job, reading, count=8, days=0.003):
    for _ in range(count):
        baseline.learn(reading, [job], JOBS, STEP)
        baseline.run_in_for(days, STEP)
    return reading - baseline.expected([job], JOBS).reading


def test_the_level_weighs_jobs_and_not_minutes():
    baseline = Baseline()
    work(baseline, 0, 0.06, count=500)
    for job in range(1, 6):
        work(baseline, job, 0.0)
    assert baseline.expected([99], JOBS).reading == pytest.approx(0.01, abs=0.01)


def test_the_lowest_job_ever_run_is_not_the_baseline():
    baseline = Baseline()
    offsets = np.random.default_rng(0).normal(0, 0.04, 300)
    rises = [work(baseline, job, offset) for job, offset in enumerate(offsets)]
    assert (abs(baseline.expected([999], JOBS).reading) < 0.03, max(rises) < 0.06) == (True, True)


def test_slow_wear_is_not_taken_up_by_ever_new_jobs():
    baseline = Baseline()
    offsets = np.random.default_rng(1).normal(0, 0.04, 200)
    rises = [work(baseline, job, offset + 0.002 * job) for job, offset in enumerate(offsets)]
    assert rises[-1] == pytest.approx(0.4, abs=0.05)


def test_a_step_that_comes_with_a_new_job_is_the_joints():
    baseline = Baseline()
    work(baseline, 0, 0.0)
    assert work(baseline, 1, 0.4, count=50) == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize(("days", "lowered"), [(5, -0.4), (0.02, 0.0)])
def test_only_a_fall_over_days_lowers_it(days, lowered):
    baseline = Baseline()
    work(baseline, 0, 0.0)
    for reading in np.linspace(0, -0.4, 100):
        work(baseline, 0, reading, count=1, days=days / 100)
    work(baseline, 0, -0.4, count=200, days=0.05)
    assert baseline.expected([0], JOBS).reading == pytest.approx(lowered, abs=0.02)


def test_a_friction_model_learns_its_thinning_from_warming_up_and_holds_on_another_job():
    def friction(speed, load, celsius):
        return 1.0 + 0.05 * load + 1.5 * speed * math.exp(-0.045 * (celsius - 35))

    def at(*work):
        return FrictionCovariates(*work, 0.0, 0.3, 0.0, 0.0)

    model = FrictionModel()
    model.learn_slopes(friction(0.5, 4, 35), 0.05, 1.5, at(0.5, 4, 35))
    for celsius in [*(35 - 15 * np.exp(-np.arange(16) / 4))] * 3:
        model.learn_thinning(math.log(friction(0.5, 4, celsius)), at(0.5, 4, celsius))
    effect, _ = model.effect(at(1.0, 12, 25), at(0.5, 4, 35))
    assert model.thinning == pytest.approx(0.045, abs=0.003)
    assert effect == pytest.approx(math.log(friction(1.0, 12, 25) / friction(0.5, 4, 35)), abs=0.02)


def test_a_job_that_was_read_badly_is_no_anchor_for_a_like_one_that_is_read_well():
    model = FrictionModel()
    baseline = Baseline()
    picking = FrictionCovariates(0.5, 4, 35, 0.0, 0.3, force_n=0.0, force_sd=0.03)
    polishing = picking._replace(force_n=40.0, force_sd=0.22)
    for job, reading in [(picking, 0.0)] * 4 + [(polishing, -0.45)] * 4:
        baseline.learn(reading, job, model, STEP, (0.0, job.force_sd))
    expected = baseline.expected(polishing._replace(force_sd=0.05), model)
    assert (expected.known_job, expected.reading) == (False, pytest.approx(0, abs=0.03))


def test_an_uncertain_rise_that_comes_with_a_job_is_remembered_until_it_is_accepted():
    baseline = Baseline()
    for job, reading in [(0, 0.0)] * 4 + [(1, 0.4)] * 4 + [(2, 0.25)] * 4:
        baseline.learn(reading, [job], JOBS, STEP, (0.0, 0.15))
    excused = [baseline.expected([job], JOBS).excused for job in range(3)]
    assert excused == [0, pytest.approx(0.4 + math.hypot(0.15, 0.15, 0.04, 0.04), abs=0.01), 0]
    baseline.accept(0.0)
    assert baseline.expected([1], JOBS).excused == 0


def test_a_new_job_that_resembles_an_old_one_is_compared_with_the_level():
    baseline = Baseline()
    for job, reading, error in [(0, 0.0, 0.0)] * 4 + [(1, -0.4, -0.4)] * 4:
        baseline.learn(reading, [job], JOBS, STEP, (error, 0.0))
    assert baseline.expected([1.3], JOBS).reading == pytest.approx(-0.4)
    assert baseline.expected([1.3], JOBS, new_job=True).reading == pytest.approx(0)
