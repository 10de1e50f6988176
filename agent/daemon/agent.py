"""The daemon.

The event loop only moves bytes. One thread runs every monitor, one writes the state, and one answers the
pages' queries, so neither computing nor storing ever holds up reading.
"""

import asyncio
import logging
import math
import signal
import sqlite3
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from adapters.errors import InputError
from adapters.records import Link
from adapters.timekeeping import MINUTE_S
from adapters.ur import ticks
from adapters.ur.ur_rtde_driver import require_ur_rtde
from agent.config import Config
from agent.daemon import systemd
from agent.daemon.arrivals import receive_arm
from agent.daemon.clock import Clock, system_clock
from agent.daemon.inbox import watch_inbox
from agent.daemon.memory import give_back_free_memory
from agent.daemon.pages_link import pages_link
from agent.daemon.pulse import Pulse
from agent.daemon.rtde_source import follow_rtde, kept_going
from agent.daemon.saver import SAVE_WITHIN_S, Saver
from agent.daemon.turns import TurnSchedule
from agent.daemon.watch import Shared, Watch
from agent.monitor.events import Action
from agent.notify.notifier import Notifier
from agent.publish.fleet import AgentStatus
from agent.publish.server import serving
from agent.publish.tour import Tour
from agent.store import arms, command_options, database
from agent.store.actions import record_action, undo_action
from agent.store.disk import require_writable
from agent.store.last_start import remember_start
from agent.store.outside import Outside, read_outside
from agent.store.stops import with_unsaved
from agent.store.stored import load

if TYPE_CHECKING:
    from agent.daemon.mqtt_source import MqttSource
    from agent.publish.mqtt import Announcer

log = logging.getLogger(__name__)
T = TypeVar("T")

# Judgements.
_LOOK_OUTSIDE_EVERY_S = 1.0
_STOPS_AGE_EVERY_S = MINUTE_S
_SCRAPE_WAITS_S = 1.0  # for the disk
_STREAM_PAUSED_S = 1.5 * ticks.PERIOD_S


