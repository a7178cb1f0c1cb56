import codecs
import os
import random
import re
from textwrap import dedent

import pytest

from metodika.cli.main import main
from metodika.dsl.diagnostics import RuleError
from metodika.dsl.source import Source
from metodika.dsl.syntax import formatter
from metodika.dsl.syntax.formatter import format_source
from metodika.dsl.syntax.parser import parse
from metodika.dsl.syntax.tokens import tokenize
from metodika.rules import FOLDER

SHIPPED = sorted(FOLDER.glob("*/*.rules"))
UNTIDY = 'rulebook a "Лимит"\nx=1+2\n'
TIDY = 'rulebook a "Лимит"\nx = 1 + 2\n'


def formatted(text):
    return format_source(Source.of(text))


def comments(text):
    lines = (line.strip() for line in text.split("\n") if not line.strip().startswith("|"))
    return [token.text for line in lines for token in tokenize(line, 0, len(line)) if token.kind == "comment"]


def assert_faithful(text, result):
    assert parse(Source.of(result)).statements == parse(Source.of(text)).statements
    assert comments(result) == comments(text)
    assert formatted(result) == result


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("x=a+b*-c^2", "x = a + b * -c ^ 2"),
        ("x = a -1 - ( - b )", "x = a - 1 - (-b)"),
        ("t . x [ day ] :RUB/units ?= f ( a , b ) [ day-1 ] . c", "t.x[day]: RUB / units? = f(a, b)[day - 1].c"),
        ('x = a in["b","c"]and not(d)', 'x = a in ["b", "c"] and not (d)'),
        ("x = sum(a over last(n+1)day)", "x = sum(a over last (n + 1) day)"),
        ("x = if a then-1 else-2", "x = if a then -1 else -2"),
        ("x = source-unit", "x = source - unit"),
        ("x = a × b ≤ c − 1_000.50", "x = a * b <= c - 1_000.50"),
        ('x->t?=a "а  б"/"a # b"', 'x -> t? = a "а  б" / "a # b"'),
        ("rulebook  my-limits   uses a-b,c", "rulebook my-limits uses a-b, c"),
        ('since   "2024" :', 'since "2024"'),
        ('clause   5.3 (а)    "Т"', 'clause 5.3 (а) "Т"'),
        ("x = 1#why   ", "x = 1  #why"),
    ],
)
def test_spacing(written, expected):
    assert formatted(written) == f"{expected}\n"


def test_blocks_line_breaks_comments_and_rows():
    written = """

        # About the file.
        rulebook a
        # About the clause.
        clause 1

          x = if a   # first
                      then all(
                 b  # second

            # third
            or c
                )
           else d
           + e
                "Label"
            let d = 1
            # The end of x.



          decision f(a: text)
           |a|результат|
           # A row.
           |   "a|b", "c"|1|   # kept
           |any|  2 |
           otherwise 3
        # The end.
    """
    expected = """\
        # About the file.
        rulebook a

        # About the clause.
        clause 1
            x = if a  # first
                then all(
                    b  # second
                    # third
                    or c
                )
                else d
                    + e
                "Label"
                let d = 1
                # The end of x.

            decision f(a: text)
                | a          | результат |
                # A row.
                | "a|b", "c" | 1         |  # kept
                | any        | 2         |
                otherwise 3
        # The end.
    """
    assert formatted(dedent(written)) == dedent(expected)


@pytest.mark.parametrize("text", ["", "\n\n", "# only\n", "|\n", "| | a |\n|b|\n"])
def test_next_to_nothing(text):
    assert_faithful(text, formatted(text))


def test_a_long_line_breaks_at_its_loosest_joint():
    a, b = "a" * 50, "b" * 50
    assert formatted(f'x = {a} + {b} "Подпись формулы" / "Its label"') == (
        f'x = {a} + {b}\n    "Подпись формулы" / "Its label"\n'
    )
    assert formatted(f"x = max({a}, {b}) when {a}") == f"x = max({a}, {b})\n    when {a}\n"
    assert formatted(f"x = {a} * {b} + {a} * {b}") == f"x =\n    {a} * {b}\n    + {a} * {b}\n"


def test_a_long_label_is_cut_at_spaces_but_a_value_is_not():
    words = "word {a + b} " * 30
    for text in (f'reading "{words}end" / "{words}end"', f'require a else "{words}end"'):
        result = formatted(text)
        assert max(map(len, result.splitlines())) <= 120
        assert result.count("{a + b}") == text.count("{a + b}")
        assert_faithful(text, result)
    assert f'"{words}"' in formatted(f'x = "{words}"')


