import argparse
import subprocess
import sys
import threading
import warnings
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from attrs import evolve

from metodika.cli.reading_options import add_reading_options, reading_options
from metodika.dsl.schema import Field, InputTable
from metodika.runtime.arrow import from_numpy, from_texts, may_use_threads, to_numpy, validity
from metodika.runtime.book import Cells
from metodika.runtime.faults import DataError
from metodika.runtime.reading import ReadOptions, read_book, read_table, table_to_arrow


@pytest.fixture
def files(reader):
    reader.write("owners.csv", "owner,group\nСевер-Газ,Север\nСевер,\n")
    reader.write("items.csv", "item,amount\n00101,1\nSBER,2\n")
    reader.write("holdings.csv", "owner,item,quantity\nСевер,SBER,5\nСевер-Газ,00101,6\n")
    return reader


def test_references_become_rows(files):
    steps = []
    book = read_book(files.schema, files.folder, progress=steps.append)
    assert book.tables["holdings"].columns["owner"].values.tolist() == [1, 0]
    group = book.tables["owners"].columns["group"]
    assert (group.values.tolist(), group.present.tolist()) == ([1, 0], [True, False])
    assert book.texts.find("ordinary_share") is not None
    assert steps == ["reading holdings.csv", "reading owners.csv", "reading items.csv"]


@pytest.mark.parametrize(
    ("item", "words"),
    [("101", "leading zeros"), ("SBЕR", "look alike"), ("sber", "in case"), ("SBRE", "'SBER'"), ("Итого", "totals")],
)
def test_an_unknown_reference_is_explained(files, item, words):
    files.write("holdings.csv", f"owner,item,quantity\nСевер,{item},5\n")
    (fault,) = files.book_faults()
    assert (fault.file, fault.line, fault.value) == ("holdings.csv", 2, item)
    assert words in str(fault)


def test_a_repeated_key_names_both_lines(files):
    files.write("holdings.csv", "owner,item,quantity\nСевер,SBER,5\nСевер,00101,5\n\nСевер , SBER,6\n")
    (fault,) = files.book_faults()
    assert (fault.line, fault.value) == (5, "Север, SBER")
    assert "lines 2 and 5" in fault.message
    assert "prefix" in fault.cure


def test_repeats_are_found_in_a_key_space_too_large_to_number(reader):
    table = InputTable("wide", tuple(Field(name, "number", key=True) for name in "abcd"))
    columns = {name: [0, 10**9, 5, 10**9] for name in "abcd"}
    assert "lines 2 and 4" in reader.fault(columns, table).message


def test_all_faults_come_at_once_and_cause_no_others(files):
    (files.folder / "owners.csv").unlink()
    files.write("items.csv", "item,amount\n00101,x\nSBER,2\n,3\n,9\n")
    files.write("holdings.csv", "owner,item,quantity\nСевер,SBER,\n")
    assert [fault.message for fault in files.book_faults()] == [
        "table 'owners' is missing",
        "a required cell is empty",
        "not a number",
        "a required cell is empty",
        "a required cell is empty",
    ]


def test_file_names_vary_and_other_files_are_ignored(files):
    (files.folder / "owners.csv").rename(files.folder / "Владельцы.TXT")
    (files.folder / "items.csv").rename(files.folder / "Items.csv.csv")
    for name in ("~$items.xlsx", ".~lock.items.csv#", "items.pdf", "prices.csv"):
        files.write(name, b"\0")
    book = read_book(files.schema, files.folder)
    assert (book.tables["owners"].size, book.warnings) == (2, ())


def test_two_files_for_one_table_are_refused(files):
    files.write("ITEMS.tsv", "item\tamount\n")
    (fault,) = files.book_faults()
    assert "ITEMS.tsv and items.csv" in fault.message


@pytest.mark.parametrize("name", ["holding.csv", "holdings (1).csv", "holdings_2024-07-01.csv"])
def test_a_file_named_nearly_as_an_absent_table_is_pointed_out(files, name):
    (files.folder / "holdings.csv").rename(files.folder / name)
    book = read_book(files.schema, files.folder)
    assert book.tables["holdings"].size == 0
    assert [warning.file for warning in book.warnings] == [name]


def test_a_text_that_misses_a_key_by_its_alphabet_is_refused(reader):
    schema = [InputTable("a", (Field("grade", "text"),)), InputTable("b", (Field("grade", "text", key=True),))]
    (fault,) = reader.book_faults({"a": {"grade": ["Б", "B"]}, "b": {"grade": ["В"]}}, schema)
    assert (fault.file, fault.line) == ("a", 2)
    assert "look alike" in fault.message


