"""Scales and units in titles, headings, rows of labels and cells' formats."""

import random
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from metodika.dsl.schema import Field, InputTable, Label
from metodika.runtime.reading import ReadOptions, read_book

RUB, PIECES = (
    {"unit": "RUB", "unit_label": Label("руб.", "RUB")},
    {"unit": "units", "unit_label": Label("ед.", "units")},
)
LOTS = InputTable(
    "lots",
    (
        Field("lot", "text", Label("Партия", "Lot"), key=True),
        Field("cost", "number", Label("Стоимость", "Cost"), required=False, **RUB),
        Field("tax", "number", Label("Налог", "Tax"), required=False, **RUB),
        Field("count", "number", Label("Количество", "Count"), required=False, **PIECES),
        Field("price", "number", Label("Цена", "Price"), required=False, unit="RUB/units"),
        Field("rate", "fraction", Label("Ставка 1", "Rate 1"), required=False),
        Field("level", "number", Label("Уровень", "Level"), required=False),
        Field("fund", "number", required=False, unit="kRUB", unit_label=Label("тыс. руб.", "RUB thousand")),
    ),
)


def first_row(reader, source, **options):
    book = reader.book(source, LOTS, **options)
    assert book.warnings == ()
    return {name: cells.fraction(0) for name, cells in book.tables["lots"].columns.items() if name != "lot"}


@pytest.mark.parametrize(
    ("top", "right"),
    [
        ("lot;Цена, руб.", {"price": 5}),
        ("lot;Цена (руб. за шт.)", {"price": 5}),
        ("lot;price [RUB/unit]", {"price": 5}),
        ("lot;Стоимость, ₽", {"cost": 5}),
        ("lot;Уровень, руб.", {"level": 5}),
        ("lot;Стоимость, тыс. руб.", {"cost": 5000}),
        ("lot;Стоимость в млн рублей", {"cost": 5 * 10**6}),
        ("lot;Стоимость (т.р.)", {"cost": 5000}),
        ("lot;Стоимость,тыс.руб.", {"cost": 5000}),
        ("lot;cost_bn", {"cost": 5 * 10**9}),
        ("lot;Cost (RUB '000)", {"cost": 5000}),
        ("lot;Cost, thousands of roubles", {"cost": 5000}),
        ("lot;Цена, тыс. руб.", {"price": 5000}),
        ("lot;Ставка 1, %", {"rate": Fraction(5, 100)}),
        ("lot;Ставка 1 % годовых", {"rate": Fraction(5, 100)}),
        ("lot;rate, б.п.", {"rate": Fraction(5, 10_000)}),
        ("lot;fund, млн руб.", {"fund": 5000}),
        ("Партии, тыс. шт.\nlot;count", {"count": 5000}),
        ("Отчёт на 01.07.2024 тыс. руб.\n\nlot;cost", {"cost": 5000}),
        (";(в тысячах)\nlot;cost", {"cost": 5000}),
        ("Единица измерения:;млн руб.\nlot;cost", {"cost": 5 * 10**6}),
        ("Amounts in RUB millions\nlot;cost", {"cost": 5 * 10**6}),
        ("В тыс. руб.\nlot;fund", {"fund": 5}),
        ("Таблица 1 тыс. руб.\nlot;cost", {"cost": 5000}),
        ("Партии, 000 руб.\nlot;cost", {"cost": 5000}),
        ("Партии, руб. x1000\nlot;cost", {"cost": 5000}),
        ("Код по ОКЕИ:;384\nlot;cost", {"cost": 5000}),
        ("Код по ОКЕИ: 385\nlot;cost", {"cost": 5 * 10**6}),
        ("Партии свыше 10 000 руб. или 1,000 RUB\nlot;cost", {"cost": 5}),
        ("Партии в долларах и евро, в руб.\nlot;cost", {"cost": 5}),
        ("Партии по счёту USD\nlot;cost", {"cost": 5}),
        ("Партии, USD\nlot;count", {"count": 5}),
        ("Партии свыше 10 млн руб., уровень 99%\nlot;cost", {"cost": 5}),
        ("Отчёт, тыс. руб.\nlot;Стоимость, млн руб.", {"cost": 5 * 10**6}),
        ("Партия;Стоимость, тыс. руб.\nlot;cost", {"cost": 5000}),
        ("Номер;Сумма сделки, тыс.\nlot;cost", {"cost": 5000}),
        ("lot;cost\nПартия;Стоимость, тыс. руб.", {"cost": 5000}),
        ("lot;cost\n;тыс. руб.", {"cost": 5000}),
        ("lot;cost\n-;руб.", {"cost": 5}),
    ],
)
def test_a_certain_scale_is_applied(reader, top, right):
    assert first_row(reader, f"{top}\nA;5\n") == right


