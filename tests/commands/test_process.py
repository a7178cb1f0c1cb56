import gc
import os
import platform
import subprocess
import sys

import pytest

from metodika import heap
from metodika.cli import process


@pytest.mark.parametrize(
    ("command", "order", "given", "expected"),
    [
        ("run", "9\n", {}, "0"),
        ("run", "9\n", {"NUMPY_MADVISE_HUGEPAGE": "1"}, "1"),
        ("serve", "9\n", {}, None),
        ("run", "-1\n", {}, None),
        ("run", "4294967295\n", {}, None),
        ("run", "0\n", {}, None),
        ("run", "", {}, None),
        ("run", None, {}, None),
    ],
)
def test_huge_pages_are_given_up_only_where_the_host_takes_them(monkeypatch, tmp_path, command, order, given, expected):
    if order is not None:
        (tmp_path / "order").write_text(order)
    monkeypatch.setattr(process, "_PAGE_REPORTING", tmp_path / "order")
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(os, "environ", dict(given))
    monkeypatch.setattr(gc, "set_threshold", lambda *_: None)
    monkeypatch.setattr(heap, "use_one_heap", lambda book_folder: None)
    process.prepare_process(command)
    assert os.environ.get("NUMPY_MADVISE_HUGEPAGE") == expected


_REUSE = """
import sys
from metodika.cli.process import prepare_process
prepare_process(sys.argv[1])
import numpy, pyarrow
first = numpy.ones(2**23).ctypes.data
is_system = pyarrow.default_memory_pool().backend_name == "system"
print(is_system and abs(pyarrow.allocate_buffer(2**25).address - first) < 2**25)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the setting is glibc's")
@pytest.mark.parametrize(
    ("command", "given", "is_reused"),
    [("run", {}, True), ("serve", {}, False), ("run", {"MALLOC_ARENA_MAX": "2"}, False)],
)
def test_in_a_run_arrow_gets_the_memory_that_numpy_frees(command, given, is_reused):
    words = [sys.executable, "-c", _REUSE, command]
    done = subprocess.run(words, env=os.environ | given, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == str(is_reused)


_WRITE_WHILE_MAPPING = """
import sys, threading
from metodika.cli.process import prepare_process
prepare_process("run", "rules", sys.argv[1])
import numpy
values = numpy.arange(2**23)
for thread in set(threading.enumerate()) - {threading.main_thread()}:
    thread.join()
print(values.sum())
"""


def test_memory_that_is_mapped_ahead_keeps_what_is_written_to_it(tmp_path):
    for name in ("holdings.PARQUET", "notes.docx"):
        with (tmp_path / name).open("wb") as file:
            file.truncate(2**24)
    assert heap.expected_bytes(str(tmp_path)) == 6 * 2**24
    assert [heap.expected_bytes(str(path)) for path in ("", "\0", tmp_path / "none", tmp_path / "notes.docx")] == [
        0
    ] * 4
    words = [sys.executable, "-c", _WRITE_WHILE_MAPPING, tmp_path]
    done = subprocess.run(words, env=os.environ | {"METODIKA_THREADS": "2"}, capture_output=True, text=True, check=True)
    assert int(done.stdout) == sum(range(2**23))
