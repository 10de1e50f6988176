import numpy as np
import pytest

from agent.prognostics.joints import ripple, texture
from tests.agent.prognostics.joints.swinging import NOISE, QD, SLICES, TIMES, USED, Q


def slow_spectra(torque):
    return ripple.slow_spectra(torque, Q, QD, USED, texture.erratic_friction(torque, SLICES, SLICES.turning))


@pytest.mark.parametrize("order", [37, 101, 202, 808, 1616, 3232])
@pytest.mark.parametrize("with_direction", [False, True])
def test_a_fast_ripple_is_found_as_least_squares_would_find_it(order, with_direction):
    torque = 8 * np.sin(order * Q + 1) * (np.sign(QD) if with_direction else 1) + NOISE
    spectra = ripple.fast_spectra(torque, Q, QD, SLICES, USED)
    fastest = spectra.amplitude[0, -1]
    rows = QD[:, 0] > 0.8
    terms = np.linalg.lstsq(
        np.hstack([np.sin(order * Q), np.cos(order * Q)])[rows], torque[rows, 0], rcond=None
    )[0]
    assert spectra.order[0, -1, np.nanargmax(fastest)] == pytest.approx(order, abs=2)
    assert np.nanmax(fastest) == pytest.approx(np.hypot(*terms), rel=0.15)


@pytest.mark.parametrize("order", [2, 3, 5, 12, 23, 37])
@pytest.mark.parametrize("phase", [0.0, 1.0, 2.0])
def test_a_slow_ripple_is_found_as_least_squares_would_find_it(order, phase):
    torque = 3 + 8 * np.sin(order * Q + phase) + NOISE
    spectra = slow_spectra(torque)
    waves = np.hstack([np.sin(order * Q), np.cos(order * Q), np.ones_like(Q)])[USED[:, 0]]
    fitted = waves @ np.linalg.lstsq(waves, torque[USED], rcond=None)[0]
    assert spectra.order[0, np.nanargmax(spectra.amplitude)] == order
    assert np.nanmax(spectra.amplitude) == pytest.approx(2**0.5 * fitted.std(), rel=0.05)


@pytest.mark.parametrize("order", range(2, 64, 3))
def test_no_order_falls_between_the_two_spectra(order):
    torque = 8 * np.sin(order * Q) + NOISE
    fast = ripple.fast_spectra(torque, Q, QD, SLICES, USED)
    assert np.nanmax([*fast.amplitude.ravel(), *slow_spectra(torque).amplitude.ravel()]) > 6.5


def test_noise_makes_little_ripple():
    assert np.nanmax(ripple.fast_spectra(NOISE, Q, QD, SLICES, USED).amplitude) < 0.7
    assert np.nanmax(slow_spectra(NOISE).amplitude) < 0.3


@pytest.mark.parametrize("seed", range(5))
def test_neither_erratic_friction_nor_a_pit_is_a_slow_ripple(seed):
    each_second = np.random.default_rng(seed).standard_normal(31)
    erratic = 8 * np.interp(TIMES, np.arange(31), each_second)[:, None]
    pit = 30 * (np.abs(Q - 0.1 * seed) < 0.09)
    for friction in (erratic, pit):
        assert np.nanmax(slow_spectra(friction * np.sign(QD) + NOISE).amplitude) < 1.5
