"""The ways of reading that only a large table takes give what the plain ways give."""

from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from attrs import evolve

from metodika.dsl.schema import Field
from metodika.runtime.book import Cells
from metodika.runtime.faults import DataError
from metodika.runtime.reading import books, grid, parquet, read_ahead, read_book, repeats, row_groups, table_to_arrow

ROWS = 60
SHAPES = {
    "dictionaries": lambda table, path: pq.write_table(table, path, row_group_size=7),
    "plain texts": lambda table, path: pq.write_table(table, path, row_group_size=3, use_dictionary=False),
    "zstd": lambda table, path: pq.write_table(table, path, row_group_size=25, compression="zstd"),
    "polars": lambda table, path: pl.from_arrow(table).write_parquet(path, row_group_size=11),
}


def items(**changed):
    columns = {
        "item": [f"Бумага {row * 7 % ROWS}" for row in range(ROWS)],
        "amount": [row / 8 for row in range(ROWS)],
        "rate": [None if row % 9 == 0 or row > 40 else row / 100 for row in range(ROWS)],
        "due": [date(2024, 1, 1 + row % 5) for row in range(ROWS)],
        "active": [row % 2 == 0 for row in range(ROWS)],
        "kind": [None if row < 20 else ["ordinary_share", "bond"][row % 2] for row in range(ROWS)],
        "days": pa.array([None if row == 33 else -row for row in range(ROWS)], pa.int16()),
        "note": pa.nulls(ROWS, pa.string()),
        "ar": [str(row % 4) for row in range(ROWS)],
    }
    return pa.table(columns | changed)


def outcome(reader, path, table=None):
    """All that reading gives: the columns with the codes of their texts, or else the faults."""
    try:
        book = reader.book(path, table or reader.items)
    except DataError as error:
        return error.faults
    data = book.tables["items"]
    cells = {name: (each.values.tobytes(), str(each.present)) for name, each in data.columns.items()}
    return cells, [book.texts[code] for code in range(len(book.texts))], data.origin.totals, book.warnings


@pytest.fixture
def shrink(monkeypatch):
    """Lowers the thresholds when called. Gives a list that gets an entry for each file read in batches."""

    def apply():
        joined = []

        def whole_columns(*arguments):
            joined.append(row_groups.whole_columns(*arguments))
            return joined[-1]

        monkeypatch.setenv("METODIKA_THREADS", "3")
        monkeypatch.setattr(row_groups, "ROWS_AT_ONCE", 8)
        monkeypatch.setattr(grid, "_ROWS_IN_CACHE", 4)
        monkeypatch.setattr(grid, "_ROWS_A_TASK", 12)
        monkeypatch.setattr(repeats, "_ROWS_WORTH_THREADS", 2)
        monkeypatch.setattr(parquet, "whole_columns", whole_columns)
        return joined

    return apply


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("changed", "faults"),
    [
        ({}, 0),
        ({"amount": [1e308] * ROWS}, 0),
        ({"amount": [*[1.0] * 50, None, float("nan"), float("inf"), *[2.0] * 7]}, 3),
        ({"item": [*map(str, range(100, 99 + ROWS)), "103"]}, 1),
        ({"kind": [*["bond"] * 58, "bund", ""]}, 1),
    ],
)
def test_row_groups_read_apart_give_the_same_table(reader, shrink, shape, changed, faults):
    path = reader.folder / "items.parquet"
    SHAPES[shape](items(**changed), path)
    whole = outcome(reader, path)
    assert len(reader.faults(path)) == faults if faults else len(reader.rows(path)) == ROWS
    joined = shrink()
    assert outcome(reader, path) == whole
    assert len(joined) == 1


def test_a_damaged_file_has_the_same_fault_when_read_in_batches(reader, shrink):
    path = reader.folder / "items.parquet"
    table = evolve(reader.items, fields=(Field("item", "text"), Field("amount", "number")))
    rows = pa.table({"item": list("ABCAB" * 4), "amount": range(20)})
    pq.write_table(rows, path, compression="none", row_group_size=10, write_statistics=False, store_schema=False)
    whole = path.read_bytes()
    damaged = [whole[:place] + b"\x7f" + whole[place + 1 :] for place in range(0, len(whole), 3)]
    expected = [outcome(reader, reader.write(path.name, content), table) for content in damaged]
    shrink()
    assert [outcome(reader, reader.write(path.name, content), table) for content in damaged] == expected


@pytest.mark.parametrize("spread", [1, 1000, 2**20])
def test_a_repeated_key_is_found_wherever_it_sorts(shrink, spread):
    shrink()
    numbers = np.random.default_rng(0).permutation(31).astype(np.int32) * spread
    for repeated in (None, *range(30)):
        keys = numbers if repeated is None else np.append(numbers[:30], numbers[repeated])
        assert repeats.has_repeats([Cells(keys)]) == (repeated is not None)
        assert repeats.has_repeats([Cells(keys), Cells(keys // 2)]) == (repeated is not None)


@pytest.mark.parametrize(
    ("texts", "scale"),
    [
        (["0.10", "-0.07", "99999999999.99", "-99999999999.99", None], 2),
        (["0.000000000001", "0", "-9.999999999999"], 12),
        (["9999999999999", "-3"], 0),
        (["0.01", "184467440737095516.17", None], 2),
        (["0.01", "-184467440737095516.15"], 2),
        (["1234567890123456.78"], 2),
    ],
)
def test_decimals_are_read_exactly(reader, texts, scale):
    numbers = [text and Decimal(text) for text in texts]
    column = pa.array([Decimal(1), *numbers], pa.decimal128(38, scale))[1:]
    rows = pa.table({"item": list("ABCDE")[: len(texts)], "amount": [1] * len(texts), "ar": column})
    assert reader.amounts(rows, "ar") == [number or 0 for number in numbers]
    assert [cell is None for cell in reader.column("ar", rows)] == [text is None for text in texts]


@pytest.mark.parametrize("form", ["csv", "parquet"])
@pytest.mark.parametrize("flaw", [None, "cut short", "repeated", "unknown"])
def test_a_book_is_the_same_when_its_largest_file_is_read_ahead(reader, monkeypatch, form, flaw):
    reader.write("owners.csv", "owner,group\nСевер-Газ,Север\nСевер,\n" + "Север,Юг\n" * (flaw == "repeated"))
    reader.write("items.csv", "item,amount\n" + "".join(f"A{row},1\n" for row in range(ROWS)))
    held = [f"A{row}" for row in range(ROWS - 1)] + [{"repeated": "A7", "unknown": "B"}.get(flaw, f"A{ROWS - 1}")]
    path = reader.folder / f"holdings.{form}"
    getattr(pl.DataFrame({"owner": "Север", "item": held, "quantity": 2}), f"write_{form}")(path)
    if flaw == "cut short":
        path.write_bytes(path.read_bytes()[:-12])
    schema = [reader.owners, reader.items, reader.holdings]

    def read():
        if flaw:
            return reader.book_faults(schema=schema)
        book = read_book(schema, reader.folder)
        return book.tables["holdings"].origin.sha256, table_to_arrow(reader.holdings, book, schema)

    expected, ahead = read(), []
    monkeypatch.setenv("METODIKA_THREADS", "2")
    monkeypatch.setattr(read_ahead, "BYTES_WORTH_READING_AHEAD", 1)
    monkeypatch.setattr(books, "ROWS_WORTH_THREADS", 1)
    monkeypatch.setattr(books, "preloaded", lambda *given: ahead.append(given[0].name) or read_ahead.preloaded(*given))
    assert read() == expected
    assert ahead == ["holdings"]
