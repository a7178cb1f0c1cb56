"""Reading input tables, in the forms that people save them, into a checked and encoded book."""

from .books import read_book, read_table
from .export import table_to_arrow
from .options import ReadOptions
from .replacing import replace_tables

__all__ = ["ReadOptions", "read_book", "read_table", "replace_tables", "table_to_arrow"]
