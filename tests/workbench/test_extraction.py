"""A row of a book's results as a small example."""

import datetime

import pytest

from metodika.dsl.source import Source
from metodika.dsl.syntax.formatter import format_source
from metodika.runtime import Rulebook, UsageError
from metodika.runtime.demo import demo_of
from metodika.runtime.testing import run_examples
from metodika.runtime.testing.example_text import example_text
from metodika.runtime.testing.extraction import MOST_ROWS, TooManyRows, extract_example

DAY = datetime.date(2024, 7, 1)
RULES = """\
rulebook shelves
unit kg decimals 2
parameter factor: number default 1
input halls
    key hall: text
input boxes
    key box: text
    hall -> halls
    share: fraction
input things
    key thing: text
    box -> boxes
    mass: kg
boxes.load: kg = sum(things.mass) * factor
boxes.third: fraction = share / 3
output boxes: load, third
"""
BOOK = {
    "halls": [{"hall": "H"}, {"hall": "G"}],
    "boxes": [
        {"box": 'a|"#', "hall": "H", "share": "0.25"},
        {"box": "B", "hall": "H", "share": "0.75"},
        {"box": "C", "hall": "G", "share": "1"},
    ],
    "things": [
        {"thing": "pin", "box": 'a|"#', "mass": "1.005"},
        {"thing": "nut", "box": "B", "mass": "2"},
        {"thing": "rod", "box": "C", "mass": "4"},
    ],
}


def extracted(rules, book=BOOK, output="boxes", row=0, **options):
    """The extract and its text, which has been seen to pass."""
    extract = extract_example(Rulebook.from_text(rules).evaluate(book, on=DAY, **options), output, row)
    text = format_source(Source.of(example_text("made", DAY, extract.lines)))
    assert [each.passed for each in run_examples(Rulebook.from_text(rules + text))] == [True]
    return extract, text


def test_it_keeps_the_rows_behind_the_figures_and_those_that_they_refer_to():
    extract, text = extracted(RULES, parameters={"factor": "3"})
    assert (extract.counts, extract.other_rows) == ({"halls": 1, "boxes": 1, "things": 1}, 0)
    assert "set factor = 3\n" in text
    assert text.endswith('| "a|\\"#" | 3.02 | 8.33333% |\n')


def test_a_figure_that_is_cut_short_gets_no_zeros_after_it():
    _, text = extracted(RULES.replace("third: fraction = share / 3", "third = 825 / 7"))
    assert text.endswith(" | 117.857 |\n")


def test_it_adds_the_rows_that_a_requirement_needs():
    extract, _ = extracted(
        RULES.replace("    key hall: text\n", "    key hall: text\n    require sum(boxes.share) = 1\n")
    )
    assert (extract.counts, extract.other_rows) == ({"halls": 1, "boxes": 2, "things": 1}, 1)


def test_a_table_without_keys_is_expected_in_order():
    rules = "rulebook lots\ninput lots\n    mass: number\nlots.double = 2 * mass\noutput lots: double\n"
    _, text = extracted(rules, {"lots": [{"mass": 1}, {"mass": 0}]}, "lots", 1)
    assert text.endswith("| double |\n        | 0.0000 |\n")


def test_too_many_rows_are_counted_by_table():
    things = [{"thing": f"t{number}", "box": "B", "mass": 1} for number in range(300)]
    result = Rulebook.from_text(RULES).evaluate({**BOOK, "things": things}, on=DAY)
    with pytest.raises(TooManyRows, match="302, and the limit is 200") as refusal:
        extract_example(result, "boxes", 1)
    assert refusal.value.counts == {"halls": 1, "boxes": 1, "things": 300}
    assert extract_example(result, "boxes", 1, MOST_ROWS).counts["things"] == 300


def test_no_example_is_given_whose_figures_differ():
    """A rule file cannot hold the line break that this formula sees."""
    rules = (
        'rulebook odd\ninput lots\n    key lot: integer\n    tag: text\nlots.plain = tag = "a b"\noutput lots: plain\n'
    )
    result = Rulebook.from_text(rules).evaluate({"lots": [{"lot": 1, "tag": "a\nb"}]}, on=DAY)
    with pytest.raises(UsageError, match="No small book was found"):
        extract_example(result, "lots", 0)


@pytest.mark.parametrize("name", ["issuer-concentration", "single-limit", "portfolio-var"])
def test_a_row_of_each_output_of_a_demo(name):
    rulebook = Rulebook.load(name)
    demo = demo_of(rulebook)
    result = rulebook.evaluate(demo.folder, on=demo.on, parameters=demo.parameters)
    whole = sum(table.size for table in result.book.tables.values())
    for output in result.tables:
        assert 0 < sum(extract_example(result, output, 0, MOST_ROWS).counts.values()) < whole


def test_an_edition_that_is_not_in_force_on_the_date_is_refused():
    rulebook = Rulebook.load("issuer-concentration")
    demo = demo_of(rulebook)
    with pytest.raises(UsageError, match="date picks its edition"):
        extract_example(rulebook.evaluate(demo.folder, on=demo.on, edition="earlier"), "participants", 0)
