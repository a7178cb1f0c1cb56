"""Recomputes the state from the journal: after a checkpoint for a restart, or from the first entry for an audit."""

import logging
from collections.abc import Callable
from contextlib import closing, suppress
from decimal import Decimal
from pathlib import Path

from attrs import define, frozen

from .. import __version__
from ..dsl.ir.dependence import Changes
from ..dsl.ir.program import Program
from ..dsl.ir.values import Value
from ..errors import MetodikaError, UsageError
from ..messages import Message, joined, msg, verbatim
from ..reports.table_comparison import NEAR_ZERO, NEAR_ZERO_ACROSS_RELEASES, figures_agree
from ..runtime import Cache
from ..runtime.operations.incremental.axis_figures import rests_on_moved_floats
from ..runtime.operations.verdict import Verdict
from . import exact_json
from .applying import apply_change
from .checkpoints import Checkpoint, checkpoint_names, read_checkpoint
from .errors import Corrupted
from .journal import EMPTY_HEAD, Entry, Head
from .state import Change, State
from .store import Store

log = logging.getLogger("metodika.service")

_NOISE_IN_LAST_DECIMALS = 100
_UNROUNDED_DECIMALS = 4
"""Stands for the decimals of a figure that is not rounded. It may be the small difference of two large sums."""


@frozen
class Recovery:
    state: State
    checkpoint: int
    """The entry that it began from; 0 if there was no checkpoint."""


def recover(store: Store, cache: Cache | None = None) -> Recovery | None:
    """None if the journal is empty."""
    state, start = _latest_checkpoint(store, cache)
    try:
        for entry in store.journal.chain(start):
            state, _ = _redo(store, state, entry, cache)
    except Corrupted as error:
        raise Corrupted(_with_advice(store, error.message)) from None
    if state is None:
        return None
    state.prepare()
    return Recovery(state, start.number)


def _latest_checkpoint(store: Store, cache: Cache | None) -> tuple[State | None, Head]:
    for name in checkpoint_names(store):
        try:
            checkpoint = read_checkpoint(store, name)
        except MetodikaError as error:
            log.warning(msg("A checkpoint is passed over: {cause}", cause=error.message))
            continue
        if mismatch := _mismatch(store, checkpoint):
            other = msg("To accept the journal as it is, delete checkpoints/.")
            raise Corrupted(_with_advice(store, mismatch), other)
        try:
            state = checkpoint.state(store, cache)
            state.prepare()
        except MetodikaError as error:
            number, cause = checkpoint.head.number, error.message
            log.warning(msg("The checkpoint at entry {number} is passed over: {cause}", number=number, cause=cause))
        else:
            return state, checkpoint.head
    return None, EMPTY_HEAD


def _with_advice(store: Store, cause: Message) -> Message:
    advice = msg("Restore the folder from a backup; `metodika replay` checks it.")
    return joined([joined([verbatim(str(store.folder)), cause], ": "), advice])


def _mismatch(store: Store, checkpoint: Checkpoint) -> Message | None:
    number, entry = checkpoint.head.number, store.journal.entry(checkpoint.head.number)
    if entry is None:
        return msg("The journal is cut short: a checkpoint was taken at entry {number}, which it lacks.", number=number)
    if entry.head != checkpoint.head:
        return msg(
            "The journal is rewritten: entry {number} had another hash when its checkpoint was taken.", number=number
        )
    return None


def catch_up(store: Store, state: State, reached: Head, end: int) -> Head:
    """Carries out the operations accepted since then, up to entry `end`. No change may lie between."""
    for entry in store.journal.chain(reached, end):
        if entry.content["verdict"]["accepted"]:
            _redo(store, state, entry)
            state.accepted += 1
        reached = entry.head
    return reached


def _redo(
    store: Store, state: State | None, entry: Entry, cache: Cache | None = None, explain: bool = False
) -> tuple[State, Verdict | None]:
    content = entry.content
    try:
        if entry.kind == "change":
            change = Change.load(content, store.data, state.setup if state else None)
            return apply_change(state, change, entry.number, cache), None
        if entry.kind != "operation" or state is None:
            raise Corrupted(msg("it is neither a change nor an operation on a book."))
        verdict = state.ledger.apply(content["request"], explain=explain)
        recorded, recomputed = dict(content["verdict"]), exact_json.loads(exact_json.dumps(verdict.row()))
    except (MetodikaError, LookupError, TypeError, ValueError, AttributeError) as error:
        ill_formed = msg("it is ill-formed ({cause}).", cause=repr(error))
        cause = error.message if isinstance(error, MetodikaError) else ill_formed
        message = msg("Entry {number} cannot be recomputed: {cause}", number=entry.number, cause=cause)
        raise Corrupted(message) from error
    near_zero = NEAR_ZERO if content.get("metodika") == __version__ else NEAR_ZERO_ACROSS_RELEASES
    differences = [
        msg(
            "{name} is {recorded} in the journal and {recomputed} recomputed",
            name=name,
            recorded=exact_json.dumps(recorded.get(name)),
            recomputed=exact_json.dumps(recomputed.get(name)),
        )
        for name in recorded | recomputed
        if name not in verdict.faulty  # Earlier releases recorded a meaningless number for such a figure.
        and not _agree(state.program, name, recorded.get(name), recomputed.get(name), near_zero)
    ]
    if differences or entry.id != verdict.operation:
        cause = joined(differences, "; ") or msg("its id is not its request's")
        raise Corrupted(
            msg("Entry {number} differs, operation {id!r}: {cause}.", number=entry.number, id=entry.id, cause=cause)
        )
    return state, verdict


