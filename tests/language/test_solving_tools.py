"""`solve` in the editor, in reports and in the tools that compare and test rules."""

import html
import re

import pytest

from metodika.cli.main import main
from metodika.dsl.analysis.completion import completions
from metodika.dsl.analysis.cursor import cursor_at
from metodika.dsl.analysis.projects import Projects
from metodika.dsl.analysis.symbols import symbol_at
from metodika.dsl.diagnostics import RuleError
from metodika.rules import FOLDER
from metodika.runtime import Rulebook

RULES = """\
rulebook r

input t
    key k: text
    paid: number

input flows
    key k -> t
    key years: number
    amount: number

clause 1
    t.root: fraction = solve(y from -50% to 100% such that paid = worth)
        let worth = sum(max(amount / (1 + y) ^ years, 0) over flows where years > 0)

output t: root
"""


def opened(text):
    project = Projects(FOLDER).of_text("r.rules", text)
    return project, project.source_at(None)


def offered_after(typed):
    project, source = opened(RULES)
    return {each.text for each in completions(project, cursor_at(source, RULES.index(typed) + len(typed)))}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with the rules and two books, which differ in one flow of B."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.rules").write_text(RULES, encoding="utf-8")
    for name, last in (("old", 121), ("new", 144)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "t.csv").write_text("k,paid\nA,100\nB,100\n")
        (tmp_path / name / "flows.csv").write_text(f"k,years,amount\nA,1,105\nB,2,{last}\n")

    def command(line):
        main(line.split())
        return capsys.readouterr().out

    return command


@pytest.mark.parametrize(
    ("typed", "word"),
    [
        ("solve(y ", "from"),
        ("solve(y from ", "paid"),
        ("from -50% ", "to"),
        ("to 100% ", "such that"),
        ("such that ", "y"),
        ("(1 + ", "y"),
    ],
)
def test_the_editor_offers_the_next_word_and_the_unknown(typed, word):
    assert word in offered_after(typed)


def test_the_unknown_in_a_let_leads_to_where_it_is_named():
    symbol = symbol_at(*opened(RULES), RULES.index("y) ^"))
    assert (symbol.signature, symbol.declared[0].start) == ("y: fraction", RULES.index("y from"))


def test_the_rules_draw_no_warning_about_the_unknown():
    assert [each.code for each in opened(RULES)[0].diagnostics if "example" not in each.code] == []


def test_a_spreadsheets_function_is_answered_with_solve():
    with pytest.raises(RuleError, match=r"Instead of `ВСД`, write `solve\(y from"):
        Rulebook.from_text(RULES + "t.other = ВСД(flows.amount)\n").program()


def test_an_explanation_puts_both_sides_into_the_equation(run):
    assert "solution(y from −50% to 100% such that 100 = 100)" in run(
        "explain r.rules old t.root B --on 2024-07-01 --lang en"
    )


@pytest.mark.parametrize(
    ("lang", "words"), [("ru", "y от −50 % до 100 %, при котором"), ("en", "y from −50% to 100% such")]
)
def test_the_methodology_page_words_the_equation(run, tmp_path, lang, words):
    run(f"doc r.rules --out r.html --lang {lang}")
    text = html.unescape(re.sub("<[^>]*>", "", (tmp_path / "r.html").read_text(encoding="utf-8")))
    assert words in " ".join(text.split())


def test_a_comparison_of_books_finds_the_row_that_moved_a_root(run):
    printed = run("diff r.rules r.rules old --new-data new --on 2024-07-01 --out out --lang en")
    assert "root: moved 1" in printed
    assert "flows: amount — 1" in printed
