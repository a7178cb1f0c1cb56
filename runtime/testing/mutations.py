"""Small changes to one statement's syntax tree, each a slip that its author might have made."""

import datetime
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from attrs import evolve, fields, frozen

from ...dsl.schema import Label
from ...dsl.source import Source, Span
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from ...dsl.syntax.parser import parse_expression
from ...dsl.syntax.tokens import one_line
from ...messages import Message, msg

_OPERATORS = {"+": "-", "-": "+", "*": "/", "/": "*", "^": "*", "and": "or", "or": "and", "+=": "-=", "-=": "+="}
_OPPOSITE = {"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_ACROSS_THE_BOUNDARY = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
_PAIRS = [("min", "max"), ("any", "all"), ("floor", "ceil"), ("first", "last"), ("latest", "next")]
_PAIRS += [("left", "right"), ("starts_with", "ends_with"), ("next_business_day", "previous_business_day")]
_PAIRS += [("previous", "following"), ("so far", "earlier")]
_COUNTERPART = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}


@frozen
class Mutation:
    span: Span
    change: Message
    replacement: Any
    """The mutated copy of the piece of syntax that was passed in."""


def mutations(syntax: e.Syntax, on_boundaries: bool = True) -> Iterator[Mutation]:
    """Every mutation of this piece of syntax, and of its parts."""
    yield from _of_whole(syntax, on_boundaries)
    for attribute in fields(type(syntax)):
        value = getattr(syntax, attribute.name)
        parts = value if type(value) is tuple else (value,)
        if isinstance(syntax, s.Output) and attribute.name == "order":
            continue  # It changes no figure.
        if attribute.name in ("where", "when") and value is not None:
            yield Mutation(value.span, msg("this condition dropped"), _with(syntax, attribute.name, None))
        # Where two branches meet, it seldom matters which takes the boundary.
        strict = on_boundaries and not (isinstance(syntax, e.Conditional) and attribute.name == "condition")
        for place, part in enumerate(parts):
            if isinstance(syntax, e.Call) and syntax.solves and place in (1, 2):
                continue  # Other bounds give the same root.
            if isinstance(part, s.Let) or (isinstance(part, e.Syntax) and not isinstance(part, s.Statement)):
                is_operand = isinstance(part, e.Number | e.Flag | e.Date) and isinstance(syntax, e.Expression)
                for inner in _of_literal(part, within=syntax.span) if is_operand else mutations(part, strict):
                    changed = _put(parts, place, inner.replacement) if type(value) is tuple else inner.replacement
                    yield evolve(inner, replacement=_with(syntax, attribute.name, changed))


def _with(syntax: Any, name: str, value: object) -> Any:
    return evolve(syntax, **{name: value})


def _put(parts: tuple[Any, ...], place: int, part: object) -> tuple[Any, ...]:
    return (*parts[:place], part, *parts[place + 1 :])


def _of_whole(syntax: e.Syntax, on_boundaries: bool) -> Iterator[Mutation]:
    span = syntax.span
    match syntax:
        case e.Binary(operator=old) | s.Change(operator=old) if old in _OPERATORS:
            # In `a - b - c` the operator of the whole is the last one.
            is_repeated = isinstance(syntax, e.Binary) and f" {old} " in one_line(syntax.left.span.text)
            swap = _OPERATORS[old]
            change = msg("the last `{old}` becomes `{new}`", old=old, new=swap) if is_repeated else _becomes(old, swap)
            yield Mutation(span, change, _with(syntax, "operator", swap))
        case e.Unary():
            yield Mutation(span, msg("{part} dropped", part=f"`{syntax.operator}`"), syntax.operand)
        case e.Compare():
            for place, old in enumerate(syntax.operators):
                for new in filter(None, (_OPPOSITE[old], _ACROSS_THE_BOUNDARY.get(old) if on_boundaries else None)):
                    changed = evolve(syntax, operators=_put(syntax.operators, place, new))
                    yield Mutation(span, _becomes(old, new, place if len(syntax.operators) > 1 else None), changed)
        case e.Membership(options=options):
            yield Mutation(span, msg("turned round"), evolve(syntax, negated=not syntax.negated))
            for option in options if len(options) > 1 else ():
                others = tuple(other for other in options if other is not option)
                yield Mutation(span, msg("{part} dropped", part=option.span.text), evolve(syntax, options=others))
        case e.Presence():
            yield Mutation(span, msg("turned round"), evolve(syntax, present=not syntax.present))
        case e.Conditional():
            yield Mutation(span, msg("branches swapped"), evolve(syntax, then=syntax.otherwise, otherwise=syntax.then))
        case e.Fallback():
            yield Mutation(span, msg("only the fallback kept"), syntax.otherwise)
        case e.Call(function=e.Name(text=old)) if old in _COUNTERPART:
            function = evolve(syntax.function, text=_COUNTERPART[old])
            yield Mutation(span, _becomes(old, function.text), evolve(syntax, function=function))
        case e.Call(function=e.Name(text="abs"), arguments=(argument,)):
            yield Mutation(span, msg("{part} dropped", part="`abs`"), argument)
        case e.Over(running=str(old)):
            yield Mutation(span, _becomes(old, _COUNTERPART[old]), evolve(syntax, running=_COUNTERPART[old]))
        case e.SortKey():
            yield Mutation(span, msg("turned round"), evolve(syntax, is_descending=not syntax.is_descending))
        case e.Key(mode=str(old)):
            yield Mutation(span, _becomes(old, _COUNTERPART[old]), evolve(syntax, mode=_COUNTERPART[old]))
        case e.Number() | e.Flag() | e.Date():
            yield from _of_literal(syntax)
        case s.Assertion():
            yield Mutation(span, msg("dropped"), evolve(syntax, condition=e.Flag(span, True)))
    if isinstance(syntax, s.Effect):
        yield Mutation(span, msg("dropped"), evolve(syntax, when=_never(syntax.when, span)))


