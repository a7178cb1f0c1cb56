"""`metodika new --amend`, and an amendment from its start to its warning."""

import re
import shutil

import pytest
from workbench.small_rules import BASE, RULES, command, edit

from metodika.dsl.ir.dependence import judged_items
from metodika.dsl.ir.printing import print_graph
from metodika.dsl.ir.program import needed
from metodika.dsl.lint import lint
from metodika.runtime import Rulebook
from metodika.runtime.amendment import start_amendment
from metodika.runtime.rulebook import built_in_rulebooks
from metodika.runtime.testing import run_examples
from metodika.runtime.testing.coverage import cover
from metodika.runtime.testing.mutants import Mutator

CONCENTRATION = ("--amend", "issuer-concentration", "--since", "01.03.2025")
NEW_KIND = 'subordinated "субординированные облигации" / "subordinated bonds"'


@pytest.fixture
def boxes(tmp_path):
    (tmp_path / "boxes.rules").write_text(RULES + BASE)
    return tmp_path / "boxes.rules"


@pytest.mark.parametrize(("lang", "clauses"), [("en", ()), ("ru", ("--clause", "3.7", "--clause", "3.3"))])
def test_it_works_as_made(tmp_path, capsys, clauses, lang):
    mine = tmp_path / "моя поправка"
    assert command(capsys, "new", mine, *CONCENTRATION, *clauses, "--lang", lang)[0] == 0
    text = (mine / "amendment.rules").read_text(encoding="utf-8")
    assert text.startswith("# Поправка" if lang == "ru" else "# An amendment")
    assert 'edition "2025" from 2025-03-01' in text
    assert command(capsys, "check", mine, "--strict")[1].endswith("examples: 1; warnings: none.\n")
    status, printed = command(capsys, "test", mine)
    assert (status, "no example reaches: none" in printed) == (0, True)
    assert command(capsys, "fmt", "--check", mine)[0] == 0
    assert "edition 2025, on 2025-03-01" in command(capsys, "demo", mine, "--out", tmp_path / "demo")[1]
    assert command(capsys, "doc", mine, "--out", tmp_path / "doc.html")[0] == 0
    sides = (f"{mine}@2024", f"{mine}@2025", mine / "demo", "--on", "2025-03-01")
    assert command(capsys, "diff", *sides, "--fail-on-difference", "--out", tmp_path / "diff")[0] == 0


def test_a_russian_amendment_has_no_english_texts_and_keeps_the_translations(tmp_path):
    original = Rulebook.load("issuer-concentration")
    made = start_amendment(original, tmp_path, "2025-03-01", clauses=["3.7"])
    rules, examples = (made.files[file].decode() for file in ("amendment.rules", "examples.rules"))
    assert not re.search(r'/\s*"', rules)
    assert "| Участник клиринга | Категория |" in examples and "| нарушено " in examples

    def texts(rulebook):
        program = rulebook.program()
        exempt = next(each for each in program.columns() if each.full_name == "participants.exempt")
        return exempt.label, exempt.clause.label, [remark.text for remark in exempt.remarks]

    (tmp_path / "amendment.rules").write_text(rules.replace("3.7  #", "3.7"), encoding="utf-8")
    assert texts(Rulebook.load(tmp_path)) == texts(original)
    edit(tmp_path / "amendment.rules", "Освобождён от лимитов", "Льгота")
    assert texts(Rulebook.load(tmp_path))[0].en == "Льгота"


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_every_clause_of_a_built_in_rulebook_is_copied_with_its_meaning(name, tmp_path, monkeypatch):
    monkeypatch.setattr("metodika.runtime.amendment.starting.demo_of", lambda _: None)
    original = Rulebook.load(name)
    program = original.program()
    used = needed([*program.outputs.values(), *judged_items(*program.operations)])
    clauses = {
        f"{each.clause.rulebook}:{each.clause.number}"
        for each in used
        if getattr(each, "formula", None) and each.clause
    }
    made = start_amendment(original, tmp_path, "2026-03-02", clauses=sorted(clauses))
    for file in ("amendment.rules", "examples.rules"):
        (tmp_path / file).write_bytes(made.files[file])
    amended = Rulebook.load(tmp_path)
    assert [str(each) for each in lint(amended.rules)] == []
    assert print_graph(amended.program()) == print_graph(original.program())
    assert {c.full_name: c.label for c in amended.program().columns()} == {
        c.full_name: c.label for c in original.program().columns()
    }
    assert [outcome.passed for outcome in run_examples(amended)] == [True]


@pytest.mark.parametrize(
    ("typed", "copied"),
    [
        ("3.4", '"pool"]'),
        ("п. 3,4-3,5", '"pool"]'),
        ("single-limit:3.5", "computed_limit"),
        ("4.6", "extend withdrawal"),
    ],
)
def test_a_clause_is_found_as_it_is_typed(tmp_path, typed, copied):
    made = start_amendment(Rulebook.load("issuer-concentration"), tmp_path, "2025-03-01", clauses=[typed])
    assert copied in made.files["amendment.rules"].decode()


