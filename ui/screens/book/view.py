"""What the parts of the screen share: the examined book, the place in it that is shown, and the way to change it."""

from collections.abc import Callable, Mapping

from attrs import Factory, evolve, frozen
from nicegui import ui

from ....dsl.schema import Label
from ...tab import Tab
from ...widgets.layout import notify
from ...widgets.names import book_title
from .book_files import save_mapping
from .examination import Examination
from .naming_dialog import ask_for_book
from .new_books import copy_of_book

_COPY = Label(
    "В копии будут те же данные и параметры. Меняйте её, не трогая исходную книгу, а потом сравните их.",
    "The copy has the same data and parameters. Change it, leave this book as it is, and compare them.",
)
_EDITABLE = Label(
    "Для правки здесь: все листы Excel с точными значениями, без формул и оформления. Результаты не изменятся",
    "For editing here: every sheet with its exact values, without formulas or formatting. The results stay the same",
)


@frozen
class Position:
    table: str | None = None
    part: int = 0
    """Which of the table's files or sheets."""
    is_as_written: bool | None = None
    """None leaves it to whether the table has faults."""
    line: int | None = None
    column: str | None = None
    """The cell to open at, with its column as the grid names it."""
    filters: Mapping[str, str] = Factory(dict)


class BookView:
    def __init__(self, tab: Tab, book: str, examination: Examination) -> None:
        self.tab, self.book, self.examination, self.survey = tab, book, examination, examination.survey
        self.position: Position = tab.arguments.get("position") or Position(tab.arguments.get("table"))
        self._client, self._is_writing = ui.context.client, False
        tab.watch("book", lambda: None if self._is_writing else self.reopen())

    def reopen(self) -> None:
        self.tab.open("book", position=self.position)

    async def change(self, write: Callable[[], object], done: str) -> None:
        """Runs `write` off the event loop, and then draws the book as it has become."""
        self._is_writing = True
        try:
            await self.tab.compute(lambda _: write(), can_drop=False)
        finally:
            self._is_writing = False
        with self._client:
            notify(done)
        self.reopen()

    async def change_mapping(self, edit: Callable[[str], str]) -> None:
        """`edit` is given the text of `book.toml` as this screen has read it."""
        project, survey = self.tab.project, self.survey
        self.position = Position(self.position.table)
        done = self.tab.say("Записано в book.toml", "Written in book.toml")
        await self.change(
            lambda: save_mapping(project, self.book, survey.mapping_file, edit(survey.mapping_text)), done
        )

    async def offer_copy(self, reason: str = "") -> None:
        """With a reason, the copy is one that can be edited. Otherwise the user may choose."""
        tab, say, position = self.tab, self.tab.say, evolve(self.position, filters={})
        has_workbooks = await tab.compute(lambda _: any(each.sheet for each in self.survey.candidates))
        options = {"is_editable": bool(reason) or has_workbooks}

        def details() -> None:
            ui.label(reason or tab.locale.title(_COPY))
            if options["is_editable"]:
                choice = ui.checkbox(tab.locale.title(_EDITABLE), value=True).props("dense").set_enabled(not reason)
                choice.on_value_change(lambda event: options.update(is_editable=bool(event.value)))

        def opened(book: str) -> None:
            tab.project.settings.choose(book=book)
            tab.open("book", position=position)

        ask_for_book(
            tab,
            say("Копия книги", "A copy of the book"),
            details,
            book_title(tab, self.book).rpartition("/")[2] + say(" — копия", " — copy"),
            tab.choice.on,
            lambda name, on: copy_of_book(tab.project, self.book, name, on, **options),
            opened,
        )
