"""Operations that are judged one after another, and then written to the journal in one commit."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from attrs import frozen

from ..dsl.schema import OPERATION_KEY
from ..messages import msg
from ..runtime.operations.ledger import Pending
from .changes import json_object
from .errors import id_taken
from .journal import Entry, Head, Journal, entry_after
from .operation_requests import are_written_alike
from .state import State

AN_OPERATION = msg("An operation")


@frozen
class SentOperation:
    body: Any
    dry_run: bool = False


@frozen
class Answer:
    row: dict[str, Any]
    head: Head
    """The entry that holds the answer; for a dry run, the last one."""
    is_repeat: bool = False


Outcome: TypeAlias = Answer | Exception


class OperationGroup:
    """Each operation is judged on the book as those before it leave it, so the ledger runs ahead of the journal.

    The last one is carried out only after the commit. So a group of one leaves the ledger as it was if that fails.
    """

    def __init__(self, state: State, journal: Journal) -> None:
        self._state, self._journal = state, journal
        self._entries: dict[str, Entry] = {}
        self._new_ids: set[str] = set()
        """Ids that the journal is known not to have."""
        self._pending: Pending | None = None
        self._outcomes: list[Outcome] = []
        self._independent = 0
        """How many of the outcomes came before the first entry. They hold even if the commit fails."""
        self.head, self.accepted = journal.head, 0
        """As they will be after the commit."""
        self.is_ledger_astray = False
        """Whether the ledger holds other operations than the journal does."""

    def judge(self, operations: Sequence[SentOperation]) -> None:
        """An error in judging is the outcome of that operation alone. One in carrying an operation out is raised."""
        ids = {id for sent in operations if isinstance(sent.body, dict) and (id := _id_of(sent.body))}
        if len(ids) > 1 and not self._journal.has_any("operation", ids):
            self._new_ids = ids
        for sent in operations:
            self._carry_out()
            try:
                self._outcomes.append(self._answer(sent))
            except Exception as error:
                self._outcomes.append(error)
            self._independent += not self._entries

    def commit(self, append: Callable[[Sequence[Entry]], None]) -> list[Outcome]:
        if self._entries:
            append(list(self._entries.values()))
        self._carry_out()
        self._state.accepted += self.accepted
        self.is_ledger_astray = False
        return self._outcomes

    def failed(self, error: Exception, size: int) -> list[Outcome]:
        """The outcomes of a group of `size` operations that could not be committed."""
        return [*self._outcomes[: self._independent], *[error] * (size - self._independent)]

    def _answer(self, sent: SentOperation) -> Answer:
        # Look for a repeat before checking the columns: the rules may have changed since this id was judged.
        body = json_object(sent.body, AN_OPERATION)
        if repeat := self._repeat(body):
            return repeat
        request = self._state.requests.named(body)
        if request.get(OPERATION_KEY) is not body.get(OPERATION_KEY) and (repeat := self._repeat(request)):
            return repeat
        pending = self._state.ledger.judge(request)
        id, row = pending.verdict.operation, pending.verdict.row()
        if not sent.dry_run:
            entry = self._entries[id] = entry_after(self.head, "operation", id, {"request": request, "verdict": row})
            self.head, self._pending = entry.head, pending
            self.accepted += pending.verdict.accepted
        return Answer(row, self.head)

    def _carry_out(self) -> None:
        pending, self._pending = self._pending, None
        if pending is not None:
            self.is_ledger_astray |= pending.verdict.accepted
            self._state.ledger.commit(pending)

    def _repeat(self, request: dict[str, Any]) -> Answer | None:
        if (id := _id_of(request)) is None:
            return None
        earlier = self._entries.get(id) or (None if id in self._new_ids else self._journal.find("operation", id))
        if earlier is None:
            return None
        both, can_be_read = (earlier.content["request"], request), bool(self._state.program.operations)
        if not (are_written_alike(*both) or (can_be_read and self._state.requests.mean_the_same(*both))):
            raise id_taken(earlier.number, msg("Give the operation a new id."))
        return Answer(earlier.content["verdict"], earlier.head, is_repeat=True)


def _id_of(request: dict[str, Any]) -> str | None:
    id = request.get(OPERATION_KEY)
    return str(id).strip() if type(id) in (str, int) else None
