"""Formulas that differ are told apart wherever they are shown, and a breach names its cause in every construct."""

import io
import re
import zipfile
from itertools import combinations

import pytest

from metodika.cli.main import main

HEAD = """\
rulebook r
choice Grade from highest to lowest
    "A", "B", "C"
input t
    key k: text "Key"
    parent -> t? "Parent"
    n: integer "Number"
    x: number "Size"
    grade: Grade "Grade"
    loss = x "Loss"
        cause "{k} loses {x}"
clause 1
"""
BOOK = "k,parent,n,x,grade\na,,1,-1,A\nb,a,2,2,B\nc,b,3,3,C\n"
FORMULAS = [
    "sum(x over all t)",
    "sum(x over t so far ordered by n)",
    "sum(x over earlier t ordered by n)",
    "sum(x over t so far ordered by n descending)",
    "sum(x over t so far ordered by n, k)",
    "sum(x over t so far ordered by k, n)",
    "sum(x over t so far ordered by n descending, k)",
    "sum(x over t so far ordered by n, k descending)",
    "sum(x over t so far ordered by n descending, k descending)",
    "sum(x over t so far by grade ordered by n)",
    "sum(x over t by parent) otherwise 0",
    "sum(x over t by k = parent) otherwise 0",
    "previous(x over t ordered by n) otherwise 0",
    "following(x over t ordered by n) otherwise 0",
    "rank(over t ordered by n)",
    "count(over earlier t ordered by n)",
    "solve(y from -10 to 10 such that y = x)",
    "solve(y from -9 to 10 such that y = x)",
    "solve(y from -10 to 9 such that y = x)",
    "length(part(k from 1 to 2))",
    "length(part(k from 2 to 2))",
    "length(left(k, 2))",
    "length(right(k, 2))",
]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book").mkdir()
    (tmp_path / "book" / "t.csv").write_text(BOOK, encoding="utf-8")

    def command(lines, words):
        (tmp_path / "r.rules").write_text(f"{HEAD}{lines}\n", encoding="utf-8")
        assert main(words.split()) == 0
        return capsys.readouterr().out

    return command


def formulas_in(page):
    if page.suffix == ".html":
        return re.findall("<math.*?</math>", page.read_text(encoding="utf-8"), re.S)
    with zipfile.ZipFile(io.BytesIO(page.read_bytes())) as archive:
        return re.findall("<m:oMath>.*?</m:oMath>", archive.read("word/document.xml").decode(), re.S)


def alike(shown):
    return [(one, other) for one, other in combinations(shown, 2) if shown[one] == shown[other]]


@pytest.mark.parametrize("lang", ["ru", "en"])
@pytest.mark.parametrize("page", ["r.html", "r.docx"])
def test_the_methodology_typesets_no_two_alike(run, tmp_path, page, lang):
    shown = {}
    for formula in FORMULAS:
        run(f"    t.v = {formula}", f"doc r.rules --out {page} --lang {lang}")
        shown[formula] = [re.sub("<[^>]*>", "", each) for each in formulas_in(tmp_path / page)]
    assert alike(shown) == []


@pytest.mark.parametrize("lang", ["ru", "en"])
def test_an_explanation_words_no_two_alike(run, lang):
    command = f"explain r.rules book t.v b --on 2024-07-01 --lang {lang}"
    assert alike({formula: run(f"    t.v = {formula}", command).splitlines()[1] for formula in FORMULAS}) == []


@pytest.mark.parametrize(
    ("condition", "lang", "cause"),
    [
        ('grade >= "B"', "en", "Grade: C, but must be no lower than B."),
        ('"B" < grade', "ru", "Grade: C, а должно быть выше B."),
        ("sum(loss over t so far ordered by n) <= 0", "en", "Loss (running total): 4, but must be at most 0."),
        ("sum(loss over earlier t ordered by n) <= 0", "en", "Loss (sum of the earlier rows): 1, but must be"),
        ("sound", "en", "sound: no."),
    ],
)
def test_a_breach_says_what_was_required(run, tmp_path, condition, lang, cause):
    lines = f"    t.sound: flag = (parent.sound otherwise true) and x > 0\n    check t.c = {condition}\noutput t: c"
    run(lines, f"run r.rules book --on 2024-07-01 --out out --lang {lang}")
    assert cause in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
