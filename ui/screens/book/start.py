"""How a book is begun: from the demo, from the template, or from the user's own files."""

from functools import partial
from pathlib import PurePath

from nicegui import ui

from ....dsl.schema import Label
from ....reports.tables.template import template_workbook
from ....rules import FIRST
from ....texts import shortened
from ...tab import Tab
from ...widgets.layout import box, button, card, heading, hint
from ...widgets.names import rulebook_title
from .drop_zone import DropZone
from .names import is_mapping
from .naming_dialog import ask_for_book
from .new_books import book_of_demo, book_of_upload
from .uploads import Upload

_NAMES_SHOWN = 400
_WAYS = {
    "demo": (
        Label("Учебная книга", "The demo book"),
        Label(
            "Небольшие вымышленные данные с готовой датой расчёта. Можно всё посмотреть и менять без опаски.",
            "A little made-up data with its own valuation date. Look around, and change whatever you like.",
        ),
    ),
    "template": (
        Label("Шаблон Excel", "The Excel template"),
        Label(
            "Лист для каждой таблицы, с подсказками и списками. Заполните его и перетащите в «Свои файлы».",
            "A sheet for each table, with hints and lists. Fill it in, and drop it under “Your own files”.",
        ),
    ),
    "upload": (
        Label("Свои файлы", "Your own files"),
        Label(
            "Одна книга Excel или сразу несколько файлов, по одному на таблицу.",
            "One workbook, or several files at once, one for each table.",
        ),
    ),
}


async def show_start(tab: Tab) -> None:
    project = tab.project
    titles = await tab.compute(lambda _: {name: rulebook_title(tab, name) for name in project.rules.names()})
    _Start(tab, titles, bool(await tab.compute(lambda _: project.books.names())))


class _Start:
    def __init__(self, tab: Tab, titles: dict[str, str], has_books: bool) -> None:
        self._tab, say = tab, tab.say
        own = [name for name in titles if name.startswith(".")]
        chosen = next(name for name in (tab.choice.rulebook, *own, FIRST, *titles) if name in titles)
        with box("stack book-start"):
            self._draw_head(has_books)
            with card(say("1. Выберите методику", "1. Choose a rulebook")):
                self._rulebook = ui.radio(titles, value=chosen).props("dense").classes("book-rulebooks")
                self._rulebook.props["aria-label"] = say("По какой методике считать", "Which rules to calculate by")
            with card(say("2. Дайте ей данные", "2. Give it data")), box("columns book-ways"):
                self._draw_ways()
            hint(
                say(
                    "Metodika не является программой НКЦ, и её результаты не сверялись с расчётами НКЦ.",
                    "Metodika is not NCC's software, and its figures have not been compared with NCC's own.",
                )
            )

    def _draw_head(self, has_books: bool) -> None:
        tab, say = self._tab, self._tab.say
        with box("line"):
            heading(
                say("Новая книга данных", "A new book") if tab.choice.book else say("С чего начать", "Where to begin")
            )
            ui.space()
            if tab.choice.book:
                button(say("Вернуться к книге", "Back to the book"), lambda: tab.open(), "plain", "arrow_back")
        text = say(
            "Книга данных — это исходные таблицы на одну дату. Методика считает по ним результаты и проверки.",
            "A book is the input tables of one date. A rulebook calculates its results and checks from them.",
        )
        there = say(
            " Книгу, которая уже есть в папке, выберите вверху.", " To open a book that you have, choose it above."
        )
        hint(text + there * has_books)

    def _draw_ways(self) -> None:
        say = self._tab.say
        with self._way("demo"):
            button(say("Открыть учебную книгу", "Try the demo"), self._open_demo, "main", "play_arrow")
        with self._way("template"):
            button(say("Скачать шаблон", "Download the template"), self._send_template, icon="download")
        with self._way("upload"):
            DropZone(self._tab, self._name_upload)

    def _way(self, name: str) -> ui.element:
        title, text = map(self._tab.locale.title, _WAYS[name])
        with box("stack") as column:
            heading(title, 3)
            ui.label(text)
        return column

    async def _open_demo(self) -> None:
        tab, rulebook = self._tab, str(self._rulebook.value)
        name = tab.say("Учебная книга", "Demo book")
        book = await tab.compute(lambda _: book_of_demo(tab.project, rulebook, name), "demo")
        tab.choose(rulebook=rulebook, book=book)

    async def _send_template(self) -> None:
        tab, rulebook = self._tab, str(self._rulebook.value)
        edition = tab.choice.edition if rulebook == tab.choice.rulebook else None
        program = await tab.compute(lambda _: tab.project.rules.saved(rulebook).program(edition=edition))
        ui.download.content(await tab.compute(lambda _: template_workbook(program, tab.lang)), f"{program.name}.xlsx")

    async def _name_upload(self, upload: Upload) -> None:
        tab, say, rulebook = self._tab, self._tab.say, str(self._rulebook.value)
        tables = [name for name in upload.names if not is_mapping(name)]
        name = PurePath(tables[0]).stem if len(tables) == 1 else say("Книга", "Book")
        text = say("Получены файлы: ", "Files received: ") + shortened(", ".join(upload.names), _NAMES_SHOWN)
        make = partial(book_of_upload, tab.project, upload)
        title = say("Новая книга данных", "A new book")
        asking = ask_for_book(
            tab,
            title,
            lambda: ui.label(text).classes("lines"),
            name,
            None,
            make,
            lambda book: tab.choose(rulebook=rulebook, book=book),
        )
        asking.on_value_change(lambda event: None if event.value else upload.discard())
