"""Slips in an order, a match or a calendar that would give a plausible wrong figure."""

import pytest

from metodika.cli.main import main
from metodika.dsl.diagnostics import RuleError
from metodika.runtime import Rulebook

HEAD = """
rulebook slips
choice Queue
    senior
    junior
input loans
    key loan: text
    queue: Queue
    term: integer
    due: date
input stakes
    key owner -> loans
    key owned -> loans
    share: number
input holidays
    key date: date
    open: flag default false
table months
    from loans for each n from 1 to term
"""


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("loans.x = sum(term over earlier loans ordered by queue)", "these values have no order"),
        ("loans.x = rank(over loans ordered by due, queue)", "these values have no order"),
        ("months.x = count(over months so far ordered by n, loan)", "Write `by loan` .* or `all months`"),
        ("stakes.x = rank(over stakes ordered by share)", "Write `by owner`"),
        ("loans.x = sum(share over stakes by owned = loan)", "Write: by loan = owned"),
        ("loans.x = sum(share over stakes where owned = loan)", "= owned"),
        ("loans.x = sum(share over stakes where owner = loan)", "= owner"),
    ],
)
def test_it_is_refused_with_the_cure(formula, message):
    with pytest.raises(RuleError, match=message):
        Rulebook.from_text(HEAD + formula).program()


def test_the_cures_work():
    rules = """
loans.x = sum(term over earlier loans ordered by text(queue))
months.y = count(over all months so far ordered by n, loan)
output loans: x
output months: y
"""
    loans = [{"loan": k, "queue": q, "term": 2, "due": "2024-07-01"} for k, q in (("L1", "senior"), ("L2", "junior"))]
    book = {
        "loans": loans,
        "stakes": [{"owner": "L1", "owned": "L2", "share": 1}],
        "holidays": [{"date": "2024-01-01"}],
    }
    result = Rulebook.from_text(HEAD + rules).evaluate(book, on="2024-07-01")
    assert (result["loans"]["x"], result["months"]["y"]) == ([2, 0], [1, 3, 2, 4])


@pytest.mark.parametrize(("second", "is_warned"), [("holidays", True), ("holidays.open", False)])
def test_a_calendar_without_its_flag_is_warned_of(second, is_warned, tmp_path, capsys):
    formula = f"loans.x = business_days(due, next_business_day(due, holidays.open), {second})"
    (path := tmp_path / "slips.rules").write_text(HEAD + formula, encoding="utf-8")
    assert main(["check", str(path)]) == 0
    assert ("Write: holidays.open" in "".join(capsys.readouterr())) == is_warned
