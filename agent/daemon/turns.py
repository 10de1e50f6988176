"""How often a robot's monitor has its turn.

A batch of samples costs much the same whatever its size, and a snapshot of Health costs as much again. So the more arms
an agent watches, the longer plain samples wait. A stop, a message or any other record never waits for this.

Waiting samples take a quarter of a megabyte for each arm and second, and two things keep them few. The arms are spread
over the *slots* of a *round* of turns, and each has its turn just after its socket was read. And arms that started
together read their stretches in different rounds, since all of those in one round would put the monitors behind.
"""

import asyncio
from dataclasses import dataclass

from adapters.ur import ticks
from agent.config import RobotConfig

_ARMS_AT_FULL_PACE = 8  # a judgement, as the rest are; `benchmarks.load` measures what they cost
_LONGEST_WORK_S = 2.0  # waiting samples take memory, and are lost in a crash
_LONGEST_HEALTH_S = 7.0
_SLOT_S = ticks.PERIOD_S / 5  # shorter slots hold fewer samples, and wake the daemon more often
_AFTER_THE_READ_S = 0.001
_MOST_ROUNDS = 5  # over which the reading of stretches is spread; more rounds hold their rows for longer


@dataclass(frozen=True)
class TurnSchedule:
    work_s: float  # between turns
    health_s: float  # between snapshots; 0 for one at every turn
    phase: float  # from 0 to 1. Arms take turns, so that their samples do not all pile up at once
    read_delay_s: float = 0.0  # from the end of a stretch to its reading

    @staticmethod
    def of(robot: RobotConfig, place: int, arms: int) -> "TurnSchedule":
        # A request for an inspection must follow its cycle closely.
        is_asked = robot.inspection_mode != "passive"
        slower = 1.0 if is_asked else max(arms / _ARMS_AT_FULL_PACE, 1.0)
        work_s = round(min(slower, _LONGEST_WORK_S) / ticks.PERIOD_S) * ticks.PERIOD_S
        slots = round(work_s / _SLOT_S)
        slot = place * slots // arms
        rounds = min(int(slower), _MOST_ROUNDS)
        return TurnSchedule(
            work_s=work_s,
            health_s=min(3 * (slower - 1), _LONGEST_HEALTH_S),
            phase=slot / slots,
            read_delay_s=place % rounds * work_s,
        )

    @property
    def tick_offset_s(self) -> float:
        """Of the reads of the arm's sockets, so that one of them falls on each turn."""
        return self.phase * self.work_s % ticks.PERIOD_S

    def next_turn_s(self, now_s: float) -> float:
        return self._until_next(self.work_s, now_s - _AFTER_THE_READ_S)

    def next_health_s(self, now_s: float) -> float:
        return self.health_s and self._until_next(self.health_s, now_s)

    def _until_next(self, period_s: float, now_s: float) -> float:
        return period_s - (now_s - self.phase * period_s) % period_s


class WakeTimer:
    """One timer that serves every wait of one task."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._rung = asyncio.Event()
        self._timer: asyncio.TimerHandle | None = None

    def ring(self) -> None:
        self._rung.set()

    def ring_in(self, seconds: float) -> None:
        self.cancel()
        self._timer = self._loop.call_later(seconds, self._due)

    def ring_within(self, seconds: float) -> None:
        if self._timer is None or self._loop.time() + seconds < self._timer.when():
            self.ring_in(seconds)

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None

    async def wait(self) -> None:
        await self._rung.wait()
        self._rung.clear()

    def _due(self) -> None:
        self._timer = None
        self.ring()
