"""A rulebook's editions on a time line, which ends with the one that is being entered."""

from collections.abc import Sequence

from nicegui import ui

from ....dsl.editions import Edition
from ....runtime.amendment.edition import FIRST_EDITION
from ...tab import Tab
from ...widgets.layout import box, hint


class Timeline:
    def __init__(self, tab: Tab, editions: Sequence[Edition]) -> None:
        say, on = tab.say, tab.choice.on
        with box("edition-timeline", tag="ol") as line:
            line.props["aria-label"] = say("Редакции", "Editions")
            for edition in editions:
                title = tab.locale.title(edition.label)
                name, title = (title, "") if title and edition.name == FIRST_EDITION else (edition.name, title)
                with _point(name, tab.locale.period(edition), title):
                    if on and edition.covers(on):
                        ui.label(say("действует на дату расчёта", "in force on the valuation date")).classes("is-good")
            if not editions:
                _point(say("Действующий текст", "The present text"), say("на все даты", "for every date"), "")
            with box("edition-point is-new", tag="li") as self._new:
                self._name, self._period = ui.label().classes("edition-name"), hint("")

    def show_new(self, name: str, period: str, is_visible: bool) -> None:
        self._name.text, self._period.text, self._new.visible = name, period, is_visible


def _point(name: str, period: str, title: str) -> ui.element:
    with box("edition-point", tag="li") as point:
        ui.label(name).classes("edition-name")
        hint(" · ".join(filter(None, [period, title])))
    return point
