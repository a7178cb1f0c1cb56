"""Pasting a block of cells from Excel. It says what the block would do before anything is written."""

from nicegui import ui

from ...tab import Tab
from ...widgets.layout import hint
from . import limits
from .editing import EditedColumn, Editor
from .forms import form
from .long_text import LongText
from .pasting import Paste, pasted, too_large
from .view import BookView
from .written_rows import factor_note


def paste_rows(view: BookView, editor: Editor) -> None:
    tab, say, number = view.tab, view.tab.say, view.tab.locale.number

    def read(text: str | None) -> Paste:
        if text is None:
            raise too_large()
        return pasted(text, editor, tab.lang)

    async def preview(text: str | None) -> None:
        summary.text = ""
        with pasting.problem.catching():
            paste = await tab.compute(lambda _: read(text), "paste")
            changed, added = number(len(paste.changes.changed)), number(len(paste.changes.added))
            names = "; ".join(_title(tab, column) for column in paste.columns)
            summary.text = say(
                f"Изменится строк: {changed}. Добавится строк: {added}. Столбцы: {names}.",
                f"Rows to change: {changed}. Rows to add: {added}. Columns: {names}.",
            )

    async def save(text: str | None) -> None:
        await view.change_rows(editor, lambda: read(text).changes, say("Сохранено", "Saved"))

    with form(tab, say("Вставка из Excel: ", "Paste from Excel: ") + editor.part.title, is_wide=True) as pasting:
        most = number(limits.PASTED_ROWS)
        hint(
            say(
                f"Скопируйте в Excel до {most} строк, лучше вместе с заголовками, и нажмите здесь Ctrl+V. Строка с "
                "ключом, который уже есть в файле, заменит его ячейки в этих столбцах; остальные строки добавятся. "
                "Excel копирует числа так, как показывает: проверьте, что видны все знаки.",
                f"Copy up to {most} rows in Excel, best with their headings, and press Ctrl+V here. A row whose key "
                "the file has replaces its cells in these columns, and other rows are added. Excel copies numbers as "
                "it shows them, so check that all their digits are in sight.",
            )
        )
        field = LongText(say("Строки из Excel", "Rows from Excel"))
        field.on_input(preview)
        summary = ui.label().classes("heading-2").props("role=status")
        with pasting.actions:
            field.button(say("Записать в файл", "Write them to the file"), lambda text: pasting.run(save, text))


def _title(tab: Tab, column: EditedColumn) -> str:
    title = tab.locale.title(column.field.label if column.field else None, column.heading)
    return f"{title} ({note})" if (note := factor_note(column.factor, tab.locale)) else title
