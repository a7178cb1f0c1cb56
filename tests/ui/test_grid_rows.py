"""The shared table's filters, order, texts and download, without a browser."""

import datetime
import io
from decimal import Decimal

import numpy as np
import openpyxl
import pytest

from metodika.errors import UsageError
from metodika.reports.formatting import Formatter
from metodika.reports.tables import report_sheets
from metodika.runtime import Rulebook
from metodika.runtime.totals import totals_of
from metodika.ui.grid import Mark
from metodika.ui.grid.export import workbook_of
from metodika.ui.grid.options import column_options
from metodika.ui.grid.ordering import View
from metodika.ui.grid.pages import Pages
from metodika.ui.grid.plain import plain_formatter, plain_table

RULES = """
rulebook shop
unit RUB decimals 2 "руб." / "RUB"
choice Kind
    a "Ягоды и грибы" / "Berries and mushrooms"
    b "Арбузы" / "Watermelons"
    c "Ягоды" / "Berries"
input goods "Товары" / "Goods"
    key name: text "Товар" / "Good"
    kind: Kind "Вид" / "Kind"
    price: RUB "Цена" / "Price"
    share: fraction "Доля" / "Share"
    day: date? "День" / "Day"
clause 1 "Цена" / "Price"
    check goods.cheap = price <= 2000 RUB
        "Дёшево" / "Cheap"
output goods: kind, price, share, day, cheap
    total price
"""
GOODS = {
    "name": ["Ёлка", "еда", "=1+1", "Жук"],
    "kind": ["a", "b", "c", "a"],
    "price": ["1000.50", "-3", "12345678901234567.01", "12345678901234567.02"],
    "share": [0.05, 0.123456, 0.050001, 0],
    "day": ["2025-03-01", None, "2025-03-31", "2024-12-31"],
}
NAME, KIND, PRICE, SHARE, DAY, CHEAP = range(6)


@pytest.fixture(scope="module")
def result():
    return Rulebook.from_text(RULES).evaluate({"goods": GOODS}, on="2025-01-01")


def pages_of(result, lang="ru", **options):
    return Pages(result["goods"], Formatter(lang, result.program), totals=totals_of(result), **options)


def names(pages, **view):
    return [record["texts"][0] for record in pages.records(pages.select(View(**view)).rows)]


def spaced(texts):
    return [text.replace("\u00a0", " ") for text in texts]


@pytest.mark.parametrize(
    ("column", "typed", "kept"),
    [
        (NAME, "ЕЛ", {"Ёлка"}),
        (NAME, "ё", {"Ёлка", "еда"}),
        (NAME, "=ел", set()),
        (NAME, "==1+1", {"=1+1"}),
        (NAME, "<>е", {"=1+1", "Жук"}),
        (KIND, "ягод", {"Ёлка", "=1+1", "Жук"}),
        (KIND, "ягоды", {"=1+1"}),
        (PRICE, "1 000,5", {"Ёлка"}),
        (PRICE, "1000.50 руб.", {"Ёлка"}),
        (PRICE, "1000", set()),
        (PRICE, "−3,00", {"еда"}),
        (PRICE, ">-3 и <2 000", {"Ёлка"}),
        (PRICE, "-3..1000,5", {"Ёлка", "еда"}),
        (PRICE, "12 345 678 901 234 567,01", {"=1+1"}),
        (PRICE, ">12345678901234567,01", {"Жук"}),
        (SHARE, ">5%", {"еда", "=1+1"}),
        (SHARE, "≥ 5 %", {"Ёлка", "еда", "=1+1"}),
        (SHARE, "12,35%", {"еда"}),
        (SHARE, "12%", set()),
        (SHARE, "0", {"Жук"}),
        (DAY, "01.03.2025", {"Ёлка"}),
        (DAY, "<01.03.2025", {"Жук"}),
        (DAY, "01.03.2025..31.03.2025", {"Ёлка", "=1+1"}),
        (DAY, "=", {"еда"}),
        (DAY, "<>", {"Ёлка", "=1+1", "Жук"}),
        (CHEAP, "наруш", {"=1+1", "Жук"}),
    ],
)
def test_a_filter_keeps_the_rows_that_she_means(result, column, typed, kept):
    assert set(names(pages_of(result), filters=((column, typed),))) == kept


@pytest.mark.parametrize(
    ("column", "typed", "advice"),
    [
        (PRICE, "много", "Введите число"),
        (PRICE, ">", "Введите число"),
        (PRICE, "5>3", "Введите число"),
        (PRICE, "5%", "Введите число"),
        (PRICE, "1e9999", "Введите число"),
        (SHARE, ">5", "со знаком %"),
        (DAY, "31.02.2025", "Введите дату"),
        (DAY, "03/01/2025", "Введите дату"),
        (NAME, "x" * 301, "не больше 300"),
    ],
)
def test_a_filter_that_cannot_be_read_says_so(result, column, typed, advice):
    with pytest.raises(UsageError) as caught:
        pages_of(result).select(View(filters=((column, typed),)))
    assert advice in caught.value.message.text("ru")


