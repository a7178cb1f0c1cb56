"""A generated book for each recipe of the cookbook. `groups` is how many chains or groups its rows fall into."""

import datetime
import random
from collections.abc import Callable
from typing import TypeAlias

Tables: TypeAlias = dict[str, list[dict[str, object]]]

ON = datetime.date(2024, 7, 1)
SCALE = ("AAA", *(letters + sign for letters in ("AA", "A", "BBB", "BB", "B") for sign in ("+", "", "-")))


def _money(kopecks: int) -> str:
    return f"{kopecks / 100:.2f}"


def _account_masks(rng: random.Random, rows: int, groups: int) -> Tables:
    numbers = (f"4070{rng.choice('123')}{rng.choice(['810', '840', '156'])}{at:012}" for at in range(rows))
    return {"accounts": [{"account": number, "name": f"Клиент {number[-6:]}"} for number in numbers]}


def _allocation(rng: random.Random, rows: int, groups: int) -> Tables:
    """Loans are large and few, so that most links of a long group still take something."""
    pledges = rows // 3
    return {
        "loans": [
            {"loan": f"L{at}", "amount": _money(rng.randrange(2 * 10**6 * rows // groups))} for at in range(groups)
        ],
        "pledges": [{"pledge": f"P{at}", "amount": _money(rng.randrange(10**7))} for at in range(pledges)],
        "links": [
            {"priority": at + 1, "loan": f"L{rng.randrange(groups)}", "pledge": f"P{rng.randrange(pledges)}"}
            for at in range(rows)
        ],
    }


def _average_cost(rng: random.Random, rows: int, groups: int) -> Tables:
    """No position is ever closed, so the exact fractions grow all the way."""
    held, trades = [0] * groups, []
    for at in range(rows):
        security = rng.randrange(groups)
        sells = held[security] > 1 and rng.random() < 0.4
        quantity = -rng.randint(1, min(held[security] - 1, 100)) if sells else rng.randint(1, 100)
        held[security] += quantity
        price = _money(rng.randrange(100, 50_000))
        trades.append({"security": f"S{security}", "n": at + 1, "quantity": quantity, "price": price})
    return {"trades": trades}


def _bond_yield(rng: random.Random, rows: int, groups: int) -> Tables:
    bonds, flows, count = [], [], min(rows // groups, 10_000)
    for at in range(rows // count):
        days = sorted(rng.sample(range(30, 11_000), count))
        amounts, rate = [*(rng.randint(1, 80) for _ in days[1:]), 1000], rng.uniform(0.001, 0.35)
        price = sum(amount / (1 + rate) ** (day / 365) for day, amount in zip(days, amounts, strict=True))
        bonds.append({"bond": f"B{at}", "price": f"{price + 0.01:.2f}"})
        for day, amount in zip(days, amounts, strict=True):
            flows.append({"bond": f"B{at}", "date": ON + datetime.timedelta(day), "amount": amount})
    return {"bonds": bonds, "flows": flows}


def _migration(rng: random.Random, rows: int, groups: int) -> Tables:
    names = ["D", *(f"G{at}" for at in range(max(groups, int(rows**0.5)) + 1))]
    moves: list[dict[str, object]] = [{"origin": "D", "target": "D", "p": 1}]
    for origin in names[1:]:
        targets = {"D", *rng.sample(names, rows // len(names))}
        cuts = [0, *sorted(rng.sample(range(1, 10**6), len(targets) - 1)), 10**6]
        for target, low, high in zip(sorted(targets), cuts, cuts[1:], strict=False):
            moves.append({"origin": origin, "target": target, "p": f"{(high - low) / 10**6:.6f}"})
    return {"grades": [{"grade": name} for name in names], "moves": moves}


def _ownership(rng: random.Random, rows: int, groups: int) -> Tables:
    parents = (f"K{at - groups}" if at >= groups else None for at in range(rows))
    return {
        "clients": [
            {"client": f"K{at}", "parent": parent, "exposure": _money(rng.randrange(10**8))}
            for at, parent in enumerate(parents)
        ]
    }


def _rating_scale(rng: random.Random, rows: int, groups: int) -> Tables:
    return {
        "bonds": [{"bond": f"B{at}", "first": rng.choice(SCALE), "second": rng.choice(SCALE)} for at in range(rows)]
    }


def _running_balance(rng: random.Random, rows: int, groups: int) -> Tables:
    """A fifth of the balances are exactly 0."""
    balances, moves = [0] * groups, []
    for at in range(rows):
        account = rng.randrange(groups)
        amount = -balances[account] if rng.random() < 0.2 else rng.randint(-90_000, 100_000)
        balances[account] += amount
        moves.append({"account": f"A{account}", "n": at + 1, "amount": _money(amount)})
    return {"moves": moves}


BOOKS: dict[str, Callable[[random.Random, int, int], Tables]] = {
    "account-masks": _account_masks,
    "allocation": _allocation,
    "average-cost": _average_cost,
    "bond-yield": _bond_yield,
    "migration": _migration,
    "ownership": _ownership,
    "rating-scale": _rating_scale,
    "running-balance": _running_balance,
}
