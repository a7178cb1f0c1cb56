"""Converts a column of any Arrow type to one of the few that the column readers know."""

import pyarrow as pa

from ...dsl.schema import Field
from ...messages import msg
from ..arrow import ArrowArray, chunks, text_bytes
from .findings import Findings
from .grid import NUMBER_KINDS, Coded, Column, is_text

_LONGEST_UNPACKED = 64
"""A dictionary with a longer entry stays packed, as every row could hold a copy of it."""
_ROWS_A_PIECE = 1 << 20


def plain_column(column: Column, described: Field, heading: str, findings: Findings) -> Column:
    if isinstance(column, list | Coded):
        return column
    kind = column.type
    if pa.types.is_dictionary(kind):
        if is_text(kind.value_type) or pa.types.is_binary(kind.value_type):
            column = column if is_text(kind.value_type) else column.cast(pa.dictionary(pa.int32(), pa.string()))
            unpack = described.kind in NUMBER_KINDS and _longest_entry(column) <= _LONGEST_UNPACKED
            return _unpacked(column) if unpack else column
        parts: list[ArrowArray] = [
            plain_column(pa.chunked_array([part.dictionary]), described, heading, findings) for part in chunks(column)
        ]
        if not parts or isinstance(parts[0], list):
            return column.to_pylist()
        taken = (values.take(part.indices) for values, part in zip(parts, chunks(column), strict=True))
        return pa.chunked_array([piece for values in taken for piece in values.chunks])
    if pa.types.is_float32(kind) or pa.types.is_float16(kind):
        message = msg("the column is stored in single precision, which keeps about 7 digits")
        findings.warn(message, heading)
        return column.cast(pa.float32()).cast(pa.string()).cast(pa.float64())
    if pa.types.is_temporal(kind) and not pa.types.is_duration(kind) and not pa.types.is_interval(kind):
        # As text, a time needs neither pandas nor a range check; each distinct one is written once.
        parts = chunks(column.dictionary_encode())
        written = parts[-1].dictionary.cast(pa.string()) if parts else None
        return (
            pa.chunked_array([pa.DictionaryArray.from_arrays(part.indices, written) for part in parts]) if parts else []
        )
    if pa.types.is_string_view(kind) or pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        return column.cast(pa.large_string())
    return column.to_pylist() if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType) else column


def _unpacked(column: ArrowArray) -> ArrowArray:
    """In pieces, as one piece holds at most 2 GB of text."""
    pieces = (part.slice(at, _ROWS_A_PIECE) for part in chunks(column) for at in range(0, len(part), _ROWS_A_PIECE))
    return pa.chunked_array(list(pieces), column.type).cast(column.type.value_type)


def _longest_entry(column: ArrowArray) -> int:
    entries = [piece for part in chunks(column) for piece in chunks(part.dictionary)]
    return max((int(text_bytes(piece)[1].max()) for piece in entries), default=0)
