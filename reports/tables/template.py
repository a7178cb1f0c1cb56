"""An empty workbook for a rulebook's input: a sheet for each table, and one that explains every column."""

import io
from collections.abc import Mapping, Sequence

from attrs import frozen
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from ...dsl.ir.program import Program
from ...dsl.schema import InputTable, Label, Language
from ...errors import UsageError
from ...messages import msg
from ...runtime.reading.header import Headings
from ...runtime.reading.table_names import LONGEST_SHEET_NAME, sheet_name, table_spellings
from ...runtime.reading.units import measure_of, suits
from ...runtime.reading.words import folded
from ...texts import shortened
from ..formatting import Formatter
from . import workbook as layout
from .column_help import ColumnHelp
from .operations_help import OperationsColumnHelp
from .template_guide import Guide
from .workbook import HEADER_ROWS, Sheet, Workbook, new_workbook

_LONGEST_HINT, _LONGEST_HINT_TITLE, _LONGEST_LIST = 255, 32, 255
"""Excel's limits."""
_NOT_LISTED = Label(
    "Такого значения нет в списке. Выберите значение из списка в ячейке.",
    "This value is not in the list. Choose one from the cell's list.",
)


def template_workbook(program: Program, lang: Language) -> bytes:
    content, formatter = io.BytesIO(), Formatter(lang, program)
    tables = [*program.inputs, *filter(None, [program.operations_table])]
    columns = {table.name: _columns(formatter, table) for table in tables}
    with new_workbook(content, is_for_people=True) as book:
        guide = Guide(book, formatter, table_spellings(tables))
        sheets = {table.name: book.add_sheet(_sheet_name(book, table, tables, lang)) for table in tables}
        guide.write(columns, sheets)
        writer = _Writer(formatter, book, guide, sheets, columns)
        for table in tables:
            writer.write_table(table)
    return content.getvalue()


def _columns(formatter: Formatter, table: InputTable) -> list[ColumnHelp]:
    """Keys come first, and the figures that may be given in place of a formula come last."""
    kind = OperationsColumnHelp if table.variants else ColumnHelp
    helps = (kind(formatter, table, field) for field in table.fields)
    return sorted(helps, key=lambda each: (not each.field.key, each.is_given))


def _sheet_name(book: Workbook, table: InputTable, tables: Sequence[InputTable], lang: Language) -> str:
    """In Russian the table's label, and in English its name, if Excel allows it and it is read back as this table."""
    labels = (
        [sheet_name(text) for text in (table.label.text(lang), table.label.ru, table.label.en)] if table.label else []
    )
    owners = table_spellings(tables)
    for name in (*labels[: lang == "ru"], table.name, *labels):
        if book.can_name(name) and (name == table.name or owners.get(folded(name)) == table.name):
            return name
    cure = msg("Give that table a label of up to {most} letters, digits and spaces.", most=LONGEST_SHEET_NAME)
    raise UsageError(msg("A workbook cannot have a sheet named '{name}'.", name=table.name), cure)


def _heading(help: ColumnHelp) -> str:
    """The label with its unit. A label that is read as another column, or a unit read as a scale, is left out."""
    headings, field, title = Headings(help.table), help.field, help.title
    if headings.field(title) not in (field, None):
        return field.name
    unit = help.formatter.unit(help.type)
    measure, heading = measure_of(unit, field), f"{title}, {unit}"
    is_plain = measure is not None and not measure.power and suits(measure, field)
    return heading if is_plain and headings.named(heading) == field else title


