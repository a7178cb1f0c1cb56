"""Keys that are numbers. They are matched as floats, so equal keys must be equal floats, free of rounding errors."""

from collections.abc import Iterable
from fractions import Fraction

from attrs import evolve

from ...messages import msg
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import Exactness, GroupSpace, Node, Space
from ..ir.program import Program
from ..ir.values import Value
from ..schema import InputTable
from ..source import Span

_CHECKED_ON_READING = (ops.INPUT, ops.KEY, ops.COUNTER, ops.CAST)
_AS_WRITTEN = (*_CHECKED_ON_READING, ops.CONST, ops.PARAMETER, ops.FLOOR)
_RELATIVE_STEP = Fraction(1, 2**50)
"""A few units in the last place of a float: enough to step past a key."""


def is_computed(value: Value) -> bool:
    """Whether rounding errors could tell two equal values apart."""
    if value.type.kind != "number" or value.type.whole:
        return False
    return any(node.op not in _AS_WRITTEN and not _is_rounded(node) for node in _origins([value.node]))


def _origins(keys: Iterable[Node]) -> list[Node]:
    """The nodes that these keys get their values from, looking through `if`, `min`, look-ups and the like."""
    parts = graph.walk((key for key in keys if key.kind == "number"), lambda node: _picked_from(node) or ())
    return [part for part in parts if _picked_from(part) is None]


def _picked_from(node: Node) -> list[Node] | None:
    if node.op is ops.REDUCE and node.reduction.how in ops.PICKING:
        return [node.args[0]]
    return [arg for arg in node.args if arg.kind == "number"] if node.op.exactness is Exactness.SELECTION else None


def _is_rounded(node: Node) -> bool:
    """Whether the node has the form that `round` gives: sign * floor(…) / constant."""
    if node.op is not ops.DIV or node.args[1].op is not ops.CONST or node.args[0].op is not ops.MUL:
        return False
    sign, steps = node.args[0].args
    return steps.op is ops.FLOOR and sign.op is ops.IF and sign.args[1] is graph.ONE


def expect_key(value: Value, span: Span) -> Value:
    if value.type.kind in ("model", "nothing"):
        hint = msg("A key is a text, a number, a date, a flag or a row.")
        raise Mistake("type", msg("this cannot be a key"), span, hint)
    if is_computed(value):
        hint = msg("Say how closely it must match, as in round(x, 6).")
        raise Mistake("type", msg("a computed number must be rounded to serve as a key"), span, hint)
    if value.type.kind != "number" or all(node.op in _CHECKED_ON_READING for node in _origins([value.node])):
        return value
    too_long = graph.compare(ops.LE, graph.const(2**53), graph.arithmetic(ops.ABS, value.node), in_floats=True)
    message = msg("This key has more digits than a number keeps, which is 15. Match by several keys, or by a text.")
    return value.failing(too_long, span, message)


def with_matched_fields(program: Program) -> Program:
    """Marks the input columns of numbers that rows are matched by, so that reading can refuse one that is too long."""
    effects = program.effects()
    items = [*program.tables.values(), *program.columns(), *program.assertions, *effects]
    roots = [
        *(node for column in program.columns() for node in (column.value.node, *column.value.present)),
        *(graph.row(table.space) for table in program.tables.values()),
        *(hazard.condition for item in items for hazard in item.hazards),
        *(assertion.violated.condition for assertion in program.assertions),
        *(output.where for output in program.outputs.values()),
        *(node for effect in effects for node in effect.nodes()),
    ]
    keys = [key for effect in effects for key in effect.keys]
    for node in graph.walk(roots):
        keys += node.args[: -1 if node.search.mode else None] if node.op is ops.FIND else ()
        groups = (space for space in graph.spaces_of(node) if isinstance(space, GroupSpace))
        keys += (key for group in groups for branch in group.branches for key in branch.keys)
    matched = {(node.column.table.name, node.column.name) for node in _origins(keys) if node.op is ops.INPUT}

    def marked(table: InputTable) -> InputTable:
        fields = (evolve(each, matched=each.key or (table.name, each.name) in matched) for each in table.fields)
        return evolve(table, fields=tuple(fields))

    operations = tuple(evolve(each, arguments=marked(each.arguments)) for each in program.operations)
    return evolve(program, inputs=tuple(map(marked, program.inputs)), operations=operations)


def find_nearest(space: Space, keys: list[Value], mode: str) -> Node:
    """The latest or next row. Where the last key is computed, exact comparisons correct what floats find."""
    *leading, wanted = (key.node for key in keys)
    row = graph.find(space, [*leading, wanted], mode)
    if not is_computed(keys[-1]):
        return row

    def key_at(at: Node) -> Node:
        return graph.take(space.keys[-1], {space: at})

    def fits(at: Node) -> Node:
        low, high = (key_at(at), wanted) if mode == "latest" else (wanted, key_at(at))
        return graph.all_of([graph.found(at), graph.compare(ops.LE, low, high)])

    across = graph.find(space, [*leading, wanted], "next" if mode == "latest" else "latest")
    size = graph.arithmetic(ops.MAX, graph.arithmetic(ops.ABS, key_at(row)), graph.const(1e-200))
    step = graph.arithmetic(ops.MUL, size, graph.const(_RELATIVE_STEP))
    past = graph.arithmetic(ops.SUB if mode == "latest" else ops.ADD, key_at(row), step)
    beyond = graph.choose(graph.found(row), graph.find(space, [*leading, past], mode), graph.NO_ROW)
    return graph.choose(fits(across), across, graph.choose(fits(row), row, beyond))
