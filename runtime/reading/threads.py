"""Work that Arrow, numpy and hashlib do without Python's lock, spread over the cores."""

import hashlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

Item = TypeVar("Item")
Result = TypeVar("Result")

_ROWS_WORTH_THREADS = 50_000
_BYTES_WORTH_A_THREAD = 2**20


def each(work: Callable[[Item], Result], items: Sequence[Item], rows: int) -> list[Result]:
    if rows < _ROWS_WORTH_THREADS or len(items) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(min(pa.cpu_count(), 4)) as pool:
        return list(pool.map(work, items))


def with_hash(data: bytes, work: Callable[[], Result]) -> tuple[Result, str]:
    """The result of the work, and the SHA-256 of the data, taken meanwhile."""
    if len(data) < _BYTES_WORTH_A_THREAD:
        return work(), hashlib.sha256(data).hexdigest()
    with ThreadPoolExecutor(1) as pool:
        digest = pool.submit(hashlib.sha256, data)
        return work(), digest.result().hexdigest()
