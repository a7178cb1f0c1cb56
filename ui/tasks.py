"""Runs heavy work off the event loop, and drops what is no longer wanted.

There are two threads. One calculates, a task at a time, so a result is never read by two threads at once. The other
checks rule text, so that errors appear while a large book is being calculated.
"""

import asyncio
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Generic, TypeAlias, TypeVar

from ..messages import Message

T = TypeVar("T")
Tell: TypeAlias = Callable[[Message], None]
"""Work calls it as each stage begins. If the work has been dropped, the call raises and so ends it."""


class Dropped(BaseException):
    """It is no `Exception`, so that no handler in the work mistakes it for a failure."""


class Task(Generic[T]):
    def __init__(self, work: Callable[[Tell], T], can_drop: bool = True) -> None:
        self._work, self._can_drop, self._is_dropped = work, can_drop, False
        self._future: Future[T] = Future()
        awaited = asyncio.wrap_future(self._future)
        self._awaited = awaited if can_drop else asyncio.shield(awaited)
        self.stage: Message | None = None

    def run(self) -> None:
        if self._future.set_running_or_notify_cancel():
            try:
                self._future.set_result(self._work(self._tell))
            except (Exception, Dropped) as error:
                self._future.set_exception(error)

    def drop(self) -> None:
        """Whoever awaits the outcome is cancelled at once. If it can, the work stops at its next stage."""
        self._is_dropped = True
        self._awaited.cancel()

    async def outcome(self) -> T:
        outcome = await self._awaited
        if self._is_dropped:
            raise asyncio.CancelledError
        return outcome

    def _tell(self, stage: Message) -> None:
        if self._is_dropped and self._can_drop:
            raise Dropped
        self.stage = stage


class Worker:
    """Its thread does not keep the process alive, so the server stops at once, whatever is being calculated."""

    def __init__(self, name: str) -> None:
        self._queue: queue.SimpleQueue[Task[Any]] = queue.SimpleQueue()
        threading.Thread(target=self._serve, name=name, daemon=True).start()

    def submit(self, task: Task[Any]) -> None:
        self._queue.put(task)

    def _serve(self) -> None:
        while True:
            self._queue.get().run()


class Workers:
    def __init__(self) -> None:
        self.calculation, self.checking = Worker("calculation"), Worker("checking")