def test_a_comma_is_decimal_in_russian_and_groups_thousands_in_english(result):
    view = {"filters": ((PRICE, "0..1,001"),)}
    assert (names(pages_of(result), **view), names(pages_of(result, "en"), **view)) == ([], ["Ёлка"])


def test_rows_are_sorted_by_what_is_shown_with_empty_cells_last(result):
    pages = pages_of(result)
    assert names(pages, sorts=((NAME, False),)) == ["=1+1", "еда", "Ёлка", "Жук"]
    assert names(pages, sorts=((KIND, False), (PRICE, True))) == ["еда", "=1+1", "Жук", "Ёлка"]
    assert names(pages, sorts=((PRICE, True),)) == ["Жук", "=1+1", "Ёлка", "еда"]
    assert names(pages, sorts=((DAY, False),)) == ["Жук", "Ёлка", "=1+1", "еда"]
    assert names(pages, sorts=((DAY, True),)) == ["=1+1", "Ёлка", "Жук", "еда"]


def test_cells_are_written_in_russian_with_every_digit_and_their_marks(result):
    row = result["goods"]["name"].index("Жук")
    pages = pages_of(result, marks={(row, "day"): Mark("warn", "Давно")})
    [record] = pages.records(np.array([row]))
    texts = ["Жук", "Ягоды и грибы", "12 345 678 901 234 567,02", "0,00 %", "31.12.2024", "нарушено"]
    assert spaced(record["texts"]) == texts
    assert (record["styles"][DAY:], record["messages"][DAY]) == (["warn", "fail"], "Давно")
    assert column_options(pages)[PRICE]["heading"] == "Цена, руб."


def test_the_total_follows_the_filter_and_says_so(result):
    pages = pages_of(result)
    [whole], [part] = pages.select(View()).totals, pages.select(View(filters=((PRICE, "<2000"),))).totals
    assert spaced(whole["texts"][:3]) == ["Итого", "", "24 691 357 802 470 131,53"]
    assert spaced(part["texts"][:3]) == ["Итого по фильтру", "", "997,50"]


def test_the_download_has_the_rows_shown_and_names_the_filter(result):
    view = View(sorts=((SHARE, True),), filters=((SHARE, ">0"),))
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_of(pages_of(result), view))).active
    assert "по фильтру (Доля: >0); всего в таблице 4" in sheet["A2"].value
    rows = [[cell.value for cell in row] for row in sheet.iter_rows(min_row=4)]
    assert [row[NAME] for row in rows] == ["еда", "=1+1", "Ёлка"]
    assert rows[2] == ["Ёлка", "Ягоды и грибы", 1000.5, 0.05, datetime.datetime(2025, 3, 1), "выполнено"]
    assert sheet["A5"].data_type != "f"


def test_a_download_too_long_for_a_sheet_goes_on_in_another(result, monkeypatch):
    monkeypatch.setattr(report_sheets, "SHEET_CAPACITY", 3)
    book = openpyxl.load_workbook(io.BytesIO(workbook_of(pages_of(result), View())))
    assert book.sheetnames == ["Товары", "Товары (2)"]
    assert "без фильтра. Строки 4–4 из 4" in book.worksheets[1]["A2"].value


def test_plain_rows_keep_their_kinds():
    rows = [["10", 1200, Decimal("1.50"), True, 1.5], ["9", None, Decimal(2), False, "нет данных"]]
    pages = Pages(plain_table("Т", list("абвгд"), rows, "ru"), plain_formatter("ru"))
    records = pages.records(pages.select(View(sorts=((0, False),))).rows)
    assert [spaced(record["texts"]) for record in records] == [
        ["9", "—", "2,00", "нет", "нет данных"],
        ["10", "1 200", "1,50", "да", "1,5"],
    ]
    assert names(pages, filters=((1, ">1 000"),)) == ["10"]


def test_a_table_with_no_rows_is_sorted_filtered_and_downloaded():
    pages = Pages(plain_table("Т", ["а"], [], "ru"), plain_formatter("ru"))
    view = View(sorts=((0, True),), filters=((0, "x"),))
    assert pages.records(pages.select(view).rows) == []
    assert len(column_options(pages)) == 1
    assert openpyxl.load_workbook(io.BytesIO(workbook_of(pages, view))).active["A3"].value == "а"
