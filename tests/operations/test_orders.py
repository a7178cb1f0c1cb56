"""Operations that change, add and remove rows in an order, against a plain loop over the book that they leave."""

import random
from fractions import Fraction

import pytest

from metodika.runtime import DataError, Rulebook

RULES = """
rulebook balances
input accounts
    key account: text
input moves
    key move: text
    account -> accounts
    n: integer
    amount: number

    balance = sum(amount / 3 over moves so far by account ordered by n)
    size = rank(over all moves where amount <> 0 ordered by amount * 3 descending, account)
    last_credit = previous(n over moves by account where amount > 0 ordered by n) otherwise 0
    next_amount = following(amount over moves by account ordered by n) otherwise 0
    peak = max(balance over earlier moves by account ordered by n) otherwise 0

extend accounts
    lowest = min(moves.balance) otherwise 0
    sizes = sum(size * n over moves)
    neighbours = sum(last_credit + next_amount * n + peak over moves)

operation posting
    move: text
    account -> accounts
    n: integer
    amount: number
    is_undone: flag default false

    change moves[move].account = account when not is_undone
    change moves[move].n = n when not is_undone
    change moves[move].amount = amount when not is_undone
    remove moves[move] when is_undone and moves[move] is present

    sizes = after(account.sizes)
    neighbours = after(account.neighbours)
    check funds_check = after(account.lowest) >= 0

output posting: sizes, neighbours
"""
ACCOUNTS = [{"account": name} for name in "BAC"]


def figures(moves, account):
    """An account's lowest balance, and its two sums."""
    own = sorted((n, amount) for owner, n, amount in moves.values() if owner == account)
    balances, sizes, neighbours, last_credit = [], 0, 0, 0
    for place, (n, amount) in enumerate(own):
        sizes += n * (1 + sum((-other, owner) < (-amount, account) for owner, _, other in moves.values() if other))
        neighbours += last_credit + n * sum(later for _, later in own[place + 1 : place + 2]) + max(balances, default=0)
        balances.append(sum(balances[-1:]) + amount / 3)
        last_credit = n if amount > 0 else last_credit
    return min(balances, default=0), sizes, neighbours


def ledger_of(moves):
    rows = [{"move": key, "account": owner, "n": n, "amount": float(a)} for key, (owner, n, a) in moves.items()]
    return Rulebook.from_text(RULES).evaluate({"accounts": ACCOUNTS, "moves": rows}, on="2024-07-01").ledger()


@pytest.mark.parametrize("seed", range(4))
def test_each_verdict_is_that_of_the_book_after_the_operation(seed):
    chance = random.Random(seed)
    numbers = chance.sample(range(1, 500), 100)
    moves = {
        f"M{at}": (chance.choice("AB"), numbers.pop(), Fraction(chance.randrange(4), 10)) for at in range(4 * seed)
    }
    ledger, outcomes = ledger_of(moves), set()
    for number in range(80):
        key, account, n = f"M{chance.randrange(20)}", chance.choice("ABC"), numbers.pop()
        amount, is_undone = Fraction(chance.randrange(-3, 4), 10), chance.random() < 0.2
        after = {name: move for name, move in moves.items() if name != key}
        after |= {} if is_undone else {key: (account, n, amount)}
        lowest, sizes, neighbours = figures(after, account)
        asked = {"move": key, "account": account, "n": n, "amount": float(amount), "is_undone": is_undone}
        verdict = ledger.apply({"operation": str(number), **asked})
        assert verdict.accepted == (lowest >= 0)
        assert verdict.figures == {"sizes": sizes, "neighbours": float(neighbours)}
        moves = after if verdict.accepted else moves
        outcomes.add(verdict.accepted)
    assert outcomes == {True, False}


MOVES = {"M1": ("A", 1, 10), "M2": ("A", 5, -7), "M3": ("A", 9, 100)}


def test_an_operation_that_would_make_a_tie_is_bad_input():
    with pytest.raises(DataError, match=r"In moves, ('M2' and 'M4'|'M4' and 'M2') tie.*add a sort key"):
        ledger_of(MOVES).apply({"operation": "1", "move": "M4", "account": "A", "n": 5, "amount": 1})


def test_the_headroom_of_a_withdrawal_is_the_lowest_later_balance():
    rules = RULES.replace(".amount = amount", ".amount = -amount")
    rows = [{"move": key, "account": owner, "n": n, "amount": amount} for key, (owner, n, amount) in MOVES.items()]
    ledger = Rulebook.from_text(rules).evaluate({"accounts": ACCOUNTS, "moves": rows}, on="2024-07-01").ledger()
    assert ledger.headroom({"move": "M4", "account": "A", "n": 2}).amount == 3
