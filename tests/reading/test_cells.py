import random
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import pyarrow as pa
import pytest

from metodika.errors import UsageError
from metodika.runtime import Rulebook
from metodika.runtime.faults import DataError
from metodika.runtime.reading import ReadOptions


def table(*amounts, delimiter=";", column="amount"):
    heading, filler = ("amount", "") if column == "amount" else (f"amount{delimiter}{column}", f"1{delimiter}")
    rows = (f'A{row}{delimiter}{filler}"{amount}"\n' for row, amount in enumerate(amounts))
    return f"item{delimiter}{heading}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1 234,5", "1234.5"),
        ("1\u202f234\u202f567", "1234567"),
        ("1,234,567.5", "1234567.5"),
        ("1.234.567,5", "1234567.5"),
        ("1'234.5", "1234.5"),
        ("1 234,567", "1234.567"),
        ("0,125", "0.125"),
        ("−5", "-5"),
        ("(1 200,50)", "-1200.5"),
        ("12-", "-12"),
        ("+,5", "0.5"),
        ("1,5e-3", "0.0015"),
        ("1.234E3", "1234"),
        ("10 ₽", "10"),
        ("12345678901234567.891", "12345678901234567.891"),
        ("12 345 678 901 234 567,89", "12345678901234567.89"),
        ("1.00000000000000000001e2", "100.000000000000000001"),
        ("1÷3", "1/3"),
    ],
)
def test_numbers_are_exact_in_each_notation(reader, written, value):
    assert reader.amounts(table(written, 7)) == [Fraction(value), 7]
    assert reader.amounts({"item": ["A"], "amount": [written]}) == [Fraction(value)]


@pytest.mark.parametrize(
    "written",
    [
        "ten",
        "NaN",
        "-inf",
        "1e999",
        "1e-999",
        "1 2",
        "12 34",
        "1,23,456",
        "1.2.3",
        "1-2",
        "--1",
        "(-1)",
        "-",
        ".",
        "1/2",
        "0x10",
        "1_000",
        "5%",
        "$5",
        "01.янв",
        "01.02.2024",
        "٣",
        "9" * 500,
    ],
)
def test_anything_else_is_refused(reader, written):
    fault = reader.fault(table(1, written))
    assert (fault.line, fault.column, fault.value) == (3, "amount", written[:200])


@pytest.mark.parametrize(
    ("cells", "delimiter", "value"),
    [
        (["1,234", "0,5"], ";", "1.234"),
        (["1,234", "1,000.5"], ";", "1234"),
        (["1,234", "2,000,000"], "\t", "1234"),
        (["1,234", "0.5"], ",", "1234"),
        (["1.234", "1.000,5"], ";", "1234"),
        (["1.234", "0.5"], ";", "1.234"),
        (["1.234"], ",", "1.234"),
    ],
)
def test_other_numbers_show_which_mark_is_decimal(reader, cells, delimiter, value):
    assert reader.amounts(table(*cells, delimiter=delimiter))[0] == Fraction(value)


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1,234"], ","), (["1,234", "5"], ";"), (["1,234", "0.5"], ";"), (["1.234"], ";"), (["1.234", "0,5"], ",")],
)
def test_a_mark_in_doubt_needs_the_option(reader, cells, delimiter):
    text = table(*cells, delimiter=delimiter)
    assert "--decimal" in str(reader.fault(text))
    own, other = ("comma", "point") if "," in cells[0] else ("point", "comma")
    assert reader.amounts(text, decimal=own)[0] == Fraction("1.234")
    assert reader.amounts(text, decimal=other)[0] == 1234


def test_another_column_may_show_the_mark(reader):
    assert reader.amounts("item;amount;rate\nA;1,234;0,5\n") == [Fraction("1.234")]


def test_arrow_and_python_read_numbers_alike(reader):
    def outcome(cells):
        try:
            return reader.amounts({"item": ["A", "B"], "amount": cells})
        except DataError as error:
            return error.faults

    pick = random.Random(1)
    pieces = ["0", "1", "25", "123", "000", "123456789", ".", ".", ",", ",", " ", "\xa0", "-", "e"]
    read = 0
    for _ in range(1500):
        cells = ["".join(pick.choices(pieces, k=pick.randint(1, 4))) for _ in range(2)]
        expected = outcome(cells)
        found = outcome(pa.array(cells))
        assert found == expected or sorted(map(str, found)) == sorted(map(str, expected)), cells
        read += isinstance(expected, list)
    assert read > 200


