"""Tables that are already in memory: dicts of columns, lists of rows, Arrow, pandas and polars."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ...messages import joined, msg
from ..arrow import chunks, from_numpy, to_numpy, validity
from ..book import Origin
from .grid import Column, Grid, refusal
from .header import check_width
from .words import heading_text

_PLAIN_TYPES = {str, float, int, bool, type(None)}


def memory_grid(name: str, table: Any) -> Grid:
    """Its rows count from 1."""
    headed = _headed_columns(name, table)
    check_width(name, len(headed))
    columns = [_column(name, heading, cells) for heading, cells in headed]
    sizes = {len(column) for column in columns}
    if len(sizes) > 1:
        lengths = zip(headed, map(len, columns), strict=True)
        listed = joined((msg("{column} has {size}", column=heading, size=size) for (heading, _), size in lengths), ", ")
        raise refusal(name, msg("the columns differ in length: {lengths}", lengths=listed))
    size = sizes.pop() if sizes else len(table) if isinstance(table, Sequence) else 0
    return Grid(Origin(name, rows=size), [heading_text(heading) for heading, _ in headed], columns)


def _headed_columns(name: str, table: Any) -> list[tuple[Any, Any]]:
    if isinstance(table, Mapping):
        return list(table.items())
    if isinstance(table, list | tuple):
        for line, row in enumerate(table, 1):
            if not isinstance(row, Mapping):
                message = msg("a row must map column names to values, not be a {type}", type=type(row).__name__)
                raise refusal(name, message, line=line)
        headings = dict.fromkeys(heading for row in table for heading in row)
        check_width(name, len(headings))
        return [(heading, [row.get(heading) for row in table]) for heading in headings]
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(table, pandas.DataFrame):
        levels = [level for level in table.index.names if level is not None and level not in table.columns]
        return [(level, table.index.get_level_values(level)) for level in levels] + list(table.items())
    if hasattr(table, "__arrow_c_stream__"):
        arrow = table if isinstance(table, pa.Table) else pa.RecordBatchReader.from_stream(table).read_all()
        return list(zip(arrow.column_names, arrow.columns, strict=True))
    cure = msg("Give a path, a dict of columns, a list of row dicts, or an Arrow, pandas or polars table.")
    raise refusal(name, msg("a {type} is not a table", type=type(table).__name__), cure)


def _column(name: str, heading: Any, cells: Any) -> Column:
    if not isinstance(cells, list):
        pandas = sys.modules.get("pandas")
        if pandas is not None and isinstance(cells, pandas.Series | pandas.Index):
            return _from_pandas(cells)
        if isinstance(cells, np.ndarray) and cells.ndim == 1 and cells.dtype.kind in "biuf" and cells.dtype.isnative:
            present = ~np.ma.getmaskarray(cells) if hasattr(cells, "mask") else None
            return pa.chunked_array([from_numpy(np.array(cells), present)])
        if isinstance(cells, pa.Array):
            return _unshared(pa.chunked_array([cells]))
        if hasattr(cells, "__arrow_c_stream__"):
            return _unshared(pa.chunked_array(cells))
        if isinstance(cells, str | bytes | Mapping | set) or not isinstance(cells, Iterable):
            kind = type(cells).__name__
            message = msg("column '{name}' must be a list of values, not a {type}", name=str(heading), type=kind)
            raise refusal(name, message)
        cells = list(cells)
    return cells if set(map(type, cells)) <= _PLAIN_TYPES else [_plain(cell) for cell in cells]


def _unshared(column: Any) -> Column:
    """Floats go into a book as they are, and Arrow may share their memory with an array that its owner will change."""
    if column.type != pa.float64() or len(chunks(column)) != 1:
        return column
    return pa.chunked_array([from_numpy(np.array(to_numpy(column)), validity(column))])


def _from_pandas(series: Any) -> Column:
    """In pandas NaN is the empty cell."""
    try:
        if series.dtype != object:
            # Arrow would share the frame's memory, and a book must not change with the frame.
            converted = pa.array(series.copy(), from_pandas=True)
            return converted if isinstance(converted, pa.ChunkedArray) else pa.chunked_array([converted])
    except (pa.ArrowException, TypeError):
        pass  # mixed cells are read one by one
    return [None if empty else _plain(cell) for cell, empty in zip(series.tolist(), series.isna(), strict=True)]


def _plain(cell: Any) -> Any:
    if isinstance(cell, np.datetime64):
        return None if np.isnat(cell) else str(cell)
    if isinstance(cell, np.floating):
        return float(str(cell))
    if type(cell).__name__ in ("NAType", "NaTType"):
        return None
    return cell.item() if isinstance(cell, np.generic) else cell
