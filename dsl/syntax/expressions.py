"""The syntax tree of formulas. Trees compare by meaning: places in the text are left out."""

import datetime
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Self

from attrs import evolve, field

from ...records import frozen
from ..schema import Label
from ..source import Span


@frozen
class Syntax:
    span: Span = field(eq=False, repr=False)

    def field_names(self) -> tuple[str, ...]:
        """All but the span."""
        kind: type = type(self)
        return _field_names(kind)

    def replaced(self, **changes: object) -> Self:
        """As attrs' `evolve`, which would first have to generate the class's methods."""
        copy = object.__new__(type(self))
        for name in ("span", *self.field_names()):
            object.__setattr__(copy, name, changes.pop(name, getattr(self, name)))
        assert not changes, f"{type(self).__name__} has no such fields: {changes}"
        return copy

    def parts(self) -> Iterator["Syntax"]:
        for name in self.field_names():
            value = getattr(self, name)
            if isinstance(value, Syntax):
                yield value
            elif type(value) is tuple:
                yield from [part for part in value if isinstance(part, Syntax)]

    def walk(self) -> Iterator["Syntax"]:
        waiting: list[Syntax] = [self]
        while waiting:
            yield (part := waiting.pop())
            waiting.extend(reversed(list(part.parts())))


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    slots = (name for each in reversed(kind.__mro__) for name in vars(each).get("__slots__", ()))
    return tuple(name for name in slots if name not in ("span", "__weakref__"))


@frozen
class Expression(Syntax):
    pass


@frozen
class Name(Expression):
    text: str


@frozen
class Number(Expression):
    value: Fraction
    unit: Name | None = None


@frozen
class Text(Expression):
    value: str


@frozen
class Date(Expression):
    value: datetime.date


@frozen
class Flag(Expression):
    value: bool


@frozen
class Empty(Expression):
    pass


@frozen
class Failure(Expression):
    message: Label


@frozen
class Attribute(Expression):
    base: Expression
    name: Name


@frozen
class Key(Syntax):
    mode: str | None
    """`latest` or `next`, for the nearest key on one side."""
    value: Expression


@frozen
class Index(Expression):
    base: Expression
    keys: tuple[Key, ...]


@frozen
class Binding(Syntax):
    name: Name
    value: Expression
    label: Label | None = None
    """Only after `with`, where it is that of the new column."""


@frozen
class SortKey(Syntax):
    value: Expression
    is_descending: bool


@frozen
class Over(Syntax):
    table: Name
    every_row: bool = False
    by: tuple[Binding, ...] = ()
    where: Expression | None = None
    weight: Expression | None = None
    last: Expression | None = None
    order: tuple[SortKey, ...] = ()
    running: str | None = None
    """`so far` for the rows up to the current one, and `earlier` for those before it."""


@frozen
class Call(Expression):
    function: Name
    arguments: tuple[Expression, ...]
    over: Over | None
    words: tuple[str, ...] = ()
    """What stands between the arguments in place of commas, as `from` and `to` do in `part(code from 6 to 8)`."""

    @property
    def solves(self) -> bool:
        """Whether its arguments are an unknown, two bounds and an equation."""
        return "such that" in self.words

    def with_over(self) -> "Call | None":
        """The long form of an aggregate: `sum(table.column)` is short for `sum(table.column over table)`."""
        if self.over is not None:
            return self
        first = self.arguments[0] if len(self.arguments) == 1 else None
        if isinstance(first, Name) and self.function.text == "count":
            return Call(self.span, self.function, (), Over(first.span, first))
        while isinstance(first, Attribute) or (isinstance(first, Index) and not isinstance(first.base, Name)):
            first = first.base
        return evolve(self, over=Over(first.span, first)) if isinstance(first, Name) else None


@frozen
class Unary(Expression):
    operator: str
    operand: Expression


@frozen
class Binary(Expression):
    operator: str
    left: Expression
    right: Expression


@frozen
class Compare(Expression):
    operators: tuple[str, ...]
    operands: tuple[Expression, ...]


@frozen
class Membership(Expression):
    value: Expression
    negated: bool
    options: tuple[Expression, ...]


@frozen
class Presence(Expression):
    value: Expression
    present: bool


@frozen
class Conditional(Expression):
    condition: Expression
    then: Expression
    otherwise: Expression


@frozen
class Fallback(Expression):
    value: Expression
    otherwise: Expression
