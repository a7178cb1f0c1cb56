"""Decides which arrays are held in memory, and which are computed in passing, a chunk at a time."""

from collections.abc import Container, Iterable, Sequence

from ....dsl.ir import equations, graph, ops
from ....dsl.ir.nodes import Branch, Exactness, GroupSpace, Node, RowSystem, Shape, Space
from .. import sizes
from .cases import Formula, formulas_of
from .facts import Question, is_local
from .float_rows import FloatRows
from .limits import limit_array, limit_terms, limit_values
from .optimiser import Optimiser
from .precision import operands
from .scans import reads_own_row_only, step_by_step
from .tasks import (
    Case,
    Compute,
    Group,
    GroupedRows,
    IndexKeys,
    LookUp,
    Loop,
    RowByRow,
    Scatter,
    Solve,
    Step,
    Stream,
    Task,
    WholeAxis,
    WideReduction,
)
from .weighted_sums import factored, is_row_of_matrix

_LEAST_WIDTH = 3
"""A loop on single columns holds more arrays at once than one along axes, so it takes shorter chunks."""
_ARRAYS_A_LOOP = 8
"""About how many arrays of its widest kind the threads of a loop hold at once."""
_WEIGHT_ELEMENTS = 1 << 19
_PIECES_IN_ONE_PRODUCT = 4
_READS_WORTH_HOLDING = 4


