"""The graph that rules compile to.

A node is an array with one dimension for each table or axis that it varies over. Nodes are immutable and shared:
building the same node twice gives the same object, so equal work is done once. The graph knows no missing values
and no errors. Both are lowered to flags, and a node may hold anything on the rows that those flags rule out.
"""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, Literal, TypeAlias
from weakref import WeakValueDictionary

from attrs import define, field, frozen

Kind: TypeAlias = Literal["number", "flag", "text", "row", "model"]
Bindings: TypeAlias = Mapping["Space", "Node"]
IN_FLOATS = "in floats"
_LONGEST_CHAIN = 16


@define(eq=False, repr=False)
class Space:
    """The rows of a table or axis. This base class stands for an input table."""

    name: str
    order: int
    is_axis: bool = False
    keys: tuple["Node", ...] = field(default=(), kw_only=True)
    """What `find` matches against."""

    def __repr__(self) -> str:
        return self.name

    def defined_by(self) -> tuple["Node", ...]:
        return ()


@define(eq=False, repr=False, kw_only=True)
class RangeSpace(Space):
    length: "Node"

    def defined_by(self) -> tuple["Node", ...]:
        return (self.length,)


@frozen
class Branch:
    source: Space
    mask: "Node"
    keys: tuple["Node", ...]


@define(eq=False, repr=False, kw_only=True)
class GroupSpace(Space):
    """A row for each distinct key among the branches' rows, in key order. Without keys, each of those rows."""

    branches: tuple[Branch, ...]

    @property
    def is_stack(self) -> bool:
        return not self.branches[0].keys

    def defined_by(self) -> tuple["Node", ...]:
        return tuple(node for branch in self.branches for node in (branch.mask, *branch.keys))


@define(eq=False, repr=False)
class Recurrence:
    """Ties a `prior` node to the `scan` whose earlier values it stands for."""

    name: str
    scan: "Node | None" = None

    def __repr__(self) -> str:
        return self.name


@frozen
class Reduction:
    how: str
    """sum, product, min, max, lowest or mean_of_lowest. The last two take a rank as their last argument."""
    over: Space
    into: Space | None = None
    """With a target, the second argument gives each row's target row, or -1."""


@frozen(eq=False, repr=False)
class Node:
    op: str
    args: tuple["Node", ...]
    detail: Any
    kind: Kind
    dims: tuple[Space, ...]
    priors: frozenset[Recurrence]
    """The recurrences that this node is a step of."""
    depth: int = 0
    """How many operations lie on top of each other under it."""

    def __repr__(self) -> str:
        return f"<{self.op} {self.detail} {self.dims}>"


_interned: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()
_interning = threading.Lock()


def ordered(dims: Iterable[Space]) -> tuple[Space, ...]:
    return tuple(sorted(set(dims), key=lambda space: (space.is_axis, space.order)))


def spaces_of(of: Node) -> Iterator[Space]:
    """The spaces that a node's own operation names."""
    return _spaces(of.detail)


def sources_of(of: Node) -> tuple[Node, ...]:
    """A node's arguments, and the nodes that define the rows that it names."""
    return _sources(of.args, of.detail)


def _spaces(detail: Any) -> Iterator[Space]:
    parts = (detail.over, detail.into) if isinstance(detail, Reduction) else detail
    return (part for part in (parts if isinstance(parts, tuple) else (parts,)) if isinstance(part, Space))


def _sources(args: tuple[Node, ...], detail: Any) -> tuple[Node, ...]:
    return args if detail is None else (*args, *(part for space in _spaces(detail) for part in space.defined_by()))


def node(op: str, kind: Kind, args: tuple[Node, ...] = (), detail: Any = None, dims: Any = None) -> Node:
    identity = (op, kind, args, detail)
    with _interning:
        found = _interned.get(identity)
        if found is None:
            priors = frozenset({detail}) if op == "prior" else frozenset().union(*(arg.priors for arg in args))
            if op == "scan":
                priors -= {args[1].detail}
            spaces = ordered((dim for arg in args for dim in arg.dims) if dims is None else dims)
            depth = max((below.depth + 1 for below in _sources(args, detail)), default=0)
            found = _interned[identity] = Node(op, args, detail, kind, spaces, priors, depth)
    return found


