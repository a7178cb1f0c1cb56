"""`arrow_compute` gives what `pyarrow.compute` does, with Arrow's private module and without it."""

import runpy
import sys
from types import SimpleNamespace

import pyarrow as pa
import pyarrow.compute as pc
import pytest

from metodika.runtime import arrow_compute

TEXTS = pa.chunked_array([["1,5", None], ["2e3", "1,5"]])
DASH = pa.scalar("-")


@pytest.fixture(params=["private", "public"])
def ours(request, monkeypatch):
    if request.param == "private":
        return arrow_compute
    monkeypatch.setitem(sys.modules, "pyarrow._compute", None)
    monkeypatch.delitem(sys.modules, arrow_compute.__name__)
    return SimpleNamespace(**runpy.run_module(arrow_compute.__name__))


def test_texts_are_searched_and_joined(ours):
    assert ours.match_substring(TEXTS, "e") == pc.match_substring(TEXTS, "e")
    assert ours.match_substring_regex(TEXTS, "^[0-9],") == pc.match_substring_regex(TEXTS, "^[0-9],")
    assert (ours.any_matches(TEXTS, "e"), ours.any_matches(TEXTS, "x")) == (True, False)
    assert ours.replace_substring(TEXTS, ",", ".") == pc.replace_substring(TEXTS, ",", ".")
    assert ours.concatenate(TEXTS, TEXTS, DASH) == pc.binary_join_element_wise(TEXTS, TEXTS, DASH)
    assert ours.concatenate(TEXTS, TEXTS, DASH, null_as="").to_pylist()[:2] == ["1,5-1,5", "-"]


def test_the_defaults_are_those_of_the_methods(ours):
    assert ours.call("dictionary_encode", TEXTS) == TEXTS.dictionary_encode()
    assert ours.call("take", TEXTS, pa.array([2, None])) == TEXTS.take(pa.array([2, None]))
    with pytest.raises(pa.ArrowIndexError):
        ours.call("take", TEXTS, pa.array([4]))


def test_a_cast_that_would_change_a_value_raises(ours):
    assert ours.cast(pa.array(["2e3"]), pa.float64()).to_pylist() == [2000]
    with pytest.raises(pa.ArrowInvalid):
        ours.cast(pa.array([1.5]), pa.int64())
