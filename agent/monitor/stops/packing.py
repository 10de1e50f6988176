"""A batch of samples in a tenth of its space, quickly enough to do it for every sample of fifty arms.

The method is delta-of-delta encoding with patched exceptions, as time-series databases use. A value is rounded to a
whole number of steps. Motion is smooth, so the second differences of those are small, and most fit in a few bits,
which are stored as bit planes. The few that do not fit are kept beside them in full. Nothing is lost but the rounding.
Deflate saves a little more space, and takes several times as long.
"""

import math

import numpy as np
from numpy.typing import NDArray

from adapters.records import Samples
from agent.monitor.samples.intake import safety_mode
from agent.prognostics.arrays import Floats

# A finer step takes more space. Each is far below its sensor's noise: on real arms, that of a current is 5 to 30 mA.
_STEPS = {"actual_q": 1e-5, "actual_qd": 1e-4, "target_current": 2.5e-4, "actual_current": 2.5e-4}
_MISSING = -(2**52)  # stands for NaN: no reading comes near it, and a float holds it exactly
_WIDEST_BITS = 16
_PLANES = (1 << np.arange(_WIDEST_BITS, dtype=np.uint16))[:, None]  # a mask for each bit
_WIDTHS = np.arange(_WIDEST_BITS + 1)
_HALF_RANGES = 2**_WIDTHS // 2  # a width holds the values from minus this to just below it
_EXCEPTION_BITS = 80  # its index and its value
_SAMPLE_EVERY = 29  # values, to choose the width. It is a prime, so that every joint has its share.


class _Deltas:
    """Whole numbers, whose rows follow each other in time."""

    def __init__(self, numbers: NDArray[np.int64]) -> None:
        self._shape = numbers.shape
        bends = _differences(_differences(numbers))
        width = _best_width(bends[2:].ravel()[::_SAMPLE_EVERY])  # the first two rows are no differences
        self._bias = 2**width // 2
        biased = (bends.ravel() + self._bias).view(np.uint64)  # what is still negative becomes huge
        [too_wide] = (biased >= 2**width).nonzero()
        self._exception_at = too_wide.astype(np.min_scalar_type(biased.size))
        self._exceptions = bends.take(too_wide)
        self._planes = np.packbits((biased.astype(np.uint16) & _PLANES[:width]) != 0)
        self._width = width

    def numbers(self) -> NDArray[np.int64]:
        count = math.prod(self._shape)
        bits = np.unpackbits(self._planes, count=self._width * count).reshape(self._width, count)
        bends = (bits * _PLANES[: self._width]).sum(axis=0, dtype=np.int64) - self._bias
        bends.put(self._exception_at, self._exceptions)
        numbers: NDArray[np.int64] = bends.reshape(self._shape).cumsum(axis=0).cumsum(axis=0)
        return numbers


def _best_width(sample: NDArray[np.int64]) -> int:
    """The number of bits with which such values, and the exceptions among them, take the least space."""
    magnitudes = np.abs(sample)
    magnitudes.sort()
    fitting = magnitudes.searchsorted(_HALF_RANGES)
    return int((_WIDTHS * len(sample) - fitting * _EXCEPTION_BITS).argmin())


class PackedBatch:
    """The fields of a trace. Times, modes and the payload are exact, and temperatures are those of the first row."""

    def __init__(self, samples: Samples) -> None:
        self.rows = len(samples)
        self.last_s = float(samples["timestamp"][-1])
        self._time_bits = _Deltas(_bits(samples["timestamp"]))
        self._motion = {
            name: _Deltas(_in_steps(samples[name], step)) for name, step in _STEPS.items() if name in samples
        }
        seldom_changing = {
            "robot_mode": samples.get("robot_mode"),
            "safety_mode": safety_mode(samples),
            "payload": samples.get("payload"),
        }
        self._runs = {name: _runs(column) for name, column in seldom_changing.items() if column is not None}
        if "joint_temperatures" in samples:
            self._runs["joint_temperatures"] = samples["joint_temperatures"][:1].copy(), self.rows

    def samples(self) -> Samples:
        columns = {"timestamp": self._time_bits.numbers().view(np.float64)}
        for name, deltas in self._motion.items():
            steps = deltas.numbers()
            columns[name] = np.where(steps == _MISSING, np.nan, steps * _STEPS[name])
        return Samples(columns | {name: np.repeat(*runs, axis=0) for name, runs in self._runs.items()})


def _differences(numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    """From each row to the next. The first row stays, so that `cumsum` undoes it."""
    differences = np.empty_like(numbers)
    differences[0] = numbers[0]
    np.subtract(numbers[1:], numbers[:-1], out=differences[1:])
    return differences


def _bits(column: Floats) -> NDArray[np.int64]:
    """Evenly spaced floats have evenly spaced bits, and NaN equals itself."""
    return np.asarray(column, dtype=np.float64).view(np.int64)


def _in_steps(values: Floats, step: float) -> NDArray[np.int64]:
    steps = values * (1 / step)
    np.rint(steps, out=steps)
    np.fmax(steps, _MISSING, out=steps)  # of NaN and a number, it takes the number
    return steps.astype(np.int64)


def _runs(column: Floats) -> tuple[Floats, NDArray[np.intp] | int]:
    """Run-length encoding: the values, and for how many rows each holds."""
    bits = _bits(column)
    [changes] = (bits[1:] != bits[:-1]).nonzero()
    if not len(changes):
        return column[:1].copy(), len(column)
    ends = np.append(changes, len(column) - 1)
    return column[ends], np.diff(ends, prepend=-1)
