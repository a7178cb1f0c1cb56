"""A sum, product, extreme or rank on a state of the book, at a cost that does not grow with its number of terms.

A few terms are joined afresh. A long sum is its loaded value plus how far operations have moved it, and the terms of a
long extreme or rank are kept sorted. Only a product that operations change, and an aggregate with `after` in its
terms, are always gone through again.
"""

from collections.abc import Callable, Iterable
from typing import TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from gmpy2 import mpq

from ....dsl.ir import graph, ops
from ....dsl.ir.nodes import Node
from ...engine.evaluator import Evaluator
from ...engine.numbers import FRACTION, reduced
from ..packed import RowValues
from ..rows import Rows
from ..state import Exact, Reader, State
from .affine import Affine
from .estimates import Estimate
from .estimator import estimator, number_at
from .term_rows import TermRows

SHORT_SUM = 8
"""Up to this many terms are joined afresh."""
SHORT_NESTED_SUM = 1
"""The same for a sum whose terms rest on other aggregates, since the costs of the levels would multiply."""
_TERMS_WORTH_ARRAYS = 40
_FINITE = (FRACTION, Affine)
_ZERO = mpq(0)
_Move: TypeAlias = tuple[int, bool, bool]
"""A term's row, whether it counted towards a sum, and whether it now does."""
_nested: WeakKeyDictionary[Node, bool] = WeakKeyDictionary()


def _rests_on_aggregate(node: Node) -> bool:
    return graph.fold(node, lambda part, below: any(below) or part.op is ops.REDUCE, _nested, graph.sources_of)


