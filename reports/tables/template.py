"""An empty workbook for a rulebook's input: a sheet for each table, and one that explains every column."""

import io
import textwrap

from attrs import frozen
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from ...dsl.ir.program import Program
from ...dsl.schema import Field, InputTable, Label, Language
from ...dsl.syntax.tokens import one_line
from ...errors import UsageError
from ...messages import msg
from ..formatting import FLAGS, Formatter
from . import workbook as layout
from .workbook import HEADER_ROWS, Sheet, Workbook, new_workbook, write_text

GUIDE = Label("Как заполнять", "How to fill in")
_KINDS = {
    "number": Label("число", "a number"),
    "integer": Label("целое число", "a whole number"),
    "fraction": Label("доля: 15% или 0,15", "a fraction: 15% or 0.15"),
    "text": Label("текст", "a text"),
    "date": Label("дата", "a date"),
    "flag": Label("да или нет", "yes or no"),
    "choice": Label("одно из", "one of"),
    "reference": Label("ключ с листа", "a key from the sheet"),
}
_LONGEST_HINT, _LONGEST_HINT_TITLE, _LONGEST_LIST = 255, 32, 255
"""Excel's limits."""
_GUIDE_WIDTHS = (24, 40, 48, 36, 44)
_LINE_HEIGHT = 15


def template_workbook(program: Program, lang: Language) -> bytes:
    content = io.BytesIO()
    with new_workbook(content) as book:
        guide = book.add_sheet(GUIDE.text(lang))
        tables = [*program.inputs, *([program.operation.arguments] if program.operation else [])]
        sheets = {table.name: book.add_sheet(_sheet_name(book, table, lang)) for table in tables}
        writer = _Writer(Formatter(lang, program), book, sheets)
        writer.write_guide(guide, tables)
        for table in tables:
            writer.write_table(table)
    return content.getvalue()


def _sheet_name(book: Workbook, table: InputTable, lang: Language) -> str:
    """The table's name, or else one of its labels: a sheet is recognised by either when it is read."""
    labels = (table.label.text(lang), table.label.ru, table.label.en) if table.label else ()
    for name in (table.name, *labels):
        if book.can_name(name):
            return name
    cure = msg("Give that table a label of up to {most} letters, digits and spaces.", most=layout.LONGEST_SHEET_NAME)
    raise UsageError(msg("A workbook cannot have a sheet named '{name}'.", name=table.name), cure)


def _line_count(text: str, width: int) -> int:
    return sum(len(textwrap.wrap(line, width - 4)) for line in text.splitlines())


