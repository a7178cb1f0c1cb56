"""A sum, product, extreme or rank on a state of the book, at a cost that does not grow with its number of terms.

A few terms are joined afresh. A long sum is its loaded value plus how far operations have moved it, and the terms of a
long extreme or rank are kept sorted. Only a product that operations change, and an aggregate with `after` in its
terms, are always gone through again.
"""

from collections.abc import Callable, Iterable

import numpy as np
from gmpy2 import mpq

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node
from ...engine.evaluator import Evaluator
from ...engine.numbers import FRACTION, reduced
from ..rankings import Ranking
from ..rows import Rows
from ..state import Exact, Reader, State
from .affine import Affine
from .estimates import estimator, number_at
from .term_rows import TermRows

SHORT_SUM = 8
"""Up to this many terms are joined afresh."""
SHORT_NESTED_SUM = 1
"""The same for a sum whose terms rest on other aggregates, since the costs of the levels would multiply."""
_TERMS_WORTH_ARRAYS = 40


class Aggregate:
    def __init__(
        self,
        node: Node,
        evaluator: Evaluator,
        rows: Rows,
        readers: Callable[[Node], Reader],
        can_change: bool,
        loaded_sums: dict[tuple[Node, int], Exact],
    ) -> None:
        self._node, self._evaluator, self._rows = node, evaluator, rows
        self._can_change, self._loaded_sums = can_change, loaded_sums
        self._how, self._over, into = node.reduction.how, node.reduction.over, node.reduction.into
        self._term, self._sources = readers(node.args[0]), TermRows(node, rows, readers)
        self._rank: Reader = readers(node.args[-1]) if self._how in ops.RANKED else lambda state, row: 1
        self._members = None if into is None else rows.loaded_members(node.args[1], self._over, into)
        self._reads_after = any(part.op is ops.AFTER for part in graph.walk([node]))
        self._estimate = None if self._reads_after else estimator(evaluator, node)
        self._is_kept_sorted = False
        is_nested = self._how == "sum" and any(part.op is ops.REDUCE for part in graph.walk(node.args[:1]))
        self._few = min(SHORT_NESTED_SUM, SHORT_SUM) if is_nested else SHORT_SUM

    def read(self, state: State, row: int) -> Exact:
        row = 0 if self._members is None else row
        if self._reads_after:
            return self._afresh(state, row)
        if self._can_change and self._how != "sum":
            return (self._from_ranking if self._is_kept_sorted and self._has_many(row) else self._afresh)(state, row)
        if not self._is_long(state, row):
            return self._afresh(state, row)
        total = self._loaded_total(state, row) + state.shift((self._node, row))
        # An infinite term cannot be taken out of a total again.
        return total if isinstance(total, FRACTION | Affine) else self._afresh(state, row)

    def follow(self) -> None:
        """From now on, `move` is told of every term that may have changed."""
        self._is_kept_sorted = self._how in (*ops.PICKING, *ops.RANKED)

    def move(self, sources: Iterable[int], old: State, new: State) -> set[int]:
        """Brings the new state up to date with these rows' terms. Gives the rows that they count or counted towards."""
        if self._reads_after:
            return set()  # Only an operation's own formula can be such, and nothing is kept of it.
        node, targets, changes = self._node, set(), new.tentative
        for source in sources:
            for state, sign in ((old, -1), (new, 1)):
                row = self._sources.target(state, source)
                if row < 0:
                    continue
                targets.add(row)
                if self._is_kept_sorted:
                    changes.moved.setdefault((node, row), set()).add(source)
                elif self._how == "sum" and self._is_long(old, row):
                    changes.shifts[node, row] = new.shift((node, row)) + sign * self._term(state, source)
        for row in targets if self._how == "sum" else ():
            if self._has_many(row) and not self._is_long(old, row):
                changes.shifts[node, row] = self._afresh(new, row)
        return targets

    def _is_long(self, state: State, row: int) -> bool:
        """Whether it was loaded with many terms, or has come to have them."""
        return self._sources.loaded_count(row) > self._few or state.has_shift((self._node, row))

    def _has_many(self, row: int) -> bool:
        return self._sources.candidate_count(row) > self._few

    def _counted(self, state: State, row: int, sources: Iterable[int]) -> Iterable[int]:
        return self._sources.counted(state, row, sources) if self._can_change else sources

    def _afresh(self, state: State, row: int) -> Exact:
        terms = [self._term(state, at) for at in self._counted(state, row, self._sources.candidates(row))]
        return reduced(self._how, terms, self._rank(state, row))

    def _loaded_total(self, state: State, row: int) -> Exact:
        """A sum that was short when loaded counts from 0."""
        count, key = self._sources.loaded_count(row), (self._node, row)
        if count <= self._few:
            return mpq(0)
        if key not in self._loaded_sums:
            if self._estimate:
                self._loaded_sums[key] = self._estimate(row)
            elif count > _TERMS_WORTH_ARRAYS:
                sample = self._evaluator.points({dim: np.array([row]) for dim in self._node.dims}, 1)
                self._loaded_sums[key] = number_at(sample, self._node)
            else:
                self._loaded_sums[key] = self._afresh(state.as_loaded(), row)
        return self._loaded_sums[key]

    def _from_ranking(self, state: State, row: int) -> Exact:
        key, settled = (self._node, row), state.as_settled()
        if key not in state.settled.rankings:
            state.settled.rankings[key] = Ranking(self._sources.candidates(row))
        ranking, moved, rank = state.settled.rankings[key], state.tentative.moved.get(key, ()), self._rank(state, row)
        ranking.refresh({at: self._term(settled, at) for at in self._counted(settled, row, ranking.stale)})
        terms = ranking.leading(max(int(rank), 1), self._how == "max", moved)
        return reduced(self._how, [*terms, *(self._term(state, at) for at in self._counted(state, row, moved))], rank)
