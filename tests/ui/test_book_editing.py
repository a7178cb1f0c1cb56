"""Editing the rows of a book's files, and the editable copy of a workbook."""

import datetime
from pathlib import Path

import pytest

from metodika.errors import MetodikaError

pytest.importorskip("nicegui")

from book_projects import DAY, RULES, Shop, workbook

from metodika.errors import UsageError
from metodika.reports.tables.template import template_workbook
from metodika.ui.project.files import Conflict
from metodika.ui.screens.book import limits
from metodika.ui.screens.book.book_files import save_rows, start_table
from metodika.ui.screens.book.editable_workbook import contents_of, editable_bytes
from metodika.ui.screens.book.editing import Editor, NeedsCopy
from metodika.ui.screens.book.file_changes import Changes
from metodika.ui.screens.book.new_books import copy_of_book

SAVED_WORKBOOKS = sorted(Path(__file__).parents[1].glob("reading/saved_workbooks/*.[xo][ld]s*"))


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path)


def editable(shop):
    shop.project.settings.choose(book=copy_of_book(shop.project, shop.book, "copy", DAY, is_editable=True))
    return shop


@pytest.mark.parametrize(
    ("files", "typed", "refusal"),
    [
        ({"goods.csv": "Товар;Цена, тыс. руб.\nA;1\n"}, "A\t5000 руб.", "multiplied by 1000"),
        (
            {
                "goods.csv": "good;price;kind\nA;1;x\n",
                "book.toml": "[tables.goods]\nvalues.kind = {tool = 'food', x = 'tool'}",
            },
            "A\t1\ttool",
            "reads 'tool' as 'food'",
        ),
    ],
)
def test_a_cell_that_would_be_read_as_another_value_is_refused(shop, files, typed, refusal):
    with pytest.raises(MetodikaError, match=refusal):
        shop.add(files).paste(typed)
    assert shop.text("goods.csv") == files["goods.csv"]


def test_only_the_edited_lines_change(shop):
    text = 'Прайс\r\n\r\ngood; price;note\r\n"A";1,50;"two\r\nlines"\r\nB ;2;\r\nC;3;x\r\n'
    shop.add({"goods.csv": text}).save(Changes({7: {1: "4"}}, [{0: "D;", 1: "5"}], frozenset([4])))
    assert shop.text("goods.csv") == 'Прайс\r\n\r\ngood; price;note\r\nB ;2;\r\nC;4;x\r\n"D;";5;\r\n'
    assert shop.project.versions.content(shop.project.versions.all()[-1]) == text.encode()


@pytest.mark.parametrize("encoding", ["windows-1251", "utf-16", "utf-8-sig"])
def test_another_encoding_becomes_one_that_excel_knows(shop, encoding):
    shop.add({"goods.csv": "Товар;Цена\nСоль;1\n".encode(encoding)}).paste("Соль\t2")
    assert shop.text("goods.csv") == "\ufeffТовар;Цена\nСоль;2\n"


@pytest.mark.parametrize(
    ("rows", "lang", "typed", "written", "prices"),
    [
        ("good,price\nA,1.234\n", "ru", "1,235", "B,1.2350", [1.234, 1.235]),
        ("good,price\nA,1.234\n", "ru", "2 000,50", "B,2000.5", [1.234, 2000.5]),
        ('good,price\nA,"1,234.5"\n', "ru", "1,2350", "B,1.2350", [1234.5, 1.235]),
        ("good;price\nA;1.234,5\n", "en", "1.2350", "B;1,2350", [1234.5, 1.235]),
        ("good;price\nA;1\n", "ru", "0.5", "B;0,5", [1, 0.5]),
    ],
)
def test_a_number_is_typed_in_the_pages_way_and_written_in_the_files(shop, rows, lang, typed, written, prices):
    shop.add({"goods.csv": rows}).paste(f"B\t{typed}", lang=lang)
    book = shop.result().book
    assert (shop.text("goods.csv"), book.tables["goods"].columns["price"].values.tolist()) == (
        f"{rows}{written}\n",
        prices,
    )


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ("B\t1.234", "not clear whether '.' is the decimal mark"),
        ("B\tмного", "line 1, column price, value 'много': not a number"),
        ("Товар\tСрок\nA\t01/02/2024", "not a date"),
        ("Товар\tВид\nA\tмебель", "not one of the column's values"),
        ("B\t1\nB\t2", "line 2: a row above has the same key"),
        ("B\t1\nC\t2\t3", "more cells"),
        ("Цена\n1", "lacks the column 'good'"),
        ("Товар\tЦвет\nA\tсиний", "'Цвет' names no column"),
        ("Товар\tЦена, тыс. руб.\nA\t1", "other units"),
        ("B", "The block has 1 columns, and the file has 2"),
        ("\n", "Nothing is pasted"),
        ("".join(f"{n}\t1\n" for n in range(limits.PASTED_ROWS + 2)), "up to 5,000 rows"),
    ],
    ids=range(12),
)
def test_a_doubtful_block_writes_nothing(shop, block, words):
    with pytest.raises(MetodikaError, match=words):
        shop.add({"goods.csv": "good,price\nA,1\n"}).paste(block)
    assert shop.text("goods.csv") == "good,price\nA,1\n"


