"""Inspections: where a reading comes from, whether it counts, and the life that is left by it.

A *reading* is one measurement of the arm's error. It comes as an `Inspection` message, through registers (`Handshake`),
or from the arm's own tracking error (`PassiveInspector`). A repeat is dropped, one that was overtaken is only stored,
and the rest go to the `AccuracyAssessment`. A reading's *age* is the arm's work until then, in cycles. A *life* runs
from one recalibration to the next. An inspection is *owed* from when it falls due until a reading answers it.

The assessment follows from this life's readings alone. So when those are restated (an undo, a wrong cycle number) or
the settings change, it is not corrected but rebuilt, by replaying the stored readings (event sourcing).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from adapters.records import Control, Inspection
from adapters.timekeeping import DAY_S, HOUR_S
from agent.config import RobotConfig
from agent.monitor.accuracy.actions import ACTIONS_SECTION, ActionStack, Effect, TakenAction, effect_of
from agent.monitor.accuracy.assessment import AccuracyAssessment
from agent.monitor.accuracy.events import Inspected, Misnumbered, Revised
from agent.monitor.accuracy.history import ReadingHistory, StoredReadings
from agent.monitor.accuracy.passive import PassiveInspector
from agent.monitor.accuracy.readings import Handshake, InspectionReading, outside_reading
from agent.monitor.accuracy.schedule import InspectionSchedule
from agent.monitor.events import Event, Moment, Service
from agent.monitor.remaining import Clock, Remaining
from agent.monitor.samples.intake import Clean
from agent.monitor.state import Sections
from agent.monitor.work.meter import Recounted, Worked, WorkMeter
from agent.prognostics.accuracy.prior import Prior
from agent.prognostics.accuracy.severity import SeverityChain
from agent.prognostics.accuracy.tracker import WORK_MEMORY
from agent.prognostics.arrays import Floats

_REMEMBERED = 64  # readings, to tell a message delivered twice from one that was overtaken; a judgement


@dataclass
class InspectionsState:
    count: int = 0  # of readings, in all lives
    life: int = 0  # recalibrations so far
    last_at: int = 0  # the robot's own count at the last reading
    last_age: float = 0.0  # the highest of any reading
    last_time: float = 0.0  # the latest of any reading
    seen: list[tuple[int, float]] = field(default_factory=list)  # the latest readings' cycles and errors
    # From a migration, until the assessment is built: the least and the greatest threshold at which it had failed.
    failed_between_mm: tuple[float, float] | None = None


@dataclass
class TasksState:
    """How severe the work is, which is the covariate of wear."""

    chain: SeverityChain = field(default_factory=SeverityChain)
    cycles: float = 0.0  # of known severity, since the last reading
    severity_sum: float = 0.0  # over those


class AccuracyWatch:
    def __init__(
        self,
        config: RobotConfig,
        work: WorkMeter,
        prior: Prior | None,
        stored: StoredReadings,
        sections: Sections,
    ) -> None:
        self._config = config
        self._meter = work
        self._threshold_mm = config.inspection.threshold_mm
        self._state = sections.open("inspections", InspectionsState)
        self._tasks = sections.open("accuracy_tasks", TasksState)
        self._actions = sections.open(ACTIONS_SECTION, ActionStack)
        self._history = ReadingHistory(stored)
        self._passive = PassiveInspector(sections) if config.inspection_mode == "passive" else None
        self.handshake = Handshake(config.inspection)
        self.schedule = InspectionSchedule(config.inspection, work, sections)
        self.assessment = AccuracyAssessment(sections, self._threshold_mm, prior, self._tasks.chain)
        self.tracker = self.assessment.forecaster.tracker
        self.has_new_settings = not self.assessment.is_current
        if self.has_new_settings:
            self._rebuild_for_new_settings()

    @property
    def count(self) -> int:
        return self._state.count

    @property
    def life(self) -> int:
        return self._state.life

    @property
    def last(self) -> Inspected | None:
        """Of this life."""
        return self.assessment.last

    @property
    def clock(self) -> Clock:
        return self.schedule.clock

    def take(self, update: object, now: Moment) -> Iterator[Event]:
        self.schedule.follow(now.wall)
        if isinstance(update, Worked) and update.severity is not None:
            self._add_work(update.cycles, update.severity)
        elif isinstance(update, Recounted):
            yield from self._recount(update.cycles)
        elif isinstance(update, Service) and update.withdraws:
            yield from self._undo(update.withdraws)
        elif isinstance(update, Service) and (effect := effect_of(update)):
            self._take_service(update, effect)
        if isinstance(update, Inspection):
            time = update.time or self._meter.cell_time(now.wall)
            yield from self._inspect(outside_reading(update), update.cycle, time)
        elif reading := self._reading_in(update, now):
            yield from self._inspect(reading, self._meter.cycles, self._meter.cell_time(now.wall))
        if isinstance(update, Clean) and self._owed and self._config.inspection_mode == "program":
            self.handshake.ask()

    def remaining(self, mix: Mapping[float, float] | None = None) -> Remaining | None:
        forecast = self.assessment.forecast(mix)
        if forecast is None:
            return None
        remaining = Remaining(forecast, self._since())
        return remaining.in_hours(self.schedule.cycles_per_hour) if self.clock == "hours" else remaining

    def fan(self, ahead: Floats, mix: Mapping[float, float] | None = None) -> Floats | None:
        """(3, n): p05, p50 and p95 of the error in mm, that many of `clock`'s units from now."""
        if self.assessment.forecast() is None:
            return None
        cycles = ahead * self.schedule.cycles_per_hour if self.clock == "hours" else ahead
        return self.tracker.fan(self._since() + cycles, mix)

    def _since(self) -> float:
        """The work since the reading that the forecast starts from, in whole cycles."""
        start = self.assessment.forecaster.age
        if self.last is None or start is None:
            return 0.0
        cycles_since_last = max(self._meter.cycles - self._state.last_at, 0)
        age = self.last.cycle + cycles_since_last + self.schedule.state.uncounted
        return max(math.floor(age - start), 0)

    @property
    def _owed(self) -> bool:
        return self.schedule.requested is not None

    def _reading_in(self, update: object, now: Moment) -> InspectionReading | None:
        if isinstance(update, Clean) and self._config.inspection_mode == "program":
            return self.handshake.answer(update.samples, self.last.reference if self.last else "")
        if self._passive is None:
            return None
        if isinstance(update, Clean):
            self._passive.take(update)
        elif isinstance(update, Control):
            self._passive.programmed = update.mode == "position"
        # A reading is of whole cycles, or of a whole interval.
        whole = isinstance(update, Worked) or (self.clock == "hours" and self.schedule.interval_has_passed)
        if not (whole and self._owed):
            return None
        return self._passive.reading(self._meter.cell_time(now.wall), self._actions.pending)

    def _add_work(self, cycles: int, severity: float) -> None:
        self.assessment.forecaster.work(cycles, severity)
        self._tasks.cycles += cycles
        self._tasks.severity_sum += severity * cycles

    def _inspect(self, taken: InspectionReading, cycle: int, time: float) -> Iterator[Inspected]:
        if self._is_a_repeat(cycle, taken.error_mm):
            return
        state = self._state
        last_cycle = max(state.seen)[0] if state.seen else None
        late = last_cycle is not None and cycle < last_cycle
        if last_cycle is not None and self.clock == "hours" and not late:
            # An instrument may number its readings by a count of its own, but this arm ages by hours.
            numbered = cycle - last_cycle
            counted = self._meter.cycles - state.last_at
            self.schedule.state.uncounted -= numbered - counted
        reading = Inspected(
            time,
            cycle,
            life=state.life,
            late=late,
            motion_hours=self._meter.motion_s / HOUR_S,
            uncounted=self.schedule.state.uncounted,
            **vars(taken),
        )
        if time // DAY_S > state.last_time // DAY_S:
            self._tasks.chain.forget(1 / WORK_MEMORY)  # the trend has a point for each day
        state.last_age = max(state.last_age, reading.age)
        state.last_time = max(state.last_time, time)
        # One that is older than all that are remembered may have been counted already.
        if not late or len(state.seen) < _REMEMBERED or cycle > min(state.seen)[0]:
            state.seen = [*state.seen[1 - _REMEMBERED :], (cycle, taken.error_mm)]
            state.count += 1
        yield reading if late else self._assess(reading)

    def _assess(self, reading: Inspected) -> Inspected:
        """Gives the reading with the work and the actions since the one before."""
        tasks = self._tasks
        severity = tasks.severity_sum / tasks.cycles if tasks.cycles else None
        reading = replace(reading, severity=severity, actions=self._actions.marks(None))
        tasks.cycles = 0.0
        tasks.severity_sum = 0.0
        for action in self._actions.pending:
            action.first_age = reading.age
        self._state.last_at = min(reading.cycle, self._meter.cycles)
        self._history.add(reading)
        self.assessment.take(reading)
        self.schedule.answered(reading.cycle)
        return reading

    def _is_a_repeat(self, cycle: int, error_mm: float) -> bool:
        seen = (cycle, error_mm) in self._state.seen
        if self.clock == "cycles":
            return seen or bool(self.last and cycle == self.last.cycle)
        # Here the number need not change, so only motion sets one reading apart from the next.
        unmoved = bool(self.last and self.schedule.state.uncounted <= self.last.uncounted)
        return unmoved or (seen and not self._owed)

    def _take_service(self, service: Service, effect: Effect) -> None:
        had_failed = self.assessment.failed_at_mm is not None
        asks = effect == "recalibrate" and not self._owed
        if effect == "recalibrate":
            self._state.life += 1
            self.assessment.renew()
            self.schedule.renew()
        else:
            self.assessment.act(effect)
        self._actions.standing.append(
            TakenAction(service.id, effect, self.life, self._threshold_mm, had_failed, asks)
        )
        if self._passive:
            self._passive.forget_motion()

    def _undo(self, service: Service) -> Iterator[Revised]:
        if (action := self._actions.withdraw(service.id)) is None:
            return
        revision = self._actions.revision(action, self._state.last_age)
        self._history.revise(revision)
        self._state.life = revision.true_life
        if self._passive:
            self._passive.undo(action)
        if action.asked and action.first_age is None:
            self.schedule.cancel()
        if action.threshold_mm == self._threshold_mm:
            self._rebuild(action.had_failed, action.first_age)
        else:
            self._rebuild(self.assessment.failed_at_mm is not None)
        yield revision

    def _recount(self, cycles: int) -> Iterator[Misnumbered]:
        """The count has fallen back to `cycles`, so readings with a higher number no longer count."""
        state = self._state
        self.schedule.recount(cycles)
        state.last_at = min(state.last_at, cycles)
        kept = [(cycle, error_mm) for cycle, error_mm in state.seen if cycle <= cycles]
        if kept == state.seen:
            return
        misnumbered = Misnumbered(cycles, frozenset(state.seen) - frozenset(kept))
        in_this_life = sum(reading.cycle > cycles for reading in self._history.of_life(self.life))
        state.count -= max(in_this_life, len(misnumbered.latest))
        state.seen = kept
        state.last_age = cycles + self.schedule.state.uncounted
        for action in self._actions.standing:
            if action.first_age is not None and action.first_age > state.last_age:
                action.first_age = None
        self._history.revise(misnumbered)
        self._rebuild(self.assessment.failed_at_mm is not None)
        yield misnumbered

    def _rebuild_for_new_settings(self) -> None:
        """After a change of threshold or prior. An old failure stands only if it was at this threshold."""
        threshold_mm = self._threshold_mm
        had_failed = self.assessment.failed_at_mm == threshold_mm
        if threshold_mm is not None and (between := self._state.failed_between_mm):
            had_failed = between[0] <= threshold_mm <= between[1]
        self._state.failed_between_mm = None
        self._rebuild(had_failed)

    def _rebuild(self, had_failed: bool, before_age: float | None = None) -> None:
        """Replays this life's readings, and the actions since the last.

        `had_failed` says whether the arm had failed just before the reading at `before_age`, or with None, by now.
        """
        readings = self._history.of_life(self.life) if self.count else []
        known = [reading for reading in readings if before_age is None or reading.age < before_age]
        self.assessment.renew()
        self.assessment.replay(known)
        self.assessment.settle(had_failed)
        self.assessment.replay(readings[len(known) :])
        for effect in self._actions.marks(None).split():
            self.assessment.act(effect)
