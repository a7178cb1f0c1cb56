"""The engine's shortcuts give what the plain method gives."""

import numpy as np
import pytest

from metodika.dsl.ir import ops
from metodika.runtime.book import Texts
from metodika.runtime.engine.indexes.keys import KeyIndex
from metodika.runtime.engine.kernels import function_of


@pytest.mark.parametrize("then_shape", [(5, 100), (5, 1), (100,), (5, 3), ()])
@pytest.mark.parametrize("dtype", [np.float64, np.int32, np.bool_])
def test_choosing_whole_rows(then_shape, dtype):
    random = np.random.default_rng(0)
    condition = np.array([[True], [False], [False], [True], [False]])
    width = 3 if then_shape == (5, 3) else 100
    for other_shape in [(5, width), (5, 1), (width,), ()]:
        then, otherwise = (np.asarray(random.integers(0, 3, shape), dtype) for shape in (then_shape, other_shape))
        before = then.copy()
        chosen = function_of(ops.IF)(condition, then, otherwise)
        np.testing.assert_array_equal(chosen, np.where(condition, then, otherwise), strict=True)
        np.testing.assert_array_equal(then, before)
        np.testing.assert_array_equal(function_of(ops.IF)(condition, then, otherwise, out=then), chosen, strict=True)


@pytest.mark.parametrize("key_count", [2, 12])
def test_a_row_is_found_only_by_all_of_its_keys(key_count):
    """Twelve keys of a hundred values each do not fit in one integer."""
    columns = [np.arange(100.0)] * key_count
    index = KeyIndex(["number"] * key_count, columns, Texts())
    assert index.find(None, *columns).tolist() == list(range(100))
    for place in range(key_count):
        for wrong in (np.full(100, -7.0), np.roll(columns[0], 1)):
            assert (index.find(None, *columns[:place], wrong, *columns[place + 1 :]) == -1).all()
