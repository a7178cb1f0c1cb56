"""Faults on their cells, and their cures through `book.toml`."""

import ast
import datetime
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

pytest.importorskip("nicegui")

from book_projects import Shop, workbook

from metodika.errors import UsageError
from metodika.messages import Message, msg
from metodika.reports.formatting import Formatter
from metodika.runtime import reading
from metodika.runtime.faults import DataError
from metodika.ui.project.files import Conflict
from metodika.ui.screens.book.book_files import save_mapping
from metodika.ui.screens.book.fixes import Fix
from metodika.ui.screens.book.matching import column_settings, header_of, source_settings
from metodika.ui.screens.book.shown_table import as_written
from metodika.ui.screens.book.survey import Candidate
from metodika.ui.screens.book.toml_editing import with_value
from metodika.ui.widgets.browser_wording import for_browser
from metodika.ui.widgets.errors import error_text


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path)


def marked(shop):
    """Each marked cell's line, heading, text and message."""
    found = shop.examined()
    shown = as_written(found, found.survey.parts["goods"][0], Formatter("en", found.program))
    columns = {each.name: each for each in shown.table.columns}
    return [
        (shown.place(row)[1], columns[name].label.en, columns[name].cells()[row], mark.message)
        for (row, name), mark in shown.marks.items()
    ]


@pytest.mark.parametrize(
    ("rows", "cell", "words"),
    [
        ("Прайс\nЦена;Товар\n1;A\n\n1 0;B\n", (5, "Цена", "1 0"), "not a number. Write digits only"),
        ("Цена, руб.;Товар\n1;A\n-2;B\n", (3, "Цена, руб.", "-2"), "price >= 0"),
        ("good,price,packs\nA,1,1\nB,1,0\n", (3, "Line", 3), "zero"),
        ("good,price\nA,1,2,3\nB,1\n", (2, "Line", 2), "cells"),
        ("good,price\nA,\n", (2, "price", ""), "a required cell is empty"),
    ],
)
def test_a_fault_is_marked_on_its_cell(shop, rows, cell, words):
    ((*place, message),) = marked(shop.add({"goods.csv": rows}))
    assert tuple(place) == cell
    assert words in message


def test_a_fault_of_a_sheet_is_marked_and_the_other_sheets_are_named(shop):
    sheets = {"Товары": [["good", "price", "rate"], ["A", -1, 0.075], ["B", "x", 0.1]], "Прочее": [["a"]]}
    shop.add({"Книга [1].xlsx": workbook(sheets, {2: "0%"})})
    found = shop.examined()
    assert marked(shop)[0][:3] == (3, "price", "x")
    assert (found.sizes["goods"], found.unread) == (2, ["Книга [1].xlsx[Прочее]"])
    assert as_written(found, found.faults[0].part, Formatter("ru", found.program)).table["2"] == ["7,5%", "10%"]


@pytest.mark.parametrize(
    ("rows", "button", "column", "values"),
    [
        ("good,price,rate\nA,1,15\n", "In percent: 15 means 15%", "rate", [0.15]),
        ("good,price,rate\nA,1,15\n", "In fractions: 0.15 means 15%", "rate", [15]),
        ("good;price;Ставка, %\nA;1;0,5\n", "In percent: 15 means 15%", "rate", [0.005]),
        ("good;price\nA;1,250\n", "The comma is decimal", "price", [1.25]),
        ("good;price\nA;1,250\n", "The point is decimal", "price", [1250]),
        ("good,price,due\nA,1,01/02/2024\n", "The day comes first", "due", [datetime.date(2024, 2, 1)]),
        ("good,price,due\nA,1,01/02/2024\n", "The month comes first", "due", [datetime.date(2024, 1, 2)]),
        ("good,Стоимость\nA,7\n", "Read it as it is", "price", [7]),
        ("good,price\nA,1\nB,2\nИтого,3\n", "Read it as it is", "price", [1, 2]),
        ("good,price,good,price\nA,1,B,2\n", "Read it as it is", "price", [1, 2]),
        ("A,1\nB,2\n", "Read it as it is", "price", [1, 2]),
        ("good,price,rte\nA,1,0.5\n", "Read it as 'Rate'", "rate", [0.5]),
        ("good,price\nA,1", "The file is whole", "price", [1]),
    ],
)
def test_one_click_cures_it(shop, rows, button, column, values):
    shop.add({"goods.csv": rows, "book.toml": "# Моё\n[tables.other]\nfiles = 'x'\n"})
    shop.apply(shop.fixes()[button])
    assert (shop.column(column), shop.result().warnings) == (values, ())
    assert shop.text("book.toml").startswith("# Моё\n[tables.other]\nfiles = 'x'\n")
    assert shop.text("goods.csv") == rows


@pytest.mark.parametrize(("button", "prices"), [("Read it too", [1, 2]), ("It does not belong", [1])])
def test_a_second_file_is_read_or_passed_over(shop, button, prices):
    shop.add({"goods.csv": "good,price\nA,1\n", "goods (1).csv": "good,price\nB,2\n", "book.toml": "ignore = 'old'"})
    shop.apply(shop.fixes()[button])
    assert (shop.column("price"), shop.result().warnings) == (prices, ())
    assert "old" in shop.text("book.toml")


