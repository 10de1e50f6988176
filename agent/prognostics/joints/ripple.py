"""Ripple: a torque that repeats with the joint's angle. It is found by order tracking.

The torque is binned by angle, and its Fourier transform gives the amplitude at each *order*, which is cycles per turn
of the joint. The phase comes from the angle, so no gear ratio is needed, and the ripple may be faster than the sample
rate. There are two spectra, which overlap between about 2 and 4 Hz:

- Fast ripple can ring the arm, so each band of speed has a spectrum of its own. Slow changes are filtered out first.
- Slow ripple rings nothing, so all speeds count together. The joint's range may hold just one cycle of it, so each
  order is fitted by least squares with a free mean: a generalised Lomb-Scargle periodogram, whose sums come from FFTs.

Arrays are (rows, joints) unless a comment says otherwise, and torques may be in any unit. NaN means "not seen".
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from agent.prognostics.arrays import Floats, Mask, known_median
from agent.prognostics.joints.slices import Slicing
from agent.prognostics.joints.texture import angle_bin, erratic_friction

# A real UR5's shoulder rang between 0.3 and 0.45 rad/s, and was quiet below 0.2 and above 0.65.
SPEED_EDGES_RAD_S = np.array([0.15, 0.3, 0.5, 0.8])
# Half octaves, but for a wide last band. A real UR10e has lines up to order 808.
FAST_ORDER_EDGES = np.append(np.round(2 ** np.arange(4, 10.6, 0.5)).astype(int), 4096)
SLOW_ORDER_EDGES = 2 ** np.arange(9)  # octaves. Order 256 is fast at any speed that counts as turning.
_SLOW_HZ = 4.0  # that UR5 rang at 10 Hz

Indices = NDArray[np.intp]

_FAST_BINS = 2 * int(FAST_ORDER_EDGES[-1])
_SLOW_BINS = int(FAST_ORDER_EDGES[-1])  # with fewer, the binning would alias fast lines to slow ones
_SPEED_BANDS = len(SPEED_EDGES_RAD_S) + 1
# The rest are judgements, with which `benchmarks.signs` was measured.
_FEWEST_ANGLES = 30  # for a spectrum. With fewer, more speeds are seen, and noise fits some line too well.
_FEWEST_IN_A_SLICE = 3  # rows
_LEAST_KEPT = 0.4  # of a fast line, by the filter
_FEWEST_CYCLES = 3.0  # of a fast line, within the angles that were passed
# The highest of a band's noise lines explains about as much as this many angles do. It has six times their mean power,
# and four terms: a sine and a cosine, each way.
_NOISE_PEAK = 24.0
_OUTLIER = 2.5  # times the median size. A sinusoid stays under 1.42, so only pits and bumps are clipped.
# A slow line counts in full if it explains this share of the slow variance. On a real UR10e, healthy lines explain up
# to 0.4, and 8 Nm that were added explain 0.6 to 0.9.
_PURE = 2 / 3
_RIDGE = 0.01  # keeps a small part of a long wave from fitting a straight line


@dataclass(frozen=True)
class Spectra:
    """The strongest line in each band of orders, which is the last axis. The first is the joint."""

    amplitude: Floats
    order: Floats


def fast_spectra(torque: Floats, q: Floats, qd: Floats, slices: Slicing, used: Mask) -> Spectra:
    """For each band of speed. A line's amplitude is the rms of those in the two directions, whose phases may differ."""
    joints = q.shape[1]
    # At a steady speed, even samples would alias anything slow to some high order. So each slice's mean is taken off,
    # as far as those means are more than the noise of a few rows.
    means = slices.means(torque)
    mean_square = (means**2 * slices.turning).sum(axis=0) / np.maximum(slices.turning.sum(axis=0), 1)
    slow_share = np.nan_to_num(erratic_friction(torque, slices, slices.turning) ** 2) / (mean_square + 1e-30)
    torque = torque - slices.to_rows(slow_share * means)
    limit = _OUTLIER * np.nan_to_num(known_median(np.where(used, np.abs(torque), np.nan)))
    value = np.clip(torque, -limit, limit)[used]
    angle = q[used]
    speed = np.abs(qd[used])
    # Each row's band is numbered by its joint, and then by its speed.
    band = np.nonzero(used)[1] * _SPEED_BANDS + np.searchsorted(SPEED_EDGES_RAD_S, speed)
    rows = np.bincount(band, minlength=joints * _SPEED_BANDS)

    def mean(values: Floats) -> Floats:
        return (np.bincount(band, values, len(rows)) / np.maximum(rows, 1))[:, None]

    place = _places(band, angle, qd[used])
    angles = _distinct_angles(place, len(rows))
    line, order = _strongest_lines(value, place, seen=angles[:, 0] >= _FEWEST_ANGLES)
    amplitude = _amplitude(4 * line / np.maximum(rows, 1)[:, None], mean(value**2), angles)
    # What binning and the slices' means have left of each line.
    in_a_mean = np.sinc(order * mean(speed) * slices.seconds_each / math.tau) ** 2
    kept = 1 - np.repeat(slow_share, _SPEED_BANDS)[:, None] * in_a_mean
    amplitude /= np.sinc(order / _FAST_BINS) * np.maximum(kept, _LEAST_KEPT)
    range_rad = np.sqrt(12 * np.maximum(mean(angle**2) - mean(angle) ** 2, 0.0))  # were the angles uniform
    cycles = order * range_rad / math.tau
    unseen = (angles < _FEWEST_ANGLES) | (kept < _LEAST_KEPT) | (cycles < _FEWEST_CYCLES)
    amplitude[unseen | (slices.rows_each < _FEWEST_IN_A_SLICE)] = np.nan
    shape = (joints, _SPEED_BANDS, -1)
    return Spectra(amplitude.reshape(shape), order.reshape(shape))


