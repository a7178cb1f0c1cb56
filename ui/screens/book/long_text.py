"""A field for a long text. It stays in the browser until a button sends it, since one message has a limited size."""

import json
from collections.abc import Callable
from typing import Any

from nicegui import ui

from ...widgets.layout import button
from . import limits


class LongText:
    def __init__(self, label: str, text: str = "") -> None:
        self.element = (
            ui.element("textarea").classes("book-long-text mono").props("autofocus wrap=off spellcheck=false")
        )
        self.element.props["aria-label"] = label
        self.element.props["defaultValue"] = text

    def button(self, text: str, on_text: Callable[[str | None], Any]) -> ui.button:
        """`on_text` gets None for a text that is over the limit."""
        made = button(text, kind="main")
        self._send_on(made, "click", on_text)
        return made

    def on_input(self, on_text: Callable[[str | None], Any]) -> None:
        self._send_on(self.element, "input", on_text)

    def _send_on(self, element: ui.element, event: str, on_text: Callable[[str | None], Any]) -> None:
        value = f"document.getElementById({json.dumps(self.element.html_id)}).value"
        handler = f"() => emit({{text: {value}.length > {limits.PASTED_CHARACTERS} ? null : {value}}})"
        element.on(event, lambda sent: on_text(sent.args["text"]), js_handler=handler)