def test_a_cure_goes_to_the_section_of_its_own_file(shop):
    mapping = '[[tables."Товары"]]\nfiles = "a.csv"\n[[tables."Товары"]]\nfiles = "b.csv"\n'
    shop.add({"a.csv": "good,price,rate\nA,1,0.5\n", "b.csv": "good,price,rate\nB,1,50\n", "book.toml": mapping})
    shop.apply(shop.fixes()["In percent: 15 means 15%"])
    assert (shop.text("book.toml"), shop.column("rate")) == (f'{mapping}percent = ["rate"]\n', [0.5, 0.5])


def test_a_foreign_sheet_and_its_headings_are_matched(shop):
    shop.add({"Выгрузка.xlsx": workbook({"Лист1": [["Отчёт"], ["Код", "Сумма", "Сумма"], ["A", 1, 2]]})})
    found = shop.examined()
    assert found.faults[0].table == "goods"
    shop.apply(
        Fix(msg("Keep one."), ("tables", "goods"), source_settings(found.survey, Candidate("Выгрузка.xlsx", "Лист1")))
    )
    (part,) = shop.examined().survey.parts["goods"]
    header = header_of(part)
    assert (header.headings, header.samples) == (["Код", "Сумма", "Сумма"], ["A", "1", "2"])
    with pytest.raises(UsageError, match="chosen for two columns"):
        column_settings(part, header, {"good": 0, "price": 0})
    shop.apply(Fix(msg("Keep one."), ("tables", "goods"), column_settings(part, header, {"good": 0, "price": 2})))
    assert shop.column("price") == [2]


def test_a_mapping_changed_elsewhere_is_not_overwritten(shop):
    survey = shop.add({"goods.csv": "good,price\nA,1\n"}).examined().survey
    shop.path("book.toml").write_text("# theirs\n")
    with pytest.raises(Conflict):
        save_mapping(shop.project, shop.book, survey.mapping_file, "# ours\n")


def test_no_cure_of_the_reader_names_a_flag():
    """`options.py` and the check of named columns answer only to flags that were given."""
    files = (path for path in Path(reading.__file__).parent.glob("*.py") if path.name != "options.py")
    calls = (node for path in files for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call))
    templates = [call.args[0].value for call in calls if getattr(call.func, "id", "") == "msg"]
    flagged = [Message(each, None, {"name": "x", "names": "x"}) for each in templates if re.search(r"--\w", each)]
    assert len(flagged) > 5
    assert [each for each in flagged if "--" in for_browser(each).text("ru") + for_browser(each)] == []


@pytest.mark.parametrize(
    ("text", "edited"),
    [
        ("", '[tables.t]\ncolumns.a = "Я"\n'),
        ("# c\nversion = 1", '# c\nversion = 1\n\n[tables.t]\ncolumns.a = "Я"\n'),
        (
            "[tables.t]\nx = [\n'[a]',\n]\n\n# u\n[tables.u]\n",
            "[tables.t]\nx = [\n'[a]',\n]\ncolumns.a = \"Я\"\n\n# u\n[tables.u]\n",
        ),
        ("[tables.t]\r\ncolumns.a = 1\r\n", '[tables.t]\r\ncolumns.a = "Я"\r\n'),
        ("[tables.t]\ncolumns.a = 1 # why\n", '[tables.t]\n# columns.a = 1 # why\ncolumns.a = "Я"\n'),
        ("[tables.t]\ncolumns = { b = 0.10 }\n", '[tables.t]\ncolumns.b = 0.10\ncolumns.a = "Я"\n'),
        ("[tables.t]\n[tables.t.columns]\nb = 2\n", '[tables.t]\n[tables.t.columns]\nb = 2\na = "Я"\n'),
        ("tables.t.x = 1\n", 'tables.t.x = 1\ntables.t.columns.a = "Я"\n'),
        ("[tables]\nt = { x = 1 }\n", '[tables]\nt.x = 1\nt.columns.a = "Я"\n'),
    ],
)
def test_one_key_is_set_and_the_rest_of_the_text_stays(text, edited):
    assert with_value(text, ("tables", "t"), ("columns", "a"), "Я") == edited


@pytest.mark.parametrize("text", ["[tables", "tables = 1\n", "tables.t = [{ x = 1 }]\n"])
def test_a_text_that_cannot_be_changed_safely_is_refused(text):
    with pytest.raises(UsageError, match="cannot be changed safely"):
        with_value(text, ("tables", "t", 0), ("x",), 2)


def test_the_faults_that_are_not_listed_are_all_counted(shop):
    shop.add({"goods.csv": "good;price\n" + "".join(f"G{n};много\n" for n in range(101))})
    error = DataError(each.fault for each in shop.examined().faults)
    lines = error_text(SimpleNamespace(lang="ru"), error).splitlines()
    assert (len(lines), lines[-1]) == (9, "… и ещё 93.")
