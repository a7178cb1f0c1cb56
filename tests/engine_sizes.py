"""The sizes at which the engine changes its method."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from metodika.runtime.engine import group_order, grouping, loops, sizes, totals
from metodika.runtime.engine.indexes import keys, members
from metodika.runtime.engine.plan import planner, regrouping
from metodika.runtime.operations.incremental import aggregates, compiler

LARGE_BOOK_ROWS = 270_000
"""Past every threshold on the rows of one table that a test can afford to reach."""

_SMALL = [
    (sizes, "CHUNK_ELEMENTS", 16),
    (sizes, "WIDE_ROW_ELEMENTS", 30),
    (sizes, "HUGE_ELEMENTS", 12),
    (sizes, "LARGE_ELEMENTS", 2),
    (sizes, "LOOKED_UP_ELEMENTS", 40),
    (sizes, "LONG_ROW", 2),
    (sizes, "SURVEYED_ELEMENTS", 2),
    (sizes, "MODERATE_ELEMENTS", 24),
    (sizes, "SMALL_ELEMENTS", 2),
    (sizes, "POINTS_AT_ONCE", 8),
    (sizes, "ALL_EXACT_ELEMENTS", 0),
    (sizes, "REUSED_ELEMENTS", 2),
    (sizes, "HELD_PART_ROWS", 2),
    (sizes, "STAMPED_BYTES", 24),
    (group_order, "_USES_WORTH_ORDERING", 1),
    (grouping, "_MOST_DENSE_SLOTS", 4),
    (keys, "_LARGEST_TABLE", 4),
    (loops, "_CHUNKS_WORTH_THREADS", 0),
    (members, "_ALWAYS_SORTED", 0),
    (planner, "_READS_WORTH_HOLDING", 2),
    (planner, "_PIECES_IN_ONE_PRODUCT", 0),
    (regrouping, "_LEAST_ROWS_A_GROUP", 1),
    (aggregates, "SHORT_SUM", 1),
    (compiler, "CHEAP", 1),
    (compiler, "DEEPEST", 3),
    (aggregates, "_TERMS_WORTH_ARRAYS", 2),
    (totals, "_MOST_BINNED_SLOTS", 2),
]


@contextmanager
def small_thresholds(terms_at_once=4):
    """Shrinks every threshold, so that a book of a few rows is computed as a large one would be."""
    with ExitStack() as stack:
        for module, name, size in [*_SMALL, (sizes, "TERMS_AT_ONCE", terms_at_once)]:
            stack.enter_context(patch.object(module, name, size))
        yield
