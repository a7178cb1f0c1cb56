import hashlib
import unicodedata
from datetime import date

import pytest

from metodika.runtime.faults import FAULTS_PER_CAUSE

CLEAN = """item,amount,rate,due,active,kind
00101,1234567.89,0.15,2024-07-01,true,bond
"ПАО ""Новый Север"", Тверь",-2500,0.075,2024-02-03,false,ordinary_share
"""
ROWS = [
    {"item": "00101", "amount": 1234567.89, "rate": 0.15, "due": date(2024, 7, 1), "active": True, "kind": "bond"},
    {
        "item": 'ПАО "Новый Север", Тверь',
        "amount": -2500,
        "rate": 0.075,
        "due": date(2024, 2, 3),
        "active": False,
        "kind": "ordinary_share",
    },
]
RUSSIAN = """Остатки "на утро;;;;;;
;;;;;;
 KIND ;Код;СУММА;Ставка;дата расчетов;Active;
Облигация;="00101";1\xa0234\xa0567,89;15%;01.07.2024;ИСТИНА;

обыкновенная акция; ПАО "Новый\xa0Север", Тверь ;-2 500,00 руб.;7,5 %;45325;нет;
;;;;;;
"""
FORMS = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "1251": CLEAN.encode("cp1251"),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "dos end": CLEAN + "\x1a",
    "padded quotes": CLEAN.replace('\n"', '\n  "'),
    "trailing commas in rows": CLEAN.replace("bond", "bond,,"),
    "russian excel": RUSSIAN.replace("\n", "\r\n").encode("cp1251"),
    "unicode text": RUSSIAN.replace(";", "\t").encode("utf-16"),
    "declared delimiter": "sep=^\n" + RUSSIAN.replace(";", "^"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(reader, form):
    assert reader.rows(FORMS[form]) == ROWS
    assert reader.book(FORMS[form]).warnings == ()


@pytest.mark.parametrize("encoding", ["cp866", "koi8-r", "mac-cyrillic"])
def test_another_code_page_needs_its_name(reader, encoding):
    assert "--encoding" in str(reader.fault(CLEAN.encode(encoding)))
    assert reader.rows(CLEAN.encode(encoding), encoding=encoding) == ROWS
    assert reader.rows(CLEAN, encoding=encoding) == ROWS


def test_a_western_code_page_is_not_taken_for_russian(reader):
    assert "--encoding" in str(reader.fault("item,amount\nSociété,1\n".encode("cp1252")))


def test_an_unusual_delimiter_needs_its_option(reader):
    assert "--delimiter" in str(reader.fault("item~amount\nA~1\n"))
    assert reader.amounts("item~amount\nA~1\n", delimiter="~") == [1]


def test_one_column_may_hold_commas(reader):
    assert reader.rows("owner\nРога, копыта\n", reader.owners) == [{"owner": "Рога, копыта"}]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("item,amount\nA,1\nB,2\n", [2, 3]),
        ("Title\n\nitem,amount\n\nA,1\r\n\r\n,\nB,2\n\n", [5, 8]),
        ('item,amount,note\nA,1,"two\nlines"\n\nB,2,\n', [2, 5]),
    ],
)
def test_lines_are_those_of_the_file(reader, text, lines):
    origin = reader.book(text).tables["items"].origin
    assert [origin.line(row) for row in range(origin.rows)] == lines
    assert (origin.file, origin.sha256) == ("items.csv", hashlib.sha256(text.encode()).hexdigest())
    assert reader.fault(text.replace("B,2", "B,x")).line == lines[1]


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("", None, "is empty"),
        ("A,1\nB,2\n", None, "no header"),
        ("item,amount,rate\nA,1,0\nB,2", 3, "cut short"),
        ('item,amount,note\nA,1,\nB,2,"cu', 3, "does not close"),
        ('item,amount\n"A,1\nB,2\n"C",3\n', 2, "does not close"),
        ("item,amount,note\nA,1,Север".encode()[:-1], 2, "cut short"),
        ("item,amount\nA,1\n".encode("utf-16")[:-1], 2, "cut short"),
        (b"item,amount\nA,1\n\0\0\0\0", 3, "zero bytes"),
        ("item,amount\nСевер,1\n".encode() + "Юг,2\n".encode("cp1251"), 3, "differ in encoding"),
        ("item,amount\nA,1,5\n", 2, "decimal comma"),
        ("item,amount,\nA,1,5\n", 2, "decimal comma"),
        ("item,amount,\nA,1,5\nB,2\n", 2, "decimal comma"),
        ("item,amount,rate\nA,1\nB,2,0\n", 2, "has 2 cells"),
        ("item,amount\nA,\n", 2, "required cell is empty"),
        ("item,amout\nA,1\n", 1, "'amout'"),
        ("item,amount,Сумма\nA,1,2\n", 1, "both 'amount'"),
        ("item,amount,rаte\nA,1,0\n", 1, "look alike"),
        ("A,1\nitem,amount\nB,2\n", 1, "above the header"),
        ("item,amount\nA,1\nitem,amount\nB,2\n", 3, "header comes again"),
        ("item,amount\nA,1\nИтого:,7\nB,2\n", 3, "totals row"),
        ("item,amount\nA,1\nB,2\nTotal,3\n", 4, "totals row"),
        ("item,amount\nA,1\nB,2\n,3\n", 4, "totals row"),
        ("item,amount,due\nA,1,\nВсего,1\n", 3, "totals row"),
        ("item,amount,note\nA,1,#N/A\n", 2, "spreadsheet's error"),
        ("item,amount,due\nA,1,#####\n", 2, "spreadsheet's error"),
        ("item;amount\n4,07028E+19;1\n", 2, "rounded this code"),
        ("item,amount\n?????,1\n", 2, "letters were lost"),
        ("item,amount,kind\nA,1,bnod\n", 2, "Did you mean 'bond'"),
        ("item,amount,active\nA,1,2\n", 2, "да or нет"),
    ],
)
def test_a_bad_file_gets_one_fault_that_names_the_cause(reader, content, line, words):
    fault = reader.fault(content)
    assert (fault.file, fault.line) == ("items.csv", line)
    assert words in str(fault)


