"""`report.xlsx`: the output tables as a workbook for people. Programs read `tables.xlsx`."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...dsl.schema import Language
from ...runtime.outputs import OutputTable
from ...runtime.result import Result
from ...runtime.totals import totals_of
from ..formatting import Formatter
from .report_cells import Wording
from .report_remarks import with_remarks
from .report_sheets import TableSheet, add_table
from .report_summary import Summary
from .sheet_rows import copy_with_rows
from .workbook import new_workbook

if TYPE_CHECKING:
    from ...runtime.operations.verdict import Verdict


def write_report_workbook(
    path: Path,
    results: Sequence[Result],
    tables: Sequence[OutputTable],
    lang: Language,
    verdicts: "Sequence[Verdict] | None" = None,
    remarks: Sequence[str] = (),
    own_rulebooks: frozenset[str] = frozenset(),
) -> None:
    """A summary of `results`, a sheet of the `verdicts` if there are any, and a sheet for each of `tables`.

    `results` is one evaluation, or the old and the new one of a comparison. A table has its totals, captions and causes
    only if it is an output of the last of them. `remarks` stand under the title. The clauses of
    `own_rulebooks` are cited without a rulebook's name.
    """
    result, wording = results[-1], Wording([Formatter(lang, each.program, own_rulebooks) for each in results])
    totals, layout = [totals_of(each) for each in results], io.BytesIO()
    sheets: list[TableSheet] = []
    with new_workbook(layout, is_for_people=True) as book:
        summary = Summary(book, results, wording)
        subtitle = " → ".join(dict.fromkeys(map(_subtitle, results, wording.formatters)))
        first = [] if verdicts is None else [_verdicts_table(result, verdicts)]
        for table in (*first, *tables):
            own = [total for total in totals[-1] if result.tables[total.output.name] is table]
            shown = with_remarks(result, table, wording.last) if result.tables.get(table.name) is table else table
            sheets += add_table(book, shown, own, wording, subtitle)
        summary.write(sheets, totals, verdicts, remarks)
    copy_with_rows(layout, path, {each.sheet.index: each.rows for each in sheets})


def _verdicts_table(result: Result, verdicts: "Sequence[Verdict]") -> OutputTable:
    from ...runtime.operations.verdict import VerdictColumns  # a plain run needs no ledger

    return VerdictColumns(result.program).with_arguments(verdicts)


def _subtitle(result: Result, formatter: Formatter) -> str:
    edition = f", {formatter.say('редакция', 'edition')} {result.edition}" if result.edition else ""
    return f"{formatter.say('На', 'On')} {formatter.date(result.on)}{edition}"