def test_keys_may_be_references_and_numbers():
    schema = [
        InputTable("c", (Field("b", "reference", target="b"),)),
        InputTable("b", (Field("a", "reference", target="a", key=True),)),
        InputTable("a", (Field("a", "integer", key=True),)),
    ]
    book = read_book(schema, {"a": {"a": [10, 20, 30]}, "b": {"a": [30.0, "10"]}, "c": {"b": [10, 30]}})
    assert book.tables["c"].columns["b"].values.tolist() == [1, 0]
    assert table_to_arrow(schema[0], book, schema).to_pydict() == {"b": ["10", "30"]}


COLUMNS = {
    "item": ["A", "B"],
    "amount": [0.1, 2.0],
    "rate": [None, 0.5],
    "due": [date(2024, 7, 1), None],
    "active": [None, True],
    "kind": ["bond", None],
    "days": [3, None],
}
ROWS = [dict(zip(COLUMNS, cells, strict=True)) for cells in zip(*COLUMNS.values(), strict=True)]
FRAME = pd.DataFrame(COLUMNS).astype({"kind": "category", "due": "datetime64[ns]"})


@pytest.mark.parametrize(
    "table",
    [
        COLUMNS,
        ROWS,
        {**COLUMNS, "item": np.array(["A", "B"]), "amount": np.array([0.1, 2], np.float32)},
        {**COLUMNS, "amount": [Decimal("0.10"), Fraction(2)], "due": np.array(["2024-07-01", "NaT"], "M8[D]")},
        {**COLUMNS, "amount": pa.array([Decimal("0.1"), 2], pa.decimal128(20, 10))},
        {name: pa.array(cells).dictionary_encode() for name, cells in COLUMNS.items()},
        pa.table(COLUMNS),
        pa.concat_tables([pa.table(COLUMNS).slice(0, 1), pa.table(COLUMNS).slice(1)]),
        FRAME,
        FRAME.set_index("item").convert_dtypes(),
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).cast({"kind": pl.Categorical}),
    ],
)
def test_tables_in_memory(reader, table):
    assert reader.rows(table) == ROWS


def test_a_book_does_not_change_with_its_source(reader):
    amounts, frame = np.array([1.0]), pd.DataFrame({"item": ["A"], "amount": [1.0]})
    books = [reader.book({"item": ["A"], "amount": amounts}), reader.book(frame)]
    amounts[0] = frame.loc[0, "amount"] = 2
    assert [book.tables["items"].columns["amount"].values[0] for book in books] == [1, 1]


@pytest.mark.parametrize("table", [{"item": ["A"], "amount": []}, {"item": "A", "amount": 1}, [["A", 1]], 5])
def test_things_that_are_not_tables(reader, table):
    assert reader.fault(table).file == "items"


def test_parquet(reader):
    path = reader.folder / "items.parquet"
    pq.write_table(pa.table(COLUMNS), path, row_group_size=1)
    assert reader.rows(path) == ROWS
    FRAME.to_parquet(path)
    assert reader.rows(path) == ROWS
    pq.write_table(pa.table({"item": [1, 2], "amount": [2**53 + 1, 0]}), path)
    assert reader.amounts(path) == [2**53 + 1, 0]
    pq.write_table(pa.table(COLUMNS).slice(0, 0), path)
    assert reader.rows(path) == []
    pq.write_table(pa.table({"item": ["A", "B"], "amount": [1, float("nan")]}), path)
    assert reader.fault(path).line == 2
    assert "cut short" in reader.fault(reader.write("items.parquet", path.read_bytes()[:-20])).message


def test_a_large_file_reads_as_a_small_one_does(reader):
    size = 150_000
    text = "item;amount;rate\n" + "".join(f"Бумага {n};{n},5;{n % 100}%\n" for n in range(size))
    data = reader.book(text).tables["items"]
    assert np.array_equal(data.columns["amount"].values, np.arange(size) + 0.5)
    assert np.array_equal(data.columns["rate"].values, np.arange(size) % 100 / 100)
    assert f"lines 9 and {size + 2}" in reader.fault(text + "Бумага 7;1;0\n").message


def test_one_more_table_resolves_against_the_book(files):
    book = read_book(files.schema, files.folder)
    moves = InputTable("moves", (Field("item", "reference", target="items"), Field("quantity", "number")))
    data, warnings = read_table(moves, [{"item": "SBER", "quantity": "0.1", "qty": 1}], book, files.schema)
    assert data.columns["item"].values.tolist() == [1]
    assert [warning.column for warning in warnings] == ["qty"]
    with pytest.raises(DataError, match="line 1, column item, value 'Север': not in table 'items'"):
        read_table(moves, [{"item": "Север", "quantity": 1}], book, files.schema)
    with pytest.raises(DataError, match="required cell"):
        read_table(moves, [{"item": None, "quantity": None}], book, files.schema)


