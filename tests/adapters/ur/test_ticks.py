import asyncio

import pytest

from adapters.ur import ticks


@pytest.mark.parametrize(("offset_s", "wait_s"), [(0.0, 0.3), (-0.01, 0.29), (0.3, 0.1), (0.2, 0.5)])
async def test_a_tick_falls_at_its_offset_and_never_twice_at_once(monkeypatch, offset_s, wait_s):
    waits_s = []

    async def sleep(seconds):
        waits_s.append(seconds)

    with monkeypatch.context() as patch:
        patch.setattr(asyncio.get_running_loop(), "time", lambda: 1000.2)
        patch.setattr(asyncio, "sleep", sleep)
        await ticks.next_tick(offset_s)
    assert waits_s == [pytest.approx(wait_s)]
