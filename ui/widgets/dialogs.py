"""Dialogs. Each belongs to the page and not to a screen, so it stays while the screen is drawn again."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from nicegui import ui

from .layout import box, button, heading


@contextmanager
def dialog(title: str, is_wide: bool = False) -> Iterator[ui.dialog]:
    """Fill it, and then `await` it: that gives what `submit` was called with, or None after Esc."""
    with ui.context.client.content, ui.dialog().props("no-backdrop-dismiss transition-duration=0") as element:
        element.props["aria-label"] = title
        element.on("hide", element.delete)
        with box("dialog wide" if is_wide else "dialog"):
            heading(title, 2)
            yield element


async def ask(
    title: str, text: str, answers: Mapping[str, str], details: Callable[[], object] | None = None
) -> str | None:
    """Gives the key of the answer, or None after Esc. The first answer has the focus, so it should be a safe one."""
    with dialog(title, is_wide=details is not None) as element:
        ui.label(text).classes("lines")
        if details:
            details()
        with box("line actions"):
            for place, (key, label) in enumerate(answers.items()):
                made = button(label, lambda _, key=key: element.submit(key), "other" if place else "main")
                made.props("" if place else "autofocus")
    answer: str | None = await element
    return answer
