"""What the parts of the screen share: the examined book, the place in it that is shown, and the way to change it."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeVar

from attrs import Factory, evolve, frozen
from nicegui import ui

from ....dsl.schema import Label
from ...tab import Tab
from ...widgets.layout import notify
from ...widgets.names import book_title
from .book_files import save_mapping, save_rows
from .editing import Editor
from .examination import Examination
from .file_changes import Changes
from .later_editions import editions_written, latest
from .naming_dialog import ask_for_book
from .new_books import copy_of_book

T = TypeVar("T")
Edit = Literal["cell", "new row", "paste", "filtered rows"]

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

    @property
    def name_of_copy(self) -> str:
        return book_title(self.tab, self.book).rpartition("/")[2] + self.tab.say(" — копия", " — copy")

    def reopen(self, notice: str = "") -> None:
        """The screen is told which warnings she has had, so that it can point out new ones."""
        had = {each.kind for each in self.examination.warnings}
        self.tab.open("book", position=self.position, notice=notice, had_warnings=had)

    def open_copy(self, book: str, **arguments: Any) -> None:
        """Under the edition that this book is read under."""
        self.tab.project.settings.choose(book=book, edition=self.tab.choice.edition)
        self.tab.open("book", **arguments)

    def use_edition(self, name: str) -> None:
        self.tab.project.settings.choose(edition=name)
        self.position = evolve(self.position, is_as_written=None)
        self.reopen(
            self.tab.say(
                f"В книге есть значение из редакции {name}, поэтому теперь она читается и считается по этой редакции.",
                f"The book has a value of the edition {name}, so it is now read and calculated under that edition.",
            )
        )

    async def change(self, write: Callable[[], object], done: str) -> None:
        """Runs `write` off the event loop, and then draws the book as it has become."""
        await self._write(write, done)
        self.reopen()

    async def change_rows(self, editor: Editor, changes: Callable[[], Changes], done: str) -> None:
        """Saving a value that only a later edition has chooses that edition for the book."""
        project, choice = self.tab.project, self.tab.choice

        def write() -> str | None:
            made = changes()
            save_rows(project, editor, made)
            return latest(set(editions_written(editor, made)), self.examination.editions)

        if (edition := await self._write(write, done)) and project.settings.choice() == choice:
            self.use_edition(edition)
        else:
            self.reopen()

    async def _write(self, write: Callable[[], T], done: str) -> T:
        self._is_writing = True
        try:
            outcome = await self.tab.compute(lambda _: write(), can_drop=False)
        finally:
            self._is_writing = False
        with self._client:
            notify(done)
        return outcome

    async def change_mapping(self, edit: Callable[[str], str]) -> None:
        """`edit` is given the text of `book.toml` as this screen has read it."""
        project, survey = self.tab.project, self.survey
        self.position = Position(self.position.table)
        done = self.tab.say("Настройки чтения сохранены", "The reading settings are saved")
        await self.change(
            lambda: save_mapping(project, self.book, survey.mapping_file, edit(survey.mapping_text)), done
        )

    async def offer_copy(self) -> None:
        tab, say, position = self.tab, self.tab.say, evolve(self.position, filters={})
        has_workbooks = await tab.compute(lambda _: any(each.sheet for each in self.survey.candidates))
        options = {"is_editable": has_workbooks}

        def details() -> None:
            ui.label(tab.locale.title(_COPY))
            if options["is_editable"]:
                choice = ui.checkbox(tab.locale.title(_EDITABLE), value=True).props("dense")
                choice.on_value_change(lambda event: options.update(is_editable=bool(event.value)))

        ask_for_book(
            tab,
            say("Копия книги", "A copy of the book"),
            details,
            self.name_of_copy,
            tab.choice.on,
            lambda name, on: copy_of_book(tab.project, self.book, name, on, **options),
            lambda book: self.open_copy(book, position=position),
        )
