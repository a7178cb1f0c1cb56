"""An aggregate over a table's rows that has a value at each place along some axes, on a state of the book.

A long sum is kept for each row that operations have touched, and moved by the terms that change. Any other aggregate
goes through that one row's terms again.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from math import prod

import numpy as np
from attrs import frozen

from ....dsl.ir.nodes import Node
from ...book import Array
from ...engine import sizes
from ...engine.evaluator import computing
from ...engine.indexes.members import Runs
from ..state import State
from . import aggregates
from .axis_points import Figures, StatePoints
from .term_rows import TermRows

_LOADED_TOTALS_KEPT = 256
_MOST_CANCELLATION = 2.0**20
"""A sum in floats that has been this many times larger has lost too many digits, and is added up again."""
_NOT_KEPT = "not kept"
"""Stands in a state for a sum that differs from the loaded one, and is to be added up when it is read."""


@frozen(eq=False)
class _Total:
    values: Array
    """Fractions, or floats where a batch leaves this row's sum in floats."""
    largest: float = 0
    """The largest magnitude that the floats have had."""

    @classmethod
    def of(cls, values: Array, largest: float = 0) -> "_Total":
        return cls(values, 0 if values.dtype == object else max(largest, _magnitude(values)))

    @property
    def is_exact(self) -> bool:
        return bool(self.values.dtype == object)

    def is_sound(self) -> bool:
        """An infinite term cannot be taken out of a total again, nor can one that swamped the others."""
        if self.is_exact:
            return not any(isinstance(each, float) for each in self.values.flat)
        return bool(np.isfinite(self.values).all()) and self.largest <= _MOST_CANCELLATION * _magnitude(self.values)


class AxisAggregate:
    def __init__(self, node: Node, figures: Figures) -> None:
        self._node, self._figures, self._rows = node, figures, figures.rows
        self._how, self._over, self._into = node.reduction
        self._axes = tuple(dim for dim in node.dims if dim is not self._into)
        self._sources = TermRows(node, figures.rows, figures.readers)
        self._in_floats = figures.readers(figures.in_floats(node))
        self._can_be_kept = self._how == "sum" and not figures.changes.rests_on_operation(node)
        self._loaded = lru_cache(_LOADED_TOTALS_KEPT)(self._loaded_total)

    def read(self, state: State, row: int, is_exact: bool) -> Array:
        """The row's values along the axes. They are floats where a batch has floats, or may be if not `is_exact`."""
        is_exact = is_exact and not self._in_floats(state, row)
        key = (id(self), 2 * row + is_exact)
        if key not in state.memo:
            kept = self._kept(state, row)
            state.memo[key] = kept.values if kept else self._afresh(state, row, is_exact)
        return np.asarray(state.memo[key])

    def move(self, sources: Iterable[int], old: State, new: State) -> set[int]:
        """Brings the new state up to date with these rows' terms. Gives the rows that they count or counted towards."""
        left, joined = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
        for source in sorted(sources):
            left[self._sources.target(old, source)].append(source)
            joined[self._sources.target(new, source)].append(source)
        targets = {*left, *joined} - {-1}
        for row in targets if self._can_be_kept else ():
            is_there = self._into is None or self._rows.is_alive(new, self._into, row)
            with computing():
                is_kept = is_there and self._sources.link.candidate_count(row) > aggregates.SHORT_SUM
                total = self._moved(row, left[row], joined[row], old, new) if is_kept else _NOT_KEPT
            new.tentative.shifts[self._node, row] = total
        return targets

    def _moved(self, row: int, left: list[int], joined: list[int], old: State, new: State) -> _Total:
        before, is_exact = self._kept(old, row), not self._in_floats(new, row)
        if before and before.is_exact == is_exact:
            change = self._joined(new, row, joined, is_exact) - self._joined(old, row, left, is_exact)
            if (total := _Total.of(before.values + change, before.largest)).is_sound():
                return total
        return _Total.of(self._afresh(new, row, is_exact))

    def _kept(self, state: State, row: int) -> _Total | None:
        if (kept := state.shift((self._node, row), None)) is not None:
            return kept if isinstance(kept, _Total) else None
        if self._can_be_kept and self._sources.link.loaded_count(row) > aggregates.SHORT_SUM:
            return self._loaded(row, not self._in_floats(state.as_loaded(), row))
        return None

    def _loaded_total(self, row: int, is_exact: bool) -> _Total:
        node, evaluator = self._node, self._figures.evaluator
        if evaluator.elements(node.dims) <= sizes.HUGE_ELEMENTS:
            evaluator.column(node, node.dims)  # All rows at once cost about as much as a few, one at a time.
        coordinates, shape = self._figures.grid(self._axes, {self._into: row} if self._into else {})
        sample = evaluator.points(coordinates, prod(shape))
        return _Total.of((sample.fractions if is_exact else sample.of)(node).reshape(shape))

    def _afresh(self, state: State, row: int, is_exact: bool) -> Array:
        sources = sorted(self._sources.counted(state, row))
        return self._joined(state, row, sources, is_exact)

    def _joined(self, state: State, row: int, sources: list[int], is_exact: bool) -> Array:
        """The aggregate of these rows' terms alone."""
        reading = StatePoints(self._figures, state)
        coordinates, shape = self._figures.grid(self._axes, {self._into: row} if self._into else {})
        count = prod(shape)
        runs = Runs(np.array(sources, np.intp), np.zeros(count, np.intp), np.full(count, len(sources)))
        return reading.at(coordinates, count).from_terms(self._node, reading.arithmetic(is_exact), runs).reshape(shape)


def _magnitude(values: Array) -> float:
    return float(np.abs(values).max(initial=0))