def test_a_title_scales_the_columns_of_its_unit_and_no_fraction(reader):
    text = "Отчёт (тыс. руб.)\nlot;cost;tax;rate;Количество, шт.\nA;1,1;0,007;0,5;3\n"
    assert first_row(reader, text) == {"cost": 1100, "tax": 7, "rate": Fraction(1, 2), "count": 3}
    assert reader.book(text, LOTS).tables["lots"].origin.scales == {"cost": "1000", "tax": "1000"}


@pytest.mark.parametrize(
    ("text", "column", "line"),
    [
        ("Отчёт, тыс. руб.\nlot;price\nA;5", "price", 1),
        ("Отчёт, тыс. руб.\nlot;count\nA;5", "count", 1),
        ("Отчёт, тыс. руб.\nlot;level\nA;5", "level", 1),
        ("Отчёт, тыс. долл.\nlot;cost\nA;5", "cost", 1),
        ("В тысячах\nlot;cost;count\nA;5;", "cost", 1),
        ("В тыс. руб., если не указано иное\nlot;cost\nA;5", "cost", 1),
        ("Налог в тыс. руб.\nlot;cost;tax\nA;5;", "cost", 1),
        ("В тыс. руб.\nВ млн руб.\nlot;cost\nA;5", "cost", 1),
        ("В тыс. руб.\nlot;Стоимость, руб.\nA;5", "Стоимость, руб.", 1),
        ("lot;Цена, руб. за тыс. шт.\nA;5", "Цена, руб. за тыс. шт.", 1),
        ("lot;Стоимость, USD\nA;5", "Стоимость, USD", 1),
        ("lot;Цена, %\nA;5", "Цена, %", 1),
        ("lot;fund, руб.\nA;5", "fund, руб.", 1),
        ("Код по ОКЕИ 384 (385)\nlot;cost\nA;5", "cost", 1),
        ("Партии, долл. США\nlot;cost\nA;5", "cost", 1),
        ("Партии (в копейках)\nlot;cost\nA;5", "cost", 1),
        ("Отчёт;;тыс. руб.\nlot;cost;tax\nA;5;", "cost", 1),
        ("Партия;Суммы, тыс. руб.;\nlot;cost;tax\nA;;5", "tax", 1),
    ],
)
def test_a_doubtful_scale_stops_with_the_line_that_settles_it(reader, text, column, line):
    fault = reader.fault(f"{text}\n", LOTS)
    assert (fault.column, fault.line) == (column, line)
    proposed = fault.cure.split("\n", 1)[1].rpartition("=")[0]
    assert list(first_row(reader, f"{text}\n", book=reader.write("book.toml", f"{proposed}= 2")).values()) == [10]


@pytest.mark.parametrize(
    ("section", "text", "line"),
    [
        ('skip_rows = "? Суммы*"', "lot;cost\nA;5\n* Суммы указаны в тыс. руб.", 3),
        ('stop_at = "Итого*"', "lot;cost\nA;5\nИтого;5\nПримечание: в тыс. руб.;", 4),
        ('header = ["lot", "cost"]\nskip_lines = 1', "Партии, тыс. руб.;\nA;5", 1),
        ('unused = "Ед. изм."', "lot;cost;Ед. изм.\nA;5;тыс. руб.", 2),
        ('columns.cost = "Сумма"', "lot;Сумма;тыс. руб.\nA;5;", 1),
        ('unpivot = { headings = "lot", cells = "cost" }\nheader_line = 1', "А (тыс. руб.)\n5", 1),
        ('unpivot = { headings = "lot", cells = "cost" }\nheader_line = 1', "А\nтыс. руб.\n5", 1),
    ],
)
def test_a_scale_in_what_is_not_read_is_in_doubt(reader, section, text, line):
    mapping = f"[tables.lots]\n{section}\n"
    fault = reader.fault(f"{text}\n", LOTS, book=reader.write("book.toml", mapping))
    assert fault.line == line
    mended = reader.write("book.toml", mapping + fault.cure.splitlines()[-1])
    assert first_row(reader, f"{text}\n", book=mended) == {"cost": 5000}


@pytest.mark.parametrize(
    ("section", "text"),
    [
        ('skip_rows = "ООО*"', "lot;cost\nA;5\nООО Миллион;7"),
        ('skip_rows = "Итого*"', "lot;cost\nA;5\nИтого 0,005 тыс. руб.;"),
        ('unused = "Страна"', "lot;cost;Страна\nA;5;MN"),
        ('columns.cost = "Сумма"', "lot;Сумма;тыс. руб.\nA;5;0,005"),
        ('unpivot = { headings = "lot", cells = "cost" }\nheader_line = 1', "BN\n5"),
    ],
)
def test_words_that_only_resemble_a_scale_change_nothing(reader, section, text):
    assert first_row(reader, f"{text}\n", book=reader.write("book.toml", f"[tables.lots]\n{section}")) == {"cost": 5}


