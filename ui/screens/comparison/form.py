"""What the parts of the form share: the request, which is remembered at each change, and its plan."""

from collections.abc import Callable
from typing import Any

from attrs import evolve

from ...tab import Tab
from .plan import Available, Plan, plan_of
from .request import remember_request, remembered_request


class Form:
    def __init__(self, tab: Tab, available: Available) -> None:
        self.tab, self.available = tab, available
        self.request = remembered_request(tab.project.settings, tab.choice.rulebook or "")
        self.listeners: list[Callable[[], object]] = []
        """They are called after each change."""

    @property
    def plan(self) -> Plan:
        return plan_of(self.request, self.tab.choice, self.available)

    def change(self, **fields: Any) -> None:
        """Takes the fields of `Request`."""
        self.request = evolve(self.request, **fields)
        remember_request(self.tab.project.settings, self.tab.choice.rulebook or "", self.request)
        for listener in self.listeners:
            listener()
