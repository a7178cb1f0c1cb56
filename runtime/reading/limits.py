"""How large an input may be. Each limit is well above real use, and is checked before the memory is spent."""

from ...messages import Message, msg

FILE_BYTES = 2 * 2**30
COLUMNS = 1_000
CELL_CHARACTERS = 32_767
LINE_BYTES = 2**20
TITLE_LINES = 100
"""How far down a header is looked for."""
NUMBER_CHARACTERS = 400
WORKBOOK_UNPACKED_BYTES = 2**30
SHEET_CELLS = 30_000_000
"""Rows times columns up to a sheet's last filled cell: the workbook library lays all of them out."""
SPARSE_SHEET_CELLS = 2_000_000
SPAN_TO_FILLED = 50
"""A sheet that spans more than `SPARSE_SHEET_CELLS` needs one filled cell in this many."""
PARQUET_CELLS = 400_000_000
"""Rows times the columns that are read."""
PARQUET_UNPACKED_BYTES = 8 * 2**30


def size_text(size: int) -> Message:
    return msg("{size:.3g} GiB", size=size / 2**30) if size >= 2**30 else msg("{size:.3g} MiB", size=size / 2**20)
