"""A dialog that stays open, with all that was typed, until what it asks for has been done."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from typing import Any

from nicegui import ui

from ...tab import Tab
from ...widgets.dialogs import dialog
from ...widgets.errors import ErrorNote
from ...widgets.layout import box, button

Action = Callable[..., Awaitable[None]]


class Form:
    def __init__(self, tab: Tab, element: ui.dialog) -> None:
        self._tab, self.dialog, self._is_busy = tab, element, False
        self.body = box("stack book-form")
        self.problem = ErrorNote(tab)
        self.actions = box("line actions")

    def action(self, text: str, act: Action, is_main: bool = True) -> ui.button:
        """A button that closes the dialog once `act` has ended well."""
        with self.actions:
            return button(text, lambda: self.run(act), "main" if is_main else "other")

    def on_enter(self, field: ui.element, act: Action) -> None:
        field.on("keydown.enter", lambda: self.run(act))

    async def run(self, act: Action, *arguments: Any) -> None:
        """A second click does nothing while the first is being served."""
        if self._is_busy:
            return
        self._is_busy = True
        self.actions.classes("is-stale")
        try:
            with self.problem.catching():
                await act(*arguments)
                self.dialog.close()
        finally:
            self._is_busy = False
            self.actions.classes(remove="is-stale")


@contextmanager
def form(tab: Tab, title: str, is_wide: bool = False, leave: str | None = None) -> Iterator[Form]:
    """Fill it, and it opens. `leave` is the text of the button that only closes it."""
    with dialog(title, is_wide) as element:
        made = Form(tab, element)
        with made.body:
            yield made
        with made.actions:
            button(leave or tab.say("Отмена", "Cancel"), element.close, "plain")
    element.open()
