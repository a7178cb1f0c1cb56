import os

import pytest
from language import world

from metodika.runtime.engine import blocks, evaluator
from metodika.runtime.engine import reductions as folding


@pytest.fixture
def holds(monkeypatch):
    """Tries a formula on some books whole, and on others a few rows at a time, as a large book is computed."""
    books = int(os.environ.get("METODIKA_TEST_BOOKS", "6"))

    def check(rules, oracle):
        world.holds(rules, oracle, range(books))
        for module in (blocks, evaluator, folding):
            monkeypatch.setattr(module, "CHUNK_ELEMENTS", 4)
        monkeypatch.setattr(evaluator, "HUGE_ELEMENTS", 12)
        world.holds(rules, oracle, range(books + 4, 2 * books))

    return check
