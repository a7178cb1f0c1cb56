"""Parquet files."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.parquet as pq

from ...messages import bilingual, msg
from ..arrow import ArrowArray, may_use_threads
from ..book import Origin
from . import limits
from .grid import Grid, refusal
from .header import Headings, check_width
from .mapping import NO_ENTRY
from .row_groups import batches_of, whole_columns
from .words import heading_text


def parquet_grid(file: str, data: pa.Buffer, headings: Headings) -> Grid:
    """Its rows count from 1. Only the columns that the table has are unpacked. Arrow must own `data`."""
    try:
        metadata = pq.read_metadata(pa.BufferReader(data))
        names = [name for name in metadata.schema.to_arrow_schema().names if not name.startswith("__index_level_")]
        check_width(file, len(names))
        is_mapped = headings.entry is not NO_ENTRY  # it may choose rows by any column
        wanted = list(dict.fromkeys(name for name in names if headings.named(name) or is_mapped))
        _check_size(file, metadata, wanted)
        leaves = {metadata.schema.column(place).path for place in range(metadata.num_columns)}
        wanted = [name for name in wanted if name in leaves or headings.named(name)]
        for name in sorted(set(wanted) - leaves):
            raise refusal(file, msg("column '{name}' holds lists or records, not single values", name=name))
        table = _in_batches(data, metadata, wanted)
        if table is None:
            table = _checked(_opened(data, metadata, wanted).read(wanted, use_threads=may_use_threads()))
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        detailed = msg("the file is cut short, damaged or not Parquet ({cause})", cause=str(error))
        message = bilingual(msg("the file is cut short, damaged or not Parquet"), detailed)
        raise refusal(file, message, msg("Save it again.")) from None
    columns = dict(zip(table.column_names, table.columns, strict=True))
    size = table.num_rows if wanted else metadata.num_rows
    return Grid(Origin(file, rows=size), list(map(heading_text, names)), [columns.get(name) for name in names])


def _opened(data: pa.Buffer, metadata: pq.FileMetaData, wanted: list[str]) -> pq.ParquetFile:
    source = pa.BufferReader(data)
    return pq.ParquetFile(source, metadata=metadata, read_dictionary=wanted, page_checksum_verification=True)


def _checked(table: pa.Table) -> pa.Table:
    table.validate(full=True)  # a damaged page may point outside its dictionary
    return table


def _in_batches(data: pa.Buffer, metadata: pq.FileMetaData, wanted: list[str]) -> pa.Table | None:
    """None for a file of one batch, and for a damaged one, whose fault is worded by reading it whole."""
    sizes = [metadata.row_group(place).num_rows for place in range(metadata.num_row_groups)]
    batches = batches_of(sizes)
    if len(batches) < 2 or not wanted or min(sizes) < 0:
        return None

    def read(groups: range) -> Iterator[ArrowArray]:
        file = _opened(data, metadata, wanted)
        return (_checked(file.read_row_groups(groups, [name], use_threads=False)).column(0) for name in wanted)

    try:
        fields = list(_opened(data, metadata, wanted).schema_arrow)
        kinds = [field.type for name in wanted for field in fields if field.name == name]
        if len(kinds) != len(wanted):  # a name is repeated
            return None
        return pa.Table.from_arrays(whole_columns(kinds, batches, read), names=wanted)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError):
        return None


def _check_size(file: str, metadata: pq.FileMetaData, wanted: list[str]) -> None:
    # The sizes come from the row groups, since pyarrow ends the process if a column's own metadata is damaged.
    groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
    cells = sum(group.num_rows for group in groups) * len(wanted)
    if cells > limits.PARQUET_CELLS:
        message = msg("{cells:,} cells are over the limit of {limit:,}", cells=cells, limit=limits.PARQUET_CELLS)
        raise refusal(file, message)
    unpacked = sum(group.total_byte_size for group in groups)
    if unpacked > limits.PARQUET_UNPACKED_BYTES:
        limit = limits.size_text(limits.PARQUET_UNPACKED_BYTES)
        raise refusal(
            file,
            msg("the file unpacks to {size}, over the limit of {limit}", size=limits.size_text(unpacked), limit=limit),
        )
