"""Choosing the executor, and comparing what two evaluations have computed."""

import os
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from metodika.runtime.engine.compiled import choice


def executor(name):
    return patch.dict(os.environ, {choice.VARIABLE: name})


@contextmanager
def compiled_loops():
    """Gives a list of the instructions of each loop that runs compiled."""
    loops, function_for = [], choice.function_for

    def noting(code, rows):
        if function := function_for(code, rows):
            loops.append(code)
        return function

    with patch.object(choice, "function_for", noting):
        yield loops


def same_bits(left, right):
    """But for the sign of a zero and the kind of a NaN, which no figure shows."""
    return left.shape == right.shape and np.array_equal(left, right, equal_nan=left.dtype.kind == "f")


def assert_same_store(first, second, where=""):
    """For two evaluations of one program. Texts are left out, since computed ones may have other codes."""
    ours, theirs = first.evaluator._store, second.evaluator._store
    shared = [node for node in ours.arrays if node.args and node.kind != "model"]
    assert shared == [node for node in theirs.arrays if node.args and node.kind != "model"], where
    for node in shared:
        if node.kind != "text":
            assert same_bits(ours.arrays[node], theirs.arrays[node]), f"{where}: {node}"
    assert ours.ranges == theirs.ranges, where
    for table, grouping in ours.groupings.items():
        other = theirs.groupings[table]
        assert all(map(same_bits, grouping.slots, other.slots)), f"{where}: {table}"
        assert grouping.counts is None or same_bits(grouping.counts, other.counts), f"{where}: {table}"
