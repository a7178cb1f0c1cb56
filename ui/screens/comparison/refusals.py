"""Finds, for a comparison that was refused, the changes of the request that would let it run."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import PurePath

from attrs import evolve

from ....dsl.diagnostics import RuleError
from ....dsl.ir.program import Program
from ....dsl.spelling import nearest
from ....errors import MetodikaError
from ....messages import Message, bilingual, joined, msg
from ....runtime.faults import DataError, Fault
from ....runtime.reading import ReadOptions
from ...project.project import Project
from ...tasks import Tell
from ...widgets.browser_wording import sentences
from .plan import Plan
from .request import Request
from .searching import matching_texts, texts_of
from .what_if import condition_columns, shown_type

_MOST_OFFERED = 5
_BOOKS_TRIED = 5
_TEXTS_SEARCHED_FOR_A_MISPRINT = 20_000


class ValueOfOtherRules(MetodikaError):
    """A book holds a value that only the other side's rules know."""

    def __init__(self, message: Message, books: Sequence[str]) -> None:
        super().__init__(message)
        self.books = books
        """Those that the old side could take instead, the likeliest first."""


class UnknownText(MetodikaError):
    """A condition of a what-if looks for a text that its column does not hold."""

    def __init__(self, message: Message, requests: dict[str, Request]) -> None:
        super().__init__(message)
        self.requests = requests
        """By each text that may have been meant, the request with that text."""


def explained(error: MetodikaError, project: Project, plan: Plan, request: Request, tell: Tell) -> MetodikaError | None:
    """One of this module's errors, if the refusal is of that kind."""
    if isinstance(error, RuleError):
        is_idle = any("meets this condition" in (each.message.template or "") for each in error.diagnostics)
        return _unknown_text(error, project, plan, request, tell) if is_idle else None
    faults = error.__cause__.faults if isinstance(error.__cause__, DataError) else ()
    fault = next(filter(_is_of_other_rules, faults), None)
    if fault is None:
        return None
    heading, old = error.message.arguments["parts"][0], project.program(plan.old)
    is_of_old = "the old" in heading.template
    books = (
        list(_readable_books(project, plan.old.book or "", old, tell)) if is_of_old and plan.mode == "editions" else []
    )
    if books:
        cure = msg("Give the old rules a book without this value. The new rules keep theirs.")
    elif is_of_old:
        cure = msg(
            "Under “Two editions”, choose a book without this value as “Book for the old rules”, and the book with it "
            "as “Book for the new rules”."
        )
    else:
        cure = msg("Choose a book without this value for the new side.")
    fault = _labelled(evolve(fault, cure=None, proposal=None), old if is_of_old else project.program(plan.new))
    return ValueOfOtherRules(joined([joined([heading, fault.text()]), cure], "\n"), books)


def _is_of_other_rules(fault: Fault) -> bool:
    return any("as --new-data DIR" in (each.template or "") for each in sentences(fault.cure))


def _labelled(fault: Fault, program: Program) -> Fault:
    """A fault does not name its table, so the column keeps its heading where the label is in doubt."""
    fields = [(table, each) for table in program.inputs for each in table.fields if each.name == str(fault.column)]
    of_file = [(table, each) for table, each in fields if table.name == PurePath(fault.file or "").stem]
    labels = {each.label for _, each in of_file or fields if each.choices}
    label = labels.pop() if len(labels) == 1 else None
    return evolve(fault, column=bilingual(label.text("ru"), f"“{label.text('en')}”")) if label else fault


def _readable_books(project: Project, refused: str, program: Program, tell: Tell) -> Iterator[str]:
    """Those that the book was copied from come first, and then those of its date."""
    copies, names = project.settings.remembered("copies"), project.books.names()
    line = [refused]
    while (original := copies.get(line[-1])) and original not in line:
        line.append(original)
    on = project.settings.choice(refused).on
    others = sorted(names, key=lambda name: project.settings.choice(name).on != on)
    candidates = (name for name in dict.fromkeys([*line, *others]) if name != refused and name in names)
    for name in islice(candidates, _BOOKS_TRIED):
        with suppress(MetodikaError, OSError):
            project.books.read(program.inputs, project.books.path(name), ReadOptions(), tell)
            yield name
            if name in line:
                return


def _unknown_text(error: RuleError, project: Project, plan: Plan, request: Request, tell: Tell) -> UnknownText | None:
    place = request.own_place(int(error.diagnostics[0].span.source.name.partition(" ")[2] or 1))
    if place is None or (what_if := request.what_ifs[place]).typed is not None:
        return None
    result = project.result(plan.new, tell)
    paths = condition_columns(result.program.tables[what_if.table])

    def with_text(at: int, text: str) -> Request:
        conditions = (
            *what_if.conditions[:at],
            evolve(what_if.conditions[at], value=text),
            *what_if.conditions[at + 1 :],
        )
        mended = evolve(what_if, conditions=conditions)
        return evolve(request, what_ifs=(*request.what_ifs[:place], mended, *request.what_ifs[place + 1 :]))

    for at, condition in enumerate(what_if.conditions):
        column = paths[condition.column][-1]
        if condition.sign != "=" or shown_type(column).kind != "text" or shown_type(column).members:
            continue
        if condition.value not in (texts := texts_of(column, result.query)):
            similar = _similar(condition.value, texts)
            lack = msg(
                "What-if {number}. The column “{column}” has no value “{text}”.",
                number=place + 1,
                column=bilingual(column.title("ru"), column.title("en")),
                text=condition.value,
            )
            cure = msg("Choose the one that you meant:") if similar else msg("Choose a value from the field's list.")
            return UnknownText(joined([lack, cure]), {text: with_text(at, text) for text in similar})
    return None


def _similar(typed: str, texts: list[str]) -> list[str]:
    found = matching_texts(texts, typed)[:_MOST_OFFERED]
    return found or list(filter(None, [nearest(typed, texts[:_TEXTS_SEARCHED_FOR_A_MISPRINT])]))
