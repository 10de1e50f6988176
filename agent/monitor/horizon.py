"""Whether the arm's end has come within 30 or 7 days. The urgency follows this, and not the forecast of the moment.

A part *enters* a horizon when its p05 is within it. But p05 moves severalfold with a new job, a quiet week or a
shutdown, none of which mends anything. So the hysteresis is on the wear itself: a horizon is *held* until the part's
level has come well back from its peak, the part has lost its date, or a user has acted on it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from adapters.timekeeping import DAY_S
from agent.monitor.events import WHOLE_ARM, Service
from agent.monitor.remaining import Remaining
from agent.monitor.work.usage import UsageRate
from agent.prognostics.online.debounce import Debouncer

_HORIZONS_DAYS = (30, 7)
# Of the allowance: more than a new job and noise take off the arms of `benchmarks.last_days`. With less the
# urgency would fall under steady wear; with more it would outlast larger transients.
_COME_BACK = 0.3
_UNDOABLE_ACTIONS = 12  # a judgement: more than one command records, with six joints and a recalibration

Peaks = dict[int, float]  # by each horizon that a part holds: the most of its allowance used since it entered


@dataclass
class HorizonAlarm:
    held: dict[str, Peaks] = field(default_factory=dict)  # by the part
    before_actions: dict[int, dict[str, Peaks]] = field(default_factory=dict)  # what each let go, by its id
    # An earlier release stored one level for the whole arm, and its dated parts. The first update takes them over.
    debouncer: Debouncer = field(default_factory=Debouncer)
    parts: list[str] = field(default_factory=list)

    def update(self, parts: Mapping[str, Remaining], rate: UsageRate) -> int | None:
        """The nearest horizon that any part holds, in days."""
        dated = {name: part for name, part in parts.items() if part.forecast.status == "tracking"}
        days_left = {name: _least_days(part, rate) for name, part in dated.items()}
        self._take_over(days_left)
        peaks = {
            name: _peaks(self.held.get(name, {}), days_left[name], part.forecast.used)
            for name, part in dated.items()
        }
        self.held = {name: each for name, each in peaks.items() if each}
        return min((min(each) for each in self.held.values()), default=None)

    def release(self, part: str) -> None:
        """Its forecast has been made anew, as for another threshold."""
        self.held.pop(part, None)
        if part in self.parts:
            self.debouncer.reset()

    def take(self, service: Service) -> None:
        """An action on a part lets go of what that part holds, and its undo brings that back."""
        if service.withdraws:
            self.held |= self.before_actions.pop(service.withdraws.id, {})
        elif service.action in ("renew", "accept", "dismiss"):
            named = [part for part in self.held if service.part in (part, WHOLE_ARM)]
            self.before_actions[service.id] = {part: self.held.pop(part) for part in named}
            self.before_actions = dict(list(self.before_actions.items())[-_UNDOABLE_ACTIONS:])

    def _take_over(self, days_left: Mapping[str, float]) -> None:
        if self.debouncer.level and self.parts and set(self.parts) <= set(days_left):
            soonest = min(self.parts, key=days_left.__getitem__)
            self.held[soonest] = dict.fromkeys(_HORIZONS_DAYS[: self.debouncer.level], 0.0)
        self.debouncer.reset()
        self.parts = []


def _least_days(part: Remaining, rate: UsageRate) -> float:
    left_s = part.left("seconds", rate)
    return left_s[0] / DAY_S if left_s else math.inf


def _peaks(before: Peaks, days_left: float, used: float) -> Peaks:
    return {
        days: max(before.get(days, used), used)
        for days in _HORIZONS_DAYS
        if days_left <= days or (days in before and used > before[days] - _COME_BACK)
    }
