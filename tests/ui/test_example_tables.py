"""The screen «Примеры» without a browser: its tables, edits, marks and snapshots."""

import datetime
from decimal import Decimal

import pytest
from example_projects import with_copy

from metodika.cli.main import main
from metodika.reports.formatting import Formatter, Locale
from metodika.runtime import Rulebook, UsageError
from metodika.runtime.rulebook import built_in_rulebooks
from metodika.ui.project.files import Conflict
from metodika.ui.project.project import Project
from metodika.ui.screens.examples import book_rows, editing, snapshots
from metodika.ui.screens.examples import table_edits as edits
from metodika.ui.screens.examples.columns import TableKey, possible_columns, possible_tables, read_headings
from metodika.ui.screens.examples.findings import run_example
from metodika.ui.screens.examples.model import ExampleKey, own_examples, shown_example
from metodika.ui.screens.examples.notation import shown_cell, spreadsheet_cell, typed_cell

RU, EN = Locale("ru"), Locale("en")
BASE, HEIR = ExampleKey("base"), ExampleKey("heir")
LOTS, EXPECTED = TableKey("given", "lots"), TableKey("expect", "lots")
RULES = """\
rulebook shop
unit RUB decimals 2 "руб." / "RUB"
parameter factor: number default 1
choice Kind
    big "крупная" / "big one"
    small "мелкая" / "small one"
input lots "Партии" / "Lots"
    key lot: text "Партия" / "Lot"
    kind: Kind? "Вид" / "Kind"
    price: RUB "Цена" / "Price"
    day: date? "День" / "Day"
    sold: flag? "Продана" / "Sold"
lots.cost: RUB = price * factor "Стоимость" / "Cost"
output lots: cost

example "base" on 2024-07-01
    given lots
        | lot | price |
        | A   | 10    |
    expect lots
        | lot | cost  |
        | A   | 10.00 |
"""
OTHER = (
    'example "heir" on 2024-07-01\n    like "base"\n    expect lots\n        | lot | cost |\n        | A   | 10   |\n'
)


class Shop:
    def __init__(self, folder, rules=RULES):
        self.project = Project(folder)
        self.project.files.create_folder("shop", {"a.rules": rules.encode(), "b.rules": OTHER.encode()})
        self.editor = editing.Editor(self.project, "./shop")
        self.editor.read()

    def shown(self, key=BASE):
        return shown_example(self.editor.read(), key)

    def paste(self, text, at=None, locale=RU):
        self.editor.change(BASE, lambda now: edits.with_paste(now, LOTS, text, at, locale))
        table = self.shown().table(LOTS)
        return [[each.text for each in table.headings], *table.texts()]

    def enter(self, key, table, row, column, text):
        self.editor.change(key, lambda now: edits.with_cell(now, table, row, column, text, RU))
        return run_example(self.shown(key), "ru")


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path)


def test_a_block_with_russian_headings_replaces_the_table(shop):
    block = "Партия\tВид\tЦена, руб.\tДень\tПродана\t\r\nlot\tkind\tprice\tday\tsold\t\r\n"
    block += "007\tмелкая\t2\xa0000,00\t01.03.2025\tда\t\r\n\t\t\r\n"
    assert shop.paste(block, (0, 1)) == [
        ["lot", "kind", "price", "day", "sold"],
        ["007", "small", "2000.00", "2025-03-01", "true"],
    ]
    table = shop.shown().table(LOTS)
    pairs = list(zip(table.texts()[0], (each.field for each in table.headings), strict=True))
    assert [shown_cell(*pair, RU) for pair in pairs] == ["007", "мелкая", "2\xa0000,00", "01.03.2025", "да"]
    assert [shown_cell(*pair, EN) for pair in pairs] == ["007", "small one", "2000.00", "2025-03-01", "yes"]
    downloaded = [spreadsheet_cell(*pair, RU) for pair in pairs]
    assert downloaded == ["007", "мелкая", Decimal("2000.00"), datetime.date(2025, 3, 1), "да"]


def test_a_scale_in_a_heading_is_kept_and_applied(shop):
    assert shop.paste("Партия\tЦена, тыс. руб.\nA\t0,01\n")[0] == ["lot", "Цена, тыс. руб."]
    assert shop.shown().table(LOTS).headings[1].title(RU) == "Цена, тыс. руб."
    assert run_example(shop.shown(), "ru").state == "passed"


def test_a_block_without_headings_goes_in_from_the_cell_or_replaces_the_rows(shop):
    assert shop.paste("1,5\n2\n", (0, 1))[1:] == [["A", "1.5"], ["", "2"]]
    assert shop.paste("Цена", (1, 0))[1:] == [["A", "1.5"], ["Цена", "2"]]
    assert shop.paste("C\t\t\n", (0, 0))[1:] == [["C", ""], ["Цена", "2"]]
    assert shop.paste("B\t1,234")[1:] == [["B", "1.234"]]


