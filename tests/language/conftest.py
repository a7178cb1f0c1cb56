import os
from unittest.mock import patch

import pytest
from engine_sizes import small_thresholds
from language import world

from metodika.runtime.engine import sizes
from metodika.runtime.engine.indexes import keys


@pytest.fixture
def holds():
    """Tries a formula on some books whole, and on others a few rows at a time, as a large book is computed."""
    books = int(os.environ.get("METODIKA_TEST_BOOKS", "6"))

    texts_in_order = patch.object(keys, "_LARGEST_TABLE", keys._LARGEST_TABLE)

    def check(rules, oracle):
        world.holds(rules, oracle, range(books))
        with small_thresholds(terms_at_once=50), patch.object(sizes, "CHUNK_ELEMENTS", 4), texts_in_order:
            world.holds(rules, oracle, range(books + 4, 2 * books))

    return check