def test_no_factor_is_proposed_for_another_currency(reader):
    assert reader.fault("lot;Стоимость, тыс. USD\nA;5\n", LOTS).cure.endswith('scale.cost = "?"')


@pytest.mark.parametrize(
    "rows", [[["В тыс. руб."], ["lot", "cost"], ["A", 5]], [["lot", "cost"], ["A", (5, '0" тыс."')]]]
)
def test_a_change_of_sign_that_drops_a_scale_is_named(reader, workbook, rows):
    path = workbook("lots.xlsx", lots=rows)
    (warning,) = reader.book(path, LOTS, book=reader.write("book.toml", "[tables.lots]\nscale.cost = -1")).warnings
    assert warning.message.endswith("scale.cost = -1000")
    mended = reader.write("book.toml", "[tables.lots]\nscale.cost = -1000")
    assert first_row(reader, path, book=mended) == {"cost": -5000}


def test_a_point_in_a_workbook_s_text_is_named_until_something_settles_it(reader, workbook):
    path = workbook("lots.xlsx", lots=[["lot", "cost"], ["A", "400.000"], ["B", 7]])
    assert [(warning.line, warning.column) for warning in reader.book(path, LOTS).warnings] == [(2, "cost")]
    assert first_row(reader, path, decimal="point") == {"cost": 400}
    assert first_row(reader, path, book=reader.write("book.toml", '[tables.lots]\ndecimal = "comma"')) == {
        "cost": 400_000
    }
    assert first_row(reader, workbook("lots.xlsx", lots=[["lot", "cost"], ["A", "400.000"], ["B", "0.5"]])) == {
        "cost": 400
    }


def test_per_cent_in_a_heading_over_small_values_is_in_doubt(reader):
    text = "lot;Ставка 1, %\nA;0,2\n"
    assert "--fraction lots.rate" in str(reader.fault(text, LOTS))
    assert first_row(reader, text, fraction="rate") == {"rate": Fraction(1, 5)}
    assert first_row(reader, text, percent="rate") == {"rate": Fraction(1, 500)}
    assert first_row(reader, "lot;Ставка 1, %\nA;0,2%\n") == {"rate": Fraction(1, 500)}


def test_a_plain_heading_wins_over_the_same_with_a_unit(reader):
    book = reader.book("lot;cost;Стоимость, USD\nA;90;1\n", LOTS)
    assert book.tables["lots"].columns["cost"].values.tolist() == [90]
    assert [warning.column for warning in book.warnings] == ["Стоимость, USD"]


@pytest.mark.parametrize("factor", ["1000", "0.01", "-1", '"1/365"', "1e6"])
def test_scaling_is_exact(reader, factor):
    generator = random.Random(1)
    cells = [
        f"{generator.randrange(-(10**size), 10**size)}e-{generator.randrange(9)}" for size in list(range(1, 22)) * 9
    ]
    cells = [f"{Decimal(cell):f}" for cell in cells] + ["1÷3", "0", ""]
    mapping = reader.write("book.toml", f"[tables.lots]\nscale.cost = {factor}")
    text = "lot,cost\n" + "".join(f"L{row},{cell}\n" for row, cell in enumerate(cells))
    column = reader.book(text, LOTS, book=mapping).tables["lots"].columns["cost"]
    right = [Fraction(cell.replace("÷", "/")) * Fraction(factor.strip('"')) for cell in cells[:-1]]
    assert [column.fraction(row) for row in range(len(right))] == right
    assert column.values[:-1].tolist() == list(map(float, right))
    assert not column.present[-1]


@pytest.mark.parametrize(
    ("heading", "cell", "options", "right"),
    [
        ("cost", (1.1, '#,##0" тыс. руб."'), {}, 1100),
        ("cost", (-2, r'#,##0.0\ "млн";[Red]\-#,##0.0\ "млн";"-"'), {}, -2 * 10**6),
        ("cost", (5000, '#,##0," тыс."'), {}, 5000),
        ("cost", (5000, '[>=1000000]0.0,,"M";[>=1000]0,"K";0'), {}, 5000),
        ("cost", (5000, "#,##0,"), {}, 5000),
        ("Стоимость, тыс. руб.", (5000, "#,##0,"), {}, 5000),
        ("Стоимость, тыс. руб.", (5, '0" тыс."'), {}, 5000),
        ("fund", (5, '0" тыс. руб."'), {}, 5),
        ("cost", (5, "#,##0 [$₽-419]"), {}, 5),
        ("count", (5, "[$$-409]#,##0"), {}, 5),
        ("rate", (0.2, "0%"), {"percent": "rate"}, Fraction(1, 5)),
        ("Ставка 1, %", (0.005, "0.00%"), {}, Fraction(1, 200)),
        ("rate", (2.5, "0%"), {}, Fraction(5, 2)),
        ("rate", (20, '0"%"'), {"percent": "rate"}, Fraction(1, 5)),
        ("rate", (0.5, r"0.0\%"), {}, Fraction(1, 200)),
    ],
)
def test_a_cell_means_what_its_format_shows(reader, workbook, heading, cell, options, right):
    path = workbook("lots.xlsx", lots=[["lot", heading], ["A", cell]])
    assert list(first_row(reader, path, **options).values()) == [right]


