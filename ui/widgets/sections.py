"""The sections of a screen, of which one is shown at a time."""

from collections.abc import Awaitable, Callable

from nicegui import ui

from .layout import box


class Sections:
    """A section is drawn into `holder` when it is first opened, and then kept. `draw` gets its name."""

    def __init__(self, holder: ui.element, classes: str, draw: Callable[[str], Awaitable[None]]) -> None:
        self._holder, self._classes, self._draw = holder, classes, draw
        self._drawn: dict[str, ui.element] = {}

    def add(self, name: str) -> ui.element:
        """An empty section, for one that the caller draws at once."""
        with self._holder:
            self._drawn[name] = box(self._classes).props("role=tabpanel")
        return self._drawn[name]

    async def open(self, name: str) -> None:
        is_new = name not in self._drawn
        if is_new:
            self.add(name)
        for each, section in self._drawn.items():
            section.visible = each == name
        if is_new:
            with self._drawn[name]:
                await self._draw(name)
