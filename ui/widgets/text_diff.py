"""The lines in which two texts differ, with a few lines around them."""

from difflib import unified_diff
from itertools import islice, takewhile

from nicegui import ui

from ..tab import Tab
from .layout import box, hint

_MOST_LINES = 600
_STYLES = {"+": "added", "-": "removed", "@": "gap", "=": "text-weight-bold"}


def text_diff(tab: Tab, old: str, new: str) -> None:
    show_differences(tab, differing_lines(old, new))


def differing_lines(old: str, new: str, is_table: bool = False) -> list[str]:
    """The first lines of a unified diff. For texts that may be long, call it off the event loop.

    Each part begins with `@` and the number of its first changed line in the new text. A table's heading comes before
    them all, after `=`, unless the first part shows it.
    """
    lines = list(islice(unified_diff(old.split("\n"), new.split("\n"), lineterm="", n=2), 2, _MOST_LINES + 6))
    heading = ["=" + new.partition("\n")[0]] if is_table and lines and _first_line(lines[0]) > 1 else []
    for at, line in enumerate(lines):
        if line[0] == "@":
            unchanged = takewhile(lambda each: each[0] == " ", lines[at + 1 :])
            lines[at] = f"@{_first_line(line) + len(list(unchanged))}"
    return heading + lines


def _first_line(header: str) -> int:
    """Of a part of a unified diff, in the new text."""
    return int(header.partition("+")[2].split(",")[0].strip(" @"))


def show_differences(tab: Tab, lines: list[str]) -> None:
    if not lines:
        hint(tab.say("Тексты совпадают.", "The texts are the same."))
        return
    with box("text-diff").props("tabindex=0"):
        for line in lines[:_MOST_LINES]:
            text = {"@": tab.locale.line(line[1:]), "=": f" {line[1:]}"}.get(line[0], line)
            ui.label(text).classes(_STYLES.get(line[0], ""))
    if len(lines) > _MOST_LINES:
        hint(tab.say("Показано только начало различий.", "Only the first differences are shown."))
