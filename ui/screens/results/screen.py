"""Draws the screen."""

from ...tab import Tab
from ...widgets.layout import heading


async def show(tab: Tab) -> None:
    heading("results")