def _strongest_lines(value: Floats, place: Indices, seen: Mask) -> tuple[Floats, Floats]:
    """(bands of speed, bands of order): the power and the order of the periodogram's peaks.

    The power is the mean of both directions, and white noise gives its variance.
    """
    group = place // _FAST_BINS
    rows = np.bincount(group)
    value = (value * _FAST_BINS / np.sqrt(2 * rows[group])).astype(np.float32)
    power = np.zeros((len(seen), FAST_ORDER_EDGES[-1] + 1), dtype=np.float32)
    binned = np.empty((_SPEED_BANDS, 2, _FAST_BINS), dtype=np.float32)
    joint_of_row, place_in_joint = np.divmod(place, binned.size)
    for joint, bands in enumerate(seen.reshape(-1, _SPEED_BANDS)):  # all at once would take megabytes
        binned.fill(0.0)
        np.add.at(binned.ravel(), place_in_joint[joint_of_row == joint], value[joint_of_row == joint])
        # With its default scaling, numpy takes five times as long over single precision.
        squares = np.square(np.abs(np.fft.rfft(binned[bands], norm="forward")))
        power[joint * _SPEED_BANDS + np.flatnonzero(bands)] = squares[:, 0] + squares[:, 1]
    return _peaks(power, FAST_ORDER_EDGES)


def slow_spectra(torque: Floats, q: Floats, qd: Floats, used: Mask, slow_rms: Floats) -> Spectra:
    """The amplitude is that of a sinusoid with the rms that the line has within the joint's range.

    `slow_rms` is (joints,): that of all which lasts for a slice or longer. Erratic friction and errors of the model
    spread over many orders, so a line that explains little of it is shrunk.
    """
    joints = q.shape[1]
    joint = np.nonzero(used)[1]
    rows = used.sum(axis=0)[:, None]
    place = joint * _SLOW_BINS + angle_bin(q[used], _SLOW_BINS)
    orders = np.arange(SLOW_ORDER_EDGES[-1])

    def transform(values: Floats | None) -> NDArray[np.complex128]:
        """(joints, orders): the mean of `values * exp(-i * order * angle)`."""
        binned = np.bincount(place, values, joints * _SLOW_BINS).reshape(joints, -1)
        return np.asarray(np.fft.rfft(binned) / np.maximum(rows, 1))

    # For the wave z = exp(-i * order * angle): its variance, its pseudo-variance, and its covariance with the torque.
    window = transform(None)
    signal = transform(torque[used])
    variance = 1 - np.abs(window[:, orders]) ** 2 + _RIDGE
    pseudo_variance = window[:, 2 * orders] - window[:, orders] ** 2
    covariance = signal[:, orders] - signal[:, :1] * window[:, orders]
    # The variance that a cosine and a sine of that order explain together.
    explained = variance * np.abs(covariance) ** 2 - (pseudo_variance * covariance.conj() ** 2).real
    explained *= 2 / (variance**2 - np.abs(pseudo_variance) ** 2)

    line, order = _peaks(explained, SLOW_ORDER_EDGES)
    slow_variance = np.maximum(slow_rms[:, None] ** 2 - signal[:, :1].real ** 2, 1e-30)
    purity = np.minimum(line / (_PURE * slow_variance), 1.0)
    angles = _distinct_angles(_places(joint, q[used], qd[used]), joints)
    mean_square = (torque**2 * used).sum(axis=0)[:, None] / np.maximum(rows, 1)
    amplitude = _amplitude(np.maximum(line, 0.0), mean_square - signal[:, :1].real ** 2, angles)
    amplitude *= purity**2
    speed = (np.abs(qd) * used).sum(axis=0)[:, None] / np.maximum(rows, 1)
    amplitude[(order * speed > math.tau * _SLOW_HZ) | (angles < _FEWEST_ANGLES)] = np.nan
    return Spectra(amplitude, order)


def _places(spectrum: Indices, angle: Floats, speed: Floats) -> Indices:
    """Numbers each row's fine bin of angle: by its spectrum, and then by its direction."""
    return (2 * spectrum + (speed > 0)) * _FAST_BINS + angle_bin(angle, _FAST_BINS)


def _distinct_angles(place: Indices, spectra: int) -> Indices:
    """(spectra, 1). A program that repeats to the sample passes the same angles in every cycle: those count once."""
    return np.bincount(np.unique(place) // (2 * _FAST_BINS), minlength=spectra)[:, None]


def _amplitude(line_variance: Floats, all_variance: Floats, angles: Indices) -> Floats:
    """A line that hardly stands out of the noise is shrunk, as by a Wiener filter."""
    noise = _NOISE_PEAK * np.maximum(all_variance - line_variance, 0.0) / np.maximum(angles, 1)
    amplitude: Floats = np.sqrt(2 * line_variance) * line_variance / (line_variance + noise + 1e-30)
    return amplitude


def _peaks(power: NDArray[np.floating], edges: Indices) -> tuple[Floats, Floats]:
    """The highest power in each band of orders, and its order. `power` is (spectra, orders)."""
    order = np.stack([low + power[:, low:high].argmax(axis=1) for low, high in pairwise(edges)], axis=1)
    return np.take_along_axis(power, order, axis=1).astype(float), order.astype(float)