class Aggregate:
    def __init__(self, node: Node, evaluator: Evaluator, rows: Rows, readers: Callable[[Node], Reader]) -> None:
        self._node, self._evaluator, self._how = node, evaluator, node.reduction.how
        self._can_change, self._reads_after = rows.changes.alters(node), rows.changes.reads_after(node)
        self._term, self._sources = readers(node.args[0]), TermRows(node, rows, readers)
        self._link, self._has_rows = self._sources.link, node.reduction.into is not None
        self._rank: Reader = readers(node.args[-1]) if self._how in ops.RANKED else lambda state, row: 1
        self._estimator = None if self._reads_after else estimator(evaluator, node, self._link.loaded_counts)
        self._loaded = RowValues()
        """The loaded values of long rows, where there is no estimator."""
        self._is_kept_sorted = False
        self._is_followed = not self._can_change
        is_nested = self._how == "sum" and _rests_on_aggregate(node.args[0])
        self._few = min(SHORT_NESTED_SUM, SHORT_SUM) if is_nested else SHORT_SUM
        is_sum = self._how == "sum" and not self._reads_after
        self.read: Reader = self._sum if is_sum else self._from_terms
        self.move = self._move_sums if is_sum else self._move_terms
        """Brings the new state up to date with some rows' terms. Gives the rows whose value may have changed."""

    def follow(self) -> None:
        """From now on, `move` is told of every term that may have changed."""
        self._is_followed = True
        self._is_kept_sorted = self._how in (*ops.PICKING, *ops.RANKED) and not self._reads_after

    def _move_terms(self, sources: Iterable[int], old: State, new: State) -> set[int]:
        if self._reads_after:
            return set()  # Only an operation's own formula can be such, and nothing is kept of it.
        targets = set()
        for source in sources:
            for row in {self._sources.target(old, source), self._sources.target(new, source)} - {-1}:
                targets.add(row)
                if self._is_kept_sorted:
                    new.tentative.moved.setdefault((self._node, row), set()).add(source)
        return targets

    def _move_sums(self, sources: Iterable[int], old: State, new: State) -> set[int]:
        target, link, relinked = self._sources.target, self._link, new.tentative.links
        targets = set()
        moved: dict[int, list[_Move]] = {}
        for source in sources:
            before = now = target(new, source)
            if not self._has_rows or (relinked and (link, source) in relinked):
                before = target(old, source)
            if before != now and before >= 0:
                moved.setdefault(before, []).append((source, True, False))
            if now >= 0 and link.few_as_loaded(now, self._few) is not None:
                targets.add(now)
            elif now >= 0:
                moved.setdefault(now, []).append((source, before == now, True))
        for row, moves in moved.items():
            if self._move_sum(row, moves, old, new):
                targets.add(row)
        return targets

    def _move_sum(self, row: int, moves: list[_Move], old: State, new: State) -> bool:
        """Tells whether it may have changed."""
        key, term = (self._node, row), self._term
        shift = old.shift(key, None)
        if shift is None and self._link.loaded_count(row) <= self._few:
            if self._link.candidate_count(row) > self._few:
                new.tentative.shifts[key] = self._afresh(new, row)
            return True
        change = None
        for source, did_count, counts in moves:
            step = term(new, source) if counts else _ZERO
            step = step - term(old, source) if did_count else step
            change = step if change is None else change + step
        if type(change) is FRACTION and not change:
            return False
        shift = change if shift is None else shift + change
        new.tentative.shifts[key] = shift.simplified() if type(shift) is Estimate else shift
        return True

    def _sum(self, state: State, row: int) -> Exact:
        """One that was short when loaded, and has come to be long, counts from 0."""
        row, total = row if self._has_rows else 0, None
        sources: Iterable[int] | None = None
        if self._is_followed:
            sources = self._link.few_as_loaded(row, self._few) if state.is_complete else None
            if sources is None:
                total = state.shift((self._node, row), None)
                if self._link.loaded_count(row) > self._few:
                    total = self._loaded_total(state, row) if total is None else self._loaded_total(state, row) + total
                if isinstance(total, _FINITE):  # An infinite term cannot be taken out of a total again.
                    return total
        term, total = self._term, None
        for source in self._sources.counted(state, row) if sources is None else sources:
            total = term(state, source) if total is None else total + term(state, source)
        return _ZERO if total is None else total

    def _from_terms(self, state: State, row: int) -> Exact:
        row = row if self._has_rows else 0
        if self._is_kept_sorted and self._link.candidate_count(row) > self._few:
            return self._from_ranking(state, row)
        is_as_loaded = not self._can_change and not self._reads_after and self._link.loaded_count(row) > self._few
        total = self._loaded_total(state, row) if is_as_loaded else None
        return total if isinstance(total, _FINITE) else self._afresh(state, row)

    def _afresh(self, state: State, row: int) -> Exact:
        terms = [self._term(state, source) for source in self._sources.counted(state, row)]
        return reduced(self._how, terms, self._rank(state, row))

    def _loaded_total(self, state: State, row: int) -> Exact:
        if self._estimator:
            memo, key = state.occasion.memo, (id(self), row)
            if (total := memo.get(key)) is None:
                total = memo[key] = self._estimator.at(row)
        elif (total := self._loaded.get(row)) is None:
            if self._link.loaded_count(row) > _TERMS_WORTH_ARRAYS:
                sample = self._evaluator.points({dim: np.array([row]) for dim in self._node.dims}, 1)
                total = number_at(sample, self._node)
            else:
                total = self._afresh(state.as_loaded(), row)
            self._loaded.set(row, total)
        return total

    def _from_ranking(self, state: State, row: int) -> Exact:
        key, settled, counted = (self._node, row), state.as_settled(), self._sources.counted
        ranking = state.settled.rankings.of(key, lambda: self._link.candidates(row))
        moved, rank = state.tentative.moved.get(key, ()), self._rank(state, row)
        if ranking.stale:
            ranking.refresh({at: self._term(settled, at) for at in counted(settled, row, ranking.stale)})
        terms = ranking.leading(max(int(rank), 1), self._how == "max", moved)
        return reduced(self._how, [*terms, *(self._term(state, at) for at in counted(state, row, moved))], rank)
