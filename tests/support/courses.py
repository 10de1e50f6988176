"""What Health says of a gauged arm from day to day, and the ways in which such an arm's life can go."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from adapters.records import Inspection
from adapters.timekeeping import DAY_S, WEEK_S
from agent.monitor.events import Moment
from agent.monitor.health.snapshot import Snapshots
from agent.monitor.health.stops import StoredStops
from agent.monitor.health.values import URGENCIES
from agent.monitor.robot import RobotMonitor
from agent.prognostics.accuracy.fitting import fit_prior
from agent.prognostics.passage.wear_path import WearPath
from tests.support.gauged_arms import FIRST_MM, THRESHOLD_MM, arm
from tests.support.motion import monitor

NONE, WATCH, PLAN, SOON, NOW = range(len(URGENCIES))
_LOOK_EVERY_S = DAY_S / 3
_EVERY = 50


@dataclass(frozen=True)
class Look:
    day: float
    dated: bool
    urgency: int  # from NONE to NOW


def course(gauged, *, threshold_mm=THRESHOLD_MM, prior=None, restart_days=np.inf):
    """Health is read just before a reading, so also at the end of each night, weekend and shutdown."""
    config = monitor(source="mqtt", inspection={"threshold_mm": threshold_mm}).config
    watcher = RobotMonitor(config, prior)
    snapshots = Snapshots(watcher)
    saved = {}
    looks = []
    start_s = restarted_s = looked_s = float(gauged.time_s[0])
    readings = zip(gauged.time_s.tolist(), gauged.error_mm.tolist(), strict=True)
    for number, (time_s, error_mm) in enumerate(readings, 1):
        if time_s >= restarted_s + restart_days * DAY_S:
            restarted_s = time_s
            saved |= watcher.changed_state()
            watcher = RobotMonitor(config, prior, stored=saved)
            snapshots = Snapshots(watcher)
        if time_s >= looked_s + _LOOK_EVERY_S:
            looked_s = time_s
            health = snapshots.health(time_s, up=True, stops=StoredStops())
            urgency = URGENCIES[::-1].index(health.urgency)
            looks.append(Look((time_s - start_s) / DAY_S, health.status != "learning", urgency))
        watcher.take(Inspection(_EVERY * number, error_mm), Moment(time_s, time_s))
    return looks


def dates_lost(looks):
    """The days on which one was."""
    return [after.day for before, after in pairwise(looks) if before.dated and not after.dated]


def urgency_fell(looks):
    """The days on which it did."""
    return [after.day for before, after in pairwise(looks) if after.urgency < before.urgency]


def with_added(gauged, days, shares):
    """The error is higher by these shares of the way on these days, and in a straight line between them."""
    added_mm = (THRESHOLD_MM - FIRST_MM) * np.interp(gauged.day, days, shares)
    return replace(gauged, error_mm=gauged.error_mm + added_mm)


def slowed(gauged, from_share, times):
    """From that share of its life on, the same work takes so many times as long."""
    from_s = np.quantile(gauged.time_s, from_share)
    return replace(gauged, time_s=gauged.time_s + (times - 1) * np.maximum(gauged.time_s - from_s, 0))


def shut_down(gauged, at_share, weeks):
    at_s = np.quantile(gauged.time_s, at_share)
    return replace(gauged, time_s=gauged.time_s + weeks * WEEK_S * (gauged.time_s > at_s))


@cache
def worn_fleet():
    """The prior from 15 arms like the others, read about once a day until they failed."""
    paths = []
    for seed in range(900, 915):
        errors_mm = arm(seed, wears=True).error_mm
        rows = np.arange(0, len(errors_mm), 7)
        cycles = _EVERY * np.append(rows, rows[-1] + 7).astype(float)
        paths.append(WearPath(cycles, np.append(errors_mm[rows], THRESHOLD_MM)))
    return fit_prior(paths, THRESHOLD_MM)


def thinned(gauged, every_s):
    """Only the first reading after each such interval is taken."""
    _, rows = np.unique((gauged.time_s - gauged.time_s[0] + DAY_S / 4) // every_s, return_index=True)
    return replace(gauged, time_s=gauged.time_s[rows], error_mm=gauged.error_mm[rows], worn=gauged.worn[rows])