def respaced(text, rng):
    """Other indentation and other gaps between the same words."""
    step = rng.choice(["\t", " ", "  ", "       "])
    lines = []
    for line in text.split("\n"):
        body = line.lstrip()
        if body.startswith("|") and '"' not in body and "#" not in body:
            body = re.sub(r" *\| *", lambda _: " " * rng.randrange(3) + "|" + " " * rng.randrange(3), body).strip()
        elif not body.startswith("|"):
            body = "".join(token.text + " " * rng.randrange(1, 4) for token in tokenize(body, 0, len(body)))
        lines += [step * ((len(line) - len(line.lstrip())) // 4) + body] * (1 if body else rng.randrange(1, 4))
    return rng.choice(["\n", "\r\n"]).join(lines)


def excerpt(file, rng):
    blocks = re.split(r"\n\n(?=\S)", file.read_text(encoding="utf-8"))
    return rng.choice([block for block in blocks if len(block) < 2500])


@pytest.mark.parametrize("file", SHIPPED, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_respacing_changes_nothing(file):
    rng = random.Random(file.name)
    tidy = formatted("\n".join(excerpt(file, rng) for _ in range(4)))
    assert formatted(respaced(tidy, rng)) == tidy


@pytest.mark.parametrize("seed", range(4))
def test_narrow_pages_keep_the_meaning(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(formatter, "WIDTH", 30 + 15 * seed)
    for file in SHIPPED:
        text = excerpt(file, rng)
        assert_faithful(text, formatted(text))


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_is_refused_or_keeps_its_meaning(seed):
    rng = random.Random(seed)
    scraps = [*'()[]|"#,.:-/\n\t\u00a0\u200b\f', "\n    ", "\n        ", " # c\n            ", " else ", " clause ", ""]
    outcomes = set()
    for _ in range(25):
        text = excerpt(rng.choice(SHIPPED), rng)
        for _ in range(rng.randrange(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(scraps) + text[at + rng.choice([0, 0, 1, 8]) :]
        is_broken = bool(parse(Source.of(text)).diagnostics)
        outcomes.add(is_broken)
        if is_broken:
            with pytest.raises(RuleError):
                formatted(text)
        else:
            assert_faithful(text, formatted(text))
    assert outcomes == {True, False}


def test_a_layout_that_changes_the_meaning_is_refused(monkeypatch):
    monkeypatch.setattr(formatter, "_assemble", lambda *_: "x = 1\ny = 3\n")
    with pytest.raises(RuleError, match=r"rules:2:1: .* would change what this means"):
        formatted("x=1\ny=2\n")


def test_check_reports_and_fmt_writes(tmp_path, capsys):
    file = tmp_path / "a.rules"
    file.write_text(UNTIDY, encoding="utf-8")
    assert main(["fmt", "--check", str(tmp_path)]) == 1
    assert f"Would format {file}" in capsys.readouterr().out
    assert file.read_text(encoding="utf-8") == UNTIDY
    assert main(["fmt", str(tmp_path)]) == 0
    assert file.read_text(encoding="utf-8") == TIDY
    assert main(["fmt", "--check", str(tmp_path)]) == 0
    assert os.listdir(tmp_path) == ["a.rules"]


def test_a_broken_file_is_left_alone_and_the_rest_are_formatted(tmp_path, capsys):
    (tmp_path / "a.rules").write_text("y=(1+\n")
    (tmp_path / "b.rules").write_text("x=1\n")
    (tmp_path / "c.rules").write_bytes(b"\0\1")
    assert main(["fmt", str(tmp_path)]) == 2
    errors = capsys.readouterr().err
    assert "a.rules:1:5: error" in errors and "c.rules: this is not readable text" in errors
    assert [file.read_text() for file in sorted(tmp_path.iterdir())] == ["y=(1+\n", "x = 1\n", "\0\1"]


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "cp1251"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_encoding_and_line_ends_stay(tmp_path, mark, encoding):
    file = tmp_path / "a.rules"
    file.write_bytes(mark + UNTIDY.replace("\n", "\r\n").encode(encoding))
    assert main(["fmt", str(file)]) == 0
    assert file.read_bytes() == mark + TIDY.replace("\n", "\r\n").encode(encoding)


def test_a_link_and_permissions_stay(tmp_path):
    file, link = tmp_path / "a.txt", tmp_path / "a.rules"
    file.write_text("x=1")
    file.chmod(0o640)
    link.symlink_to(file)
    assert main(["fmt", str(link)]) == 0
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "x = 1\n", 0o640)


def test_a_failed_write_loses_nothing(tmp_path, monkeypatch, capsys):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.rules").write_text("x=1")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert main(["fmt", str(tmp_path)]) == 2
    assert "No space left" in capsys.readouterr().err
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.rules", "x=1")]


def test_a_folder_without_rules_is_an_error(tmp_path, capsys):
    assert main(["fmt", str(tmp_path)]) == 2
    assert "holds no .rules file" in capsys.readouterr().err
