"""A rulebook with four operations, each of which changes figures that the others read."""

import random

from metodika.runtime import Rulebook

ON = "2024-07-01"
BASE = """
rulebook depot "Склад" / "Depot"

unit RUB decimals 2
unit pieces

input clients
    key client: text
    cash: RUB
    fees: RUB default 0
    require cash >= -1000 RUB else "{client} would owe too much."
input goods
    key good: text
    price: RUB/pieces
input stock
    key client -> clients
    key good -> goods
    count: pieces
optional input orders
    key order: text
    client -> clients
    good -> goods
    count: pieces

table demand by client, good
    from orders where count > 0
    value: RUB = sum(orders.count) * good.price

extend clients
    held: RUB = sum(count * good.price over stock)
    reserve: RUB = sum(demand.value)
    largest: RUB = max(demand.value) otherwise 0
    free: RUB = cash + held - reserve - fees

operation withdrawal "Вывод" / "Withdrawal"
    client -> clients "Клиент" / "Client"
    amount: RUB "Сумма" / "Amount"
    require amount > 0
    change clients[client].cash -= amount
    once accepted clients[client].fees += 1% * amount
    check free_check = after(client.free) >= 0 "Проверка лимита" / "Limit check"
    free = client.free
    largest = client.largest

output withdrawal: free, largest
output clients: held, reserve, largest, free
"""
MORE = """
operation order "Заявка" / "Order"
    order: text "Номер заявки" / "Order id"
    client -> clients "Клиент" / "Client"
    good -> goods "Товар" / "Good"
    amount: pieces "Количество" / "Quantity"
    require amount > 0
    change orders[order].client = client
    change orders[order].good = good
    change orders[order].count = amount
    check order_check = (orders[order].count otherwise 0) = 0 "Проверка заявки" / "Order check"
    check free_check = after(client.free) >= 0 when order_check = "pass" "Проверка лимита" / "Limit check"
    free = client.free
    reserve = client.reserve

operation fill "Исполнение" / "Fill"
    order: text "Номер заявки" / "Order id"
    amount: pieces "Исполнено" / "Filled"
    check order_check = (orders[order].count otherwise 0) >= amount "Проверка заявки" / "Order check"
    change orders[order].count -= amount when orders[order] is present
    once accepted stock[orders[order].client, orders[order].good].count += amount when orders[order] is present
    free: RUB? = orders[order].client.free

operation reprice "Переоценка" / "Repricing"
    good -> goods "Товар" / "Good"
    price: RUB/pieces "Цена" / "Price"
    change goods[good].price = price
    total = after(sum(free over all clients))

output order: free, reserve
output fill: free
output reprice: total
"""
RULES = BASE + MORE
RULEBOOK = Rulebook.from_text(RULES)
BOOK = {
    "clients": [{"client": "A", "cash": 100}, {"client": "B", "cash": 50}],
    "goods": [{"good": "tea", "price": 2}],
    "stock": [{"client": "A", "good": "tea", "count": 10}],
}
DAY = """\
operation,operation_type,client,amount,order,good,price
1,,A,20,,,
2,order,A,30,Z1,tea,
3,withdrawal,A,40,,,
4,Исполнение,,5,Z1,,
5,reprice,,,,tea,3
6,fill,,1,Z9,,
"""
COLUMNS = [
    "operation",
    "operation_type",
    "accepted",
    "free_check",
    "order_check",
    "free",
    "largest",
    "reserve",
    "total",
]
VERDICTS = [
    dict(zip(COLUMNS, row, strict=True))
    for row in [
        ("1", "withdrawal", True, "pass", "skip", 120, 0, None, None),
        ("2", "order", True, "pass", "pass", 99.8, None, 0, None),  # 80 + 20 - 0.2
        ("3", "withdrawal", False, "fail", "skip", 39.8, 60, None, None),
        ("4", "fill", True, "skip", "pass", 39.8, None, None, None),
        ("5", "reprice", True, "skip", "skip", None, None, None, 99.8),  # 80 + 15 * 3 - 25 * 3 - 0.2, and B's 50
        ("6", "fill", False, "skip", "fail", None, None, None, None),
    ]
]


def write(folder, rules=RULES):
    """The rule file, the book's folder and the file of operations."""
    (folder / "book").mkdir(parents=True)
    for name, rows in BOOK.items():
        lines = [",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]
        (folder / "book" / f"{name}.csv").write_text("\n".join(lines) + "\n")
    (folder / "depot.rules").write_text(rules, encoding="utf-8")
    (folder / "day.csv").write_text(DAY, encoding="utf-8")
    return folder / "depot.rules", folder / "book", folder / "day.csv"


def random_book(seed, clients, goods):
    chance = random.Random(seed)
    pairs = [{"client": f"c{client}", "good": f"g{good}"} for client in range(clients) for good in range(goods)]
    return {
        "clients": [{"client": f"c{client}", "cash": chance.randint(0, 900)} for client in range(clients)],
        "goods": [{"good": f"g{good}", "price": chance.randint(1, 99) / 10} for good in range(goods)],
        "stock": [{**pair, "count": chance.randint(0, 9)} for pair in pairs if chance.random() < 0.7],
        "orders": [{"order": f"Z{at}", **chance.choice(pairs), "count": chance.randint(0, 5)} for at in range(goods)],
    }
