"""One robot inside the daemon: a queue that its source fills, and its monitor, which works off the event loop."""

import asyncio
import logging
import math
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from adapters.records import Codes, Control, Cycle, Identity, Inspection, Link, Record, Samples, Simulation
from adapters.timekeeping import MINUTE_S
from agent.daemon.clock import Clock
from agent.daemon.deliveries import Delivery, GapDetector, in_order
from agent.daemon.presence import Presence
from agent.daemon.saver import Saver
from agent.daemon.throttled_log import ThrottledLog
from agent.daemon.turns import TurnSchedule, WakeTimer
from agent.monitor.events import Event, Service
from agent.monitor.health.model import Health
from agent.monitor.health.snapshot import Snapshots
from agent.monitor.robot import RobotMonitor
from agent.monitor.samples.intake import safety_mode
from agent.monitor.samples.stream import Subscription
from agent.monitor.state import State
from agent.publish.fleet import ErrorCounts
from agent.store.outside import Outside
from agent.store.stored import Loaded

log = logging.getLogger(__name__)
T = TypeVar("T")

# All are judgements. A longer wait joins more that belongs together, and delays Health by as much.
_WAIT_FOR_CODE_S = 0.15  # after the samples show a stop
_WAIT_FOR_LATE_BATCH_S = 0.5
_WAIT_FOR_SIDE_PORTS_S = 1.2  # two reads of the primary port
_HEALTH_GOES_STALE_S = MINUTE_S
_MOST_QUEUED_ROWS = 15_000  # half a minute at 500 Hz
_ENOUGH_ROWS = 2000  # for a turn at once


@dataclass(frozen=True)
class Shared:
    """What all the watches have in common."""

    saver: Saver
    worker: Executor
    clock: Clock
    on_health: Callable[["Watch"], object]
    on_new_serial: Callable[["Watch", str], Awaitable[None]]  # it may give the watch another arm's history


