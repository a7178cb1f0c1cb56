"""The list under the editor: errors, warnings and notes, each leading to its place."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from nicegui import ui

from ....dsl.diagnostics import Diagnostic
from ....dsl.limits import DIAGNOSTICS
from ....dsl.schema import Label
from ....dsl.source import Span
from ...tab import Tab
from ...widgets.layout import box, hint
from ...widgets.names import file_title

_COUNTS = {
    "error": Label("Ошибок", "Errors"),
    "warning": Label("Предупреждений", "Warnings"),
    "note": Label("Замечаний", "Notes"),
}


class Problems:
    def __init__(self, tab: Tab, go_to: Callable[[Span], Any]) -> None:
        self._tab, self._go_to = tab, go_to
        self._box = box("problems").props("role=log")
        self._box.props["aria-label"] = tab.say("Ошибки и замечания", "Errors and notes")

    def show(self, found: Sequence[tuple[Diagnostic, str]]) -> None:
        """Each comes with its text."""
        tab, ordered = self._tab, sorted(found, key=lambda each: list(_COUNTS).index(each[0].severity))
        counts = {kind: sum(each.severity == kind for each, _ in found) for kind in _COUNTS}
        parts = [f"{tab.locale.title(_COUNTS[kind])}: {count}" for kind, count in counts.items() if count]
        tone = "is-bad" if counts["error"] else "is-warn" if counts["warning"] else "is-good"
        with self._box.clear():
            with box("line"):
                summary = [] if counts["error"] else [tab.say("Ошибок нет", "No errors")]
                ui.label(" · ".join([*summary, *parts])).classes(f"problem-count grow {tone}")
                hint(
                    tab.say(
                        "Ctrl+Пробел — подсказки, можно по-русски · Ctrl+F — поиск · Esc, Tab — выйти из текста",
                        "Ctrl+Space completes, also by label · Ctrl+F finds · Esc, Tab leaves the text",
                    )
                )
            for diagnostic, text in ordered[:DIAGNOSTICS]:
                span = diagnostic.span
                with box(f"problem {diagnostic.severity}-kind", tag="button").on("click", partial(self._go_to, span)):
                    ui.label(tab.locale.place(file_title(span.source.name), span.line)).classes("problem-place")
                    ui.label(text).classes("lines")

    def fail(self, text: str) -> None:
        with self._box.clear():
            ui.label(text).classes("lines is-bad")
