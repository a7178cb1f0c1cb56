"""Builds tables and axes: inputs, ranges of numbers, groups and stacks."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from attrs import evolve

from ...messages import msg
from ..coercion import expect_plain, expect_present, unify
from ..declared import Declared
from ..diagnostics import Mistake
from ..functions.constants import VALUATION_DATE
from ..ir import graph, ops
from ..ir.nodes import Branch, GroupSpace, InputColumn, Node, RangeSpace, Space
from ..ir.program import Column, Formula, Table, Use
from ..ir.types import TEXT, Type
from ..ir.values import Hazard, Value, distinct
from ..schema import OPERATION_KEY, OPERATION_LABEL, Label
from ..source import Span
from ..syntax import expressions as e
from ..syntax import statements as s
from . import expressions, generated, inputs, names
from .keys import expect_key
from .scope import Scope

if TYPE_CHECKING:
    from .checker import Checker


def build(declared: Declared[Any], checker: "Checker") -> Table:
    statement = declared.statement
    name = statement.name.text
    space = Space(name, list(checker.declarations.tables).index(name))
    clause = declared.context.clause
    table = Table(name, statement.name.span, declared.label, clause, declared.remarks, space=space)
    if isinstance(statement, s.Range):
        _range(table, statement, checker)
    elif checker.is_single_row(name):
        _single_row(table)
    elif isinstance(statement, s.Derived) and statement.each:
        generated.build(table, statement, checker)
    elif isinstance(statement, s.Derived):
        _derived(table, statement, checker)
    else:
        _input_keys(table, statement, checker)
    return table


def feeds(table: Table, checker: "Checker") -> list[s.Feed]:
    return checker.declarations.tables[table.name].statement.children(s.Feed)


def _input_keys(table: Table, statement: s.Input | s.Operation, checker: "Checker") -> None:
    keys: list[tuple[str, Span, Label | None, Value]] = []
    if isinstance(statement, s.Operation):
        stored = graph.node(ops.INPUT, "text", detail=InputColumn(table.space, OPERATION_KEY), dims=(table.space,))
        keys.append((OPERATION_KEY, table.span, OPERATION_LABEL, Value(stored, TEXT)))
    for name, declared in checker.declarations.columns_of(table.name).items():
        column = declared.statement
        if isinstance(column, s.InputColumn) and column.key:
            if not inputs.is_required(column) or isinstance(statement, s.Operation):
                raise Mistake("misplaced", msg("a key belongs to an input table, and is never empty"), column.span)
            keys.append((name, column.head.name.span, declared.label, inputs.cell(table, column, checker)))
    for name, span, label, cell in keys:
        # A table's only text key stands for the row itself.
        value = names.row_of(table) if len(keys) == 1 and cell.type == TEXT else cell
        table.columns[name] = Column(name, span, label, role="input", table=table, value=value, cell=cell)
    table.keys = tuple(table.columns.values())
    table.space.keys = tuple(cell.node for *_, cell in keys)


def _range(table: Table, statement: s.Range, checker: "Checker") -> None:
    scope = Scope(checker, Formula(table.name, statement.span))
    ends = []
    for written in (statement.first, statement.last):
        end = expect_present(expect_plain(expressions.check(written, scope), written.span, whole=True), written.span)
        if end.dims:
            raise Mistake("table", msg("the ends of an axis cannot vary"), written.span)
        ends.append(end)
    length = graph.arithmetic(ops.ADD, graph.arithmetic(ops.SUB, ends[1].node, ends[0].node), graph.ONE)
    table.space = RangeSpace(table.name, table.space.order, True, length=length)
    table.first = ends[0].node
    table.hazards = (*ends[0].hazards, *ends[1].hazards)


def _single_row(table: Table) -> None:
    day = VALUATION_DATE
    table.space = RangeSpace(table.name, table.space.order, length=graph.ONE, keys=(day.node,))
    label = Label("Дата оценки", "Valuation date")
    table.keys = (Column("valuation_date", table.span, label, role="key", table=table, value=day),)
    table.columns["valuation_date"] = table.keys[0]


def feed_scope(feed: s.Feed, checker: "Checker") -> tuple[Scope, Value]:
    """The scope of a `from` line's `with`, and its `where`."""
    source = checker.table(feed.table)
    scope = Scope(checker, Formula("", feed.span), source)
    mask = expressions.check_filter(feed.where, scope)
    if feed.where is not None and set(mask.dims) - {source.space}:
        raise Mistake("table", msg("the rows of a table cannot vary along an axis"), feed.where.span)
    return scope.assuming(mask.node), mask


