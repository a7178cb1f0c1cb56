"""Applies rewrites to the graph, from the leaves up, for one book and one set of parameters."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from ....dsl.ir import graph, ops, scans
from ....dsl.ir.graph import BLANK, NO_ROW, TRUE
from ....dsl.ir.nodes import Branch, GroupSpace, Node, Shape
from .. import sizes
from .common_factors import CommonFactors
from .facts import Facts, Question
from .float_rows import FloatRows
from .noted_facts import NotedFacts
from .precision import Precisions
from .regrouping import factor_out, fuse_sums
from .scans import inner_steps

Rewrite: TypeAlias = Callable[["Optimiser", Node], Node | None]
"""Takes a node whose arguments are in their final form. Gives the node's own final form, or None to pass."""


class Optimiser:
    def __init__(self, facts: Facts, rewrites: Sequence[Rewrite]) -> None:
        self.facts, self._rewrites = NotedFacts(facts), rewrites
        self.precisions = Precisions(self.facts)
        self.looked_up: dict[Node, None] = {}
        """Wide values that other rows look up. They will be held whole, so nothing need compute them in passing."""
        self.streamed: dict[Node, None] = {}
        """Wide values that some plan has computed in passing. A second plan that needs one may hold it."""
        self.fixed_point: dict[Node, tuple[Node, int] | None] = {}
        """What `fixed_point.py` has worked out so far."""
        self.done: dict[Node, Node] = {}
        """The final form of each node that has been optimised."""
        self._groups: dict[Branch, GroupSpace] = {}
        self._cheap: dict[Node, bool] = {}
        self._affordable: dict[Node, bool] = {}
        self._factors = CommonFactors()
        self.memos = self.done, self.looked_up, self.streamed, self.fixed_point, self._groups, *self.precisions.memos

    def __call__(self, node: Node) -> Node:
        if node not in self.done:
            self.facts.need_sizes(node.dims)
            self.done[node] = self.final(self._with_final_arguments(node) if node.args else self._leaf(node))
        return self.done[node]

    def final(self, node: Node) -> Node:
        """Marks a node that no rewrite is to change."""
        self.done.setdefault(node, node)
        return node

    def rewritten(self, node: Node) -> Node:
        """For a node whose arguments are in their final form."""
        if node not in self.done:
            found = None
            for rewrite in self._rewrites if node.args else ():
                if found := rewrite(self, node):
                    break
            self.done[node] = self.final(found or node)
        return self.done[node]

    def rebuilt(self, node: Node, *args: Node) -> Node:
        return self.rewritten(graph.rebuild(node, args))

    def _with_final_arguments(self, node: Node) -> Node:
        if node.op is ops.SOLVE:
            return node  # An equation is computed as it is written, so that its root does not depend on the book.
        if scans.is_exact_scan(node):
            return self._scan(node)
        if node.op is ops.REDUCE and (shortcut := self._shortcut(node) or fuse_sums(self.facts, node)):
            return self(shortcut)
        if (product := self._factors.taken_out(node)) is not node:
            return self(product)
        if node.op in (ops.IF, ops.AND, ops.OR):
            # The condition comes first, so that a branch which no row takes is never looked at.
            first = self.surveyed(self(node.args[0]))
            if first.op is ops.CONST:
                if node.op is ops.IF:
                    return self(node.args[1 if first is TRUE else 2])
                return self.surveyed(self(node.args[1])) if (first is TRUE) == (node.op is ops.AND) else first
        self.facts.need_sizes(graph.spaces_of(node))
        if node.op is ops.REDUCE and self.facts.is_empty(node.reduction.over):
            return graph.const(ops.neutral(node.reduction.how))
        if node.op is ops.FIND and self.facts.is_empty(node.search.table):
            return NO_ROW
        args = tuple(map(self, node.args))
        if node.op is ops.REDUCE and (factored := factor_out(self.facts, graph.rebuild(node, args), self._groups)):
            return self(factored)
        rebuilt = self.rebuilt(node, *args)
        if node.op is ops.TAKE and len(args[0].dims) > 1 and args[0] in rebuilt.args:
            self.looked_up[args[0]] = None
        return rebuilt

    def _scan(self, scan: Node) -> Node:
        """The scans that are defined together with it get their final forms too."""
        steps = scans.steps_of(scan)
        inner = {self(prior): self(step) for prior, step in inner_steps(steps).items()}
        old, new = (scans.scans_of(scan.space, each).values() for each in (steps, inner))
        self.done.update(zip(old, map(self.final, new), strict=True))
        return self.done[scan]

    def _shortcut(self, node: Node) -> Node | None:
        """What stands in for a reduction over pairs of rows, unless the pairs serve better."""
        facts, shortcut = self.facts, node.reduction.over.shortcuts.get(node)
        if node in node.reduction.over.separated:
            return shortcut
        if shortcut is None or facts.is_huge(node):
            return None
        # Few pairs are worked out in fractions on every row, and a simulation is left in floats.
        few, dims = sizes.ALL_EXACT_ELEMENTS, node.dims
        are_few = not (facts.exceeds(dims, few) or facts.exceeds((*dims, node.reduction.over), few))
        is_simulated = any(dim.is_axis for dim in dims) and FloatRows().of(node) is not graph.FALSE
        return None if are_few or is_simulated else shortcut

    def _leaf(self, node: Node) -> Node:
        """What is the same on every row becomes a constant."""
        facts = self.facts
        facts.need_sizes(graph.spaces_of(node))
        match node.op:
            case ops.PRIOR if node.recurrence.scan and not node.recurrence.in_floats:
                return self(node.recurrence.scan)
            case ops.IS_SET:
                return graph.const(facts.parameter(node.name) is not None)
            case ops.PARAMETER:
                return BLANK[node.kind] if (value := facts.parameter(node.name)) is None else graph.const(value)
            case ops.SIZE:
                return graph.const(facts.size(node.space))
            case ops.WIDTH:
                return graph.const(facts.width(node.column))
            case ops.INPUT | ops.FILLED if not node.column.axis:
                if (filling := facts.filling(node.column)) == "absent":
                    return BLANK[node.kind]
                return TRUE if node.op is ops.FILLED and filling == "full" else node
        return node

    def surveyed(self, flag: Node) -> Node:
        """A flag that is cheap to compute, and the same on every row, becomes a constant."""
        if flag.op is ops.CONST or not self._is_worth_surveying(flag):
            return flag
        return self.constant(Question("uniform", self.final(flag))) or flag

    def _is_worth_surveying(self, flag: Node) -> bool:
        """Branches that run along axes cost more, so more is spent on ruling them out."""
        facts = self.facts
        if not facts.exceeds(flag.dims, sizes.SURVEYED_ELEMENTS) and self.is_cheap(flag):
            return True
        if len(flag.dims) < 2 or not facts.exceeds(flag.dims, sizes.SMALL_ELEMENTS):
            return False
        return graph.fold(flag, self._is_affordable, self._affordable)

    def _is_affordable(self, node: Node, below: list[bool]) -> bool:
        if not all(below) or node.priors or node.op in (ops.RECURRED, ops.SCAN, ops.FIT, ops.SOLVE):
            return False
        terms = graph.ordered((*node.args[0].dims, node.reduction.over)) if node.op is ops.REDUCE else ()
        return not any(self.facts.exceeds(dims, sizes.MODERATE_ELEMENTS) for dims in (node.dims, terms))

    def constant(self, question: Question) -> Node | None:
        value = self.facts.ask(question)
        return None if value is None else graph.const(value)

    def is_cheap(self, node: Node) -> bool:
        def derive(each: Node, below: list[bool]) -> bool:
            is_small = len(each.dims) <= 1 or not self.facts.exceeds(each.dims, sizes.SURVEYED_ELEMENTS)
            spans_rows = each.op.shape in (Shape.REDUCTION, Shape.WHOLE_AXIS) and each.op is not ops.DRAW
            return all(below) and is_small and not spans_rows and not each.priors and each.op is not ops.RECURRED

        return graph.fold(node, derive, self._cheap)
