"""An edition that is made from a form: as an amendment, or within a rulebook of one's own."""

import datetime

import pytest
from workbench.small_rules import command

from metodika.dsl.compiler import analyse
from metodika.dsl.ir.printing import print_graph
from metodika.dsl.lint import lint
from metodika.runtime import Rulebook, UsageError
from metodika.runtime.amendment.adding import files_to_add, new_edition, own_newest_edition, with_clauses_added
from metodika.runtime.amendment.changes import NewValue, change_lines, clauses_in_force, new_value, proposed_name
from metodika.runtime.amendment.edition import edition_lines
from metodika.runtime.amendment.lines import formatted
from metodika.runtime.amendment.starting import amendment_with
from metodika.runtime.copying import copy_of_starter
from metodika.runtime.rulebook import built_in_rulebooks
from metodika.runtime.testing import run_examples

DAY = datetime.date(2025, 3, 1)


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("xb") as file:
            file.write(content)
    return Rulebook.load(folder)


def newest(rulebook):
    return analyse(rulebook.rules, rulebook.program().edition)


def pick(rulebook, *numbers):
    return [each for each in clauses_in_force(newest(rulebook)) if each.clause and each.clause.number in numbers]


def graph_lines(rulebook, edition):
    return sorted(print_graph(rulebook.program(edition=edition)).split("\n"))


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_an_edition_that_repeats_every_clause_and_parameter_computes_the_same(name):
    original = Rulebook.load(name)
    changes = change_lines(clauses_in_force(newest(original)), (), "2025", "ru")
    lines = edition_lines(original, "2025", DAY, None, changes)
    amended = Rulebook.from_text(formatted([f"rulebook mine uses {name}", *lines], "ru"))
    assert graph_lines(amended, "2025") == graph_lines(amended, amended.editions[-2])


def test_an_amendment_with_new_values_is_short_and_its_snapshots_are_from_before_them(tmp_path, capsys):
    original, folder = Rulebook.load("issuer-concentration"), tmp_path / "поправка"
    values = [NewValue(choice, "суборд", 'облигации "суб"') for choice in ("AssetKind", "LimitKind")]
    new = new_edition(original, "2025", DAY, "Приказ № 1", pick(original, "3.3", "3.7"), values, "ru")
    amended = write(folder, amendment_with(new, original, folder, "ru").files)
    text = (folder / "amendment.rules").read_text("utf-8")
    assert 'edition "2025" from 2025-03-01 "Приказ № 1"' in text
    assert "metodika" not in text and "#extend" not in text and len(text.split("\n")) < 40
    assert amended.program().choices["LimitKind"]["суборд"].ru == 'облигации "суб"'
    assert "суборд" not in amended.program(edition="2024").choices["AssetKind"]
    assert command(capsys, "check", "--strict", folder)[0] == 0
    assert [each.passed for each in run_examples(amended)] == [True]


def test_a_rulebook_takes_one_edition_after_another_and_no_file_is_overwritten(tmp_path):
    rulebook = write(tmp_path, copy_of_starter(tmp_path, "ru") | {"Edition-A.rules": b"# mine\n"})
    for year, name, numbers in [(2025, "a", ["1"]), (2026, "a?", ["1", "2"]), (2027, "№", [])]:
        new = new_edition(rulebook, name, DAY.replace(year=year), "", pick(rulebook, *numbers), (), "ru")
        rulebook = write(tmp_path, files_to_add(new, rulebook, "ru"))
    assert rulebook.editions == ("earlier", "a", "a?", "№")
    assert {file.name for file in tmp_path.glob("edition-*")} >= {f"edition-{n}.rules" for n in ("a-2", "a-3", "new")}
    assert [each.passed for each in run_examples(rulebook)] == [True] * 5
    assert lint(rulebook.rules) == ()


def test_further_clauses_join_the_newest_edition_once(tmp_path):
    rulebook = write(tmp_path, copy_of_starter(tmp_path, "en"))
    assert own_newest_edition(rulebook.rules) is None
    new = new_edition(rulebook, "2025", DAY, "", pick(rulebook, "1"), (), "en")
    rulebook = write(tmp_path, files_to_add(new, rulebook, "en"))
    assert own_newest_edition(rulebook.rules).name == "2025"
    source, text, line = with_clauses_added(rulebook.rules, pick(rulebook, "1", "2"), (), "en")
    assert text.startswith(source.text) and text.count("since") == 1
    assert text.split("\n")[line - 1].startswith("    clause 2")
    source.path.write_text(text, "utf-8")
    rulebook = Rulebook.load(tmp_path)
    assert lint(rulebook.rules) == ()
    assert with_clauses_added(rulebook.rules, pick(rulebook, "1", "2"), (), "en") is None


def test_a_name_is_proposed_from_the_label():
    assert proposed_name(" Субординированные облигации (Т-2) ") == "субординированные_облигации_т_2"
    assert proposed_name("10 лет") == "_10_лет"


@pytest.mark.parametrize(
    ("name", "label", "refusal"),
    [
        ("x", " ", "Give the value a label"),
        ("two words", "x", "cannot be the name"),
        ("note", "x", "cannot be the name"),
        ("x" * 61, "x", "cannot be the name"),
        ("Bond", "x", "has a value 'Bond' already"),
        ("x", "Облигации", "has a value 'Облигации' already"),
        ("x", "added", "has a value 'added' already"),
        ("x", "x" * 5000, "longer than 4,000"),
    ],
)
def test_a_value_that_would_be_an_error_is_refused(name, label, refusal):
    analysis = newest(Rulebook.load("single-limit"))
    with pytest.raises(UsageError, match=refusal):
        new_value("AssetKind", name, label, analysis, [NewValue("AssetKind", "y", "added")])
