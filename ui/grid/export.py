"""The rows that a grid shows, as a workbook like `report.xlsx`."""

import io
import re

from ...reports.tables.report_cells import Wording
from ...reports.tables.report_sheets import add_table
from ...reports.tables.sheet_rows import copy_with_rows
from ...reports.tables.workbook import new_workbook
from ...runtime.outputs import OutputTable, at_rows
from .ordering import View
from .pages import Pages

_LONGEST_NAME = 80


def file_name(title: str, ending: str = "") -> str:
    """For a download: a name that Windows takes. A long title is cut, and the ending is not."""
    return " ".join([*re.sub(r"[^\w .,()-]", " ", title)[:_LONGEST_NAME].split(), *ending.split()]).strip(". ")


def workbook_name(title: str) -> str:
    return f"{file_name(title) or 'table'}.xlsx"


def shown_table(pages: Pages, view: View) -> OutputTable:
    return at_rows(pages.table, pages.select(view).rows)


def workbook_of(pages: Pages, view: View, subtitle: str = "", shown: OutputTable | None = None) -> bytes:
    """The line under the title says which filters apply. A table too long for a sheet goes on in further ones.

    `shown` stands in for `shown_table`, to which it may add columns.
    """
    shown = shown_table(pages, view) if shown is None else shown
    remark = ". ".join(filter(None, [subtitle, _filter_remark(pages, view)]))
    layout, content = io.BytesIO(), io.BytesIO()
    with new_workbook(layout, is_for_people=True) as book:
        sheets = add_table(book, shown, () if view.filters else pages.totals, Wording([pages.formatter]), remark)
    copy_with_rows(layout, content, {each.sheet.index: each.rows for each in sheets})
    return content.getvalue()


def _filter_remark(pages: Pages, view: View) -> str:
    say, count = pages.formatter.say, pages.formatter.number(len(pages.table))
    if not view.filters:
        return say("Вся таблица, без фильтра", "The whole table, with no filter")
    filters = "; ".join(f"{pages.columns[place].heading}: {typed}" for place, typed in view.filters)
    return say(
        f"Только строки по фильтру ({filters}); всего в таблице {count}",
        f"Only the rows that pass the filter ({filters}); the whole table has {count}",
    )
