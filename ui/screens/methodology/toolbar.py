"""What stands above the editor: the file, the list of clauses, and remarks on what can be done with the file."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ....dsl.loading import RuleSet
from ....dsl.source import Span
from ...project.folder import BUILT_IN
from ...project.rules import is_built_in
from ...tab import Tab
from ...widgets.layout import banner, box, button, select
from ...widgets.names import file_title
from .assistance import Heading, contents


class Toolbar:
    def __init__(
        self, tab: Tab, file: str, own: list[str], go_to: Callable[[Span], Any], lay_out: Callable[[], Any]
    ) -> None:
        """`own` are the rulebook's own files. Those of the rulebooks that it uses are only read."""
        self._tab, self._file, self._own, self._go_to, say = tab, file, own, go_to, tab.say
        self._headings: list[Heading] = []
        with box("line rule-tools"):
            self._files = select(say("Файл", "File"), self._titles([]), file, on_change=self._open).classes("rule-file")
            self._clauses = select(say("Перейти к пункту", "Go to a clause"), {}, with_input=True, on_change=self._jump)
            self._clauses.classes("grow")
            if file in own and not is_built_in(tab.choice.rulebook or ""):
                button(say("Пункт или значение", "A clause or value"), partial(tab.open, "edition"), "plain", "add")
            if file in own:
                button(say("Выровнять", "Lay out"), lay_out, "plain", "format_align_left")
        self._remarks = box("rule-remarks")
        self._said: bool | None = None
        self.remark()

    def show(self, rules: RuleSet) -> None:
        tab, old = self._tab, [each.title for each in self._headings]
        self._headings = list(contents(rules, tab.locale))
        if (titles := [each.title for each in self._headings]) != old:
            self._clauses.set_options(dict(enumerate(titles)))
        paths = (file.source.path for book in reversed(rules.books[:-1]) for file in book.files)
        if (files := self._titles([tab.project.folder.name(path) for path in paths if path])) != self._files.options:
            self._files.set_options(files)

    def remark(self) -> None:
        tab, say, draft = self._tab, self._tab.say, self._tab.project.drafts.get(self._file)
        is_outdated = draft is not None and tab.project.drafts.is_outdated(draft)
        if is_outdated == self._said:
            return
        self._said = is_outdated
        with self._remarks.clear():
            if is_outdated:
                with banner(
                    say(
                        "Пока вы правили этот файл, его изменила другая программа. Здесь ваш черновик.",
                        "Another program changed this file while you edited it. This is your draft.",
                    ),
                    "warn",
                ):
                    button(say("Сравнить и решить", "Compare and decide"), tab.page.save, "link")
            elif self._file not in self._own or is_built_in(tab.choice.rulebook or ""):
                text = say(
                    "Этот файл относится к исходной методике, и здесь его можно только читать.",
                    "This file belongs to a rulebook that yours uses, and is only read here.",
                )
                if self._file in self._own:
                    text = say(
                        "Это встроенная методика. Правку можно попробовать здесь же, а сохранится она в вашей копии.",
                        "This rulebook is built in. You can try an edit here; it is saved in a copy of your own.",
                    )
                with banner(text):
                    button(say("Изменить с даты", "Amend from a date"), partial(tab.open, "edition"), "link")

    def _titles(self, used: list[str]) -> dict[str, str]:
        others = (name for name in [*used, self._file] if name not in self._own)
        return {
            **{name: file_title(name) for name in self._own},
            **{name: name.removeprefix(BUILT_IN) for name in others},
        }

    def _open(self, event: Any) -> None:
        if event.value not in (None, self._file):
            self._tab.open(file=event.value)

    def _jump(self, event: Any) -> None:
        if event.value is not None:
            self._clauses.value = None
            self._go_to(self._headings[event.value].span)
