"""The sizes at which the engine changes its method."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from metodika.runtime import outputs
from metodika.runtime.engine import (
    blocks,
    bounds,
    evaluator,
    grouping,
    keys,
    members,
    numbering,
    optimiser,
    pointwise,
    reductions,
    totals,
)
from metodika.runtime.operations import scalar

LARGE_BOOK_ROWS = 270_000
"""Past every threshold on the rows of one table that a test can afford to reach."""

_SMALL = [
    *((module, "CHUNK_ELEMENTS", 16) for module in (blocks, evaluator, reductions, grouping, keys, members)),
    *((module, "CHUNK_ELEMENTS", 16) for module in (numbering, totals)),
    (bounds, "_MEASURED_AT_ONCE", 4),
    (evaluator, "HUGE_ELEMENTS", 50),
    (grouping, "_MOST_DENSE_SLOTS", 4),
    (keys, "_LARGEST_TABLE", 4),
    (members, "_ALWAYS_SORTED", 0),
    (optimiser, "_SURVEYED_ROWS", 2),
    (outputs, "EXACTLY_ROUNDED_ROWS", 0),
    (pointwise, "_TERMS_AT_ONCE", 4),
    (reductions, "_PIECES_IN_ONE_PRODUCT", 0),
    (scalar, "SHORT_SUM", 1),
    (scalar, "_TERMS_WORTH_ARRAYS", 2),
    (totals, "_MOST_BINNED_SLOTS", 2),
]


@contextmanager
def small_thresholds():
    """Shrinks every threshold, so that a book of a few rows is computed as a large one would be."""
    with ExitStack() as stack:
        for module, name, size in _SMALL:
            stack.enter_context(patch.object(module, name, size))
        yield
