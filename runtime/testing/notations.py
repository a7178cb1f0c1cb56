"""An example's table as a spreadsheet or a report writes it: labels for headings, and Russian words and numbers.

The readers of input files know all these forms. Here they are applied to what an example expects.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal

from attrs import evolve

from ...dsl.diagnostics import Diagnostic, Mistake
from ...dsl.examples import Rows, cell_text, unknown_column
from ...dsl.ir.program import Program
from ...dsl.ir.types import CHECK_OUTCOME, Type, date_of, unit_text
from ...dsl.schema import CHECK_OUTCOMES, Field, FieldKind, InputTable, Label
from ...dsl.syntax.commas import doubtful_commas
from ...dsl.syntax.statements import Cell
from ...dsl.syntax.tokens import quoted
from ...messages import Message, bilingual, msg
from ..outputs import OutputTable
from ..query import plain_text
from ..reading.dates import DateParser
from ..reading.findings import BadCell
from ..reading.grid import NUMBER_KINDS
from ..reading.header import Headings
from ..reading.notation import Marks, NumberParser
from ..reading.units import measure_of, own_measure, suits
from ..reading.words import ChoiceParser, parse_flag, parse_text
from .cells import written_number

_DASH = "—"
"""What a report shows for an undefined value."""


def unread_headings(rows: Rows, table: InputTable) -> Iterator[Diagnostic]:
    """The headings under `given` or `apply` that the reader would pass over."""
    unread = Headings(table).unread([cell.text for cell in rows.header])
    return (unknown_column(rows.header[place], table) for place in unread)


def without_row_of_names(rows: Rows, fields: Sequence[Field | None]) -> Rows:
    """A template and an output workbook have the columns' names under their labels."""
    names = [field.name if field else cell.text for field, cell in zip(fields, rows.header, strict=True)]
    has_labels = names != [cell.text for cell in rows.header]
    if has_labels and rows.rows and names == [cell.text for cell in rows.rows[0].cells]:
        return evolve(rows, rows=rows.rows[1:])
    return rows


def field_for(name: str, label: Label | None, type: Type, program: Program, numbered: bool = False) -> Field:
    """A computed column, described as the readers want it."""
    kinds: dict[str, FieldKind] = {"date": "date", "flag": "flag", "number": "fraction" if type.percent else "number"}
    choices = CHECK_OUTCOMES if type == CHECK_OUTCOME else program.choice_labels(type)
    unit = Label(program.unit_label(type, "ru"), program.unit_label(type, "en")) if type.unit else None
    kind = kinds.get(type.kind, "choice" if choices else "text")
    return Field(
        name, kind, label, unit=unit_text(type.unit or ()), unit_label=unit, choices=choices, numbered=numbered
    )


def fields_of(table: OutputTable, program: Program) -> dict[str, Field]:
    return {column.name: field_for(column.name, column.label, column.type, program) for column in table.columns}


def field_headed(heading: str, groups: Iterable[Mapping[str, Field]]) -> tuple[Field, int] | None:
    """The column that a heading names, and the power of ten that it gives its numbers, as «млн руб.» does.

    Labels need not differ, so the likelier groups of columns come first. A name counts before any label.
    """
    groups = list(groups)
    if named := next((group[heading] for group in groups if heading in group), None):
        return named, 0
    for group in groups:
        headings = Headings(InputTable("", tuple(group.values())))
        if field := headings.field(heading):
            return field, 0
        if (parts := headings.split(heading)) and (measure := measure_of(parts[1], parts[0])):
            field = parts[0]
            if suits(measure, field) and (measure.power or not own_measure(field).power):
                return field, measure.power - own_measure(field).power
    return None


def in_plain_notation(rows: Rows, columns: Sequence[tuple[Field, int] | None]) -> Rows:
    """The rows with names for headings, and with each value as a rule file writes it. What is not known stays."""
    rows = without_row_of_names(rows, [each and each[0] for each in columns])
    numeric = [place for place, each in enumerate(columns) if each and each[0].kind in NUMBER_KINDS]
    for doubt in doubtful_commas([row.cells[place] for row in rows.rows for place in numeric]):
        raise Mistake(doubt.code, doubt.message, doubt.span, doubt.hint)
    header = tuple(
        evolve(cell, text=each[0].name) if each else cell for cell, each in zip(rows.header, columns, strict=True)
    )
    for place, cell in enumerate(header):
        if cell in header[:place]:
            raise Mistake("example", msg("each column needs a name of its own"), cell.span)
    plain = (
        tuple(_plain_cell(cell, *each) if each else cell for cell, each in zip(row.cells, columns, strict=True))
        for row in rows.rows
    )
    return Rows(rows.name, header, tuple(evolve(row, cells=cells) for row, cells in zip(rows.rows, plain, strict=True)))


def in_both_notations(plain: str, field: Field) -> Message:
    """A value as a rule file writes it and, for a Russian message, as a spreadsheet does. A number keeps its places."""
    russian = plain
    if field.kind in NUMBER_KINDS and (number := re.fullmatch(r"(-?[0-9]+(?:\.[0-9]+)?)(%?)", plain)):
        russian = format(Decimal(number[1]), ",f" if field.unit else "f").replace(",", "\xa0").replace(".", ",")
        russian += number[2] and "\xa0%"
    elif field.kind == "date":
        russian = re.sub(r"^(\d{4})-(\d\d)-(\d\d)$", r"\3.\2.\1", plain)
    elif field.kind == "flag":
        russian = {"true": "да", "false": "нет"}.get(plain, plain)
    elif label := field.choices.get(plain):
        russian = label.ru
    return bilingual(russian, plain)


def _plain_cell(cell: Cell, field: Field, power: int) -> Cell:
    text = cell_text(cell)
    with suppress(BadCell):  # Such a cell then differs from the computed value, and is reported so.
        if text and text == text.strip() and (plain := plain_notation(text, field, power)) != text:
            return evolve(cell, text=quoted(plain) if plain.startswith('"') else plain)
    return cell


def plain_notation(text: str, field: Field, power: int = 0) -> str:
    """A cell as a rule file writes it. A comma is decimal. Raises `BadCell` if the column cannot hold it."""
    if field.kind in ("text", "reference"):
        return parse_text(text)
    if text == _DASH:
        return ""
    if field.kind == "choice":
        return ChoiceParser(field)(text)
    if field.kind == "flag":
        return plain_text(parse_flag(text))
    if field.kind == "date":
        day = DateParser([text])(text)
        return text if day is None else date_of(day).isoformat()
    if written_number(text) and not power:
        return text
    # A comma that is in doubt has been refused, and a point is always decimal.
    number = NumberParser(field, Marks([[text]], None, "comma" if "," in text else "point"))(text)
    if not isinstance(number, Decimal):
        return text
    return f"{number.scaleb(2):f}%" if "%" in text else f"{number.scaleb(power):f}"