class Planner:
    """Makes one plan, in `tasks`. It takes optimised nodes, and raises `UnknownFact` where the facts fall short."""

    def __init__(self, optimiser: Optimiser, float_rows: FloatRows, bounded_before: Container[Node] = ()) -> None:
        """`bounded_before` are those that were `bounded` by the plans carried out so far."""
        self._optimiser, self._float_rows, self._bounded_before = optimiser, float_rows, bounded_before
        self._facts, self._precisions = optimiser.facts, optimiser.precisions
        self.tasks: list[Task] = []
        self._planned: set[Node | Space] = set()
        self.bounded: set[Node] = set()
        """The numbers whose error bounds it has prepared."""
        self.streamed: dict[Node, None] = {}
        """The wide values that it computes in passing."""

    def hold(self, node: Node) -> None:
        """Plans to have all the node's values in memory."""
        if self._is_held(node):
            return
        self._facts.need_sizes(node.dims)
        limit_array(self._facts, node.dims)
        if node.op is ops.RECURRED:
            self._row_by_row(node.row_recurrence.system)
        elif node.op is ops.SOLVE:
            self._solve(node)
        elif node.op is ops.SCAN and not (node.args[1].recurrence.in_floats and reads_own_row_only(node)):
            self._step_by_step(node)
        elif node.args or node.op is ops.PRIOR:
            self.tasks.append(self._task(node))
            self._planned.add(node)

    def prepare_points(self, node: Node) -> None:
        """Plans what it takes to compute the node on single rows."""
        for part in graph.walk([node], lambda each: () if self._is_held_for_points(each) else each.args):
            if self._is_held_for_points(part):
                self.hold(part)
            elif not (self._pairs_many_roots(part) or _is_of_two_rows(part)):
                self._prepare_operation(part)

    def prepare_bounds(self, roots: Iterable[Node]) -> None:
        """Holds the arrays that give tight bounds on the rounding errors of these numbers."""

        def below(node: Node) -> Sequence[Node]:
            is_done = node in self.bounded or node in self._bounded_before
            return () if is_done or self._float_rows.of(node) is not graph.FALSE else operands(node)

        for node in graph.walk(roots, below):
            if node not in self.bounded and node not in self._bounded_before:
                self.bounded.add(node)
                is_measured = node.op in (ops.REFINED, ops.RUNNING) or (
                    node.op.exactness is Exactness.FLOAT and node.op is not ops.SCALED
                )
                if (is_measured or node.op is ops.RECURRED) and not self._is_huge(node):
                    self.hold(node)
                if node.op is ops.REDUCE and node.reduction.into and self._precisions.is_approximate(node):
                    self.hold(node.args[1])
                self.hold(self._float_rows.of(node))

    def index_keys(self, table: Space) -> None:
        if table not in self._planned and not self._facts.is_indexed(table):
            self.tasks.append(IndexKeys(table, self._held(map(self._optimiser, table.keys))))
            self._planned.add(table)

    def group(self, table: GroupSpace) -> None:
        self.tasks.append(Group(table, tuple(map(self._grouped_rows, table.branches))))

    def _step_by_step(self, scan: Node) -> None:
        task = step_by_step(scan)
        for node in (*task.inputs, *task.sources):
            self.prepare_points(node) if self._is_huge(node) else self.hold(node)
        self.prepare_bounds((*task.inputs, *task.sources))
        for part in (*task.steps, *task.parts):
            limit_values(self._facts, self._facts.elements(_without(part.dims, task.axis)) * _ARRAYS_A_LOOP, part.dims)
            self._prepare_operation(part)
            if part.op is ops.REDUCE and part.reduction.into:
                limit_terms(self._facts, graph.ordered({*part.args[0].dims, part.reduction.over}))
                self.hold(part.args[1])
        self.tasks.append(task)
        self._planned.update(task.scans.values())

    def _row_by_row(self, system: RowSystem) -> None:
        self.tasks.append(RowByRow(system, self._prepare_parts(system.parts, system.inputs)))
        self._planned.update((*system.leaves, system.has_circle))

    def _solve(self, node: Node) -> None:
        self.tasks.append(Solve(node, self._prepare_parts(equations.parts_of(node.args), equations.inputs_of(node))))
        self._planned.update(equations.results_of(node.args).values())

    def _prepare_parts(self, parts: Iterable[Node], inputs: Iterable[Node]) -> dict[Node, Node]:
        """For parts that one task computes as they are written. Holds their inputs, and gives each one optimised."""
        optimised = {node: self._optimiser(node) for node in inputs}
        self.prepare_bounds(self._held(optimised.values()))
        for part in parts:
            self._facts.need_sizes((*part.dims, *graph.spaces_of(part)))
            if part.op is ops.FIND:
                self.index_keys(part.search.table)
        return optimised

    def _is_held(self, node: Node) -> bool:
        return node in self._planned or self._facts.is_held(node)

    def _is_huge(self, node: Node) -> bool:
        return self._facts.is_huge(node) and node not in self._planned

    def _is_held_for_points(self, node: Node) -> bool:
        is_column = node.op is ops.REDUCE and len(node.dims) == 1 and not self._pairs_many_roots(node)
        spans_rows = not is_local(node) or is_column
        return self._is_held(node) or not node.dims or (spans_rows and not self._is_summed_at_points(node))

    def _is_summed_at_points(self, node: Node) -> bool:
        """A large sum that the evaluation did without is not computed whole for the sake of a few points."""
        is_sum = node.op is ops.REDUCE and node.reduction.how == "sum"
        return self._is_huge(node) or (is_sum and self._facts.is_avoidable(node))

    def _pairs_many_roots(self, node: Node) -> bool:
        """Whether it is a long aggregate of roots, as in a solved equation. An explanation needs only a few rows."""
        if node.op is not ops.REDUCE or not self._facts.exceeds(_widest_dims(node), sizes.HUGE_ELEMENTS):
            return False
        return is_local(node) and any(part.op is ops.SOLVE for part in graph.walk(node.args, graph.arguments_of))

    def _held(self, nodes: Iterable[Node]) -> tuple[Node, ...]:
        held = tuple(nodes)
        for node in held:
            self.hold(node)
        return held

    def _task(self, node: Node) -> Task:
        facts = self._facts
        if node.op is ops.PRIOR:
            assert node.recurrence.scan is not None
            return WholeAxis(node, self._held([self._optimiser(node.recurrence.scan)]))
        if node.op is ops.SCAN:
            return Stream(node, self._loop(node.args[:1], node.space, in_recurrence=True))
        if node.op is ops.RANK:
            self.prepare_bounds(self._held(node.args))
        if node.op.shape is Shape.WHOLE_AXIS:
            return WholeAxis(node, self._held(node.args[:1] if node.args[0] is graph.FALSE else node.args))
        if not is_local(node):
            if len(node.dims) > 1 or node.reduction.how in ops.RANKED:
                return self._wide_reduction(node, at_once=True)
            roots = node.args[: 1 if graph.is_grouped(node) else 2]
            return Scatter(node, self._loop(roots, node.reduction.over))
        widest = _widest_dims(node)
        is_small = not facts.exceeds(widest, sizes.CHUNK_ELEMENTS if len(widest) == 1 else sizes.SMALL_ELEMENTS)
        if not node.dims or facts.is_empty(*widest) or (is_small and not any(map(self._is_huge, node.args))):
            step = self._step(node, None)
            self._held(step.inputs)
            return Compute(node, step)
        is_wide = facts.exceeds(_without(widest, node.dims[0]), sizes.WIDE_ROW_ELEMENTS)
        return Stream(node, self._loop([node], max(node.dims, key=facts.size) if is_wide else node.dims[0], own=node))

    def _loop(self, roots: Sequence[Node], dim: Space, own: Node | None = None, in_recurrence: bool = False) -> Loop:
        """`own` is the root that the loop exists to compute."""
        self._facts.need_sizes((dim,))
        steps: dict[Node, Step] = {}
        # A chunk of long rows has few of them, so single columns are computed beforehand, in longer chunks.
        holds_columns = not in_recurrence and self._has_long_rows(roots, dim)

        def inputs(node: Node) -> Sequence[Node]:
            if in_recurrence and (node.priors or not self._is_huge(node)):
                is_streamed = bool(node.priors) and node.op is not ops.PRIOR and dim in node.dims
            elif holds_columns and node.dims == (dim,):
                is_streamed = node is own
            else:
                is_streamed = node is own or self._is_streamed(node, dim, node in roots)
            if not is_streamed and not (node.op is ops.ROW or (in_recurrence and node.op is ops.PRIOR)):
                self.hold(node)
            steps[node] = self._step(node, dim, in_recurrence) if is_streamed else Step(node, "read")
            return steps[node].inputs

        ordered = tuple(steps[node] for node in graph.walk(roots, inputs))
        self.streamed |= {step.node: None for step in ordered if step.how != "read" and len(step.node.dims) > 1}
        widest = max(ordered, key=lambda step: self._row_elements(step, dim))
        width = self._row_elements(widest, dim)
        limit_values(self._facts, width * _ARRAYS_A_LOOP, _without(_widest_dims(widest.node), dim))
        return Loop(dim, max(sizes.CHUNK_ELEMENTS // max(width, _LEAST_WIDTH), 1), width, ordered, tuple(roots))

    def _has_long_rows(self, roots: Sequence[Node], dim: Space) -> bool:
        """Whether a loop for these roots would take many chunks, of few rows each."""
        width = max(self._facts.elements(_without(_widest_dims(root), dim)) for root in roots)
        return width >= sizes.LONG_ROW and self._facts.exceeds((dim,), sizes.LARGE_ELEMENTS // width)

    def _is_streamed(self, node: Node, dim: Space, is_root: bool) -> bool:
        if dim not in node.dims or not node.args or self._is_held(node):
            return False
        if self._is_huge(node):
            return is_local(node) or node.reduction.into is dim
        if not is_local(node) or (node in self._optimiser.looked_up and not is_root):
            return False
        if self._is_needed_again(node):
            return False
        if node.op is ops.REDUCE:
            is_wide = self._facts.exceeds(_without(_widest_dims(node), dim), sizes.WIDE_ROW_ELEMENTS)
            return len(node.dims) > 1 and (not is_wide or self._facts.is_empty(dim))
        # Close calls that mean a search through a sum's terms are best settled once, for all rows.
        looks_deep = self._precisions.has_close_calls(node) and any(map(self._precisions.depth, node.args))
        return len(node.dims) > 1 or not looks_deep

    def _is_needed_again(self, node: Node) -> bool:
        """Whether a wide value of moderate size is better held, as an earlier loop has computed it too."""
        if len(node.dims) < 2 or self._facts.exceeds(node.dims, sizes.MODERATE_ELEMENTS):
            return False
        return node.op is ops.FIND or node in self.streamed or node in self._optimiser.streamed

    def _row_elements(self, step: Step, dim: Space) -> int:
        facts, node = self._facts, step.node
        if dim not in node.dims:
            return 0
        width = facts.elements(_without(node.dims if step.how != "reduce along" else _widest_dims(node), dim))
        if isinstance(step.inner, Loop):
            rows = min(facts.elements(_without(node.args[1].dims, dim)), facts.size(step.inner.dim))
            return max(width, rows * step.inner.row_elements)
        return width

    def _step(self, node: Node, dim: Space | None, in_recurrence: bool = False) -> Step:
        if node.op is ops.TAKE:
            source, indexes = node.args[0], node.args[1:]
            if in_recurrence and source.op is ops.PRIOR:
                return Step(node, "gather held", indexes)
            if dim in source.dims and dim not in node.spaces:
                return Step(node, "gather", node.args)
            in_pieces = self._is_huge(source) and (is_local(source) or source.reduction.into is node.spaces[0])
            if in_pieces and not self._is_worth_holding(node):
                return Step(node, "gather computed", indexes, inner=self._loop([source], node.spaces[0]))
            self.hold(source)
            return Step(node, "gather held", indexes)
        if not is_local(node):
            return Step(node, "reduce into", inner=self._wide_reduction(node, at_once=False))
        self._prepare_operation(node)
        how = "reduce along" if node.op is ops.REDUCE else "apply"
        return Step(node, how, node.args, self._precisions.has_close_calls(node))  # type: ignore[arg-type]

    def _prepare_operation(self, node: Node) -> None:
        if node.op is ops.FIND:
            self.index_keys(node.search.table)
        elif node.op is ops.REDUCE and node.reduction.into is None:
            limit_terms(self._facts, _widest_dims(node))
        if self._precisions.has_close_calls(node):
            self.prepare_bounds(node.args)

    def _is_worth_holding(self, take: Node) -> bool:
        """Whether the huge source of a look-up is read often enough, and there is room for it."""
        facts, size = self._facts, self._facts.elements(take.args[0].dims)
        if facts.elements(take.dims) < _READS_WORTH_HOLDING * size or size > facts.limit("METODIKA_MAX_VALUES"):
            return False
        planned = (facts.elements(node.dims) for node in self._planned if isinstance(node, Node) and len(node.dims) > 1)
        held = facts.huge_elements_held() + sum(each for each in planned if each > sizes.HUGE_ELEMENTS)
        return size + held <= sizes.LOOKED_UP_ELEMENTS

    def _wide_reduction(self, node: Node, at_once: bool) -> WideReduction:
        facts, (how, over, _), (term, link) = self._facts, node.reduction, node.args[:2]
        self._held(node.args[2 if graph.is_grouped(node) else 1 :])
        formulas = [Formula(graph.TRUE, graph.ONE, term)]
        if how == "sum" and self._has_long_rows([term], over):
            formulas = formulas_of(term, over, lambda part: self._is_in_passing(part, over))
        elif how == "sum":
            formulas = [Formula(graph.TRUE, *factored(term, over))]
        cases = []
        for flag, weight, rest in formulas:
            own, rows = self._optimiser.final(graph.choose(flag, link, graph.NO_ROW)), facts.size(over)
            if own is not link:
                self.hold(own)
                rows = facts.ask(Question("count", self._optimiser.final(graph.found(own))))
            if rows or own is link:
                cases.append(self._case(node, own, rows, (weight, rest), at_once))
        return WideReduction(node, tuple(cases))

    def _is_in_passing(self, node: Node, dim: Space) -> bool:
        return self._is_huge(node) or self._is_streamed(node, dim, is_root=False)

    def _case(self, node: Node, link: Node, rows: int, factors: tuple[Node, Node], at_once: bool) -> Case:
        facts, (how, over, into), (weight, rest) = self._facts, node.reduction, factors
        assert into is not None
        rows_a_target = max(rows // max(facts.size(into), 1), 1)
        if how == "sum" and is_row_of_matrix(facts, rest, node, rows_a_target) and self._suits_product(rest.args[0]):
            self.hold(matrix := rest.args[0])
            # Each piece reads the whole matrix, so one that does not fit the processor's cache takes larger pieces.
            weights = _WEIGHT_ELEMENTS * (4 if facts.exceeds(matrix.dims, sizes.MODERATE_ELEMENTS) else 1)
            targets = max(weights // facts.size(rest.spaces[0]), 1)
            in_one = at_once and targets * _PIECES_IN_ONE_PRODUCT >= facts.size(into)
            return Case(link, self._loop([weight, rest.args[1]], over), None if in_one else targets, matrix)
        loop = self._loop([weight, rest], over)
        if how in ops.RANKED:
            limit_values(self._facts, rows_a_target * loop.row_elements, rest.dims)
        return Case(link, loop, max(_ARRAYS_A_LOOP * loop.chunk_rows // rows_a_target, 1), None)

    def _suits_product(self, matrix: Node) -> bool:
        return not self._is_huge(matrix) and bool(self._facts.ask(Question("finite", matrix)))

    def _grouped_rows(self, branch: Branch) -> GroupedRows:
        mask = graph.FALSE if self._facts.is_empty(branch.source) else self._optimiser(branch.mask)
        if mask is graph.FALSE:
            return GroupedRows(branch.source, (), (), None)
        keys = [_look_up(self._optimiser(key)) for key in branch.keys]
        flags = [_look_up(flag) for flag in graph.conjuncts(mask)]
        conditions = [flag for flag in flags if flag.index is not None]
        self._held(each.column for each in (*keys, *conditions))
        indexes = dict.fromkeys(each.index for each in (*keys, *conditions) if each.index is not None)
        rest = graph.all_of(flag.column for flag in flags if flag.index is None)
        return GroupedRows(branch.source, tuple(keys), tuple(conditions), self._loop([rest, *indexes], branch.source))


def _is_of_two_rows(node: Node) -> bool:
    """Whether it is an aggregate along an axis for each pair of rows. Only the pairs asked for are computed."""
    return graph.is_along_axis(node) and sum(not dim.is_axis for dim in node.dims) > 1


def _widest_dims(node: Node) -> tuple[Space, ...]:
    has_no_target = node.op is ops.REDUCE and node.reduction.into is None
    return graph.ordered((*node.dims, node.reduction.over)) if has_no_target else node.dims


def _without(dims: tuple[Space, ...], dim: Space) -> tuple[Space, ...]:
    return tuple(each for each in dims if each is not dim)


def _look_up(node: Node) -> LookUp:
    is_looked_up = node.op is ops.TAKE and len(node.args[0].dims) == 1 and bool(node.dims)
    return LookUp(node.args[0], node.args[1]) if is_looked_up else LookUp(node, None)
