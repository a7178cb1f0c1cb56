"""The optimiser's rewrites. Each holds in exact arithmetic. `REWRITES`, at the end, gives their order."""

from fractions import Fraction
from typing import Any

from ....dsl.ir import graph, ops
from ....dsl.ir.graph import BLANK, INFINITY, NO_ROW, ONE, ZERO
from ....dsl.ir.nodes import Exactness, Node, Op, Shape, Space
from ....records import frozen
from .. import sizes
from .facts import Question
from .fixed_point import fixed_point
from .optimiser import Optimiser, Rewrite
from .precision import operands

BASIC_ARITHMETIC = (ops.ADD, ops.SUB, ops.MUL, ops.DIV)
_RIGHT_IDENTITY = {ops.ADD: ZERO, ops.SUB: ZERO, ops.MUL: ONE, ops.DIV: ONE, ops.MIN: INFINITY}
SMOOTH_AT_ZERO = (ops.EXP, ops.NORMAL_CDF)
_ZERO_ONLY_AT_ZERO = (ops.NEG, ops.ABS, ops.SQRT, ops.REFINED, ops.DIV)
"""The result is zero just where the first argument is, unless it is a quotient by infinity."""


@frozen(eq=False)
class _Traced:
    """Stands for a number in an operation's meaning, and records the arithmetic that is done on it."""

    node: Node

    @staticmethod
    def _recorder(op: Op, is_reflected: bool = False) -> Any:
        def record(*sides: Any) -> "_Traced":
            args = [side.node if isinstance(side, _Traced) else graph.const(Fraction(str(side))) for side in sides]
            return _Traced(graph.arithmetic(op, *(args[::-1] if is_reflected else args)))

        return record

    __add__, __sub__, __mul__, __truediv__ = map(_recorder, BASIC_ARITHMETIC)
    __radd__, __rsub__, __rmul__, __rtruediv__ = map(_recorder, BASIC_ARITHMETIC, [True] * 4)
    __neg__, __abs__ = map(_recorder, (ops.NEG, ops.ABS))


def write_out(optimiser: Optimiser, node: Node) -> Node | None:
    """Any other rational operation becomes the basic arithmetic that its meaning is written in."""
    if node.op in BASIC_ARITHMETIC or node.op.meaning is None or node.op.exactness is not Exactness.RATIONAL:
        return None
    return optimiser(node.op.meaning(*map(_Traced, node.args)).node)


def fold_constants(optimiser: Optimiser, node: Node) -> Node | None:
    if node.dims or node.op.meaning is None or any(arg.op is not ops.CONST for arg in node.args):
        return None
    if (
        node.op.exactness not in (Exactness.SELECTION, Exactness.RATIONAL, Exactness.DECISION)
        and node.op is not ops.FOUND
    ):
        return None
    value = node.op.meaning(*(arg.constant for arg in node.args))
    return graph.const(value if value == value else 0)


def drop_identities(optimiser: Optimiser, node: Node) -> Node | None:
    op, args = node.op, node.args
    if op in _RIGHT_IDENTITY and args[1] is _RIGHT_IDENTITY[op]:
        return args[0]
    if op in (ops.ADD, ops.MUL, ops.MIN) and args[0] is _RIGHT_IDENTITY[op]:
        return args[1]
    is_sum = op in ops.AGGREGATING and node.reduction.how == "sum"
    has_zero_factor = (op is ops.MUL and ZERO in args) or ((op is ops.DIV or is_sum) and args[0] is ZERO)
    return ZERO if has_zero_factor or (op is ops.SUB and args[0] is args[1]) else None


