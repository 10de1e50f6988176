"""One robot. It routes each record to the parts, and knows none of their insides.

record -> sample stream (samples only) -> work meter -> every watcher -> events
"""

from dataclasses import replace

from adapters.records import Link, Record, Samples, Simulation
from agent.config import RobotConfig
from agent.monitor.accuracy.history import StoredReadings
from agent.monitor.accuracy.watch import AccuracyWatch
from agent.monitor.events import RECALIBRATION, Event, Moment, Service
from agent.monitor.horizon import HorizonAlarm
from agent.monitor.identity.watch import IdentityWatch
from agent.monitor.joints.watch import JointsWatch
from agent.monitor.part import Watcher
from agent.monitor.samples.stream import SampleStream
from agent.monitor.services import ServiceLog
from agent.monitor.state import Sections, State
from agent.monitor.stops.watch import StopWatch
from agent.monitor.work.meter import WorkMeter
from agent.prognostics.accuracy.prior import Prior
from agent.prognostics.joints.stress_threshold import TrainedThreshold


class RobotMonitor:
    def __init__(
        self,
        config: RobotConfig,
        prior: Prior | None = None,
        threshold: TrainedThreshold | None = None,
        inspections: StoredReadings = lambda life: (),
        stored: State | None = None,
    ) -> None:
        """`stored` is the state to go on from, as `changed_state` gave it."""
        self.config = config
        self.sections = sections = Sections(stored or {})
        self.services = ServiceLog(sections)
        self.stream = SampleStream(config.capabilities, sections)
        self.work = WorkMeter(config, sections)
        self.identity = IdentityWatch(config, sections)
        self.joints = JointsWatch(config, self.identity, self.work, threshold, sections)
        self.accuracy = AccuracyWatch(config, self.work, prior, inspections, sections)
        self.horizon = sections.open("horizon", HorizonAlarm)
        if self.accuracy.has_new_settings:
            self.horizon.release(RECALIBRATION)
        self.stops = StopWatch(self.identity, self.work, sections)
        self._watchers: tuple[Watcher, ...] = (self.identity, self.joints, self.accuracy, self.stops)

    def take(self, record: Record | Service, now: Moment) -> list[Event]:
        match record:
            case Samples():
                clean = self.stream.take(record)
                return self._route(clean, now) if clean else []
            case Service():
                if not self.services.is_new(record):
                    return []
                events = []
                if self.services.take(record):
                    self.horizon.take(record)
                    events = self._route(record, now)
                return [*events, replace(record, cycle=self.work.cycles)]
            case Simulation():
                self.stream.intake.simulated = record.active
            case Link(up=False):
                self.stream.link_lost()
        return self._route(record, now)

    def _route(self, record: object, now: Moment) -> list[Event]:
        return [
            event
            for update in self.work.take(record, now)
            for watcher in self._watchers
            for event in watcher.take(update, now)
        ]

    def changed_state(self) -> State:
        """The sections of the state that have changed since the last call."""
        return self.sections.changed()
