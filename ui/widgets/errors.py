"""Shows an error with the way to the screen where it is mended."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from nicegui import ui

from ...dsl.diagnostics import Diagnostic, RuleError
from ...errors import MetodikaError
from ...library_errors import error_message
from ...messages import Message, joined, msg, verbatim
from ...runtime.faults import DataError
from ...runtime.warning_groups import warning_count
from ...texts import shortened
from ..tab import Tab
from .browser_wording import as_shown, for_browser
from .dialogs import dialog
from .layout import banner, box, button

_LINES_SHOWN = 8


def places_text(tab: Tab, diagnostics: Iterable[Diagnostic]) -> Message:
    """A line for each, with its file and line."""
    places = ((tab.locale.place(each.span.source.name, each.span.line), each.message) for each in diagnostics)
    return joined((joined([verbatim(place), message], ": ") for place, message in places), "\n")


def error_text(tab: Tab, error: Exception) -> str:
    if isinstance(error, RuleError):
        message = joined([msg("The rules have errors."), places_text(tab, error.diagnostics)], "\n")
    elif isinstance(error, DataError):
        rest = warning_count(error.faults[_LINES_SHOWN:]) if len(error.faults) > _LINES_SHOWN + 1 else 0
        listed = DataError(map(as_shown, error.faults[:_LINES_SHOWN] if rest else error.faults)).message
        message = joined([listed, msg("… and {count:,} more.", count=rest) if rest else None], "\n")
    elif isinstance(error, MetodikaError):
        message = for_browser(error.message)
    elif isinstance(error, OSError):
        message = joined([error_message(error), msg("If another program has it open, close it there.")], ". ")
    else:
        message = msg(
            "Metodika has failed. Your files and drafts are safe. Reload the page; if it happens again, "
            "send the text of Metodika's window to its developers."
        )
    lines = [shortened(line, 1000) for line in message.text(tab.lang).split("\n")]
    if len(lines) > _LINES_SHOWN + 1:
        lines[_LINES_SHOWN:] = [msg("… and {count:,} more.", count=len(lines) - _LINES_SHOWN).text(tab.lang)]
    return "\n".join(lines)


def error_box(tab: Tab, error: Exception) -> None:
    """A screen's `show` need not catch its errors: the page shows them so. A missing choice is only a notice."""
    cause = error.__cause__ if isinstance(error.__cause__, MetodikaError) else error
    is_unchosen = tab.choice.book is None and not isinstance(cause, RuleError) and isinstance(cause, MetodikaError)
    with banner(error_text(tab, error), "" if is_unchosen else "bad"):
        if isinstance(cause, RuleError) and tab.screen != "methodology":
            span = cause.diagnostics[0].span
            file = span.source.path and tab.project.folder.name(span.source.path)
            to_rules = partial(tab.open, "methodology", file=file, line=span.line)
            button(tab.say("Исправить в методике", "Mend it in the methodology"), to_rules)
        elif (isinstance(cause, DataError) or is_unchosen) and tab.screen != "book":
            button(tab.say("Открыть книгу", "Open the book"), partial(tab.open, "book"))


def error_dialog(tab: Tab, error: Exception) -> None:
    """The page shows so any error that a button's handler does not catch."""
    with dialog(tab.say("Не получилось", "That did not work")) as element:
        banner(error_text(tab, error), "bad")
        with box("line actions"):
            button(tab.say("Понятно", "OK"), element.close, "main").props("autofocus")
    element.open()


class ErrorNote:
    """The place for an error of the fields or the button beside it. It is hidden while there is none."""

    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        with banner(tone="bad") as self._note:
            self._text = ui.label().classes("lines")
        self.hide()

    def hide(self) -> None:
        self._note.visible = False

    def show(self, error: Exception) -> None:
        self._text.text, self._note.visible = error_text(self._tab, error), True

    @contextmanager
    def catching(self) -> Iterator[None]:
        self.hide()
        try:
            yield
        except (MetodikaError, OSError) as error:
            self.show(error)