def test_total_may_be_a_name(reader):
    assert reader.column("item", "item,amount\nA,1\nB,2\nTotal,50\n") == ["A", "B", "Total"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("item,amount,rtae,comment\nA,1,0,x\n", "Did you mean 'rate'"),
        (",item,amount\n0,A,1\n", "no heading"),
        ("item,amount\nA,12", "cut short"),
        ("item,amount,note\nA,1,NULL\n", "not as an empty cell"),
        ("item;amount\nA;1,23457E+11\n", "last digits"),
        ("item,amount,rate\nA,1,1.5\nB,1,1.75\n", "--percent items.rate"),
        ("item,amount\nSBER,1\nSBЕR,2\n", "look alike"),
        ("item,amount\n007,1\n7,2\n", "leading zeros"),
    ],
)
def test_a_doubt_gets_a_warning_in_both_languages(reader, content, words):
    (warning,) = reader.book(content).warnings
    assert words in warning.text("en")
    assert warning.russian in warning.text("ru")


def test_faults_past_the_first_of_a_cause_are_counted(reader):
    faults = reader.faults("item,amount,due\n" + "".join(f"A{n},x{n},soon\n" for n in range(100)))
    assert len(faults) == 2 * (FAULTS_PER_CAUSE + 1)
    assert str(faults[FAULTS_PER_CAUSE]) == "items.csv, column amount: and 80 more rows: not a number"


def test_numbered_columns_keep_their_names_and_empty_ones_are_left_out(reader):
    columns = reader.book("item,amount,AR,ar2,ar3,rate\nA,1,0.5,0.25,,\n").tables["items"].columns
    assert list(columns) == ["item", "amount", "ar", "ar2"]
    assert columns["ar2"].values.tolist() == [0.25]


@pytest.mark.parametrize(
    "header", ["Код,Сумма,Признак\nitem,amount,active\n", "item,amount,active\nКод,Сумма,Признак\n"]
)
def test_a_header_may_have_a_row_of_labels_beside_it(reader, header):
    assert reader.rows(header + "A,1,да\n") == [{"item": "A", "amount": 1, "active": True}]
