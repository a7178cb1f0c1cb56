"""One run of a sweep, as a worker does it."""

import hashlib
from collections.abc import Generator
from pathlib import Path
from typing import TypeAlias

import numpy as np
from attrs import asdict, frozen

from ... import __version__
from ...errors import MetodikaError, UsageError
from ...texts import shortened
from ..impact.comparison import compare
from ..impact.moved_tables import move_tables
from .books import LEFT_BY_PROGRAMS
from .measures import measure_comparison, measure_result
from .store import FORMAT_VERSION, Record, encode
from .study import Run, Study, digest

_WARNINGS_KEPT = 5
_LONGEST_ERROR = 4000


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
    error: str | None = None

    @classmethod
    def failed(cls, message: str) -> "Outcome":
        return cls(error=shortened(message, _LONGEST_ERROR))


Outcomes: TypeAlias = Generator[tuple[Task, Outcome], None, None]


def perform(task: Task) -> Outcome:
    """Never raises, as one bad day must not end the others."""
    try:
        return _perform(task.study, task.run, task.known)
    except MetodikaError as error:
        return Outcome.failed(str(error))
    except OSError as error:
        return Outcome.failed(f"{error.filename or task.run.book}: {error.strerror or error}")
    except MemoryError:
        return Outcome.failed("There is not enough memory for this run. Run fewer at once, with --jobs.")
    except Exception as error:
        return Outcome.failed(f"A defect in Metodika stopped this run: {type(error).__name__}: {error}")


def _perform(study: Study, run: Run, known: str | None) -> Outcome:
    if study.version != __version__:
        raise UsageError(f"This worker has Metodika {__version__}, and the client {study.version}. Install one.")
    files = _hashes(run.book)
    parameters = {**study.parameters, **dict(run.varied)}
    fingerprint = digest(
        {
            "versions": [FORMAT_VERSION, study.version, np.__version__],
            "sides": [[side.edition, [[text.sha256 for text in book] for book in side.books]] for side in study.sides],
            "on": run.on.isoformat(),
            "parameters": parameters,
            "reading": asdict(study.options),
            "files": files,
        }
    )
    if fingerprint == known:
        return Outcome(fingerprint)
    *old, new = (side.unpacked() for side in study.sides)
    if old:
        comparison = compare(old[0], new, run.book, on=run.on, parameters=parameters, options=study.options)
        results, warnings = [comparison.old, comparison.new], comparison.warnings
        tables, measures = list(move_tables(comparison)), measure_comparison(comparison)
    else:
        new.program(run.on)  # Its error says how a sweep names an edition.
        result = new.rulebook.evaluate(
            run.book, on=run.on, parameters=parameters, edition=new.edition, options=study.options
        )
        results, warnings = [result], list(result.warnings)
        tables, measures = list(result.tables.values()), measure_result(result)
    origins = [table.origin for result in results for table in result.book.tables.values()]
    if not {origin.sha256 for origin in origins} <= {None, *files.values()}:
        raise UsageError(f"{run.book} changed while it was being read. Run the command again.")
    inputs = {origin.file: origin.sha256 for origin in origins if origin.sha256}
    editions = [result.edition for result in results]
    record = Record(fingerprint, editions, inputs, warnings[:_WARNINGS_KEPT], len(warnings), measures)
    return Outcome(fingerprint, encode(record, tables))


def _hashes(book: Path) -> dict[str, str | None]:
    """Of every file that the book could be read from: a new one may be an optional table."""
    if not book.exists():
        raise UsageError(f"{book}: there is no such folder or workbook. Every worker must see it at this path.")
    paths = [path for path in book.iterdir() if not path.name.startswith(LEFT_BY_PROGRAMS)] if book.is_dir() else [book]
    return {path.name: _sha256(path) for path in paths if not path.is_dir()}


def _sha256(path: Path) -> str | None:
    """None for what cannot be read. If it is a table, the reader says so."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
