"""Shows why a comparison could not be made, with the way to the place where that is mended."""

from functools import partial

from ....dsl.diagnostics import RuleError
from ....errors import MetodikaError
from ...widgets.errors import error_box
from ...widgets.layout import banner, box, button
from ...widgets.names import book_title
from .form import Form
from .plan import Plan
from .refusals import UnknownText, ValueOfOtherRules
from .running import Unfilled
from .wording import failure_text, is_of_book, is_of_what_if


def failure_box(form: Form, error: MetodikaError | OSError, plan: Plan) -> None:
    tab, say = form.tab, form.tab.say

    def take(**fields: object) -> None:
        form.change(**fields)
        tab.open(**tab.arguments)

    if isinstance(error, OSError) or (isinstance(error, RuleError) and not is_of_what_if(error)):
        return error_box(tab, error)
    with banner(failure_text(tab, error, form.request), "" if isinstance(error, Unfilled) else "bad"), box("line"):
        for book in error.books if isinstance(error, ValueOfOtherRules) else ():
            title = book_title(tab, book)
            text = say(f"Взять для прежних правил книгу «{title}»", f"Give the old rules the book “{title}”")
            button(text, partial(take, book=book))
        for text, request in error.requests.items() if isinstance(error, UnknownText) else ():
            button(text, partial(take, what_ifs=request.what_ifs))
        if tab.screen != "comparison":
            button(say("Открыть сравнение", "Open the comparison"), partial(tab.open, "comparison"))
        if is_of_book(error):
            for book in filter(None, dict.fromkeys([plan.old.book, plan.new.book])):
                title = book_title(tab, book)
                button(
                    say(f"Открыть книгу «{title}»", f"Open the book “{title}”"), partial(tab.choose, "book", book=book)
                )
