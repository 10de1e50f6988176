"""From the parts' forecasts to the arm's: in cycles, hours of motion, seconds and dates."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal

import numpy as np

from adapters.timekeeping import DAY_S, HOUR_S
from agent.monitor.events import RECALIBRATION
from agent.monitor.health.values import BOUNDS, Fields, Quantiles, quantiles
from agent.monitor.remaining import Remaining, Unit, date_after
from agent.monitor.robot import RobotMonitor
from agent.monitor.work.usage import UsageRate
from agent.prognostics.arrays import Floats
from agent.prognostics.passage.forecast import Status

HORIZONS_DAYS = (7, 30, 90)
_DATES_GO_STALE_S = HOUR_S  # a judgement: dates are shown to the day
_UNITS: tuple[Unit, ...] = ("seconds", "hours", "cycles")

# "steady": watched long enough, and no sign of wear. "new": not yet watched that long, or the error
# has changed by too little to be called wear.
Stage = Literal["new", "steady", "wearing", "failed"]


class Life(Fields):
    """A remaining life. While it is `learning` there is no evidence to date an end on, so there are no figures."""

    status: Status = "learning"
    rul: Quantiles[float] | None = None  # cycles
    rul_hours: Quantiles[float] | None = None  # of motion
    rul_seconds: Quantiles[float] | None = None
    end_dates: Quantiles[datetime] | None = None


class Outlook(Life):
    """The arm's remaining life: that of whichever part ends first."""

    outlook: Stage = "new"
    limited_by: str | None = None  # a joint, or "accuracy"
    method: str | None = None
    failure_chance: dict[str, float] | None = None  # by "7d", "30d", "90d"
    ends_within_days: int | None = None  # 7 or 30, once p05 has come so near; the urgency follows it
    cycles_per_day: float | None = None


def life_of(part: Remaining | None, rate: UsageRate, wall: float) -> Life:
    """One part's, in each unit that `rate` can give."""
    if part is None or part.forecast.status == "learning":
        return Life()
    return _life(part.forecast.status, {unit: part.left(unit, rate) for unit in _UNITS}, wall)


def _life(status: Status, left: Mapping[Unit, list[float] | None], wall: float) -> Life:
    seconds, hours, cycles = (left[unit] for unit in _UNITS)
    dates = (
        {bound: date_after(s, wall) for bound, s in zip(BOUNDS, seconds, strict=True)} if seconds else None
    )
    return Life(
        status=status,
        rul=quantiles(cycles) if cycles else None,
        rul_hours=quantiles(hours) if hours else None,
        rul_seconds=quantiles(seconds) if seconds else None,
        end_dates=Quantiles[datetime](**dates) if dates else None,
    )


def parts_of(monitor: RobotMonitor, mix: Mapping[float, float] | None = None) -> dict[str, Remaining]:
    """Each part's forecast, by joint name or RECALIBRATION. `mix` is a what-if for the accuracy."""
    accuracy = monitor.accuracy.remaining(mix)
    return ({RECALIBRATION: accuracy} if accuracy else {}) | monitor.joints.remaining()


def deciding(parts: Mapping[str, Remaining]) -> dict[str, Remaining]:
    """The parts that have a say: those that have failed, or else those whose forecast rests on evidence."""
    for status in ("failed", "tracking"):
        if chosen := {name: part for name, part in parts.items() if part.forecast.status == status}:
            return chosen
    return {}


def chance_of_failure(
    parts: Mapping[str, Remaining], ahead: Floats, unit: Unit, rate: UsageRate
) -> Floats | None:
    """The worst part's chance. Parts wear from the same work, so their chances are not multiplied."""
    chances = (part.chance_within(ahead, unit, rate) for part in deciding(parts).values())
    known = [chance for chance in chances if chance is not None]
    return np.max(known, axis=0) if known else None


def arm_outlook(monitor: RobotMonitor, wall: float, mix: Mapping[float, float] | None = None) -> Outlook:
    return _outlook(parts_of(monitor, mix), _stage(monitor), monitor.work.rate(wall), wall)


def _stage(monitor: RobotMonitor) -> Stage:
    """What the readings show, short of a failure."""
    stages = {
        monitor.accuracy.assessment.outlook(),
        *(part.forecast.outlook for part in monitor.joints.remaining().values()),
    }
    if "wearing" in stages or monitor.joints.worn:
        return "wearing"
    watched = "steady" in stages or monitor.joints.watched
    return "steady" if watched and not monitor.accuracy.assessment.rises.change else "new"


def _outlook(parts: Mapping[str, Remaining], stage: Stage, rate: UsageRate, wall: float) -> Outlook:
    cycles_per_day = rate.cycles_per_s and rate.cycles_per_s * DAY_S
    chosen = deciding(parts)
    if not chosen:
        return Outlook(outlook=stage, cycles_per_day=cycles_per_day)
    left = {unit: _left_of_each(chosen, unit, rate) for unit in _UNITS}
    # Parts are compared in the unit that most of them can be put in, which is nearly always all of them.
    compared = max(left.values(), key=len)
    limit = min(compared, key=lambda name: (compared[name][1], compared[name][0]))
    earliest = {
        unit: [min(bound) for bound in zip(*each.values(), strict=True)] if limit in each else None
        for unit, each in left.items()
    }
    forecast = chosen[limit].forecast
    chances = chance_of_failure(chosen, np.array(HORIZONS_DAYS) * DAY_S, "seconds", rate)
    return Outlook(
        **dict(_life(forecast.status, earliest, wall)),
        outlook="failed" if forecast.status == "failed" else stage,
        limited_by=limit,
        method=forecast.method,
        failure_chance=None
        if chances is None
        else {f"{days}d": float(chance) for days, chance in zip(HORIZONS_DAYS, chances, strict=True)},
        cycles_per_day=cycles_per_day,
    )


def _left_of_each(parts: Mapping[str, Remaining], unit: Unit, rate: UsageRate) -> dict[str, list[float]]:
    return {name: left for name, part in parts.items() if (left := part.left(unit, rate))}


class Outlooks:
    """One monitor's outlook. The chances of failure are dear, so they are kept until an input changes."""

    def __init__(self, monitor: RobotMonitor) -> None:
        self._monitor = monitor
        self._kept: tuple[object, Outlook] | None = None

    def read(self, wall: float) -> Outlook:
        parts = parts_of(self._monitor)
        stage = _stage(self._monitor)
        rate = self._monitor.work.rate(wall)
        inputs = (parts, stage, rate, self._monitor.services.last, wall // _DATES_GO_STALE_S)
        if self._kept is None or self._kept[0] != inputs:
            self._kept = (inputs, self._with_horizon(_outlook(parts, stage, rate, wall), parts, rate))
        return self._kept[1]

    def _with_horizon(self, outlook: Outlook, parts: Mapping[str, Remaining], rate: UsageRate) -> Outlook:
        """The one change that Health makes to a monitor: its hysteresis is of what users have been told."""
        days = self._monitor.horizon.update(parts, rate)
        return outlook.model_copy(update={"ends_within_days": days if outlook.status == "tracking" else None})
