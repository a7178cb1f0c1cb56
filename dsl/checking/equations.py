"""Checks `solve(y from LOW to HIGH such that LEFT = RIGHT)`.

The sides are checked twice. First the unknown is a leaf of the graph, which gives the equation that the engine solves.
Then it is the root, which gives ordinary formulas for an explanation to show.
"""

from attrs import evolve

from ...messages import msg
from ..coercion import expect, unify
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.equations import parts_of, results_of, unknowns_in
from ..ir.nodes import Node, Shape, Space
from ..ir.program import Column, Formula, Subexpression
from ..ir.types import Type
from ..ir.values import Value, distinct
from ..source import Span
from ..syntax import expressions as e
from . import equation_faults, expressions, unknowns
from .scope import Scope


def solve(call: e.Call, scope: Scope) -> Value:
    """Inside a larger formula, the call is a step of its own in an explanation."""
    if scope.formula.span == call.span:
        return _solve(call, scope)
    formula = Formula("", call.span, expression=call)
    formula.value = _solve(call, scope.within(formula))
    formula.subexpressions[call.span] = Subexpression(formula.value, graph.TRUE)
    return scope.show(call.span, formula.value, formula)


def _solve(call: e.Call, scope: Scope) -> Value:
    name, written = unknowns.new_name(call.arguments[0], scope), _written_sides(call.arguments[3])
    bounds, type = _bounds(call.arguments[1:3], scope)
    unknowns.refuse_unused(name, call.arguments[3], scope)
    unknown = Value(graph.node(ops.UNKNOWN, "number", detail=name.span), type)
    trial = unknowns.with_unknown(name, unknown, scope.within(Formula("", call.span)))
    sides, side_type = _numbers(written, trial)
    faults = equation_faults.sort_faults(sides, call.arguments[3].span)
    arguments = (*(value.node for value in (*bounds, *sides)), faults.number)
    _refuse_unsolvable(arguments, name, call)
    results = results_of(arguments)
    flags = (flag for value in (*bounds, *sides) for flag in value.present if not unknowns_in(flag))
    root = Value(results["root"], type, graph.conjuncts(graph.all_of(flags)))
    at_root = _shown_at_root(name, root, list(zip(written, sides, strict=True)), scope)
    scope.checker.mention(name.span, name.span, str(type))
    hazards = (
        *(hazard for bound in bounds for hazard in bound.hazards),
        *faults.of_data,
        *equation_faults.of_search(call, root, bounds, side_type, results, faults, at_root),
    )
    return evolve(root, hazards=distinct(hazards))


def _written_sides(equation: e.Expression) -> tuple[e.Expression, ...]:
    if not isinstance(equation, e.Compare) or equation.operators != ("=",):
        hint = msg("Write it as in: solve(x from 0 to 10 such that x * x = 2).")
        raise Mistake("arguments", msg("an equation with one `=` is needed here"), equation.span, hint)
    return equation.operands


def _numbers(written: tuple[e.Expression, ...], scope: Scope) -> tuple[list[Value], Type]:
    values = [expect(expressions.check(each, scope), "number", each.span) for each in written]
    return unify(values, [each.span for each in written])


def _bounds(written: tuple[e.Expression, ...], scope: Scope) -> tuple[list[Value], Type]:
    """The bounds, and the type of the unknown."""
    (low, high), type = _numbers(written, scope)
    for bound, each in zip((low, high), written, strict=True):
        if bound.node.op is ops.CONST and isinstance(bound.node.constant, float):
            hint = msg("Write a number that no answer will pass.")
            raise Mistake("arguments", msg("a bound of `solve` must be finite"), each.span, hint)
    if low.node.op is high.node.op is ops.CONST and low.node.constant > high.node.constant:
        message = msg("the first bound is above the second")
        raise Mistake("arguments", message, written[0].span, msg("Write the lower bound first."))
    is_percent = type.percent or any(each.span.text.endswith("%") for each in written)
    return [low, high], Type("number", type.unit or (), percent=is_percent and not type.unit)