class Watch:
    def __init__(self, loaded: Loaded, shared: Shared, turns: TurnSchedule) -> None:
        self._shared = shared
        self.turns = turns
        self._loop = asyncio.get_running_loop()
        self.name = loaded.monitor.config.name
        self._publishes = loaded.monitor.config.capabilities.publishes
        self.bad_messages: dict[str, int] = {}
        self.subscription: Subscription | None = None
        self.serial_now: str | None = None  # as told on the present link
        self.working = asyncio.Lock()
        self._links = {"robot": Link(False)}
        self._queue: list[Delivery] = []
        self._queued_rows = 0
        self._empty_at = self._loop.time()  # nothing in the queue is older
        self.sampled_at = -math.inf  # when samples last arrived, by the event loop's clock
        self._needs_health = False  # the queue holds more than plain samples
        self._timer = WakeTimer()
        self._saved: asyncio.Future[None] = self._loop.create_future()
        self._saved.set_result(None)
        self._messages = Presence()
        self._samples = Presence()
        self._gaps = GapDetector()
        self._sampling = not self._publishes
        self._safety_mode: float | None = None
        self._links_lost = 0
        self._wrong_numbers = 0
        self._log = ThrottledLog(self.name)
        self.warn = self._log.warn
        self.internal_error = self._log.internal_error
        self._health_at = 0.0
        self._health_due = 0.0
        self._awaited: set[str] = set()  # what a new link's side ports have yet to tell
        self._awaited_until = 0.0
        self._closing = False
        self._standing: dict[type, Record] = {}  # what the controller has said, until it says otherwise
        self.follow(loaded)

    def follow(self, loaded: Loaded) -> None:
        """Go on with this history. What the robot has sent since its last turn belongs to it."""
        self.monitor = loaded.monitor
        self.row = loaded.row
        self._snapshots = Snapshots(loaded.monitor)
        self._queue = [delivery for delivery in self._queue if not isinstance(delivery.record, Service)]
        self._outside = loaded.outside
        for record in (*loaded.outside.services, *self._standing.values(), None):
            self._enqueue(record)
        self.health = self._snapshot(self._links["robot"].up, [])
        self._saved_health = self.health
        if self._links["robot"].up:
            self._enqueue(self._links["robot"])

    @property
    def saved(self) -> Health:
        return self.health if self._shared.saver.trouble else self._saved_health

    @property
    def faults(self) -> ErrorCounts:
        bad = dict(self.bad_messages)
        if bad:  # only the monitor knows the count, and so what is a leap
            bad["invalid"] += self._wrong_numbers
        return ErrorCounts(self._links_lost, self._log.internal_errors, bad)

    async def look(self, question: Callable[[RobotMonitor], T]) -> T:
        return await self._loop.run_in_executor(self._shared.worker, question, self.monitor)

    def deliver(self, record: Record) -> None:
        """From RTDE. It never waits: samples that find the queue full show up as missed."""
        if isinstance(record, Samples):
            self._deliver_samples(record)
        elif isinstance(record, Link):
            self.link("robot", record)
        elif isinstance(record, Simulation) and "primary" in self._awaited:
            self._standing[Simulation] = record
            # It holds for the samples so far too.
            self._queue.insert(0, Delivery(record, self._shared.clock()))
        else:
            if isinstance(record, Identity):
                self._identified(record)
            elif isinstance(record, Control | Codes | Simulation):
                self._standing[type(record)] = record
            self._enqueue(record)

    def _identified(self, identity: Identity) -> None:
        """A new link's first samples wait for the side ports: it may be to another arm, or to none that is real."""
        if identity.serial:
            self.serial_now = identity.serial
            self._awaited.discard("serial")
        elif identity.firmware and not self._links["robot"].up:
            wanted = {"serial": self._outside.serial, "primary": self.monitor.config.primary_port}
            self._awaited = {name for name, is_wanted in wanted.items() if is_wanted}
            self._awaited_until = self._loop.time() + _WAIT_FOR_SIDE_PORTS_S

    def heard_primary(self) -> None:
        """The primary port has told the state of the controller."""
        self._awaited.discard("primary")

    def _deliver_samples(self, samples: Samples) -> None:
        self.sampled_at = self._loop.time()
        if self._queued_rows >= _MOST_QUEUED_ROWS:
            return
        self._queue.append(Delivery(samples, self._shared.clock()))
        self._queued_rows += len(samples)
        if (modes := safety_mode(samples)) is not None and (modes != self._safety_mode).any():
            self._safety_mode = float(modes[-1])
            self._needs_health = True
            self._timer.ring_within(_WAIT_FOR_CODE_S)
        if self._queued_rows >= _ENOUGH_ROWS:
            self._timer.ring()

    def deliver_message(
        self, record: Record | None, taken: Callable[[], object], stored: Callable[[], object]
    ) -> None:
        if record is not None and self._publishes:
            self._messages.heard()
            self.link("robot", Link(True))
        if isinstance(record, Samples):
            self.sampled_at = self._loop.time()
            self._samples.heard()
            if self._gaps.opened_by(record) and not self._queue:
                self._queue.append(Delivery(record, self._shared.clock(), taken, stored))
                self._needs_health = True
                self._timer.ring_in(_WAIT_FOR_LATE_BATCH_S)
                return
        self._enqueue(record, taken, stored)

    def link(self, which: str, link: Link) -> None:
        """`which` is "robot", "broker" (for this robot's messages) or "announcer" (for what is published of it)."""
        old = self._links.get(which)
        self._links[which] = link
        if link == old:
            return
        if which == "robot":
            self._links_lost += bool(old and old.up and not link.up)
            self.serial_now = self.serial_now if link.up else None
            log.log(logging.WARNING if link.trouble else logging.INFO, "%s: %s", self.name, _in_words(link))
        elif which == "broker" and self._publishes and not link.up:
            self.link("robot", Link(False))
        self._enqueue(link if which == "robot" else None)

    def subscribed(self, subscription: Subscription) -> None:
        if subscription != self.subscription:
            self.subscription = subscription
            self._enqueue(None)

    def refresh(self, outside: Outside) -> None:
        if outside == self._outside and not outside.services:
            return
        self._outside = outside
        for service in outside.services:
            self._enqueue(service)
        self._enqueue(None)

    async def caught_up(self) -> None:
        """Returns once the monitor has had all that is queued now."""
        done = asyncio.Event()
        self._enqueue(None, done.set)
        await done.wait()

    def _enqueue(self, record: Record | Service | None, *callbacks: Callable[[], object]) -> None:
        self._queue.append(Delivery(record, self._shared.clock(), *callbacks))
        self._needs_health = True
        self._timer.ring()

    async def run(self) -> None:
        """Until `close`."""
        while not self._closing or self._queue:
            if not self._queue:
                self._empty_at = self._loop.time()
            self._timer.ring_within(self.turns.next_turn_s(self._loop.time()))
            await self._timer.wait()
            if self._publishes:
                self._notice_silence()
            if self._awaited and (left_s := self._awaited_until - self._loop.time()) > 0:
                self._timer.ring_within(left_s)
            elif self._queue or self._loop.time() >= self._health_due:
                self._awaited.clear()
                if self.serial_now and self.serial_now != self._outside.serial:
                    await self._shared.on_new_serial(self, self.serial_now)
                async with self.working:
                    await self._work()
        self._timer.cancel()

    def close(self) -> None:
        self._closing = True
        self._awaited.clear()
        self._links["robot"] = Link(False)
        self._enqueue(self._links["robot"])

    def _notice_silence(self) -> None:
        if self._links["robot"].up and not self._messages.there:
            self.link("robot", Link(False))
        if self._sampling != self._samples.there:
            self._sampling = not self._sampling
            self._enqueue(None)

    async def _work(self) -> None:
        queue = self._queue
        queued_since = self._empty_at
        self._queue = []
        self._empty_at = self._loop.time()
        self._queued_rows = 0
        self._health_due = min(self._health_due, self._health_at + self.turns.next_health_s(self._health_at))
        needs_health = self._needs_health or self._loop.time() >= self._health_due
        self._needs_health = False
        troubles = list(dict.fromkeys(link.trouble for link in self._links.values() if link.trouble))
        events, state, health = await self._loop.run_in_executor(
            self._shared.worker, self._take, queue, needs_health, self._links["robot"].up, troubles
        )
        saver = self._shared.saver
        saver.put(
            self.row, state, events, partial(setattr, self, "_saved_health", health) if health else None
        )
        saver.save_in_time(queued_since)
        if health:
            self.health = health
            self._health_at = self._loop.time()
            self._health_due = self._health_at + _HEALTH_GOES_STALE_S
            self._shared.on_health(self)
        is_history = any(isinstance(delivery.record, Cycle | Inspection) for delivery in queue)
        if is_history or any(event.urgent for event in events):
            self._saved = saver.soon()
        for delivery in queue:
            if delivery.taken:
                delivery.taken()
        if stored := [delivery.stored for delivery in queue if delivery.stored]:
            # Behind the last save, even for plain samples, because MQTT wants acknowledgements in order.
            self._saved.add_done_callback(lambda _: [acknowledge() for acknowledge in stored])

    def _take(
        self, queue: list[Delivery], needs_health: bool, up: bool, troubles: list[str]
    ) -> tuple[list[Event], State, Health | None]:
        """On the worker's thread. A fault in the monitor costs one record, and touches no other robot."""
        events: list[Event] = []
        refused = self.monitor.work.sender.refused
        if meter := self.monitor.joints.meter:  # it is made anew as more is learnt of the arm
            meter.read_delay_s = self.turns.read_delay_s
        for record, at in in_order(queue):
            try:
                events += self.monitor.take(record, at)
            except Exception:
                self.internal_error("monitor")
        if wrong := self.monitor.work.sender.refused - refused:
            self._wrong_numbers += wrong
            self.warn(
                "leap", "a message's number was dropped (invalid): its cycle leaps, and no other bears it out"
            )
        try:
            health = (
                self._snapshot(up, troubles)
                if needs_health or any(event.urgent for event in events)
                else None
            )
        except Exception:
            self.internal_error("forecast")
            health = self.health.model_copy(update={"up": up})
        return events, self.monitor.changed_state(), health

    def _snapshot(self, up: bool, troubles: list[str]) -> Health:
        self.monitor.stream.subscription = self.subscription
        outside = self._outside
        return self._snapshots.health(
            self._shared.clock().wall,
            up=up,
            stops=outside.stops,
            notes=[*troubles, *outside.notes],
            sampling=self._sampling,
            command_options=outside.command_options,
        )


def _in_words(link: Link) -> str:
    return link.trouble or ("data is arriving" if link.up else "no data is arriving")
