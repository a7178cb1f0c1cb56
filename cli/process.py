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


def prepare_process(command: str = "", *arguments: str) -> None:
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
        from ..heap import use_one_heap

        use_one_heap(book_folder="".join(arguments[1:2]))  # where DATA usually stands; it is only a hint


def _host_takes_free_huge_pages() -> bool:
    """Whether this is a Linux virtual machine that hands each free block of a huge page's size back to its host.

    A new huge page then has to come from the host, at several times the cost of small pages that the machine kept.
    """
    with suppress(OSError, ValueError):
        return sys.platform == "linux" and int(_PAGE_REPORTING.read_bytes()) in _HUGE_PAGE_ORDERS
    return False