def test_her_own_rulebook_with_no_editions_and_then_its_amendment(boxes, capsys):
    first, second = boxes.with_name("first"), boxes.with_name("second")
    assert command(capsys, "new", first, "--amend", boxes, "--since", "2025-03-01", "--clause", "1")[0] == 0
    assert command(capsys, "new", second, "--amend", first, "--since", "2025-09-01")[0] == 0
    assert Rulebook.load(second).editions == ("earlier", "2025", "2025-09-01")
    assert command(capsys, "test", second)[0] == 0


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (("--amend", "issuer-concentration", "--since", "28.06.2024"), "a date after 2024-06-28"),
        (("--amend", "issuer-concentration"), "--since 01.03.2025"),
        (("--since", "01.03.2025"), "Write --amend"),
        ((*CONCENTRATION, "--from", "single-limit"), "Keep one"),
        ((*CONCENTRATION, "--edition", "2024"), "another name"),
        ((*CONCENTRATION, "--edition", 'a"b'), "no quotes"),
        ((*CONCENTRATION, "--clause", "9.9"), "issuer-concentration: 1.1; 3.2; 3.3"),
        ((*CONCENTRATION[:3], "31.02.2025"), "is not a date"),
    ],
)
def test_what_is_refused_leaves_nothing(tmp_path, capsys, words, cure):
    status, printed = command(capsys, "new", tmp_path / "mine", *words)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert cure in printed


def test_it_must_find_the_very_rulebook_that_was_named(boxes, capsys):
    printed = command(capsys, "new", boxes.parent / "far" / "mine", "--amend", boxes, "--since", "2025-03-01")[1]
    assert "would not find" in printed
    shutil.copy(boxes, boxes.with_name("issuer-concentration.rules"))
    assert "and not the built-in rulebook" in command(capsys, "new", boxes.with_name("mine"), *CONCENTRATION)[1]


def test_an_example_may_be_like_one_of_a_used_rulebook(boxes):
    example = 'example "base" on 2025-03-01\n    like "base"\n    expect boxes\n        | spare |\n        | 68.995 |\n'
    boxes.with_name("mine.rules").write_text(f"rulebook mine uses boxes\n{example}")
    assert [outcome.passed for outcome in run_examples(Rulebook.load(boxes.with_name("mine.rules")))] == [True]


def test_the_starter_speaks_russian(tmp_path, capsys):
    assert command(capsys, "new", tmp_path, "--lang", "ru")[0] == 0
    lines = [line for file in tmp_path.glob("*.rules") for line in file.read_text(encoding="utf-8").splitlines()]
    prose = [line for line in lines if line.lstrip().startswith(("#", "example"))]
    assert prose
    assert [line for line in prose if line.isascii()] == []
    assert command(capsys, "test", tmp_path)[0] == 0


@pytest.fixture
def started(tmp_path, capsys):
    """An amendment of clause 3.3 with a new kind of limit, and a demo book to change."""
    command(capsys, "new", tmp_path / "mine", *CONCENTRATION, "--clause", "3.3")
    edit(
        tmp_path / "mine/amendment.rules",
        "#extend LimitKind\n        #",
        f"extend LimitKind\n            {NEW_KIND}\n#",
    )
    return tmp_path / "mine"


def lost(folder):
    result = Rulebook.load(folder).evaluate(folder / "demo", on="2025-03-01")
    return [str(warning).split(". ")[0] for warning in result.warnings if "out of control" in str(warning)]


def test_a_new_kind_of_asset_is_told_until_it_has_a_limit(started):
    told = ["Горыныч Энерго has limits, but none for the kind subordinated"]
    edit(started / "amendment.rules", "#extend AssetKind\n        #", f"extend AssetKind\n            {NEW_KIND}\n#")
    edit(started / "demo/assets.csv", "БО-3,bond", "БО-3,subordinated")
    edit(started / "demo/assets.csv", "2027,bond", "2027,subordinated")  # Its issuer never had a limit.
    assert lost(started) == told  # The decision gives it no kind of limit.
    edit(
        started / "amendment.rules",
        "  otherwise empty",
        '  | "subordinated" | "subordinated" |\n            otherwise empty',
    )
    assert lost(started) == told
    edit(started / "demo/limits.csv", "limit\n", "limit\nСамобранка,subordinated,1\n")
    assert lost(started) == told
    edit(started / "demo/limits.csv", "limit\n", "limit\nГорыныч Энерго,субординированные облигации,1\n")
    assert lost(started) == []
    # Of the copied decision, only the new row asks for an example.
    rulebook = Rulebook.load(started)
    assert [gap.span.text for gap in cover(rulebook).gaps] == ['| "subordinated" | "subordinated" |']
    mutator = Mutator(rulebook)
    assert ["subordinated" in str(each) for subject in mutator.subjects for each in mutator.mutants(subject)] == [True]


def test_a_flag_with_a_new_kind_of_limit_is_told_too(started):
    formula = '= if junior then "subordinated" else limit_kind_of(kind)'
    edit(started / "amendment.rules", "= limit_kind_of(kind)", formula)
    edit(
        started / "amendment.rules",
        'since "2025"\n',
        'since "2025"\n    extend assets\n        junior: flag default false\n',
    )
    assert lost(started) == []
    assets = started / "demo/assets.csv"
    header, *rows = assets.read_text(encoding="utf-8").splitlines()
    assets.write_text("\n".join([f"{header},junior", *(f"{row},{'Финанс' in row}" for row in rows)]), encoding="utf-8")
    assert lost(started) == ["Горыныч Энерго has limits, but none for the kind subordinated"]
