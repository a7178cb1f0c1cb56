"""The commands, on a rulebook that has several operations."""

import csv
import json
import re

import openpyxl
import pytest
from filled_templates import fill, offered
from operations.depot import BASE, COLUMNS, DAY, ON, RULEBOOK, RULES, write

EXAMPLE = """
example "a day" on 2024-07-01
    given clients
        | client | cash |
        | A      | 100  |
    given goods
        | good | price |
        | tea  | 2     |
    apply
        | operation | operation_type | client | amount | order | good |
        | 1         |                | A      | 20     |       |      |
        | 2         | Заявка         | A      | 30     | Z1    | tea  |
        | 3         | fill           |        | 31     | Z1    |      |
    expect verdicts
        | operation_type | accepted | order_check | free | reserve |
        | withdrawal     | true     | skip        | 100  |         |
        | Заявка         | true     | pass        | 79.8 | 0       |
        | fill           | false    | fail        | 19.8 |         |
"""


def verdicts_in(folder):
    with (folder / "verdicts.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_apply_writes_one_table_and_reports_each_row_by_its_own_operation(metodika, tmp_path):
    out, given = tmp_path / "out", write(tmp_path)
    status, printed, _ = metodika("apply", *given, "--on", ON, "--out", out)
    assert status == 0 and "6 operations: 4 accepted, 2 refused." in printed
    rows = verdicts_in(out)
    assert list(rows[0]) == COLUMNS
    assert list(rows[4].values()) == ["5", "reprice", "true", "skip", "skip", "", "", "", "99.80"]
    page = (out / "report.html").read_text(encoding="utf-8")
    shown = re.findall(r"<td[^>]*>(Вывод|Заявка|Исполнение|Переоценка)</td>", page)
    assert shown == ["Вывод", "Заявка", "Вывод", "Исполнение", "Переоценка", "Исполнение"]
    assert metodika("apply", *given, "--on", ON, "--out", out, "--format", "xlsx")[0] == 0
    sheet = openpyxl.load_workbook(out / "report.xlsx")["Решения по операциям"]
    assert ("4", "Исполнение", None, None, "Z1", None, 5) in [row[:7] for row in sheet.iter_rows(values_only=True)]
    assert metodika("verify", out)[0] == 0


def test_headroom_takes_the_type_among_the_arguments(metodika, tmp_path):
    rules, book, day = write(tmp_path)
    order = ["operation_type=order", "order=Z2", "client=A", "good=tea", "--step", "1", "--json"]
    printed = metodika("headroom", rules, book, *order, "--on", ON, "--after", day)[1]
    assert json.loads(printed) == {"headroom": "16", "stopped_by": ["free_check"]}  # 49.8 is free, at 3 a piece


def test_examples_coverage_and_mutants_reach_every_operation(metodika, tmp_path):
    rules = write(tmp_path, RULES + EXAMPLE)[0]
    assert metodika("test", rules, "--update")[0] == 0
    graph = (tmp_path / "snapshots/graph.txt").read_text(encoding="utf-8")
    assert re.findall(r"^operation (.*)", graph, re.MULTILINE) == ["withdrawal", "order", "fill", "reprice"]
    gaps = metodika("test", rules)[1]
    assert "change goods[good].price = price" in gaps and "change orders[order].client" not in gaps
    survivors = metodika("test", rules, "--mutants")[1]
    lines = (RULES + EXAMPLE).splitlines()
    assert f":{lines.index('    change orders[order].count -= amount when orders[order] is present') + 1}:" in survivors


def test_a_formula_that_only_an_operation_not_applied_reads_is_a_gap(metodika, tmp_path):
    more = "goods.doubled = 2 * price\nextend reprice\n    check sane = price <= good.doubled\n"
    assert "goods.doubled is never computed" in metodika("test", write(tmp_path, RULES + more + EXAMPLE)[0])[1]


@pytest.mark.parametrize("lang", ["ru", "en"])
def test_the_template_has_one_sheet_for_all_operations(metodika, tmp_path, lang):
    (rules, book, _), path, program = write(tmp_path), tmp_path / "book.xlsx", RULEBOOK.program()
    assert metodika("template", rules, "--out", path, "--lang", lang)[0] == 0
    guide, *_, sheet = openpyxl.load_workbook(path)
    assert [cell.value for cell in sheet[2]] == DAY.splitlines()[0].split(",")
    assert offered(sheet, "B")[2] == {"ru": "Исполнение", "en": "Fill"}[lang]
    told = {row[4]: row[2] for row in guide.iter_rows(values_only=True)}
    assert lang == "ru" or told["order"] == "“Order”, “Fill” — required\nleave it empty in other operations"
    (book / "operations.csv").write_text(DAY.replace("Исполнение", "fill"), encoding="utf-8")
    fill(path, [*program.inputs, program.operations_table], book)
    status, _, errors = metodika("apply", rules, path, path, "--on", ON, "--out", tmp_path / "out")
    assert (status, errors) == (0, "")
    assert [row["free"] for row in verdicts_in(tmp_path / "out")] == ["120.00", "99.80", "39.80", "39.80", "", ""]


def test_the_methodology_gives_each_operation_its_own_changes(metodika, tmp_path):
    rules = write(tmp_path)[0]
    for suffix in ("html", "docx", "md"):
        assert metodika("doc", rules, "--out", tmp_path / f"doc.{suffix}", "--lang", "en")[0] == 0
    assert "For each operation of the type “Fill”" in (tmp_path / "doc.html").read_text(encoding="utf-8")
    introduction, *parts = (tmp_path / "doc.md").read_text(encoding="utf-8").split("## Operations")[1].split("### ")
    assert "where it is empty or absent, that is “Withdrawal”" in introduction
    assert [len(re.findall(r"^(change|once accepted) ", part, re.MULTILINE)) for part in parts] == [2, 3, 2, 1]


def test_a_diff_names_the_operation_that_is_added_or_edited(metodika, tmp_path):
    rules, book, _ = write(tmp_path)
    first = RULES.replace("operation withdrawal", "operation idle\n    x: number\noperation withdrawal")
    (tmp_path / "new.rules").write_text(first, encoding="utf-8")
    printed = metodika(
        "diff", rules, tmp_path / "new.rules", book, "--on", ON, "--lang", "en", "--out", tmp_path / "out"
    )[1]
    assert 'Changed default "Operation type"' in printed
    for text, named in (
        (BASE, "reprice"),
        (RULES.replace("count -= amount", "count -= 2 * amount"), "Changed action of an operation: Fill"),
    ):
        (tmp_path / "old.rules").write_text(text, encoding="utf-8")
        words = ("diff", tmp_path / "old.rules", rules, book, "--on", ON, "--lang", "en", "--out", tmp_path / "out")
        status, printed, errors = metodika(*words)
        assert status == 0 and named in printed, errors


def test_arguments_and_keys_may_follow_the_options(metodika, tmp_path):
    rules, book, _ = write(tmp_path)
    status, printed, _ = metodika("headroom", rules, book, "--on", ON, "client=A")
    assert (status, printed.splitlines()[0]) == (0, "headroom: 120.00")
    before = metodika("explain", rules, book, "stock.count", "A", "tea", "--on", ON)
    assert before[0] == 0
    assert metodika("explain", rules, book, "stock.count", "A", "--on", ON, "tea") == before


def test_headroom_names_the_arguments_that_are_left_out(metodika, tmp_path):
    rules, book, _ = write(tmp_path)
    status, _, printed = metodika("headroom", rules, book, "operation_type=order", "client=A", "good=tea", "--on", ON)
    assert status == 2 and "column order: this argument is required" in printed
