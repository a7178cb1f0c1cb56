"""The screen «Книга»: how to begin a book, and what the chosen one holds."""

from functools import partial

from nicegui import ui

from ....errors import UsageError
from ....texts import shortened
from ...tab import Tab
from ...widgets.layout import banner, box, button, heading, hint
from ...widgets.names import book_title
from .examination import examine
from .files_dialog import show_files
from .findings_list import show_faults, show_warnings
from .mapping_text import edit_mapping_text
from .start import show_start
from .table_panel import TablePanel
from .view import BookView

_UNREAD_SHOWN = 30


async def show(tab: Tab) -> None:
    choice, say = tab.choice, tab.say
    if choice.book is None or tab.arguments.get("is_adding"):
        return await show_start(tab)
    with box("line book-head"):
        heading(book_title(tab, choice.book))
        if choice.on:
            hint(say("на ", "as of ") + tab.locale.date(choice.on))
        state = box("line grow")
        with box("line") as actions:
            button(say("Новая книга", "New book"), partial(tab.open, is_adding=True), icon="add")
    try:
        examination = await tab.compute(partial(examine, tab.project, choice))
    except UsageError as error:
        return _show_refusal(tab, choice.book, error)
    view = BookView(tab, choice.book, examination)
    with actions:
        button(say("Копировать книгу", "Copy the book"), view.offer_copy, icon="content_copy")
        button(say("Файлы книги", "The book's files"), partial(show_files, view), icon="folder_open")
    panel = TablePanel(view)
    if examination.obstacle is not None:
        banner(examination.obstacle.message.text(tab.lang), "warn")
    elif not examination.faults:
        with state:
            ui.label(say("Прочитана, ошибок нет", "Read, with no faults")).classes("book-state")
        with actions:
            button(say("К результатам", "To the results"), partial(tab.open, "results"), "main")
    if notice := tab.arguments.get("notice"):
        banner(notice).props("role=status")
    show_faults(view, panel)
    show_warnings(view, panel)
    with box("book-body"):
        with box("panel book-side", tag="aside"):
            with box("stack book-tables"):
                panel.draw_list()
                _show_unread(view)
            hint(
                say(
                    "Чтобы изменить или удалить строку, щёлкните по ячейке или нажмите на ней Enter.",
                    "To change or delete a row, click a cell or press Enter on it.",
                )
            )
        await panel.draw()
    return None


def _show_refusal(tab: Tab, book: str, error: UsageError) -> None:
    with banner(error.message.text(tab.lang), "bad"):
        if "book.toml" in error.message:
            button(tab.say("Текст book.toml", "The text of book.toml"), partial(edit_mapping_text, tab, book))


def _show_unread(view: BookView) -> None:
    names, tab = view.examination.unread, view.tab
    if names:
        with box("stack book-unread"):
            heading(tab.say("Не прочитано", "Not read"), 3)
            for name in [*names[:_UNREAD_SHOWN], *["…"] * (len(names) > _UNREAD_SHOWN)]:
                hint(shortened(name, 100))
