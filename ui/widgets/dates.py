"""A field for a date, typed as her language writes it or picked from a calendar."""

import datetime
from collections.abc import Callable
from typing import Any

from nicegui import ui

from ...errors import UsageError
from ...runtime.settings import parse_date
from ..tab import Tab
from .layout import button, text_field


class DateField:
    """`on_change` gets each new date once it is whole. `date` raises a `UsageError` while the text is no date."""

    def __init__(
        self,
        tab: Tab,
        label: str,
        value: datetime.date | None = None,
        on_change: Callable[[datetime.date], Any] | None = None,
    ) -> None:
        self._tab, self._last, self._on_change = tab, value, on_change
        text, sample = tab.locale.date(value) if value else "", tab.say("дд.мм.гггг", "yyyy-mm-dd")
        self.input = text_field(label, text, placeholder=sample).classes("date-field")
        self.input.on("blur", self.enter).on("keydown.enter", self.enter)
        with self.input.add_slot("append"), button("", kind="plain", icon="event").props("dense") as opener:
            opener.props["aria-label"] = tab.say("Календарь", "Calendar")
            with ui.menu() as self._menu:
                ui.date(value.isoformat() if value else None, on_change=lambda event: self._picked(event.value)).props(
                    "minimal first-day-of-week=1"
                )

    @property
    def date(self) -> datetime.date:
        return parse_date(self.input.value or "")

    def show(self, value: datetime.date | None) -> None:
        self._last, self.input.value = value, self._tab.locale.date(value) if value else ""

    def _picked(self, text: str | None) -> Any:
        self._menu.close()
        if text:
            self.input.value = self._tab.locale.date(parse_date(text))
        return self.enter()

    def enter(self) -> Any:
        """Takes the typed date now. A quick click on a button arrives before the field has lost the focus."""
        try:
            date = self.date
        except UsageError:
            is_wrong = bool(self.input.value or self._last)
            self.input.props["error"] = is_wrong
            self.input.props["error-message"] = self._tab.say("Пишите так: 01.03.2025", "Write it as 2025-03-01")
            return None
        self.input.props["error"] = False
        is_new, self._last = date != self._last, date
        return self._on_change(date) if is_new and self._on_change else None
