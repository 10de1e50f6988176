"""A part's remaining life, in whichever unit it is asked for."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import numpy as np

from adapters.timekeeping import YEAR_S, utc
from agent.monitor.work.usage import UsageRate
from agent.prognostics.arrays import Floats
from agent.prognostics.passage.forecast import Forecast

Clock = Literal["cycles", "hours"]  # what a part wears by; hours are hours of motion
Unit = Literal["cycles", "hours", "seconds"]  # seconds are of the calendar

_FURTHEST_DATE_S = 100 * YEAR_S


@dataclass(frozen=True)
class Remaining:
    """A part's forecast, and the work done since it was made.

    Quantiles are [p05, p50, p95], infinite where the end is never reached, and None where `rate` cannot convert them.
    """

    forecast: Forecast
    since: float
    unit: Clock = "cycles"  # of both

    def left(self, unit: Unit, rate: UsageRate) -> list[float] | None:
        if self.forecast.status == "failed":
            return [0.0, 0.0, 0.0]
        if (work := self._work_per(unit, rate)) is None:
            return None
        bounds = (self.forecast.p05, self.forecast.p50, self.forecast.p95)
        return [max(bound - self.since, 0.0) / work for bound in bounds]

    def chance_within(self, ahead: Floats, unit: Unit, rate: UsageRate) -> Floats | None:
        if self.forecast.status == "failed":
            return np.ones_like(ahead)
        work = self._work_per(unit, rate)
        return None if work is None else self.forecast.cdf(ahead * work + self.since)

    def in_hours(self, cycles_per_hour: float) -> "Remaining":
        """A life in cycles, for work that goes on at this fixed rate."""
        old = self.forecast
        p05, p50, p95 = (bound / cycles_per_hour for bound in (old.p05, old.p50, old.p95))
        new = replace(old, p05=p05, p50=p50, p95=p95, cdf=lambda hours: old.cdf(hours * cycles_per_hour))
        return Remaining(new, self.since / cycles_per_hour, "hours")

    def _work_per(self, unit: Unit, rate: UsageRate) -> float | None:
        """How much of this part's own unit goes by in one `unit`."""
        if unit == self.unit:
            return 1.0
        if unit == "seconds":
            return (rate.cycles_per_s if self.unit == "cycles" else rate.motion_hours_per_s) or None
        if not rate.cycles_per_motion_hour:
            return None
        return rate.cycles_per_motion_hour if self.unit == "cycles" else 1 / rate.cycles_per_motion_hour


def date_after(seconds: float, wall: float) -> datetime | None:
    return utc(wall + seconds) if seconds < _FURTHEST_DATE_S else None
