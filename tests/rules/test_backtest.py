import os

import pytest

from .market_books import ON, assert_same, evaluate
from .var_books import generated
from .var_oracle import Oracle, kupiec

SEEDS = range(int(os.environ.get("METODIKA_SEEDS", 8)))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rulebook_agrees_with_the_oracle(seed):
    book, parameters = generated(seed, window=5 + seed % 5)
    own = {"backtest_days": 12, "significance": 0.3} if seed % 3 == 0 else {}
    result = evaluate("var-backtest", book, **parameters, **own)
    for name, expected in Oracle(book, ON, **parameters).backtest(**own).items():
        assert_same(result[name].rows(), expected, expected=1e-10, kupiec=1e-9, p_value=1e-6)


@pytest.mark.parametrize(("days", "rate", "accepted"), [(510, 0.01, range(2, 11)), (255, 0.05, range(7, 21))])
def test_the_oracle_has_the_published_regions_of_kupiec_s_test(days, rate, accepted):
    """Kupiec (1995), as tabulated in Jorion's Value at Risk: 1 < N < 11 and 6 < N < 21."""
    passing = [count for count in range(40) if kupiec(days, count, rate, 0.05)["kupiec_check"] == "pass"]
    assert passing == list(accepted)
