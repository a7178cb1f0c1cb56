"""The list under the editor: errors, warnings and notes, each leading to its place."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal

from nicegui import ui

from ....dsl.diagnostics import Diagnostic
from ....dsl.limits import DIAGNOSTICS
from ....dsl.schema import Label
from ....dsl.source import Span
from ....runtime.amendment.value_cures import Cure
from ...tab import Tab
from ...widgets.layout import box, button, hint
from ...widgets.names import file_title

_KEYS = Label(
    "Ctrl+Пробел — подсказки · Ctrl+F — поиск · Esc, Tab — выйти из текста",
    "Ctrl+Space completes · Ctrl+F finds · Esc, Tab leaves the text",
)
_COUNTS: dict[Literal["error", "warning", "note"], Label] = {
    "error": Label("Ошибок", "Errors"),
    "warning": Label("Предупреждений", "Warnings"),
    "note": Label("Замечаний", "Notes"),
}


class Problems:
    """Notes are only counted until she asks for them, so that the text keeps its room."""

    def __init__(self, tab: Tab, go_to: Callable[[Span], Any], on_cure: Callable[[Cure], Any]) -> None:
        self._tab, self._go_to, self._on_cure, self._shows_notes = tab, go_to, on_cure, False
        self._box = box("problems").props("role=log")
        self._box.props["aria-label"] = tab.say("Ошибки и замечания", "Errors and notes")

    def show(self, found: Sequence[tuple[Diagnostic, str]], cures: Mapping[Diagnostic, Cure | None]) -> None:
        """Each comes with its text."""

        def toggle_notes() -> None:
            self._shows_notes = not self._shows_notes
            self.show(found, cures)

        tab, ordered = self._tab, sorted(found, key=lambda each: list(_COUNTS).index(each[0].severity))
        counts = Counter(each.severity for each, _ in found)
        texts = {kind: f"{tab.locale.title(title)}: {counts[kind]}" for kind, title in _COUNTS.items() if counts[kind]}
        notes = texts.pop("note", None)
        tone = "is-bad" if counts["error"] else "is-warn" if counts["warning"] else "is-good"
        with self._box.clear():
            with box("line"):
                ui.label(" · ".join(texts.values()) or tab.say("Ошибок нет", "No errors")).classes(
                    f"problem-count {tone}"
                )
                if notes:
                    button(notes, toggle_notes, "link", "expand_less" if self._shows_notes else "expand_more")
                ui.space()
                hint(tab.locale.title(_KEYS))
            for diagnostic, text in ordered[:DIAGNOSTICS]:
                if diagnostic.severity != "note" or self._shows_notes:
                    self._draw(diagnostic, text, cures.get(diagnostic))

    def _draw(self, diagnostic: Diagnostic, text: str, cure: Cure | None) -> None:
        tab, span = self._tab, diagnostic.span
        with box(f"problem {diagnostic.severity}-kind", tag="button").on("click", partial(self._go_to, span)):
            ui.label(tab.locale.place(file_title(span.source.name), span.line)).classes("problem-place")
            ui.label(text.partition("\n")[0] if cure else text).classes("lines")
        if cure:
            button(cure.title.text(tab.lang), partial(self._on_cure, cure), icon="build").classes("problem-cure")
            hint(text.partition("\n")[2])

    def fail(self, text: str) -> None:
        with self._box.clear():
            ui.label(text).classes("lines is-bad")
