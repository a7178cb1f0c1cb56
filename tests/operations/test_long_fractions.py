"""An operation reads a recurrence whose exact fractions are past their limit."""

from fractions import Fraction

import pytest
from language.small_books import evaluated

from metodika.runtime import UsageError

ROWS, RATIO = 400, Fraction(1009, 997)
RULES = """
input steps
    key n: integer
    level: number = (steps[n - 1].level otherwise 1) * 1009 / 997
input totals
    key k: text
    total: number
operation post
    amount: number
    change totals["A"].total += amount
    whole = sum(level over all steps)
    largest = max(level over all steps) otherwise 0
    check fits = amount <= whole
output post: whole, largest
output totals: total
"""


def test_aggregates_of_long_fractions_are_shown_and_compared_without_working_them_out(monkeypatch):
    monkeypatch.setattr("metodika.runtime.engine.exact.limits._MOST_DIGITS", 1_000)
    ledger = evaluated(RULES, steps={"n": list(range(1, ROWS + 1))}, totals=[{"k": "A", "total": 0}]).ledger()
    whole, hair = sum(RATIO**n for n in range(1, ROWS + 1)), Fraction(1, 10**30)
    verdicts = [ledger.apply({"operation": "1", "amount": whole + change}) for change in (-hair, hair)]
    assert [each.accepted for each in verdicts] == [True, False]
    assert verdicts[0].figures == {"whole": float(whole), "largest": float(RATIO**ROWS)}
    with pytest.raises(UsageError, match="exact fractions of over 1,000 digits"):
        ledger.apply({"operation": "2", "amount": whole})
