"""Rearranges large sums along axes, so that a rule file can add things up in the order that its regulation does.

`fuse_sums` spares an array with a value for each parent and each place along the axes:

    Σ over parents (Σ over the parent's children x) = Σ over children x

`factor_out` spares a look-up and a multiplication for each row and each place:

    Σ over rows (x × y[kind]) = Σ over kinds (y × Σ over the kind's rows x)
"""

from collections.abc import Callable, Sequence
from functools import reduce
from math import prod

from ....dsl.ir import graph, ops
from ....dsl.ir.graph import NO_ROW, TRUE, ZERO
from ....dsl.ir.nodes import Branch, GroupSpace, Node, Op, Reduction, Shape, Space
from .noted_facts import NotedFacts

_MOST_KINDS = 1 << 10
_LEAST_ROWS_A_GROUP = 4


def fuse_sums(facts: NotedFacts, node: Node) -> Node | None:
    """The node with the sums inside its term taken straight into its own rows. None if it has no large ones."""
    if not _is_sum_along_axes(node):
        return None
    _, parents, into = node.reduction

    def split(term: Node, counted: Node) -> tuple[Node, Node]:
        """The total of the term's sums over the parents that are `counted`, and the rest of the term."""
        if parents not in term.dims or len(term.dims) == 1:
            return ZERO, term
        if term.op in (ops.ADD, ops.SUB):
            totals, rests = zip(*(split(arg, counted) for arg in term.args), strict=True)
            return _joined(term.op, *totals), _joined(term.op, *rests)
        if term.op is ops.IF and set((condition := term.args[0]).dims) <= {parents}:
            sides = zip(term.args[1:], (condition, graph.negate(condition)), strict=True)
            totals, rests = zip(*(split(arg, graph.all_of([counted, taken])) for arg, taken in sides), strict=True)
            return _joined(ops.ADD, *totals), graph.choose(condition, *rests)
        if _is_sum_along_axes(term) and term.reduction.over is not into and facts.is_large(term):
            inner_term, parent = term.args
            target = graph.gather(graph.choose(counted, node.args[1], NO_ROW), {parents: parent})
            link = graph.choose(graph.found(parent), target, NO_ROW)
            return graph.reduce(Reduction("sum", term.reduction.over, into), inner_term, link), ZERO
        return ZERO, term

    total, rest = split(node.args[0], TRUE)
    return None if total is ZERO else _joined(ops.ADD, total, graph.rebuild(node, (rest, node.args[1])))


def factor_out(facts: NotedFacts, node: Node, groups: dict[Branch, GroupSpace]) -> Node | None:
    """The sum by way of groups of rows that share one factor of the term. None if no factor has few enough values.

    The node's arguments are optimised. `groups` keeps the tables made here, since planning may stop and start again.
    """
    if not _is_sum_along_axes(node) or not facts.is_large(node.args[0]):
        return None
    (_, over, into), (term, link) = node.reduction, node.args
    counted = graph.found(link)
    if term.op is ops.IF and term.args[0].dims == (over,) and term.args[2] is ZERO:
        counted, term = graph.all_of([counted, term.args[0]]), term.args[1]
    factors = _factors(term)
    wide = [each for each in factors if over in each.dims and len(each.dims) > 1]
    shared = [(kinds, each) for each in wide if (kinds := _kinds(facts, each, over))]
    if len(wide) < 2 or not shared:
        return None
    kinds, factor = min(shared, key=lambda pair: prod(pair[0].values()))
    branch = Branch(over, counted, (link, *kinds))
    if branch not in groups:
        groups[branch] = graph.group_space(f"kinds of {over.name}", over.order, False, (branch,))
    group = groups[branch]
    if facts.size(group) * _LEAST_ROWS_A_GROUP >= facts.size(over):
        return None
    factors.remove(factor)
    rest = reduce(lambda left, right: graph.arithmetic(ops.MUL, left, right), factors)
    subtotal = graph.reduce(Reduction("sum", over, group), rest, graph.member(group, 0))
    by_group = graph.fold(factor, _rebuilt, dict(zip(kinds, group.keys[1:], strict=True)), _below(over))
    return graph.reduce(Reduction("sum", group, into), graph.arithmetic(ops.MUL, subtotal, by_group), group.keys[0])


def _is_sum_along_axes(node: Node) -> bool:
    """Whether it adds the rows of one table into those of another, at each place along some axes."""
    if node.op is not ops.REDUCE or node.priors or len(node.dims) < 2:
        return False
    how, over, into = node.reduction
    if how != "sum" or into is None or into is over or over.is_axis or into.is_axis:
        return False
    return node.args[1].dims == (over,) and all(dim is over or dim.is_axis for dim in node.args[0].dims)


def _joined(op: Op, left: Node, right: Node) -> Node:
    return left if right is ZERO else graph.arithmetic(op, left, right)


def _factors(term: Node) -> list[Node]:
    """A factor that has a single dimension is left whole."""
    is_product = term.op is ops.MUL and len(term.dims) > 1
    return [factor for arg in term.args for factor in _factors(arg)] if is_product else [term]


def _kinds(facts: NotedFacts, factor: Node, over: Space) -> dict[Node, int]:
    """The flags and references through which a factor depends on the row, each with how many values it can have.

    It is empty if the factor depends on the row in any other way, or if those values have too many combinations.
    """
    kinds: dict[Node, int] = {}
    for part in graph.walk([factor], _below(over)):
        if over not in part.dims or len(part.dims) == 1:
            continue
        if part.op.shape not in (Shape.ELEMENTWISE, Shape.GATHER):
            return {}
        counts = (
            {index: facts.size(space) for space, index in graph.bindings_of(part).items()}
            if part.op is ops.TAKE
            else {}
        )
        for arg in (arg for arg in part.args if arg.dims == (over,)):
            if arg not in counts and arg.kind != "flag":
                return {}
            kinds[arg] = counts.get(arg, 2)
    return kinds if prod(kinds.values()) <= _MOST_KINDS else {}


def _below(over: Space) -> Callable[[Node], Sequence[Node]]:
    return lambda part: part.args if over in part.dims and len(part.dims) > 1 else ()


def _rebuilt(part: Node, args: list[Node]) -> Node:
    return graph.rebuild(part, tuple(args)) if args else part
