"""The ports that add to RTDE. The agent works without either, so their failures are quiet.

Nothing is ever sent to the primary interface. The dashboard can also power, play and unlock the arm, so only
the lines in QUERIES are ever sent there.
"""

import asyncio
import logging
import re
import time
from collections import Counter
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from typing import NoReturn

from adapters.backoff import Backoff
from adapters.records import Codes, Control, ErrorMessage, Identity, Simulation, Told
from adapters.ur import ticks
from adapters.ur.arms import reported_model
from adapters.ur.fields import FIRST_POLYSCOPE_X
from adapters.ur.primary_codec import PrimaryDecoder
from adapters.ur.rtde_codec import ProtocolError
from adapters.ur.rtde_session import connect

log = logging.getLogger(__name__)

QUERIES = {
    "get robot model": re.compile(r"(UR[\w -]{1,16})"),
    "get serial number": re.compile(r"(\d{6,20})"),
    "get loaded program": re.compile(r"Loaded program: (.{1,200})"),
}
SIDE_ERRORS = (OSError, ProtocolError, ValueError)  # ValueError: a line without end
_ANSWER_S = 3.0
_PRIMARY_SILENCE_S = 60.0
_BEFORE_THE_SAMPLES_S = 0.01
_MOST_BYTES = 1 << 18
_ASK_EVERY_S = 600.0
_ASK_EARLY_EVERY_S = 10.0
_ASK_AT_MOST_EVERY_S = 5.0
_MOST_OF_A_KIND = 12  # in one tick
_MOST_KINDS = 100
_AT_WORK: dict[type, Told] = {Control: Control("position"), Simulation: Simulation(False)}
# The end of force mode or of a simulation would go untold, and the arm unjudged for good.
_WITHOUT_THE_LINK: dict[type, Told] = {**_AT_WORK, Codes: Codes(False)}


async def primary_records(
    host: str, port: int, firmware_major: int, tick_offset_s: float = 0.0
) -> AsyncGenerator[Told]:
    """The records of one connection, which ends by raising one of SIDE_ERRORS.

    It is read just before the samples are. So a code, or the start of force mode or of a simulation, comes before the
    samples that it is about. The return to ordinary work is held back until after them.
    """
    decoder = PrimaryDecoder(firmware_major)
    silent_s = 0.0
    held = list[Told]()
    async with asyncio.timeout(_ANSWER_S):
        link = await connect(host, port)
    with link:
        yield Codes(True)
        while silent_s < _PRIMARY_SILENCE_S:
            await ticks.next_tick(tick_offset_s - _BEFORE_THE_SAMPLES_S)
            silent_s += ticks.PERIOD_S
            records = held
            held = []
            with suppress(BlockingIOError):
                if not (data := link.recv(_MOST_BYTES)):
                    raise ConnectionResetError("the controller closed the link")
                silent_s = 0.0
                told = _without_floods(decoder.feed(data, datetime.now(UTC)))
                latest = {type(record): record for record in told}
                held = [record for record in latest.values() if record in _AT_WORK.values()]
                records += [record for record in told if record not in _AT_WORK.values()]
            for record in records:
                yield record
    raise TimeoutError


def _without_floods(records: list[Told]) -> list[Told]:
    """The last few of each kind, so that a joint that repeats itself neither fills a queue nor hides another's word."""
    if len(records) <= _MOST_OF_A_KIND:
        return records
    seen: Counter[object] = Counter()
    kept = []
    for record in reversed(records):
        kind = (record.code, record.joint) if isinstance(record, ErrorMessage) else None
        if kind not in seen and len(seen) >= _MOST_KINDS:
            kind = None
        seen[kind or type(record)] += 1
        if seen[kind or type(record)] <= _MOST_OF_A_KIND:
            kept.append(record)
    return kept[::-1]


async def follow_primary(
    host: str, port: int, firmware_major: int, deliver: Callable[[Told], None], tick_offset_s: float = 0.0
) -> NoReturn:
    backoff = Backoff(30.0)
    while True:
        undo: dict[type, Told] = {}
        try:
            async for record in primary_records(host, port, firmware_major, tick_offset_s):
                deliver(record)
                if not isinstance(record, Codes):
                    backoff.reset()
                if type(record) in _WITHOUT_THE_LINK:
                    undo[type(record)] = _WITHOUT_THE_LINK[type(record)]
        except SIDE_ERRORS as error:
            log.debug("%s port %d: %r", host, port, error)
        finally:
            for record in undo.values():
                deliver(record)
        await asyncio.sleep(backoff.next_s())


async def ask_dashboard(host: str, port: int, firmware_major: int) -> Identity:
    answers: list[str | None] = []
    async with asyncio.timeout(2 * _ANSWER_S):
        reader, writer = await asyncio.open_connection(host, port)
        with closing(writer):
            await reader.readline()  # the greeting
            for query, answer in QUERIES.items():
                writer.write(f"{query}\n".encode())
                match = answer.fullmatch((await reader.readline()).decode("utf-8", "replace").strip())
                answers.append(match[1] if match else None)
    model, serial, program = answers
    return Identity(model=model and reported_model(model, firmware_major), serial=serial, program=program)


async def ask_identity(host: str, dashboard_port: int, api_port: int, firmware_major: int) -> Identity:
    """From whichever of the two this controller has. Port 0 is never asked."""
    if firmware_major >= FIRST_POLYSCOPE_X:
        from adapters.ur.robot_api import ask_api  # `check` need not load an HTTP client for any other robot

        return await ask_api(host, api_port, firmware_major) if api_port else Identity()
    try:
        return await ask_dashboard(host, dashboard_port, firmware_major) if dashboard_port else Identity()
    except SIDE_ERRORS as error:
        log.debug("%s port %d: %r", host, dashboard_port, error)
        return Identity()


async def follow_identity(
    ask: Callable[[], Awaitable[Identity]], deliver: Callable[[Identity], None], again: asyncio.Event
) -> NoReturn:
    """Every few minutes, and when `again` is set. A booting controller serves RTDE first, so sooner at the start."""
    has_serial = False
    began = time.monotonic()
    while True:
        if (told := await ask()) != Identity():
            deliver(told)
        has_serial = has_serial or told.serial is not None
        is_early = not has_serial and time.monotonic() - began < _ASK_EVERY_S
        await asyncio.sleep(_ASK_AT_MOST_EVERY_S)
        with suppress(TimeoutError):
            async with asyncio.timeout(_ASK_EARLY_EVERY_S if is_early else _ASK_EVERY_S):
                await again.wait()
        again.clear()
