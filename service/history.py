"""Recomputes the state from the journal: after a checkpoint for a restart, or from the first entry for an audit."""

import logging
import math
from collections.abc import Callable
from contextlib import closing, suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from attrs import define, frozen

from ..errors import MetodikaError, UsageError
from ..runtime.operations.verdict import Verdict
from . import exact_json
from .checkpoints import Checkpoint, checkpoint_names, read_checkpoint
from .errors import Damage
from .journal import ORIGIN, Entry, Head
from .state import Change, State, changed
from .store import Store

log = logging.getLogger("metodika.service")
_CURE = "Restore the folder from a backup; `metodika replay` checks it."


@frozen
class Recovery:
    state: State
    checkpoint: int
    """The entry that it began from; 0 if there was no checkpoint."""


def recover(store: Store) -> Recovery | None:
    """None if the journal is empty."""
    state, start = _latest_checkpoint(store)
    try:
        for entry in store.journal.chain(start):
            state, _ = _redo(store, state, entry)
    except Damage as error:
        raise Damage(f"{store.folder}: {error} {_CURE}") from None
    if state is None:
        return None
    state.prepare()
    return Recovery(state, start.number)


def _latest_checkpoint(store: Store) -> tuple[State | None, Head]:
    for name in checkpoint_names(store):
        try:
            checkpoint = read_checkpoint(store, name)
        except MetodikaError as error:
            log.warning("A checkpoint is passed over: %s", error)
            continue
        if mismatch := _mismatch(store, checkpoint):
            raise Damage(f"{store.folder}: {mismatch} {_CURE} To accept the journal as it is, delete checkpoints/.")
        try:
            state = checkpoint.state(store)
            state.prepare()
        except MetodikaError as error:
            log.warning("The checkpoint at entry %d is passed over: %s", checkpoint.head.number, error)
        else:
            return state, checkpoint.head
    return None, ORIGIN


def _mismatch(store: Store, checkpoint: Checkpoint) -> str | None:
    number, entry = checkpoint.head.number, store.journal.entry(checkpoint.head.number)
    if entry is None:
        return f"The journal is cut short: a checkpoint was taken at entry {number}, which it lacks."
    if entry.head != checkpoint.head:
        return f"The journal is rewritten: entry {number} had another hash when its checkpoint was taken."
    return None


def catch_up(store: Store, state: State, reached: Head) -> Head | None:
    """Carries out the operations accepted since then. None if a change has come between."""
    for entry in store.journal.chain(reached):
        if entry.kind != "operation":
            return None
        if entry.content["verdict"]["accepted"]:
            _redo(store, state, entry)
            state.accepted += 1
        reached = entry.head
    return reached


def _redo(store: Store, state: State | None, entry: Entry, explain: bool = False) -> tuple[State, Verdict | None]:
    content = entry.content
    try:
        if entry.kind == "change":
            return changed(state, Change.load(content, store.data, state.setup if state else None), entry.number), None
        if entry.kind != "operation" or state is None:
            raise Damage("it is neither a change nor an operation on a book.")
        verdict = state.ledger.apply(content["request"], explain=explain)
        recorded, recomputed = dict(content["verdict"]), exact_json.loads(exact_json.dumps(verdict.row()))
    except MetodikaError as error:
        raise Damage(f"Entry {entry.number} cannot be recomputed: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise Damage(f"Entry {entry.number} cannot be recomputed: it is ill-formed ({error!r}).") from error
    differences = [
        f"{name} is {exact_json.dumps(recorded.get(name))} in the journal "
        f"and {exact_json.dumps(recomputed.get(name))} recomputed"
        for name in recorded | recomputed
        if not _agree(recorded.get(name), recomputed.get(name), _is_rounded(state, name))
    ]
    if differences or entry.id != verdict.operation:
        listed = "; ".join(differences) or "its id is not its request's"
        raise Damage(f"Entry {entry.number} differs, operation {entry.id!r}: {listed}.")
    return state, verdict


def _is_rounded(state: State, name: str) -> bool:
    column = state.program.operation.shown.get(name) if state.program.operation else None
    return column is None or state.program.decimals(column.value.type) is not None


def _agree(recorded: Any, recomputed: Any, exactly: bool) -> bool:
    """The last digits of a root or a logarithm depend on the machine's mathematics library."""
    if not exactly and isinstance(recorded, Decimal) and isinstance(recomputed, Decimal):
        return math.isclose(recorded, recomputed, rel_tol=1e-12)
    return type(recorded) is type(recomputed) and bool(recorded == recomputed)


@define
class Replay:
    head: Head = ORIGIN
    state: State | None = None
    operations: int = 0
    accepted: int = 0
    checkpoints: int = 0
    verdict: Verdict | None = None
    """That of the last entry, explained, if it is an operation."""


def replay(
    folder: Path, until: int | None = None, known_hash: str | None = None, progress: Callable[[str], None] | None = None
) -> Replay:
    """Raises `Damage` at the first entry that is altered or comes out differently. A server may be running."""
    with closing(Store(folder, writable=False)) as store:
        last = store.journal.head.number
        if until is not None and not 1 <= until <= last:
            raise UsageError(f"There is no entry {until}. The journal has entries 1 to {last}.")
        checkpoints, done, seen = _readable(store), Replay(), known_hash is None
        for entry in store.journal.chain():
            done.state, done.verdict = _redo(store, done.state, entry, explain=entry.number == (until or last))
            done.head, seen = entry.head, seen or entry.hash == known_hash
            done.operations += done.verdict is not None
            done.accepted += done.verdict is not None and done.verdict.accepted
            for checkpoint in (each for each in checkpoints if each.head == entry.head):
                done.checkpoints += _compare(store, checkpoint, done.state)
            if entry.number == until:
                break
            if progress and entry.number % 500 == 1:
                progress(f"entry {entry.number:,} of {last:,}")
        for mismatch in filter(None, (_mismatch(store, each) for each in checkpoints if until is None)):
            raise Damage(mismatch)
        store.journal.check_index()
    if not seen:
        raise Damage(
            f"No entry up to {done.head.number} has the hash {known_hash}: the journal is cut short or rewritten."
        )
    if done.state is None:
        raise Damage("The journal has no entries.")
    return done


def _readable(store: Store) -> list[Checkpoint]:
    found = []
    for name in checkpoint_names(store):
        with suppress(FileNotFoundError):
            found.append(read_checkpoint(store, name))
    return found


def _compare(store: Store, checkpoint: Checkpoint, state: State) -> bool:
    """False if a running server has meanwhile dropped the checkpoint."""
    try:
        stored, setup = checkpoint.sheets(store), checkpoint.setup
    except Damage:
        if not any(name.startswith(f"{checkpoint.head.number:012}-") for name in checkpoint_names(store)):
            return False
        raise
    sheets, ours = state.sheets(), state.setup
    wrong = [name for name in sheets if name not in stored or not sheets[name].holds_the_same(stored[name])]
    settings = (store.data.get(setup["rules"]), setup["on"], setup["parameters"], setup["edition"])
    if wrong or settings != (ours.rules.to_bytes(), ours.on.isoformat(), ours.parameters, ours.edition):
        what = ", ".join(wrong) or "its rules or settings"
        raise Damage(f"The checkpoint at entry {checkpoint.head.number} differs from the journal in {what}.")
    return True
