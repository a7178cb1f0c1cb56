"""One run of a sweep, as a worker does it."""

from collections.abc import Generator
from pathlib import Path
from typing import TypeAlias

import numpy as np
from attrs import frozen

from ... import __version__
from ...errors import MetodikaError, UsageError
from ...files import file_sha256
from ...library_errors import system_cause
from ...messages import Message, bilingual, joined, msg, verbatim
from ...texts import shortened
from ..book import MappingFile
from ..impact.comparison import compare
from ..impact.moved_tables import move_tables
from ..reading.files import LEFT_BY_PROGRAMS
from ..reading.mapped_sources import mapped_files
from ..reading.mapping_file import mapping_file_of, parse_mapping
from ..result import Result
from ..settings import settle
from ..warning_groups import as_told
from .measures import measure_comparison, measure_result
from .memory import WorkerMemory
from .store import FORMAT_VERSION, Record, encode
from .study import Run, Study, digest

_WARNINGS_KEPT = 10
_LONGEST_ERROR = 4000
_OF_THE_PROCESS = WorkerMemory()


@frozen
class Task:
    study: Study
    run: Run
    known: str | None
    """The fingerprint of the result that the client has already."""


@frozen
class Outcome:
    fingerprint: str = ""
    content: bytes | None = None
    """None if the client's result still holds, or if the run failed."""
    error: Message | None = None

    @classmethod
    def failed(cls, message: Message) -> "Outcome":
        """It holds two plain texts, since a message's arguments may be unable to pass between processes."""
        return cls(
            error=bilingual(shortened(message.text("ru"), _LONGEST_ERROR), shortened(str(message), _LONGEST_ERROR))
        )


Outcomes: TypeAlias = Generator[tuple[Task, Outcome], None, None]


def perform(task: Task, memory: WorkerMemory | None = None) -> Outcome:
    """Never raises, as one bad day must not end the others. Without `memory`, it uses that of the process."""
    memory = memory or _OF_THE_PROCESS
    try:
        return _perform(task.study, task.run, task.known, memory)
    except MetodikaError as error:
        return Outcome.failed(error.message)
    except OSError as error:
        return Outcome.failed(joined([verbatim(str(error.filename or task.run.book)), system_cause(error)], ": "))
    except MemoryError:
        memory.forget_books()
        memory.cache.clear()
        return Outcome.failed(msg("There is not enough memory for this run. Run fewer at once, with --jobs."))
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        return Outcome.failed(msg("A defect in Metodika stopped this run: {cause}", cause=cause))


def _perform(study: Study, run: Run, known: str | None, memory: WorkerMemory) -> Outcome:
    if study.version != __version__:
        versions = {"worker": __version__, "client": study.version}
        raise UsageError(msg("This worker has Metodika {worker}, and the client {client}. Install one.", **versions))
    options = study.options_for(run.book)
    mapping = mapping_file_of(run.book, options)
    files = _hashes(run.book, mapping)
    parameters = {**study.parameters, **dict(run.varied)}
    fingerprint = digest(
        {
            "versions": [FORMAT_VERSION, study.version, np.__version__],
            "sides": [[side.edition, [[text.sha256 for text in book] for book in side.books]] for side in study.sides],
            "on": run.on.isoformat(),
            "parameters": parameters,
            "reading": options.described(),
            "mapping": mapping and mapping.sha256,
            "files": files,
        }
    )
    if fingerprint == known:
        return Outcome(fingerprint)
    *old, new = (side.unpacked() for side in study.sides)
    read, cache = memory.reader((run.book, files, mapping)), memory.cache
    if old:
        comparison = compare(
            old[0], new, run.book, on=run.on, parameters=parameters, options=options, reader=read, cache=cache
        )
        results, warnings = [comparison.old, comparison.new], comparison.warnings
        tables, measures = list(move_tables(comparison)), measure_comparison(comparison)
    else:
        program = new.program(run.on)
        settings = settle(program, run.on, parameters)
        result = Result(program, read(program.inputs, run.book, options, lambda _: None), settings, cache=cache)
        results, warnings = [result], list(result.warnings)
        tables, measures = list(result.tables.values()), measure_result(result)
    origins = [part for result in results for table in result.book.tables.values() for part in table.origin.sources]
    if not {origin.sha256 for origin in origins} <= {None, *files.values()}:
        memory.forget_books()
        raise UsageError(msg("{book} changed while it was being read. Run the command again.", book=run.book))
    inputs = {origin.file: origin.sha256 for origin in origins if origin.sha256}
    inputs |= {mapping.name: mapping.sha256} if mapping else {}
    editions = [result.edition for result in results]
    told = as_told(warnings)
    record = Record(fingerprint, editions, inputs, told[:_WARNINGS_KEPT], len(told), measures)
    return Outcome(fingerprint, encode(record, tables))


def _hashes(book: Path, mapping: MappingFile | None) -> dict[str, str | None]:
    """The hash of every file that the book could be read from, since a new file may be an optional table."""
    if not book.exists():
        raise UsageError(
            msg("{book}: there is no such folder or workbook. Every worker must see it at this path.", book=book)
        )
    paths = [path for path in book.iterdir() if not path.name.startswith(LEFT_BY_PROGRAMS)] if book.is_dir() else [book]
    named = {path.name: path for path in paths if not path.is_dir()}
    named |= mapped_files(parse_mapping(mapping), book if book.is_dir() else book.parent)
    return {name: _sha256(path) for name, path in named.items()}


def _sha256(path: Path) -> str | None:
    """None for what cannot be read. If it is a table, the reader says so."""
    try:
        return file_sha256(path) if path.is_file() else None
    except OSError:
        return None