def _agree(program: Program, name: str, recorded: object, recomputed: object, near_zero: Decimal) -> bool:
    if type(recorded) is type(recomputed) and recorded == recomputed:
        return True
    values = [each.shown[name].value for each in program.operations if name in each.shown]
    is_rounded = not values or program.decimals(values[0].type) is not None
    return figures_agree(recorded, recomputed, is_rounded, near_zero) or _is_float_noise(
        program, values, recorded, recomputed
    )


def _is_float_noise(program: Program, values: list[Value], recorded: object, recomputed: object) -> bool:
    """A ledger that began at a checkpoint adds floats in another order, so an amount may round the other way."""
    if not isinstance(recorded, Decimal | int) or not isinstance(recomputed, Decimal | int):
        return False
    changes = Changes(*program.operations)
    value = next((each for each in values if rests_on_moved_floats(each.node, changes)), None)
    if value is None:
        return False
    decimals = program.decimals(value.type)
    allowed: Decimal = _NOISE_IN_LAST_DECIMALS * Decimal(10) ** -(_UNROUNDED_DECIMALS if decimals is None else decimals)
    return abs(Decimal(recorded) - Decimal(recomputed)) <= allowed


@define
class Replay:
    head: Head = EMPTY_HEAD
    state: State | None = None
    operations: int = 0
    accepted: int = 0
    checkpoints: int = 0
    verdict: Verdict | None = None
    """That of the last entry, explained, if it is an operation."""


def replay(
    folder: Path,
    until: int | None = None,
    known_hash: str | None = None,
    progress: Callable[[Message], None] | None = None,
) -> Replay:
    """Raises `Corrupted` at the first entry that is altered or comes out differently. A server may be running."""
    with closing(Store(folder, writable=False)) as store:
        last = store.journal.head.number
        if until is not None and not 1 <= until <= last:
            raise UsageError(
                msg("There is no entry {until}. The journal has entries 1 to {last}.", until=until, last=last)
            )
        checkpoints, done, seen = _readable_checkpoints(store), Replay(), known_hash is None
        for entry in store.journal.chain():
            done.state, done.verdict = _redo(store, done.state, entry, explain=entry.number == (until or last))
            done.head, seen = entry.head, seen or entry.hash == known_hash
            done.operations += done.verdict is not None
            done.accepted += done.verdict is not None and done.verdict.accepted
            for checkpoint in (each for each in checkpoints if each.head == entry.head):
                done.checkpoints += _check_checkpoint(store, checkpoint, done.state)
            if entry.number == until:
                break
            if progress and entry.number % 500 == 1:
                progress(msg("entry {number:,} of {last:,}", number=entry.number, last=last))
        for mismatch in filter(None, (_mismatch(store, each) for each in checkpoints if until is None)):
            raise Corrupted(mismatch)
        store.journal.check_index()
    if not seen:
        raise Corrupted(
            msg(
                "No entry up to {number} has the hash {hash}: the journal is cut short or rewritten.",
                number=done.head.number,
                hash=known_hash,
            )
        )
    if done.state is None:
        raise Corrupted(msg("The journal has no entries."))
    return done


def _readable_checkpoints(store: Store) -> list[Checkpoint]:
    found = []
    for name in checkpoint_names(store):
        with suppress(FileNotFoundError):
            found.append(read_checkpoint(store, name))
    return found


def _check_checkpoint(store: Store, checkpoint: Checkpoint, state: State) -> bool:
    """Raises `Corrupted` unless it holds this state. False if a running server has meanwhile dropped it."""
    try:
        stored, setup = checkpoint.stored_tables(store), checkpoint.setup
    except Corrupted:
        if not any(name.startswith(f"{checkpoint.head.number:012}-") for name in checkpoint_names(store)):
            return False
        raise
    held, ours, number = state.stored_tables(), state.setup, checkpoint.head.number
    settings = (store.data.get(setup["rules"]), setup["on"], setup["parameters"], setup["edition"])
    if wrong := ", ".join(name for name in held if name not in stored or not held[name].holds_the_same(stored[name])):
        raise Corrupted(
            msg("The checkpoint at entry {number} differs from the journal in {names}.", number=number, names=wrong)
        )
    if settings != (ours.rules.to_bytes(), ours.on.isoformat(), ours.parameters, ours.edition):
        raise Corrupted(
            msg("The checkpoint at entry {number} differs from the journal in its rules or settings.", number=number)
        )
    return True
