"""A button that makes a document and hands it to the browser."""

from collections.abc import Callable
from typing import Literal

from nicegui import ui

from ...tab import Tab
from ...tasks import Tell
from ...widgets.layout import button
from .documents import Document


def download_button(
    tab: Tab, text: str, make: Callable[[Tell], Document], kind: Literal["main", "other", "link"] = "other"
) -> ui.button:
    async def download() -> None:
        client = element.client
        element.props("loading")
        try:
            document = await tab.compute(make, f"download {element.id}")
        finally:
            if not element.is_deleted:
                element.props(remove="loading")
        client.download(document.content, document.name, "application/octet-stream")

    element = button(text, download, kind, "download")
    return element
