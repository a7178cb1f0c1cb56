"""Builds and walks the graph that rules compile to.

Nodes are immutable and shared: building the same node twice gives the same object, so equal work is done once.
"""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, MutableMapping, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import TypeAlias, TypeVar
from weakref import WeakValueDictionary

from . import ops
from .nodes import (
    Branch,
    GeneratedSpace,
    GroupPart,
    GroupSpace,
    Kind,
    Node,
    Op,
    Recurrence,
    Reduction,
    RowRecurrence,
    Search,
    Space,
)

Bindings: TypeAlias = Mapping[Space, Node]
Fact = TypeVar("Fact")
Vertex = TypeVar("Vertex")
IN_FLOATS = "in floats"
_LONGEST_CHAIN = 16
_NO_PRIORS: frozenset[Recurrence] = frozenset()

_DIMENSION_ORDER = attrgetter("is_axis", "order")

_interned: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()
_interning = threading.Lock()


def ordered(dims: Iterable[Space]) -> tuple[Space, ...]:
    return tuple(sorted(set(dims), key=_DIMENSION_ORDER))


def axes_of(of: Node) -> tuple[Space, ...]:
    return tuple(dim for dim in of.dims if dim.is_axis)


def table_of(of: Node) -> Space | None:
    """The first of its dimensions that is no axis."""
    return of.dims[0] if of.dims and not of.dims[0].is_axis else None


def spaces_of(of: Node) -> Iterator[Space]:
    """The spaces that a node's own operation names."""
    return _spaces(of.detail)


def sources_of(of: Node) -> tuple[Node, ...]:
    """A node's arguments, and the nodes that define the rows or the recurrence that it names."""
    return _sources(of.args, of.detail)


def _spaces(detail: object) -> Iterator[Space]:
    return (part for part in (detail if isinstance(detail, tuple) else (detail,)) if isinstance(part, Space))


def _sources(args: tuple[Node, ...], detail: object) -> tuple[Node, ...]:
    if isinstance(detail, RowRecurrence):
        return detail.defined_by()
    return args if detail is None else (*args, *(part for space in _spaces(detail) for part in space.defined_by()))


def node(
    op: Op, kind: Kind, args: tuple[Node, ...] = (), detail: object = None, dims: Iterable[Space] | None = None
) -> Node:
    """Its dimensions are those of its arguments, unless `dims` gives others."""
    identity = (op, kind, args, detail)
    if (found := _interned.get(identity)) is not None:
        return found
    with _interning:
        found = _interned.get(identity)
        if found is None:
            assert op.arity in (None, len(args)) and isinstance(detail, op.detail), identity
            priors = {detail} if isinstance(detail, Recurrence) else {each for arg in args for each in arg.priors}
            if op is ops.SCAN:
                priors, dims = priors - {prior.recurrence for prior in args[1::2]}, args[1].dims
            spaces = ordered((dim for arg in args for dim in arg.dims) if dims is None else dims)
            depth = max((below.depth + 1 for below in _sources(args, detail)), default=0)
            found = Node(op, args, detail, kind, spaces, frozenset(priors) or _NO_PRIORS, depth)
            _interned[identity] = found
    return found


def interned(stored: Node) -> Node:
    """The shared node for one that was read from a file, and whose arguments are shared nodes already."""
    with _interning:
        return _interned.setdefault((stored.op, stored.kind, stored.args, stored.detail), stored)


def const(value: Fraction | float | bool | str) -> Node:
    if isinstance(value, bool | str):
        return node(ops.CONST, "flag" if isinstance(value, bool) else "text", detail=value)
    is_kept = type(value) is Fraction or abs(value) == float("inf")
    return node(ops.CONST, "number", detail=value if is_kept else Fraction(value))


TRUE, FALSE = const(True), const(False)
ZERO, ONE, INFINITY = const(0), const(1), const(float("inf"))
NO_ROW = node(ops.CONST, "row", detail=-1)
BLANK: dict[Kind, Node] = {
    "number": ZERO,
    "flag": FALSE,
    "text": const(""),
    "row": NO_ROW,
    "model": node(ops.CONST, "model"),
}


def row(space: Space) -> Node:
    return node(ops.ROW, "row", detail=space, dims=(space,))


def size(space: Space) -> Node:
    return node(ops.SIZE, "number", detail=space)


def member(group: GroupSpace, branch: int) -> Node:
    return node(ops.MEMBER, "row", detail=GroupPart(group, branch), dims=(group.branches[branch].source,))


def origin(stack: Space, branch: int) -> Node:
    assert isinstance(stack, GroupSpace)
    return node(ops.ORIGIN, "row", detail=GroupPart(stack, branch), dims=(stack,))


def parent(generated: Space) -> Node:
    return node(ops.PARENT, "row", detail=generated, dims=(generated,))


def arithmetic(op: Op, *args: Node) -> Node:
    return node(op, "number", args)


