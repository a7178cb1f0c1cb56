"""The cache keeps to its budget, and counts what it keeps alive."""

import gc
import tracemalloc
import weakref
from types import SimpleNamespace

import numpy as np
import pytest
from reuse.market import RULES, assets, evaluated, tables, work

from metodika.runtime import Cache, Rulebook, UsageError
from metodika.runtime.engine import memory
from metodika.runtime.engine.reuse.entries import Entries

KB = 1000


def kilobytes(count):
    return np.zeros(count * KB, np.uint8)


def held(entries, keys):
    return "".join(key for key in keys if entries.get(key) is not None)


def test_the_least_recently_used_goes_first():
    entries = Entries(35 * KB)
    for key in "abc":
        entries.put(key, kilobytes(10))
    entries.get("a")
    entries.put("d", kilobytes(10))
    assert held(entries, "abcd") == "acd"


def test_a_value_that_cannot_fit_pushes_out_nothing():
    entries = Entries(35 * KB)
    entries.put("a", kilobytes(10))
    entries.put("b", kilobytes(40))
    assert held(entries, "ab") == "a"


def test_a_view_counts_as_its_whole_array_and_a_shared_array_once():
    entries, whole = Entries(1000 * KB), kilobytes(100)
    entries.put("a", whole[:1])
    assert 100 * KB < entries.size < 102 * KB
    entries.put("b", SimpleNamespace(parts=[whole[1:]]))
    entries.put("a", 0)
    assert 100 * KB < entries.size < 103 * KB
    entries.put("b", 0)
    assert entries.size < 2 * KB


def test_a_value_that_grows_is_measured_again_also_after_its_user_has_gone():
    entries, user, index = Entries(35 * KB), set(), SimpleNamespace()
    entries.put("a", kilobytes(10))
    entries.put("b", index)
    entries.watch(user).add("b")
    index.order = kilobytes(30)
    del user
    entries.trim()
    assert held(entries, "ab") == "b"


def test_its_size_is_the_memory_that_clearing_it_frees(monkeypatch):
    monkeypatch.setattr(memory, "MOST_SPARE_BYTES", 0)
    cache = Cache()
    tracemalloc.start()
    try:
        result = evaluated(tables(), cache=cache)
        evaluated({"assets": assets(1)}, standing=result, cache=cache).explain("owners.charge", "O1")
        book = weakref.ref(result.book)
        del result
        gc.collect()
        stated, before = cache.used_megabytes, tracemalloc.get_traced_memory()[0]
        assert book() is None
        cache.clear()
        freed = (before - tracemalloc.get_traced_memory()[0]) / 2**20
    finally:
        tracemalloc.stop()
    assert stated == pytest.approx(freed, rel=0.05) and freed > 1


def test_ever_new_prices_do_not_fill_it():
    rulebook, cache, sizes = Rulebook.from_text(RULES), Cache(), []
    result = rulebook.evaluate(tables(), on="2024-07-01", cache=cache)
    for seed in range(1, 16):
        result = rulebook.evaluate({"assets": assets(seed)}, on="2024-07-01", standing=result, cache=cache)
        sizes.append(cache.used_megabytes)
    assert sizes[-1] - sizes[7] < 0.05 * sizes[7]


def test_prices_that_come_back_are_kept():
    rulebook, cache = Rulebook.from_text(RULES), Cache()
    result = rulebook.evaluate(tables(), on="2024-07-01")
    for seed in [*range(7), *range(7), 0]:
        result = rulebook.evaluate({"assets": assets(seed)}, on="2024-07-01", standing=result, cache=cache)
    assert work(result) == []


def test_the_budget_comes_from_the_argument_or_else_the_environment(monkeypatch):
    monkeypatch.delenv("METODIKA_REUSE_MB", raising=False)
    assert Cache().megabytes == 1024
    monkeypatch.setenv("METODIKA_REUSE_MB", "0")
    assert (Cache().megabytes, Cache(2.5).megabytes) == (0, 2.5)
    assert evaluated(tables(), cache=Cache()).cache.used_megabytes == 0
    monkeypatch.setenv("METODIKA_REUSE_MB", "1 GB")
    with pytest.raises(UsageError, match="METODIKA_REUSE_MB is '1 GB'"):
        Cache()


@pytest.mark.parametrize("size", [-1, "100", float("nan"), float("inf"), True])
def test_a_size_that_is_no_number_of_megabytes_is_refused(size):
    with pytest.raises(UsageError, match="number of megabytes"):
        Cache(size)
