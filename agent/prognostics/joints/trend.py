"""When a rising sign may reach its limit.

Its history is the fraction of the way from its baseline to that limit, by hours of motion. A step is no trend, so if a
change point explains the rise, only what follows it counts. That is asked only until there is a forecast: wear that
speeds up towards its end looks ever more like a step, and its date must not vanish then.
"""

from dataclasses import dataclass, field

import numpy as np

from agent.prognostics.online.change_point import likeliest_step
from agent.prognostics.online.downsampled import Downsampled
from agent.prognostics.passage.forecast import Forecast
from agent.prognostics.passage.history import forecast_history

# Judgements. Years without wear say nothing of its pace, so until a sign leaves its baseline only a few readings are
# kept.
_AT_BASELINE = 0.05  # as a fraction of the limit
_KEPT_AT_BASELINE = 8
_SHORT_OF_LIMIT = 0.99  # whether the limit has been reached is for the sign's debouncer to say
_STEP_SHARE = 0.5  # of the whole rise, within the time that the sign takes to settle


@dataclass
class SignTrend:
    history: Downsampled = field(default_factory=Downsampled)
    dated_from: float | None = None  # the hours from which the history counts, once it has given a forecast
    dated: bool = False  # by the latest forecast

    def add(self, hours: float, fraction: float) -> None:
        history = self.history
        history.add(round(hours, 3), round(fraction, 4))
        latest = history.levels[-_KEPT_AT_BASELINE:]
        if len(history.levels) > len(latest) and sum(latest) / len(latest) < _AT_BASELINE:
            self.history = history.between(history.ages[-_KEPT_AT_BASELINE])

    def forecast(self, limit: float, settling: int, method: str) -> Forecast | None:
        """In hours from the latest reading. `settling` is how many readings show all of a sudden change."""
        start = self._after_step(settling) if self.dated_from is None else self.dated_from
        hours, fractions = self.history.between(start).arrays()
        if not len(hours):
            return None
        levels = np.minimum(fractions, _SHORT_OF_LIMIT * limit)
        was_dated = self.dated and self.dated_from is not None
        forecast = forecast_history(hours - hours[0], levels, limit, method, was_dated=was_dated)
        self.dated = forecast.status == "tracking"
        if not self.dated:
            return None
        self.dated_from = start
        return forecast

    def _after_step(self, settling: int) -> float:
        hours, fractions = self.history.arrays()
        if (step := likeliest_step(hours, fractions, rising=True)) is None:
            return 0.0
        reach = max(settling // self.history.counts[step.index], 2) // 2
        before = max(step.index - reach - 1, 0)
        after = min(step.index + reach, len(hours) - 1)
        whole_rise = fractions[-3:].mean() - fractions[:3].mean()
        return float(hours[after]) if fractions[after] - fractions[before] > _STEP_SHARE * whole_rise else 0.0
