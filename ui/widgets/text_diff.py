"""The lines in which two texts differ, with a few lines around them."""

from difflib import unified_diff
from itertools import islice

from nicegui import ui

from ..tab import Tab
from .layout import box, hint

_MOST_LINES = 600
_STYLES = {"+": "added", "-": "removed", "@": "gap"}


def text_diff(tab: Tab, old: str, new: str) -> None:
    show_differences(tab, differing_lines(old, new))


def differing_lines(old: str, new: str) -> list[str]:
    """The first lines of a unified diff. For texts that may be long, call it off the event loop."""
    return list(islice(unified_diff(old.split("\n"), new.split("\n"), lineterm="", n=2), 2, _MOST_LINES + 3))


def show_differences(tab: Tab, lines: list[str]) -> None:
    if not lines:
        hint(tab.say("Тексты совпадают.", "The texts are the same."))
        return
    with box("text-diff").props("tabindex=0"):
        for line in lines[:_MOST_LINES]:
            place = line.partition("+")[2].split(",")[0].strip(" @")
            ui.label(tab.locale.line(place) if line[0] == "@" else line).classes(_STYLES.get(line[0], ""))
    if len(lines) > _MOST_LINES:
        hint(tab.say("Показано только начало различий.", "Only the first differences are shown."))
