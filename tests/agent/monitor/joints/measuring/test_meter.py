from dataclasses import asdict

import numpy as np
import pytest

from tests.support.motion import feed, monitor, repeating


def vibration_with(rows_a_batch):
    """Of an arm whose tool shakes all joints in step."""
    samples = repeating(5, rate_hz=25)
    samples["actual_current"][:] += np.random.default_rng(1).normal(0, 0.3, (len(samples), 1))
    watcher = monitor()
    feed(watcher, samples.rows(slice(50)))  # shows the rate
    feed(watcher, samples.rows(slice(50, None)), rows=rows_a_batch)
    return watcher.joints.periods.latest.vibration


def test_vibration_is_seen_alike_when_each_batch_is_one_sample():
    in_bulk = vibration_with(500)
    assert in_bulk.min() > 0.8
    assert vibration_with(1) == pytest.approx(in_bulk, abs=1e-6)


def readings_with(read_delay_s):
    """By the second in which each came."""
    samples = repeating(25, rate_hz=125)
    samples["actual_current"][:] += np.random.default_rng(1).normal(0, 0.1, (len(samples), 6))
    watcher = monitor()
    watcher.joints.meter.read_delay_s = read_delay_s
    readings = {}
    for second in range(75):
        feed(watcher, samples.rows(slice(125 * second, 125 * (second + 1))))
        if len(watcher.joints.periods.stretches) > len(readings):
            readings[second] = watcher.joints.periods.stretches[-1]
    return readings


def test_a_stretch_that_is_read_late_says_exactly_the_same():
    at_once = readings_with(0.0)
    late = readings_with(4.0)
    assert len(at_once) == 3
    assert list(late) == [second + 4 for second in at_once]
    np.testing.assert_equal(list(map(asdict, late.values())), list(map(asdict, at_once.values())))
