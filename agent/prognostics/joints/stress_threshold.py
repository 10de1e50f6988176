"""The stress at which a joint of a given age fails: the model M of Kolvig-Raun et al., section V, D and E.

Synthetic points fill the envelope of the failure records, so that a joint which left many logs counts no
more than one which left few. Several curves are fitted to them, and at each age M takes the nearest curve.
"""

from __future__ import annotations  # so that the daemon need not load `np.random`

from dataclasses import dataclass

import numpy as np

from agent.prognostics.arrays import Floats
from agent.prognostics.errors import DataError

# The paper's failed joints have median 11.61 and mean 24.78; a log-normal with this sigma has both.
FAILED_MEDIAN = 11.61
FAILED_SIGMA = 1.231

MIN_RECORDS = 5
_SYNTHETIC_POINTS = 1500
_AGES = 181  # the paper's indexes, 0 to 180
_NEIGHBOURS = 75
_RECORDS_PER_BAND = 4
_MAX_BANDS = 12
_MIN_SIGMA = 0.05


@dataclass(frozen=True)
class TrainedThreshold:
    """M at rising ages, straight between them and level beyond them.

    `curves` names the fitted curve that each age took. The real records lie about M as
    ln(stress / M) ~ N(log_offset, log_sigma^2): M is the middle of their envelope, not their median.
    """

    cycles: tuple[float, ...]
    stress: tuple[float, ...]
    curves: tuple[str, ...]
    log_offset: float
    log_sigma: float
    records: int

    def at(self, cycles: Floats | float) -> Floats:
        return np.asarray(np.interp(cycles, self.cycles, self.stress))


def train_threshold(cycles: Floats, stress: Floats, random: np.random.Generator) -> TrainedThreshold:
    """M from failure records: each is a joint's age in cycles, and its stress level, when it failed."""
    if len(cycles) < MIN_RECORDS:
        raise DataError(f"{len(cycles)} failure records are too few to train on; give at least {MIN_RECORDS}")
    if not (np.isfinite([cycles, stress]).all() and min(cycles.min(), stress.min()) > 0):
        raise DataError("the age and the stress of every failure record must be numbers above 0")
    oldest = cycles.max()
    if cycles.min() > 0.99 * oldest:
        raise DataError("all the records have the same age; add joints that failed younger or older")

    point_age, point_stress = synthetic_failures(cycles / oldest, stress, random)
    ages = np.linspace(cycles.min() / oldest, 1.0, _AGES)
    fitted = _fit_curves(point_age, point_stress, ages)
    curves = np.clip(list(fitted.values()), stress.min(), stress.max())
    nearby = np.argsort(np.abs(point_age - ages[:, None]), axis=1)[:, :_NEIGHBOURS]
    distance = np.abs([np.interp(point_age, ages, curve) - point_stress for curve in curves])
    best = distance[:, nearby].sum(axis=2).argmin(axis=0)
    threshold = curves[best, np.arange(_AGES)]

    misses = np.log(stress / np.interp(cycles / oldest, ages, threshold))
    # The next failure scatters more than the records that M was fitted to: Student's t, by its variance.
    count = len(misses)
    sigma = misses.std(ddof=1) * np.sqrt((1 + 1 / count) * (count - 1) / (count - 3))
    return TrainedThreshold(
        cycles=tuple((ages * oldest).tolist()),
        stress=tuple(threshold.tolist()),
        curves=tuple(list(fitted)[index] for index in best),
        log_offset=float(misses.mean()),
        log_sigma=max(float(sigma), _MIN_SIGMA),
        records=count,
    )


def synthetic_failures(age: Floats, stress: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
    """1,500 points (age, stress), even in age, between the lowest and the highest records around that age."""
    order = np.argsort(age, kind="stable")
    bands = np.array_split(order, np.clip(len(age) // _RECORDS_PER_BAND, 2, _MAX_BANDS))
    middles = [age[band].mean() for band in bands]
    point_age = random.uniform(age.min(), age.max(), _SYNTHETIC_POINTS)
    low = np.interp(point_age, middles, [stress[band].min() for band in bands])
    high = np.interp(point_age, middles, [stress[band].max() for band in bands])
    return point_age, low + (high - low) * random.random(_SYNTHETIC_POINTS)


def _fit_curves(age: Floats, stress: Floats, at: Floats) -> dict[str, Floats]:
    """Each least-squares curve's values at the ages `at`."""

    def fit(x: Floats, y: Floats, degree: int, where: Floats) -> Floats:
        return np.asarray(np.polynomial.Polynomial.fit(x, y, degree)(where))

    return {
        "linear": fit(age, stress, 1, at),
        "quadratic": fit(age, stress, 2, at),
        "cubic": fit(age, stress, 3, at),
        "logarithmic": fit(np.log(age), stress, 1, np.log(at)),
        "exponential": np.exp(fit(age, np.log(stress), 1, at)),
        "power": np.exp(fit(np.log(age), np.log(stress), 1, np.log(at))),
    }
