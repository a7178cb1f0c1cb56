"""The list of a book's tables, each with its rows and its source."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

from ....dsl.schema import InputTable
from ....texts import shortened
from ...widgets.layout import box, heading
from .view import BookView


class TableList:
    def __init__(self, view: BookView, on_choice: Callable[[str], Any]) -> None:
        self._view = view
        heading(view.tab.say("Таблицы", "Tables"), 3)
        found = view.examination
        at_fault = {each.table for each in found.faults}
        tables = sorted(view.survey.schema, key=lambda each: each.optional and not found.sources[each.name])
        tables.sort(key=lambda each: each.name not in at_fault)
        self._items = {table.name: self._item(table).on("click", partial(on_choice, table.name)) for table in tables}

    def mark(self, chosen: str) -> None:
        for name, item in self._items.items():
            item.props(**{"add" if name == chosen else "remove": "aria-current=true"})
        self._items[chosen].run_method("scrollIntoView", {"block": "nearest"})

    def _item(self, table: InputTable) -> ui.element:
        tab, found, say = self._view.tab, self._view.examination, self._view.tab.say
        sources, size, findings = found.sources[table.name], found.sizes[table.name], found.about(table.name)
        has_faults = any(not each.is_warning for each in findings)
        source = shortened(", ".join(sources), 60)
        absent = say("нет; необязательная", "absent; optional") if table.optional else say("нет в книге", "missing")
        with box("book-table" + " is-absent" * (not sources and table.optional), tag="button") as item:
            ui.label(tab.locale.title(table.label, table.name)).classes("book-table-title")
            ui.label(tab.locale.number(size) if sources and size is not None else "").classes("book-table-size")
            ui.label(source or absent).classes("book-table-source")
            if not findings and (note := self._note(table)):
                ui.label(note).classes("book-table-state is-warn")
            elif findings:
                word = say("ошибки", "faults") if has_faults else say("предупреждения", "warnings")
                ui.label(word).classes("book-table-state " + ("is-bad" if has_faults else "is-warn"))
        return item

    def _note(self, table: InputTable) -> str:
        """The table's own panel tells the details."""
        book, say = self._view.examination.book, self._view.tab.say
        origins = book.tables[table.name].origin.sources if book else ()
        if any(each.scales for each in origins):
            return say("с множителем", "scaled")
        return say("прочитано не всё", "partly read") if any(each.unread or each.skipped for each in origins) else ""