@pytest.mark.parametrize(
    ("block", "locale", "said"),
    [
        ("Партия\tЦенв\nA\t1", RU, "no such columns: Ценв"),
        ("A\t1\t2", RU, "more columns than fit"),
        ("A\t1,234", EN, "may be decimal"),
        ("A\t1,234\nB\t0.5", RU, "may be decimal"),
        (" \n", RU, "nothing to paste"),
        ("A\t1\n" * 3005, RU, "may have 3,000 rows"),
        ("A" * 1001, RU, "may hold 1,000 characters"),
    ],
    ids=range(7),
)
def test_a_refused_block_changes_nothing(shop, block, locale, said):
    with pytest.raises(UsageError, match=said):
        shop.paste(block, locale=locale)
    assert shop.project.drafts.all() == []


def test_a_decimal_comma_keeps_its_meaning_when_the_cell_that_showed_it_goes(tmp_path):
    shop = Shop(tmp_path, RULES.replace("| A   | 10    |", "| A   | 1,234 |\n        | B   | 0,5   |"))
    shop.editor.change(BASE, lambda now: edits.without_rows(now, LOTS, range(1, 2)))
    assert shop.shown().table(LOTS).texts() == [["A", "1.234"]]


def test_an_inherited_table_becomes_its_own_and_a_wrong_cell_shows_what_is_computed(shop):
    assert shop.shown(HEIR).table(LOTS).sample is None
    findings = shop.enter(HEIR, LOTS, 0, 1, "2 000,5")
    assert [draft.file for draft in shop.project.drafts.all()] == ["shop/b.rules"]
    assert [(each.table, each.row, each.column, each.computed) for each in findings.problems] == [
        (EXPECTED, 0, 1, "2\xa0000,50")
    ]
    shop.editor.undo()
    assert shop.project.drafts.all() == []


def test_a_bad_input_is_marked_on_its_cell_also_where_it_is_inherited(shop):
    shop.enter(BASE, LOTS, 0, 1, "много")
    for key in (BASE, HEIR):
        (problem,) = run_example(shop.shown(key), "ru").problems
        assert (problem.table, problem.row, problem.column) == (LOTS, 0, 1)
        assert problem.text.startswith("Это не число") and "rules" not in problem.text


@pytest.mark.parametrize(
    ("block", "said"),
    [
        ("lot\tprice\nA\t1\nA\t2", "Такой же ключ есть в строке 1."),
        ("lot\tprice\tday\nA\t1\t03/04/2025", "Пишите дату так"),
        ("lot\tЦена, USD\nA\t1", "с обычным заголовком"),
    ],
)
def test_a_fault_names_no_line_of_a_file_and_no_flag(shop, block, said):
    shop.paste(block)
    (problem,) = run_example(shop.shown(), "ru").problems
    assert said in problem.text and "--" not in problem.text and "toml" not in problem.text


def test_the_rows_that_an_output_lacks_are_offered_without_their_figures(shop):
    shop.paste("A\t10\nB\t20")
    assert run_example(shop.shown(), "ru").unlisted == {EXPECTED: [["B", ""]]}
    shop.editor.change(BASE, lambda now: edits.with_columns(now, EXPECTED, [0], []))
    assert "только наличие строк" in run_example(shop.shown(), "ru").problems[-1].text


def test_a_ragged_table_with_an_unknown_column_is_shown_and_can_be_mended(tmp_path):
    shop = Shop(
        tmp_path,
        RULES.replace("| lot | price |\n        | A   | 10    |", "| lot | price | x |\n        | A | 10 | 1 | 2 |"),
    )
    assert (run_example(shop.shown(), "ru").state, shop.shown().table(LOTS).texts()) == (
        "ill-written",
        [["A", "10", "1", "2"]],
    )
    assert "основе" in run_example(shop.shown(HEIR), "ru").problems[0].text
    shop.editor.change(BASE, lambda now: edits.with_columns(now, LOTS, [0, 1], ["day"]))
    assert run_example(shop.shown(), "ru").state == "passed"


def test_a_parameter_is_set_as_she_types_it(shop):
    parameter = shop.shown().program.parameters["factor"]
    shop.editor.change(
        BASE, lambda now: editing.with_line(now, None, editing.parameter_line(parameter, "−1 000,5", RU))
    )
    assert shop.shown(HEIR).settings() == {"factor": -1000.5}
    with pytest.raises(UsageError, match="must be a number"):
        editing.parameter_line(parameter, "1\nexample", RU)


