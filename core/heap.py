"""With glibc, gives a short process one heap for all its arrays, so that it takes each page from the system only once.

Otherwise each large array goes back to the system when freed, and the next one costs a page fault for every 4 KB.
"""

import ctypes
import os
import sys
import threading
from contextlib import suppress

from .threads import SWITCH_SECONDS, thread_count

_ALLOCATOR_VARIABLES = ("MALLOC_", "GLIBC_TUNABLES", "ARROW_DEFAULT_MEMORY_POOL")
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8
_MADV_POPULATE_WRITE = 23
_TABLE_SUFFIXES = (".parquet", ".pq", ".csv")
_MEMORY_TO_FILE_SIZE = 6
"""A run seldom takes less memory than so many times the size of its tables' files."""
_MOST_MAPPED_AHEAD = 512 << 20
_BYTES_AT_ONCE = 2 << 20
"""While pages are being mapped, other threads cannot load a library. So each step is short."""
_in_use = threading.Event()


def use_one_heap(book_folder: str) -> None:
    """Call it before numpy and Arrow are imported. It does nothing if the environment sets up an allocator."""
    if sys.platform != "linux" or any(name.startswith(_ALLOCATOR_VARIABLES) for name in os.environ):
        return
    libc = ctypes.CDLL(None)
    if not hasattr(libc, "gnu_get_libc_version"):
        return
    for option, value in ((_M_ARENA_MAX, 1), (_M_MMAP_MAX, 0), (_M_TRIM_THRESHOLD, -1)):
        libc.mallopt(option, value)
    os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"
    _in_use.set()
    size = expected_bytes(book_folder)
    if size > 2 * _BYTES_AT_ONCE and thread_count() > 1:
        _map_ahead(libc, size)


def keeps_freed_memory() -> bool:
    """Whether `use_one_heap` has taken effect."""
    return _in_use.is_set()


def expected_bytes(book_folder: str) -> int:
    """A low guess at the memory that a run will take, up to the most that is worth mapping ahead."""
    with suppress(OSError, ValueError), os.scandir(book_folder) as entries:
        size = sum(entry.stat().st_size for entry in entries if entry.name.lower().endswith(_TABLE_SUFFIXES))
        return min(_MEMORY_TO_FILE_SIZE * size, _MOST_MAPPED_AHEAD)
    return 0


def _map_ahead(libc: ctypes.CDLL, size: int) -> None:
    """Grows the heap, and has a second thread take its page faults while the first one imports.

    The block is free again at once. Mapping a page changes no byte of it, so it may be in use by then.
    """
    libc.malloc.restype = ctypes.c_void_p
    start = libc.malloc(ctypes.c_size_t(size)) or 0
    libc.free(ctypes.c_void_p(start))

    def map_pages() -> None:
        for address in range(start - start % -_BYTES_AT_ONCE, start + size - _BYTES_AT_ONCE, _BYTES_AT_ONCE):
            if libc.madvise(ctypes.c_void_p(address), ctypes.c_size_t(_BYTES_AT_ONCE), _MADV_POPULATE_WRITE):
                return  # Linux has this advice since 5.14.

    if start:
        sys.setswitchinterval(SWITCH_SECONDS)  # the thread needs Python's lock between steps
        threading.Thread(target=map_pages, daemon=True).start()
