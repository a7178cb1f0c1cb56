"""Where rows come and go, each construct either agrees with a fresh evaluation or is refused when it is checked."""

import random

import pytest

from metodika.dsl.diagnostics import RuleError
from metodika.runtime import Rulebook

ON = "2024-07-01"
RULES = """
rulebook moves
choice Grade from highest to lowest
    A
    B
    C
input accounts
    key account: text
    term: integer
    parent -> accounts?
input moves
    key n: integer
    account -> accounts
    amount: number
    day: date
    code: text
    grade: Grade
    after_n: integer
input holidays
    key date: date
input closures
    key date: date
{declarations}
accounts.figure: number = {figure}
operation look
    account -> accounts
    figure = account.figure
operation post
    n: integer
    account -> accounts
    amount: number
    code: text
    grade: Grade
    remove moves[n] when moves[n] is present
    add moves with n, account, amount, code, grade, day = valuation_date + n, after_n = n - 2 when amount > 2
    remove closures[valuation_date + n] when closures[valuation_date + n] is present
    add closures with date = valuation_date + n when amount > 5
    figure = after(account.figure)
output accounts: figure
output look: figure
output post: figure
"""
FOLLOWED = [
    ("", 'sum(amount over moves where starts_with(code, "40") and part(code from 3 to 3) = "7")'),
    ("", 'sum(length(join(code, "-", account.account)) over moves)'),
    ("table kinds by account, kind\n    from moves with kind = part(code from 1 to 3)", "count(over kinds)"),
    (
        "",
        'if (min(moves.grade) otherwise "A") < "B" then 1 else if (max(moves.grade) otherwise "C") = "A" then 2 else 3',
    ),
    ("", "sum(business_days(valuation_date, day, holidays) over moves)"),
    ("", "sum(add_business_days(day, 2, holidays) - end_of_month(day) over moves)"),
    ("", "solve(y from 0 to 1000 such that y = sum(amount / (1 + y) over moves))"),
    ("moves.root = solve(y from 0 to 100 such that y * y = amount)", "sum(moves.root)"),
    ("table steps\n    from accounts for each i from 1 to term", "sum(i over steps) + sum(moves.amount)"),
    ("accounts.head -> accounts = parent.head otherwise account", "sum(amount over moves by head = account.head)"),
    ("accounts.place = rank(over all accounts ordered by term)", "sum(amount * account.place over moves)"),
    (
        "accounts.last: number? = previous(term over all accounts ordered by term)",
        "sum(account.last otherwise 9 over moves)",
    ),
    ("accounts.own = sum(moves.amount)\naccounts.x = previous(own over all accounts ordered by term) otherwise 0", "x"),
    ("table steps\n    from accounts for each i from 1 to term\n    x = moves[i].amount otherwise 0", "sum(steps.x)"),
    ("table steps\n    from moves for each i from 1 to n", "sum(i over steps)"),
    ("table steps\n    from accounts for each i from 1 to count(over moves)", "sum(i over steps)"),
    ("table steps\n    from moves for each i from 1 to 2", "count(over all steps)"),
    ("table steps\n    from moves for each i from 1 to 2\ntable stack\n    from steps", "count(over all stack)"),
    ("moves.x = sum(amount over moves so far by account ordered by n)", "max(moves.x) otherwise 0"),
    ("moves.x = sum(amount over earlier moves by account ordered by n)", "sum(moves.x)"),
    ("moves.x = count(over earlier moves by account ordered by n)", "sum(moves.x)"),
    ("moves.x = rank(over all moves ordered by amount descending)", "sum(moves.x)"),
    ("moves.x = previous(amount over moves by account ordered by n) otherwise 0", "sum(moves.x)"),
    ("moves.x = following(over all moves ordered by n).amount otherwise 0", "sum(moves.x)"),
    ("accounts.own = sum(moves.amount)\naccounts.x = rank(over all accounts ordered by own)", "x"),
    ("accounts.own = sum(moves.amount)\naccounts.x = sum(own over all accounts so far ordered by term)", "x"),
]
REFUSED = [
    ("moves.x = count(over all moves where amount > this(amount))", "sum(moves.x)"),
    ("moves.x: number = amount + (moves[after_n].x otherwise 0)", "sum(moves.x)"),
    ("moves.x: number = amount + (previous(x over moves by account ordered by n) otherwise 0) / 2", "sum(moves.x)"),
    ("accounts.x: number = sum(moves.amount) + (parent.x otherwise 0)", "x"),
    ("", "business_days(valuation_date, valuation_date + 20, closures)"),
    ("", "add_business_days(valuation_date, 5, closures) - valuation_date"),
    ("axis step = 1 to 3\naccounts.x[step]: number = sum(moves.amount) + (x[step - 1] otherwise 0)", "x[last(step)]"),
]


