"""Merges some cells into a table, by key."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..dsl.schema import InputTable
from ..runtime.arrow import from_numpy, scalar, to_numpy, validity
from ..runtime.book import Array

GIVEN = "#given "
"""In a patch, the column `#given NAME` says which rows set NAME. The others keep their cell."""
_BETWEEN_KEYS = "\x01"  # readers admit no control character


def upsert(table: InputTable, old: Any, patch: Any) -> tuple[Any, Array]:
    """The merged `pyarrow.Table`, and the row that each row of the patch went to.

    Rows keep their order and new ones come last. In a table without keys every row is new.
    """
    places = np.full(patch.num_rows, -1)
    if table.keys and old.num_rows and patch.num_rows:
        # The patch is the smaller side, so it is the one to index.
        matches = pc.index_in(_keys(table, old), value_set=_keys(table, patch))
        found = validity(matches)
        rows = np.arange(old.num_rows) if found is None else np.flatnonzero(found)
        places[to_numpy(matches)[rows]] = rows
    is_new = places < 0
    size = old.num_rows + int(is_new.sum())
    places[is_new] = np.arange(old.num_rows, size)
    sources = np.arange(size)
    sources[old.num_rows :] = old.num_rows + np.flatnonzero(is_new)
    given = [name.removeprefix(GIVEN) for name in patch.column_names if name.startswith(GIVEN)]
    merged = {}
    for name in dict.fromkeys([*old.column_names, *given]):
        taken = sources.copy()
        if name in given:
            setting = np.flatnonzero(to_numpy(patch[GIVEN + name]))
            taken[places[setting]] = old.num_rows + setting
        merged[name] = _stacked(name, old, patch).take(from_numpy(taken))
    return pa.Table.from_arrays(list(merged.values()), names=list(merged)), places


def _stacked(name: str, *tables: Any) -> Any:
    """One column of the tables, end to end. It is text if one of them holds its numbers as exact texts."""
    kinds = {table[name].type for table in tables if name in table.column_names}
    kind = kinds.pop() if len(kinds) == 1 else pa.string()
    return pa.chunked_array([chunk for table in tables for chunk in _column(table, name, kind).chunks], kind)


def _column(table: Any, name: str, kind: Any) -> Any:
    return table[name].cast(kind) if name in table.column_names else pa.chunked_array([pa.nulls(table.num_rows, kind)])


def _keys(table: InputTable, columns: Any) -> Any:
    parts = [_column(columns, key.name, pa.string()) for key in table.keys]
    return pc.binary_join_element_wise(*parts, scalar(_BETWEEN_KEYS), null_handling="replace")