def compare(op: Op, left: Node, right: Node, in_floats: bool = False) -> Node:
    """`op` is lt, le or eq. The answer is that of exact arithmetic, unless it is asked `in_floats`."""
    return node(op, "flag", (left, right), IN_FLOATS if in_floats else None)


def found(index: Node) -> Node:
    return node(ops.FOUND, "flag", (index,))


def cast(value: Node, kind: Kind) -> Node:
    return value if value.kind == kind else node(ops.CAST, kind, (value,))


def _operands(op: Op, flag: Node) -> list[Node]:
    """The distinct parts of a chain of `and` or of `or`."""
    if flag.op is not op:
        return [flag]
    return [part for part in walk([flag], lambda each: each.args if each.op is op else ()) if part.op is not op]


def conjuncts(flag: Node) -> tuple[Node, ...]:
    return () if flag is TRUE else tuple(_operands(ops.AND, flag))


def disjuncts(flag: Node) -> list[Node]:
    return _operands(ops.OR, flag)


def apart_from(spaces: set[Space], flags: Iterable[Node]) -> list[Node]:
    return [flag for flag in flags if spaces.isdisjoint(flag.dims)]


def _chain(op: Op, parts: list[Node]) -> Node:
    """A long chain is halved, which keeps the graph shallow."""
    if len(parts) == 1:
        return parts[0]
    cut = len(parts) // 2 if len(parts) > _LONGEST_CHAIN else -1
    return node(op, "flag", (_chain(op, parts[:cut]), _chain(op, parts[cut:])))


def all_of(flags: Iterable[Node]) -> Node:
    parts = dict.fromkeys(part for flag in flags for part in conjuncts(flag))
    if FALSE in parts or any(part.op is ops.NOT and part.args[0] in parts for part in parts):
        return FALSE
    return _chain(ops.AND, list(parts)) if parts else TRUE


def any_of(flags: Iterable[Node]) -> Node:
    parts = [flag for flag in dict.fromkeys(flags) if flag is not FALSE]
    if TRUE in parts:
        return TRUE
    return _chain(ops.OR, parts) if parts else FALSE


def negate(flag: Node) -> Node:
    if flag.op is ops.CONST:
        return const(not flag.constant)
    if flag.op is ops.OR:
        return all_of(map(negate, _operands(ops.OR, flag)))
    return flag.args[0] if flag.op is ops.NOT else node(ops.NOT, "flag", (flag,))


def choose(condition: Node, then: Node, otherwise: Node) -> Node:
    if condition is TRUE or then is otherwise:
        return then
    if condition is FALSE:
        return otherwise
    if condition.op is ops.NOT:
        return choose(condition.args[0], otherwise, then)
    if then.op is ops.CONST and then.kind == "flag":
        return any_of([condition, otherwise]) if then is TRUE else all_of([negate(condition), otherwise])
    if otherwise.op is ops.CONST and then.kind == "flag":
        return any_of([negate(condition), then]) if otherwise is TRUE else all_of([condition, then])
    return node(ops.IF, then.kind, (condition, then, otherwise))


def gather(value: Node, bindings: Bindings) -> Node:
    """`value` at the given row of each bound dimension. Unlike `take`, it leaves chains as they are."""
    bound = tuple(dim for dim in value.dims if dim in bindings and bindings[dim] is not row(dim))
    if not bound:
        return value
    if value.op is ops.ROW:
        return bindings[value.space]
    indexes = tuple(bindings[dim] for dim in bound)
    dims = [*(dim for dim in value.dims if dim not in bound), *(dim for index in indexes for dim in index.dims)]
    return node(ops.TAKE, value.kind, (value, *indexes), bound, dims)


def take(value: Node, bindings: Bindings, also_inside: Callable[[Node], bool] = lambda _: False) -> Node:
    """`gather` in one standard form, so that a fact about a row is the same node however the row was reached.

    The gather moves inside `and`, `not` and other gathers, and inside the nodes that `also_inside` picks.
    """
    if not any(dim in bindings for dim in value.dims):
        return value

    def below(part: Node) -> Sequence[Node]:
        if not any(dim in bindings for dim in part.dims):
            return ()
        if part.op is ops.TAKE:
            return part.args[1:]
        return part.args if part.op in (ops.AND, ops.NOT) or also_inside(part) else ()

    def moved(part: Node, args: list[Node]) -> Node:
        if not args:
            return gather(part, bindings)
        if part.op is ops.TAKE:
            return gather(part.args[0], {**bindings, **dict(zip(part.spaces, args, strict=True))})
        return rebuild(part, tuple(args))

    return fold(value, moved, {}, below)


def bindings_of(taken: Node) -> dict[Space, Node]:
    return dict(zip(taken.spaces, taken.args[1:], strict=True))


def compose(inner: Bindings, outer: Bindings) -> dict[Space, Node]:
    return {**outer, **{dim: take(index, outer) for dim, index in inner.items()}}


