"""A dialog that stays open, with the error in it, until what she has entered is accepted."""

from collections.abc import Awaitable, Callable

from ....errors import MetodikaError
from ...tab import Tab
from ...widgets.dialogs import dialog
from ...widgets.errors import ErrorNote
from ...widgets.layout import box, button

Submit = Callable[[], Awaitable[None]]


def open_form(tab: Tab, title: str, action: str, draw: Callable[[], Submit], is_wide: bool = False) -> None:
    """`draw` draws the fields, and gives what the button `action`, or Enter, does with them."""

    async def send() -> None:
        if not main.enabled:
            return
        main.disable()
        try:
            await submit()
        except (MetodikaError, OSError) as error:
            problem.show(error)
            main.enable()
        else:
            element.close()

    with dialog(title, is_wide) as element, box("stack", tag="form").on("submit.prevent", send, []):
        submit = draw()
        problem = ErrorNote(tab)
        with box("line actions"):
            main = button(action, kind="main").props("type=submit")
            button(tab.say("Отмена", "Cancel"), element.close)
    element.open()
