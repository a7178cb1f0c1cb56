"""Look-ups of many keys at once take short cuts, which must find what a plain search finds."""

import numpy as np
import pytest

from metodika.runtime.book import Texts
from metodika.runtime.engine.indexes.keys import KeyIndex
from metodika.runtime.engine.kernels import on_distinct

DAYS = [-np.inf, -4, -3, -2.5, 0, 0.5, 1, 2, 3, 4, 4.000001, 5, 6, 7, 1e300, np.inf]


@pytest.mark.parametrize("mode", [None, "latest", "next"])
@pytest.mark.parametrize("rows", [[(1, -3), (1, 4), (3, 0), (3, 4), (3, 6)], [(1, 0), (1, 4), (3, 0), (3, 4)]])
def test_every_pair_of_keys_finds_its_row(mode, rows):
    def searched(series, day):
        fits = {None: day.__eq__, "latest": day.__ge__, "next": day.__le__}[mode]
        found = [place for place, row in enumerate(rows) if row[0] == series and fits(row[1])]
        return found[-1 if mode == "latest" else 0] if found else -1

    index = KeyIndex(["number", "number"], list(np.array(rows, float).T), Texts())
    with np.errstate(invalid="ignore"):
        found = index.find(mode, np.arange(5.0)[:, None], np.array(DAYS))
    assert found.tolist() == [[searched(series, float(day)) for day in DAYS] for series in range(5)]


@pytest.mark.parametrize("codes", [[[3, 0, 3], [1, 1, 3]], [[3, 0, 90], [1, 1, 3]], [[3, -1, 3], [1, 1, 3]]])
def test_a_function_is_called_once_for_each_distinct_code(codes):
    calls, codes = [], np.array(codes, np.int32)
    assert (on_distinct(lambda code: calls.append(code) or 2 * code, np.int32, codes) == 2 * codes).all()
    assert calls == sorted(set(codes.flat))
