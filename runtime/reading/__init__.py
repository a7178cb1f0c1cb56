"""Reading input tables, in the forms that people save them, into a checked and encoded book."""

from typing import TYPE_CHECKING

from ...lazy_names import imported_on_use
from .books import read_book, read_table
from .options import ReadOptions

if TYPE_CHECKING:
    from .export import table_to_arrow
    from .replacing import replace_tables
else:
    __getattr__, __dir__ = imported_on_use(__name__, {".export": ["table_to_arrow"], ".replacing": ["replace_tables"]})

__all__ = ["ReadOptions", "read_book", "read_table", "replace_tables", "table_to_arrow"]
