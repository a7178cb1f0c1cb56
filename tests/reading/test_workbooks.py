import re
import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter

from metodika.runtime.reading import read_book

HEADER = ["item", "amount", "rate", "note"]


def save(path, sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(path)
    return path


def rewrite_sheet(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, change(content) if "worksheets/" in name else content)
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "items.xlsx"


def test_cells_of_each_type(reader, path):
    rows = [
        [],
        [None, "Остатки"],
        [None, "Код", "Сумма", "Ставка", "due", "active"],
        [None, 101, 0.1, 0.15, date(2024, 7, 1), True],
        [],
        [None, "00102", "1 234,5", "7%", 45474, "нет"],
    ]
    save(path, {"Пояснения": [["Read me"]], "Лист1": rows})
    assert reader.rows(path) == [
        {"item": "101", "amount": 0.1, "rate": 0.15, "due": date(2024, 7, 1), "active": True},
        {"item": "00102", "amount": 1234.5, "rate": 0.07, "due": date(2024, 7, 1), "active": False},
    ]
    origin = reader.book(path).tables["items"].origin
    assert (origin.file, origin.line(0), origin.line(1)) == ("items.xlsx[Лист1]", 4, 6)


def test_a_workbook_holds_a_book(reader, tmp_path):
    sheets = {"ВЛАДЕЛЬЦЫ": [["owner"], ["Север"]], "Items ": [HEADER, ["A", 1]], "Notes": []}
    path = save(tmp_path / "book.xlsx", {**sheets, "holdings": [["item", "owner", "quantity"], ["A", "Север", 3]]})
    assert [data.size for data in read_book(reader.schema, path).tables.values()] == [1, 1, 1]
    assert [data.size for data in read_book(reader.schema, tmp_path).tables.values()] == [1, 1, 1]
    save(tmp_path / "other.xlsx", sheets)
    assert "give its path" in str(reader.book_faults()[-1])


def test_a_folder_with_one_workbook_lends_it_its_mapping(reader, tmp_path):
    holdings = [["item", "owner", "quantity"], ["A", "Север", 3]]
    save(tmp_path / "book.xlsx", {"Кто": [["owner"], ["Север"]], "items": [HEADER, ["A", 1]], "holdings": holdings})
    (tmp_path / "book.toml").write_text('[tables.owners]\nsheets = "Кто"\n', encoding="utf-8")
    assert read_book(reader.schema, tmp_path).tables["owners"].origin.file == "book.xlsx[Кто]"


def test_two_sheets_that_could_be_the_table(reader, path):
    sheets = {"June": [HEADER, ["A", 1]], "July": [HEADER, ["A", 2]]}
    assert "'June' and 'July'" in reader.fault(save(path, sheets)).message
    assert reader.amounts(save(path, {**sheets, "items": [HEADER, ["A", 3]]})) == [3]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["B", 1, "#N/A"], "spreadsheet's error"),
        (["B", 1, None, "#REF!"], "spreadsheet's error"),
        (["B", 1, "=1/4"], "no result"),
        (["B", date(2024, 5, 1)], "turned it into a date"),
        ([date(2024, 5, 1), 1], "Text format"),
        ([4.0702810e19, 1], "all of a code's digits"),
        (["Итого", 1], "totals row"),
    ],
)
def test_what_a_spreadsheet_spoils_is_not_read_as_empty(reader, path, row, words):
    fault = reader.fault(save(path, {"items": [HEADER, ["A", 1], row]}))
    assert fault.line == 3
    assert words in str(fault)


def test_a_formula_gives_its_stored_result_but_not_a_placeholder(reader, path):
    def written(*result):
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, HEADER)
            sheet.write(1, 0, "A")
            sheet.write_formula(1, 1, "=2+3", None, *result)
        return path

    assert reader.amounts(written(5)) == [5]
    assert "no result" in reader.fault(written()).message


def test_merged_cells(reader, path):
    sheets = {"items": [HEADER, ["A", 1, 0.5, "same"], ["B", 2]]}
    assert reader.column("note", save(path, sheets, lambda book: book["items"].merge_cells("D2:D3"))) == ["same"] * 2
    assert "merged" in reader.fault(save(path, sheets, lambda book: book["items"].merge_cells("C2:C3"))).message


def test_days_counted_from_1904(reader, path):
    rows = [["item", "amount", "due"], ["A", 1, date(2024, 7, 1)], ["B", 1, 44012]]
    save(path, {"items": rows}, lambda book: setattr(book, "epoch", openpyxl.utils.datetime.CALENDAR_MAC_1904))
    assert reader.column("due", path) == [date(2024, 7, 1)] * 2


def test_cells_without_addresses(reader, path):
    def strip(xml):
        return re.sub(rb' r="\w+"', b"", xml)

    assert reader.amounts(rewrite_sheet(save(path, {"items": [HEADER, ["A", 1]]}), strip)) == [1]
    fault = reader.fault(rewrite_sheet(save(path, {"items": [HEADER, ["A", 1, "#N/A"]]}), strip))
    assert (fault.line, fault.column, fault.value) == (2, "rate", "#N/A")


def test_damaged_workbooks(reader, path):
    whole = save(path, {"items": [HEADER, ["A", 1], ["B", 2]]}).read_bytes()
    assert "damaged" in reader.fault(rewrite_sheet(path, lambda xml: xml[: xml.index(b'<row r="3"')])).message
    assert "cut short" in reader.fault(reader.write("items.xlsx", whole[:-100])).message
    assert "save it as .xlsx" in reader.fault(reader.write("items.xls", b"\xd0\xcf\x11\xe0" + bytes(600))).cure
    assert reader.amounts(reader.write("items.csv", whole)) == [1, 2]
