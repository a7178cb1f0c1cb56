"""Gathers the operations that wait, so that they share one commit."""

import asyncio
from concurrent.futures import Executor

from ..book_service import BookService
from ..operation_group import Answer, Outcome, SentOperation

LARGEST_GROUP = 64


class OperationQueue:
    """No operation is held back for others: a group is those that came while the one before it was under way."""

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
        while True:
            group, self._waiting = self._waiting[:LARGEST_GROUP], self._waiting[LARGEST_GROUP:]
            outcomes = await self._outcomes([sent for sent, _ in group])
            for (_, future), outcome in zip(group, outcomes, strict=True):
                if not future.cancelled():
                    future.set_result(outcome)
            if not self._waiting:
                break
            await asyncio.sleep(0)  # The answers go out before the next group is judged.
        self._worker = None

    async def _outcomes(self, group: list[SentOperation]) -> list[Outcome]:
        """Handing a group to another thread costs as much as judging it, so only one that must wait goes there."""
        try:
            outcomes = self._service.operate_at_once(group)
            return outcomes or await asyncio.wrap_future(self._pool.submit(self._service.operate, group))
        except Exception as error:
            return [error] * len(group)
