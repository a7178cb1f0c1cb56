"""Converts between Arrow and numpy arrays by reading and writing their buffers.

Arrow's own `array`, `scalar` and `to_numpy` import pandas where it is installed, which takes longer than a small run.
So does passing a plain Python value to a compute function: wrap it in this module's `scalar`.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from ..threads import thread_count
from .book import Array

ArrowArray: TypeAlias = Any
"""A `pyarrow.Array` or `pyarrow.ChunkedArray`."""


def may_use_threads() -> bool:
    """Arrow has one pool of threads for the process. It is not used if `METODIKA_THREADS` allows fewer than it has."""
    return "METODIKA_THREADS" not in os.environ or thread_count() >= pa.cpu_count()


@contextmanager
def interruptible(is_long: bool) -> Iterator[None]:
    """Arrow starts a thread for each reading, to catch Ctrl+C. That takes longer than reading a small file.

    After a short reading, Python handles the signal as usual. Arrow's setting cannot be read, so it gets its default.
    """
    if is_long:
        yield
        return
    pa.enable_signal_handlers(False)
    try:
        yield
    finally:
        pa.enable_signal_handlers(True)


def own_copy(data: bytes) -> Any:
    """`data` in a `pyarrow.Buffer` that Arrow owns.

    A reading thread may be the last to let go of its source. If that is a Python object and Python is already exiting,
    the process aborts (Arrow issue 34314).
    """
    buffer = pa.allocate_buffer(len(data))
    memoryview(buffer).cast("B")[:] = data
    return buffer


def file_buffer(path: Path) -> Any:
    """What `own_copy` gives for a file's bytes, without the copy."""
    with path.open("rb") as file:
        buffer = pa.allocate_buffer(os.fstat(file.fileno()).st_size)
        start = buffer.slice(0, file.readinto(memoryview(buffer).cast("B")))
        rest = file.read()  # the file may have grown
    return own_copy(bytes(start) + rest) if rest else start


def release_memory() -> None:
    """Gives the system what Arrow has freed, unless numpy shares its allocator and so can use that memory again."""
    pool = pa.default_memory_pool()
    if pool.backend_name != "system":
        pool.release_unused()


def chunks(array: ArrowArray) -> list[ArrowArray]:
    return [part for part in (array.chunks if isinstance(array, pa.ChunkedArray) else [array]) if len(part)]


def to_numpy(array: ArrowArray) -> Array:
    """Numbers or flags, with 0 for a null. The result may be a read-only view."""
    kind = array.type
    letter = "f" if pa.types.is_floating(kind) else "u" if pa.types.is_unsigned_integer(kind) else "i"
    dtype = np.dtype(bool if pa.types.is_boolean(kind) else f"{letter}{kind.bit_width // 8}")
    values = _joined([_values(part, dtype) for part in chunks(array)], dtype)
    present = validity(array)
    return values if present is None else np.where(present, values, dtype.type(0))


def short_decimals(chunk: ArrowArray, most_digits: int) -> Array | None:
    """Each 128-bit decimal as a whole number of its last place, with 0 for a null; None if any has more digits."""
    words = np.frombuffer(chunk.buffers()[1], "<i8", 2 * len(chunk), 16 * chunk.offset).reshape(-1, 2)
    if (present := validity(chunk)) is not None:
        words = words * present[:, None]
    low, high = words.T
    return low if (high == low >> 63).all() and max(-int(low.min()), low.max()) < 10**most_digits else None


def validity(array: ArrowArray) -> Array | None:
    """Which cells are not null; None when none is."""
    if not array.null_count:
        return None
    parts = [_bits(part, 0) if part.null_count else np.ones(len(part), bool) for part in chunks(array)]
    return _joined(parts, np.dtype(bool))


def from_numpy(values: Array, present: Array | None = None) -> ArrowArray:
    """Numbers or flags, null where `present` is false."""
    data = _bitmap(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    nulls = None if present is None else _bitmap(present)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [nulls, data])


def from_texts(texts: Sequence[str | None]) -> ArrowArray:
    encoded = [text.encode() if text else b"" for text in texts]
    offsets = np.zeros(len(encoded) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, encoded), np.int64, len(encoded)), out=offsets[1:])
    nulls = _bitmap(np.array([text is not None for text in texts])) if None in texts else None
    kind, width = (pa.string(), np.int32) if offsets[-1] < 2**31 else (pa.large_string(), np.int64)
    buffers = [nulls, pa.py_buffer(offsets.astype(width)), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(kind, len(encoded), buffers)


def scalar(value: str | float | bool) -> Any:
    return (from_texts([value]) if isinstance(value, str) else from_numpy(np.array([value])))[0]


def text_bytes(chunk: ArrowArray) -> tuple[Array, Array]:
    """The UTF-8 of one chunk of texts, end to end, and the length of each."""
    _, offsets, data = chunk.buffers()
    width = np.int64 if pa.types.is_large_string(chunk.type) else np.int32
    bounds = np.frombuffer(offsets, width, chunk.offset + len(chunk) + 1)[chunk.offset :]
    return np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]], np.diff(bounds)


def _values(chunk: ArrowArray, dtype: np.dtype[Any]) -> Array:
    if dtype.kind == "b":
        return _bits(chunk, 1)
    return np.frombuffer(chunk.buffers()[1], dtype, len(chunk), chunk.offset * dtype.itemsize)


def _bits(chunk: ArrowArray, buffer: int) -> Array:
    packed = np.frombuffer(chunk.buffers()[buffer], np.uint8)[chunk.offset // 8 :]
    start = chunk.offset % 8
    return np.unpackbits(packed, count=start + len(chunk), bitorder="little")[start:].view(bool)


def _bitmap(flags: Array) -> Any:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _joined(parts: list[Array], dtype: np.dtype[Any]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, dtype), *parts])
