"""Finds the rows that a running aggregate takes, for chosen current rows."""

import numpy as np

from ..dsl.ir.nodes import Space
from ..dsl.ir.program import Stretch
from .engine.evaluator import Evaluator, Sample
from .engine.indexes.members import Runs


class SortedRows:
    """The rows aggregated, by their groups and then by their ranks."""

    def __init__(self, evaluator: Evaluator, stretch: Stretch, over: Space) -> None:
        self._stretch = stretch
        groups, ranks = (evaluator.column(node, (over,)).astype(np.int64) for node in (stretch.group, stretch.rank))
        self._room = int(ranks.max(initial=0)) + 1
        codes = groups * self._room + ranks
        self._rows = np.argsort(codes, kind="stable")
        self._codes = codes[self._rows]

    def runs(self, sample: Sample) -> Runs:
        stretch = self._stretch
        firsts = sample.of(stretch.current_group).astype(np.int64) * self._room
        ranks = (np.clip(sample.of(end).astype(np.int64), 0, self._room) for end in (stretch.start, stretch.stop))
        starts, ends = (np.searchsorted(self._codes, firsts + each) for each in ranks)
        return Runs(self._rows, starts, ends - starts)