def _derived(table: Table, statement: s.Derived, checker: "Checker") -> None:
    lines = feeds(table, checker)
    if not lines:
        hint = msg("Add one, indented: from TABLE.")
        raise Mistake("table", msg("this table has no `from` line"), statement.name.span, hint)
    key_names = [key.text for key in statement.keys]
    if len(set(key_names)) < len(key_names):
        raise Mistake("duplicate", msg("a key is named twice"), statement.span)
    for feed in lines:
        _check_bindings(feed, table, key_names, checker)
    scopes = [feed_scope(feed, checker) for feed in lines]
    table.sources = tuple(scope.table for scope, _ in scopes if scope.table)
    hazards = [h for source, (_, mask) in zip(table.sources, scopes, strict=True) for h in _on(source.space, mask)]
    keys = []
    for key in statement.keys:
        written = [_bound(feed, key.text) or key for feed in lines]
        values = [_key(formula, scope) for formula, (scope, _) in zip(written, scopes, strict=True)]
        for value, source, (_, mask) in zip(values, table.sources, scopes, strict=True):
            hazards += _on(source.space, value, mask.node)
        label = _bound_label(lines, key.text) or next((value.column.label for value in values if value.column), None)
        keys.append((*unify(values, [formula.span for formula in written]), label))
    branches = tuple(
        Branch(source.space, scopes[place][1].node, tuple(values[place].node for values, _, _ in keys))
        for place, source in enumerate(table.sources)
    )
    table.space = space = graph.group_space(table.name, table.space.order, statement.axis, branches)
    types = (type for _, type, _ in keys)
    space.scales = {place: type.declared_scale.values for place, type in enumerate(types) if type.declared_scale}
    table.hazards = distinct(hazards)
    for key, node, (_, type, label) in zip(statement.keys, table.space.keys, keys, strict=True):
        table.columns[key.text] = Column(key.text, key.span, label, role="key", table=table, value=Value(node, type))
    table.keys = tuple(table.columns.values())


def _on(source: Space, value: Value, mask: Node = graph.TRUE) -> list[Hazard]:
    """The hazards of a formula in a `from` line, which is evaluated on the rows of its source."""
    return [hazard.only_if(mask).located([source]) for hazard in value.hazards]


def _check_bindings(feed: s.Feed, table: Table, key_names: list[str], checker: "Checker") -> None:
    seen: dict[str, Span] = {}
    for name in (binding.name for binding in feed.bindings):
        if key_names and name.text not in key_names:
            hint = msg("The keys are {names}. Other columns of a group are aggregates.", names=", ".join(key_names))
            raise Mistake("unknown-name", msg("`{name}` is not a key of this table", name=name.text), name.span, hint)
        declared = None if key_names else checker.declarations.columns.get((table.name, name.text))
        if other := declared.statement.span if declared else seen.get(name.text):
            raise Mistake("duplicate", msg("`{name}` is defined twice", name=name.text), name.span, related=(other,))
        seen[name.text] = name.span


def _bound(feed: s.Feed, name: str) -> e.Expression | None:
    return next((binding.value for binding in feed.bindings if binding.name.text == name), None)


def _bound_label(lines: list[s.Feed], name: str) -> Label | None:
    labels = (each.label for feed in lines for each in feed.bindings if each.name.text == name)
    return next(filter(None, labels), None)


