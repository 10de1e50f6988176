"""Follows one controller over RTDE for ever: every sample once, through whatever the link does."""

import asyncio
import socket
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import NoReturn

from adapters.addresses import join_address
from adapters.backoff import Backoff
from adapters.records import Identity, Link, Samples
from adapters.ur.fields import REQUIRED_FIELDS, STOP_RATIOS
from adapters.ur.rtde_codec import ProtocolError
from adapters.ur.rtde_session import FieldsNotFoundError, Session, connected
from adapters.ur.ticks import next_tick

OPTIONAL = (
    "actual_q",
    "target_moment",
    "joint_control_output",
    "joint_temperatures",
    "actual_TCP_pose",
    "target_TCP_pose",
    "actual_TCP_force",
    "robot_mode",
    "robot_status_bits",
    "safety_mode",
    "payload",
    "script_control_line",
    *STOP_RATIOS,
)
# The times are judgements.
SILENCE_S = 5.0
LONGEST_RETRY_S = 5.0
LINK_ERRORS = (OSError, ProtocolError, FieldsNotFoundError)  # a timeout is an OSError
_LOOK_AGAIN_S = 0.1  # at a link that is behind, or has had nothing yet
_TRUSTED_AFTER_S = 2.0  # a booting controller accepts a link and then drops it

Deliver = Callable[[Samples | Identity | Link], None]


@dataclass(frozen=True)
class RtdeTarget:
    host: str
    port: int
    registers: tuple[str, ...] = ()  # further outputs that the user's set-up relies on
    tick_offset_s: float = 0.0  # when it is read: see `ticks`


@dataclass(frozen=True)
class Stream:
    session: Session
    lacking: list[str]


@asynccontextmanager
async def open_stream(target: RtdeTarget) -> AsyncIterator[Stream]:
    """A started session with every wanted field that the firmware has."""
    names = [*REQUIRED_FIELDS, *OPTIONAL, *target.registers]
    lacking = []
    while True:
        async with connected(target.host, target.port) as session:
            try:
                await session.choose_outputs(names, session.full_rate_hz)
            except FieldsNotFoundError as error:
                if needed := [name for name in error.names if name in REQUIRED_FIELDS]:
                    raise FieldsNotFoundError(needed, session.firmware) from None
                lacking += error.names
                names = [name for name in names if name not in error.names]
                names += ["safety_status"] if "safety_mode" in error.names else []
                continue
            await session.start()
            yield Stream(session, lacking)
            return


async def follow(target: RtdeTarget, deliver: Deliver) -> NoReturn:
    backoff = Backoff(LONGEST_RETRY_S)
    while True:
        try:
            async with open_stream(target) as stream:
                await _stream(target, stream, deliver, backoff)
        except LINK_ERRORS as error:
            deliver(Link(False, explain_failure(target, error)))
        await asyncio.sleep(backoff.next_s())


async def _stream(target: RtdeTarget, stream: Stream, deliver: Deliver, backoff: Backoff) -> NoReturn:
    session = stream.session
    deliver(Identity(firmware=session.firmware))
    batches = await next_samples(session)
    deliver(Link(True, setup_trouble(target, stream.lacking)))
    backoff_reset_at = time.monotonic() + _TRUSTED_AFTER_S
    while True:
        while batches:  # emptied, so that no batch is held here until the next comes
            deliver(batches.pop(0))
        if time.monotonic() >= backoff_reset_at:
            backoff.reset()
        batches = await next_samples(session, target.tick_offset_s)


async def next_samples(session: Session, tick_offset_s: float = 0.0) -> list[Samples]:
    """Silence is counted in reads, so a pause of this process is not blamed on the robot."""
    for _ in range(round(SILENCE_S / _LOOK_AGAIN_S)):
        await (next_tick(tick_offset_s) if session.is_steady else asyncio.sleep(_LOOK_AGAIN_S))
        if batches := session.read():
            return batches
    said = f"; its last message was {session.last_text!r}" if session.last_text else ""
    raise ProtocolError(f"connected, but no data for {SILENCE_S:.0f} s{said}. Look at the pendant")


def setup_trouble(target: RtdeTarget, lacking: list[str]) -> str | None:
    """What keeps the user's chosen registers from working on a link that is otherwise fine."""
    missing = [name for name in target.registers if name in lacking]
    return not_offered(", ".join(missing)) if missing else None


def not_offered(registers: str) -> str:
    return f"the firmware lacks {registers}: registers 24-47 need PolyScope 3.9 or 5.3, or newer"


def explain_failure(target: RtdeTarget, error: Exception) -> str:
    address = join_address(target.host, target.port)
    if isinstance(error, ConnectionRefusedError):
        return (
            f"{address} refuses the connection: the controller is starting, or RTDE is switched off under "
            "Settings > Security > Services"
        )
    if isinstance(error, socket.gaierror):
        return f"the name {target.host} is not known: check `source`"
    if isinstance(error, TimeoutError):
        return (
            f"{address} does not answer: check that the robot is on, its address and cable, and any limit on "
            "inbound connections under Settings > Security"
        )
    if isinstance(error, FieldsNotFoundError):
        return f"{address}: {error}, without which there is no stress; update the controller's software"
    return f"{address}: {error}"
