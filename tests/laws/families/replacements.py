"""A second rulebook that uses the first, and replaces its formulas and a function."""

from fractions import Fraction

from attrs import evolve, frozen
from laws.cases import NUMERIC, Expr, call
from laws.families.family import Family, Function, tagged
from laws.generator import Scope

ORIGINAL = tagged("original", Expr("original"))


@frozen
class Third(Function):
    declaration = "function third(x) = x / 3"
    replacement = "replace function third(x) = original(x + 1) + 2 * original"


THIRD = Third("replaced function", "third({})", lambda x: Fraction(x + 1, 3) + 2 * Fraction(x, 3))


class Replacements(Family):
    def number(self, scope, depth, missing):
        return THIRD(self.g.number(scope, depth - 1, missing)) if self.g.chance(0.3) else None

    def replaced(self, column):
        """The column with a new formula, which may use the original, or None if it is of no type for that."""
        g = self.g
        g.is_along_axis = column.is_along_axis
        scope = Scope((column.table, "step") if column.is_along_axis else (column.table,))
        if column.kind == "check":
            formula = call(g.pick(["and", "or"]), ORIGINAL, g.flag(scope, 1))
        elif column.kind in NUMERIC:
            original = call("amount", ORIGINAL) if column.kind == "amount" else ORIGINAL
            other = g.number(scope, g.random.randint(0, 2), column.may_be_missing)
            formula = g.pick(
                [
                    call(g.pick(["+", "-", "*", "max"]), *g.shuffled([original, other])),
                    call(g.pick(["+", "-", "*", "max"]), call("let", original), other),
                    call("if", g.flag(scope, 1), original, other),
                    call("if", g.flag(scope, 1), other, original),
                    other,
                ]
            )
        elif column.kind in ("text", "date", "grade"):
            formula = g.combined(column.kind, ORIGINAL, g.typed(column.kind, scope, 1))
        else:
            return None
        return evolve(column, formula=formula, original=column.formula)