def compare_factors_with_zero(optimiser: Optimiser, node: Node) -> Node | None:
    """Asks whether a product or quotient is zero of its factors, which are smaller and often plain inputs."""
    if node.op is not ops.EQ or node.args[1] is not ZERO or node.priors or node.detail == graph.IN_FLOATS:
        return None
    value = node.args[0]

    def is_zero(part: Node) -> Node:
        return optimiser(graph.compare(ops.EQ, part, ZERO))

    if value.op is ops.EXP:
        return optimiser.rewritten(graph.compare(ops.EQ, value, ZERO, in_floats=True))
    if value.op is ops.IF:
        return optimiser.rewritten(graph.choose(value.args[0], *map(is_zero, value.args[1:])))
    if value.op is ops.TAKE and value.args[0].op is ops.EXP:
        return optimiser.rebuilt(value, is_zero(value.args[0]), *value.args[1:])
    if value.op is ops.DIV and any(map(_may_give_infinity, graph.walk(value.args[1:], operands))):
        return None
    if value.op is ops.MUL or value.op in _ZERO_ONLY_AT_ZERO:
        return optimiser.rewritten(graph.any_of(map(is_zero, value.args[: 2 if value.op is ops.MUL else 1])))
    return None


def _may_give_infinity(node: Node) -> bool:
    is_infinite = node.op is ops.CONST and isinstance(node.constant, float)
    return is_infinite or node.op in (ops.EXP, ops.POW, ops.SCAN)


def compare_ranges(optimiser: Optimiser, node: Node) -> Node | None:
    """A large comparison is often decided for all rows at once by the ranges of its two sides."""
    if node.op not in (ops.LT, ops.LE, ops.EQ) or node.args[0].kind != "number" or node.detail == graph.IN_FLOATS:
        return None
    if node.priors or not optimiser.facts.exceeds(node.dims, sizes.SURVEYED_ELEMENTS):
        return None
    parts = graph.walk(node.args, lambda part: part.args if len(part.dims) > 1 else ())
    is_cheap = all(part.op.shape is Shape.ELEMENTWISE or optimiser.is_cheap(part) for part in parts)
    is_cheap = is_cheap if len(node.dims) > 1 else not any(arg.args for arg in node.args)
    return optimiser.constant(Question("ranges", node)) if is_cheap else None


def compute_before_looking_up(optimiser: Optimiser, node: Node) -> Node | None:
    """Work on values that all come through one reference is done on the referred table, if that is smaller."""
    taken = [arg for arg in node.args if arg.op is ops.TAKE and len(arg.spaces) == 1]
    if not taken or node.priors or node.op.shape is not Shape.ELEMENTWISE:
        return None
    (dim,), index = taken[0].spaces, taken[0].args[1]
    if optimiser.facts.outnumbers((dim,), index.dims):
        return None
    sources = []
    for arg in node.args:
        source = arg.args[0] if arg.op is ops.TAKE and arg.spaces == (dim,) and arg.args[1] is index else None
        others = set((source or arg).dims) - ({dim} if source else set())
        if not others.isdisjoint((dim, *index.dims)):
            return None
        sources.append(source or arg)
    return _gathered(optimiser, optimiser.rebuilt(node, *sources), {dim: index})


def aggregate_before_looking_up(optimiser: Optimiser, node: Node) -> Node | None:
    """An aggregate along an axis of values that come through one reference is taken on the referred table."""
    if not graph.is_along_axis(node) or len(node.args) > 1 or node.priors:
        return None
    taken, axis = node.args[0], node.reduction.over
    if taken.op is not ops.TAKE or len(taken.spaces) > 1 or taken.spaces[0].is_axis:
        return None
    (dim,), (source, index) = taken.spaces, taken.args
    if axis in index.dims or optimiser.facts.outnumbers((dim,), index.dims):
        return None
    return _gathered(optimiser, optimiser.rebuilt(node, source), {dim: index})


