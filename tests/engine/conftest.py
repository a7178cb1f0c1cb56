from contextlib import ExitStack

import pytest
from engine_sizes import small_thresholds


@pytest.fixture
def as_if_large():
    """Call it to have a small book take the paths of a large one from then on."""
    with ExitStack() as stack:
        yield lambda: stack.enter_context(small_thresholds(terms_at_once=50))