def test_a_mark_that_groups_thousands_in_the_file_is_not_taken_as_decimal(shop):
    with pytest.raises(MetodikaError, match="not clear whether ',' is the decimal mark"):
        shop.add({"goods.csv": 'good,price\nA,"5,000"\nB,0.5\n'}).paste("A\t6,000")


def test_a_block_changes_rows_by_key_and_adds_rows_and_columns(shop):
    shop.add({"goods.csv": "good,price\nA,1\nB,2\n"})
    shop.paste("Товар\tСрок\tВид\tСтавка\tЦена, руб.\tУпаковок\r\nB\t01.03.2025\tеда\t7,5%\t2\t\r\nC\t\t\t\t3\t\r\n")
    assert shop.text("goods.csv") == "good,price,kind,rate,due\nA,1,,,\nB,2,food,7.5%,2025-03-01\nC,3,,,\n"
    assert shop.column("rate") == [None, 0.075, None]


def test_a_scaled_column_takes_numbers_only_under_its_own_heading(shop):
    shop.add({"goods.csv": "Товар;Цена, тыс. руб.\nA;1\n"})
    with pytest.raises(UsageError, match="other units"):
        shop.paste("Товар\tЦена\nA\t2000")
    shop.paste("Товар\tЦена, тыс. руб.\nA\t2")
    assert (shop.column("price"), shop.editor().columns[1].factor) == ([2000], 1000)


def test_a_new_table_of_one_column_can_grow(shop):
    shop.add({"goods.csv": "good,price\nA,1\n"})
    start_table(shop.project, shop.book, shop.examined().survey.table("owners"))
    shop.paste("Север; Юг", "owners")
    shop.paste("Владелец\tГород\nВосток\tТула", "owners")
    assert shop.text("owners.csv") == '\ufeffowner;town\r\n"Север; Юг";\r\nВосток;Тула\r\n'


def test_the_rows_that_the_mapping_skips_stay_the_same(shop):
    mapping = '[tables.goods]\nskip_lines = 3\nstop_at = "Итого"\n'
    shop.add({"goods.csv": "good,price\nA,1\nold,9\nB,2\nИтого,3\n", "book.toml": mapping})
    shop.save(Changes(added=[{0: "C", 1: "3"}], deleted=frozenset([2])))
    assert shop.column("good") == ["B", "C"]
    with pytest.raises(UsageError, match="would not give just the rows that you meant"):
        shop.paste("Итого\t5")


def test_a_row_with_too_many_cells_is_mended(shop):
    shop.add({"goods.csv": "good,price\nA,1,5\nB,2\n"}).save(Changes({2: {1: "1.5", 2: ""}}))
    assert shop.text("goods.csv") == "good,price\nA,1.5\nB,2\n"


def test_a_change_made_elsewhere_is_not_overwritten(shop):
    editor = shop.add({"goods.csv": "good,price\nA,1\n"}).editor()
    shop.paste("A\t2")
    with pytest.raises(Conflict):
        save_rows(shop.project, editor, Changes({2: {1: "3"}}))
    with pytest.raises(UsageError, match="has changed since"):
        Editor(editor.part, [editor.part.table], "ru")
    assert shop.column("price") == [2]


def test_too_long_a_file_is_not_edited(shop, monkeypatch):
    monkeypatch.setattr(limits, "EDITED_ROWS", 1)
    with pytest.raises(UsageError, match="more than 1 rows"):
        shop.add({"goods.csv": "good,price\nA,1\nB,2\n"}).editor()


