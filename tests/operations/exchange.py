"""A rulebook whose operations add and remove rows, with a plain model of what each does to the book."""

import random
from fractions import Fraction

from metodika.runtime import Rulebook

ON = "2024-07-01"
FIGURES = (
    *("orders_count", "ordered", "largest", "smallest", "third", "top_two", "mean_price", "sides_count", "reserve"),
    *("traded", "lines_total", "watched", "all_are_buys", "of_book", "best", "has_first", "spread"),
)


def shown(line):
    return "\n    ".join(map(line.format, FIGURES))


RULES = f"""
rulebook exchange
input assets
    key asset: text
    price: number
input accounts
    key account: text
    cash: number
    favourite: text default "O1"
input orders
    key order: text
    account -> accounts
    asset -> assets
    quantity: number
    price: number default asset.price
    memo: text?
    require quantity <> 0
input notes
    key order -> orders
    weight: number
input trades
    account -> accounts
    asset -> assets
    quantity: number
table sides by account, asset, is_buy
    from orders with is_buy = quantity > 0
    loss = abs(sum(quantity * price over orders))
table books by account, asset
    from sides
    loss = max(sides.loss)
table lines
    from orders where quantity > 2
    from trades
extend accounts
    orders_count = count(over orders)
    ordered = sum(quantity * price over orders)
    largest = max(orders.quantity) otherwise 0
    smallest = min(price over orders where memo is empty) otherwise 0
    third = lowest(quantity, 3 over orders) otherwise 0
    top_two = sum_of_highest(quantity, 2 over orders)
    mean_price = mean(orders.price) otherwise 0
    sides_count = count(over sides)
    reserve = sum(books.loss)
    traded = sum(quantity * asset.price over trades) + sum(weight * order.quantity over notes)
    lines_total = sum(quantity over lines by account)
    watched = orders[favourite].quantity otherwise 0
    all_are_buys = all(quantity > 0 over orders)
    of_book = count(over all orders) + 100 * count(over all accounts) + sum(cash over all accounts)
    best = max(price over all orders) otherwise 0
    has_first = orders["O0"] is present
    spread = (max(reserve over all accounts) otherwise 0) - (min(loss over all sides) otherwise 0)
operation look
    account -> accounts
    {shown("{0} = account.{0}")}
operation order
    order: text
    account -> accounts
    asset -> assets
    quantity: number
    price: number?
    memo: text?
    check order_check = orders[order] is empty
    add orders with order, account, asset, quantity, price, memo when orders[order] is empty
    check cash_check = after(account.reserve) <= account.cash
    {shown("{0} = after(account.{0})")}
operation cancel
    order -> orders
    remove notes[order] when notes[order] is present
    remove order
    {shown("{0} = after(before(order.account).{0})")}
operation fill
    order -> orders
    quantity: number
    signed = sign(order.quantity) * quantity
    check order_check = quantity <= abs(order.quantity) and notes[order] is empty
    add trades with account = order.account, asset = order.asset, quantity = signed
    once accepted add trades with account = order.account, asset = "RUB", quantity = -signed * order.price
    once accepted remove order when signed = order.quantity
    change order.quantity -= signed
operation renew
    order -> orders
    quantity: number
    check order_check = notes[order] is empty
    add orders with order = text(order), account = order.account, asset = order.asset, quantity
    remove order
operation annotate
    order -> orders
    quantity: number
    change notes[order].weight += quantity
operation open
    account: text
    order: text
    check order_check = accounts[account] is empty and orders[order] is empty
    once accepted add accounts with account, cash = 500
    once accepted add orders with order, account, asset = "X", quantity = 1
operation close
    account -> accounts
    check order_check = count(over orders by account) + count(over trades by account) = 0
    remove account
operation reprice
    asset -> assets
    price: number
    change asset.price = price
output accounts: {", ".join(FIGURES)}
output look: {", ".join(FIGURES)}
output order: {", ".join(FIGURES)}
output cancel: {", ".join(FIGURES)}
"""
RULEBOOK = Rulebook.from_text(RULES)


def book(seed, orders):
    chance = random.Random(seed)
    return {
        "assets": [{"asset": name, "price": price} for name, price in (("RUB", 1), ("X", 7), ("Y", 2.5))],
        "accounts": [{"account": name, "cash": 40 * orders + 300} for name in ("idle", "A", "B")],
        "orders": [new_order(chance, f"O{number}", chance.choice("AB")) for number in range(orders)],
        "notes": [{"order": f"O{orders - 1}", "weight": 2}] if orders else [],
        "trades": [],
    }


def new_order(chance, name, account):
    return {
        "order": name,
        "account": account,
        "asset": chance.choice("XY"),
        "quantity": chance.choice([-9, -2, 1, 2, 3, 5, 8]),
        "price": chance.choice([None, 3, 4.5, 10]),
        "memo": chance.choice([None, None, "memo"]),
    }


def random_operation(chance, data):
    """One that is never bad input on this book."""
    account, name = chance.choice(data["accounts"])["account"], f"O{chance.randrange(len(data['orders']) + 6)}"
    order = chance.choice(data["orders"] or [None])
    choices = [
        *[("order", new_order(chance, name, account))] * 5,
        ("order", new_order(chance, name, account) | {"quantity": 10**6}),
        ("open", {"account": chance.choice(["C", "D", "idle"]), "order": name}),
        ("reprice", {"asset": chance.choice("XY"), "price": chance.randint(1, 9)}),
        *[("close", {"account": account})] * (2 if len(data["accounts"]) > 1 else 0),
    ]
    if order:
        named, whole = {"order": order["order"]}, abs(order["quantity"])
        choices += [("cancel", named)] * 2
        choices += [("fill", named | {"quantity": quantity}) for quantity in (1, whole, whole + 1)]
        choices += [(kind, named | {"quantity": chance.randint(1, 9)}) for kind in ("renew", "annotate")]
    kind, arguments = chance.choice(choices)
    return {"operation_type": kind, **arguments}


def carry_out(operation, data):
    """What an accepted operation does, in plain Python."""
    cells = {name: value for name, value in operation.items() if name not in ("operation", "operation_type")}

    def row(table, key):
        return next((each for each in data[table] if each[key] == cells.get(key)), None)

    order, note = row("orders", "order"), row("notes", "order")
    match operation["operation_type"]:
        case "order":
            data["orders"].append(cells)
        case "cancel":
            data["orders"].remove(order)
            data["notes"] = [each for each in data["notes"] if each is not note]
        case "fill":
            signed = cells["quantity"] * (1 if order["quantity"] > 0 else -1)
            listed = next(each["price"] for each in data["assets"] if each["asset"] == order["asset"])
            paid = float(-signed * Fraction(order.get("price") or listed))
            for asset, quantity in ((order["asset"], signed), ("RUB", paid)):
                data["trades"].append({"account": order["account"], "asset": asset, "quantity": quantity})
            order["quantity"] -= signed
            data["orders"] = [each for each in data["orders"] if each["quantity"]]
        case "renew":
            data["orders"].remove(order)
            data["orders"].append({"account": order["account"], "asset": order["asset"], **cells})
        case "annotate" if note:
            note["weight"] += cells["quantity"]
        case "annotate":
            data["notes"].append({"order": cells["order"], "weight": cells["quantity"]})
        case "open":
            data["accounts"].append({"account": cells["account"], "cash": 500})
            data["orders"].append({**cells, "asset": "X", "quantity": 1})
        case "close":
            data["accounts"].remove(row("accounts", "account"))
        case "reprice":
            row("assets", "asset")["price"] = cells["price"]
