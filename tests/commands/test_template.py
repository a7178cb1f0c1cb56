import io
import re
import shutil

import openpyxl
import pytest
from filled_templates import fill, offered, validation

from metodika.reports.tables.template import template_workbook
from metodika.runtime import Rulebook
from metodika.runtime.demo import demo_of
from metodika.runtime.rulebook import built_in_rulebooks

EDITIONS = [
    (name, edition)
    for name in built_in_rulebooks()
    for edition in [each.name for each in Rulebook.load(name).rules.editions] or [None]
]


def template(rules, lang="ru"):
    return openpyxl.load_workbook(io.BytesIO(template_workbook(Rulebook.from_text(rules).program(), lang)))


def evaluated(rules, book, tmp_path):
    book.save(tmp_path / "book.xlsx")
    result = Rulebook.from_text(rules).evaluate(tmp_path / "book.xlsx", on="2024-07-01")
    assert not result.warnings
    return result


@pytest.mark.parametrize("lang", ["ru", "en"])
@pytest.mark.parametrize(("name", "edition"), EDITIONS)
def test_a_filled_template_gives_the_result_of_the_same_tables(metodika, tmp_path, name, edition, lang):
    path, rulebook = tmp_path / "book.xlsx", Rulebook.load(name)
    assert metodika("template", name, "--out", path, "--lang", lang, *["--edition", edition] * bool(edition))[0] == 0
    demo = demo_of(rulebook)
    fill(path, rulebook.program(edition=edition).inputs, demo.folder)
    settings = {"on": demo.on, "parameters": demo.parameters, "edition": edition}
    filled, plain = (rulebook.evaluate(data, **settings) for data in (path, demo.folder))
    assert [table.rows() for table in filled.tables.values()] == [table.rows() for table in plain.tables.values()]
    assert {each.message for each in filled.warnings} <= {each.message for each in plain.warnings}


@pytest.mark.parametrize(("name", "edition"), EDITIONS)
def test_a_shipped_template_has_no_english_but_names(name, edition):
    program = Rulebook.load(name).program(edition=edition)
    guide, *sheets = book = openpyxl.load_workbook(io.BytesIO(template_workbook(program, "ru")))
    texts = [*book.sheetnames, *(cell.value for sheet in sheets for cell in sheet[1])]
    texts += [text for row in guide.iter_rows(max_col=4, values_only=True) for text in row]
    for each in (each for sheet in sheets for each in sheet.data_validations.dataValidation):
        texts += [each.promptTitle, each.prompt, each.error, each.formula1]
    allowed = {"metodika", "apply", program.edition and program.edition.name}
    assert set(re.findall(r"\b[a-z]{2,}\b", " ".join(filter(None, texts)))) <= allowed


@pytest.mark.parametrize("lang", ["ru", "en"])
def test_one_workbook_serves_as_data_and_as_operations(metodika, apply, book, out, tmp_path, lang):
    path, program = tmp_path / "book.xlsx", Rulebook.load("issuer-concentration").program()
    metodika("template", "issuer-concentration", "--out", path, "--lang", lang)
    shutil.copy(book.path / "operations.csv", book.path / "withdrawal.csv")
    fill(path, [*program.inputs, program.operations_table], book.path)
    apply()
    expected = out.rows("verdicts")
    status, _, errors = apply(data=path, operations=path)
    assert (status, errors) == (0, "")
    assert out.rows("verdicts") == expected


@pytest.mark.parametrize(("lang", "note"), [("ru", "Без итогов."), ("en", "No totals.")])
def test_a_tables_note_stands_under_its_title(lang, note):
    rules = 'rulebook r\ninput a\n    x: number\ninput b\n    y: number\n    note "Без итогов." / "No totals."\n'
    lines = [cell.value for cell in template(rules, lang).worksheets[0]["A"]]
    assert lines.count(note) == 1
    assert lines[lines.index(note) - 1] in ("Лист «b»", "Sheet “b”")


