"""A read-only table whose rows are sorted, filtered and paged on the server.

`data_grid` shows an `OutputTable`, and `plain_grid` shows rows of texts, numbers and dates.
"""

from .pages import Mark, Marks
from .widget import DataGrid, data_grid, plain_grid

__all__ = ["DataGrid", "Mark", "Marks", "data_grid", "plain_grid"]