def rulebook(declarations, figure):
    return Rulebook.from_text(RULES.format(declarations=declarations, figure=figure))


def move(chance, n):
    cells = {
        "amount": chance.randint(1, 9),
        "code": chance.choice(["407", "4081", "30"]),
        "grade": chance.choice("ABC"),
    }
    return {"n": n, "account": chance.choice("PQR"), **cells}


@pytest.mark.parametrize(("declarations", "figure"), FOLLOWED)
def test_followed(declarations, figure):
    chance = random.Random(figure)
    data = {
        "accounts": [
            {"account": "P", "term": 2},
            {"account": "Q", "term": 3, "parent": "P"},
            {"account": "R", "term": 1},
        ],
        "moves": [{**move(chance, n), "day": ON, "after_n": n - 1} for n in range(1, 25)],
        "holidays": [{"date": "2024-07-03"}],
        "closures": [{"date": "2024-07-04"}],
    }
    ledger = rulebook(declarations, figure).evaluate(data, on=ON).ledger()
    for number in range(20):
        posted = move(chance, chance.randint(1, 30))
        after = ledger.apply({"operation": number, "operation_type": "post", **posted}).figures["figure"]
        fresh = {row["account"]: row["figure"] for row in ledger.result()["accounts"].rows()}
        held = {name: ledger.apply({"operation": "0", "account": name}).figures["figure"] for name in fresh}
        assert (after, held) == (pytest.approx(fresh[posted["account"]]), pytest.approx(fresh))


@pytest.mark.parametrize(("declarations", "figure"), REFUSED)
def test_refused(declarations, figure):
    with pytest.raises(RuleError, match=r"`post` (changes this figure|adds or removes the rows)"):
        rulebook(declarations, figure).program()


@pytest.mark.parametrize("rows", [3, 20, 100])
def test_after_may_stand_in_the_terms_of_an_aggregate(rows):
    rules = """
rulebook moves
input t
    key k: text
    x: number
operation o
    k -> t
    d: number
    change t[k].x += d
    moved = sum(after(x) - x over all t)
    largest = max(after(x) over all t) otherwise 0
    check is_small = moved < 5
output o: moved, largest
output t: x
"""
    book = {"t": [{"k": f"K{at}", "x": 0.1} for at in range(rows)]}
    ledger = Rulebook.from_text(rules).evaluate(book, on="2024-07-01").ledger()
    verdicts = [ledger.apply({"operation": str(at), "k": "K1", "d": d}) for at, d in enumerate([4, 5, 0.2])]
    found = [(each.accepted, *map(float, each.figures.values())) for each in verdicts]
    assert found == [(True, 4, 4.1), (False, 5, 9.1), (True, 0.2, 4.3)]


@pytest.mark.filterwarnings("error")
def test_business_days_from_the_latest_date_of_a_group_that_has_emptied_give_no_warning():
    rules = """\
rulebook r
input holidays
    key date: date
input t
    key k: text
    n: integer
    due: date
    days = business_days(max(due over t by n), due, holidays)
operation o
    k -> t
    remove k
    check fits = (after(k.days) otherwise 1) = 1
output t: days
"""
    holidays = [{"date": "2024-03-04"}, {"date": "2024-03-05"}]
    book = {"holidays": holidays, "t": [{"k": k, "n": n, "due": "2024-03-06"} for n, k in enumerate("AB")]}
    ledger = Rulebook.from_text(rules).evaluate(book, on=ON).ledger()
    assert ledger.apply({"operation": "1", "k": "A"}, explain=True).accepted
