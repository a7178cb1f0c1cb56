"""A small rulebook and its book, for the tests of explain, diff and sweep."""

RULES = """
rulebook shop "Магазин" / "Shop"
unit EUR decimals 2
parameter markup: fraction default 10%
parameter cap: EUR default 100 EUR

input clients
    key client: text
    vip: flag default false

input orders
    key order: text
    client -> clients
    price: EUR "Цена" / "Price"
    count: number default 1

clause 1 "Стоимость" / "Cost"
    decision rebate(count: number)
        | count | rebate |
        | < 10  | 0      |
        | >= 10 | 5%     |

    orders.cost: EUR = price * count * (1 + markup) * (1 - rebate(count)) "Стоимость" / "Cost"

clause 2 "Долг" / "Debt"
    clients.debt: EUR = sum(orders.cost) "Долг" / "Debt"
    clients.excess: EUR = if vip then 0 else max(debt - cap, 0) "Превышение" / "Excess"
    check clients.within_cap = excess = 0

output clients: debt, excess, within_cap
output orders: cost where cost > 20 EUR
"""
CLIENTS = "client,vip\nAnn,\nBob,true\nCid,\n"
ORDERS = "order,client,price,count\no1,Ann,8,10\no2,Ann,10,\no3,Bob,200,1\no4,Cid,19,1\n"


def edited(*pairs, text=RULES):
    for old, new in pairs:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def write_rules(path, *edits):
    path.write_text(edited(*edits), encoding="utf-8")
    return path


def write_book(folder, clients=CLIENTS, orders=ORDERS):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "clients.csv").write_text(clients, encoding="utf-8")
    (folder / "orders.csv").write_text(orders, encoding="utf-8")
    return folder