def test_each_column_is_explained(metodika, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    metodika("template", "issuer-concentration")
    guide, *sheets = book = openpyxl.load_workbook("issuer-concentration.xlsx")
    rows = [tuple(cell or "" for cell in row) for row in guide.iter_rows(values_only=True)]
    explained = [row[4] for row in rows if row[1] and row[0] != "Столбец"]
    assert explained == [cell.value for sheet in sheets for cell in sheet[2]]
    assert {
        ("Активы", "", "обязательный", "", "assets"),
        ("Спредовые группы", "", "можно оставить пустым", "", "spread_groups"),
        ("Эмитент", "значение с листа «Эмитенты»", "можно не заполнять", "", "issuer"),
        ("Порог 2", "число, ед.", "можно не заполнять", "не меньше «Порог 1»", "threshold2"),
        ("Принимается в обеспечение", "да или нет", "если пусто: да", "", "accepted"),
    } <= set(rows)
    share = next(row for row in rows if row[4] == "acceptance")
    assert " ".join(" | ".join(share[2:4]).split()) == "если пусто: 100 % | не меньше 0 % и не больше 100 %"
    codes, limits = book["Расчётные коды"], book["Лимиты концентрации"]
    assert (codes["A2"].value, codes[2][-1].value, limits["C1"].value) == ("code", "single_limit", "Лимит, руб.")
    assert codes.column_dimensions["A"].number_format == "@"  # keeps a code's leading zeros
    assert "'Участники клиринга'!$A:$A" in validation(codes, "B").formula1
    assert offered(limits, "B")[0] == "облигации"


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["Счета", "Счёта"], ["a", "b"]),
        (["b", "Счета"], ["a", "Счета"]),
        (["Как заполнять", "Журнал"], ["Как заполнять", "b"]),
        (["Курс USD/RUB [ЦБ]: итог?", "'Счета'"], ["Курс USD RUB ЦБ итог", "Счета"]),
        (["Требования и обязательства участников", "???"], ["Требования и обязательства уча…", "b"]),
        (["Требования и обязательства участников", "Требования и обязательства участника"], ["a", "b"]),
    ],
)
def test_each_sheet_is_read_back_as_its_own_table_whatever_the_labels(tmp_path, labels, names):
    tables = (
        f'input {name} "{label}"\n    x: number\noutput {name}: x' for name, label in zip("ab", labels, strict=True)
    )
    rules = "\n".join(["rulebook r", *tables])
    book = template(rules)
    assert book.sheetnames[1:] == names
    book[names[0]].append([1]), book[names[1]].append([2])
    result = evaluated(rules, book, tmp_path)
    assert (result["a"]["x"], result["b"]["x"]) == ([1], [2])


@pytest.mark.parametrize("sheet", ["t", "Требования и обязательства учас", "ТРЕБОВАНИЯ И ОБЯЗАТЕЛЬСТВА УЧА…"])
def test_a_sheet_may_have_the_name_or_the_label_as_excel_cuts_it(tmp_path, sheet):
    rules = 'rulebook r\ninput t "Требования и обязательства участников"\n    x: number "Икс"\noutput t: x'
    book = openpyxl.Workbook()
    book.active.title = sheet
    for row in (["Икс"], ["x"], [7]):
        book.active.append(row)
    assert evaluated(rules, book, tmp_path)["t"]["x"] == [7]


def test_labels_and_units_of_columns_cannot_change_a_figure(tmp_path):
    rules = """rulebook r
unit points "% годовых"
unit thousands "тыс. руб."
input t
    a: number "b"
    b: number "a"
    c: number "Сумма"
    d: number "Сумма"
    e: points "Ставка"
    f: thousands "Лимит"
    g: fraction "Доля"
output t: a, b, c, d, e, f, g"""
    book = template(rules)
    book["t"].append([1, 2, 3, 4, 5, 6, 0.07])
    assert list(evaluated(rules, book, tmp_path)["t"].rows()[0].values())[1:] == [1, 2, 3, 4, 5, 6, 0.07]


def test_every_listed_value_is_read_as_itself_also_through_a_reference(tmp_path):
    rules = """rulebook r
choice Kind
    a "Акции, паи"
    b "Счёт"
    c "Счет"
    d "a"
input kinds "Виды"
    key kind: Kind
    rate: number
input t
    kind: kinds
t.rate = kind.rate
output kinds: rate
output t: rate"""
    book = template(rules)
    words = offered(book["Виды"], "A")
    assert words == ["Акции, паи", "b", "c", "d"]
    for rate, word in enumerate(words):
        book["Виды"].append([word, rate]), book["t"].append([word])
    result = evaluated(rules, book, tmp_path)
    assert (result["kinds"]["kind"], result["t"]["rate"]) == (list("abcd"), [0, 1, 2, 3])


@pytest.mark.parametrize(("name", "said"), [("mine.xlsx", "exists"), ("new.csv", ".xlsx")])
def test_a_template_overwrites_nothing(metodika, tmp_path, name, said):
    (tmp_path / "mine.xlsx").write_text("mine")
    status, _, errors = metodika("template", "single-limit", "--out", tmp_path / name)
    assert status == 2 and said in errors
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"mine.xlsx": "mine"}
