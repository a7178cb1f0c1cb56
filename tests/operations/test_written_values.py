"""A book that operations have written is the same book once it is saved and loaded."""

from fractions import Fraction

import pytest
from language.small_books import evaluated

from metodika.runtime import DataError
from metodika.runtime.reading import table_to_arrow

CUTTING = """
input t
    key k: text
    name: text
    note: text?
    size = length(note) otherwise -1
operation cut
    target: text
    first: integer
    last: integer
    change t["A"].note = part("ab cd" from first to last) when target = "note"
    change t["A"].name = part("ab cd" from first to last) when target = "name"
    change t[part("ab cd" from first to last)].name = "new" when target = "key"
    add t with k = "B", name = part("ab cd" from first to last) when target = "row"
    size = after(t["A"].size) otherwise -2
output cut: size
output t: name, note, size
"""


def reloaded(rules, result):
    inputs = result.program.inputs
    return evaluated(rules, **{table.name: table_to_arrow(table, result.book, inputs) for table in inputs})


def cut(target, first, last):
    ledger = evaluated(CUTTING, t=[{"k": "A", "name": "old", "note": "old"}]).ledger()
    return ledger.apply({"operation": "1", "target": target, "first": first, "last": last}), ledger.result()


@pytest.mark.parametrize(("first", "last", "note", "size"), [(9, 9, None, -1), (2, 4, "b c", 3)])
def test_a_text_of_no_characters_empties_its_cell(first, last, note, size):
    verdict, result = cut("note", first, last)
    assert verdict.figures == {"size": size}
    expected = [{"k": "A", "name": "old", "note": note, "size": size}]
    assert result["t"].rows() == reloaded(CUTTING, result)["t"].rows() == expected


@pytest.mark.parametrize(
    ("target", "message"), [("name", "t.name may not be empty"), ("key", "would lack k"), ("row", "nothing in name")]
)
def test_a_required_cell_cannot_be_emptied(target, message):
    with pytest.raises(DataError, match=message):
        cut(target, 9, 9)


@pytest.mark.parametrize("target", ["note", "key", "row"])
def test_a_text_that_reading_would_trim_is_bad_input(target):
    with pytest.raises(DataError, match="cannot hold the text «ab »"):
        cut(target, 1, 3)


@pytest.mark.parametrize(("rows", "divisor"), [(100, 1009), (2000, 1009), (100, 1024), (2000, 1024)])
def test_a_long_fraction_reads_back_exactly(rows, divisor):
    rules = f"""
input steps
    key n: integer
    level: number = 1 + (steps[n - 1].level otherwise 0) * 997 / {divisor}
input totals
    key k: text
    total: number
operation post
    n -> steps
    change totals["A"].total = n.level
output totals: total
"""
    ledger = evaluated(rules, steps={"n": list(range(1, rows + 1))}, totals=[{"k": "A", "total": 0}]).ledger()
    assert ledger.apply({"operation": "1", "n": rows}).accepted
    cells, ratio = reloaded(rules, ledger.result()).book.tables["totals"].columns["total"], Fraction(997, divisor)
    is_exact = cells.fraction(0) == (1 - ratio**rows) / (1 - ratio)
    assert is_exact
