"""Writes changed, added and deleted rows into a text file or a sheet. All other lines stay as they are."""

import codecs
import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from attrs import Factory, evolve, frozen

from ....runtime.reading.delimited import NO_DELIMITER, with_line_feeds
from ....runtime.reading.encoding import as_utf8
from ....runtime.reading.grid import Grid
from ....runtime.reading.workbook import Sheet

Cells: TypeAlias = Mapping[int, Any]
"""Some cells of a row, by the place of their column."""


@frozen
class Changes:
    changed: Mapping[int, Cells] = Factory(dict)
    """By line."""
    added: Sequence[Cells] = ()
    deleted: frozenset[int] = frozenset()
    headings: Cells = Factory(dict)
    """The headings of new columns."""


@frozen
class Placing:
    last_line: int
    """New rows go under the row that begins on this line."""
    keeps_lines: bool
    """A deleted row leaves an empty line, because `book.toml` names lines by their numbers."""


def changed_row(cells: Sequence[Any], changes: Cells, width: int = 0) -> list[Any]:
    whole = [*cells, *[""] * (max([width, *(place + 1 for place in changes)]) - len(cells))]
    return [changes.get(place, cell) for place, cell in enumerate(whole)]


def changed_text(raw: bytes, encoding: str | None, grid: Grid, changes: Changes, placing: Placing) -> bytes:
    """A file in another encoding becomes UTF-8, with the mark by which Excel knows it."""
    data = as_utf8(grid.origin.file, raw, encoding)
    text = _Text(with_line_feeds(data).decode().replace("\r\n", "\n"), grid.delimiter or ",")
    width = max([len(grid.headings), *(place + 1 for place in changes.headings)])
    edits = dict(changes.changed)
    if changes.headings and grid.header_line:
        widened: dict[int, Cells] = {line: {} for line in grid.origin.all_lines().tolist()}
        edits = {**widened, **edits, grid.header_line: changes.headings}
    end = text.record(placing.last_line)[1] if placing.last_line else 0
    for line, cells in edits.items():
        old = text.record(line)[0]
        new = changed_row(old, cells, width)
        text.replace(line, text.line_of(new if any(new[width:]) else new[:width]))
    for line in changes.deleted:
        text.replace(line, "" if placing.keeps_lines else None)
    text.lines[end:end] = [text.line_of(changed_row([], cells, width)) for cells in changes.added]
    line_end = "\r\n" if b"\r\n" in data else "\n"
    written = "\n".join(line for line in text.lines if line is not None).replace("\n", line_end)
    # A missing last line end is a sign of a file that was cut short, and an edit must not hide it.
    return codecs.BOM_UTF8 * (data != raw) + (written + line_end * data.endswith((b"\n", b"\r"))).encode()


class _Text:
    """The lines of a file. One that is gone is None, so that the others keep their numbers."""

    def __init__(self, text: str, delimiter: str) -> None:
        self._original, self._delimiter = text.removesuffix("\n").split("\n"), delimiter
        self.lines: list[str | None] = list(self._original)

    def record(self, line: int) -> tuple[list[str], int]:
        """The cells of the row that begins on this line, and its last line."""
        rest = (f"{self._original[at]}\n" for at in range(line - 1, len(self._original)))
        reader = csv.reader(rest, delimiter=self._delimiter, skipinitialspace=True)
        return next(reader), line - 1 + reader.line_num

    def replace(self, line: int, text: str | None) -> None:
        end = self.record(line)[1]
        self.lines[line - 1 : end] = [text, *[None] * (end - line)]

    def line_of(self, cells: Sequence[str]) -> str:
        written = io.StringIO()
        is_widened = self._delimiter == NO_DELIMITER and len(cells) > 1
        csv.writer(written, delimiter=";" if is_widened else self._delimiter, lineterminator="\n").writerow(cells)
        return written.getvalue().removesuffix("\n")


def changed_sheet(sheet: Sheet, grid: Grid, changes: Changes, placing: Placing) -> Sheet:
    """A text that is merged down a column is first written into each of its rows."""
    rows, first = [list(cells) for cells in sheet.rows], grid.origin.first_line - 1
    merged = []
    for (top, left), (bottom, right) in sheet.merged:
        if top >= first and left == right and isinstance(rows[top][left] if top < len(rows) else None, str):
            for cells in rows[top : bottom + 1]:
                cells[left] = rows[top][left]
        else:
            merged.append(((top, left), (bottom, right)))
    for line, edited in {
        **changes.changed,
        **({grid.header_line: changes.headings} if grid.header_line else {}),
    }.items():
        rows[line - 1] = changed_row(rows[line - 1], edited)
    numbered: list[tuple[int | None, list[Any]]] = [
        (at, [] if at + 1 in changes.deleted else cells) for at, cells in enumerate(rows)
    ]
    numbered[placing.last_line : placing.last_line] = [(None, changed_row([], cells)) for cells in changes.added]
    kept = [(at, cells) for at, cells in numbered if placing.keeps_lines or at is None or at + 1 not in changes.deleted]
    moved = {at: place for place, (at, _) in enumerate(kept) if at is not None and at + 1 not in changes.deleted}
    ranges = [
        ((moved[top], left), (moved[top] + bottom - top, right))
        for (top, left), (bottom, right) in merged
        if top in moved
    ]
    return evolve(sheet, rows=[cells for _, cells in kept], merged=ranges)