def _key(written: e.Expression, scope: Scope) -> Value:
    assert scope.table is not None
    value = expressions.check(written, scope)
    if value.present:
        hint = msg("Leave such rows out with `where … is present`, or give them a key with `otherwise`.")
        raise Mistake("missing", msg("this key may be missing in {table}", table=scope.table.name), written.span, hint)
    if set(value.dims) - {scope.table.space}:
        raise Mistake("table", msg("a key cannot vary along an axis"), written.span)
    return expect_key(value, written.span)


def stacked_column(table: Table, name: str, checker: "Checker") -> Column:
    """A column that a stack gets from its sources: by `with`, by a common name, or the source's row itself."""
    stack = table.space
    assert isinstance(stack, GroupSpace)
    lines = feeds(table, checker)
    origins = [graph.origin(stack, place) for place in range(len(lines))]
    bound = [_bound(feed, name) for feed in lines]
    if not any(bound) and (places := [at for at, source in enumerate(table.sources) if source.name == name]):
        source = table.sources[places[0]]
        node = origins[places[0]]
        for place in places[1:]:
            node = graph.choose(graph.found(origins[place]), origins[place], node)
        present = () if len(places) == len(lines) else (graph.found(node),)
        value = Value(node, Type("row", table=source), present)
        return Column(name, source.span, source.label, role="key", table=table, value=value)
    written = [formula or e.Name(feed.table.span, name) for formula, feed in zip(bound, lines, strict=True)]
    parts = [
        expressions.check_formula(name, formula, feed_scope(feed, checker)[0])
        for formula, feed in zip(written, lines, strict=True)
    ]
    column = _merged(table, name, parts, origins, any(bound))
    column.label = _bound_label(lines, name) or column.label
    column.axes = tuple(checker.tables[dim.name] for dim in column.value.dims if dim is not stack)
    return column


def _merged(table: Table, name: str, parts: list[Formula], origins: list[Node], is_written: bool) -> Column:
    assert isinstance(table.space, GroupSpace)
    formula = Formula(name, parts[0].span)
    result: Value | None = None
    hazards: list[Hazard] = []
    for part, origin, branch in zip(parts, origins, table.space.branches, strict=True):
        hazards += _on(branch.source, part.value, branch.mask)
        bindings = {branch.source: origin}
        value = evolve(part.value, hazards=()).at(bindings)
        target = part.value.column if part.value.column and not is_written else part
        formula.uses.append(Use(formula.span, value, graph.found(origin), target, bindings))
        spans = [part.span, formula.span]
        result = value if result is None else expressions.either(graph.found(origin), value, result, spans)
    assert result is not None
    if result.type.kind == "nothing":
        raise Mistake("type", msg("`{name}` has no value in any `from` line", name=name), formula.span)
    formula.value = evolve(result, type=evolve(result.type, unit=result.type.unit or ()), column=None)
    first = parts[0].value.column
    return Column(
        name,
        first.span if first and not is_written else formula.span,
        first.label if first else None,
        table.clause,
        hazards=distinct(hazards),
        role="key",
        table=table,
        value=formula.value,
        formula=formula,
    )


def column_names(table: Table, checker: "Checker") -> Iterator[str]:
    yield from (key.name for key in table.keys)
    yield from checker.declarations.columns_of(table.name)
    if table.parent is not None:
        yield from checker.column_names(table.parent)
    if table.is_stack:
        yield from (binding.name.text for feed in feeds(table, checker) for binding in feed.bindings)
        yield from (source.name for source in table.sources)
        inherited = [checker.column_names(source) for source in table.sources]
        yield from (name for name in inherited[0] if all(name in others for others in inherited[1:]))


def references(table: Table, checker: "Checker") -> dict[str, str]:
    """The columns that lead to another table by declaration, and the tables that they lead to."""
    if table.is_stack:
        return {source.name: source.name for source in table.sources}
    targets = {key.name: key.value.type.table for key in table.keys}
    steps = {name: target.name for name, target in targets.items() if target is not None and target is not table}
    for name, declared in checker.declarations.columns_of(table.name).items():
        column = declared.statement
        if isinstance(column, s.InputColumn) and column.type.names[0].text in checker.declarations.tables:
            steps[name] = column.type.names[0].text
    return steps