def test_a_rate_of_15_is_a_trap(reader):
    text = table(15, "0.5", "250%", column="rate")
    fault = reader.fault(text)
    assert fault.value == "15"
    assert "--percent items.rate" in fault.cure
    assert reader.amounts(text, "rate", percent=["items.rate"]) == [Fraction(3, 20), Fraction(1, 200), 2.5]
    assert reader.amounts(text, "rate", fraction=["rate"]) == [15, 0.5, 2.5]
    assert reader.book(table(1.2, 1, 0.5, column="rate")).warnings == ()


def test_a_percentage_is_divided_exactly(reader):
    assert reader.column("rate", table("1,1%", "0.07%", column="rate")) == [0.011, 0.0007]


def test_a_whole_number_has_no_fraction(reader):
    faults = reader.faults(table("3.0", "2.5", "1.00000000000000000001", column="days"))
    assert [fault.line for fault in faults] == [3, 4]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-07-31",
        "31.07.2024",
        "31.7.24",
        "31.07.2024 0:00",
        "31.07.2024 г.",
        "2024-07-31T00:00:00+03:00",
        "20240731",
        "31/07/2024",
        "7/31/2024 12:00:00 AM",
        "31 июля 2024",
        "31-Jul-24",
        "July 31, 2024",
        "45504",
        45504,
        45504.0,
        date(2024, 7, 31),
        datetime(2024, 7, 31),
    ],
)
def test_dates(reader, cell):
    assert reader.column("due", [{"item": "A", "amount": 1, "due": cell}]) == [date(2024, 7, 31)]


@pytest.mark.parametrize(
    "cell", ["31.02.2024", "07.31.2024", "0000-00-00", "2024", "24-07-31", "2024-07-30 21:00", 45504.5, True, 7]
)
def test_not_dates(reader, cell):
    assert reader.fault([{"item": "A", "amount": 1, "due": cell}]).column == "due"


def test_day_or_month_first(reader):
    text = table("01/02/2024", column="due")
    assert "--date-order" in str(reader.fault(text))
    assert reader.column("due", text, date_order="mdy") == [date(2024, 1, 2)]
    assert reader.column("due", table("01/02/2024", "13/02/2024", column="due"))[0] == date(2024, 2, 1)


@pytest.mark.parametrize("cell", [float("nan"), float("inf"), Decimal("NaN"), 10**5000, True, [1], date.min], ids=type)
def test_objects_that_are_not_numbers(reader, cell):
    assert reader.fault([{"item": "A", "amount": cell}]).column == "amount"


@pytest.mark.parametrize(
    "options", [{"encoding": "nope"}, {"encoding": "hex"}, {"delimiter": ";;"}, {"percent": "a", "fraction": "a"}]
)
def test_wrong_options(options):
    with pytest.raises(UsageError):
        ReadOptions(**options)


def test_a_misspelt_column_in_an_option(reader):
    with pytest.raises(UsageError, match=r"Did you mean 'items\.rate'"):
        reader.book(table(1), percent=["items.rates"])


@pytest.mark.parametrize(
    ("unit", "taken", "refused"),
    [
        ('руб "руб." / "RUB"', ["10 руб.", "10 ₽", "10 р.", "RUB 10"], ["10 $"]),
        ('kRUB "тыс. руб." / "1000 RUB"', ["10 тыс. руб.", "10 kRUB"], ["10 руб.", "10 ₽", "101000 RUB"]),
    ],
)
def test_an_amount_may_carry_its_own_unit(unit, taken, refused):
    rulebook = Rulebook.from_text(f"rulebook t\nunit {unit}\ninput t\n    x: {unit.split()[0]}\noutput t: x\n")
    assert rulebook.evaluate({"t": {"x": taken}}, on="2024-07-01")["t"]["x"] == [10] * len(taken)
    for cell in refused:
        with pytest.raises(DataError, match="not a number"):
            rulebook.evaluate({"t": {"x": [cell]}}, on="2024-07-01")
