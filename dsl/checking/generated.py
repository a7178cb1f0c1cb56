"""Builds a generated table: for each row of its parent, a row for each whole number or date between two bounds."""

from typing import TYPE_CHECKING

from attrs import evolve

from ...messages import msg
from ..coercion import described, expect, expect_plain
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.graph import Bindings
from ..ir.nodes import GeneratedSpace
from ..ir.program import Column, Formula, Table, Use, key_value
from ..ir.types import DATE, WHOLE, Type
from ..ir.values import Value, distinct, guarded
from ..source import Span
from ..syntax import expressions as e
from ..syntax import statements as s
from . import expressions
from .scope import Scope

if TYPE_CHECKING:
    from .checker import Checker

_LARGEST_BOUND = 10**15


def build(table: Table, statement: s.Derived, checker: "Checker") -> None:
    line, each = _only_line(statement)
    feed = line if isinstance(line, s.Feed) else None
    table.parent = parent = checker.table(feed.table) if feed else None
    if parent is not None:
        own = (declared.statement.head.name for declared in checker.declarations.columns_of(table.name).values())
        _refuse_key_names([each.name, *own], parent)
    scope = Scope(checker, Formula("", line.span), parent)
    mask = expressions.check_filter(feed.where if feed else None, scope)
    _refuse_axes(mask, line.span, parent)
    first, last = _bounds(each, scope.assuming(mask.node))
    source = parent.space if parent else None
    ends = mask.node, first.value.node, last.value.node
    table.space = graph.generated_space(table.name, table.space.order, statement.axis, source, *ends)
    hazards = (*mask.hazards, *guarded((*first.value.hazards, *last.value.hazards), mask.node))
    table.hazards = distinct(hazard.located([source] if source else []) for hazard in hazards)
    table.keys = (*_parent_key(table), _counter(table, each, [first, last]))
    table.columns = {key.name: key for key in table.keys}


def _only_line(statement: s.Derived) -> tuple[s.Feed | s.LoneEach, s.Each]:
    line, *others = (part for part in statement.body if isinstance(part, s.Feed | s.LoneEach))
    if isinstance(line, s.Feed) and len(others) == 1 and isinstance(others[0], s.LoneEach) and line.each is None:
        hint = msg("Write `for each` on the `from` line, or indent it under that line.")
        raise Mistake("indentation", msg("this `for each` is not a part of the `from` line"), others[0].span, hint)
    if others or line.each is None:
        hint = msg("Generate the rows in a table of their own, and name that table in a `from` line here.")
        raise Mistake("table", msg("a table with `for each` has no other source of rows"), others[-1].span, hint)
    if statement.keys:
        hint = msg("Leave out `by`. To group the rows, derive another table from this one.")
        raise Mistake("table", msg("a table with `for each` has its keys already"), statement.keys[0].span, hint)
    if isinstance(line, s.Feed) and line.bindings:
        hint = msg("Write it as a formula under the table. It can read the columns of {table}.", table=line.table.text)
        raise Mistake("table", msg("`with` does not go with `for each`"), line.bindings[0].span, hint)
    if isinstance(line, s.Feed) and statement.axis:
        message = msg("an axis is the same for all rows, so its `for each` has no `from` line")
        raise Mistake("table", message, line.table.span, msg("Declare it with `table`, not `axis`."))
    return line, line.each


def _refuse_key_names(names: list[e.Name], parent: Table) -> None:
    """An output shows the parent's keys, so a new column of the same name would be taken for one of them."""
    for name in names:
        if name.text == parent.name:
            raise Mistake(
                "duplicate", msg("`{name}` is already a table", name=name.text), name.span, msg("Rename this.")
            )
        if any(key.name == name.text for key in parent.keys):
            message = msg("`{name}` is already a key of {table}", name=name.text, table=parent.name)
            raise Mistake("duplicate", message, name.span, msg("Rename this."))
    if parent.parent is not None:
        _refuse_key_names(names, parent.parent)


def _bounds(each: s.Each, scope: Scope) -> list[Formula]:
    bounds = [expressions.check_formula("", written, scope) for written in (each.first, each.last)]
    is_of_dates = any(key_value(bound.value).type.kind == "date" for bound in bounds)
    for bound in bounds:
        bound.value = _as_bound(bound.value, is_of_dates, bound.span)
        _refuse_axes(bound.value, bound.span, scope.table)
    return bounds


def _as_bound(value: Value, is_date: bool, span: Span) -> Value:
    if key_value(value).type.kind not in ("number", "date", "nothing"):
        message = msg("`for each` counts whole numbers or dates, and this is {found}", found=described(value.type))
        raise Mistake("type", message, span)
    value = expect(value, "date", span) if is_date else expect_plain(value, span, whole=True)
    if value.present:
        hint = msg("Leave such rows out with `where … is present`, or give them a bound with `otherwise`.")
        raise Mistake("missing", msg("this bound may be missing"), span, hint)
    size = graph.arithmetic(ops.ABS, value.node)
    is_short = graph.compare(ops.LT, size, graph.const(_LARGEST_BOUND), in_floats=True)
    message = msg("A bound of `for each` may have 15 digits. Look for an input that is far too large.")
    return value.failing(graph.negate(is_short), span, message)


def _refuse_axes(value: Value, span: Span, parent: Table | None) -> None:
    if set(value.dims) - {parent.space if parent else None}:
        raise Mistake("table", msg("the rows of a table cannot vary along an axis"), span)


def parent_row(table: Table) -> Value:
    return Value(graph.parent(table.space), Type("row", table=table.parent))


def _on_parent(table: Table) -> Bindings:
    return {table.parent.space: graph.parent(table.space)} if table.parent else {}


def _parent_key(table: Table) -> list[Column]:
    parent = table.parent
    if parent is None:
        return []
    return [Column(parent.name, parent.span, parent.label, role="key", table=table, value=parent_row(table))]


def _counter(table: Table, each: s.Each, bounds: list[Formula]) -> Column:
    """The new column. Its formula is the `for each` itself, through which an explanation reaches the bounds."""
    formula = Formula(each.name.text, Span(each.span.source, each.span.start, _end_of(each)))
    formula.value = Value(table.space.keys[-1], DATE if bounds[0].value.type.kind == "date" else WHOLE)
    formula.uses = [_use(bound.span, bound.value, bound, table) for bound in bounds if bound.uses]
    name, value = each.name, formula.value
    return Column(name.text, name.span, each.label, table.clause, role="key", table=table, value=value, formula=formula)


def _end_of(each: s.Each) -> int:
    """Where the last bound ends, with the brackets that close after it."""
    text, end = each.span.source.text, each.last.span.end
    after = text[end : each.span.end].partition('"')[0]
    return end + after.rfind(")") + 1


def _use(span: Span, value: Value, target: Column | Formula, table: Table) -> Use:
    bindings = _on_parent(table)
    return Use(span, evolve(value, hazards=()).at(bindings), graph.TRUE, target, bindings)


def inherited_column(table: Table, name: str, checker: "Checker") -> Column:
    """A column of the parent, as a generated row reads it. What the `where` has tested counts as present."""
    assert isinstance(table.space, GeneratedSpace) and table.parent is not None
    original = checker.column_named(table.parent, name, table.span)
    known = frozenset(graph.conjuncts(table.space.mask))
    use = _use(original.span, original.value.given(known), original, table)
    formula = Formula(name, use.span, uses=[use])
    formula.value = evolve(use.value, column=None)
    return Column(
        name,
        original.span,
        original.label,
        table.clause,
        role="key",
        table=table,
        axes=original.axes,
        inherited=original,
        value=formula.value,
        formula=formula,
    )
