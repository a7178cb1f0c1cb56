"""What the folder of a comparison holds: its tables, and a manifest with all that it takes to compute them again."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ...dsl.schema import Language
from ...messages import Message, msg
from ...runtime.impact.comparison import Comparison
from ...runtime.impact.moved_tables import comparison_tables
from ...runtime.reading import ReadOptions
from ..folder import REPORT, REPORT_WORKBOOK, write_manifest
from ..manifest import DIFF_FORMAT, WITH_TWO_BOOKS, describe_evaluation
from ..rule_copies import copy_rules
from ..tables.formats import TableFormat, write_tables
from .page import render_diff
from .rows import AskedRows


def write_comparison(
    comparison: Comparison,
    folder: Path,
    options: ReadOptions,
    format: TableFormat,
    lang: Language,
    tell: Callable[[Message], None],
    asked: Sequence[AskedRows] = (),
) -> None:
    """Writes the whole folder. `format` is that of the tables."""
    tell(msg("writing the tables"))
    tables = comparison_tables(comparison)
    write_tables(tables, folder, format, lang)
    if format == "xlsx":
        from .workbook import write_diff_workbook

        write_diff_workbook(folder / REPORT_WORKBOOK, comparison, tables, lang)
    tell(msg("writing the report"))
    (folder / REPORT).write_bytes(render_diff(comparison, lang, asked).encode())
    _record(comparison, folder, options, format, lang)


def _record(comparison: Comparison, folder: Path, options: ReadOptions, format: str, lang: Language) -> None:
    """Copies the rules into the folder and writes its manifest, which lists every file."""
    details: dict[str, object] = {}
    if not comparison.has_one_book or comparison.what_ifs or comparison.old.on != comparison.new.on:
        details["format_version"] = WITH_TWO_BOOKS
    results = comparison.old, comparison.new
    for role, side, result, data in zip(("old", "new"), comparison.sides, results, comparison.data, strict=True):
        details[role] = describe_evaluation(result, side.name, copy_rules(side.rulebook, folder, role), data, options)
    details["set"] = dict(comparison.parameters)
    details["what_ifs"] = [
        {"text": each.text, "rows": len(each.rows), "changed": each.changed} for each in comparison.what_ifs
    ]
    write_manifest(folder, DIFF_FORMAT, {**details, "lang": lang, "table_format": format})
