"""What a statement says, apart from its layout, comments, labels and remarks."""

from collections.abc import Hashable, Iterator
from fractions import Fraction

from attrs import fields

from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from ...dsl.syntax.parser import parse_expression
from ...dsl.syntax.tokens import Token, one_line, tokenize

_OWN_LINES = (s.Let, s.Row, s.Default, s.Member, s.Feed, s.LoneEach, s.Total)


def meaning(part: object) -> Hashable:
    """Equal for statements that differ only in how they are written."""
    match part:
        case tuple():
            return tuple(map(meaning, part))
        case e.Failure():
            return "error"
        case e.Membership():
            return "in", meaning(part.value), part.negated, frozenset(map(meaning, part.options))
        case s.Head():
            return meaning((part.name, part.axes))
        case s.Member():
            return part.name.text, part.label  # A file may name a member by its label.
        case s.Row():
            return tuple(map(_condition, part.cells[:-1])), meaning(parse_expression(part.cells[-1].span))
        case e.Syntax():
            names = (each.name for each in fields(type(part)) if each.name not in ("span", "label", "body"))
            lines = own_lines(part) if isinstance(part, s.Statement) else []
            body = tuple(map(meaning, lines)) if has_ordered_lines(part) else frozenset(map(meaning, lines))
            return type(part).__name__, tuple(meaning(getattr(part, name)) for name in names), body
    return part


def has_ordered_lines(part: e.Syntax) -> bool:
    """Only `from` lines and the values of an ordered choice have an order that matters."""
    return isinstance(part, s.Derived) or (isinstance(part, s.Choice) and bool(part.first))


def own_lines(statement: s.Statement) -> list[s.Statement]:
    """The lines under a statement that are part of it, and not declarations in their own right."""
    lines: list[s.Statement] = [line for line in statement.body if isinstance(line, _OWN_LINES)]
    heading = next((line for line in lines if isinstance(line, s.Row)), None)
    return [line for line in lines if line is not heading]


def syntax_in(statement: s.Statement) -> Iterator[e.Syntax]:
    for part in statement.parts():
        if not isinstance(part, s.Statement):
            yield from part.walk()
    if isinstance(statement, s.Row):
        yield from parse_expression(statement.cells[-1].span).walk()
    for line in own_lines(statement):
        yield from syntax_in(line)


def written(statement: s.Statement) -> list[str]:
    """The statement and its own lines, each on one line and without its label."""
    if isinstance(statement, s.Row):
        return [f"| {' | '.join(cell.text for cell in statement.cells)} |"]
    span, text = statement.span, statement.span.source.text
    end = max((part.span.end for part in statement.parts() if not isinstance(part, s.Statement)), default=span.end)
    tail = one_line(text[end : span.end])
    if not isinstance(statement, s.Member):
        tail = tail.partition('"')[0].rstrip().removesuffix(" else")
    lines = (f"    {written(line)[0]}" for line in statement.body if isinstance(line, _OWN_LINES))
    return [one_line(text[span.start : end]) + tail, *lines]


def _condition(cell: s.Cell) -> Hashable:
    alternatives: list[list[Hashable]] = [[]]
    for token in tokenize(cell.span.source.text, cell.span.start, cell.span.end):
        if token.text == ",":
            alternatives.append([])
        elif token.text != "=":
            alternatives[-1].append(_word(token))
    return frozenset(map(tuple, alternatives))


def _word(token: Token) -> Hashable:
    if token.kind != "NUMBER":
        return token.text
    return Fraction(token.text.replace("_", "").removesuffix("%")) / (100 if token.text.endswith("%") else 1)
