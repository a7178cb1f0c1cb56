"""What `run`, `apply` and `demo` share: the output folder, and the summary on the terminal."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from ..reports.tables import FORMATS
from ..runtime.faults import Fault
from ..runtime.outputs import OutputTable
from ..runtime.result import Result
from .book_options import add_language

REPORT = "report.html"
WARNINGS_PRINTED = 10


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder for the tables, report and manifest"
    )
    parser.add_argument("--format", choices=FORMATS, default="csv", help="the format of the tables (default: csv)")
    add_language(parser)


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
    for warning in warnings[:WARNINGS_PRINTED]:
        print(f"Warning: {warning}", file=sys.stderr)
    if len(warnings) > WARNINGS_PRINTED:
        print(f"The report has {counted(len(warnings) - WARNINGS_PRINTED, 'more warning')}.", file=sys.stderr)