def test_her_workbook_is_never_rewritten_and_its_copy_gives_the_same_figures(shop):
    rows = [
        ["Прайс"],
        ["Товар", "Цена", "Вид", "Ставка", "Срок"],
        ["007", 12345678901.234, "еда", 0.075, datetime.date(2024, 2, 29)],
        ["<r>x</r>", 0.1 + 0.2, "", "15%", "01.03.2024"],
    ]
    content = workbook({"Товары": rows}, {1: '#,##0" тыс. руб."', 3: "0%"}, merged=[(2, 2, 3, 2)])
    before = shop.add({"Прайс.xlsx": content}).result()
    with pytest.raises(NeedsCopy):
        shop.editor()
    after = editable(shop).result()
    assert (after["goods"].rows(), after.warnings) == (before["goods"].rows(), before.warnings)
    shop.paste("007\t2\tинструмент\t20%\t31.12.2024\nN\t3,5\t\t0,5\t")
    assert [list(row.values())[1:5] for row in shop.result()["goods"].rows()] == [
        [2000, "tool", 0.2, datetime.date(2024, 12, 31)],
        [300, "food", 0.15, datetime.date(2024, 3, 1)],
        [3500, None, 0.5, None],
    ]
    shop.save(Changes(deleted=frozenset([3])))
    assert shop.column("good") == ["<r>x</r>", "N"]
    assert shop.project.files.read("books/one/Прайс.xlsx") == content


def test_the_filled_template_is_copied_and_takes_a_value_of_a_later_edition(shop, tmp_path):
    rules = tmp_path / "shop" / "shop.rules"
    program = shop.project.program(shop.project.settings.choice())
    editable(shop.add({"Шаблон.xlsx": template_workbook(program, "ru")}))
    editions = 'edition "old" until 2024-12-31\nedition "new" from 2025-01-01\n\nunit RUB'
    later = '\nsince "new"\n    extend Kind\n        toy "игрушка" / "toy"\n'
    rules.write_text(RULES.replace("unit RUB", editions) + later, encoding="utf-8")
    shop.paste("Товар\tЦена\tВид\nМяч\t5\tигрушка")
    assert [each.fault.value for each in shop.examined().faults] == ["toy"]
    shop.project.settings.choose(edition="new")
    assert (shop.column("good"), shop.column("kind")) == (["Мяч"], ["toy"])


def test_a_fault_survives_the_copy_and_is_mended_there(shop):
    shop.add({"goods.xlsx": workbook({"Лист1": [["good", "price"], ["A", "#N/A"]]})})
    faults = [each.fault for each in shop.examined().faults]
    assert [each.fault for each in editable(shop).examined().faults] == faults != []
    shop.paste("A\t12345678901234,56")
    assert shop.column("price") == [12345678901234.56]


@pytest.mark.parametrize("path", SAVED_WORKBOOKS, ids=lambda path: path.name)
def test_a_workbook_of_any_format_is_copied_cell_for_cell(path):
    contents = contents_of(path.name, path.read_bytes())
    copied = contents_of("copy.xlsx", editable_bytes(path.name, contents))
    for title, sheet in contents.sheets.items():
        cells = [[cell for row in each.rows for cell in row if cell != ""] for each in (sheet, copied.sheets[title])]
        assert cells[0] == cells[1]


def test_the_mapping_follows_a_workbook_to_its_new_format(shop):
    content = workbook({"A": [["good", "price"], ["A", 1]]})
    shop.add({"Прайс.xlsm": content, "book.toml": '[tables.goods]\nfiles = "прайс.xlsm"\n'})
    assert (editable(shop).column("price"), shop.text("book.toml")) == ([1], '[tables.goods]\nfiles = "Прайс.xlsx"\n')
    shop.add({"Прайс.xlsm": content, "book.toml": '[tables.goods]\nfiles = "*.xlsm"\n'}, "two")
    with pytest.raises(UsageError, match="by a pattern"):
        copy_of_book(shop.project, shop.book, "three", DAY, is_editable=True)
    assert shop.project.books.names() == ["books/copy", "books/one", "books/two"]


def test_a_copy_is_recorded_with_its_original(tmp_path):
    shop = Shop(tmp_path).add({"goods.csv": "item;price\nA;1\n"})
    original = shop.project.settings.choice()
    copy = copy_of_book(shop.project, original.book, "two", original.on)
    assert shop.project.settings.remembered("copies") == {copy: original.book}
