"""Reading only the changed tables must give the book that reading all of them gives."""

import datetime
import random

import numpy as np
import pytest

from metodika.runtime import Result, Rulebook
from metodika.runtime.faults import DataError
from metodika.runtime.reading import read_book
from metodika.runtime.settings import settle
from metodika.service import joining
from metodika.service.stored_tables import stored_tables_of
from metodika.service.uploads import read_alone, without_references

ON = datetime.date(2024, 7, 1)
RULES = """rulebook shop
choice Size
    small
    large
input items
    key item: text
    parent -> items?
    size: Size
    price: number
input bins
    key bin: text
    key item -> items
    count: number
input stock
    key item -> items
    count: number
optional input labels
    bin: text
    note: text?
operation put
    bin: text
    item -> items
    change bins[bin, item].count += 1
    change stock[item].count += 1
    check always = 1 > 0
output bins: count
"""
ITEMS = ["nail", "bolt", "007", "A", "7", "NULL"]
BINS = ["A", "B", "А", "01", "1", "nail", "NULL"]  # the third is Cyrillic


def rows_of(name, chance):
    items = ITEMS[: chance.randint(3, 6)]
    if chance.random() < 0.2:
        chance.shuffle(items)
    size, bins = lambda: chance.choice(["small", "large"]), chance.sample(BINS, 2)
    return {
        "items": [
            {"item": item, "parent": chance.choice([None, *items]), "size": size(), "price": chance.randint(1, 9)}
            for item in items
        ],
        "bins": [{"bin": bin, "item": chance.choice(ITEMS[:4]), "count": "0.10000000000000000001"} for bin in bins],
        "stock": [{"item": item, "count": 1} for item in items[:2]],
        "labels": [{"bin": bin, "note": chance.choice([None, *BINS])} for bin in bins[: chance.randint(0, 2)]],
    }[name]


def described(join, *arguments):
    try:
        book = join(*arguments)
    except DataError as error:
        return None, error.faults

    def column(cells):
        is_float = cells.values.dtype == np.float64
        values = list(map(cells.fraction, range(len(cells.values)))) if is_float else cells.values.tolist()
        return values, None if cells.present is None else cells.present.tolist(), cells.changed

    tables = {
        name: ({column_name: column(cells) for column_name, cells in data.columns.items()}, data.origin.file)
        for name, data in book.tables.items()
    }
    return book, (tables, [book.texts[code] for code in range(last_code(book) + 1)], book.warnings)


def last_code(book):
    columns = (("items", "item"), ("bins", "bin"), ("labels", "bin"), ("labels", "note"))
    found = (book.tables[table].columns.get(name) for table, name in columns)
    return max(cells.values.max(initial=0) for cells in found if cells is not None)


@pytest.fixture(scope="module")
def rulebook(tmp_path_factory):
    path = tmp_path_factory.mktemp("rules") / "shop.rules"
    path.write_text(RULES, encoding="utf-8")
    return Rulebook.load(path)


def first_book(schema):
    tables = {
        "items": [{"item": item, "size": "small", "price": 1} for item in ITEMS[:3]],
        "bins": [{"bin": "B", "item": "nail", "count": 5}],
        "stock": [{"item": "bolt", "count": 5}],
    }
    return joining.book_of(stored_tables_of(read_book(schema, tables), schema), schema)


def test_random_changes_give_the_books_warnings_and_faults_of_a_whole_reading(rulebook):
    program, chance = rulebook.program(ON), random.Random(5)
    schema, seen = program.inputs, {"refused": 0, "warned": 0, "arrays kept": 0}
    for step in range(200):
        if step % 10 == 0:
            held = first_book(schema)
        if chance.random() < 0.3:
            ledger = Result(program, held, settle(program, ON, {})).ledger()
            ledger.apply({"operation": "x", "bin": chance.choice(BINS[:-1]), "item": chance.choice(ITEMS[:3])})
            held = ledger.book()
        changed = {
            table.name: read_alone(without_references(table, schema, partial=False), rows_of(table.name, chance))
            for table in chance.sample(schema, chance.choice([1, 1, 2]))
        }
        _, expected = described(joining.book_of, stored_tables_of(held, schema) | changed, schema)
        book, found = described(joining.book_with, held, changed, schema)
        assert found == expected, step
        seen["refused"] += book is None
        seen["warned"] += bool(book and book.warnings)
        seen["arrays kept"] += bool(book and book.tables["stock"] is held.tables["stock"])
        held = book or held
    assert min(seen.values()) > 20, seen
