"""The quick reading of an operation's arguments gives just what the reader of whole tables gives."""

import datetime
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from metodika.runtime import DataError, Rulebook
from metodika.runtime.operations.requests import reader

ONE = """
rulebook desk
unit RUB decimals 2
choice side
    buy "Покупка" / "Buy"
    sell
input clients
    key client: text
    cash: RUB
input desks
    key desk: integer
input days
    key day: date
input managers
    key client -> clients
optional input tickets
    key ticket: integer
operation pay
    client -> clients "Клиент" / "Client"
    amount: RUB "Сумма" / "Amount"
    lots: integer?
    share: fraction?
    note: text?
    due: date?
    urgent: flag?
    side: side?
    desk -> desks?
    day -> days?
    manager -> managers?
    change clients[client].cash -= amount
output pay: amount
"""
SEVERAL = (
    ONE
    + """
operation close
    ticket -> tickets
    note: number?
    remove tickets[ticket]
"""
)
BOOK = {
    "clients": [{"client": name, "cash": 1} for name in ("A", "Ёж 1", "7", "null")],
    "desks": [{"desk": 7}, {"desk": -1}],
    "days": [{"day": "2024-07-01"}],
    "managers": [{"client": "7"}, {"client": "A"}],
    "tickets": [{"ticket": 7}],
}
CLEAN = {
    "client": ["A", "Ёж 1", 7],
    "amount": [5, -0.1, "1.234", "-007.50", Decimal("12.345"), "123456789012345.678901234567", 1e-7, -0.0],
    "lots": [3, "4", 2.0, Decimal("5.00")],
    "share": [0.25, "1", Decimal("-0.5")],
    "note": ["12", "0.5"],
    "due": ["2024-07-01", "31.07.2024", datetime.date(1960, 2, 29)],
    "urgent": [True, False, "нет"],
    "side": ["buy", "sell"],
    "desk": [7, "-1", "7.0"],
    "day": ["2024-07-01", "01.07.2024"],
    "manager": ["A", "7"],
    "ticket": [7, "8"],
}
ODD = [
    *(
        None,
        "",
        " ",
        " A",
        "A\n",
        "a",
        "null",
        "-",
        "N/A",
        "#N/A",
        '="7"',
        "1.2E+15",
        "???",
        "a\x01",
        "е\u0308",
        "\ud800",
    ),
    *("1,234", "1 234,5", "15%", "5 RUB", "1e3", "+5", "(5)", "5.", ".5", "1÷3", "١٢", "1_0", "Итого", "x" * 40_000),
    *("1.5", "1.0000000000000000000001", "9007199254740993", "Покупка", "BUY", "01/02/2024", "2024-02-30", "close"),
    *(0, 1, 2, 1.5, 45_000, 10**15, 2**53 + 1, 10**400, 1e300, 5e-324, float("nan"), float("inf"), True, [1], b"A"),
    *(Decimal("1E+3"), Decimal("1E-9"), Decimal("NaN"), Decimal("sNaN"), Decimal("-0"), Fraction(1, 3)),
    *(np.float32(0.1), np.float64(0.1), np.int64(7), np.str_("A"), datetime.datetime(2024, 7, 1, 12)),
    *(cell for cells in CLEAN.values() for cell in cells),
]
HEADINGS = [*CLEAN, "operation_type", "Сумма", "Сумма, тыс. руб.", "AMOUNT", "amont", ""]


def random_row(chance, has_types):
    is_close = has_types and chance.random() < 0.3
    required = ["ticket"] if is_close else ["client", "amount"]
    optional = ["note"] if is_close else [*CLEAN][2:-1]
    names = [*required, *chance.sample(optional, chance.randrange(min(len(optional), 4) + 1))]
    row = {"operation": "1", **{name: chance.choice(CLEAN[name]) for name in names}}
    if is_close or (has_types and chance.random() < 0.5):
        row["operation_type"] = "close" if is_close else "pay"
    for _ in range(chance.choice([0, 1, 1, 1, 2])):
        row[chance.choice(names if chance.random() < 0.8 else HEADINGS)] = chance.choice(ODD)
    if chance.random() < 0.05:
        del row[chance.choice(names)]
    return row


@pytest.mark.parametrize("rules", [ONE, SEVERAL], ids=["one operation", "several"])
def test_a_row_that_is_read_quickly_is_read_the_same_in_full(rules):
    ledger, chance = Rulebook.from_text(rules).evaluate(BOOK, on="2024-07-01").ledger(), random.Random(18)
    rows = [random_row(chance, rules is SEVERAL) for _ in range(6_000)]
    quick = [(row, request) for row in rows if (request := ledger._requests.of_plain_row("1", row))]
    for row, request in quick:
        operation, cells = ledger._types.chosen(row)
        in_full = ledger._requests.of_cells(operation, "1", cells)
        assert request == in_full, row
        assert all(type(value) is type(in_full.arguments[name]) for name, value in request.arguments.items()), row
    assert 1_500 < len(quick) < 4_500


def test_only_an_unusual_row_goes_to_the_reader_of_tables(monkeypatch):
    ledger = Rulebook.from_text(SEVERAL).evaluate(BOOK, on="2024-07-01").ledger()
    calls, read_table = [], reader.read_table
    monkeypatch.setattr(reader, "read_table", lambda *arguments: calls.append(1) or read_table(*arguments))
    assert ledger.apply({"operation": 1, "client": "A", "amount": "0.5", "ticket": None}).figures == {"amount": 0.5}
    assert not calls
    assert ledger.apply({"operation": 2, "client": "A", "Сумма": "0,5"}).figures == {"amount": 0.5}
    with pytest.raises(DataError, match="Did you mean 'A'"):
        ledger.apply({"operation": 3, "client": "a", "amount": 1})
    assert len(calls) == 2
