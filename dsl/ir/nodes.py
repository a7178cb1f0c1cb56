"""What the graph is made of: operations, the rows that they run over, and nodes.

A node is an array with one dimension for each table or axis that it varies over. The graph knows no missing values
and no errors. Both are lowered to flags, and a node may hold anything on the rows that those flags rule out.
`ops.py` lists the operations, and `graph.py` builds and walks nodes.
"""

from collections.abc import Callable
from enum import Enum, auto
from types import NoneType, UnionType
from typing import Any, Generic, Literal, NamedTuple, TypeAlias, TypeVar

from attrs import field

from ...records import define, frozen

Kind: TypeAlias = Literal["number", "flag", "text", "row", "model"]
Detail = TypeVar("Detail")


class Shape(Enum):
    """Which elements of its arguments one element of an operation's result depends on."""

    LEAF = auto()
    """It has no arguments."""
    ELEMENTWISE = auto()
    """The matching element of each."""
    GATHER = auto()
    """One element, on the row that an index names."""
    REDUCTION = auto()
    """Many elements, which it joins into one."""
    WHOLE_AXIS = auto()
    """A whole axis or table at once."""


class Exactness(Enum):
    """How the floats that an operation gives relate to exact arithmetic."""

    STORED = auto()
    """It reads a value that the rules or the book hold."""
    DISCRETE = auto()
    """It gives a flag, a text, a row or a small whole number, and floats cannot get that wrong."""
    SELECTION = auto()
    """It gives one of its arguments, or that argument's negative."""
    RATIONAL = auto()
    """It has an exact value in fractions, which the float only comes near."""
    DECISION = auto()
    """It jumps at a boundary, so near one it must be decided in exact arithmetic."""
    INEXACT = auto()
    """It has no exact value. It is given the floats nearest to its exact arguments, and its result counts as exact."""
    FLOAT = auto()
    """It is computed in floats throughout, and its result counts as exact."""


@frozen(eq=False, repr=False)
class Op:
    """All that the engine knows about one operation of the graph."""

    name: str
    """As the printed graph shows it. Users' snapshots hold it, so it never changes."""
    arity: int | None
    """None where the number of arguments varies."""
    shape: Shape
    exactness: Exactness
    meaning: Callable[..., Any] | None = None
    """What an element-wise operation gives for single values. A rational one is written with `+`, `-`, `*` and `/`,
    and then serves for arrays, fractions, intervals and error bounds alike. An inexact one takes and gives floats."""
    detail: type | UnionType = field(default=NoneType, kw_only=True)
    """The type of what a node says besides its arguments."""
    ufunc: str | None = field(default=None, kw_only=True)
    """The name of a numpy function that does the same as `meaning`, faster."""
    symbol: str | None = field(default=None, kw_only=True)
    """How the printed graph writes it, if not as a call."""
    is_monotone: bool = field(default=False, kw_only=True)
    """Whether an inexact function only rises or only falls in each argument. It is then cheap to bound."""

    def __repr__(self) -> str:
        return self.name


@define(eq=False, repr=False)
class Space:
    """The rows of a table or axis. This base class stands for an input table."""

    name: str
    order: int
    is_axis: bool = False
    keys: tuple["Node", ...] = field(default=(), kw_only=True)
    """What `find` matches against."""
    pairs_rows: bool = field(default=False, kw_only=True)
    """It is the unnamed axis of the rows that each row is paired with (`checking/pairs.py`)."""
    shortcuts: dict["Node", "Node"] = field(factory=dict, kw_only=True)
    """For some reductions over these rows, a node that has the same value and takes far less work."""
    separated: set["Node"] = field(factory=set, kw_only=True)
    """The reductions whose shortcuts come from `separable.py`. Those serve better at any size."""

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
    scales: dict[int, tuple[str, ...]] = field(factory=dict)
    """By its place, each key that is of an ordered choice, with the values from the lowest."""

    @property
    def is_stack(self) -> bool:
        return not self.branches[0].keys

    def defined_by(self) -> tuple["Node", ...]:
        return tuple(node for branch in self.branches for node in (branch.mask, *branch.keys))