class Agent:
    """The running daemon, which is also the `FleetView` that the publishers see."""

    def __init__(self, config: Config, db: sqlite3.Connection, clock: Clock) -> None:
        self.config = config
        self.state_dir = config.state_dir
        self.url = ""
        self._clock = clock
        self._version = version("cobotwatch")
        self._scraped_at = -math.inf
        self._stops_changed = asyncio.Event()
        self._saver = Saver(db, config, self._stops_changed.set)
        self._worker = ThreadPoolExecutor(1, "monitors")
        self._reader = ThreadPoolExecutor(1, "pages")
        self.notifier = Notifier(config, self.now)
        self._pulse = Pulse(self._worker, self._saver)
        self._shared = Shared(self._saver, self._worker, clock, self._announce, self._receive_arm)
        with database.transaction(db):
            command_options.remember(db, config)
            arms.take_stock(db, config, self.now())
            self.robots = [
                Watch(
                    load(db, config, robot.name, self.now()),
                    self._shared,
                    TurnSchedule.of(robot, place, len(config.robots)),
                )
                for place, robot in enumerate(config.robots)
            ]
        self._broker_link = Link(False)
        self._announcer: Announcer | None = None
        self._mqtt_sources: list[MqttSource] = []
        if config.mqtt:
            self._use_broker(db)

    def _use_broker(self, db: sqlite3.Connection) -> None:
        # An agent without a broker is spared the client's 1.5 MB.
        from agent.daemon.mqtt_source import MqttSource, broker_of, inbound_topics
        from agent.publish.mqtt import Announcer

        broker = broker_of(self.config)
        assert broker
        name = self.config.agent_name
        self._announcer = Announcer(broker, name, self.robots, self._linked)
        self._mqtt_sources = [
            MqttSource(watch, broker, name, self._shared, db)
            for watch in self.robots
            if inbound_topics(watch.monitor.config)
        ]

    def _announce(self, watch: Watch) -> None:
        if self._announcer:
            self._announcer.announce(watch)

    def _linked(self, link: Link) -> None:
        self._broker_link = link
        if link.up:  # a broker that is away is the agent's trouble, and not each robot's
            for watch in self.robots:
                watch.link("announcer", link)

    async def _receive_arm(self, watch: Watch, serial: str) -> None:
        await receive_arm(self.config, self._shared, self.robots, watch, serial)

    async def saved(self) -> None:
        """Scrapes every few seconds would double the writes, so while samples flow they get the last save."""
        now_s = asyncio.get_running_loop().time()
        is_frequent = now_s - self._scraped_at < SAVE_WITHIN_S
        self._scraped_at = now_s
        if is_frequent and any(now_s - watch.sampled_at < _STREAM_PAUSED_S for watch in self.robots):
            await self._saver.finish_urgent(_SCRAPE_WAITS_S)
        else:
            await self._saver.flush(_SCRAPE_WAITS_S)

    def now(self) -> float:
        return self._clock().wall

    async def record(
        self, row: int, part: str, note: str, action: Action, until: float | None = None
    ) -> None:
        watch = self._watch_of(row)
        joints = await watch.look(lambda monitor: monitor.joints.names)
        await self._add_to_record(
            watch,
            lambda db: record_action(db, row, joints, self.now(), part, note, action, until),
        )

    async def undo(self, row: int, note: str = "", expected: int | None = None) -> None:
        await self._add_to_record(
            self._watch_of(row), lambda db: undo_action(db, row, self.now(), note, expected)
        )

    def _watch_of(self, row: int) -> Watch:
        for watch in self.robots:
            if watch.row == row:
                return watch
        raise InputError("that robot is no longer watched; reload the page")

    async def _add_to_record(self, watch: Watch, add: Callable[[sqlite3.Connection], object]) -> None:
        def write(db: sqlite3.Connection) -> None:
            with database.transaction(db):
                add(db)

        try:
            await self._saver.query(write)
        except sqlite3.Error as error:
            raise InputError(f"nothing was recorded, since the state cannot be saved: {error}") from None
        await self._refresh()
        await watch.caught_up()

    @property
    def status(self) -> AgentStatus:
        return AgentStatus(
            version=self._version,
            save_trouble=self._saver.trouble,
            save_failures=self._saver.failures,
            broker_connected=self._broker_link.up if self._announcer else None,
            clock_jumps=self._pulse.clock_jumps,
            stuck=self._pulse.stuck,
            broker_trouble=self._broker_link.trouble,
            notify_trouble=self.notifier.trouble,
            notifications_waiting=self.notifier.waiting,
            notify_failures=self.notifier.failures,
        )

    async def read(self, query: Callable[[sqlite3.Connection], T]) -> T:
        def ask() -> T:
            with closing(database.read_only(self.state_dir)) as db:
                return query(db)

        return await asyncio.get_running_loop().run_in_executor(self._reader, ask)

    async def run(self, stop: asyncio.Event) -> None:
        """Until `stop`, or a fault that no robot is to blame for. Then whatever is in hand is saved."""
        watches = [asyncio.create_task(watch.run()) for watch in self.robots]
        saving = asyncio.create_task(self._saver.run())  # outlives the chores, since a watch may wait for it
        chores = [asyncio.create_task(chore) for chore in (stop.wait(), *self._chores())]
        if self._announcer:
            self._announcer.start()
        try:
            done, _ = await asyncio.wait([*watches, saving, *chores], return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in chores:
                task.cancel()
            await asyncio.wait(chores)
            await self._close(watches, saving)
        for task in done:
            task.result()

    def _chores(self) -> Iterator[Coroutine[Any, Any, Any]]:
        yield from (self._look_outside(), self._pulse.run(), self._check_state(), give_back_free_memory())
        for watch in self.robots:
            if watch.monitor.config.capabilities.has_controller:
                yield kept_going(watch, partial(follow_rtde, watch))
        link = pages_link(self.config.http, self.url)
        if link.caveat and self.notifier.waiting is not None:
            log.warning("%s", link.caveat)
        yield self.notifier.run(
            lambda: [watch.health for watch in self.robots], lambda: self._saver.trouble, link.url
        )
        yield from (source.run() for source in self._mqtt_sources)
        if self.config.inbox:
            yield watch_inbox(self.config)

    async def _close(self, watches: list[asyncio.Task[None]], saving: asyncio.Task[NoReturn]) -> None:
        for source in self._mqtt_sources:
            source.pause()
        for watch in self.robots:
            watch.close()
        await asyncio.wait(watches)
        saving.cancel()
        await self._saver.close()
        await asyncio.sleep(0)  # the acknowledgements that the last save set free
        for source in self._mqtt_sources:
            source.connection.close()
        if self._announcer:
            await self._announcer.close()
        for source in self._mqtt_sources:
            await asyncio.to_thread(source.connection.join, 0.1)
        self._worker.shutdown()
        self._reader.shutdown()

    async def _look_outside(self) -> NoReturn:
        """Notice what `ingest` and `service` have written, and our own stops once they are saved."""
        seen = None
        read_at = self._clock().steady
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_LOOK_OUTSIDE_EVERY_S):
                    await self._stops_changed.wait()
            due = self._stops_changed.is_set() or self._clock().steady - read_at > _STOPS_AGE_EVERY_S
            self._stops_changed.clear()
            try:
                now = await self._saver.query(lambda db: db.execute("PRAGMA data_version").fetchone())
                if due or now != seen:
                    await self._refresh()
                    seen = now
                    read_at = self._clock().steady
            except sqlite3.Error as error:
                log.debug("the state could not be read: %s", error)  # the saver reports the same trouble

    async def _refresh(self) -> None:
        asked = [(watch.row, watch.monitor.services.last) for watch in self.robots]

        def read(db: sqlite3.Connection) -> dict[int, Outside]:
            return {row: read_outside(db, row, last_service, self.now()) for row, last_service in asked}

        found = await self._saver.query(read)
        for watch in self.robots:
            if outside := found.get(watch.row):  # unless another arm has come meanwhile
                unsaved = self._saver.unsaved_stops(watch.row)
                watch.refresh(replace(outside, stops=with_unsaved(outside.stops, unsaved)))

    async def _check_state(self) -> None:
        """A large state is not read through at start, so it is now. Damage ends the daemon."""
        if (self.state_dir / database.FILE_NAME).stat().st_size > database.CHECKED_AT_OPEN_BYTES:
            with suppress(sqlite3.OperationalError):
                await asyncio.to_thread(database.check, self.state_dir)
        await asyncio.Event().wait()


