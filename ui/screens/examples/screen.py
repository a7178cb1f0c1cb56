"""Draws «Примеры»: the examples themselves, making one from a row of the book, coverage, and snapshots."""

from nicegui import ui

from ....errors import MetodikaError, UsageError
from ....messages import msg
from ...tab import Tab
from ...widgets.errors import error_box
from ...widgets.layout import banner, box, button
from .coverage_section import show_coverage
from .example_dialogs import ask_new
from .example_form import ExampleForm
from .example_list import ExampleList
from .findings import Findings
from .from_book import show_from_book
from .session import Session
from .snapshot_section import show_snapshots

_SECTIONS = {"book": show_from_book, "coverage": show_coverage, "snapshots": show_snapshots}


async def show(tab: Tab) -> None:
    """The argument `example` names the one to show, and `section` another section.

    With `table`, an output's name, and `row`, a place in that output by the saved rules, it offers that row's example.
    """
    if tab.choice.rulebook is None:
        raise UsageError(msg("No rulebook is chosen. Choose one above."))
    screen = _Screen(tab, tab.choice.rulebook)
    await screen.open("book" if "table" in tab.arguments else tab.arguments.get("section", "examples"))


class _Screen:
    def __init__(self, tab: Tab, name: str) -> None:
        self._tab, self._session = tab, Session(tab, name, self)
        self._form: ExampleForm | None = None
        self._section = "examples"
        with box("examples grow") as self._root:
            self._draw_bar()
            self._error = box()
            with box("examples-desk") as self._desk:
                self._list = ExampleList(self._session)
                self._pane = box("examples-pane")
            self._other = box("examples-other")
        tab.watch("drafts", self._changed)
        tab.watch("rules", self._changed)

    def _draw_bar(self) -> None:
        say, session = self._tab.say, self._session
        with box("examples-bar"):
            with ui.tabs().props("dense no-caps align=left active-color=primary") as self._tabs:
                ui.tab("examples", say("Все примеры", "All examples"))
                ui.tab("book", say("Пример из строки книги", "From a row of the book"))
                ui.tab("coverage", say("Покрытие", "Coverage"))
                ui.tab("snapshots", say("Эталоны", "Snapshots"))
            self._tabs.on("update:model-value", lambda event: self.open(event.args))
            with box("line") as self._buttons:
                undo = say("Отменить действие", "Undo")
                self._undo = button(undo, lambda: session.edit(lambda editor: editor.undo()), "link", "undo")
                self._new = button(say("Новый пример", "New example"), lambda: ask_new(session), "main", "add")
        self._undo.disable()
        self._new.disable()

    @property
    def is_open(self) -> bool:
        return not self._root.is_deleted

    async def open(self, section: str) -> None:
        self._tabs.value = self._section = section = section if section in _SECTIONS else "examples"
        self._tab.drop("section")
        self._error.clear()
        self._buttons.visible = self._desk.visible = section == "examples"
        self._other.clear().visible = section != "examples"
        if section == "examples":
            self._session.refresh()
            return
        self._session.stop()
        with self._other:
            holder = box("stack grow")
        with holder:
            try:
                await _SECTIONS[section](self._session, self.open)
            except (MetodikaError, OSError) as error:
                with holder.clear():
                    error_box(self._tab, error)

    async def _changed(self) -> None:
        await self.open(self._section)

    def show_stale(self) -> None:
        self._list.show(is_stale=True)
        if self._form:
            self._form.show_stale()

    def show_example(self) -> None:
        example, say = self._session.example, self._tab.say
        self._error.clear()
        self._desk.visible = self._section == "examples"
        self._undo.enabled, self._new.enabled = self._session.editor.can_undo, True
        self._list.show()
        if example is None:
            self._form = None
            text = say(
                "Примеров пока нет. Пример — это небольшие данные и результат, который вы посчитали сами по тексту "
                "методики. Нажмите «Новый пример» или сделайте его из строки книги.",
                "There are no examples yet. An example is a little data, and the result that you worked out from the "
                "text. Press “New example”, or make one from a row of the book.",
            )
            with self._pane.clear():
                banner(text)
            return
        if self._form is None or self._form.example.key != example.key:
            with self._pane.clear():
                self._form = ExampleForm(self._session, example)
        self._form.show(example)

    def show_findings(self, findings: Findings) -> None:
        if self._form:
            self._form.show_findings(findings)

    def show_states(self) -> None:
        self._list.show()

    def show_error(self, error: Exception) -> None:
        self._desk.visible = self._new.enabled = False
        with self._error.clear():
            error_box(self._tab, error)
