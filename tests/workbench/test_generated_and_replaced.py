"""Generated tables and replaced formulas, as the commands and the editor show them."""

import csv
import re

import pytest
from word_files import WordFile

from metodika.dsl.analysis.completion import completions
from metodika.dsl.analysis.cursor import cursor_at
from metodika.dsl.analysis.projects import Projects
from metodika.dsl.analysis.symbols import symbol_at
from metodika.rules import FOLDER
from metodika.runtime import Rulebook
from metodika.runtime.amendment import start_amendment
from metodika.runtime.testing.coverage import cover
from metodika.runtime.testing.extraction import extract_example

BASE = """\
rulebook base
edition "2024" from 2024-01-01
edition "2025" from 2025-01-01
unit RUB decimals 2
choice Kind
    plain
    bridge
input loans
    kind: Kind default "plain"
    amount: RUB "Сумма" / "Amount"
    term: integer
clause 1 "Fees"
    decision rate(kind: Kind)
        | kind     | rate |
        | "plain"  | 1%   |
        | "bridge" | 2%   |
    table payments
        from loans for each n from 1 to if term > 12 then 12 else term "Номер" / "Number"
        part: RUB = amount / term
    loans.fee: RUB = 10% * amount
        cause "The fee is a tenth."
    loans.charge: RUB = rate(kind) * amount
        cause "The charge is a hundredth."
    loans.paid: RUB = sum(payments.part)
        cause "It has paid {paid}."
    check loans.small = fee + charge + paid < 50 RUB
        cause "Together {fee}, {charge} and {paid}."
        cause "The fee of {fee} follows from {amount}."
    since "2025"
        loans.fee: RUB = 20% * amount
output loans: fee, small
output payments: part
"""
MINE = """\
rulebook mine uses base
clause 7 "Discount"
    replace loans.fee = original - 3 RUB "Плата" / "Fee"
example "a discount" on 2024-07-01
    given loans
        | amount | term |
        | 100    | 2    |
    expect loans
        | fee |
        | 7   |
"""
NOTE = "The rulebook mine replaces loans.fee of the rulebook base. The original reads: loans.fee: RUB = {}% * amount"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "base.rules").write_text(BASE, encoding="utf-8")
    (tmp_path / "mine.rules").write_text(MINE, encoding="utf-8")
    for name, rows in {"book": "100,2,\n30,3,bridge\n", "later": "8,1,\n100,2,\n30,4,bridge\n"}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "loans.csv").write_text(f"amount,term,kind\n{rows}")
    return tmp_path


def text_of(path):
    """What a reader sees of a page or a Word file."""
    if path.suffix == ".docx":
        return WordFile(path).text
    markup = path.read_text(encoding="utf-8")
    return re.sub(r"<[^>]+>", "", re.sub(r"(?s)<script.*?</script>", "", markup)).replace("\\", "")


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def report(metodika, folder, rulebook):
    metodika("run", rulebook, "book", "--on", "2024-07-01", "--out", "out", "--lang", "en")
    return text_of(folder / "out" / "report.html")


def test_the_report_names_a_replacement_before_its_conclusion(metodika, folder):
    assert NOTE.format(10) in report(metodika, folder, "mine.rules").partition("Checks failed")[0]


def test_sentences_that_may_be_untrue_are_left_out(metodika, folder):
    sentences = ["is a tenth", "follows from", "is a hundredth", "Together", "It has paid"]

    def shown(rulebook):
        page = report(metodika, folder, rulebook)
        return [each for each in sentences if each in page]

    (folder / "rates.rules").write_text("rulebook rates uses base\nreplace function rate(kind) = 5%")
    assert shown("base.rules") == sentences
    assert shown("mine.rules") == sentences[2:]
    assert shown("rates.rules") == [*sentences[:2], *sentences[3:]]


def test_a_derivation_names_a_replacement_at_any_depth(metodika):
    _, out, _ = metodika("explain", "mine.rules", "book", "--on", "2025-07-01", "loans.small", "2", "--lang", "en")
    assert "Original formula of base = 20.00" in out
    assert "payments.part [line 2 / 1] = 50.00" in out
    assert NOTE.format(20) in out


@pytest.mark.parametrize("formula", ["original - 3 RUB", "3 RUB"])
@pytest.mark.parametrize("name", ["doc.md", "doc.html", "doc.docx"])
def test_the_document(metodika, folder, name, formula):
    (folder / "mine.rules").write_text(MINE.replace("original - 3 RUB", formula), encoding="utf-8")
    assert metodika("doc", "mine.rules", "--out", name, "--lang", "en")[0] == 0
    text = text_of(folder / name)
    assert NOTE.format(20) in text
    assert "the original, replaced by mine" in text
    assert ("for each n from 1" if name == "doc.md" else "one row per") in text.replace("\xa0", " ")


def test_a_diff_finds_the_replacement_and_a_change_of_its_original(metodika, folder):
    for old, new, moved in (("base.rules", "mine.rules", "-3.00"), ("mine.rules@2024", "mine.rules@2025", "10.00")):
        _, out, _ = metodika("diff", old, new, "book", "--on", "2024-07-01", "--out", "out", "--lang", "en")
        first = rows_of(folder / "out" / "moves_loans.csv")[0]
        assert (first["fee_change"], first["fee_causes"]) == (moved, "loans.fee")
        assert "as replaced by mine" in out
    assert "original (base): loans.fee: RUB = 20% * amount" in out


