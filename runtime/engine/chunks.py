"""Cutting work into chunks that fit the processor's cache."""

from collections.abc import Iterator

CHUNK_ELEMENTS = 1 << 17


def chunks(start: int, stop: int, length: int) -> Iterator[slice]:
    return (slice(at, min(at + length, stop)) for at in range(start, stop, length))
