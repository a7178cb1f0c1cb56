"""Each recipe of the cookbook as a plain Python script: python -m benchmarks.recipe_scripts RECIPE BOOK OUT.csv."""

import csv
import datetime
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import TypeAlias

from .recipe_books import ON, SCALE

Book: TypeAlias = dict[str, list[dict[str, str]]]
Rows: TypeAlias = Iterator[dict[str, object]]


def _account_masks(book: Book) -> Rows:
    for row in book["accounts"]:
        number = row["account"]
        label = f"{row['name']} ({number[-4:]})"
        yield {"account": number, "financial": number.startswith("40701"), "currency": number[5:8], "label": label}


def _allocation(book: Book) -> Rows:
    needs = {row["loan"]: Decimal(row["amount"]) for row in book["loans"]}
    has = {row["pledge"]: Decimal(row["amount"]) for row in book["pledges"]}
    for row in sorted(book["links"], key=lambda row: int(row["priority"])):
        taken = min(needs[row["loan"]], has[row["pledge"]])
        needs[row["loan"]] -= taken
        has[row["pledge"]] -= taken
        yield {"priority": row["priority"], "allocated": taken}


def _average_cost(book: Book) -> Rows:
    positions: dict[str, tuple[int, float]] = defaultdict(lambda: (0, 0.0))
    for row in sorted(book["trades"], key=lambda row: int(row["n"])):
        (held, cost), quantity = positions[row["security"]], int(row["quantity"])
        cost = (held * cost + quantity * float(row["price"])) / (held + quantity) if quantity > 0 else cost
        positions[row["security"]] = held + quantity, cost
        yield {"security": row["security"], "n": row["n"], "held": held + quantity, "average_cost": cost}


def _bond_yield(book: Book) -> Rows:
    flows = defaultdict(list)
    for row in book["flows"]:
        flows[row["bond"]].append(((datetime.date.fromisoformat(row["date"]) - ON).days / 365, float(row["amount"])))
    for row in book["bonds"]:
        own, price, low, high = flows[row["bond"]], float(row["price"]), -0.9, 10.0
        for _ in range(48):
            ytm = (low + high) / 2
            low, high = (ytm, high) if sum(amount / (1 + ytm) ** t for t, amount in own) > price else (low, ytm)
        duration = sum(t * amount / (1 + ytm) ** t for t, amount in own) / price
        yield {"bond": row["bond"], "ytm": ytm, "duration": duration}


def _migration(book: Book) -> Rows:
    chances = {row["grade"]: float(row["grade"] == "D") for row in book["grades"]}
    moves = [(row["origin"], row["target"], float(row["p"])) for row in book["moves"]]
    for _ in range(10):
        earlier, chances = chances, dict.fromkeys(chances, 0.0)
        for origin, target, p in moves:
            chances[origin] += p * earlier[target]
    return ({"grade": grade, "pd10": chance} for grade, chance in chances.items())


def _ownership(book: Book) -> Rows:
    parents = {row["client"]: row["parent"] for row in book["clients"]}
    heads = {client: client for client, parent in parents.items() if not parent}
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for row in book["clients"]:
        path = [row["client"]]
        while path[-1] not in heads:
            path.append(parents[path[-1]])
        heads.update(dict.fromkeys(path, heads[path[-1]]))
        totals[heads[row["client"]]] += Decimal(row["exposure"])
    return ({"client": client, "head": head, "group_exposure": totals[head]} for client, head in heads.items())


def _rating_scale(book: Book) -> Rows:
    for row in book["bonds"]:
        place = max(SCALE.index(row["first"]), SCALE.index(row["second"]))
        yield {"bond": row["bond"], "worse": SCALE[place], "eligible": place <= SCALE.index("BBB-")}


def _running_balance(book: Book) -> Rows:
    balances: dict[str, Decimal] = defaultdict(Decimal)
    for row in sorted(book["moves"], key=lambda row: int(row["n"])):
        balance = balances[row["account"]] = balances[row["account"]] + Decimal(row["amount"])
        outcome = "pass" if balance >= 0 else "fail"
        yield {"account": row["account"], "n": row["n"], "balance": balance, "no_overdraft": outcome}


SCRIPTS: dict[str, Callable[[Book], Rows]] = {
    "account-masks": _account_masks,
    "allocation": _allocation,
    "average-cost": _average_cost,
    "bond-yield": _bond_yield,
    "migration": _migration,
    "ownership": _ownership,
    "rating-scale": _rating_scale,
    "running-balance": _running_balance,
}


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_rows(path: Path, rows: list[dict[str, object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    recipe, folder, out = sys.argv[1:]
    tables = {path.stem: read_rows(path) for path in Path(folder).glob("*.csv")}
    write_rows(Path(out), list(SCRIPTS[recipe](tables)))