@define(eq=False, repr=False, kw_only=True)
class GeneratedSpace(Space):
    """For each row of the parent on which the mask holds, a row for each whole number from `first` to `last`."""

    parent: Space | None
    mask: "Node"
    first: "Node"
    last: "Node"
    parent_rows: tuple["Node", ...]
    """The parent's `row`, through which a walk reaches what defines the parent."""

    @property
    def ends(self) -> tuple["Node", "Node", "Node"]:
        return self.mask, self.first, self.last

    def defined_by(self) -> tuple["Node", ...]:
        return *self.ends, *self.parent_rows


@define(eq=False, repr=False)
class Recurrence:
    """Ties a `prior` node to the `scan` whose earlier values it stands for."""

    name: str
    scan: "Node | None" = None
    in_floats: bool = False
    """Whether it is computed in floats throughout. Otherwise it has exact values."""

    def __repr__(self) -> str:
        return self.name


@frozen(eq=False)
class RowSystem:
    """Columns that rest on each other in other rows, and so are computed together."""

    leaves: tuple["Node", ...]
    """A `recurred` node for each column, and one for its presence if it may be missing."""
    parts: tuple["Node", ...]
    """The leaves, and the nodes of their steps that rest on a leaf, each after its arguments."""
    inputs: tuple["Node", ...]
    """The other nodes that the steps read."""
    has_circle: "Node"
    """A flag: some rows need each other in a circle."""


@define(eq=False, repr=False)
class RowRecurrence:
    """What a `recurred` node stands for. The checker fills it in once all the columns of its system are checked."""

    name: str
    is_presence: bool = False
    """It is the flag that the named column has a value, and not that value."""
    step: "Node | None" = None
    """Its value on one row, in terms of the system's leaves on other rows."""
    system: RowSystem = field(init=False)

    def __repr__(self) -> str:
        return f"present {self.name}" if self.is_presence else self.name

    def defined_by(self) -> tuple["Node", ...]:
        return self.system.inputs if hasattr(self, "system") else ()


class Reduction(NamedTuple):
    how: str
    """One of `ops.JOINS`, or one of `ops.RANKED`, which take a rank as their last argument."""
    over: Space
    into: Space | None = None
    """With a target, the second argument gives each row's target row, or -1."""


class Sorting(NamedTuple):
    over: Space
    descending: tuple[bool, ...]
    """For each sort key."""


class InputColumn(NamedTuple):
    table: Space
    name: str
    axis: Space | None = None
    """What the numbered columns `name`, `name2` and so on run along."""


class GroupPart(NamedTuple):
    """One branch, or one key, of a derived table."""

    group: GroupSpace
    place: int


class Search(NamedTuple):
    table: Space
    mode: str | None = None
    """With `latest` or `next`, the last key may be the nearest on that side."""


class _Typed(Generic[Detail]):
    """Reads a node's detail as the type that its operation declares."""

    def __get__(self, node: "Node", owner: type) -> Detail:
        return node.detail  # type: ignore[return-value]


@frozen(eq=False, repr=False)
class Node:
    op: Op
    args: tuple["Node", ...]
    detail: object
    """Read it by one of the typed names below."""
    kind: Kind
    dims: tuple[Space, ...]
    priors: frozenset[Recurrence]
    """The recurrences that this node is a step of."""
    depth: int = 0
    """How many operations lie on top of each other under it."""

    constant = _Typed[Any]()
    name = _Typed[str]()
    texts = _Typed[tuple[str, ...]]()
    space = _Typed[Space]()
    spaces = _Typed[tuple[Space, ...]]()
    column = _Typed[InputColumn]()
    part = _Typed[GroupPart]()
    search = _Typed[Search]()
    reduction = _Typed[Reduction]()
    sorting = _Typed[Sorting]()
    recurrence = _Typed[Recurrence]()
    row_recurrence = _Typed[RowRecurrence]()

    def __repr__(self) -> str:
        return f"<{self.op} {self.detail} {self.dims}>"
