"""Carries out a plan on the project's saved files. The screens «Сравнение» and «Пакет» share its last result."""

from collections.abc import Iterator
from contextlib import suppress
from weakref import WeakKeyDictionary

from attrs import evolve, frozen

from ....dsl.ir.program import Program
from ....errors import MetodikaError, UsageError
from ....messages import joined, msg
from ....runtime.impact.comparison import Comparison, Side
from ...project.project import Project
from ...project.rules import is_built_in
from ...project.settings import Choice
from ...tasks import Tell
from .plan import Available, Plan
from .refusals import explained
from .request import Request, Shift
from .what_if import WhatIf, formula


@frozen(eq=False)
class Compared:
    plan: Plan
    recorded: Comparison
    """It names its books by their full paths, as a manifest does."""
    what_ifs: tuple[WhatIf, ...]
    shifts: tuple[Shift, ...]

    @property
    def shown(self) -> Comparison:
        """It names its books as the project does."""
        return evolve(self.recorded, data=(self.plan.old.book, self.plan.new.book))


_last: WeakKeyDictionary[Project, tuple[object, Compared]] = WeakKeyDictionary()


def available_in(project: Project) -> Available:
    """It parses every rulebook on first use."""
    books = {name: project.settings.choice(name) for name in project.books.names()}
    return Available({name: project.rules.editions(name) for name in project.rules.names()}, books)


def stamp_of(project: Project, plan: Plan) -> object:
    """Changes when a file, a date or a parameter that the plan rests on does."""
    with suppress(MetodikaError, OSError):
        return [
            (
                side.rulebook and project.rules.stamp(side.rulebook),
                side.book and (project.books.stamp(side.book), project.settings.choice(side.book)),
            )
            for side in (plan.old, plan.new)
        ]
    return None


def compared(project: Project, plan: Plan, request: Request, tell: Tell) -> Compared:
    """Runs only under `Tab.compute`. An incomplete plan is refused, with the field to fill in."""
    _refuse_incomplete(project, plan)
    if plan.mode == "what_if" and request.is_without_what_ifs:
        raise Unfilled(msg("There is nothing to compare yet. Say what to compare on the screen “Comparison”."))
    texts = what_if_texts(request, project.program(plan.new)) if plan.mode == "what_if" else []
    old, new = (_side(project, each) for each in (plan.old, plan.new))
    what_ifs, shifts = (request.what_ifs, request.shifts) if texts else ((), ())
    key = plan, what_ifs, shifts, old, new, stamp_of(project, plan)
    if project not in _last or _last[project][0] != key:
        _last.pop(project, None)
        path, on = project.data(plan.new)
        choice = evolve(plan.old, parameters=plan.parameters)
        try:
            comparison = project.compare(old, new, choice, tell, new_data=path, new_on=on, what_ifs=texts)
        except MetodikaError as error:
            if clearer := explained(error, project, plan, request, tell):
                raise clearer from None
            raise
        _last[project] = key, Compared(plan, comparison, what_ifs, shifts)
    return _last[project][1]


def what_if_texts(request: Request, program: Program) -> list[str]:
    """In the order in which they apply."""

    def own() -> Iterator[str]:
        for number, what_if in enumerate(request.what_ifs, 1):
            try:
                yield formula(what_if, program)
            except UsageError as error:
                raise Unfilled(joined([msg("What-if {number}.", number=number), error.message])) from None

    return [*(each.before for each in request.shifts), *own(), *(each.after for each in reversed(request.shifts))]


class Unfilled(UsageError):
    """The form does not yet say what to compare."""


def _side(project: Project, choice: Choice) -> Side:
    name = choice.rulebook or ""
    return Side(project.rules.saved(name), choice.edition, name if is_built_in(name) else str(project.rules.path(name)))


def _refuse_incomplete(project: Project, plan: Plan) -> None:
    old, new = plan.old, plan.new
    if plan.mode == "books" and old.book is None:
        raise Unfilled(msg("Choose the old book. If the project has only one, add another on the screen “Book”."))
    if plan.mode != "what_if" and None in (old.on, new.on):
        raise Unfilled(msg("A date is missing. Enter it in the form."))
    project.data(old)
    if plan.mode == "editions" and old == new:
        raise Unfilled(msg("Both sides are the same. Choose another old rulebook or edition."))
    if plan.mode == "books" and old == new:
        raise Unfilled(msg("Both sides are the same. Choose two different books or dates."))
