"""Gathers the operations that wait, so that they share one commit."""

import asyncio
import time
from concurrent.futures import Executor

from ..book_service import BookService
from ..operation_group import Answer, Outcome, SentOperation

LARGEST_GROUP = 64
_SLOW_COMMIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.0001, 0.002


class OperationQueue:
    """A group is the operations that came while the one before it was under way.

    Clients that each wait for an answer would so split into two groups that take turns. Unless commits cost next to
    nothing, a group therefore waits briefly until there are as many operations as were last in hand at once.
    """

    def __init__(self, service: BookService, pool: Executor) -> None:
        self._service, self._pool = service, pool
        self._waiting: list[tuple[SentOperation, asyncio.Future[Outcome]]] = []
        self._worker: asyncio.Task[None] | None = None

    async def answer(self, sent: SentOperation) -> Answer:
        loop = asyncio.get_running_loop()
        future: asyncio.Future[Outcome] = loop.create_future()
        self._waiting.append((sent, future))
        if self._worker is None:
            self._worker = loop.create_task(self._work())
        outcome = await future
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    async def _work(self) -> None:
        journal = self._service.store.journal
        while self._waiting:
            group, self._waiting = self._waiting[:LARGEST_GROUP], self._waiting[LARGEST_GROUP:]
            last = journal.head
            outcomes = await self._outcomes([sent for sent, _ in group])
            is_slow = journal.head is not last and journal.commit_seconds > _SLOW_COMMIT_SECONDS
            in_hand = len(group) + await self._count_waiting() if is_slow else 0
            for (_, future), outcome in zip(group, outcomes, strict=True):
                if not future.cancelled():
                    future.set_result(outcome)
            await asyncio.sleep(0)  # The answers go out before the next group is judged.
            if in_hand > 1:
                await self._wait_for(
                    min(in_hand, LARGEST_GROUP), min(journal.commit_seconds / 2, _LONGEST_WAIT_SECONDS)
                )
        self._worker = None

    async def _count_waiting(self) -> int:
        """One turn of the event loop reads the requests that have come, and the next brings them here."""
        await asyncio.sleep(0)
        await asyncio.sleep(0)
        return len(self._waiting)

    async def _wait_for(self, count: int, seconds: float) -> None:
        """It polls, since the event loop's timers are too coarse: on Windows they tick every 16 ms."""
        end = time.perf_counter() + seconds
        while len(self._waiting) < count and time.perf_counter() < end:
            await asyncio.sleep(0)

    async def _outcomes(self, group: list[SentOperation]) -> list[Outcome]:
        """Handing a group to another thread costs as much as judging it, so only one that must wait goes there."""
        try:
            if (outcomes := self._service.operate_at_once(group)) is not None:
                return outcomes
            return await asyncio.wrap_future(self._pool.submit(self._service.operate, group))
        except Exception as error:
            return [error] * len(group)
