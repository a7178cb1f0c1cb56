"""Follows a formula along the branches that one row takes, and collects the facts that chose them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import is_
from typing import Any, NamedTuple, TypeVar

from ...dsl.ir.program import Formula
from ...dsl.source import Span
from ...dsl.syntax import expressions as e
from ...runtime.explain.explainer import Filled
from ...runtime.explain.subexpressions import is_put_in_whole, operands

Part = TypeVar("Part", bound=e.Syntax)


class Fact(NamedTuple):
    """A condition with no `and`, `or` or `not` at its top, and whether it holds on the row."""

    condition: e.Expression
    holds: bool


class Branches:
    """`values` are those of one row. What it gives depends only on which of them are true, false and missing."""

    def __init__(self, formula: Formula, values: Mapping[Span, Filled]) -> None:
        self._formula, self._values = formula, values
        self.facts: list[Fact] = []
        """Why the branches that `taken` has followed were chosen."""

    def taken(self, expression: e.Expression) -> e.Expression:
        """The expression with each `if` and `otherwise` replaced by its branch."""
        if is_put_in_whole(expression, self._formula):
            return expression
        if isinstance(expression, e.Conditional) and (holds := self.truth(expression.condition)) is not None:
            self.facts += self.why(expression.condition)
            return self.taken(expression.then if holds else expression.otherwise)
        if isinstance(expression, e.Fallback) and expression.value.span in self._values:
            if not self._is_missing(expression.value):
                return self.taken(expression.value)
            self.facts += self.missing(expression.value) or [_absence(expression.value)]
            return self.taken(expression.otherwise)
        own = operands(expression)
        return with_parts(expression, lambda part: self.taken(part) if any(part is each for each in own) else part)

    def truth(self, condition: e.Expression) -> bool | None:
        known = self._values.get(condition.span)
        if isinstance(condition, e.Flag):
            return condition.value
        return known.value if known and isinstance(known.value, bool) else None

    def why(self, condition: e.Expression) -> list[Fact]:
        """The facts that settle a condition. Of `a or b` that holds, it is the first that does."""
        holds = self.truth(condition)
        if holds is None:
            return self.missing(condition)
        match condition:
            case e.Flag():
                return []
            case e.Unary(operand=operand):
                return self.why(operand)
            case e.Binary(operator=operator, left=left, right=right):
                if holds == (operator == "and"):
                    return [*self.why(left), *self.why(right)]
                return self.why(left if self.truth(left) == holds else right)
            case e.Presence():
                return [Fact(condition.replaced(present=True), holds == condition.present)]
        taken = self.taken(condition)
        return self.why(taken) if taken.span != condition.span else [Fact(taken, holds)]

    def missing(self, expression: e.Expression) -> list[Fact]:
        """The missing values that leave an expression without one."""
        return [_absence(part) for part in self._needed(expression) if self._is_missing(part)]

    def _needed(self, expression: e.Expression) -> Iterator[e.Expression]:
        if is_put_in_whole(expression, self._formula):
            yield expression
        elif isinstance(expression, e.Fallback) and not self.missing(expression.otherwise):
            return
        elif not isinstance(expression, e.Presence):
            for part in operands(expression):
                yield from self._needed(part)

    def _is_missing(self, expression: e.Expression) -> bool:
        return expression.span in self._values and self._values[expression.span].value is None


def without_repeats(facts: Sequence[Fact]) -> list[Fact]:
    """Once a value is said to equal something, there is no need to say what else it does not equal."""
    if len(facts) < 2:
        return list(facts)
    known = {_equated(fact) for fact in facts if fact.holds} - {None}
    return [fact for fact in dict.fromkeys(facts) if fact.holds or _equated(fact) not in known]


def _equated(fact: Fact) -> e.Expression | None:
    match fact.condition:
        case e.Compare(operators=("=",), operands=(left, e.Text() | e.Number())):
            return left
    return None


def with_parts(whole: Part, change: Callable[[Any], e.Syntax]) -> Part:
    """A copy with each direct part changed, or itself if every part stays."""
    changes: dict[str, object] = {}
    for name in whole.field_names():
        old = getattr(whole, name)
        if (new := _changed(old, change)) is not old:
            changes[name] = new
    return whole.replaced(**changes) if changes else whole


def _changed(value: Any, change: Callable[[Any], e.Syntax]) -> Any:
    if type(value) is tuple:
        parts = tuple([_changed(part, change) for part in value])
        return value if all(map(is_, parts, value)) else parts
    return change(value) if isinstance(value, e.Syntax) else value


def _absence(expression: e.Expression) -> Fact:
    return Fact(e.Presence(expression.span, expression, True), False)
