"""The report's account of its input: each table's files and sheets, with what is needed to tie them to their source."""

from collections.abc import Sequence

from ...dsl.ir.program import Table
from ...records import frozen
from ...runtime.book import Origin
from ...runtime.result import Result
from ...texts import shortened
from ..formatting import Formatter
from ..manifest import InputFile

SOURCES_SHOWN = 50
"""Of one table."""
_NAMES_SHOWN = 20
_TOTAL_DIGITS = 12


@frozen
class ShownSource:
    file: str
    rows: int
    totals: list[tuple[str, str]]
    """A column's title, and its sum. It has no unit: it may add limits or currencies, and serves only to tie out."""
    remarks: list[str]


@frozen
class ShownTable:
    name: str
    title: str
    sources: list[ShownSource]
    """None of them for a table that is absent."""
    more: int
    """How many further sources are not shown."""
    whole: ShownSource | None
    """The sum of the sources, where there are several."""


def tables_read(result: Result, formatter: Formatter) -> list[ShownTable]:
    shown = []
    for name, data in result.book.tables.items():
        table, origin = result.program.tables[name], data.origin
        parts = origin.sources if origin.sha256 or origin.rows else ()
        sources = [_source(part, table, formatter) for part in parts[:SOURCES_SHOWN]]
        whole = _source(origin, table, formatter) if origin.parts else None
        shown.append(ShownTable(name, table.title(formatter.lang), sources, len(parts) - len(sources), whole))
    return shown


def not_read(result: Result, operations: InputFile | None) -> str:
    """The operations may be a file of the book's folder, or a sheet of its workbook."""
    names, table = result.book.unread, result.program.operations_table
    if operations is None or table is None:
        return _listed(names)
    own = operations.path.name, f"{operations.path.name}[{table.name}]"
    return _listed([name for name in names if name not in own])


def _listed(names: Sequence[str]) -> str:
    separator = "; " if any("," in name for name in names) else ", "
    return separator.join(
        [*(shortened(name, 100) for name in names[:_NAMES_SHOWN]), *["…"] * (len(names) > _NAMES_SHOWN)]
    )


def _source(origin: Origin, table: Table, formatter: Formatter) -> ShownSource:
    totals = []
    for name, total in origin.totals.items():
        if column := table.columns.get(name):
            type = column.value.type
            number = formatter.number(total, formatter.program.decimals(type), _TOTAL_DIGITS)
            totals.append((column.title(formatter.lang), number))
    return ShownSource(origin.file, origin.rows, totals, remarks_on(origin, formatter))


def remarks_on(origin: Origin, formatter: Formatter) -> list[str]:
    """What was scaled, skipped or left unread in one file or sheet."""
    say, remarks = formatter.say, []
    for name, factor in origin.scales.items():
        heading, number = shortened(origin.headings.get(name, name), 100), factor.replace(".", say(",", "."))
        remarks.append(say(f"Столбец «{heading}» умножен на {number}.", f"“{heading}” is multiplied by {number}."))
    if origin.skipped:
        count = formatter.number(origin.skipped)
        remarks.append(say(f"Пропущено строк по book.toml: {count}.", f"Rows skipped by book.toml: {count}."))
    if origin.unread:
        names = _listed(origin.unread)
        remarks.append(say(f"Не прочитаны столбцы: {names}.", f"Columns not read: {names}."))
    return remarks
