"""Which statement is in force: by edition, in a rulebook that uses another, and where the file overrides a formula."""

from itertools import permutations

import pytest

from metodika.dsl.diagnostics import RuleError
from metodika.runtime import Rulebook

BASE = """rulebook base
edition "first" from 2023-01-01
edition "second" from 2024-01-01
edition "third" from 2025-01-01
parameter rate: number default 2

input deals
    key deal: text
    volume: number

deals.r = fee
output deals: r
"""
FEES = [
    "given deals.fee: number = rate * volume",
    'since "second"\n    parameter rate: number default 3',
    'since "third"\n    given deals.fee: number = rate / volume',
]


def figures(rulebook, deals, on, **options):
    return [row["r"] for row in rulebook.evaluate({"deals": deals}, on=on, **options).tables["deals"].rows()]


@pytest.mark.parametrize("statements", list(permutations(FEES)))
def test_the_date_picks_the_formula_in_any_order_of_statements(statements):
    rulebook = Rulebook.from_text(BASE + "\n".join(statements))
    # The given 0 wins, and spares its row the division by zero.
    deals = [{"deal": "A", "volume": 10, "fee": None}, {"deal": "B", "volume": 0, "fee": 0}]
    for on, fee in {"2023-12-31": 20, "2024-01-01": 30, "2024-12-31": 30, "2025-01-01": 0.3}.items():
        assert figures(rulebook, deals, on) == [fee, 0]
    assert figures(rulebook, deals, "2025-01-01", edition="first") == [20, 0]
    assert figures(rulebook, deals, "2024-01-01", parameters={"rate": 5}) == [50, 0]


def using(folder, base, own):
    (folder / "base.rules").write_text(BASE + base)
    (folder / "mine.rules").write_text(f"rulebook mine uses base\n{own}")
    return Rulebook.load(folder / "mine.rules")


def test_a_users_amendment_holds_until_a_later_one(tmp_path):
    rulebook = using(tmp_path, "\n".join(FEES), 'since "second"\n    deals.fee = 7')
    deals = [{"deal": "A", "volume": 10}]
    assert [figures(rulebook, deals, f"{year}-06-01") for year in (2023, 2024, 2025)] == [[20], [7], [0.3]]


def test_a_later_edition_of_the_used_rulebook_does_not_take_over_a_users_name(tmp_path):
    rulebook = using(tmp_path, 'deals.fee = 1\nsince "third"\n    floor_fee = 5', "floor_fee = 100")
    with pytest.raises(RuleError, match="`floor_fee` is defined twice"):
        rulebook.program(edition="third")
