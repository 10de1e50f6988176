"""When the controllers' sockets are emptied.

Waking costs more than reading does, so a socket is read at two fixed moments of each second, which it shares with
others. A controller only drops a client that stops reading for seconds.
"""

import asyncio

PERIOD_S = 0.5


async def next_tick(offset_s: float = 0.0) -> None:
    """Readers with the same `offset_s` wake together, that long after a multiple of the period."""
    now = asyncio.get_running_loop().time() - offset_s
    wait_s = PERIOD_S - now % PERIOD_S
    await asyncio.sleep(wait_s if wait_s > PERIOD_S / 100 else wait_s + PERIOD_S)
