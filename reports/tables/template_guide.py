"""The template's first sheet, which explains every other sheet and each of its columns."""

from collections.abc import Container, Mapping, Sequence

from xlsxwriter.utility import quote_sheetname

from ...dsl.schema import InputTable, Label
from ...runtime.reading.words import folded
from ..formatting import Formatter
from . import workbook as layout
from .column_help import ColumnHelp
from .workbook import Sheet, Workbook, line_count, write_text

_WIDTHS = (36, 46, 42, 28, 26)
_ADVICE = (
    Label(
        "Один лист — одна таблица. Данные вводите с третьей строки. Названия листов и первые две строки не меняйте: "
        "во второй стоят имена столбцов, принятые в файлах правил и в сообщениях.",
        "A sheet is a table. Enter data from the third row on. Keep the sheets' names and the first two rows: the "
        "second has the names that the columns have in rule files and in messages.",
    ),
    Label(
        "Тёмно-синий ярлык — обязательный лист, тёмно-синий заголовок — обязательный столбец. Незаполненная "
        "обязательная ячейка в начатой строке подсвечивается. Строки итогов не нужны.",
        "A dark blue tab marks a required sheet, and a dark blue heading a required column. A required cell that is "
        "empty in a begun row is highlighted. Add no rows of totals.",
    ),
    Label(
        "Если столбец ссылается на другой лист, список в ячейке предлагает то, что там уже введено. Из других "
        "файлов вставляйте только значения, чтобы сохранить формат ячеек: иначе у кодов пропадут начальные нули.",
        "A cell that refers to another sheet lists what is already entered there. Paste only values from other files, "
        "so that the cells keep their format and codes their leading zeros.",
    ),
    Label(
        "Проценты читаются так, как показаны в ячейке. Вводите их со знаком: 15%. Вставленное число 0,15 станет 15%, "
        "а число 15 — 1500%, поэтому значения больше 100% подсвечиваются.",
        "A percentage is read as its cell shows it. Type it with its sign: 15%. A pasted 0.15 becomes 15%, and a "
        "pasted 15 becomes 1500%, so values above 100% are highlighted.",
    ),
)


class Guide:
    """Its parts are written from the top down."""

    def __init__(self, book: Workbook, formatter: Formatter, table_names: Container[str]) -> None:
        """`table_names` are the folded names under which a sheet would be read as a table."""
        self._book, self._formatter, self._say = book, formatter, formatter.say
        name = self._say("Как заполнять", "How to fill in")
        self._sheet: Sheet = book.add_sheet(self._say("Справка", "Help") if folded(name) in table_names else name)
        self._row = 0
        for place, width in enumerate(_WIDTHS):
            self._sheet.set_column(place, place, width)
        self._sheet.hide_gridlines(2)
        layout.add_footer(self._sheet, formatter.lang)

    def write(self, columns: Mapping[str, Sequence[ColumnHelp]], sheets: Mapping[str, Sheet]) -> None:
        """Both are by the table's name."""
        formatter, say, program = self._formatter, self._say, self._formatter.program
        edition = f" ({say('редакция', 'edition')} {program.edition.name})" if program.edition else ""
        self._title(formatter.title(program.label, program.name) + edition, size=14)
        for advice in _ADVICE:
            self._paragraph(advice)
        self._row += 1
        self._headings(say("Лист||Заполнение||Имя в правилах", "Sheet||Filling||Name"))
        for name, helps in columns.items():
            table, sheet = helps[0].table, sheets[name].name
            title = formatter.title(table.label, sheet)
            self._line([sheet, "" if title == sheet else title, self._filling(table), "", name], link=sheet)
        for name, helps in columns.items():
            self._row += 1
            self._title(f"{say('Лист', 'Sheet')} {say('«', '“')}{sheets[name].name}{say('»', '”')}")
            subjects = {name, *helps[0].table.variants}
            for note in (each for each in program.remarks if each.kind == "note" and each.subject in subjects):
                self._paragraph(note.text)
            self._headings(
                say("Столбец|Что вводить|Заполнение|Условия|Имя в правилах", "Column|Holds|Filling|Conditions|Name")
            )
            for each in helps:
                self._line([each.title, each.content(sheets), each.if_empty(), each.conditions(), each.field.name])

    def add_list(self, title: str, words: Sequence[str]) -> str:
        """Writes out values that Excel cannot keep inside a drop-down list. Gives the formula of their cells."""
        self._row += 1
        self._title(f"{self._say('Значения', 'Values')}: {title}")
        first = self._row + 1
        for word in words:
            self._line([word])
        return f"={quote_sheetname(self._sheet.name)}!$A${first}:$A${self._row}"

    def _filling(self, table: InputTable) -> str:
        if table not in self._formatter.program.inputs:
            return self._say("нужен только для проверки операций (metodika apply)", "only for metodika apply")
        if table.optional:
            return self._say("можно оставить пустым", "may stay empty")
        return self._say("обязательный", "required")

    def _title(self, text: str, size: int = 12) -> None:
        write_text(self._sheet, self._row, 0, text, self._book.style(bold=True, size=size))
        self._row += 1

    def _paragraph(self, text: Label) -> None:
        layout.write_paragraph(self._book, self._sheet, self._row, _WIDTHS, self._formatter.title(text))
        self._row += 1

    def _headings(self, headings: str) -> None:
        for place, heading in enumerate(headings.split("|")):
            write_text(self._sheet, self._row, place, heading, self._book.style(bold=True, bg_color="#DDE8F7"))
        self._row += 1

    def _line(self, texts: Sequence[str], link: str | None = None) -> None:
        look = {"text_wrap": True, **layout.GRID}
        self._sheet.set_row(self._row, layout.row_height(max(map(line_count, texts, _WIDTHS))))
        for place, text in enumerate(texts):
            write_text(self._sheet, self._row, place, text, self._book.style(**look))
        if link is not None:
            layout.write_link(self._book, self._sheet, self._row, 0, link, **look)
        self._row += 1
