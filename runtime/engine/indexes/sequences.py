"""A table's rows in order within their groups, and running totals along that order."""

from collections.abc import Callable

import numpy as np

from ...book import Array


class Sequences:
    """The groups lie end to end. A position counts through all of them, and a place within one group."""

    def __init__(self, groups: Array, ranks: Array) -> None:
        self.rows = np.lexsort((ranks, groups))
        """The row at each position."""
        self.positions = np.empty(len(groups), np.intp)
        """The position of each row."""
        self.positions[self.rows] = np.arange(len(groups))
        self.places = np.arange(len(groups)) - run_starts(differs(groups[self.rows]))
        """The place at each position, from 0."""
        self.longest = int(self.places.max(initial=-1)) + 1

    def nearest(self, counted: Array, is_forward: bool) -> Array:
        """For each row, the nearest counted row of its group on one side, or -1."""
        step = -1 if is_forward else 1
        rows, groups = self.rows[::step], np.cumsum(self.places == 0)[::step]
        latest = np.maximum.accumulate(np.where(counted[rows], np.arange(len(rows)), -1))
        before = np.append(-1, latest[:-1])
        found = np.where((before >= 0) & (groups[before] == groups), rows[before], -1)
        return found[::step][self.positions].astype(np.int32)


def differs(values: Array) -> Array:
    """Whether each value begins a run of equal ones."""
    return np.append(True, values[1:] != values[:-1])[: len(values)]


def run_starts(is_first: Array) -> Array:
    """For each element, the index at which its run begins."""
    return np.maximum.accumulate(np.where(is_first, np.arange(len(is_first)), 0))


def accumulate(values: Array, places: Array, join: Callable[[Array, Array], Array]) -> None:
    """Turns the values along the last axis into their running totals, which start afresh at each place 0.

    It is the Brent-Kung scan: fewer than two joins a value, in about 2 log n rounds. A total rests only on the values
    of its own run up to it, so no other run can add to its rounding error.
    """
    counts, whole, stride = places + 1, np.arange(len(places)), 1
    unfinished = []
    while len(whole):
        is_odd = counts[whole] & stride != 0
        unfinished.append((whole[is_odd & (counts[whole] > stride)], stride))
        whole = whole[~is_odd]
        values[..., whole] = join(values[..., whole - stride], values[..., whole])
        stride *= 2
    for at, stride in reversed(unfinished):
        values[..., at] = join(values[..., at - stride], values[..., at])
