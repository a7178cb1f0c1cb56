"""`Rulebook.evaluate(…, standing=RESULT)` gives what reading the whole changed book would."""

import pytest
from reuse.market import shown

from metodika.runtime import DataError, Rulebook, UsageError

RULES = """\
rulebook shop
input goods "Товары" / "Goods"
    key good: text
    price: number
    origin: text?
input stock
    key good -> goods
    count: number
optional input countries
    key origin: text
input sales
    item -> stock
    gift -> goods?
    worth = item.count * item.good.price - (gift.price otherwise 0)
output sales: item, gift, worth
"""
BOOK = {
    "goods": {"good": ["tea", "jam", "oil"], "price": [2, 3, 5], "origin": ["India", None, None]},
    "stock": {"good": ["jam", "tea"], "count": [10, 20]},
    "countries": {"origin": ["India"]},
    "sales": {"item": ["tea", "jam", "tea"], "gift": [None, "oil", "tea"]},
}


def evaluate(data, standing=None, rules=RULES):
    return Rulebook.from_text(rules).evaluate(data, on="2024-07-01", standing=standing)


@pytest.mark.parametrize(
    "new",
    [
        {},
        {"goods": {"good": ["tea", "jam", "oil"], "price": [7, 8, 9]}},
        {"goods": {"good": ["oil", "egg", "jam", "tea"], "price": [7, 1, 8, 9]}},
        {"stock": {"good": ["oil", "tea", "jam"], "count": [1, 2, 3]}},
        {
            "goods": {"good": ["jam", "oil", "tea"], "price": [7, 8, 9]},
            "stock": {"good": ["jam", "tea"], "count": [1, 2]},
        },
        {
            "goods": {"good": ["jam", "tea", "oil"], "price": [7, 8, 9]},
            "stock": {"good": ["tea", "jam"], "count": [1, 2]},
        },
        {"sales": {"item": ["jam"]}},
        {"countries": {"origin": ["INDIA"]}},
    ],
)
def test_it_is_the_same_as_reading_it_all(new):
    standing = evaluate(BOOK)
    before = shown(standing)
    result, expected = evaluate(new, standing), evaluate(BOOK | new)
    assert (shown(result), result.warnings) == (shown(expected), expected.warnings)
    assert shown(evaluate({}, standing)) == before


def test_the_other_tables_keep_their_arrays_while_the_rows_that_they_name_stay():
    standing = evaluate(BOOK)
    result = evaluate({"Товары": {"good": ["tea", "jam", "oil", "egg"], "price": [1, 1, 1, 1]}}, standing)
    assert [name for name, table in result.book.tables.items() if table is not standing.book.tables[name]] == ["goods"]


def test_a_row_that_is_still_named_may_not_go():
    with pytest.raises(DataError) as caught:
        evaluate({"goods": {"good": ["tea", "jam"], "price": [1, 2]}}, evaluate(BOOK))
    assert [(each.file, each.line, each.column, each.value) for each in caught.value.faults] == [
        ("sales", 2, "gift", "oil")
    ]


def test_a_new_table_is_checked_like_any_other():
    with pytest.raises(DataError, match="the key is repeated"):
        evaluate({"stock": {"good": ["tea", "jam", "tea"], "count": [1, 2, 3]}}, evaluate(BOOK))


def test_a_warning_about_two_tables_goes_once_either_is_mended():
    standing = evaluate(BOOK | {"countries": {"origin": ["INDIA"]}})
    assert len(standing.warnings) == 1
    assert evaluate({"stock": BOOK["stock"]}, standing).warnings == standing.warnings
    assert evaluate({"countries": BOOK["countries"]}, standing).warnings == ()


def test_a_file_is_read_by_the_mapping_of_the_book(tmp_path):
    (tmp_path / "book.toml").write_text('[tables.goods]\ncolumns = { price = "Cost" }\n', encoding="utf-8")
    files = {"goods": "good,Cost\ntea,2\n", "stock": "good,count\ntea,10\n", "sales": "item\ntea\n"}
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    standing = evaluate(tmp_path)
    (tmp_path / "sales.csv").unlink()
    (tmp_path / "goods.csv").write_text("good,Cost\ntea,4\n", encoding="utf-8")
    assert evaluate({"goods": tmp_path / "goods.csv"}, standing)["sales"]["worth"] == [40]


@pytest.mark.parametrize(
    ("data", "rules", "words"),
    [
        ({"good": BOOK["goods"]}, RULES, "no input table 'good'"),
        ({"goods": BOOK["goods"], "Товары": BOOK["goods"]}, RULES, "given twice"),
        ("folder", RULES, "a mapping of table names"),
        ({}, RULES.replace("count: number", "count: integer"), "declare the table stock otherwise"),
    ],
)
def test_what_cannot_be_meant_is_refused(data, rules, words):
    with pytest.raises(UsageError, match=words):
        evaluate(data, evaluate(BOOK), rules)
