"""Words what is compared, and what went wrong, in terms of the screen's own controls."""

import re
from collections.abc import Callable, Iterator

from ....dsl.diagnostics import Diagnostic, RuleError
from ....errors import MetodikaError
from ....messages import Message, joined, msg, verbatim
from ....runtime.faults import DataError
from ...project.settings import Choice
from ...tab import Tab
from ...widgets.browser_wording import as_shown, for_browser, sentences
from ...widgets.errors import error_text
from ...widgets.names import book_title, edition_title, rulebook_title
from .plan import Plan
from .request import Request

_WHAT_IF = re.compile(r"--what-if(?: (\d+))?(?::\d+)*")
"""What errors call the text of a what-if, with its number if there are several."""
_EDIT_A_COPY = msg("To add, remove or rename rows, upload an edited copy of the book and use “Two books”.")
_BY_FRAGMENT = {
    "`metodika sweep`": msg("Give it another value under “Parameters” above."),
    "name it with --new-data": _EDIT_A_COPY,
    "Windows drops double quotes": msg("If this is a text, put it in quotes."),
    "its own --what-if": msg("Press “Add a what-if” for each further change."),
    "In the new book (--new-data)": msg("In the new book:"),
    "once the what-ifs are applied": msg(
        "The book is refused once the what-ifs are applied. No file has been changed. Correct the what-if, or leave "
        "these rows out with “Add a condition”:"
    ),
    "To avoid typing its quotes": verbatim(""),
    "the two sides have the same formulas": msg("The two sides have the same formulas, readings and data."),
    "RULEBOOK@EDITION": msg("Change the date, or choose an edition above."),
    "To apply the edition on": msg("Or choose that edition above."),
    "Nothing was written: edition": msg("The new edition is not yet in force on the date of the comparison."),
    "Give --on": msg("On the screen “Comparison”, use “Two editions”."),
    "after the old rules' name": msg("Choose two different sides on the screen “Comparison”."),
    "Name the rules before the change first": msg("Choose two different sides on the screen “Comparison”."),
}
"""By a fragment of the English template."""


def on_screen(message: Message) -> Message:
    if "give --on {day!s}" in (message.template or ""):
        return msg(
            'Edition "{name}" is not in force on {on}: the figures show what it would give on that day. '
            "To have it in force, enter {day} as the date on the screen “Comparison”.",
            **message.arguments,
        )
    return for_browser(for_browser(message), _BY_FRAGMENT)


def is_of_what_if(error: Exception) -> bool:
    return isinstance(error, RuleError) and all(_WHAT_IF.fullmatch(each.span.source.name) for each in error.diagnostics)


def is_of_book(error: MetodikaError) -> bool:
    """Whether it is mended in a book's files."""
    is_after_what_if = any("what-if" in (each.template or "") for each in sentences(error.message))
    return isinstance(error.__cause__, DataError) and not is_after_what_if


def failure_text(tab: Tab, error: MetodikaError, request: Request | None = None) -> str:
    """`request` tells her own what-ifs from the shifts around them."""
    if isinstance(error, RuleError) and not is_of_what_if(error):
        return error_text(tab, error)

    def title(number: str | None) -> Message:
        place = request.own_place(int(number or 1)) if request else int(number or 1) - 1
        return msg("The shift of the given values") if place is None else msg("What-if {number}", number=place + 1)

    text = error_text(tab, MetodikaError(on_screen(_message_of(error, title))))
    return _WHAT_IF.sub(lambda found: title(found[1]).text(tab.lang).lower(), text)


def _message_of(error: MetodikaError, title: Callable[[str], Message]) -> Message:
    """An error of one side is a heading that names the side, and then the faults of its data."""
    if isinstance(error, RuleError):
        return joined((_about_what_if(each, title) for each in error.diagnostics), "\n")
    if not isinstance(cause := error.__cause__, DataError):
        return error.message
    return joined([error.message.arguments["parts"][0], DataError(map(as_shown, cause.faults)).message], "\n")


def _about_what_if(problem: Diagnostic, title: Callable[[str], Message]) -> Message:
    source = problem.span.source
    lead = msg(
        "{what_if}, at `{text}`:", what_if=title(source.name.partition(" ")[2]), text=problem.span.text or source.text
    )
    return joined([joined([lead, problem.message]), problem.hint], "\n")


def plan_in_words(tab: Tab, plan: Plan) -> Iterator[tuple[str, str]]:
    """Each side, with what it is called."""
    say = tab.say
    if plan.mode == "what_if":
        yield say("Расчёт", "Calculation"), side_in_words(tab, plan.old)
    else:
        yield say("Было", "Old"), side_in_words(tab, plan.old)
        yield say("Стало", "New"), side_in_words(tab, plan.new)


def side_in_words(tab: Tab, side: Choice) -> str:
    say, book = tab.say, book_title(tab, side.book or "")
    editions = tab.project.rules.editions(side.rulebook) if side.rulebook else ()
    edition = next((edition_title(each, tab.locale) for each in editions if each.name == side.edition), side.edition)
    parts = [
        rulebook_title(tab, side.rulebook or ""),
        edition and say(f"редакция «{edition}»", f"edition “{edition}”"),
        side.book and say(f"книга «{book}»", f"book “{book}”"),
        f"{say('на', 'on')} {tab.locale.date(side.on)}" if side.on else "",
    ]
    return ", ".join(filter(None, parts))
