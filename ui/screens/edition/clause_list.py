"""The searchable list of clauses to tick, each with its typeset formulas on demand."""

from collections.abc import Callable
from functools import cached_property, partial

from nicegui import events, ui

from ....dsl.clauses import cite
from ....reports.methodology.entries import EntryWriter
from ....reports.methodology.names import Names
from ....runtime.amendment.changes import ClauseInForce
from ...tab import Tab
from ...widgets.layout import box, button, fragment, heading, hint, text_field
from .form import Form, Original
from .search import ClauseSearch
from .values import choice_lines

_MOST_SHOWN = 200


def short_name(tab: Tab, each: ClauseInForce) -> str:
    return cite(each.clause.number).text(tab.lang) if each.clause else tab.locale.title(each.label)


class ClauseList:
    def __init__(self, tab: Tab, original: Original, form: Form, on_change: Callable[[], None]) -> None:
        self._tab, self._original, self._form, self._on_change = tab, original, form, on_change
        self._search = ClauseSearch(original.clauses, original.rulebook.program())
        self._choices: dict[ClauseInForce, ui.element] = {}
        sample = tab.say("номер пункта или слова из него", "a clause's number, or words from it")
        self._query = text_field(tab.say("Поиск пункта", "Find a clause"), placeholder=sample, on_change=self.draw)
        self._query.props("clearable debounce=150")
        self._rows = box("edition-clauses")
        self.draw()

    def draw(self) -> None:
        say, query = self._tab.say, (self._query.value or "").strip()
        found = self._search.find(query) if query else self._original.clauses
        self._choices, last_group = {}, None
        with self._rows.clear():
            for each in found[:_MOST_SHOWN]:
                if (group := self._group(each)) != last_group:
                    heading(last_group := group, 3)
                self._row(each)
            if not found:
                hint(say("Ничего не найдено. Попробуйте другие слова.", "Nothing is found. Try other words."))
            if len(found) > _MOST_SHOWN:
                hint(
                    say(
                        "Показано только начало списка. Уточните поиск.", "Only the first are shown. Narrow the search."
                    )
                )
            hint(
                say("Пункты, в которых нет формул, здесь не показаны.", "Clauses that have no formula are not listed.")
            )

    def _group(self, each: ClauseInForce) -> str:
        if each.clause is None:
            return self._tab.say("Параметры и формулы вне пунктов", "Parameters and formulas under no clause")
        labels = {book.name: book.header.label for book in self._original.rulebook.rules.books}
        return self._tab.locale.title(labels[each.clause.rulebook], each.clause.rulebook)

    def _row(self, each: ClauseInForce) -> None:
        tab, edition = self._tab, self._original.open_edition
        text = " ".join(filter(None, [short_name(tab, each) if each.clause else "", tab.locale.title(each.label)]))
        with box("edition-clause"):
            with box("edition-clause-head"):
                ui.checkbox(text, value=each.key in self._form.ticked, on_change=partial(self._tick, each)).props(
                    "dense"
                )
                if edition and any(formula.context.edition == edition.name for formula in each.formulas):
                    ui.label(
                        tab.say(f"уже в редакции «{edition.name}»", f"already in the edition “{edition.name}”")
                    ).classes("edition-tag")
                opener = button(tab.say("Формулы", "Formulas"), kind="link", icon="expand_more")
                opener.props.update({"aria-expanded": "false", "aria-label": f"{opener.text}: {short_name(tab, each)}"})
            self._choices[each], formulas = box("edition-choices"), box("edition-formulas")
        opener.on_click(partial(self._toggle, each, opener, formulas))
        self._draw_choices(each)

    def _tick(self, each: ClauseInForce, event: events.ValueChangeEventArguments[bool | None]) -> None:
        (self._form.ticked.add if event.value else self._form.ticked.discard)(each.key)
        self._draw_choices(each)
        self._on_change()

    def _draw_choices(self, each: ClauseInForce) -> None:
        with self._choices[each].clear():
            for choice in each.choices if each.key in self._form.ticked else ():
                choice_lines(self._tab, self._original, self._form, each, choice, self._values_changed)

    def _values_changed(self) -> None:
        for each in self._choices:
            self._draw_choices(each)
        self._on_change()

    def _toggle(self, each: ClauseInForce, opener: ui.button, formulas: ui.element) -> None:
        opens = opener.props["aria-expanded"] == "false"
        opener.props["aria-expanded"], opener.icon = str(opens).lower(), "expand_less" if opens else "expand_more"
        with formulas.clear():
            if opens:
                fragment(self._tab, "screens/edition/formulas.html", entries=map(self._writer.entry, each.formulas))

    @cached_property
    def _writer(self) -> EntryWriter:
        names = Names(self._original.rulebook.program(), self._original.analysis.declarations, self._tab.lang)
        names.anchors = ()  # the screen has no place to link a name to
        return EntryWriter(names)
