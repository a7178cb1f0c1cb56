"""The proof that a decision's rows neither overlap nor leave gaps."""

import operator
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import groupby, product
from math import prod
from typing import Any, NamedTuple, TypeAlias

from ...messages import NO_MESSAGE, Message, joined, msg, verbatim
from ..diagnostics import Mistake, with_or
from ..ir.types import Type, date_of
from ..limits import DECISION_CASES
from ..syntax import statements as s

Alternatives: TypeAlias = tuple[tuple[tuple[str, Any], ...], ...]
"""The list in a cell. It holds if any alternative does, and an alternative if all its tests do.

A test is a sign and a bound. For an ordered choice, the bound is the value's place on the scale.
"""

HOLDS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MOST_NAMED = 3


class Cell(NamedTuple):
    alternatives: Alternatives
    takes_missing: bool


class _Case(NamedTuple):
    """Values of one argument that the rows cannot tell apart."""

    text: Message
    fits: int
    """A bit for each row that they fit."""
    is_missing: bool = False


def check_cases(
    decision: s.Decision, rows: list[s.Row], cells: list[list[Cell]], types: list[Type], has_default: bool
) -> None:
    columns = [
        list(_argument_cases(argument.name.text, type, column))
        for argument, type, column in zip(decision.arguments, types, zip(*cells, strict=True), strict=True)
    ]
    if prod(map(len, columns)) > DECISION_CASES:
        message = msg("a decision may tell {limit:,} cases apart", limit=DECISION_CASES)
        raise Mistake("limit", message, decision.name.span, msg("Split it."))
    gaps, reached = [], 0
    for case in product(*columns):
        matching = reduce(operator.and_, (each.fits for each in case))
        if matching.bit_count() > 1:
            first, second = [row.span for place, row in enumerate(rows) if matching >> place & 1][:2]
            message = msg("two rows both match {case}", case=_described(case))
            raise Mistake("overlap", message, second, msg("Narrow one of them."), (first,))
        reached |= matching
        gaps += [] if matching else [case]
    for place, row in enumerate(rows):
        if not reached >> place & 1:
            hint = msg("Check the signs of its comparisons.")
            raise Mistake("decision", msg("no value can match this row"), row.span, hint)
    gaps = [case for case in gaps if not has_default or any(each.is_missing for each in case)]
    if gaps:
        hint = msg('Add the rows, or end the table with `otherwise error "…"` or another `otherwise`.')
        if all(any(each.is_missing for each in case) for case in gaps):
            hint = msg("Add `empty` to a cell, as in `any, empty`, or add a row. `any` and `otherwise` do not take it.")
        cases, more = joined(map(_described, gaps[:_MOST_NAMED]), "; "), len(gaps) - _MOST_NAMED
        message = msg("no row matches {cases}", cases=cases)
        if more > 0:
            message = msg("no row matches {cases}; and {count} more cases", cases=cases, count=more)
        raise Mistake("gap", message, decision.name.span, hint)


def overlap(cell: Alternatives) -> bool:
    """Whether one value fits two of a cell's alternatives, as in `>= 1, < 3`."""
    places = {bound: 2 * at + 1 for at, bound in enumerate(sorted({bound for tests in cell for _, bound in tests}))}
    apart = [(tuple((sign, places[bound]) for sign, bound in tests),) for tests in cell]
    return any(_fitting(apart, place).bit_count() > 1 for place in range(2 * len(places) + 1))


def _described(case: Sequence[_Case]) -> Message:
    return joined((each.text for each in case), ", ") or msg("every value")


def _fitting(cells: Sequence[Alternatives], value: Any) -> int:
    """A bit for each cell that the value fits."""
    return sum(
        1 << place
        for place, cell in enumerate(cells)
        if any(all(HOLDS[sign](value, bound) for sign, bound in tests) for tests in cell)
    )


def _argument_cases(name: str, type: Type, cells: Sequence[Cell]) -> Iterator[_Case]:
    missing = sum(cell.takes_missing << place for place, cell in enumerate(cells))
    for text, fits in _cases(type, [cell.alternatives for cell in cells]):
        yield _Case(joined([verbatim(name), text or verbatim("any")]) if text or missing else NO_MESSAGE, fits)
    if missing:
        yield _Case(verbatim(f"{name} empty"), missing, is_missing=True)


def _cases(type: Type, cells: Sequence[Alternatives]) -> list[tuple[Message, int]]:
    bounds = sorted({bound for cell in cells for tests in cell for _, bound in tests})
    if type.kind in ("number", "date"):
        return _ranges(type, bounds, cells)
    named: dict[Any, str] = {True: "true", False: "false"}
    if type.declared_scale:
        named = {place: f'"{text}"' for place, text in enumerate(type.declared_scale.values, 1)}
    elif type.kind != "flag":
        named = {text: f'"{text}"' for text in sorted(type.members or bounds)}
        named |= {} if type.members else {None: msg("any other text")}
    alike = defaultdict(list)
    for value, text in named.items():
        alike[_fitting(cells, value)].append(text)
    return [(with_or(texts) if len(alike) > 1 else NO_MESSAGE, fits) for fits, texts in alike.items()]


def _ranges(type: Type, bounds: list[Fraction], cells: Sequence[Alternatives]) -> list[tuple[Message, int]]:
    """The bounds cut the number line into places: an odd one for each bound, and an even one for each gap."""
    places = {bound: 2 * at + 1 for at, bound in enumerate(bounds)}
    placed = [tuple(tuple((sign, places[bound]) for sign, bound in tests) for tests in cell) for cell in cells]
    last = 2 * len(bounds)

    def can_occur(place: int) -> bool:
        if not (type.whole or type.kind == "date") or place in (0, last):
            return True
        return (
            bounds[place // 2].denominator == 1 if place % 2 else bounds[place // 2 - 1] // 1 + 1 < bounds[place // 2]
        )

    def shown(at: int) -> str:
        if type.kind == "date":
            return str(date_of(int(bounds[at])))
        return f"{float(bounds[at] * 100):.15g}%" if type.percent else f"{float(bounds[at]):.15g}"

    def described(low: int, high: int) -> str:
        if low == high and low % 2:
            return shown(low // 2)
        start = [f"{'>=' if low % 2 else '>'} {shown((low - 1) // 2)}"] if low else []
        end = [f"{'<=' if high % 2 else '<'} {shown(high // 2)}"] if high < last else []
        return " and ".join([*start, *end])

    runs = groupby(filter(can_occur, range(last + 1)), lambda place: _fitting(placed, place))
    return [(verbatim(described(each[0], each[-1])), fits) for fits, run in runs if (each := list(run))]