def test_the_memo(metodika, folder):
    metodika("pack", "base.rules", "mine.rules", "book", "--on", "2024-07-01", "--out", "memo.docx", "--lang", "en")
    assert text_of(folder / "memo.docx").count(NOTE.format(10)) == 1


def test_a_diff_of_books_follows_generated_rows_when_their_parents_lines_move(metodika, folder):
    metodika("diff", "base.rules", "base.rules", "book", "--new-data", "later", "--on", "2024-07-01", "--out", "out")
    moves = [
        (row["n"], row["status"], row["causes"] or row["part_causes"])
        for row in rows_of(folder / "out" / "moves_payments.csv")
    ]
    changed = [(n, "moved", "loans.term") for n in "123"]
    assert sorted(moves) == sorted([("1", "appeared", "rows loans"), *changed, ("4", "appeared", "loans.term")])


def test_a_diff_of_rules_blames_a_changed_bound(metodika, folder):
    (folder / "short.rules").write_text(BASE.replace("from 1 to if", "from 2 to if"), encoding="utf-8")
    metodika("diff", "base.rules", "short.rules", "book", "--on", "2024-07-01", "--out", "out")
    moves = rows_of(folder / "out" / "moves_payments.csv")
    assert [(row["status"], row["causes"]) for row in moves] == [("vanished", "table payments")] * 2


def test_coverage_and_mutants_reach_a_replacement(metodika, folder):
    assert cover(Rulebook.load(folder / "mine.rules")).gaps == []
    (folder / "mine.rules").write_text(MINE.replace("original - 3 RUB", "max(original - 3 RUB, 1 RUB)"), "utf-8")
    _, out, _ = metodika("test", "mine.rules", "--mutants")
    assert "1 RUB becomes 2" in out
    assert "3 RUB becomes 4" not in out


def test_coverage_and_mutants_reach_the_bounds(metodika, folder):
    example = MINE[MINE.index("example") : MINE.index("    expect")] + "    expect payments\n| n |\n| 1 |\n| 2 |\n"
    (folder / "base.rules").write_text(BASE + example.replace("\n| ", "\n        | "), encoding="utf-8")
    gaps = [gap.span.text for gap in cover(Rulebook.load(folder / "base.rules")).gaps]
    assert ("12" in gaps, "term" in gaps) == (True, False)
    _, out, _ = metodika("test", "base.rules", "--mutants", "--only", "payments")
    assert "12 becomes 13" in out
    assert "becomes 2" not in out


def test_an_example_is_cut_down_to_a_generated_rows_parent(folder):
    result = Rulebook.load(folder / "base.rules").evaluate(folder / "book", on="2024-07-01")
    extract = extract_example(result, "payments", 3)
    assert (extract.counts, extract.other_rows) == ({"loans": 1}, 2)


def test_an_amendment_does_not_apply_a_replacement_twice(folder):
    amendment = start_amendment(Rulebook.load(folder / "mine.rules"), folder / "new", "2026-01-01", clauses=["7"])
    for name, content in amendment.files.items():
        (folder / "new" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "new" / name).write_bytes(content)
    assert Rulebook.load(folder / "new").evaluate(folder / "book", on="2026-07-01")["loans"]["fee"] == [17, 3]


def test_a_gap_in_an_original_decision_is_reported(metodika, folder):
    text = "rulebook mine uses base\nextend Kind\n    green\nreplace function rate(kind) = 2 * original"
    (folder / "mine.rules").write_text(text)
    status, out, err = metodika("check", "mine.rules")
    assert status != 0
    assert "green" in out + err


def at_mark(folder, text):
    """The project, its source and the offset of `‸`."""
    path = (folder / "mine.rules").resolve()
    project = Projects(FOLDER).of_file(path, {path: text.replace("‸", "")})
    return project, project.source_at(path), text.index("‸")


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("‸", {"replace"}),
        ("replace ‸", {"loans", "check", "function"}),
        ("replace function ‸", {"rate"}),
        ("replace loans.fee = ‸", {"original", "amount"}),
        ("replace function rate(sort) = ‸", {"original", "sort"}),
        ("table t\n    from loans ‸", {"for each"}),
        ("table t\n    from loans for each n from ‸", {"term"}),
        ("table t\n    from loans for each n from 1 ‸", {"to"}),
        ("payments.x = ‸", {"n", "amount", "loans", "part"}),
    ],
)
def test_completion(folder, line, offered):
    project, source, offset = at_mark(folder, f"rulebook mine uses base\n{line}\n")
    assert offered <= {each.text for each in completions(project, cursor_at(source, offset))}


def test_hover(folder):
    replaced = symbol_at(*at_mark(folder, MINE.replace("loans.fee", "loans.f‸ee")))
    assert [remark.text.en for remark in replaced.remarks] == [NOTE.format(20)]
    original = symbol_at(*at_mark(folder, MINE.replace("original", "orig‸inal")))
    assert (original.definition, original.label.en) == ("loans.fee: RUB = 20% * amount", "Original formula of base")
    counter = symbol_at(*at_mark(folder, "rulebook mine uses base\npayments.x = ‸n"))
    assert (counter.signature, counter.label.en) == ("payments.n: number", "Number")
