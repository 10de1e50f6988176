"""The signs that lie in what a joint's mean friction leaves: ripple, a tight spot, and erratic friction.

The method is the envelope alarm, or spectral mask, of vibration monitoring. Each sign is read from a `Grid` of cells,
by speed and order, by angle, or just one, and each cell has its own healthy level in an `Envelope`. The sign is the
cell that is nearest to its limit. Healthy levels are tiny and vary several times over with the motion, so every limit
has a floor, which is a share of the joint's friction.

A new job can ring a resonance, or fit the model worse, than any before it. So there a rise counts only if it is beyond
doubt, as each grid defines that, and is more than pressing on work could leave without a sensor. Anything less is
*excused*: the sign is not judged for as long as that lasts, unless it passes its limit again from there. What is beyond
doubt is always measured from the levels that were first learnt, so a run of excuses cannot hide a growing fault.
"""

import math

import numpy as np

from agent.monitor.joints.signs.judgement import CLEAR_FRACTION, Judgement, Result, Unjudged
from agent.monitor.joints.signs.period import Period
from agent.monitor.joints.signs.state import JointState
from agent.monitor.joints.signs.texture.erratic import ERRATIC
from agent.monitor.joints.signs.texture.grid import Grid, JointPeriod
from agent.monitor.joints.signs.texture.ripple import FAST_RIPPLE, SLOW_RIPPLE
from agent.monitor.joints.signs.texture.tight_spot import TIGHT_SPOT
from agent.prognostics.arrays import Floats
from agent.prognostics.joints.envelope import Envelope
from agent.prognostics.joints.vibration import NOT_ITS_OWN

_GRIDS = (FAST_RIPPLE, SLOW_RIPPLE, TIGHT_SPOT, ERRATIC)
_MAY_BE_THE_JOBS = Unjudged("new-job")
_VIBRATION = Unjudged("vibration")
# A tool that sways too slowly to be jitter makes several joints erratic at once, where wear makes one. Judgements.
_FEWEST_SWAYED = 3
_UNSTEADY = 0.5  # of the way to the limit


def follow(joints: list[JointState], period: Period, *, learn: bool) -> list[dict[str, Result]]:
    each_seen = [JointPeriod(joint, period, index) for index, joint in enumerate(joints)]
    each_by_grid = [{grid: _judge(grid, seen) for grid in _GRIDS} for seen in each_seen]
    erratic = [by_grid[ERRATIC] for by_grid in each_by_grid]
    unsteady_joints = sum(isinstance(each, Judgement) and each.nearness > _UNSTEADY for each in erratic)
    results = []
    for seen, by_grid in zip(each_seen, each_by_grid, strict=True):
        shaken = unsteady_joints >= _FEWEST_SWAYED or period.reading.shaking[seen.index] > NOT_ITS_OWN
        results.append(_signs(by_grid, seen, shaken=shaken))
        if learn and _is_as_usual(seen.joint, results[-1]):
            _learn(by_grid, seen)
    return results


def accept(joint: JointState) -> None:
    """The envelopes of a raised or excused sign are learnt again. So is that of erratic friction, which it may hide."""
    excused = {name for name, track in joint.tracks.items() if track.unknown_because == "new-job"}
    if raised := [grid for grid in _GRIDS if joint.level_of(grid.sign) or grid.sign in excused]:
        joint.envelopes |= {grid.name: Envelope() for grid in (*raised, ERRATIC)}
    joint.inherited.pop("ripple", None)


def _judge(grid: Grid, seen: JointPeriod) -> Result:
    cells = grid.cells(seen)
    envelope = seen.joint.envelopes.get(grid.name, Envelope())
    if grid.needs_baseline and envelope.progress < 1 and grid.name not in seen.joint.inherited:
        return _why_not(cells, seen)
    levels = envelope.known(cells.shape)
    found = grid.compare(seen, cells, levels)
    if found is None:
        return _why_not(cells, seen)
    if not found.judgement.over:
        hidden_by_force = found.judgement.value > found.judgement.set_limits[0]
        return Unjudged("outside-force") if hidden_by_force else found.judgement
    if not seen.joint.on_known_job:
        counts = found.beyond_doubt and not seen.may_be_pressing(found.judgement)
        return found.judgement if counts else _MAY_BE_THE_JOBS
    further = grid.compare(seen, cells, envelope.with_excuses(levels))
    return further.judgement if further and further.judgement.over else _MAY_BE_THE_JOBS


def _why_not(cells: Floats, seen: JointPeriod) -> Unjudged:
    if not np.isnan(cells).all():
        return Unjudged("learning")
    if math.isnan(seen.friction_a):
        return Unjudged("still")
    if math.isnan(seen.period.reading.angle_rad[seen.index]):
        return Unjudged("not-measured")
    return Unjudged("outside-force" if seen.period.under_force else "still")


def _signs(by_grid: dict[Grid, Result], seen: JointPeriod, *, shaken: bool) -> dict[str, Result]:
    """One fault shows in several grids, and only its best description is raised."""
    spot = by_grid[TIGHT_SPOT]
    ripple = by_grid[FAST_RIPPLE]
    slow = by_grid[SLOW_RIPPLE]
    if (isinstance(slow, Judgement) or slow == _MAY_BE_THE_JOBS) and not _is_over(spot):
        # Where both see one line, the slow spectrum has the better estimate of it.
        ripple = slow if _is_over(slow) else max(ripple, slow, key=_nearness)
    erratic = Unjudged("other-sign") if _is_over(ripple) or _is_over(spot) else by_grid[ERRATIC]
    signs = {"ripple": _in_nm(ripple, seen), "tight-spot": _in_nm(spot, seen), "erratic": erratic}
    if shaken:  # at a steady speed, what repeats in time also repeats with the angle
        signs |= {name: _VIBRATION for name, result in signs.items() if _is_up(result)}
    return signs


def _nearness(result: Result) -> float:
    """What was not judged outranks all that is plainly usual."""
    return CLEAR_FRACTION if isinstance(result, Unjudged) else result.nearness


def _is_up(result: Result) -> bool:
    return result == _MAY_BE_THE_JOBS or _nearness(result) > CLEAR_FRACTION


def _is_over(result: Result) -> bool:
    return isinstance(result, Judgement) and result.over


def _in_nm(result: Result, seen: JointPeriod) -> Result:
    nm_per_a = float(seen.period.reading.nm_per_a[seen.index])
    return result if isinstance(result, Unjudged) or math.isnan(nm_per_a) else result.scaled(nm_per_a, "Nm")


def _is_as_usual(joint: JointState, signs: dict[str, Result]) -> bool:
    """Only then is it learnt from, so that a fault cannot enter a cell that is new."""
    is_up = any(_is_over(result) or joint.level_of(name) for name, result in signs.items())
    return not is_up and _VIBRATION not in signs.values()


def _learn(by_grid: dict[Grid, Result], seen: JointPeriod) -> None:
    for grid, result in by_grid.items():
        cells = grid.cells(seen)
        if np.isnan(cells).all():
            continue
        envelope = seen.joint.envelopes.setdefault(grid.name, Envelope())
        if result != _MAY_BE_THE_JOBS:
            envelope.learn(cells, at_once=seen.period.at_once)
        elif not seen.joint.on_known_job:
            envelope.excuse(cells)
    seen.joint.inherited.pop("ripple", None)
