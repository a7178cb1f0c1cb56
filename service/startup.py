"""Opens a state folder: resumes its journal, or begins one from a rulebook and a book."""

import datetime
import gc
import logging
import sys
import threading
from collections.abc import Mapping
from pathlib import Path

from attrs import evolve, frozen

from ..messages import bilingual, msg
from ..runtime import Cache
from ..runtime.reading import ReadOptions, read_book
from ..runtime.rulebook import Rulebook
from ..runtime.settings import settle
from ..runtime.warning_groups import as_told
from .applying import apply_change
from .book_service import MOST_WARNINGS, BookService
from .kept_mapping import keep_mapping, with_mapping
from .rule_bundle import RuleBundle
from .state import Change, Setup, State
from .store import Store
from .stored_tables import stored_tables_of

log = logging.getLogger("metodika.service")


@frozen
class StartOptions:
    """What the command line says. Only a first start reads it, but for the options, by which uploads are read too."""

    rulebook: str
    data: str
    on: datetime.date
    parameters: Mapping[str, str]
    edition: str | None
    options: ReadOptions

    def first(self, cache: Cache) -> tuple[Change, State]:
        setup = Setup(RuleBundle.of(Rulebook.load(self.rulebook)), self.on, self.parameters, self.edition)
        schema = setup.program.inputs
        settle(setup.program, self.on, self.parameters)  # before a large book is read
        # The server runs on the book as it is stored, so that a replay begins from the very same one.
        change = Change(setup, stored_tables_of(read_book(schema, self.data, self.options), schema))
        return change, apply_change(None, change, 1, cache, evaluate=True)


def open_service(folder: Path, start: StartOptions, checkpoint_every: int) -> BookService:
    start = evolve(start, options=with_mapping(start.options, start.data, folder if Store.exists(folder) else None))
    cache = Cache()
    # Bad rules or data leave no folder behind.
    prepared = [] if Store.exists(folder) else [start.first(cache)]
    store = Store(folder, writable=True)
    keep_mapping(start.options, folder)
    service = BookService(
        store, lambda: prepared.pop() if prepared else start.first(cache), start.options, checkpoint_every, cache
    )
    _log_start(service, folder, start)
    return service


def _log_start(service: BookService, folder: Path, start: StartOptions) -> None:
    setup, head, checkpoint = service.state.setup, service.head, service.resumed_from
    if checkpoint is None:
        sources = {"rulebook": start.rulebook, "data": start.data}
        log.info(msg("Began the journal in {folder} from {rulebook} and {data}.", folder=folder, **sources))
    else:
        entries = {"number": checkpoint, "count": head.number - checkpoint}
        if checkpoint:
            log.info(msg("Resumed from the checkpoint at entry {number}, and recomputed {count} entries.", **entries))
        else:
            log.info(msg("Resumed from the first entry, and recomputed {count} entries.", **entries))
        log.info(
            msg("The state in {folder} wins: RULEBOOK, DATA, --on, --set and --edition are not read.", folder=folder)
        )
        if start.on != setup.on:
            dates = {"kept": setup.on, "given": start.on}
            log.warning(msg("The valuation date stays {kept}, though --on is {given}. PUT /date changes it.", **dates))
    state = {"rulebook": setup.program.name, "date": setup.on, "number": head.number, "hash": head.hash}
    log.info(msg("{rulebook} on {date}; the last entry is {number}, hash {hash}", **state))
    for warning in as_told(service.state.loaded.warnings)[:MOST_WARNINGS]:
        log.warning(bilingual(warning.text("ru").text("ru"), warning.text()))


def tune_interpreter() -> None:
    # Formulas are followed by recursion, for which some systems' threads have too small a stack.
    threading.stack_size(64 * 2**20)
    # An operation releases the GIL many times, and each time waits this long to get it back from a busy reader.
    sys.setswitchinterval(0.0005)
    # Full collections stop every thread. Leaving the imported modules out keeps them short.
    gc.freeze()
    # They are also made rare. The code that drops a ledger asks for one.
    gc.set_threshold(10_000, 10, 500)