def reduce(reduction: Reduction, value: Node, *rest: Node) -> Node:
    dims = {dim for arg in (value, *rest) for dim in arg.dims} - {reduction.over}
    return node(ops.REDUCE, "number", (value, *rest), reduction, dims | ({reduction.into} if reduction.into else set()))


def is_grouped(reduced: Node) -> bool:
    """Whether a reduction's targets are the groups of its source rows."""
    link = reduced.args[1]
    return link.op is ops.MEMBER and link.part.group is reduced.reduction.into


def is_along_axis(node: Node) -> bool:
    """Whether it is an aggregate over an axis, with no target."""
    return node.op is ops.REDUCE and node.reduction.into is None and node.reduction.over.is_axis


def some(flag: Node, over: Space, into: Space | None = None, link: Node | None = None) -> Node:
    """Whether the flag holds on any row of `over`. With a link, that is asked for each row of `into`."""
    count = reduce(Reduction("sum", over, into), cast(flag, "number"), *filter(None, [link]))
    return FALSE if flag is FALSE else compare(ops.LT, ZERO, count)


def some_along(flag: Node, spaces: Iterable[Space]) -> Node:
    """Whether the flag holds anywhere along these spaces."""
    for space in reversed(ordered(spaces)):
        flag = some(flag, space) if space in flag.dims else flag
    return flag


def find(space: Space, keys: Iterable[Node], mode: str | None = None) -> Node:
    return node(ops.FIND, "row", tuple(keys), Search(space, mode))


def rebuild(old: Node, args: tuple[Node, ...]) -> Node:
    """The same operation on other arguments."""
    if args == old.args:
        return old
    if old.op is ops.TAKE:
        return gather(args[0], dict(zip(old.spaces, args[1:], strict=True)))
    if old.op is ops.REDUCE:
        return reduce(old.reduction, *args)
    if old.op in _SIMPLIFYING:
        return _SIMPLIFYING[old.op](args)
    if old.op in ops.IN_ORDER:
        return node(old.op, old.kind, args, old.detail, (*spaces_of(old), *args[0].dims))
    if old.op is ops.FIT:
        return node(ops.FIT, old.kind, args, old.detail, {dim for arg in args for dim in arg.dims} - {old.space})
    return node(old.op, old.kind, args, old.detail)


_SIMPLIFYING: dict[Op, Callable[[tuple[Node, ...]], Node]] = {
    ops.AND: all_of,
    ops.OR: any_of,
    ops.NOT: lambda args: negate(*args),
    ops.IF: lambda args: choose(*args),
}


def walk(roots: Iterable[Node], below: Callable[[Node], Iterable[Node]] = sources_of) -> list[Node]:
    """Every node under the roots, each after all that it depends on."""
    return post_order(roots, below)


def post_order(roots: Iterable[Vertex], below: Callable[[Vertex], Iterable[Vertex]]) -> list[Vertex]:
    seen: set[Vertex] = set()
    order: list[Vertex] = []
    path: list[Vertex] = []
    waiting = [iter(tuple(roots))]
    while waiting:
        for current in waiting[-1]:
            if current not in seen:
                seen.add(current)
                path.append(current)
                waiting.append(iter(tuple(below(current))))
                break
        else:
            waiting.pop()
            if path:
                order.append(path.pop())
    return order


def arguments_of(of: Node) -> tuple[Node, ...]:
    return of.args


def fold(
    root: Node,
    derive: Callable[[Node, list[Fact]], Fact],
    known: MutableMapping[Node, Fact],
    below: Callable[[Node], Sequence[Node]] = arguments_of,
) -> Fact:
    """A fact about a node, derived from the same fact about each node below it. `known` remembers them all.

    A rewrite of the graph is the case in which the fact is a new node.
    """
    if root in known:
        return known[root]
    path = [(root, children := below(root), iter(children))]
    while path:
        current, children, waiting = path[-1]
        for child in waiting:
            if child not in known:
                path.append((child, theirs := below(child), iter(theirs)))
                break
        else:
            path.pop()
            if current not in known:
                known[current] = derive(current, [known[child] for child in children])
    return known[root]


def generated_space(name: str, order: int, is_axis: bool, source: Space | None, *ends: Node) -> GeneratedSpace:
    """`ends` are the mask and the two bounds."""
    (mask, first, last), rows = ends, (row(source),) if source else ()
    space = GeneratedSpace(name, order, is_axis, parent=source, mask=mask, first=first, last=last, parent_rows=rows)
    counter = node(ops.COUNTER, "number", detail=space, dims=(space,))
    space.keys = (parent(space), counter) if source else (counter,)
    return space


def group_space(name: str, order: int, is_axis: bool, branches: tuple[Branch, ...]) -> GroupSpace:
    space = GroupSpace(name, order, is_axis, branches=branches)
    space.keys = tuple(
        node(ops.KEY, key.kind, detail=GroupPart(space, place), dims=(space,))
        for place, key in enumerate(branches[0].keys)
    )
    return space
