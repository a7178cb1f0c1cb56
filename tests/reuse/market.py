"""A small rulebook, and books for it that are long enough for a cache to keep their arrays."""

import numpy as np

from metodika.runtime import Result, Rulebook
from metodika.runtime.engine.plan.tasks import Compute

RULES = """\
rulebook market
unit RUB decimals 2
parameter markup: fraction default 0
input owners
    key owner: text
    cap: number
input assets
    key asset: text
    price: number
    haircut: number
input lots
    owner -> owners
    asset -> assets
    count: number
    sold: number
    require count >= sold
    value = asset.price * (max(count - sold, 1) * (1 - asset.haircut))
table positions by owner, asset
    from lots
    value: RUB = sum(value over lots) * 1 RUB
extend owners
    pieces = sum(count over lots)
    charge: RUB = sum(value over positions) * (1 + markup)
output positions: value ordered by asset.haircut descending
output owners: pieces, charge
"""
LOTS, OWNERS, ASSETS = 70_000, 300, 200


def assets(seed=0):
    random = np.random.default_rng(seed)
    names, haircuts = [f"A{number}" for number in range(ASSETS)], np.arange(ASSETS) % 9 / 10
    return {"asset": names, "price": random.integers(100, 10_000, ASSETS) / 100, "haircut": haircuts.round(1)}


def tables():
    random = np.random.default_rng(7)
    owners = {"owner": [f"O{number}" for number in range(OWNERS)], "cap": np.ones(OWNERS)}
    lots = {
        "owner": [f"O{number}" for number in random.integers(0, OWNERS, LOTS)],
        "asset": [f"A{number}" for number in random.integers(0, ASSETS, LOTS)],
        "count": random.integers(5, 100, LOTS).astype(float),
        "sold": random.integers(0, 5, LOTS).astype(float),
    }
    return {"owners": owners, "assets": assets(), "lots": lots}


def evaluated(data, rules=RULES, **more):
    """It is compiled anew each time, and checked against an evaluation of the same book without a cache."""
    result = Rulebook.from_text(rules).evaluate(data, **{"on": "2024-07-01", **more})
    assert shown(result) == shown(Result(result.program, result.book, result.settings))
    return result


def shown(result):
    return {name: [column.cells() for column in table.columns] for name, table in result.tables.items()}


def workings(result):
    """What later work rests on: the held arrays, the error bounds, and the number of sums that have weights."""
    evaluator = result.evaluator
    arrays = [
        values.tobytes() for node, values in evaluator._store.arrays.items() if node.args and node.kind != "model"
    ]
    return (
        sorted(arrays),
        sorted(map(repr, evaluator.comparisons.bounds._bounds.values())),
        len(evaluator._store.weights),
    )


def work(result):
    """The tasks that were carried out, but for single steps: each as its kind, and the table that it runs over."""
    tasks = [task for task in result.evaluator.tasks if not isinstance(task, Compute)]
    return [
        (type(task).__name__, str(task.loop.dim if hasattr(task, "loop") else getattr(task, "table", "")))
        for task in tasks
    ]