def _of_literal(literal: e.Syntax, within: Span | None = None) -> Iterator[Mutation]:
    """A literal `within` an expression is reported at that expression, so the message names the literal."""
    span, part = within or literal.span, literal.span.text
    match literal:
        case e.Number(value=number):
            other = number + 1 if number.denominator == 1 else number * 2
            named = msg("{part} becomes {number:.15g}", part=part, number=float(other))
            change = named if within else msg("becomes {number:.15g}", number=float(other))
            yield Mutation(span, change, evolve(literal, value=other))
        case e.Flag():
            change = msg("{part} turned round", part=part) if within else msg("turned round")
            yield Mutation(span, change, evolve(literal, value=not literal.value))
        case e.Date(value=day) if day < datetime.date.max:
            change = msg("{part} a day later", part=part) if within else msg("a day later")
            yield Mutation(span, change, evolve(literal, value=day + datetime.timedelta(days=1)))


def _becomes(old: str, new: str, place: int | None = None) -> Message:
    """`place` is the operator's in a chain of comparisons."""
    if place is None:
        return msg("`{old}` becomes `{new}`", old=old, new=new)
    if place == 0:
        return msg("the first `{old}` becomes `{new}`", old=old, new=new)
    return msg("the next `{old}` becomes `{new}`", old=old, new=new)


def _never(condition: e.Expression | None, span: Span) -> e.Expression:
    """A condition that is always false. It keeps the original, from which the compiler learns what is present."""
    never = e.Compare(span, ("<",), (e.Name(span, "valuation_date"),) * 2)
    return never if condition is None else e.Binary(span, "and", condition, never)


def fallback_mutations(statement: s.Statement) -> Iterator[Mutation]:
    """For a formula in which `mutations` finds nothing to change. The first that compiles is used."""
    name = "default" if isinstance(statement, s.InputColumn) else "value"
    value = getattr(statement, name, None)
    if not isinstance(value, e.Expression):
        return
    span = value.span
    one = e.Number(span, Fraction(1))
    to_zero = msg("becomes 0"), e.Number(span, Fraction(0))
    to_error = msg("becomes an error"), e.Failure(span, Label("Это внесённая ошибка.", "This is a mutant."))
    changes: list[tuple[Message, e.Expression]]
    if isinstance(value, e.Empty) or (isinstance(value, e.Number) and not value.value):
        # These have no sign to change.
        unit = getattr(statement, "type", None)
        changes = [(msg("becomes 1"), evolve(one, unit=unit and unit.names[0])), to_zero, to_error]
    else:
        changes = [
            (msg("sign changed"), e.Unary(span, "-", value)),
            (msg("turned round"), e.Unary(span, "not", value)),
            (msg("1 added"), e.Binary(span, "+", value, one)),
            (msg("becomes empty"), e.Empty(span)),
            (msg("becomes another text"), e.Text(span, "another text")),
            to_zero,
            to_error,
        ]
    for change, changed in changes:
        if changed != value:
            yield Mutation(span, change, _with(statement, name, changed))


def row_mutations(decision: s.Decision) -> Iterator[Iterator[Mutation]]:
    """For each row of a decision, the other results that it might give. The first that compiles is used."""
    rows = [part for part in decision.body if isinstance(part, s.Row | s.Default)][1:]
    results = [one_line((row.cells[-1] if isinstance(row, s.Row) else row.value).span.text) for row in rows]
    for place, (row, own) in enumerate(zip(rows, results, strict=True)):
        rest = (*results[place + 1 :], *results[:place])
        others = [other for other in rest if other != own and not other.startswith("error")]
        yield map(partial(_with_result, decision, row), [*others, f"-({own})", f"not ({own})"])


def _with_result(decision: s.Decision, row: s.Row | s.Default, text: str) -> Mutation:
    span = Span(Source.of(text), 0, len(text))
    if isinstance(row, s.Row):
        changed: s.Statement = evolve(row, cells=(*row.cells[:-1], s.Cell(span, text)))
    else:
        changed = evolve(row, value=parse_expression(span))
    body = tuple(changed if part is row else part for part in decision.body)
    return Mutation(row.span, msg("gives {result}", result=text), evolve(decision, body=body))
