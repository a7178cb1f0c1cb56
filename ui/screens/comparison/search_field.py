"""A text field whose suggestions are searched on the server."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Generic, TypeVar

from nicegui import events, ui

from ...tab import Tab
from ...tasks import Tell

T = TypeVar("T")


class _Field(ui.element, component="search_field.js"):
    pass


class SearchField(Generic[T]):
    """`find` runs under `Tab.compute`, and gives the suggestions for a text, each with its label."""

    def __init__(
        self,
        tab: Tab,
        label: str,
        find: Callable[[str, Tell], Mapping[T, str]],
        text: str = "",
        on_pick: Callable[[T], Awaitable[None]] | None = None,
    ) -> None:
        self._tab, self._find, self._on_pick = tab, find, on_pick
        self._offered: dict[int, list[T]] = {}
        """The last two lists, by the number of their search: she may pick from one while the next is on its way."""
        self.element = _Field().on("search", self._search).on("picked", self._picked)
        self.element.props.update(label=label, start=text, nothing=tab.say("Ничего не найдено", "Nothing was found"))

    def on_typed(self, handler: Callable[[str], object]) -> None:
        self.element.on("typed", lambda event: handler(str(event.args)))

    async def _search(self, event: events.GenericEventArguments) -> None:
        number, text = event.args["id"], str(event.args["text"])
        found = await self._tab.compute(lambda tell: self._find(text, tell), f"search {self.element.id}")
        self._offered = dict(list(self._offered.items())[-1:]) | {number: list(found)}
        if not self.element.is_deleted:
            self.element.run_method("answer", number, list(found.values()))

    async def _picked(self, event: events.GenericEventArguments) -> None:
        number, place = event.args
        if self._on_pick and number in self._offered:
            await self._on_pick(self._offered[number][place])