def refine_near_zero(optimiser: Optimiser, node: Node) -> Node | None:
    """`0.3 - 0.1 - 0.2` is below zero in floats. A root, a divisor or a step in floats must not be given that."""
    is_float_step = any(recurrence.in_floats for recurrence in node.priors)
    is_sensitive = is_float_step or (node.op.exactness is Exactness.INEXACT and node.op not in SMOOTH_AT_ZERO)
    if not (is_sensitive or node.op is ops.DIV):
        return None

    def below(part: Node) -> list[Node]:
        is_product = part.op in (ops.MUL, ops.DIV) or part.op.exactness is Exactness.SELECTION
        return list(operands(part)) if is_product and part.op is not ops.REFINED else []

    def refined(arg: Node) -> Node:
        factors = (part for part in graph.walk([arg], below) if not below(part))
        may_cancel = (part for part in factors if part.args and part.op not in (*SMOOTH_AT_ZERO, *_ZERO_ONLY_AT_ZERO))
        if not any(map(optimiser.precisions.is_approximate, may_cancel)):
            return arg
        return optimiser.rewritten(graph.arithmetic(ops.REFINED, arg))

    args = tuple(map(refined, node.args)) if is_sensitive else (node.args[0], refined(node.args[1]))
    return None if args == node.args else graph.rebuild(node, args)


def skip_empty_look_up(optimiser: Optimiser, node: Node) -> Node | None:
    """A look-up of no row, or of a flag that is the same on every row."""
    if node.op is not ops.TAKE:
        return None
    if NO_ROW in node.args[1:] or optimiser.facts.is_empty(*node.spaces):
        return BLANK[node.kind]
    uniform = optimiser.surveyed(node.args[0]) if node.kind == "flag" else node
    return uniform if uniform.op is ops.CONST else None


def look_up_before_computing(optimiser: Optimiser, node: Node) -> Node | None:
    """A large value is computed at one row of an axis, without the other rows."""
    if node.op is not ops.TAKE or node.args[0].priors or not optimiser.facts.is_avoidable(source := node.args[0]):
        return None
    bindings = graph.bindings_of(node)
    for axis, index in bindings.items():
        is_one_of_many = axis.is_axis and not index.dims and optimiser.facts.exceeds((axis,), 1)
        if is_one_of_many and (source.op is ops.FIND or axis not in graph.spaces_of(source)):
            pinned = optimiser.rebuilt(source, *(optimiser(graph.gather(arg, {axis: index})) for arg in source.args))
            return _gathered(optimiser, pinned, {other: at for other, at in bindings.items() if other is not axis})
    return None


def shorten_chain(optimiser: Optimiser, node: Node) -> Node | None:
    """`a.b.c` is cheaper as `a.(b.c)` where there are fewer b than a."""
    if node.op is not ops.TAKE or len(node.args) > 2 or node.priors:
        return None
    source, index = node.args
    if index.op is not ops.TAKE or not len(index.spaces) == len(index.args[0].dims) == len(source.dims) == 1:
        return None
    if optimiser.facts.outnumbers(index.spaces, index.dims):
        return None
    inner = _gathered(optimiser, source, {node.spaces[0]: index.args[0]})
    return _gathered(optimiser, inner, {index.spaces[0]: index.args[1]})


def choose_before_looking_up(optimiser: Optimiser, node: Node) -> Node | None:
    """`if c then x[i] else x[j]` takes one look-up as `x[if c then i else j]`."""
    if node.op is not ops.IF or node.priors or len(node.dims) != 1:
        return None
    condition, then, otherwise = node.args
    if not all(side.op is ops.TAKE and len(side.args) == 2 and len(side.args[0].dims) == 1 for side in node.args[1:]):
        return None
    if then.args[0] is not otherwise.args[0]:
        return None
    index = optimiser.rewritten(graph.choose(condition, then.args[1], otherwise.args[1]))
    return _gathered(optimiser, then.args[0], {then.spaces[0]: index})


def _gathered(optimiser: Optimiser, source: Node, bindings: dict[Space, Node]) -> Node:
    return optimiser.rewritten(graph.gather(source, bindings))


REWRITES: tuple[Rewrite, ...] = (
    write_out,
    fold_constants,
    drop_identities,
    compare_factors_with_zero,
    compute_before_looking_up,
    aggregate_before_looking_up,
    choose_before_looking_up,
    compare_ranges,
    fixed_point,
    refine_near_zero,
    skip_empty_look_up,
    look_up_before_computing,
    shorten_chain,
)