def test_only_the_plain_cells_of_a_column_in_per_cent_are_divided(reader, workbook):
    path = workbook("items.xlsx", items=[["item", "amount", "rate"], ["A", 1, (0.2, "0%")], ["B", 1, 0.2]])
    assert reader.column("rate", path, percent="rate") == [0.2, 0.002]


@pytest.mark.parametrize(
    ("heading", "cells", "line", "words"),
    [
        ("cost", [(5, '0" тыс."'), 7], 3, "this one has none"),
        ("cost", [(5, '0" тыс. USD"')], 2, "has another unit"),
        ("cost", [(5, "[$$-409]#,##0")], 2, "has another unit"),
        ("price", [(5, "#,##0.00 [$€-407]")], 2, "has another unit"),
        ("cost", [(5, '0"M"')], 2, "not certain"),
        ("Стоимость, млн руб.", [(5, '0" тыс."')], 2, "not certain"),
        ("level", [(5, '0"%"')], 2, "not certain"),
        ("price", [(0.985, "0.0%")], 2, "not a percentage"),
    ],
)
def test_a_doubtful_format_stops_until_the_mapping_gives_the_scale(reader, workbook, heading, cells, line, words):
    path = workbook("lots.xlsx", lots=[["lot", heading], *([f"L{row}", cell] for row, cell in enumerate(cells))])
    fault = reader.fault(path, LOTS)
    assert (fault.line, fault.column) == (line, heading)
    assert words in fault.message
    mapping = reader.write("book.toml", "[tables.lots]\nscale = {cost = 1, level = 1, price = 1}")
    assert list(first_row(reader, path, book=mapping).values()) == [Fraction(str(cells[0][0]))]


def dated(workbook, *days):
    return workbook(
        "items.xlsx", items=[["item", "amount", "due"], *([f"I{at}", 1, day] for at, day in enumerate(days))]
    )


def test_half_swapped_dates_are_refused_unless_the_order_is_confirmed(reader, workbook):
    path = dated(workbook, date(2024, 1, 7), date(2024, 2, 7), "07/15/2024")
    fault = reader.fault(path)
    assert (fault.line, fault.column, fault.value) == (4, "due", "07/15/2024")
    assert "2024-01-07 on line 2" in fault.message
    (warning,) = read_book([reader.items], {"items": path}, ReadOptions(date_order="mdy")).warnings
    assert "день и месяц" in warning.text("ru")


def test_the_same_is_found_in_a_text_file_saved_from_such_a_sheet(reader):
    assert "swapped" in reader.fault("item;amount;due\nA;1;07.01.2024\nB;1;07/15/2024\n").message


@pytest.mark.parametrize(
    ("days", "count"),
    [
        ([date(2024, 7, 20), "07/15/2024"], 1),
        ([date(2024, 1, 7), "15/07/2024"], 1),
        ([date(2024, 7, 20), date(2024, 1, 7), "15/07/2024"], 0),
        ([date(2024, 1, 7), "15.07.2024"], 0),
        (["07/01/2024", "07/15/2024"], 0),
    ],
)
def test_other_mixed_dates_get_a_warning_only_where_a_swap_is_likely(reader, workbook, days, count):
    assert len(reader.book(dated(workbook, *days)).warnings) == count


@pytest.mark.parametrize("top", ["lot;Стоимость, тыс. руб.", "Партии, млн руб.\nlot;cost"])
@pytest.mark.parametrize("cell", ["5000 руб.", "₽5000", "(5 000 RUB)", "5 тыс. руб."])
def test_a_cell_with_its_own_unit_is_refused_under_a_scale(reader, top, cell):
    assert reader.fault(f"{top}\nA;5\nB;{cell}\nC;0 руб.\n", LOTS).value == cell


def test_a_given_scale_settles_cells_with_units_unless_others_are_bare(reader):
    text, mapping = (
        "lot;Стоимость, тыс. руб.\nA;5 руб.\n",
        reader.write("book.toml", "[tables.lots]\nscale.cost = 1000"),
    )
    assert first_row(reader, text, book=mapping) == {"cost": 5000}
    (warning,) = reader.book(f"{text}B;7\n", LOTS, book=mapping).warnings
    assert (warning.line, "names its own unit" in warning.message) == (2, True)
