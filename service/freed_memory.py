"""Hands freed memory back to the system."""

import ctypes
import sys

import pyarrow as pa


def return_freed_memory() -> None:
    """glibc keeps what is freed for the thread that took it, so checkpoints and reloads would add to the process."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))
