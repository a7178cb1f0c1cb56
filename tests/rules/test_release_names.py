"""All that the rulebooks of release 0.1.0 declared is still there, for the rulebooks and programs that rest on it."""

import pytest

from metodika.dsl.declarations import collect
from metodika.dsl.loading import load_texts
from metodika.dsl.name_clashes import declared_names
from metodika.dsl.released import released_names, released_sources
from metodika.rules import FOLDER
from metodika.runtime import Rulebook

RELEASED = released_sources(FOLDER)
# A factor that is not in use has no coefficients now, as docs/upgrading.md says.
MAY_NOW_BE_EMPTY = {("output", "factors", name) for name in ("ar", "ma", "omega", "alpha", "gamma", "beta")}


def type_of(column):
    return column.value.type_text, tuple(axis.name for axis in column.axes), column.role == "check"


def promised(rulebook, edition):
    """What another rulebook or a program can name, each with what it may count on."""
    program = rulebook.program(edition=edition)
    found = {("unit", name): unit.decimals for name, unit in program.units.items()}
    # A new value would leave a user's decision without a row for it.
    found |= {("choice", name): set(values) for name, values in program.choices.items()}
    found |= {("parameter", name): type_of(each.column) for name, each in program.parameters.items()}
    found |= {("column", column.full_name): type_of(column) for column in program.columns()}
    found |= {("cell", column.full_name): True for column in program.columns() if column.cell}
    for name, table in program.tables.items():
        found["table", name] = table.space.is_axis, [key.name for key in table.keys]
    for name, function in collect(rulebook.rules, program.edition).functions.items():
        found["function", name] = [each.type and each.type.span.text for each in function.statement.arguments]
    shown = {name: output.columns for name, output in program.outputs.items()}
    for output, columns in (shown | {each.table.name: each.listed for each in program.operations}).items():
        found |= {("output", output, name): type_of(column) for name, column in columns.items()}
    return found


@pytest.mark.parametrize("name", RELEASED)
def test_no_name_is_lost_and_none_changes_its_type(name):
    today = Rulebook.load(name)
    released = Rulebook(load_texts(RELEASED[book.name] for book in today.rules.books))
    for edition in released.editions or [None]:
        before, now = promised(released, edition), promised(today, edition)
        # A stack takes on a column of its source only once some formula reads it there.
        for _, column in (key for key in before.keys() - now.keys() if key[0] == "column"):
            table, _, word = column.partition(".")
            reader = Rulebook.from_text(f"rulebook reader uses {name}\n{table}.copy = {word}\noutput {table}: copy\n")
            assert reader.rules.warning is None
            now["column", column] = promised(reader, edition).get(("column", column), "lost")
        for key in MAY_NOW_BE_EMPTY & before.keys():
            before[key] = (f"{before[key][0]}?", *before[key][1:])
        assert {key: (was, now.get(key, "lost")) for key, was in before.items() if now.get(key, "lost") != was} == {}
    # A column that the release had without declaring it, as a stack has its sources', must not pass for a new one.
    gained = declared_names(today.rules.books).keys() - declared_names(released.rules.books).keys()
    assert not gained & {column.full_name for column in released.program().columns()}


def test_the_list_of_released_names_is_that_of_the_released_texts():
    declared = {name: declared_names(load_texts([sources]).books).keys() for name, sources in RELEASED.items()}
    assert len(declared) == 5 and declared == released_names(FOLDER)