@frozen
class _Writer:
    formatter: Formatter
    book: Workbook
    sheets: dict[str, Sheet]

    def _fields(self, table: InputTable) -> list[Field]:
        """Keys come first, and the figures that may be given in place of a formula come last."""
        columns = self.formatter.program.tables[table.name].columns
        return sorted(table.fields, key=lambda field: (not field.key, columns[field.name].role == "given"))

    def write_table(self, table: InputTable) -> None:
        sheet, fields = self.sheets[table.name], self._fields(table)
        labels = [self.formatter.title(field.label, field.name) for field in fields]
        for place, (field, label) in enumerate(zip(fields, labels, strict=True)):
            style = self.book.style(num_format=self._number_format(field))
            sheet.set_column(place, place, layout.width_for(label, field.name, 18), style)
            hint = {
                "input_title": label[:_LONGEST_HINT_TITLE],
                "input_message": f"{self._content(table, field)}\n{self._if_empty(field)}"[:_LONGEST_HINT],
                "show_error": False,  # more spellings are accepted than a drop-down lists
            }
            sheet.data_validation(HEADER_ROWS, place, layout.SHEET_ROWS - 1, place, hint | self._drop_down(field))
        names, required = [field.name for field in fields], [field.required for field in fields]
        self.book.write_header(sheet, labels, names, required, frozen_columns=0)
        sheet.set_selection(HEADER_ROWS, 0, HEADER_ROWS, 0)

    def write_guide(self, sheet: Sheet, tables: list[InputTable]) -> None:
        program, style = self.formatter.program, self.book.style
        for place, width in enumerate(_GUIDE_WIDTHS):
            sheet.set_column(place, place, width)
        sheet.hide_gridlines(2)
        edition = f" ({self.formatter.say('редакция', 'edition')} {program.edition.name})" if program.edition else ""
        write_text(sheet, 0, 0, self.formatter.title(program.label, program.name) + edition, style(bold=True, size=14))
        advice = self.formatter.say(
            "Один лист — одна таблица. Данные вводятся с третьей строки. Тёмный заголовок — обязательный столбец.",
            "A sheet is a table. Data begins on the third row. A dark heading marks a required column.",
        )
        write_text(sheet, 1, 0, advice)
        headings = self.formatter.say(
            "Столбец|Название|Что вводить|Заполнение|Условия", "Column|Label|Holds|Filling|Conditions"
        )
        row = 1
        for table in tables:
            write_text(sheet, row + 2, 0, self._table_title(table), style(bold=True, size=12))
            row += 3
            for place, heading in enumerate(headings.split("|")):
                write_text(sheet, row, place, heading, style(bold=True, bg_color="#DDE8F7"))
            for field in self._fields(table):
                row += 1
                label, conditions = self.formatter.title(field.label, ""), self._conditions(table, field)
                texts = (field.name, label, self._content(table, field), self._if_empty(field), conditions)
                # LibreOffice does not make these rows taller by itself.
                sheet.set_row(row, _LINE_HEIGHT * max(map(_line_count, texts, _GUIDE_WIDTHS)) + 1)
                for place, text in enumerate(texts):
                    write_text(sheet, row, place, text, style(text_wrap=True, valign="top", bottom=7))

    def _table_title(self, table: InputTable) -> str:
        title = f"{self.formatter.say('Лист', 'Sheet')} {self.sheets[table.name].name}"
        title += f": {table.label.text(self.formatter.lang)}" if table.label else ""
        if table not in self.formatter.program.inputs:
            return title + self.formatter.say(" (только для metodika apply)", " (only for metodika apply)")
        return title + (self.formatter.say(" (можно оставить пустым)", " (may stay empty)") if table.optional else "")

    def _content(self, table: InputTable, field: Field) -> str:
        lang = self.formatter.lang
        text = _KINDS[field.kind].text(lang)
        if field.kind == "choice":
            named = (f"{name} ({label.text(lang)})" if label else name for name, label in field.choices.items())
            text += f": {', '.join(named)}"
        elif field.target is not None:
            text += f" {self.sheets[field.target].name}"
        elif unit := self.formatter.unit(self.formatter.program.tables[table.name].columns[field.name].value.type):
            text += f", {unit}"
        if field.numbered:
            text += self.formatter.say("; следующие — в столбцах", "; further ones go in the columns")
            text += f" {field.name}2, {field.name}3…"
        return text

    def _if_empty(self, field: Field) -> str:
        if field.key:
            return self.formatter.say("обязательно; входит в ключ строки", "required; part of the row's key")
        if field.required:
            return self.formatter.say("обязательно", "required")
        if field.default is None:
            return self.formatter.say("можно не заполнять", "may be empty")
        flag = FLAGS[field.default == "true"].text(self.formatter.lang) if field.default in ("true", "false") else None
        return f"{self.formatter.say('если пусто', 'if empty')}: {flag or field.default}"

    def _conditions(self, table: InputTable, field: Field) -> str:
        program = self.formatter.program
        column = program.tables[table.name].columns[field.name]
        required = (each for each in program.assertions if each.subject is column and each.kind == "require")
        texts = (one_line(each.span.text) for each in required if not field.numbered)
        return "\n".join(text.removeprefix("require ").partition(' else "')[0] for text in texts)

    def _number_format(self, field: Field) -> str:
        if field.kind == "date":
            return layout.DATE_FORMATS[self.formatter.lang]
        if field.kind == "fraction":
            return layout.PERCENT_FORMAT
        # Text keeps a code's leading zeros. A number shows every digit that was typed.
        return layout.TEXT_FORMAT if field.kind in ("text", "choice", "reference") else "General"

    def _drop_down(self, field: Field) -> dict[str, object]:
        """The list that drops down from the column's cells."""
        if field.target is not None:
            target = next(table for table in self.formatter.program.inputs if table.name == field.target)
            letter = xl_col_to_name(self._fields(target).index(target.keys[0]))
            cells = f"${letter}${HEADER_ROWS + 1}:${letter}${layout.SHEET_ROWS}"
            return {"validate": "list", "source": f"={quote_sheetname(self.sheets[target.name].name)}!{cells}"}
        flags = [label.text(self.formatter.lang) for label in FLAGS.values()]
        words = flags if field.kind == "flag" else list(field.choices)
        fits = len(",".join(words)) <= _LONGEST_LIST and not any(set(word) & set(',"') for word in words)
        return {"validate": "list", "source": words} if words and fits else {"validate": "any"}
