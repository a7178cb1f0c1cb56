"""Turns a case's book into Arrow tables, pads it to a large one, and takes the padding out of a result."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from laws.cases import REFERENCES, as_cell


def as_cells(row):
    return {name: as_cell(value) for name, value in row.items()}


def as_arrow(rows):
    return pa.Table.from_pylist(list(map(as_cells, rows)))


def padded(tables, copies):
    """The book with so many copies of the group `pad` that it is large. The copies of a key `k` are `k#1`, `k#2`, …"""
    for name in ("groups", "items"):
        table = tables[name]
        padding = np.flatnonzero(np.array(table["group"]) == "pad")
        added = table.take(np.tile(padding, copies))
        numbers = pa.array(np.arange(copies).repeat(len(padding))).cast(pa.string())
        for key in REFERENCES.keys() & table.column_names:
            keys = pc.binary_join_element_wise(added[key].cast(pa.string()), numbers, "#")
            added = added.set_column(added.column_names.index(key), key, keys)
        whole = pa.concat_tables([table, added], promote_options="default")
        tables = {**tables, name: whole.take(np.random.default_rng(0).permutation(len(whole)))}
    return tables


def distinct_rows(table):
    """An output's rows. The copies of a padding row count as that row, and once if they all agree."""
    if len(table) < 1000:
        return table.rows()
    rows = table.to_arrow()
    for place, field in enumerate(rows.schema):
        if pa.types.is_string(field.type):
            rows = rows.set_column(place, field.name, pc.replace_substring_regex(rows[place], "#.*", ""))
    return rows.group_by(rows.column_names).aggregate([]).to_pylist()
