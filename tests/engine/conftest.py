import pytest

from metodika.runtime.engine import blocks, evaluator, grouping, keys, members, numbering, totals
from metodika.runtime.engine import pointwise as points
from metodika.runtime.engine import reductions as folding


@pytest.fixture
def as_if_large(monkeypatch):
    """Shrinks every threshold, so that a small book takes the paths of a large one."""

    def shrink():
        for module in (blocks, evaluator, folding, grouping, keys, members, numbering, totals):
            monkeypatch.setattr(module, "CHUNK_ELEMENTS", 16)
        monkeypatch.setattr(evaluator, "HUGE_ELEMENTS", 50)
        monkeypatch.setattr(grouping, "_MOST_DENSE_SLOTS", 20)
        monkeypatch.setattr(keys, "_LARGEST_TABLE", 4)
        monkeypatch.setattr(members, "_ALWAYS_SORTED", 0)
        monkeypatch.setattr(totals, "_MOST_BINNED_SLOTS", 10)
        monkeypatch.setattr(folding, "_PIECES_IN_ONE_PRODUCT", 0)
        monkeypatch.setattr(points, "_TERMS_AT_ONCE", 50)

    return shrink
