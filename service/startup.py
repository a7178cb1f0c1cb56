"""Opens a state folder: resumes its journal, or begins one from a rulebook and a book."""

import datetime
import gc
import logging
import sys
import threading
from collections.abc import Mapping
from pathlib import Path

from attrs import frozen

from ..runtime.reading import ReadOptions, read_book
from ..runtime.rulebook import Rulebook
from ..runtime.settings import settle
from .book_service import Keeper
from .rule_bundle import RuleBundle
from .sheets import sheets_of
from .state import Change, Setup, State, changed
from .store import Store

log = logging.getLogger("metodika.service")


@frozen
class Beginning:
    """What the command line says. Only a first start reads it."""

    rulebook: str
    data: str
    on: datetime.date
    parameters: Mapping[str, str]
    edition: str | None
    options: ReadOptions

    def first(self) -> tuple[Change, State]:
        setup = Setup(RuleBundle.of(Rulebook.load(self.rulebook)), self.on, self.parameters, self.edition)
        schema = setup.program.inputs
        settle(setup.program, self.on, self.parameters)  # before a large book is read
        # The server runs on the book as it is stored, so that a replay begins from the very same one.
        change = Change(setup, sheets_of(read_book(schema, self.data, self.options), schema))
        return change, changed(None, change, 1, evaluate=True)


def open_keeper(folder: Path, beginning: Beginning, checkpoint_every: int) -> Keeper:
    # Bad rules or data leave no folder behind.
    prepared = [] if Store.exists(folder) else [beginning.first()]
    store = Store(folder, writable=True)
    keeper = Keeper(
        store, lambda: prepared.pop() if prepared else beginning.first(), beginning.options, checkpoint_every
    )
    setup, head = keeper.state.setup, keeper.head
    if keeper.resumed_from is None:
        log.info("Began the journal in %s from %s and %s.", folder, beginning.rulebook, beginning.data)
    else:
        start = f"the checkpoint at entry {keeper.resumed_from}" if keeper.resumed_from else "the first entry"
        log.info("Resumed from %s, and recomputed %d entries.", start, head.number - keeper.resumed_from)
        log.info("The state in %s wins: RULEBOOK, DATA, --on, --set and --edition are not read.", folder)
        if beginning.on != setup.on:
            log.warning("The valuation date stays %s, though --on is %s. PUT /date changes it.", setup.on, beginning.on)
    log.info("%s on %s; the last entry is %d, hash %s", setup.program.name, setup.on, head.number, head.hash)
    for warning in keeper.state.loaded.warnings[:10]:
        log.warning("%s", warning)
    return keeper


def tune_interpreter() -> None:
    # Formulas are followed by recursion, for which some systems' threads have too small a stack.
    threading.stack_size(64 * 2**20)
    # An operation gives up the interpreter's lock many times, and each time waits this long for a busy reader.
    sys.setswitchinterval(0.0005)
    # Full collections stop every thread. Leaving the imported modules out keeps them short.
    gc.freeze()
    # They also grow with the ledger, so they are made rare. Whatever drops an evaluation asks for one.
    gc.set_threshold(10_000, 10, 500)
