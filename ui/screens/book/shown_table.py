"""The rows that the grid shows for one table, with the marks of their faults. It is made off the event loop."""

from collections.abc import Sequence

from attrs import frozen

from ....reports.audit.what_was_read import remarks_on
from ....reports.formatting import Formatter
from ....runtime.book import Origin
from ....runtime.outputs import OutputTable
from ...grid import Mark
from ...widgets.browser_wording import as_shown
from .examination import Examination, Finding
from .read_rows import read_rows
from .survey import Part
from .written_rows import LINE, WrittenRows, written_rows


@frozen(eq=False)
class ShownTable:
    table: OutputTable
    parts: Sequence[Part]
    """Those whose rows it has."""
    remarks: list[str]
    marks: dict[tuple[int, str], Mark]
    origin: Origin | None = None
    """For rows as they were read."""
    written: WrittenRows | None = None
    """For rows as they are written."""

    def place(self, row: int) -> tuple[Part, int]:
        """A row's file or sheet, and its line."""
        if self.written is not None:
            return self.parts[0], int(self.written.lines[row])
        assert self.origin is not None
        start = 0
        for part, source in zip(self.parts, self.origin.sources, strict=True):
            if row < (start := start + source.rows):
                return part, self.origin.line(row) or 0
        raise IndexError(row)

    def row_at(self, part: int, line: int | None) -> int | None:
        """The first row on this line or, if it was deleted, under it."""
        if self.written is not None:
            lines, start = self.written.lines, 0
        else:
            assert self.origin is not None
            start = sum(each.rows for each in self.origin.sources[:part])
            lines = self.origin.all_lines()[start : start + self.origin.sources[part].rows]
        return start + min(int(lines.searchsorted(line)), len(lines) - 1) if line and len(lines) else None


def as_read(found: Examination, name: str, formatter: Formatter) -> ShownTable:
    assert found.book is not None
    origin, table = found.book.tables[name].origin, read_rows(found.survey.table(name), found.book, formatter)
    remarks = [text for each in origin.sources for text in remarks_on(each, formatter)]
    return ShownTable(table, found.survey.parts[name], list(dict.fromkeys(remarks)), {}, origin=origin)


def as_written(found: Examination, part: Part, formatter: Formatter) -> ShownTable:
    rows = written_rows(part, formatter)
    origins = found.book.tables[part.table.name].origin.sources if found.book else ()
    remarks = [text for each in origins if each.file == part.title for text in remarks_on(each, formatter)]
    if part.top_rows:
        remarks.append(
            formatter.say(
                "Заголовки не найдены: показано только начало файла.",
                "No header is found, so only the top of the file is shown.",
            )
        )
    findings = [each for each in found.about(part.table.name) if each.part is part]
    return ShownTable(rows.table, [part], remarks, _marks(findings, rows, formatter), written=rows)


def column_of(finding: Finding) -> str:
    """A fault of a whole row is shown on its number."""
    return LINE if finding.place is None else str(finding.place)


def _marks(findings: Sequence[Finding], rows: WrittenRows, formatter: Formatter) -> dict[tuple[int, str], Mark]:
    """Warnings come first, so that a cell with both has a fault's colour."""
    marks: dict[tuple[int, str], Mark] = {}
    for each in findings:
        if (row := rows.row_at(each.fault.line)) is not None:
            text = as_shown(each.fault).with_cure().text(formatter.lang)
            cell = row, column_of(each)
            earlier = [marks[cell].message] if cell in marks else []
            marks[cell] = Mark("warn" if each.is_warning else "bad", "\n".join([text, *earlier]))
    return marks
