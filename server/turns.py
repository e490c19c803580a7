"""Sharing a few places fairly, however many requests one client sends."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from weakref import WeakValueDictionary


class Turns:
    """Each client has a queue of its own, and only the first of each waits for a place."""

    def __init__(self, places: int) -> None:
        self._places = asyncio.Semaphore(places)
        self._queues = WeakValueDictionary[str, asyncio.Lock]()

    @contextlib.asynccontextmanager
    async def of(self, client: str) -> AsyncIterator[None]:
        async with self._queues.setdefault(client, asyncio.Lock()):
            await self._places.acquire()
        try:
            yield
        finally:
            self._places.release()