def test_a_parameter_without_a_default_is_asked_for_in_terms_of_the_screen(tmp_path):
    shop = Shop(tmp_path, RULES.replace(" default 1", ""))
    (problem,) = run_example(shop.shown(), "ru").problems
    assert "factor" in problem.text and "«Задать параметр»" in problem.text


def test_a_row_of_the_saved_results_is_found_by_its_keys_under_the_draft():
    book = {"lots": [{"lot": "A", "price": 1}, {"lot": "B", "price": 2}]}
    texts = (RULES, RULES.replace("output lots: cost", "output lots: cost where price > 1 RUB"))
    saved, drafted = (Rulebook.from_text(text).evaluate(book, on="2024-07-01")["lots"] for text in texts)
    assert [book_rows.same_row(saved, row, drafted) for row in (0, 1)] == [None, 0]


def test_renaming_reaches_the_examples_that_are_like_it_and_deleting_waits_for_them(shop):
    shop.editor.duplicate(HEIR, "copy")
    key = shop.editor.rename(BASE, 'new "name"')
    assert [shop.shown(each).base.name for each in (HEIR, ExampleKey("copy"))] == ['new "name"'] * 2
    with pytest.raises(UsageError, match="heir; copy"):
        shop.editor.delete(key)
    with pytest.raises(UsageError, match="already an example"):
        shop.editor.rename(HEIR, " copy ")


def test_a_text_that_the_screen_has_not_shown_is_not_edited(shop):
    shop.project.drafts.edit("shop/a.rules", RULES.replace("| A   | 10    |", "| Z   | 5     |"), RULES)
    with pytest.raises(Conflict):
        shop.editor.change(BASE, lambda now: edits.without_rows(now, LOTS, range(1)))
    assert "| Z " in shop.project.drafts.text("shop/a.rules")


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_every_table_of_a_built_in_rulebook_is_known_and_reads_back_as_it_is_shown(name):
    rulebook = Rulebook.load(name)
    for key in own_examples(rulebook.rules):
        example = shown_example(rulebook, key)
        for table in (each for each in example.tables.values() if each.sample):
            fields = [each.field for each in table.headings]
            assert None not in fields, (key, table.key)
            for text, field in {(text, at) for row in table.texts()[:3] for at, text in enumerate(row)}:
                shown = shown_cell(text, fields[field], RU)
                assert shown_cell(typed_cell(shown, fields[field], RU), fields[field], RU) == shown
    program = rulebook.program()
    for table in (each for role in ("given", "apply", "expect") for each in possible_tables(program, role)):
        names = [each.text for each in possible_columns(program, table)]
        assert names and all(each.field for each in read_headings(program, table, names)), table


def test_snapshots_are_accepted_only_as_seen_and_as_the_command_would(tmp_path, capsys):
    project, name, file = with_copy(tmp_path, "single-limit"), "./своя", "своя/demo/assets.csv"
    old, tell = project.files.read("своя/snapshots/results.txt"), lambda _: None
    assert snapshots.changed_snapshots(project, project.rules.saved(name), tell) == []
    prices = project.files.read(file)
    project.files.write(file, prices.replace(b"3415", b"3700"), project.files.sha256(file))
    seen = snapshots.changed_snapshots(project, project.rules.saved(name), tell)
    table, row, _, before, after = next(snapshots.figure_changes(seen[0], RU))
    assert (table, bool(row), before != after, "," in after) == ("Расчётные коды", True, True, True)

    examples = "своя/examples.rules"
    text = project.drafts.text(examples)
    project.drafts.edit(examples, f'{text}\nexample "unfinished" on 2024-07-01\n', text)
    with pytest.raises(UsageError, match="unsaved edits"):
        snapshots.accept(project, name, seen, tell)
    project.drafts.save(project.drafts.all())
    with pytest.raises(UsageError, match="does not pass"):
        snapshots.accept(project, name, seen, tell)
    project.files.write(examples, text.encode(), project.files.sha256(examples))
    with pytest.raises(Conflict):
        snapshots.accept(project, name, [], tell)
    with pytest.raises(UsageError, match="built-in"):
        snapshots.accept(project, "single-limit", seen, tell)

    snapshots.accept(project, name, seen, tell)
    assert project.versions.content(project.versions.all(seen[0].file)[-1]) == old
    assert main(["test", str(tmp_path / "своя")]) == 0, capsys.readouterr()


def test_the_related_rows_of_a_participant_are_its_exposures(tmp_path):
    project = with_copy(tmp_path, "issuer-concentration")
    result = project.result(project.settings.choice(), lambda _: None)
    row = result["participants"]["participant"].index("Буян Брокер")
    found = book_rows.smaller_rows(result, Formatter("ru", result.program), "participants", row, lambda _: None)
    assert [result["exposures"]["issuer"][each.row] for each in found] == ["Самобранка", "Горыныч Энерго"]