def const(value: Fraction | float | bool | str) -> Node:
    if isinstance(value, bool | str):
        return node("const", "flag" if isinstance(value, bool) else "text", detail=value)
    return node("const", "number", detail=value if abs(value) == float("inf") else Fraction(value))


TRUE, FALSE = const(True), const(False)
ZERO, ONE, INFINITY = const(0), const(1), const(float("inf"))
NO_ROW = node("const", "row", detail=-1)
BLANK: dict[Kind, Node] = {
    "number": ZERO,
    "flag": FALSE,
    "text": const(""),
    "row": NO_ROW,
    "model": node("const", "model"),
}


def row(space: Space) -> Node:
    return node("row", "row", detail=space, dims=(space,))


def size(space: Space) -> Node:
    return node("size", "number", detail=space)


def member(group: GroupSpace, branch: int) -> Node:
    """For each row of a branch's source, its row in the group, or -1."""
    return node("member", "row", detail=(group, branch), dims=(group.branches[branch].source,))


def arithmetic(op: str, *args: Node) -> Node:
    return node(op, "number", args)


def compare(op: str, left: Node, right: Node, in_floats: bool = False) -> Node:
    """`op` is lt, le or eq. The answer is that of exact arithmetic, unless it is asked `in_floats`."""
    return node(op, "flag", (left, right), IN_FLOATS if in_floats else None)


def found(index: Node) -> Node:
    return node("found", "flag", (index,))


def cast(value: Node, kind: Kind) -> Node:
    """Between numbers and the integer codes of rows, texts and flags."""
    return value if value.kind == kind else node("cast", kind, (value,))


def _operands(op: str, flag: Node) -> list[Node]:
    """The distinct parts of a chain of `and` or of `or`."""
    if flag.op != op:
        return [flag]
    return [part for part in walk([flag], lambda each: each.args if each.op == op else ()) if part.op != op]


def conjuncts(flag: Node) -> tuple[Node, ...]:
    return () if flag is TRUE else tuple(_operands("and", flag))


def apart_from(spaces: set[Space], flags: Iterable[Node]) -> list[Node]:
    return [flag for flag in flags if spaces.isdisjoint(flag.dims)]


def _chain(op: str, parts: list[Node]) -> Node:
    """A long chain is halved, which keeps the graph shallow."""
    if len(parts) == 1:
        return parts[0]
    cut = len(parts) // 2 if len(parts) > _LONGEST_CHAIN else -1
    return node(op, "flag", (_chain(op, parts[:cut]), _chain(op, parts[cut:])))


def all_of(flags: Iterable[Node]) -> Node:
    parts = dict.fromkeys(part for flag in flags for part in conjuncts(flag))
    if FALSE in parts or any(part.op == "not" and part.args[0] in parts for part in parts):
        return FALSE
    return _chain("and", list(parts)) if parts else TRUE


def any_of(flags: Iterable[Node]) -> Node:
    parts = [flag for flag in dict.fromkeys(flags) if flag is not FALSE]
    if TRUE in parts:
        return TRUE
    return _chain("or", parts) if parts else FALSE


def negate(flag: Node) -> Node:
    if flag.op == "const":
        return const(not flag.detail)
    if flag.op == "or":
        return all_of(map(negate, _operands("or", flag)))
    return flag.args[0] if flag.op == "not" else node("not", "flag", (flag,))


def choose(condition: Node, then: Node, otherwise: Node) -> Node:
    if condition is TRUE or then is otherwise:
        return then
    if condition is FALSE:
        return otherwise
    if condition.op == "not":
        return choose(condition.args[0], otherwise, then)
    if then.op == "const" and then.kind == "flag":
        return any_of([condition, otherwise]) if then is TRUE else all_of([negate(condition), otherwise])
    if otherwise.op == "const" and then.kind == "flag":
        return any_of([negate(condition), then]) if otherwise is TRUE else all_of([condition, then])
    return node("if", then.kind, (condition, then, otherwise))


