"""A pool of sessions. Each has a thread of its own, since a transaction has to end on the thread that began it."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from itertools import count
from typing import TypeAlias, TypeVar

from obda.answer.interrupts import Interrupter
from obda.api.knowledge_base import connect, session_of
from obda.errors import DatabaseError
from obda.store import schema
from obda.store.connection import Target
from obda.store.session import Session

Item = TypeVar("Item")
Work: TypeAlias = Callable[[Session], Generator[Item, None, None]]

_BETWEEN_CANCELS = 0.1
_CANCELS_FIRST = 3
"""A cancel ends a statement. An interrupt also ends the rewriting, but costs the session all that it remembers."""


class Pool:
    """Sessions are opened as they are needed. The one that was used last goes first: it remembers the most plans."""

    def __init__(self, target: Target, name: str, size: int) -> None:
        self._workers = [_Worker(target, name) for _ in range(size)]
        self._idle: asyncio.LifoQueue[_Worker] = asyncio.LifoQueue()
        self._reclaiming: set[asyncio.Task[None]] = set()
        for worker in self._workers:
            self._idle.put_nowait(worker)

    @asynccontextmanager
    async def running(self, work: Work[Item]) -> AsyncIterator[Callable[[], Awaitable[Item | None]]]:
        """A function that gets the next item, or None after the last. Leaving early cancels the statement."""
        worker = await self._idle.get()
        items = worker.run(work)
        finished = False

        async def following() -> Item | None:
            nonlocal finished
            item = await asyncio.wrap_future(worker.thread.submit(worker.step, lambda: next(items, None)))
            finished = item is None
            return item

        try:
            yield following
        finally:
            if finished:
                self._idle.put_nowait(worker)
            else:
                self._reclaiming.add(task := asyncio.create_task(self._reclaim(worker, items.close)))
                task.add_done_callback(self._reclaiming.discard)

    async def close(self) -> None:
        await asyncio.gather(*self._reclaiming)
        for worker in self._workers:
            worker.close()

    async def _reclaim(self, worker: "_Worker", end: Callable[[], None]) -> None:
        ending = asyncio.gather(asyncio.wrap_future(worker.thread.submit(end)), return_exceptions=True)
        # A request to cancel is lost if it comes between two statements.
        for attempt in count(1):
            if (await asyncio.wait([ending], timeout=_BETWEEN_CANCELS))[0]:
                break
            await asyncio.to_thread(worker.cancel)
            if attempt % _CANCELS_FIRST == 0:
                worker.interrupter.interrupt()
        self._idle.put_nowait(worker)


class _Worker:
    def __init__(self, target: Target, name: str) -> None:
        self.thread = ThreadPoolExecutor(1, thread_name_prefix="obda")
        self.interrupter = Interrupter()
        self._target, self._name = target, name
        self._session: Session | None = None

    def run(self, work: Work[Item]) -> Generator[Item, None, None]:
        yield from work(self._live_session())

    def step(self, work: Callable[[], Item]) -> Item:
        try:
            return self.interrupter.run(work, DatabaseError("the request was ended"))
        finally:
            if self.interrupter.has_struck and self._session is not None:
                self._session.forget()
                self._session.database.disconnect()

    def cancel(self) -> None:
        if self._session is not None:
            self._session.database.cancel()

    def close(self) -> None:
        self.thread.shutdown()
        if self._session is not None:
            self._session.database.close()

    def _live_session(self) -> Session:
        """Only using a connection shows that the server has been restarted since."""
        if (old := self._session) is not None:
            with suppress(DatabaseError):
                return self._checked(old)
        self._session = session_of(connect(self._target, self._name))
        if old is not None:
            old.database.close()  # Not before, or an embedded server would lose its last user and stop.
        return self._checked(self._session)

    def _checked(self, session: Session) -> Session:
        with session.database.reading() as connection:
            if schema.find(connection, self._name) is None:
                raise DatabaseError(str(schema.missing(self._name)))  # No fault of the request's.
        return session
