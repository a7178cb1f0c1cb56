"""An edit of an example changes only that part of its file, and any text comes back as it was written."""

import datetime
import random

import pytest

from metodika.dsl.examples import cell_text
from metodika.dsl.source import Source
from metodika.dsl.syntax import example_edits as edits
from metodika.dsl.syntax import statements as s
from metodika.dsl.syntax.example_edits import TableRow, cell_source, single_line
from metodika.dsl.syntax.formatter import format_source
from metodika.dsl.syntax.parser import parse
from metodika.dsl.syntax.pasted import clipboard_rows
from metodika.dsl.syntax.tokens import quoted

TEXT = """\
rulebook small

# About the first.
example "first" on 2024-07-01  # by the heading
    given boxes
        | box | room |  # by the header
        # Above A.
        | A   | 200  |  # by A

        | B   | 1    |
        # The end of the boxes.

    # 200 − 0
    expect boxes
        | box | spare |
        | A   | 200   |

# A section

example "second" on 2024-07-01
    like "first"
    expect error "no room"
"""
PIECES = [
    *'|"\\# \t\n\r\x0b\x00\x85\u2028\xa0\ufeffaЯ,=',
    *("и\u0306", '""', '\\"', "1,234", "given boxes", "expect error", '\nexample "x" on 2024-01-01\n', "<b>", "{a}"),
]


def examples(text):
    parsed = parse(Source.of(text))
    assert parsed.diagnostics == ()
    return [each for each in parsed.statements if isinstance(each, s.Example)]


def rows_of(sample):
    return [TableRow(tuple(cell.text for cell in row.cells), at) for at, row in enumerate(sample.children(s.Row))]


def any_text(chance):
    return "".join(chance.choices(PIECES, k=chance.randrange(6) if chance.random() < 0.95 else 70))


@pytest.mark.parametrize("seed", range(4))
def test_any_cell_name_comment_and_message_comes_back_and_the_layout_holds(seed):
    chance = random.Random(seed)
    for _ in range(40):
        width = chance.randint(1, 3)
        cells = [[any_text(chance) for _ in range(width)] for _ in range(chance.randint(1, 4))]
        name, comment, message = (any_text(chance) for _ in range(3))
        first = examples(TEXT)[0]
        rows = [TableRow(tuple(map(cell_source, row)), place) for place, row in enumerate(cells)]
        first = examples(edits.with_rows(first, first.body[0], rows))[0]
        first = examples(edits.with_heading(first, name, datetime.date(2025, 3, 1)))[0]
        first = examples(edits.with_comment(first, first.body[1], comment))[0]
        text = edits.with_part(first, [f"expect warning {quoted(single_line(message))}"])

        first, second = examples(text)
        read = [[cell_text(cell) for cell in row.cells] for row in first.body[0].body]
        assert read == [list(map(single_line, row)) for row in cells]
        assert (first.name, first.body[2].text) == (single_line(name), single_line(message))
        assert (first.body[1], second) == (examples(TEXT)[0].body[1], examples(TEXT)[1])
        assert all(each in text for each in ("# by the heading", "# by the header", "# Above A.", "# The end of"))
        assert format_source(Source.of(text)) == text


def test_only_line_breaks_and_padding_are_lost():
    assert single_line(' a |\r\n  "b" # \\ ') == 'a | "b" # \\'


def test_one_cell_changes_one_line():
    first = examples(TEXT)[0]
    header, a, b = rows_of(first.body[0])
    assert edits.with_rows(first, first.body[0], [header, a, b]) == TEXT
    changed = edits.with_rows(first, first.body[0], [header, a._replace(cells=("A", "7")), b])
    assert changed == TEXT.replace("| A   | 200  |", "| A   | 7    |")


def test_a_removed_row_leaves_the_comment_above_it():
    first = examples(TEXT)[0]
    header, _, b = rows_of(first.body[0])
    assert edits.with_rows(first, first.body[0], [header, b]) == TEXT.replace("        | A   | 200  |  # by A\n", "")


def test_removing_or_copying_any_statement_keeps_the_layout():
    for example in examples(TEXT):
        texts = [edits.without(example), edits.with_copy(example, "copy")]
        for text in (*texts, *(edits.without(part, example) for part in example.body)):
            assert format_source(Source.of(text)) == text
            assert "# A section" in text
    assert "# About the first." not in edits.without(examples(TEXT)[0])
    first, copy, _ = examples(edits.with_copy(examples(TEXT)[0], "copy"))
    assert (copy.name, copy.body) == ("copy", first.body)


def test_a_part_goes_to_its_usual_place_with_the_indentation_of_the_others():
    text = 'example "a" on 2024-07-01\n\tgiven boxes\nbox\troom\nA\t1\n\texpect error "x"'
    added = edits.with_part(examples(text)[0], edits.table_lines("given things", [["box"], ["A"]]))
    assert added == text.replace("\texpect", "\tgiven things\n\t    | box |\n\t    | A   |\n\texpect") + "\n"
    assert examples(edits.with_part(examples(added)[0], ['like "b"']))[0].body[0].example == "b"


def test_a_block_from_the_clipboard_has_the_quotes_of_a_spreadsheet():
    rows = clipboard_rows('a|b\t"two\nlines"\t\r\n"say ""x"""\t\t#1\r\n')
    assert [list(map(cell_text, row.cells)) for row in rows] == [["a|b", "two lines", ""], ['say "x"', "", "#1"]]