def _refuse_unsolvable(arguments: tuple[Node, ...], name: e.Name, call: e.Call) -> None:
    if {each for node in arguments for each in unknowns_in(node)} - {name.span}:
        hint = msg("Solve for one unknown, and write the other as a formula of it.")
        raise Mistake("cycle", msg("one `solve` cannot use the unknown of another"), call.span, hint)
    if not any(map(unknowns_in, arguments[2:4])):
        raise unknowns.unused(name, call.arguments[3])
    if any(node.priors for node in arguments):
        hint = msg("Rearrange the equation so that it gives the value directly.")
        raise Mistake("cycle", msg("a step of a recurrence cannot solve an equation"), call.span, hint)
    if not all(map(_can_be_tried, parts_of(arguments))):
        message = msg(
            "`{name}` cannot stand in an aggregate with an order, the length of a window, `fit`, `draw` or `after`",
            name=name.text,
        )
        hint = msg("Use it only in arithmetic, conditions, look-ups and the terms of plain aggregates.")
        raise Mistake("arguments", message, call.arguments[3].span, hint)


def _can_be_tried(part: Node) -> bool:
    """Whether the solver can compute this node. The rows that it runs over must be the same at every trial value."""
    fixed = [*graph.sources_of(part)[len(part.args) :], *(node for dim in part.dims for node in dim.defined_by())]
    if part.op is ops.REDUCE and part.reduction.into is not None:
        fixed.append(part.args[1])
    is_known = part.op.shape is Shape.ELEMENTWISE or part.op in (ops.UNKNOWN, ops.TAKE, ops.REDUCE)
    return is_known and not any(map(unknowns_in, fixed))


def _shown_at_root(name: e.Name, root: Value, sides: list[tuple[e.Expression, Value]], scope: Scope) -> list[Value]:
    """Checks the sides with the root in place of the unknown, and makes each a part of the formula's explanation."""
    solved, values = unknowns.with_unknown(name, evolve(root, present=()), scope), []
    formulas = []
    for written, side in sides:
        reached = solved.assuming(root.presence) if unknowns_in(side.node) else solved
        formula = expressions.check_formula("", written, reached)
        _refuse_moved_root(formula.value.node, root.node, name.text, written.span)
        values.append(reached.show(written.span, formula.value, formula))
        formulas.append(formula)
    moving, other = formulas if unknowns_in(sides[0][1].node) else formulas[::-1]
    if set(other.value.dims) <= set(moving.value.dims):
        _show_as(moving, other.value)
    return values


def _show_as(side: Formula, other: Value) -> None:
    """A side may be just a name for a `let`, a call or an aggregate, which then has the same value."""
    side.shown_as = evolve(side.value, node=other.node)
    if (use := side.sole_use) and not use.bindings and not isinstance(use.target, Column):
        if isinstance(use.target, Formula):
            _show_as(use.target, other)
        else:
            use.target[0].call.shown_as = side.shown_as


def _refuse_moved_root(side: Node, root: Node, name: str, span: Span) -> None:
    """Where there is a root for each row of an axis, an equation cannot read the roots of the other rows."""
    axes, above = {dim for dim in root.dims if dim.is_axis}, {root}
    for node in graph.walk([side], lambda each: () if each is root else each.args) if axes else ():
        if not above.isdisjoint(node.args):
            above.add(node)
        if node.args and node.args[0] in above and (moved := graph.ordered(axes & _read_elsewhere(node, root))):
            facts = {"name": name, "axis": moved[0].name}
            message = msg("this reads `{name}` at other rows of {axis}, where it is another unknown", **facts)
            hint = msg(
                "In an aggregate over {axis}, write this({name}), or this(…) around a `let` that uses it.", **facts
            )
            raise Mistake("table", message, span, hint)


def _read_elsewhere(node: Node, root: Node) -> set[Space]:
    """The dimensions on whose other rows a node reads. A term of another table that looks up its own root does not."""
    if node.op is ops.REDUCE:
        return {node.reduction.over}
    bindings = graph.bindings_of(node) if node.op is ops.TAKE else {}
    return {dim for dim, index in bindings.items() if all(each.is_axis or each in root.dims for each in index.dims)}