def test_export_keeps_every_digit(reader):
    exact = [Fraction("12345678901234567.89"), Fraction(1, 3), Fraction("1.234"), Fraction(10**22)]
    rates = [Fraction(7, 3), 15, 0.5, 0]
    book = reader.book({"item": list("ABCD"), "amount": exact, "rate": rates}, fraction="rate")
    data = book.tables["items"]
    old = data.columns["amount"]
    moved = Cells(old.values, None, old.digits[:2], {**old.exact, 3: Fraction(10**22 + 1)})
    book = evolve(book, tables={"items": evolve(data, columns={**data.columns, "amount": moved})})
    exported = table_to_arrow(reader.items, book, [reader.items])
    assert reader.amounts(exported) == [*exact[:3], 10**22 + 1]
    assert reader.amounts(exported, "rate") == rates


def test_arrow_helpers_respect_slices_and_nulls():
    flags = pa.chunked_array([pa.array([True] * 9 + [None, False, True]).slice(9), [True]])
    assert to_numpy(flags).tolist() == [False, False, True, True]
    assert validity(flags).tolist() == [False, True, True, True]
    assert from_numpy(np.arange(6.0)[::2], np.array([True, False, True])).to_pylist() == [0, None, 4]
    assert from_texts(["я", None, ""]).to_pylist() == ["я", None, ""]


def test_reading_does_not_import_pandas(reader):
    reader.write("a.csv", "t;n;d\nя;1 234,5;01.07.2024\nb;5%;\nc;12345678901234567890;\n")
    FRAME.rename(columns={"item": "t", "amount": "n", "due": "d"}).to_parquet(reader.folder / "b.parquet")
    script = """
import sys
from metodika.dsl.schema import Field, InputTable
from metodika.runtime.reading import read_book, table_to_arrow
fields = (Field("t", "text", key=True), Field("n", "number"), Field("d", "date", required=False))
schema = [InputTable(name, fields) for name in "ab"]
book = read_book(schema, sys.argv[1])
print([table_to_arrow(table, book, schema).num_rows for table in schema], "pandas" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script, reader.folder], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[3, 2] False"


def test_a_warning_names_the_column_or_table_that_was_meant(files):
    files.write("items.csv", "item,amount,rtae,zzz\nA,1,0,x\n")
    (files.folder / "holdings.csv").rename(files.folder / "holding.csv")
    found = {
        (warning.file, warning.column): warning.meant for warning in read_book(files.schema, files.folder).warnings
    }
    assert found == {("items.csv", "rtae"): "rate", ("items.csv", "zzz"): None, ("holding.csv", None): "holdings"}


def large_file(amounts):
    """Large enough that its columns are parsed, and its hash is taken, on other threads."""
    rows = (f"item number {row},{amounts[row % len(amounts)]},1e-299\n" for row in range(60_000))
    return "item,amount,rate\n" + "".join(rows)


@pytest.mark.parametrize(("threads", "starts_threads"), [("1", False), ("2", True)])
def test_reading_obeys_the_number_of_threads(reader, monkeypatch, threads, starts_threads):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(thread) or start(thread))
    monkeypatch.setattr(pa, "cpu_count", lambda: 2)
    monkeypatch.setenv("METODIKA_THREADS", threads)
    assert reader.book(large_file(["1.5"])).tables["items"].size == 60_000
    assert bool(started) == may_use_threads() == starts_threads


def test_extreme_numbers_raise_nothing_where_the_caller_has_numpy_raise(reader, monkeypatch):
    monkeypatch.setenv("METODIKA_THREADS", "2")
    floats = np.array([1.7e308, -1.7e308, 5e-324, 1.7e308])
    table = evolve(reader.items, fields=(Field("amount", "number", key=True), Field("rate", "fraction")))
    with warnings.catch_warnings(action="error"), np.errstate(all="raise"):
        assert reader.book(large_file(["9e299", "-9e299", "1e-299"])).tables["items"].size == 60_000
        faults = reader.faults({"amount": floats, "rate": np.array([np.inf, np.nan, 5e-324, 1e308])}, table)
    assert [fault.line for fault in faults] == [1, 2, 4, 4]


def test_command_line_options():
    parser = argparse.ArgumentParser()
    add_reading_options(parser)
    assert "1500%" in parser.format_help()
    assert reading_options(parser.parse_args([])) == ReadOptions()
    arguments = parser.parse_args(["--delimiter", "tab", "--decimal", "comma", "--percent", "a.b"])
    assert reading_options(arguments) == ReadOptions(delimiter="\t", decimal="comma", percent=["a.b"])


def test_a_damaged_parquet_file_is_read_or_refused_but_never_crashes(reader):
    path = reader.folder / "items.parquet"
    pq.write_table(pa.table({"item": list("ABCAB"), "amount": [1, 2, 3, 4, 5]}), path, compression="none")
    whole, refused = path.read_bytes(), 0
    table = evolve(reader.items, fields=(Field("item", "text"), Field("amount", "number")))
    for place in range(0, min(len(whole), 500)):
        try:
            reader.book(reader.write("items.parquet", whole[:place] + b"\x7f" + whole[place + 1 :]), table)
        except DataError:
            refused += 1
    assert refused > 50
