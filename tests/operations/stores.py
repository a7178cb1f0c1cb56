"""A rulebook whose operation moves rows between groups, adds rows, and changes look-ups, extremes and counts."""

import random

from metodika.runtime import Rulebook

ON = "2024-07-01"
RULES = """
rulebook stores
input stores
    key store: text
    cap: number
input items
    key item: text
    weight: number
    substitute -> items?
input stock
    key store -> stores
    key item -> items
    count: number
    shelf: text default "floor"
    require count >= -50 else "{store} is far too short of {item}."
    load = count * item.weight
    spare = stock[store, item.substitute].count otherwise -1
table shelves by store, shelf
    from stock where count > 0
    load = sum(stock.load)
table lines
    from stock where count > 5
    from shelves where load > 20
extend stores
    load = sum(stock.load)
    heaviest = max(shelves.load) otherwise 0
    second: number = lowest(load, 2 over stock) otherwise 0
    shelf_count = count(over shelves)
    spares = sum(stock.spare)
    line_load = sum(load over lines by store)
    on_top = shelves[store, "top"].load otherwise -1
    share = load * count(over all stock) - sum(load over all stores) + count(over all shelves)
operation move
    store -> stores
    item -> items
    count: number
    shelf: text?
    change stock[store, item].count += count
    change stock[store, item].shelf = shelf when shelf is present
    check room = after(store.load) <= store.cap
    load = store.load
    heaviest = store.heaviest
    second = store.second
    shelf_count = store.shelf_count
    spares = store.spares
    line_load = store.line_load
    on_top = store.on_top
    share = store.share
output stores: load, heaviest, second, shelf_count, spares, line_load, on_top, share
output move: load, heaviest, second, shelf_count, spares, line_load, on_top, share
"""
RULEBOOK = Rulebook.from_text(RULES)


def book(seed, stores=3, items=70, filled=0.7):
    chance = random.Random(seed)
    return {
        "stores": [{"store": f"s{store}", "cap": 1500} for store in range(stores)],
        "items": [
            {"item": f"i{item}", "weight": chance.randint(1, 50) / 10, "substitute": chance.choice([None, "i0", "i1"])}
            for item in range(items)
        ],
        "stock": [
            {
                "store": f"s{store}",
                "item": f"i{item}",
                "count": chance.randint(-2, 9),
                "shelf": chance.choice([None, "low"]),
            }
            for store in range(stores)
            for item in range(1, items)
            if chance.random() < filled
        ],
    }


def move(name, store, item, count, **more):
    return {"operation": name, "store": store, "item": item, "count": count, **more}
