"""Keys that are numbers. They are matched as floats, so each must be the one float that stands for its value."""

from fractions import Fraction

from ...messages import msg
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import Exactness, Node, Space
from ..ir.values import Value
from ..source import Span

_AS_WRITTEN = (ops.INPUT, ops.CONST, ops.PARAMETER, ops.KEY, ops.FLOOR, ops.CAST)
_HAIR = Fraction(1, 2**50)


def is_computed(value: Value) -> bool:
    """Whether rounding errors could tell two equal values apart."""
    if value.type.kind != "number" or value.type.whole:
        return False
    parts = graph.walk([value.node], lambda node: _picked_from(node) or ())
    return any(node.op not in _AS_WRITTEN and _picked_from(node) is None and not _is_rounded(node) for node in parts)


def _picked_from(node: Node) -> list[Node] | None:
    if node.op is ops.REDUCE and node.reduction.how in ops.PICKING:
        return [node.args[0]]
    return [arg for arg in node.args if arg.kind == "number"] if node.op.exactness is Exactness.SELECTION else None


def _is_rounded(node: Node) -> bool:
    """A signed whole part over a written scale, as `round` makes it."""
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
    return value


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
    past = graph.arithmetic(
        ops.SUB if mode == "latest" else ops.ADD, key_at(row), graph.arithmetic(ops.MUL, size, graph.const(_HAIR))
    )
    beyond = graph.choose(graph.found(row), graph.find(space, [*leading, past], mode), graph.NO_ROW)
    return graph.choose(fits(across), across, graph.choose(fits(row), row, beyond))
