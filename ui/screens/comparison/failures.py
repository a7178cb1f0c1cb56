"""Shows why a comparison could not be made, with the way to the place where that is mended."""

from functools import partial

from ....dsl.diagnostics import RuleError
from ....errors import MetodikaError
from ...tab import Tab
from ...widgets.errors import error_box
from ...widgets.layout import banner, box, button
from ...widgets.names import book_title
from .plan import Plan
from .running import Unfilled
from .wording import failure_text, is_of_book, is_of_what_if


def failure_box(tab: Tab, error: MetodikaError | OSError, plan: Plan) -> None:
    if isinstance(error, OSError) or (isinstance(error, RuleError) and not is_of_what_if(error)):
        return error_box(tab, error)
    with banner(failure_text(tab, error), "" if isinstance(error, Unfilled) else "bad"), box("line"):
        if tab.screen != "comparison":
            button(tab.say("Открыть сравнение", "Open the comparison"), partial(tab.open, "comparison"))
        if is_of_book(error):
            for book in filter(None, dict.fromkeys([plan.old.book, plan.new.book])):
                title = book_title(tab, book)
                text = tab.say(f"Открыть книгу «{title}»", f"Open the book “{title}”")
                button(text, partial(tab.choose, "book", book=book))
