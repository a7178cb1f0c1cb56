import pytest
from workbench.small_rules import command, edit, rulebook

from metodika.runtime import Rulebook
from metodika.runtime.testing.mutants import Mutator

INPUT = "rulebook r\nunit kg\ninput t\n key k: text\n a: number\n b: number?\n m: kg\n"


def mutants(book, only=""):
    mutator = Mutator(book, only)
    return [mutant for subject in mutator.subjects for mutant in mutator.mutants(subject)]


def changes(found, fate):
    return {mutant.description.split(" ⇒ ")[1] for mutant in found if mutant.fate == fate}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("t.x = max(a - 1, a)", {"`max` becomes `min`", "`-` becomes `+`", "1 becomes 2"}),
        ("t.x = not (a = a) or k = k", {"`not` dropped", "`or` becomes `and`", "`=` becomes `<>`"}),
        ("t.x = if a < a then a else -a", {"branches swapped", "`<` becomes `>=`", "`-` dropped"}),
        ("t.x = a < a", {"`<` becomes `>=`", "`<` becomes `<=`"}),
        ('t.x = k in ["p", "q"]', {"turned round", '"p" dropped', '"q" dropped'}),
        ("t.x = b otherwise a", {"only the fallback kept"}),
        ("t.x = y\n let y = abs(a)", {"`abs` dropped"}),
        ("t.x: kg = m * a", {"`*` becomes `/`"}),
        ("t.x: kg = a * m", {"sign changed"}),
        ("t.x: kg = 0", {"becomes 1"}),
        ("t.x = k", {"becomes another text"}),
        ("x = count(over t where b is present)", {"this condition dropped", "turned round"}),
        (
            "decision d(v: number)\n | v | r |\n | < 0 | 7 |\n otherwise 8\nt.x = d(a)",
            {"gives 7", "gives 8", "sign changed"},
        ),
    ],
)
def test_without_examples_every_mutant_is_missed(formula, expected):
    found = mutants(Rulebook.from_text(INPUT + formula))
    assert changes(found, "missed") == expected
    assert not changes(found, "caught")


def test_every_kind_of_statement_is_mutated():
    found = mutants(rulebook())
    sound = {mutant.description.split(": ")[0] for mutant in found if mutant.fate != "skipped"}
    assert sound >= {"boxes", "step", "box_count", "things.fits", "put", "put.room_check", "output things"}
    assert "`+=` becomes `-=`" in changes(found, "missed")


def test_a_function_is_tested_through_its_callers_in_the_right_edition():
    rules = INPUT + (
        'edition "old"\nedition "new" from 2025-01-01\n'
        "function inner(v) = v + 1\nfunction outer(v) = inner(v)\n"
        't.x = a\nsince "new"\n t.x = outer(a)\noutput t: x\n'
        'example "e" on {}\n given t\n  | k | a | m |\n  | p | 5 | 1 |\n expect t\n  | x |\n  | {} |\n'
    )
    assert {each.fate for each in mutants(Rulebook.from_text(rules.format("2025-01-01", 6)), "inner")} == {"caught"}
    assert {each.fate for each in mutants(Rulebook.from_text(rules.format("2024-01-01", 5)), "inner")} == {"missed"}


@pytest.fixture
def folder(tmp_path, capsys):
    """The starter, with no example on the limit."""
    command(capsys, "new", tmp_path / "mine")
    edit(tmp_path / "mine" / "examples.rules", "| Bonds | 100   |", "| Bonds | 101   |")
    return tmp_path / "mine"


def test_a_missed_mutant_is_listed_until_it_is_accepted(folder, capsys):
    status, printed = command(capsys, "test", folder, "--mutants")
    assert status == 1
    assert "desks.limit_check: used <= limit ⇒ `<=` becomes `<`" in printed
    assert command(capsys, "test", folder, "--mutants", "--update")[0] == 0
    edit(folder / "mutants.txt", "desks.limit_check", "# My reason.\ndesks.limit_check")
    accepted = (folder / "mutants.txt").read_bytes()
    assert command(capsys, "test", folder, "--mutants", "--update", "--only", "used")[0] == 0
    assert "0 missed, 1 accepted" in command(capsys, "test", folder, "--mutants", "--update")[1]
    assert (folder / "mutants.txt").read_bytes() == accepted
    edit(folder / "examples.rules", "| 101 ", "| 100 ")
    assert command(capsys, "test", folder, "--mutants", "--update")[0] == 0
    assert not (folder / "mutants.txt").exists()


def test_failing_examples_catch_nothing(folder, capsys):
    edit(folder / "examples.rules", "100.00", "99.00")
    status, printed = command(capsys, "test", folder, "--mutants")
    assert status == 1
    assert "caught" not in printed


@pytest.mark.parametrize("options", [["--only", "used"], ["--mutants", "--only", "nothing-like-it"]])
def test_only_must_pick_something(folder, capsys, options):
    assert command(capsys, "test", folder, *options)[0] == 2
