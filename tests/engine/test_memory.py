"""The memory of large arrays is used again, but never while anything can still read it."""

import gc
import weakref
from collections import deque

import numpy as np
import pyarrow as pa
import pytest
from executors import executor

from metodika.runtime import Rulebook
from metodika.runtime.engine import memory

COUNT = 100_000


@pytest.fixture(autouse=True)
def no_spare_blocks(monkeypatch):
    gc.collect()
    monkeypatch.setattr(memory, "_spare", deque())


def test_a_dropped_array_gives_its_memory_to_one_of_nearly_its_size():
    address = memory.empty(COUNT).ctypes.data
    assert memory.empty((COUNT - 10, 2), np.int32).ctypes.data == address


@pytest.mark.parametrize(
    "keep",
    [
        lambda a: a[5:][::2],
        lambda a: np.broadcast_to(a, (2, COUNT)).T,
        lambda a: a.view(np.int64),
        pa.array,
        memoryview,
    ],
)
def test_memory_is_not_given_out_while_a_view_of_it_lives(keep):
    kept = keep(memory.full(COUNT, 1.0))
    before = np.array(kept)
    memory.full(COUNT, 2.0)
    assert np.array_equal(np.array(kept), before)


def test_the_spare_blocks_are_bounded(monkeypatch):
    monkeypatch.setattr(memory, "MOST_SPARE_BYTES", 3_000_000)
    arrays = [memory.empty(COUNT) for _ in range(10)]
    arrays.clear()
    assert len(memory._spare) == 3


@pytest.mark.parametrize("name", ["numpy", "fast"])
def test_a_dropped_result_frees_its_arrays_without_the_garbage_collector(name):
    if name == "fast":
        pytest.importorskip("llvmlite")
    rulebook = Rulebook.from_text("rulebook r\ninput t\n    x: number\n    y = floor(x * 1.5) / 3\noutput t: y")
    gc.disable()
    try:
        with executor(name):
            result = rulebook.evaluate({"t": pa.table({"x": np.arange(2.0 * COUNT) / 8})}, on="2024-07-01")
        arrays = [weakref.ref(each) for node, each in result.evaluator._store.arrays.items() if node.args and node.dims]
        del result
        assert arrays and all(each() is None for each in arrays)
    finally:
        gc.enable()