def gather(value: Node, bindings: Bindings) -> Node:
    """`value` at the given row of each bound dimension. Unlike `take`, it leaves chains as they are."""
    bound = tuple(dim for dim in value.dims if dim in bindings and bindings[dim] is not row(dim))
    if not bound:
        return value
    if value.op == "row":
        return bindings[value.detail]
    indexes = tuple(bindings[dim] for dim in bound)
    dims = [*(dim for dim in value.dims if dim not in bound), *(dim for index in indexes for dim in index.dims)]
    return node("take", value.kind, (value, *indexes), bound, dims)


def take(value: Node, bindings: Bindings) -> Node:
    """`gather` in one standard form, so that a fact about a row is the same node however the row was reached."""
    if not any(dim in bindings for dim in value.dims):
        return value
    done: dict[Node, Node] = {}

    def moved(part: Node) -> Node:
        if part not in done:
            if not any(dim in bindings for dim in part.dims):
                done[part] = part
            elif part.op in ("and", "not"):
                done[part] = rebuild(part, tuple(map(moved, part.args)))
            elif part.op == "take":
                indexes = {dim: moved(index) for dim, index in bindings_of(part).items()}
                done[part] = gather(part.args[0], {**bindings, **indexes})
            else:
                done[part] = gather(part, bindings)
        return done[part]

    return moved(value)


def bindings_of(taken: Node) -> dict[Space, Node]:
    return dict(zip(taken.detail, taken.args[1:], strict=True))


def compose(inner: Bindings, outer: Bindings) -> dict[Space, Node]:
    return {**outer, **{dim: take(index, outer) for dim, index in inner.items()}}


def reduce(reduction: Reduction, value: Node, *rest: Node) -> Node:
    dims = {dim for arg in (value, *rest) for dim in arg.dims} - {reduction.over}
    return node("reduce", "number", (value, *rest), reduction, dims | ({reduction.into} if reduction.into else set()))


def find(space: Space, keys: Iterable[Node], mode: str | None = None) -> Node:
    """The row with these keys, or -1. With mode latest or next, the last key may be the nearest on that side."""
    return node("find", "row", tuple(keys), (space, mode))


def rebuild(old: Node, args: tuple[Node, ...]) -> Node:
    """The same operation on other arguments."""
    if args == old.args:
        return old
    if old.op == "take":
        return gather(args[0], dict(zip(old.detail, args[1:], strict=True)))
    if old.op == "reduce":
        return reduce(old.detail, *args)
    if old.op in _SIMPLIFYING:
        return _SIMPLIFYING[old.op](args)
    if old.op == "fit":
        return node("fit", old.kind, args, old.detail, {dim for arg in args for dim in arg.dims} - {old.detail})
    return node(old.op, old.kind, args, old.detail)


_SIMPLIFYING: dict[str, Callable[[tuple[Node, ...]], Node]] = {
    "and": all_of,
    "or": any_of,
    "not": lambda args: negate(*args),
    "if": lambda args: choose(*args),
}


def walk(roots: Iterable[Node], below: Callable[[Node], Iterable[Node]] = sources_of) -> list[Node]:
    """Every node under the roots, each after all that it depends on."""
    seen: set[Node] = set()
    order: list[Node] = []
    waiting = [(root, False) for root in reversed(list(roots))]
    while waiting:
        current, finished = waiting.pop()
        if finished:
            order.append(current)
        elif current not in seen:
            seen.add(current)
            waiting.append((current, True))
            waiting.extend((child, False) for child in reversed(tuple(below(current))))
    return order


def group_space(name: str, order: int, is_axis: bool, branches: tuple[Branch, ...]) -> GroupSpace:
    space = GroupSpace(name, order, is_axis, branches=branches)
    space.keys = tuple(
        node("key", key.kind, detail=(space, place), dims=(space,)) for place, key in enumerate(branches[0].keys)
    )
    return space
