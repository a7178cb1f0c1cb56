"""The sizes at which the engine changes its method, and those past which it refuses the work."""

import os
from collections.abc import Iterator

from ...errors import UsageError
from ...messages import msg

CHUNK_ELEMENTS = 1 << 17
"""Work on so many elements at a time stays in the processor's cache."""
WIDE_ROW_ELEMENTS = 1 << 22
"""A loop avoids a dimension of which one row has more elements than this."""
HUGE_ELEMENTS = 40_000_000
"""An array of several dimensions that is larger than this is computed in pieces, each time that it is used."""
LARGE_ELEMENTS = 1 << 19
"""Sums are rearranged so as to avoid an array of several dimensions that is larger than this."""
SMALL_ELEMENTS = 1 << 14
"""An array of several dimensions up to this size costs less to compute and hold than to avoid."""
MODERATE_ELEMENTS = 1 << 20
"""One up to this size is held if a second loop needs it. As a condition, it is surveyed."""
LOOKED_UP_ELEMENTS = 150_000_000
"""Huge arrays whose rows are each looked up many times are held all the same, up to so many elements in all."""
LONG_ROW = 64
"""From this many elements a row along the axes, what depends on the row alone is worth computing apart, and a row
is worth copying whole."""
SURVEYED_ELEMENTS = 1 << 18
"""A flag of up to this size is computed early, to see whether any row takes its branch."""
TERMS_AT_ONCE = 1 << 15
"""Of an aggregate that is worked out again for single rows."""
POINTS_AT_ONCE = 1 << 18
"""Of a figure that is worked out again."""
ALL_EXACT_ELEMENTS = 2_000
"""A figure that rests on no larger array is worked out in fractions on every row."""
REUSED_ELEMENTS = 1 << 15
"""Plain arithmetic on fewer elements is done again sooner than it is found in a cache."""
HELD_PART_ROWS = 1 << 16
"""From this many rows, a cache keeps the parts of a loop's formula that new inputs have left unchanged."""
STAMPED_BYTES = 1 << 19
"""A cache knows a result of up to this size by its contents, and a larger one by the task that made it."""

_LIMITS = {
    "METODIKA_MAX_VALUES": 200_000_000,
    "METODIKA_MAX_TERMS": 10_000_000_000,
    "METODIKA_MAX_EXACT_TERMS": 20_000_000,
    "METODIKA_REUSE_MB": 1024,
}
_MOST_DIGITS = 30


def limit(variable: str) -> int:
    """The most values as one array, terms of some work, or megabytes in a cache. The environment may set another."""
    wanted = os.environ.get(variable, "").strip() or str(_LIMITS[variable])
    if not wanted.isdecimal() or len(wanted) > _MOST_DIGITS:
        message = msg(
            "The environment variable {variable} is {value!r}. Set it to a whole number in digits, such as {default}.",
            variable=variable,
            value=wanted[:80],
            default=_LIMITS[variable],
        )
        raise UsageError(message)
    return int(wanted)


def chunks(start: int, stop: int, length: int | None = None) -> Iterator[slice]:
    length = length or CHUNK_ELEMENTS
    return (slice(at, min(at + length, stop)) for at in range(start, stop, length))