@asynccontextmanager
async def started(
    config: Config, clock: Clock = system_clock, tour: Tour | None = None
) -> AsyncIterator[Agent]:
    """An agent that holds its state and serves HTTP. It reads its robots while `Agent.run` runs.

    Only the demo has a `tour`. With one, nobody is asked for the pages' password.
    """
    if any(robot.driver == "ur-rtde" for robot in config.robots):
        require_ur_rtde()
    require_writable(config.state_dir)
    with database.sole_daemon(config.state_dir), database.opened(config.state_dir, create=True) as db:
        agent = Agent(config, db, clock)
        async with serving(agent, config.http, tour) as agent.url:
            with suppress(sqlite3.OperationalError):  # the saver will report a full disk
                remember_start(db, config, agent.url.removeprefix("http://"))
            yield agent


@contextmanager
def stop_on_signals() -> Iterator[asyncio.Event]:
    loop = asyncio.get_running_loop()
    stop = asyncio.Event()
    before = {
        number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


async def run(config: Config) -> None:
    with stop_on_signals() as stop:
        async with started(config) as agent:
            log.info(
                "watching %d robot(s); state in %s; open %s", len(agent.robots), config.state_dir, agent.url
            )
            systemd.notify("READY=1")
            await agent.run(stop)
            systemd.notify("STOPPING=1")
