"""Connecting a robot's controller to its watch."""

import asyncio
from collections.abc import Callable, Coroutine, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

from adapters.records import Identity, Link, Samples, Stop, Told
from adapters.ur import rtde_client, side_ports, ur_rtde_driver
from adapters.ur.arms import settled_model
from adapters.ur.request_link import Program, RequestLink
from adapters.ur.rtde_client import RtdeTarget
from agent.config import RobotConfig
from agent.daemon.watch import Watch
from agent.monitor.work.counters import field_of

Follower = Callable[[], Coroutine[Any, Any, None]]


def rtde_target(robot: RobotConfig, tick_offset_s: float = 0.0) -> RtdeTarget:
    registers = [] if robot.cycles == "auto" else [field_of(robot.cycles)]
    if robot.inspection_mode == "program":
        registers += [robot.inspection.answer_register, robot.inspection.reading_register]
    return RtdeTarget(*robot.address, tuple(registers), tick_offset_s)


class _SideLinks:
    """Every connection beside the stream of samples."""

    def __init__(self, watch: Watch, target: RtdeTarget) -> None:
        self._watch = watch
        self._robot = watch.monitor.config
        self._tasks: list[asyncio.Task[None]] = []
        self._ask_again = asyncio.Event()
        self._by_type: str | None = None
        self._by_name: str | None = None
        self.requests: RequestLink | None = None
        if self._robot.inspection_mode == "program":
            inspection = self._robot.inspection
            self.requests = RequestLink(
                target,
                Program(inspection.answer_register),
                inspection.request_register,
                watch.monitor.stops.claims,
                lambda: watch.monitor.accuracy.handshake.number,  # a new serial number brings another monitor
            )

    def start(self, firmware: str) -> None:
        followers = self._followers(int(firmware.partition(".")[0]))
        self._tasks = self._tasks or [asyncio.create_task(kept_going(self._watch, f)) for f in followers]

    def stop(self) -> None:
        while self._tasks:
            self._tasks.pop().cancel()

    def _followers(self, major: int) -> Iterator[Follower]:
        robot = self._robot
        host = self._robot.address[0]
        if robot.primary_port:
            yield partial(
                side_ports.follow_primary,
                host,
                robot.primary_port,
                major,
                self._from_primary,
                self._watch.turns.tick_offset_s,
            )
        ask = partial(side_ports.ask_identity, host, robot.dashboard_port, robot.api_port, major)
        yield partial(side_ports.follow_identity, ask, self._answered, self._ask_again)
        if self.requests:
            yield partial(self.requests.keep, self._watch.deliver, self._register_trouble)

    def _from_primary(self, record: Told) -> None:
        if isinstance(record, Identity):
            self._watch.heard_primary()
            self._by_type = record.model
            record = replace(record, model=settled_model(self._by_type, self._by_name))
        elif isinstance(record, Stop):
            self._ask_again.set()  # for the program that was running
        self._watch.deliver(record)

    def _answered(self, told: Identity) -> None:
        self._by_name = told.model
        self._watch.deliver(replace(told, model=settled_model(self._by_type, self._by_name)))

    def _register_trouble(self, trouble: str | None) -> None:
        self._watch.link("register", Link(True, trouble))


async def follow_rtde(watch: Watch) -> NoReturn:
    """RTDE, and the other connections for as long as RTDE is up."""
    target = rtde_target(watch.monitor.config, watch.turns.tick_offset_s)
    sides = _SideLinks(watch, target)

    def deliver(record: Samples | Identity | Link) -> None:
        if isinstance(record, Samples):
            if sides.requests:
                sides.requests.program.look(record)
        elif isinstance(record, Identity):
            sides.start(record.firmware or "0")
        elif not record.up:
            sides.stop()
        watch.deliver(record)

    try:
        if watch.monitor.config.driver == "ur-rtde":
            await ur_rtde_driver.follow(target, deliver)
        await rtde_client.follow(target, deliver)
    finally:
        sides.stop()


async def kept_going(watch: Watch, follow: Follower) -> NoReturn:
    """A fault of ours in one robot's source must not end the daemon."""
    while True:
        try:
            await follow()
        except Exception:
            watch.internal_error("source")
        await asyncio.sleep(rtde_client.LONGEST_RETRY_S)
