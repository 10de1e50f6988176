"""A tight spot: extra friction at one range of angles. A healthy joint has none, so it needs no baseline."""

import math

import numpy as np

from agent.monitor.joints.signs.judgement import Judgement
from agent.monitor.joints.signs.texture.grid import Grid, GridFinding, JointPeriod, with_evidence
from agent.prognostics.arrays import Floats
from agent.prognostics.joints.texture import ANGLE_BINS

_BIN_DEG = 360 // ANGLE_BINS


def _cells(seen: JointPeriod) -> Floats:
    """From the joint's easiest angles: it may spend most of its time in the tight spot."""
    profile = np.asarray(seen.period.reading.profile_a[seen.index], dtype=float)
    passed = np.sort(profile[~np.isnan(profile)])
    return profile - (passed[len(passed) // 4] if len(passed) else 0.0)


def _compare(seen: JointPeriod, cells: Floats, levels: Floats) -> GridFinding | None:
    envelope = seen.joint.envelopes.get(TIGHT_SPOT.name)
    was_just_accepted = envelope is not None and envelope.is_empty
    if np.isnan(cells).all() or was_just_accepted:
        return None
    usual = np.fmax(levels, 0.0)
    excess = np.nan_to_num(cells - usual)
    # Over two bins, since one alone may hold no more than the sticking where the joint turns round.
    of_two = (excess + np.maximum(np.roll(excess, 1), np.roll(excess, -1))) / 2
    peak = int((of_two + excess).argmax())
    baseline = float(usual[peak])
    set_limit = baseline + seen.period.limits.tight_spot * seen.healthy_friction_a
    limit = set_limit + seen.left_of_force_a
    starts_deg = _bin_starts_deg(seen.period.reading.angle_rad[seen.index])
    angles_deg = _width_at_half_height(excess, peak, round(starts_deg[peak]))
    judgement = Judgement(
        "A", baseline + float(of_two[peak]), baseline, (set_limit,), (limit,), angles_deg=angles_deg
    )
    return GridFinding(
        with_evidence(judgement, starts_deg + _BIN_DEG / 2, cells, usual), seen.forces_are_fitted
    )


def _bin_starts_deg(middle_rad: float) -> Floats:
    """In the turn in which the joint works, as the pendant shows them."""
    middle_deg = math.degrees(middle_rad)
    return (np.arange(ANGLE_BINS, dtype=float) * _BIN_DEG - middle_deg + 180) % 360 - 180 + middle_deg


def _width_at_half_height(excess: Floats, peak: int, peak_deg: int) -> tuple[int, int]:
    tight = np.roll(excess > excess[peak] / 2, -peak)
    return peak_deg - _BIN_DEG * int(np.argmin(tight[::-1])), peak_deg + _BIN_DEG * int(np.argmin(tight))


TIGHT_SPOT = Grid("tight-spot", "tight-spot", _cells, _compare, needs_baseline=False)
