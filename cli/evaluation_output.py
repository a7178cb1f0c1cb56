"""What `run`, `apply` and `demo` share: the output folder, and the summary on the terminal."""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..dsl.schema import Label
from ..messages import Message, bilingual, joined, msg, msg_plural, verbatim
from ..reports.folder import REPORT, REPORT_WORKBOOK, read_manifest
from ..reports.tables.formats import FORMATS
from ..runtime.book import Book
from ..runtime.faults import Fault
from ..runtime.outputs import OutputTable
from ..runtime.result import Result
from ..runtime.warning_groups import grouped
from .book_options import add_language
from .terminal import print_lines, show

if TYPE_CHECKING:
    from ..runtime.operations.verdict import Verdict

WARNINGS_PRINTED = 30


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help=msg("the folder for the tables, report and manifest")
    )
    parser.add_argument("--format", choices=FORMATS, default="csv", help=msg("the format of the tables (default: csv)"))
    add_language(parser)


def add_fail_on_warning(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fail-on-warning", action="store_true", help=msg("exit with status 1 if there is a warning about the data")
    )


def table_sizes(rows: Mapping[str, int]) -> Message:
    sizes = (
        msg_plural("{table} ({count:,} row)", "{table} ({count:,} rows)", n, table=name) for name, n in rows.items()
    )
    return msg("Tables: {tables}", tables=joined(sizes, ", ")) if rows else msg("Tables: none")


def report_line(out: Path) -> Message:
    return joined([msg("Report: {path}", path=out / REPORT), *workbook_lines(out)], "\n")


def workbook_lines(out: Path) -> list[Message]:
    """A file of that name which the manifest does not list is the user's own, or is left from an earlier run."""
    is_written = (out / REPORT_WORKBOOK).is_file() and REPORT_WORKBOOK in (read_manifest(out) or {}).get("outputs", ())
    return [msg("Report for Excel: {path}", path=out / REPORT_WORKBOOK)] if is_written else []


def breach_lines(result: Result, verdicts: "Sequence[Verdict] | None" = None) -> list[Message]:
    from ..reports.audit.conclusion import first_lines

    lines = [
        msg_plural(
            "Breach: {check} fails on {count:,} row of {total:,}.",
            "Breach: {check} fails on {count:,} rows of {total:,}.",
            len(breach.rows),
            check=_named(
                result.program.outputs[breach.table].columns[breach.check].label, f"{breach.table}.{breach.check}"
            ),
            total=len(result[breach.table]),
        )
        for breach in result.breaches
    ]
    has_checks = any(
        each.role == "check" for output in result.program.outputs.values() for each in output.columns.values()
    )
    return [*(lines or [msg("No breaches.")] * has_checks), *first_lines(result, verdicts)]


def _named(label: Label | None, name: str) -> Message:
    """A Russian reader knows a table or a column by its label."""
    return bilingual(f"«{label.ru}»" if label else name, name)


def print_summary(result: Result, tables: Sequence[OutputTable], findings: Sequence[Message], out: Path) -> None:
    print_warnings(result.warnings)
    edition = msg("edition {name}", name=result.edition) if result.edition else None
    heading = joined([verbatim(result.program.name), edition, msg("on {date}", date=result.on)], ", ")
    show(heading)
    print_lines(_reading_lines(result.book, {table.name: table.label for table in result.program.inputs}))
    show(table_sizes({table.name: len(table) for table in tables}), *findings, report_line(out))


def _reading_lines(book: Book, labels: Mapping[str, Label | None]) -> Iterator[Message]:
    """What the reader did that is no cause for a warning, but that the user should see. The report has it all."""
    sources = [(name, part) for name, table in book.tables.items() for part in table.origin.sources]
    scaled = (f"{name}.{column} × {factor}" for name, part in sources for column, factor in part.scales.items())
    if columns := ", ".join(dict.fromkeys(scaled)):
        yield msg("Scaled on reading: {columns}", columns=columns)
    if skipped := sum(part.skipped for _, part in sources):
        yield msg("Rows skipped by book.toml: {count:,}", count=skipped)
    if empty := [name for name, table in book.tables.items() if table.origin.sha256 and not table.origin.rows]:
        yield msg("Read with no rows: {tables}", tables=joined((_named(labels[name], name) for name in empty), ", "))


def print_warnings(warnings: Sequence[Fault]) -> None:
    groups = grouped(warnings)
    for group in groups[:WARNINGS_PRINTED]:
        lines = (joined([verbatim("  "), line], "") for line in group.lines())
        print_lines([msg("Warning: {text}", text=group.heading()), *lines], sys.stderr)
    if more := sum(group.count for group in groups[WARNINGS_PRINTED:]):
        show(msg_plural("… and {count:,} more warning.", "… and {count:,} more warnings.", more), file=sys.stderr)
