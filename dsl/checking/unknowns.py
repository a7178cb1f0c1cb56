"""The name that `solve` gives to its unknown, and the `let`s that use it."""

from collections.abc import Mapping

from attrs import evolve

from ...messages import Message, joined, msg
from ..diagnostics import Mistake
from ..ir.program import Formula
from ..ir.values import Value
from ..syntax import expressions as e
from . import names
from .scope import Local, Scope


def new_name(written: e.Expression, scope: Scope) -> e.Name:
    if not isinstance(written, e.Name):
        hint = msg("Write it as in: solve(x from 0 to 10 such that x * x = 2).")
        raise Mistake("arguments", msg("a new name for the unknown is needed here"), written.span, hint)
    if names.is_figure(written.text, scope):
        hint = msg(
            "Give it another name. A column is not computed again for a trial value, so write the formulas that"
            " depend on the unknown in the equation, in a `let` or in a function."
        )
        message = msg("the unknown needs a new name, and `{name}` is taken", name=written.text)
        raise Mistake("duplicate", message, written.span, hint)
    return written


def with_unknown(name: e.Name, value: Value, scope: Scope) -> Scope:
    """The scope of an equation. The `let`s that use the unknown will be checked anew, with this value for it."""
    formula = Formula(name.text, name.span)
    formula.value = value
    locals = {**scope.locals, name.text: Local(name.text, name.span, name, formula=formula)}
    for let in scope.locals.values():
        is_open = let.in_progress and let.formula is None
        if let.scope is not None and not is_open and _uses(let.expression, name.text, scope.locals, set()):
            locals[let.name] = evolve(let, scope=evolve(let.scope, locals=locals), formula=None, in_progress=False)
    return evolve(scope, locals=locals)


def refuse_unused(name: e.Name, equation: e.Expression, scope: Scope) -> None:
    """It goes by the text, as the columns that such an equation reads often rest on its root, in a circle."""
    if not _uses(equation, name.text, scope.locals, set()):
        raise unused(name, equation)


def unused(name: e.Name, equation: e.Expression) -> Mistake:
    hints = [
        msg("A column is not computed again for a trial value. Write its formula here, in a `let` or in a function."),
        msg(
            "In place of a balance that is carried from row to row, add up its terms: "
            "`sum({name} / (1 + i) ^ n over schedule) = amount`.",
            name=name.text,
        ),
    ]
    message = msg("this equation does not use `{name}`", name=name.text)
    return Mistake("arguments", message, equation.span, joined(hints))


def _uses(part: e.Syntax, name: str, locals: Mapping[str, Local], seen: set[str]) -> bool:
    """Whether a formula uses the name, itself or through `let`s, outside any equation that has its own such unknown."""
    if isinstance(part, e.Name):
        let = None if part.text in seen else locals.get(part.text)
        seen.add(part.text)
        return part.text == name or bool(let and let.scope and _uses(let.expression, name, locals, seen))
    parts = part.arguments[1:3] if isinstance(part, e.Call) and _solves_for(part, name) else part.parts()
    return any(_uses(each, name, locals, seen) for each in parts)


def _solves_for(call: e.Call, name: str) -> bool:
    return call.solves and call.arguments[0].span.text == name


def hint_outside_equation(name: e.Name, scope: Scope) -> Message | None:
    """For a name that is not visible here, but is the unknown of an equation in the same statement."""
    declared = scope.checker.declarations
    statements = (
        each.statement for each in (*declared.columns.values(), *declared.functions.values(), *declared.assertions)
    )
    owners = (each for each in statements if any(part.span.holds(name.span) for part in (each, *each.body)))
    if not any(isinstance(part, e.Call) and _solves_for(part, name.text) for each in owners for part in each.walk()):
        return None
    return msg(
        "`{name}` has a value only in its equation, and in the `let`s that the equation uses on the same row."
        " Elsewhere, name the result: let root = solve(…).",
        name=name.text,
    )
