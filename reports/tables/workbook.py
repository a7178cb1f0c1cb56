"""What the workbook of outputs and the template share: a sheet's name, its header, and text that stays text."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, TypeAlias

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ...dsl.schema import Language

Sheet: TypeAlias = Any
Style: TypeAlias = Any

HEADER_ROWS = 2
SHEET_ROWS = 1_048_576
LONGEST_SHEET_NAME = 31
TEXT_FORMAT = "@"
PERCENT_FORMAT = "0.00##%"
DATE_FORMATS: dict[Language, str] = {"ru": r"dd\.mm\.yyyy", "en": "yyyy-mm-dd"}
_CREATED = datetime.datetime(2000, 1, 1)
"""A fixed time of creation, so that the same tables give the same bytes."""


class Workbook:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._styles: dict[str, Style] = {}
        self._names = {"history"}  # Excel keeps this name for itself

    def style(self, **properties: object) -> Style:
        key = repr(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self._book.add_format(properties)
        return self._styles[key]

    def can_name(self, name: str) -> bool:
        is_legal = not set(name) & set("[]:*?/\\") and name == name.strip("'")
        return 0 < len(name) <= LONGEST_SHEET_NAME and is_legal and name.lower() not in self._names

    def add_sheet(self, name: str) -> Sheet:
        """A name that is taken or too long gets a number."""
        chosen, number = name, 1
        while not self.can_name(chosen):
            number += 1
            chosen = f"{name[: LONGEST_SHEET_NAME - len(str(number)) - 3]} ({number})"
        self._names.add(chosen.lower())
        sheet = self._book.add_worksheet(chosen)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def write_header(
        self,
        sheet: Sheet,
        labels: Sequence[str],
        names: Sequence[str],
        highlighted: Sequence[bool],
        frozen_columns: int,
    ) -> None:
        """A row of labels over a row of names, both frozen."""
        for place, (label, is_highlighted) in enumerate(zip(labels, highlighted, strict=True)):
            colours = ("#1F4E8C", "#FFFFFF") if is_highlighted else ("#DDE8F7", "#1B2430")
            style = self.style(bold=True, text_wrap=True, valign="top", bg_color=colours[0], font_color=colours[1])
            write_text(sheet, 0, place, label, style)
        sheet.set_row(0, 48)
        for place, name in enumerate(names):
            write_text(sheet, 1, place, name, self.style(font_color="#5A6675", bg_color="#F4F6F9", bottom=1))
        sheet.freeze_panes(HEADER_ROWS, frozen_columns)
        sheet.repeat_rows(0, HEADER_ROWS - 1)


@contextmanager
def new_workbook(target: Path | BinaryIO) -> Iterator[Workbook]:
    """Rows are written as they come, so each sheet is filled from the top down."""
    with TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(target, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        book.set_properties({"created": _CREATED})
        try:
            yield Workbook(book)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def sheet_ranges(count: int) -> list[range]:
    """The rows that go on each sheet of a table with `count` rows. An empty table has a sheet too."""
    capacity = SHEET_ROWS - HEADER_ROWS
    return [range(start, min(start + capacity, count)) for start in range(0, max(count, 1), capacity)]


def write_text(sheet: Sheet, row: int, column: int, text: str, style: Style = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would put it in unescaped, as rich text
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


def amount_format(decimals: int) -> str:
    """A spreadsheet shows this format with the separators of its own locale."""
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"


def width_for(label: str, name: str, content: int = 0) -> int:
    """The width of a column, in characters. Its label may wrap onto three lines."""
    return min(max(content, len(name), len(label) // 2, *map(len, label.split()), 8) + 3, 60)
