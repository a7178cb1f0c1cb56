import pytest

from metodika.dsl.lint import lint
from metodika.dsl.loading import load
from metodika.dsl.source import Source
from metodika.rules import FOLDER
from metodika.runtime.rulebook import built_in_rulebooks

CLEAN = """\
rulebook r
input t
    key k: text
    v: number
clause 1
    t.w = v * 2
output t: w
"""
EDITIONS = 'edition "a"\nedition "b" from 2025-01-01\n'


def found(text):
    return [(each.severity, each.code, each.span.text) for each in lint(load(Source.of(text), FOLDER))]


@pytest.mark.parametrize(
    ("added", "name"),
    [
        ("unit kg", "kg"),
        ("choice Colour\n    red", "Colour"),
        ("parameter p: number default 1\n    require p > 0", "p"),
        ("function f(x) = x + nonsense", "f"),
        ("function f(x, y) = x\nrequire f(1, 2) > 0", "y"),
        ("require pi > 0\n    let spare = 1", "spare"),
        ("extend t\n    extra: number", "extra"),
        ("input other\n    key k: text\n    v: number", "other"),
        ("axis step = 1 to 3", "step"),
        ("clause 2\n    t.x = w", "x"),
        ("clause 2\n    check t.ok = w > 0", "ok"),
    ],
)
def test_unused(added, name):
    assert found(CLEAN + added) == [("warning", "unused", name)]


def test_an_uncalled_function_is_said_to_be_unchecked():
    (warning,) = lint(load(Source.of(CLEAN + "function f(x) = x"), FOLDER))
    assert "is not checked" in warning.message


def test_no_clause():
    assert found(CLEAN.replace("clause 1\n    ", "")) == [("warning", "no-clause", "t.w")]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN + EDITIONS + 'parameter p: number default 3\nsince "b"\n    t.w = v * p',
        CLEAN + "extend t\n    extra: number\n    require extra > 0",
        CLEAN + "input owners\n    key owner: text\nextend t\n    owner -> owners",
        CLEAN + 'require pi > 0 else "{half}"\n    let half = pi / 2',
        CLEAN.replace("output t: w", ""),
    ],
)
def test_clean(text):
    assert found(text) == []


def test_errors_of_every_edition_and_no_warnings_beside_them():
    text = CLEAN.replace("v * 2", "one") + EDITIONS + 'unit kg\nsince "b"\n    t.w = two'
    assert found(text) == [("error", "unknown-name", "one"), ("error", "unknown-name", "two")]


def test_errors_of_examples():
    example = 'example "e" on 2024-07-01\n    given t\n        | k | vv |\n    expect t'
    assert found(CLEAN + example) == [("error", "unknown-name", "vv")]


def test_a_used_rulebook_gets_no_warnings(tmp_path):
    (tmp_path / "r.rules").write_text(CLEAN + "unit kg")
    (tmp_path / "mine.rules").write_text("rulebook mine uses r")
    assert lint(load(tmp_path / "mine.rules", FOLDER)) == ()


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_shipped_rulebooks_are_clean(name):
    assert [str(each) for each in lint(load(FOLDER / name, FOLDER))] == []
