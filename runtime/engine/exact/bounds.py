"""Finds each node's error bound: from the arrays that are held, and from there up through the operations."""

import math
from collections.abc import Mapping

import numpy as np
from attrs import evolve

from ....dsl.ir import graph, ops, scans
from ....dsl.ir.nodes import Exactness, Node, Space
from ...book import Array
from .. import sizes
from ..columns import counted
from ..plan.float_rows import FloatRows
from ..plan.precision import Precision, Precisions, operands
from ..store import Store
from . import errors
from .errors import EXACT_WHOLES, ROUNDING, UNKNOWN, Bound

REFINED_ERROR = 1e-4
"""The most relative error that a `refined` node leaves."""
_WHOLES_SPLIT = 2.0**26
_LARGEST_CODE = 2.0**31


class Bounds:
    def __init__(self, store: Store, precisions: Precisions, float_rows: FloatRows) -> None:
        self._store, self.precisions, self.float_rows = store, precisions, float_rows
        self._bounds: dict[tuple[Node, bool], Bound] = {}
        self._counts: dict[Node, Array] = {}
        self._most_counts: dict[Node, float] = {}

    def of(self, node: Node, divisor: bool = False) -> Bound:
        """Only a divisor needs `smallest`, which costs another pass over the data."""
        if (node, divisor) not in self._bounds:
            # Whether an input is whole comes first, since the pass that finds it out also measures the range.
            is_whole, bound = self.precisions.is_whole(node), self._derived(node, divisor)
            # A pass over a large array of several dimensions is worth while only where the derived range may be far
            # too wide: after a sum, or a function such as `exp`.
            is_cheap = len(node.dims) <= 1 or self._store.facts.elements(node.dims) <= sizes.WIDE_ROW_ELEMENTS
            is_loose = node.op in (ops.REDUCE, ops.REFINED) or node.op.exactness is Exactness.INEXACT
            if node in self._store.arrays and operands(node) and (is_cheap or is_loose):
                bound = self._within_measured(bound, node, divisor)
            self._bounds[node, divisor] = bound.tightened(is_whole)
        return self._bounds[node, divisor]

    def errors_at(self, node: Node, values: Array, coordinates: Mapping[Space, Array]) -> Array:
        """The bound for each of these floats. In a sum over a group it goes by the group's number of terms."""
        if scans.is_exact_scan(node) and (own := self._store.scans[node].errors[node]) is not None:
            return np.asarray(own[tuple(coordinates[dim] for dim in node.dims)] * errors.SLACK)
        found = self.of(node).errors(values)
        is_grouped_sum = node.op is ops.REDUCE and node.reduction.how == "sum" and node.reduction.into is not None
        if not is_grouped_sum or not found.any() or self.float_rows.of(node) is not graph.FALSE:
            return found
        counts = self._term_counts(node)
        if counts is None or node.reduction.into is None:
            return found
        own = self._sum_error(node, counts[coordinates[node.reduction.into]].astype(float), np.abs(values))
        return np.asarray(np.fmin(found, own * errors.SLACK))

    def split_of(self, node: Node) -> float:
        """A sum into rows adds up the multiples of this exactly, and the remainders apart. 0 if it need not."""
        if self.precisions.of(node) is Precision.COUNT:
            return 0
        return _WHOLES_SPLIT if self.precisions.is_whole(node) else 1

    def _derived(self, node: Node, divisor: bool) -> Bound:
        op, below = node.op, operands(node)
        if not below:
            return self._leaf(node, divisor)
        if op is ops.REDUCE:
            return self._reduction(node, divisor)
        if op is ops.RUNNING:
            return self._running(node, divisor)
        if op is ops.REFINED:
            part = self.of(below[0], divisor)
            return part if part.relative <= REFINED_ERROR else self._refined(node, part)
        passes_on = divisor and op not in (ops.ADD, ops.SUB, ops.FLOOR)
        needs_smallest = [op in (ops.LN, ops.POW), op is ops.DIV]
        parts = [self.of(arg, passes_on or needs_smallest[place]) for place, arg in enumerate(below)]
        if op.exactness is not Exactness.INEXACT:
            bound = errors.RULES[op](*parts)
            # A float that has overflowed has no bound, and must not pass for a written infinity.
            return UNKNOWN if math.isinf(bound.largest) and all(part.largest < math.inf for part in parts) else bound
        return errors.of_function(op, parts, not self.precisions.is_approximate(node))

    def _leaf(self, node: Node, divisor: bool) -> Bound:
        if node.op is ops.SCALED:
            part, scale = self.of(node.args[0], divisor), float(node.args[1].constant)
            return errors.stored(*(round(each * scale) for each in (part.low, part.high, part.largest, part.smallest)))
        if node.op is ops.RANK:
            return errors.stored(0, (rows := self._store.size(node.sorting.over)), rows)
        if scans.is_exact_scan(node):
            return self._scan(node, divisor) if node in self._store.scans else UNKNOWN
        if node.op.exactness is Exactness.DISCRETE:
            source = node.args[0]
            if source.op is ops.ROW or source.kind == "flag":
                last = 1 if source.kind == "flag" else self._store.size(source.space)
                return errors.stored(0, last, last)
            return errors.stored(-_LARGEST_CODE, _LARGEST_CODE, _LARGEST_CODE)
        return self._measured(node, divisor) if node in self._store else evolve(UNKNOWN, relative=ROUNDING)

    def _scan(self, node: Node, divisor: bool) -> Bound:
        seen, own = self._measured(node, divisor), self._store.scans[node].errors[node]
        if own is None:
            return evolve(seen, error=0, relative=0)
        shares = np.divide(own, np.abs(self._store[node]), out=np.zeros(own.shape), where=own > 0)
        return evolve(seen, error=float(own.max()), relative=float(shares.max()), exact_below=0)

    def _measured(self, node: Node, divisor: bool) -> Bound:
        low, high, largest = self._store.range(node)
        is_needed = divisor and low <= 0 <= high
        smallest = self._store.measured(_smallest_magnitude, node) if is_needed else 0
        return errors.stored(low, high, largest, smallest if math.isfinite(smallest) else 1)

    def _within_measured(self, bound: Bound, node: Node, divisor: bool) -> Bound:
        seen = self._measured(node, divisor)
        return evolve(bound, low=seen.low, high=seen.high, largest=seen.largest, smallest=seen.smallest)

    def _refined(self, node: Node, part: Bound) -> Bound:
        """A zero is exact, and other values are as far from zero as the smallest that is held."""
        smallest = self._measured(node, True).tightened(False).smallest if node in self._store else 0
        relative = min(REFINED_ERROR, part.error / smallest + ROUNDING if smallest else math.inf)
        return Bound(
            part.low - part.error, part.high + part.error, part.largest + part.error, part.error, relative, smallest
        )

    def _reduction(self, node: Node, divisor: bool) -> Bound:
        if self.float_rows.of(node) is not graph.FALSE:
            exact_part = self.float_rows.exact_part(node)
            error = 0 if exact_part is None or exact_part is node else self.of(exact_part).error
            seen = self._measured(node, divisor) if node in self._store else self._from_terms(node, divisor)
            if error and exact_part is not None and exact_part.dims != node.dims:
                # By itself the exact branch would be added up with fewer roundings than it is along the axis.
                error *= max(self._most_terms(node), 1)
            rounding = evolve(seen, error=seen.largest * ROUNDING, relative=ROUNDING, exact_below=0)
            return evolve(rounding, error=error + rounding.error, relative=math.inf) if error else rounding
        return self._from_terms(node, divisor)

    def _running(self, node: Node, divisor: bool) -> Bound:
        how, is_held = node.reduction.how, node in self._store
        term = self.of(node.args[0], divisor and how in ops.PICKING)
        count = self._store.sequences(node).longest if is_held else self._store.size(node.reduction.over)
        if how in ops.PICKING:
            return term
        if how == "product":
            return errors.of_product(term, count)
        largest = self._measured(node, False).largest if is_held else count * term.largest
        return errors.of_running_sum(term, count, largest, self.precisions.is_whole(node))

    def _from_terms(self, node: Node, divisor: bool) -> Bound:
        how, count = node.reduction.how, self._most_terms(node)
        term = self._term(node, divisor and how in ops.PICKING)
        if how in ops.PICKING:
            neutral = ops.neutral(how) if node.reduction.into else term.low
            return evolve(term, low=min(term.low, neutral), high=max(term.high, neutral))
        if how == "product":
            return errors.of_product(term, count)
        if how == "mean_of_lowest":
            error = term.error + term.largest * (count + 1) * ROUNDING
            return Bound(min(term.low, 0), max(term.high, 0), term.largest, error)
        low, high, largest = count * min(term.low, 0), count * max(term.high, 0), count * term.largest
        if node in self._store and self.precisions.is_approximate(node):
            largest = self._measured(node, False).largest
        bound = Bound(low, high, largest, float(self._sum_error(node, count, largest)))
        is_added_exactly = not self._sum_remainder(node, count)
        if term.has_one_sign:
            relative = term.relative + (1 if is_added_exactly else count + 1) * ROUNDING
            return evolve(bound, relative=relative, exact_below=min(term.exact_below, EXACT_WHOLES))
        return (
            evolve(bound, relative=ROUNDING, exact_below=EXACT_WHOLES) if is_added_exactly and not term.error else bound
        )

    def _term(self, reduction: Node, divisor: bool = False) -> Bound:
        """A scatter notes the range of its terms, which is often far narrower than the operations suggest."""
        term, seen = self.of(reduction.args[0], divisor), self._store.ranges.get(reduction.args[0])
        return evolve(term, **seen._asdict()).tightened(self.precisions.is_whole(reduction.args[0])) if seen else term

    def _sum_remainder(self, node: Node, count: float) -> float:
        """The most of one term that is added with rounding."""
        term, is_whole = self._term(node), self.precisions.is_whole(node)
        split = self.split_of(node) if node.reduction.into is not None and len(node.dims) == 1 else 0
        if is_whole and count * term.largest < EXACT_WHOLES:
            return 0
        if split and errors.has_exact_multiples(count, term.largest, split):
            return 0 if is_whole else min(term.largest, split / 2)
        return term.largest

    def _sum_error(self, node: Node, count: Array | float, total: Array | float) -> Array:
        term = self._term(node)
        carried, added = count * term.error, count * self._sum_remainder(node, float(np.max(count, initial=0)))
        if weights := self._store.weights.get(node):
            entry, weight = self.of(weights.matrix), self.of(weights.weight)
            each = entry.error + (entry.largest + entry.error) * (weight.relative + ROUNDING)
            carried, added = np.fmin(carried, weights.most * each), np.fmin(added, weights.most * entry.largest)
        if term.has_one_sign:
            carried, added = np.fmin(carried, term.relative * total), np.fmin(added, total)
        return np.asarray(np.where(count, carried + (count * added + total) * ROUNDING, 0))

    def _most_terms(self, node: Node) -> float:
        if (counts := self._term_counts(node)) is None:
            return float(self._store.size(node.reduction.over))
        if (link := node.args[1]) not in self._most_counts:
            self._most_counts[link] = float(counts.max(initial=0))
        return self._most_counts[link]

    def _term_counts(self, node: Node) -> Array | None:
        """Each target's number of terms, where that is known without computing the link."""
        _, over, into = node.reduction
        if into is None or (link := node.args[1]) not in self._store:
            return None
        if graph.is_grouped(node) and (counts := self._store.groupings[into].counts) is not None:
            return counts
        if link not in self._counts:
            links = np.broadcast_to(self._store[link], self._store.size(over))
            label = "term counts", len(links), self._store.size(into)
            self._counts[link] = self._store.kept(label, [link], lambda: counted(links, label[2]))
        return self._counts[link]


def _smallest_magnitude(values: Array) -> float:
    """Of those that are not 0."""
    return float(np.fmin.reduce(np.abs(values[values != 0]), initial=math.inf))