@frozen
class _Writer:
    formatter: Formatter
    book: Workbook
    guide: Guide
    sheets: Mapping[str, Sheet]
    columns: Mapping[str, Sequence[ColumnHelp]]

    def write_table(self, table: InputTable) -> None:
        sheet, columns = self.sheets[table.name], self.columns[table.name]
        headings = list(map(_heading, columns))
        for place, (help, heading) in enumerate(zip(columns, headings, strict=True)):
            style = self.book.style(num_format=self._number_format(help))
            content = max([18, *map(len, help.words)])
            sheet.set_column(place, place, layout.width_for(heading, help.field.name, content), style)
            cells = HEADER_ROWS, place, layout.SHEET_ROWS - 1, place
            sheet.data_validation(*cells, self._hint(help) | self._drop_down(help))
            if doubtful := self._doubtful_cells(help, place):
                highlight = self.book.style(bg_color="#FFE699")
                sheet.conditional_format(*cells, {"type": "formula", "criteria": doubtful, "format": highlight})
        names, required = [each.field.name for each in columns], [each.field.required for each in columns]
        if len(names) == 1 and names == headings:  # a lone name under itself would be read as the first value
            names = [""]
        self.book.write_header(sheet, headings, names, required, frozen_columns=0)
        sheet.set_selection(HEADER_ROWS, 0, HEADER_ROWS, 0)
        if table in self.formatter.program.inputs and not table.optional:
            sheet.set_tab_color("#1F4E8C")

    def _number_format(self, help: ColumnHelp) -> str:
        kind = help.kind
        if kind == "date":
            return layout.DATE_FORMATS[self.formatter.lang]
        if kind == "fraction":
            return layout.PERCENT_FORMAT
        # Text keeps a code's leading zeros. A number shows every digit that was typed.
        if kind in ("text", "choice", "reference"):
            return layout.TEXT_FORMAT
        decimals = self.formatter.program.decimals(help.type)
        return f"{layout.amount_format(decimals)}####" if decimals else "General"

    def _hint(self, help: ColumnHelp) -> dict[str, object]:
        rest = "\n".join(filter(None, [help.if_empty(), help.conditions()]))
        content = shortened(help.content(self.sheets), max(_LONGEST_HINT - len(rest) - 1, _LONGEST_HINT // 2))
        return {
            "input_title": shortened(help.title, _LONGEST_HINT_TITLE),
            "input_message": shortened(f"{content}\n{rest}", _LONGEST_HINT),
        }

    def _drop_down(self, help: ColumnHelp) -> dict[str, object]:
        """The list that drops down from the column's cells."""
        if help.kind == "reference" and (target := help.field.target) is not None:
            # The key is the first column. The list ends at its last value, or it would open among empty lines.
            sheet = quote_sheetname(self.sheets[target].name)
            count = f"COUNTA({sheet}!$A:$A)-COUNTA({sheet}!$A$1:$A${HEADER_ROWS})"
            cells = f"OFFSET({sheet}!$A${HEADER_ROWS},1,0,MAX({count},1),1)"
            return {"validate": "list", "source": f"={cells}", "show_error": False}  # its row may be entered later
        words = help.words
        if not words:
            return {"validate": "any"}
        fits = len(",".join(words)) <= _LONGEST_LIST and not any(set(word) & set(',;"\n') for word in words)
        return {
            "validate": "list",
            "source": words if fits else self.guide.add_list(help.title, words),
            "error_type": "warning",  # more spellings are read than the list has
            "error_title": shortened(help.title, _LONGEST_HINT_TITLE),
            "error_message": self.formatter.title(_NOT_LISTED),
        }

    def _doubtful_cells(self, help: ColumnHelp, place: int) -> str | None:
        """The formula of the cells to highlight, written for the column's first."""
        row, last = HEADER_ROWS + 1, xl_col_to_name(len(help.table.fields) - 1)
        cell = f"{xl_col_to_name(place)}{row}"
        tests = [f'AND({cell}="",COUNTA($A{row}:${last}{row})>0)'] if help.field.required else []
        tests += [f"ABS(N({cell}))>1"] if help.kind == "fraction" else []
        if isinstance(help, OperationsColumnHelp):
            tests += help.faults(cell, id_cell=f"$A{row}", type_cell=f"$B{row}")
        return f"=OR({','.join(tests)})" if tests else None
