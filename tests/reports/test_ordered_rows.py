"""Sorted outputs, and what explanations, pages, examples and comparisons make of rows in an order."""

import html
import random

import pytest
from language.small_books import evaluated

from metodika.dsl.analysis.completion import completions
from metodika.dsl.analysis.cursor import cursor_at
from metodika.dsl.analysis.projects import Projects
from metodika.reports.methodology.document import describe
from metodika.reports.pages import render_page
from metodika.rules import FOLDER
from metodika.runtime import Rulebook
from metodika.runtime.explain.figures import Figure
from metodika.runtime.impact.comparison import Side, compare
from metodika.runtime.impact.lineage import rows_behind
from metodika.runtime.impact.moved_tables import comparison_tables
from metodika.runtime.totals import totals_of

KEYLESS = "input t\n    g: text\n    a: number?\n    b: number\n"
CELLS = [("y", 0.3, 1), ("x", None, 2), ("x", 0.3, 4), ("x", 0.3, 3), ("z", 7, 5), ("x", -1, 6)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("keys", "expected"),
    [("a descending", [5, 3, 4, 1, 6, 2]), ("a * b / b", [6, 3, 4, 1, 5, 2]), ("g descending, -b", [5, 1, 6, 4, 3, 2])],
)
def test_an_output_is_in_its_order_whatever_that_of_the_file(keys, expected, seed):
    rows = [dict(zip("gab", cells, strict=True)) for cells in random.Random(seed).sample(CELLS, len(CELLS))]
    result = evaluated(f"{KEYLESS}output t: g, b ordered by {keys}\n    total b by g", t=rows)
    assert result["t"]["b"] == expected
    for total in totals_of(result):
        assert [result["t"]["g"][place] for place in total.rows] == [total.group] * len(total.rows)
        assert total.column.cells() == expected


MOVES = """\
input moves
    key move: text
    account: text
    n: integer
    amount: number

    balance = sum(amount over moves so far by account where amount <> 0 ordered by n)
    paired = sum(amount over moves by account where amount <> 0 and n <= this(n))
    size = rank(over moves by account ordered by amount descending)
    before = previous(amount over moves by account ordered by n) otherwise 0
    check funds_check = balance >= 0

output moves: balance, paired, size, before, funds_check ordered by amount descending
"""


def moves(count):
    amounts = [0 if n % 7 == 0 else (n * 37 % 101 + n / 1000) * (-1) ** n for n in range(count)]
    rows = [{"move": f"M{n}", "account": "AB"[n % 3 == 0], "n": n, "amount": amounts[n]} for n in range(count)]
    return random.Random(0).sample(rows, count)


@pytest.mark.parametrize(
    ("name", "size"), [("balance", lambda row: row["n"]), ("paired", lambda row: abs(row["amount"]))]
)
def test_explanations_list_the_nearest_or_the_largest_terms_up_to_each_row(name, size):
    rows = moves(90)
    result = evaluated(MOVES, moves=rows)
    column = result.program.tables["moves"].columns[name]
    figures = [Figure.of(column, at) for at in range(0, 90, 2)]
    for row, step in zip(rows[::2], result.explainer.steps(figures, 3).values(), strict=True):
        taken = [at for at, each in enumerate(rows) if each["account"] == row["account"] and each["n"] <= row["n"]]
        taken = sorted((at for at in taken if rows[at]["amount"]), key=lambda at: -size(rows[at]))
        assert [part.rows[0][1] for part in step.parts if part.target.name == "amount"] == taken[:3]
        assert step.omitted == len(taken[3:])


@pytest.mark.parametrize(
    ("name", "expected"),
    [("balance", [1, 2, 4, 5]), ("paired", [1, 2, 4, 5]), ("before", [4, 5]), ("size", [1, 2, 4, 5, 7, 8, 10, 11])],
)
def test_a_figure_is_traced_to_the_rows_that_it_takes(name, expected):
    rows = sorted(moves(12), key=lambda row: row["n"])
    result = evaluated(MOVES, moves=rows)
    table = result.program.tables["moves"]
    chosen = result.query.column(table.columns["n"].value.node, (table.space,)) == 5
    behind = rows_behind(result.query, [table.columns[name].value.node], table.space, chosen)["moves"]
    assert behind.nonzero()[0].tolist() == expected


@pytest.mark.parametrize(
    ("lang", "phrases"),
    [
        ("ru", ["по текущую строку включительно", "по убыванию", "Порядок строк: «amount» по убыванию."]),
        ("en", ["up to and including this row", "descending", "The order of the rows: “amount” descending."]),
    ],
)
def test_the_methodology_page_states_each_order(lang, phrases):
    document = describe(Rulebook.from_text(f"rulebook r\n{MOVES}"), None, lang)
    page = html.unescape(render_page("methodology/page.html", lang, document=document)).replace("\xa0", " ")
    assert [phrase for phrase in phrases if phrase not in page] == []


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("moves.x = sum(amount over ", "earlier"),
        ("moves.x = sum(amount over earlier ", "moves"),
        ("moves.x = sum(amount over moves ", "so far"),
        ("moves.x = sum(amount over moves so far ", "ordered by"),
        ("moves.x = rank(over moves ordered by ", "amount"),
        ("moves.x = rank(over moves ordered by n ", "descending"),
        ("moves.x = previous(over moves ordered by n).", "amount"),
        ("moves.x = part(account ", "from"),
        ("moves.x = part(account from ", "n"),
        ("moves.x = part(account from length(part(move from 1 to 2)) ", "to"),
        ("operation o\n    m -> moves\n    x = after(before(m).", "amount"),
        ("output moves as m: balance ordered by ", "amount"),
    ],
)
def test_the_editor_offers_the_next_word(typed, offered):
    text = f"rulebook r\n{MOVES}{typed}"
    project = Projects(FOLDER).of_text("r.rules", text)
    assert offered in [each.text for each in completions(project, cursor_at(project.source_at(None), len(text)))]


def test_a_comparison_matches_rows_by_their_keys_and_not_by_their_places():
    old = [{"move": f"M{n}", "account": "A", "n": n, "amount": n} for n in (2, 3, 1)]
    new = [{**row, "amount": 10} if row["n"] == 2 else row for row in old]
    side = Side(Rulebook.from_text(f"rulebook r\n{MOVES}"))
    comparison = compare(side, side, {"moves": old}, on="2024-07-01", new_data={"moves": new})
    causes = next(table for table in comparison_tables(comparison) if table.name == "causes_moves").rows()
    effects = {(row["move"], row["cause"]): row["effect"] for row in causes if row["column"] == "balance"}
    assert effects == {("M2", "moves.amount"): 8, ("M3", "moves.amount"): 8}
