"""A sweep's tables: each output with the rows of every run, written one run at a time."""

import shutil
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
from attrs import evolve

from ...dsl.ir.types import DATE, Type, day_number
from ...runtime.impact.columns import as_text, numbers, picked, undeclared_table
from ...runtime.outputs import OutputColumn, OutputTable
from ...runtime.settings import parse_number
from ...runtime.sweep.store import Finished, Heading
from ...runtime.sweep.study import Run
from ...runtime.sweep.sweeping import Sweep
from ...texts import encodable
from ..tables.csv_tables import write_csv

SweepFormat: TypeAlias = Literal["csv", "parquet"]
FORMATS: tuple[SweepFormat, ...] = ("csv", "parquet")
# An output cannot have a hyphen in its name, so these never clash with one.
RUNS, SUMMARY = "sweep-runs", "sweep-summary"


def write_sweep_tables(sweep: Sweep, numeric: Collection[str], folder: Path, format: SweepFormat) -> dict[str, int]:
    """Gives the number of rows in each output's table. `numeric` are the varied parameters that are numbers."""

    def write(name: str, pieces: Iterable[tuple[Finished, list[OutputColumn]]]) -> int:
        tables = (_with_run(name, each.run, numeric, columns) for each, columns in pieces)
        return (_write_csv if format == "csv" else _write_parquet)(tables, folder / f"{name}.{format}")

    write(RUNS, ((each, _status(sweep, each)) for each in sweep.runs))
    write(SUMMARY, ((each, _measures(sweep, each)) for each in sweep.done))
    return {name: write(name, _pieces(sweep, name, headings)) for name, headings in _all_headings(sweep).items()}


def _all_headings(sweep: Sweep) -> dict[str, dict[str, Heading]]:
    """The columns of each output over all runs. A column whose type differs between editions becomes text."""
    tables: dict[str, dict[str, Heading]] = {}
    for each in sweep.done:
        for name, headings in sweep.store.headings(each).items():
            known = tables.setdefault(name, {})
            for heading in headings:
                if known.setdefault(heading.name, heading).kind != heading.kind:
                    known[heading.name] = evolve(heading, kind="text")
    return tables


def _pieces(sweep: Sweep, name: str, headings: dict[str, Heading]) -> Iterator[tuple[Finished, list[OutputColumn]]]:
    for each in sweep.done:
        if (table := sweep.store.table(each, name)) is not None:
            have = {column.name: column for column in table.columns}
            yield each, [_conformed(have.get(heading.name), heading, len(table)) for heading in headings.values()]


def _conformed(column: OutputColumn | None, heading: Heading, size: int) -> OutputColumn:
    if column is None:
        dtype = np.int32 if heading.kind == "text" else np.bool_ if heading.kind == "flag" else np.float64
        return picked(OutputColumn(heading.name, None, Type(heading.kind), np.zeros(0, dtype)), np.full(size, -1))
    return as_text(column) if heading.kind == "text" else column


def _with_run(name: str, run: Run, numeric: Collection[str], columns: list[OutputColumn]) -> OutputTable:
    run_columns = [OutputColumn("on", None, DATE, np.array([day_number(run.on)], np.float64))]
    for parameter, text in run.varied:
        if parameter in numeric:
            number = parse_number(text)
            run_columns.append(numbers(parameter, None, np.array([np.nan if number is None else float(number)])))
        else:
            run_columns.append(OutputColumn.of_texts(parameter, None, [text]))
    # Where names clash, the output's own column keeps its name.
    same = np.zeros(len(columns[0].values), np.intp)
    table = undeclared_table(name, None, [*columns, *(picked(column, same) for column in run_columns)])
    return evolve(table, columns=(*table.columns[len(columns) :], *table.columns[: len(columns)]))


def _status(sweep: Sweep, finished: Finished) -> list[OutputColumn]:
    record = None if finished.error else sweep.store.record(finished)
    texts = {
        "book": encodable(finished.run.book.name),
        "status": "done" if record else "failed",
        "edition": " → ".join(filter(None, record.editions)) if record else "",
        "error": encodable(finished.error or ""),
    }
    warnings = numbers("warnings", None, np.array([record.warning_count if record else np.nan], np.float64))
    return [*(OutputColumn.of_texts(name, None, [text]) for name, text in texts.items()), warnings]


def _measures(sweep: Sweep, finished: Finished) -> list[OutputColumn]:
    measures = sweep.store.record(finished).measures
    names = [
        OutputColumn.of_texts(name, None, [subject[place] for subject in measures])
        for place, name in enumerate(("table", "column", "measure"))
    ]
    return [*names, numbers("value", None, np.array(list(measures.values()), np.float64))]


def _write_csv(tables: Iterable[OutputTable], path: Path) -> int:
    rows, piece = 0, path.with_suffix(".part")
    with path.open("wb") as whole:
        for table in tables:
            write_csv(table, piece)
            with piece.open("rb") as part:
                if whole.tell():
                    part.readline()
                shutil.copyfileobj(part, whole)
            rows += len(table)
    piece.unlink()
    return rows


def _write_parquet(tables: Iterator[OutputTable], path: Path) -> int:
    import pyarrow.parquet as pq

    first = next(tables).to_arrow()
    rows: int = len(first)
    with pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.to_arrow().cast(first.schema))
            rows += len(table)
    return rows
