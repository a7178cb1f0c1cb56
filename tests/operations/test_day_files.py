"""Files of a trading day's operations, as a methodologist brings them."""

import csv
import datetime

import openpyxl
import pytest

from metodika.rules import FOLDER
from metodika.runtime import DataError, Rulebook

DEMO = FOLDER / "trading-day" / "demo"
LINES = (DEMO / "operations.csv").read_text(encoding="utf-8-sig").splitlines()
HEADINGS = "Операция;Вид операции;Заявка;ТКС;Актив;Дата исполнения;Количество;Цена заявки;ТКС получателя"
NAMES = {"order": "Подача заявки", "cancel": "снятие заявки", "fill": "Исполнение заявки", "withdrawal": None}
TYPES = {"date": datetime.date.fromisoformat, "quantity": float, "price": float}


@pytest.fixture(scope="module")
def result():
    tables = {path.stem: path for path in DEMO.glob("*.csv") if path.stem != "operations"}
    return Rulebook.load("trading-day").evaluate(tables, on="2024-07-01")


def applied(result, folder, text):
    (folder / "day.csv").write_text(text, encoding="cp1251")
    return [(verdict.operation_type, verdict.accepted) for verdict in result.ledger().apply_all(folder / "day.csv")]


def test_a_workbook_in_russian_gives_the_verdicts_of_the_demo(result, tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(HEADINGS.split(";"))
    for row in csv.DictReader(LINES):
        row["operation_type"] = NAMES.get(row["operation_type"], "Внесение обеспечения")
        workbook.active.append([TYPES.get(name, str)(cell) if cell else None for name, cell in row.items()])
    workbook.save(tmp_path / "day.xlsx")
    ours, demo = (result.ledger().apply_all(path) for path in (tmp_path / "day.xlsx", DEMO / "operations.csv"))
    assert [each.row() for each in ours] == [each.row() for each in demo]


def test_columns_that_no_row_needs_may_be_absent(result, tmp_path):
    assert applied(result, tmp_path, "Операция;Вид операции;Заявка\n1;Снятие заявки;З-107\n") == [("cancel", True)]
    text = "Операция;ТКС;Актив;Количество;Примечание\nВывод;ГИП-11;Рубль;5;заявка клиента\n"
    assert applied(result, tmp_path, text) == [("withdrawal", True)]


@pytest.mark.parametrize(
    ("headings", "cells", "column"),
    [
        ("Операция", "Внесение обеспечения", "Операция"),
        ("operation", "deposit", "operation"),
        ("Операция;Тип", "1;внесение", "Тип"),
        ("operation;kind", "1;Deposit", "kind"),
    ],
)
def test_a_deposit_that_is_named_in_the_wrong_column_is_not_taken_for_a_withdrawal(
    result, tmp_path, headings, cells, column
):
    with pytest.raises(DataError, match="column headed operation_type") as caught:
        applied(result, tmp_path, f"{headings};ТКС;Актив;Количество\n{cells};ГИП-11;Рубль;5\n")
    assert [(fault.line, fault.column) for fault in caught.value.faults] == [(2, column)]
