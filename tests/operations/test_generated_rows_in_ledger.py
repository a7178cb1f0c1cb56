"""Operations that change a generated table's parent, its bounds or what its rows read, held to a plain loop."""

import random
from fractions import Fraction

import pytest

from metodika.runtime import DataError, Rulebook, UsageError

RULES = """
rulebook lending
parameter cap: number default 400
input clients
    key client: text
    extra: integer default 0
optional input loans
    key loan: text
    client -> clients
    amount: number
    term: integer

table payments
    from loans where amount > 0 for each n from -client.extra to term
    step = amount * n - (payments[loan, n - 1].amount otherwise 0)
table days
    from payments where n > 2 for each day from 3 to n
table numbers by n
    from payments
table all_days
    for each day from 1 to sum(clients.extra)

clients.load = sum(payments.step) + sum(day over days) + (max(payments.n) otherwise 0)
spread = count(numbers) + sum(all_days.day)

operation lend
    loan: text
    client -> clients
    amount: number
    term: integer
    change loans[loan].client = client
    change loans[loan].amount = amount
    change loans[loan].term = term
    figure = after(client.load + spread)
    check fits = figure <= cap
operation repay
    loan -> loans
    remove loans[loan]
    figure = after(sum(clients.load over all clients) + spread)
operation widen
    client -> clients
    extra: integer
    change clients[client].extra = extra
    figure = after(client.load + spread)
output lend: figure
output repay: figure
output widen: figure
output clients: load
"""
RULEBOOK = Rulebook.from_text(RULES)


def ledger_of(loans, rulebook=RULEBOOK):
    rows = [dict(zip(("loan", "client", "amount", "term"), (name, *each), strict=True)) for name, each in loans.items()]
    return rulebook.evaluate({"clients": [{"client": "A"}, {"client": "B"}], "loans": rows}, on="2024-07-01").ledger()


def figures(loans, extras):
    """Each client's load, and the spread."""
    counters = {name: range(-extras[each[0]], each[2] + 1) for name, each in loans.items() if each[1] > 0}
    loads = {}
    for client in extras:
        own = [(Fraction(str(loans[name][1])), ns) for name, ns in counters.items() if loans[name][0] == client]
        steps = sum(amount * n - (amount if n - 1 in ns else 0) for amount, ns in own for n in ns)
        every = [n for _, ns in own for n in ns]
        loads[client] = steps + sum(sum(range(3, n + 1)) for n in every) + max(every, default=0)
    return loads, len({n for ns in counters.values() for n in ns}) + sum(range(1, sum(extras.values()) + 1))


@pytest.mark.parametrize(("seed", "count"), [(0, 0), (1, 2), (2, 6), (3, 6)])
def test_the_ledger_agrees_with_a_loop(seed, count):
    draw, outcomes = random.Random(seed), set()

    def terms():
        return draw.choice("AB"), draw.choice([0, 0.1, 1.5, 3]), draw.randint(-3, 11)

    loans, extras = {f"L{at}": terms() for at in range(count)}, {"A": 0, "B": 0}
    ledger = ledger_of(loans)
    for number in range(80):
        kind, name, (client, amount, term) = draw.choice(["lend", "lend", "repay", "widen"]), f"L{number % 7}", terms()
        new_loans, new_extras = dict(loans), dict(extras)
        if kind == "repay" and name in loans:
            arguments = {"loan": name}
            del new_loans[name]
        elif kind == "widen":
            arguments = {"client": client, "extra": term // 3}
            new_extras[client] = term // 3
        else:
            kind, arguments = "lend", {"loan": name, "client": client, "amount": amount, "term": term}
            new_loans[name] = client, amount, term
        is_trial = number % 9 == 0
        verdict = ledger.apply({"operation": str(number), "operation_type": kind, **arguments}, dry_run=is_trial)
        loads, spread = figures(new_loans, new_extras)
        expected = spread + (sum(loads.values()) if kind == "repay" else loads[client])
        assert (verdict.figures["figure"], verdict.accepted) == (float(expected), kind != "lend" or expected <= 400)
        outcomes.add(verdict.accepted)
        if verdict.accepted and not is_trial:
            loans, extras = new_loans, new_extras
    assert ledger.result()["clients"]["load"] == list(map(float, figures(loans, extras)[0].values()))
    assert outcomes == {True, False}


def test_headroom_finds_the_longest_term():
    ledger = ledger_of({})
    longest = max(t for t in range(40) if sum(figures({"L": ("A", 2, t)}, {"A": 0})[0].values()) + t + 1 <= 400)
    operation = {"operation": "1", "loan": "L", "client": "A", "amount": 2}
    capped = Rulebook.from_text(RULES.replace("    check fits", "    require term <= 40\n    check fits"))
    assert ledger_of({}, capped).headroom(operation, step=1).amount == longest
    assert not ledger.apply(operation | {"term": longest + 1}).accepted


@pytest.mark.parametrize("figure", ["after(client.load + spread)", "1"])
def test_an_operation_that_asks_for_too_many_rows_is_bad_input(figure):
    ledger = ledger_of({}, Rulebook.from_text(RULES.replace("after(client.load + spread)", figure)))
    operation = {"operation": "1", "loan": "L", "client": "A", "amount": 2}
    with pytest.raises(DataError, match="It would add 1,000,000,001 rows to payments"):
        ledger.apply(operation | {"term": 10**9})
    assert ledger.apply(operation | {"term": 2}).accepted


@pytest.mark.parametrize("bound", ["", "require d <= 60"])
def test_headroom_on_a_bound_of_generated_rows_ends(bound, monkeypatch):
    monkeypatch.setattr("metodika.runtime.operations.ledger._MOST_ROWS_TRIED", 3_000)
    rules = f"""
rulebook growing
input t
    key k: text
    x: integer
table steps
    from t for each n from 1 to x
t.rows = count(over steps)
operation grow
    k -> t
    d: integer
    {bound}
    change t[k].x += d
    check is_short = after(k.rows) < 50
output t: rows
"""
    ledger = Rulebook.from_text(rules).evaluate({"t": [{"k": "A", "x": 1}]}, on="2024-07-01").ledger()
    if bound:
        assert ledger.headroom({"k": "A"}).amount == 48
    else:
        with pytest.raises(UsageError, match="Bound d with a `require`"):
            ledger.headroom({"k": "A"})
