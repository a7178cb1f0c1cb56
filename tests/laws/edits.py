"""Random edits of a case's book, parameters and formulas, as a user makes them between two evaluations."""

import re
from decimal import Decimal

from attrs import evolve, frozen

_SWAPS = {" + ": " - ", " - ": " + ", " * ": " + ", " < ": " <= ", " <= ": " < ", " > ": " >= ", "min(": "max(",
          "max(": "min(", "sum(": "max(", " and ": " or ", "floor(": "ceil(", " descending": ""}  # fmt: skip
_EDITABLE = re.compile("|".join([*map(re.escape, _SWAPS), r"(?<= )\d\b"]))
_BEYOND_A_FLOAT = Decimal("1e-21")


@frozen
class Situation:
    rules: str
    replacements: str
    book: dict[str, list[dict]]
    rate: str = "1.1"


def edited(random, situation):
    return random.choice(_EDITS)(random, situation)


def _with_rows(situation, table, rows):
    return evolve(situation, book={**situation.book, table: rows})


def _with_cell(random, situation, suits, change):
    cells = [
        (table, place, name)
        for table, rows in situation.book.items()
        for place, row in enumerate(rows)
        for name, value in row.items()
        if suits(name, value)
    ]
    if not cells:
        return situation
    table, place, name = random.choice(cells)
    rows = list(situation.book[table])
    rows[place] = {**rows[place], name: change(rows[place][name], [row.get(name) for row in rows])}
    return _with_rows(situation, table, rows)


def _is_decimal(name, value):
    return isinstance(value, Decimal) and name != "n"


def _number(random, situation):
    return _with_cell(random, situation, _is_decimal, lambda value, _: value + Decimal(random.randint(-30, 30)) / 10)


def _last_digits(random, situation):
    """The float stays the same, unless it is 0."""
    return _with_cell(random, situation, _is_decimal, lambda value, _: value + random.choice([1, -1]) * _BEYOND_A_FLOAT)


def _copied_cell(random, situation):
    """Of any kind: a text, a reference, a flag or a date."""
    return _with_cell(random, situation, lambda name, _: name != "item", lambda _, column: random.choice(column))


def _renamed(random, situation):
    """Another text takes the code of the old one, and another place in the alphabet."""
    values = {value for rows in situation.book.values() for row in rows for value in row.values()}
    texts = sorted(value for value in values if type(value) is str)
    old = random.choice(texts or [""])
    new = random.choice(["A", "z"]) + old

    def renamed(row):
        return {name: new if value == old and old != "pad" else value for name, value in row.items()}

    return evolve(situation, book={table: list(map(renamed, rows)) for table, rows in situation.book.items()})


def _removed_row(random, situation):
    table = random.choice(["items", "items", *situation.book])
    rows = situation.book[table]
    return _with_rows(situation, table, random.sample(rows, len(rows) - 1) if len(rows) > 2 else rows)


def _shuffled(random, situation):
    table = random.choice(list(situation.book))
    return _with_rows(situation, table, random.sample(situation.book[table], len(situation.book[table])))


def _parameter(random, situation):
    return evolve(situation, rate=random.choice(["1.1", "0.3", "2", "1.1000000000000000000001"]))


def _formula(random, situation):
    rules = situation.rules
    start = rules.index("from items where")
    found = random.choice(list(_EDITABLE.finditer(rules, start)))
    new = _SWAPS.get(found[0], str(random.randint(1, 3)))
    return evolve(situation, rules=rules[: found.start()] + new + rules[found.end() :])


_EDITS = (
    _number,
    _number,
    _last_digits,
    _copied_cell,
    _renamed,
    _removed_row,
    _shuffled,
    _parameter,
    _formula,
    _formula,
)
