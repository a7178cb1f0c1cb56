"""A plan is a list of tasks, each after those whose results it reads. All of it is plain data."""

from collections.abc import Container, Sequence
from typing import Literal, TypeAlias

from attrs import evolve

from ....dsl.ir import graph
from ....dsl.ir.nodes import GroupSpace, Node, RowSystem, Space
from ....records import frozen


@frozen(eq=False)
class Step:
    """How one node gets its values, for all rows or for a chunk of them."""

    node: Node
    how: Literal["read", "apply", "reduce along", "gather", "gather held", "gather computed", "reduce into"]
    """`read` takes them from a held array. `gather` has its source among its inputs; `gather held` has it in memory;
    `gather computed` runs `inner` for the rows that it needs. `reduce into` runs `inner` for the chunk's rows."""
    inputs: tuple[Node, ...] = ()
    is_exact: bool = False
    """Whether its close calls are worked out again in exact arithmetic."""
    inner: "Loop | WideReduction | None" = None


@frozen(eq=False)
class Loop:
    """Runs its steps on a chunk of the rows of `dim` at a time, so that their arrays stay in the processor's cache."""

    dim: Space
    chunk_rows: int
    row_elements: int
    """In the widest of its arrays."""
    steps: tuple[Step, ...]
    roots: tuple[Node, ...]

    def for_roots(self, roots: Sequence[Node], held: Container[Node] = ()) -> "Loop":
        """With only the steps that these of its nodes need. Those in `held` are read, not computed."""
        steps = {step.node: Step(step.node, "read") if step.node in held else step for step in self.steps}
        needed = graph.walk(roots, lambda node: steps[node].inputs)
        return evolve(self, steps=tuple(steps[node] for node in needed), roots=tuple(roots))


@frozen(eq=False)
class Compute:
    """One step, on whole arrays."""

    node: Node
    step: Step


@frozen(eq=False)
class Stream:
    """A loop whose only root is the node. Along the axis of a recurrence, it takes one row at a time."""

    node: Node
    loop: Loop


@frozen(eq=False)
class Scatter:
    """Adds each row's term into its target's total. The roots are the term and, unless a grouping has it, the link."""

    node: Node
    loop: Loop


@frozen(eq=False)
class Case:
    """The source rows of a wide reduction whose terms have one formula.

    Each term is a weight, which depends on the source row alone, times the rest. Where the rest is a row of one small
    matrix, the sum is a matrix product. The loop's roots are the weight, and then the rest or its row in the matrix.
    """

    link: Node
    """Each row's target, and no row for those of other cases."""
    loop: Loop
    targets_at_once: int | None
    """None for all of them in one matrix product, which needs no index of each target's rows."""
    matrix: Node | None


@frozen(eq=False)
class WideReduction:
    """A reduction into another table whose terms run along axes, or must be sorted. Only a sum has several cases."""

    node: Node
    cases: tuple[Case, ...]


@frozen(eq=False)
class WholeAxis:
    """A draw, a fit, or the earlier values of a finished recurrence. It reads held arrays."""

    node: Node
    inputs: tuple[Node, ...]


@frozen(eq=False)
class RowByRow:
    """Computes all the leaves of a recurrence over rows."""

    system: RowSystem
    inputs: dict[Node, Node]
    """The optimised node for each input of the system."""


@frozen(eq=False)
class Solve:
    """Computes all the results of solving one equation, of which the node is one."""

    node: Node
    inputs: dict[Node, Node]
    """The optimised node for each input of the equation."""


@frozen(eq=False)
class StepByStep:
    """Computes the columns of a recurrence along an axis together, a step at a time."""

    axis: Space
    steps: dict[Node, Node]
    scans: dict[Node, Node]
    """Each column's step and scan, by its `prior`."""
    parts: tuple[Node, ...]
    """The operations that rest on an earlier value, each after its arguments."""
    inputs: tuple[Node, ...]
    """The other nodes that a step reads, at its own place on the axis."""
    sources: tuple[Node, ...]
    """Those that it reads at other places."""
    lanes: tuple[Space, ...]
    """The dimensions of the columns in which no row reads another."""

    @property
    def name(self) -> str:
        return next(iter(self.steps)).recurrence.name


@frozen(eq=False)
class IndexKeys:
    table: Space
    keys: tuple[Node, ...]


@frozen(eq=False)
class LookUp:
    """A held column, read through a reference or, without one, directly."""

    column: Node
    index: Node | None


@frozen(eq=False)
class GroupedRows:
    """One branch of a derived table. Keys and conditions that come through a reference are combined before it."""

    source: Space
    keys: tuple[LookUp, ...]
    conditions: tuple[LookUp, ...]
    loop: Loop | None
    """Its roots are the rest of the condition, then each distinct index. None if the branch has no rows."""


@frozen(eq=False)
class Group:
    table: GroupSpace
    branches: tuple[GroupedRows, ...]


Task: TypeAlias = (
    Compute | Stream | Scatter | WideReduction | WholeAxis | StepByStep | RowByRow | Solve | IndexKeys | Group
)
