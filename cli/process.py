"""Settings of the interpreter and its allocators for a process that runs a command.

They are made before numpy and Arrow are imported, which is when those read them. The environment's own win.
"""

import gc
import os
import sys
from contextlib import suppress
from pathlib import Path

_LONG_LIVED = ("ui", "lsp", "serve", "sweep")
_PAGE_REPORTING = Path("/sys/module/page_reporting/parameters/page_reporting_order")
_HUGE_PAGE_ORDERS = range(9, 14)
_ALLOCATOR_VARIABLES = ("MALLOC_", "GLIBC_TUNABLES", "ARROW_DEFAULT_MEMORY_POOL")
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8


def prepare_process(command: str) -> None:
    # Arrow's allocator would reserve addresses a gigabyte at a time, which count against a cap such as `ulimit -v`.
    os.environ.setdefault("MIMALLOC_ARENA_RESERVE", "64MiB")
    # OpenBLAS's idle threads would spin for 2**28 cycles once numpy is imported, which is much of a short command.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    # Start-up and a report make many objects and little garbage, so collections are made rare.
    gc.set_threshold(100_000 if command in _LONG_LIVED else 700_000, 10, 10)
    if command not in _LONG_LIVED and _host_takes_free_huge_pages():
        os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
        os.environ.setdefault("MIMALLOC_ALLOW_THP", "0")
    if command == "run":
        _use_one_heap()


def _use_one_heap() -> None:
    """With glibc, makes numpy and Arrow share one heap that keeps what is freed, whichever thread frees it.

    Otherwise each large array goes back to the system, and the next one costs a page fault for every 4 KB.
    """
    if sys.platform != "linux" or any(name.startswith(_ALLOCATOR_VARIABLES) for name in os.environ):
        return
    import ctypes

    libc = ctypes.CDLL(None)
    if hasattr(libc, "gnu_get_libc_version"):
        for option, value in ((_M_ARENA_MAX, 1), (_M_MMAP_MAX, 0), (_M_TRIM_THRESHOLD, -1)):
            libc.mallopt(option, value)
        os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"
        from ..runtime.engine import memory  # last of all, as it imports numpy and Arrow

        memory.keep_no_spare_blocks()


def _host_takes_free_huge_pages() -> bool:
    """Whether this is a Linux virtual machine that hands each free block of a huge page's size back to its host.

    A new huge page then has to come from the host, at several times the cost of small pages that the machine kept.
    """
    with suppress(OSError, ValueError):
        return sys.platform == "linux" and int(_PAGE_REPORTING.read_bytes()) in _HUGE_PAGE_ORDERS
    return False
