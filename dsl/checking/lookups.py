"""Finding a table's row by its keys, and interpolating between two rows."""

from attrs import evolve

from ...messages import msg
from .. import scales
from ..coercion import as_type, check_members, described, expect, expect_plain, found_row
from ..diagnostics import Mistake, with_or
from ..ir import graph, ops
from ..ir.nodes import GroupSpace, Node
from ..ir.program import Table, stored_key
from ..ir.types import Type
from ..ir.values import Value, combine
from ..source import Span
from ..syntax import expressions as e
from . import expressions, names, operators
from .keys import expect_key, find_nearest
from .scope import Scope
from .type_names import choice_type


def look_up(table: Table, expression: e.Index, scope: Scope) -> Value:
    return _row_with(table, [expressions.check(key.value, scope) for key in expression.keys], expression, scope)


def _row_with(table: Table, keys: list[Value], expression: e.Index, scope: Scope) -> Value:
    if table.parent is not None and len(keys) > len(table.keys):
        # The parent's own keys stand in for its row, as they do in an output.
        parent = _row_with(table.parent, keys[:-1], evolve(expression, keys=expression.keys[:-1]), scope)
        keys, expression = [parent, keys[-1]], evolve(expression, keys=(expression.keys[0], expression.keys[-1]))
    if len(keys) == 1 and keys[0].type.table is table:
        return keys[0]
    if table.first is not None and len(keys) == 1 and not expression.keys[0].mode:
        return _numbered_row(table, table.first, keys[0], expression.keys[0].span)
    if isinstance(table.space, GroupSpace) and table.space.is_stack:
        return _stacked_row(table, table.space, keys, expression)
    keys, mode = stored_keys(table, keys, expression), expression.keys[-1].mode
    for stored, key, written in zip(table.space.keys, keys, expression.keys, strict=True):
        if key.node.kind == "text" and key.node.op is ops.CONST:
            expressions.observe(written.value, graph.compare(ops.EQ, stored, key.node), scope)
    row = find_nearest(table.space, keys, mode) if mode else graph.find(table.space, [key.node for key in keys])
    return found_row(row, table, *keys)


def choice_value(choice: e.Name, expression: e.Index, scope: Scope) -> Value:
    """`CHOICE[text]`: the value that is spelt so. `SCALE[n]`: the n-th from the lowest. Either may be missing."""
    key, type = expression.keys[0], choice_type(choice, scope.checker)
    if len(expression.keys) > 1 or key.mode:
        message = msg("a value of {choice} is picked by {choice}[text]", choice=choice.text)
        raise Mistake("arguments", message, expression.span)
    sought = expressions.check(key.value, scope)
    if type.scales and sought.type.kind == "number":
        scale, place = scales.scale_of(type, choice.span), expect_plain(sought, key.span, whole=True)
        ends = ((graph.ONE, place.node), (place.node, graph.const(len(scale.values))))
        is_on_it = Value(place.node, type, tuple(graph.compare(ops.LE, *pair) for pair in ends))
        return combine(scales.as_text(place, scale, type).node, type, place, is_on_it)
    text = expect(sought, "text", key.span)
    if text.node.op is ops.CONST and text.type.members and type.members:
        check_members(text.type.members - type.members, type, key.span)
    values = map(graph.const, sorted(type.members or ()))
    is_listed = graph.any_of(graph.compare(ops.EQ, text.node, value) for value in values)
    return combine(text.node, type, text, Value(text.node, type, (is_listed,)))


def stored_keys(table: Table, keys: list[Value], expression: e.Index) -> list[Value]:
    """The written keys, in the types that the table stores."""
    if not table.keys:
        message = msg("{table} has no key to look a row up by", table=table.name)
        raise Mistake("table", message, expression.span, msg("Aggregate over it."))
    if len(keys) != len(table.keys):
        wanted = ", ".join(key.name for key in table.keys)
        message = msg("a row of {table} is picked by {table}[{keys}]", table=table.name, keys=wanted)
        raise Mistake("arguments", message, expression.span)
    stored = []
    for place, (key, written) in enumerate(zip(keys, expression.keys, strict=True)):
        type = stored_key(table, place).type
        if written.mode and (place < len(keys) - 1 or type.kind not in ("number", "date")):
            message = msg("`{mode}` goes only with the last key, a date or a number", mode=written.mode)
            raise Mistake("type", message, written.span)
        if key.node.op is ops.CONST and key.type.members and type.members:
            check_members(key.type.members - type.members, type, written.span)
        stored.append(as_type(key if written.mode else expect_key(key, written.span), type, written.span))
    return stored


def _numbered_row(axis: Table, first: Node, number: Value, span: Span) -> Value:
    number = expect_plain(number, span, whole=True)
    start = Value(graph.cast(graph.ZERO, "row"), Type("row", table=axis))
    return operators.shifted(start, evolve(number, node=graph.arithmetic(ops.SUB, number.node, first)), "+", span)


def _stacked_row(table: Table, stack: GroupSpace, keys: list[Value], expression: e.Index) -> Value:
    source = keys[0].type.table
    if len(keys) != 1 or source is None or table.sources.count(source) != 1:
        wanted = with_or(source.name for source in table.sources if table.sources.count(source) == 1)
        message = msg(
            "a row of {table} is picked by the row that it came from, and this is {found}",
            table=table.name,
            found=described(keys[0].type),
        )
        hint = wanted and msg("Give a row of {tables}.", tables=wanted)
        raise Mistake("type", message, expression.keys[0].span, hint)
    branch = table.sources.index(source)
    present = graph.conjuncts(stack.branches[branch].mask)
    row = Value(graph.member(stack, branch), Type("row", table=table), present).at({source.space: keys[0].node})
    return combine(row.node, row.type, keys[0], row)


def interpolate(written: e.Expression, span: Span, scope: Scope) -> Value:
    """`interpolate(table[…, x].column)`: linear in the last key between two rows, and flat outside."""
    path: list[e.Attribute] = []
    base = written
    while isinstance(base, e.Attribute):
        path.insert(0, base)
        base = base.base
    if not (path and isinstance(base, e.Index) and isinstance(base.base, e.Name)) or base.keys[-1].mode:
        hint = msg("Write interpolate(table[…, x].column).")
        raise Mistake("arguments", msg("interpolate takes a look-up"), span, hint)
    table = scope.checker.table(base.base)
    nearest = evolve(base, keys=(*base.keys[:-1], evolve(base.keys[-1], mode="latest")))
    keys = stored_keys(table, [expressions.check(key.value, scope) for key in base.keys], nearest)
    below, above = (graph.find(table.space, [key.node for key in keys], mode) for mode in ("latest", "next"))
    rows = [graph.choose(graph.found(near), near, far) for near, far in ((below, above), (above, below))]
    ends = []
    for row in rows:
        value = combine(row, Type("row", table=table), *keys, Value(row, Type("row"), (graph.found(rows[0]),)))
        for step in path:
            value = names.column_at(value, step, scope)
        ends.append(expect(value, "number", written.span))
    low, high = (graph.take(table.space.keys[-1], {table.space: row}) for row in rows)
    passed = graph.arithmetic(
        ops.DIV, graph.arithmetic(ops.SUB, keys[-1].node, low), graph.arithmetic(ops.SUB, high, low)
    )
    share = graph.choose(graph.compare(ops.EQ, rows[0], rows[1]), graph.ZERO, passed)
    rise = graph.arithmetic(ops.MUL, graph.arithmetic(ops.SUB, ends[1].node, ends[0].node), share)
    return combine(graph.arithmetic(ops.ADD, ends[0].node, rise), evolve(ends[0].type, whole=False), *ends)
