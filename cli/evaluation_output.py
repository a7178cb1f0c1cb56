"""What `run`, `apply` and `demo` share: the output folder, and the summary on the terminal."""

import argparse
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..reports.folder import REPORT, write_manifest
from ..reports.manifest import RUN_FORMAT, InputFile
from ..reports.tables.formats import FORMATS, write_tables
from ..runtime.faults import Fault
from ..runtime.outputs import OutputTable
from ..runtime.result import Result
from ..threads import meanwhile
from .book_options import add_language
from .terminal import print_lines

if TYPE_CHECKING:
    from ..runtime.operations.verdict import Verdict

WARNINGS_PRINTED = 10


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder for the tables, report and manifest"
    )
    parser.add_argument("--format", choices=FORMATS, default="csv", help="the format of the tables (default: csv)")
    add_language(parser)


def write_output(
    folder: Path,
    arguments: argparse.Namespace,
    result: Result,
    tables: Sequence[OutputTable],
    details: Mapping[str, object],
    tell: Callable[[str], None],
    verdicts: "Sequence[Verdict] | None" = None,
    operations: InputFile | None = None,
) -> None:
    from ..reports.audit import render_report  # not for the commands that only borrow the options

    tell("writing the tables and the report")
    _, page = meanwhile(  # Arrow writes the tables outside the interpreter
        lambda: write_tables(tables, folder, arguments.format, arguments.lang),
        lambda: render_report(result, arguments.lang, verdicts, operations),
    )
    (folder / REPORT).write_bytes(page.encode())
    write_manifest(folder, RUN_FORMAT, {**details, "lang": arguments.lang, "table_format": arguments.format})


def command_line(*words: object) -> str:
    """For the user to paste. Double quotes work in every shell."""
    return " ".join(f'"{word}"' if " " in str(word) else str(word) for word in ("metodika", *words))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def breach_lines(result: Result) -> list[str]:
    lines = [
        f"Breach: {breach.table}.{breach.check} fails on {counted(len(breach.rows), 'row')}"
        f" of {len(result[breach.table]):,}."
        for breach in result.breaches
    ]
    has_checks = any(
        each.role == "check" for output in result.program.outputs.values() for each in output.columns.values()
    )
    return lines or ["No breaches."] * has_checks


def print_summary(result: Result, tables: Sequence[OutputTable], findings: Sequence[str], out: Path) -> None:
    print_warnings(result.warnings)
    edition = f", edition {result.edition}" if result.edition else ""
    sizes = ", ".join(f"{table.name} ({counted(len(table), 'row')})" for table in tables)
    lines = [f"{result.program.name}{edition}, on {result.on}", f"Tables: {sizes or 'none'}", *findings]
    print(*lines, f"Report: {out / REPORT}", sep="\n")


def print_warnings(warnings: Sequence[Fault]) -> None:
    print_lines((f"Warning: {warning}" for warning in warnings[:WARNINGS_PRINTED]), sys.stderr)
    if len(warnings) > WARNINGS_PRINTED:
        print(f"… and {counted(len(warnings) - WARNINGS_PRINTED, 'more warning')}.", file=sys.stderr)
