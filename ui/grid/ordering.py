"""Which rows of a table are shown, and in what order."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from ...runtime.book import Array
from .columns import ShownColumn
from .filters import kept_rows


@frozen
class View:
    """The sorting and the filters that the reader has chosen. A column is named by its place."""

    sorts: tuple[tuple[int, bool], ...] = ()
    """Each column with whether it descends. The first decides first."""
    filters: tuple[tuple[int, str], ...] = ()


def shown_rows(columns: Sequence[ShownColumn], view: View) -> Array:
    """Empty cells come last in either direction, and equal rows keep the table's order."""
    kept = np.ones(len(columns[0].column.values), np.bool_)
    for place, typed in view.filters:
        kept &= kept_rows(columns[place], typed)
    rows = np.flatnonzero(kept)
    keys = []
    for place, descends in reversed(view.sorts):
        filled = columns[place].filled[rows]
        keys += [np.where(filled, -key[rows] if descends else key[rows], 0) for key in columns[place].sort_keys()]
        keys += [] if filled.all() else [~filled]
    return rows[np.lexsort(keys)] if keys else rows
