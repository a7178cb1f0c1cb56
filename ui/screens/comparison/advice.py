"""What to add to a what-if that leaves given values frozen. Each piece of advice is a changed request."""

from collections.abc import Iterator

from attrs import evolve, frozen

from ....dsl.ir.program import Column, Program, needed
from ....reports.diff.frozen_values import frozen_advice
from ....reports.formatting import Locale
from ....runtime.impact.what_ifs import FrozenValues
from .request import Request, Shift
from .what_if import WhatIf


@frozen
class Advice:
    title: str
    meaning: str
    request: Request
    is_ready: bool = True
    """False if she has a number to put in before it is computed."""


def advice_on(values: FrozenValues, request: Request, program: Program, locale: Locale) -> Iterator[Advice]:
    say, advice = locale.say, frozen_advice(values)
    table, _, name = values.column.full_name.partition(".")
    if advice.shift:
        shifts = _nested((*request.shifts, Shift(values.column.full_name, *advice.shift)), program)
        yield Advice(
            say("Сдвинуть вслед за формулой", "Move them with the formula"),
            say(
                "Заданные значения изменятся на столько же, на сколько расчётные. Обычно нужно именно это.",
                "The given values move by as much as the formula does. This is usually what is meant.",
            ),
            evolve(request, shifts=shifts),
        )
    elif advice.by_hand:
        yield Advice(
            say("Изменить самостоятельно", "Move them yourself"),
            say(
                "Добавится сценарий с множителем 0.9. Впишите в него свой и нажмите «Сравнить».",
                "This adds a what-if with the factor 0.9. Put in your own, and press “Compare”.",
            ),
            _with(request, WhatIf(typed=advice.by_hand)),
            is_ready=False,
        )
    yield Advice(
        say("Заменить расчётными", "Have them computed"),
        say(
            "В изменение войдёт и то, насколько они уже расходятся с формулой.",
            "The change then also holds the gap that they already have from the formula.",
        ),
        _with(request, WhatIf(table, name, "clear")),
    )


def _with(request: Request, what_if: WhatIf) -> Request:
    return evolve(request, what_ifs=(*request.what_ifs, what_if))


def _nested(shifts: tuple[Shift, ...], program: Program) -> tuple[Shift, ...]:
    """A column's shift encloses those of the columns that its formula rests on, so that it sees them whole."""
    columns = (each for each in needed(program.outputs.values()) if isinstance(each, Column))
    places = {each.full_name: place for place, each in enumerate(columns)}
    return tuple(sorted(shifts, key=lambda each: -places.get(each.column, 0)))
