"""However a shipped rule file is damaged, reading it ends in a rulebook or in messages, never in a traceback.

METODIKA_TEST_SEEDS=FIRST:END tries other seeds.
"""

import os
import random
import re
import shutil

import pytest

from metodika.dsl.diagnostics import RuleError
from metodika.dsl.lint import lint
from metodika.dsl.loading import load, rule_files, rulebooks_in
from metodika.dsl.source import Source
from metodika.dsl.syntax.formatter import format_source
from metodika.errors import UsageError
from metodika.rules import FOLDER

SEEDS = range(*map(int, os.environ.get("METODIKA_TEST_SEEDS", "1:3").split(":")))
RULEBOOKS = rulebooks_in(FOLDER)
TOKEN = re.compile(rb'"[^"\n]*"|[\w.]*\d%?(?!\w)|\w+|[<>+-]?=|->|[!-~]')
STRAYS = [
    b"\0",
    b"\xff",
    b"\xd0",
    b"\x1b",
    b"\r",
    b"\t",
    b"\x0c",
    *(sign.encode() for sign in '"\\|#({}«²٣\u2028\ufeff'),
]
VALUES = b'0 -1 1e99 0.5 infinity empty true "" 2024-02-29 valuation_date this(1) error"x"'.split()


def spots(pattern, content, rng, count):
    found = list(pattern.finditer(content))
    return [rng.choice(found) for _ in range(count)] if found else [re.match(b"", content)] * count


def put(content, spot, new):
    return content[: spot.start()] + new + content[spot.end() :]


def cut(content, rng):
    start = rng.randrange(len(content) + 1)
    return rng.choice([content[:start], content[start:], content[:start] + content[start + rng.randrange(200) :]])


def stray_bytes(content, rng):
    at = rng.randrange(len(content) + 1)
    return content[:at] + rng.choice(STRAYS) + content[at + rng.randrange(2) :]


def tokens(content, rng):
    one, other = spots(TOKEN, content, rng, 2)
    following = TOKEN.search(content, one.end()) or one
    swapped = put(put(content, following, one[0]), one, following[0])
    changed = [put(content, one, new) for new in (b"", one[0] + b" " + one[0], other[0])]
    return rng.choice([swapped, *changed])


def operands(content, rng):
    """Mostly keeps the syntax, so that the damage reaches the checks of names, types and tables."""
    one, other = spots(re.compile(rb"(?<=[-=(\[,*+/<>:] )[a-z_.]+|(?<=[(\[.])[a-z_]+"), content, rng, 2)
    return put(content, one, rng.choice([other[0], other[0], rng.choice(VALUES)]))


def lines(content, rng):
    rows = content.split(b"\n")
    at, to = rng.randrange(len(rows)), rng.randrange(len(rows))
    row, following = rows[at], rows[at + 1 : at + 2]
    rows[at : at + 2] = rng.choice([following, [row, row, *following], [*following, row], [rows[to], *following]])
    return b"\n".join(rows)


def indentation(content, rng):
    (margin,) = spots(re.compile(rb"^ *(?=\S)", re.MULTILINE), content, rng, 1)
    return put(content, margin, rng.choice([b"", b"\t", margin[0][4:], margin[0] + b" ", margin[0] + b"    "]))


def messages_about(folder, file):
    try:
        found = list(lint(load(folder, FOLDER)))
    except UsageError as error:
        assert str(error).startswith(f"{file}: ")
        return []
    try:
        format_source(Source.read(file))
    except RuleError as error:
        found += error.diagnostics
    return found


@pytest.mark.parametrize("damage", [cut, stray_bytes, tokens, operands, lines, indentation])
@pytest.mark.parametrize("name", RULEBOOKS)
def test_damage_ends_in_messages(name, damage, tmp_path):
    for seed in SEEDS:
        rng = random.Random(f"{name} {damage.__name__} {seed}")
        folder = tmp_path / name
        folder.mkdir()
        # Examples are long, and all alike to the parser.
        kept = [file for file in rule_files(RULEBOOKS[name]) if "examples" not in file.name or seed % 8 == 2]
        file = rng.choice([shutil.copyfile(file, folder / file.name) for file in kept])
        content = file.read_bytes()
        for _ in range(rng.choice([1, 2, 5])):
            content = damage(content, rng)
        file.write_bytes(content)
        for found in messages_about(folder, file):
            assert 0 <= found.span.start <= found.span.end <= len(found.span.source.text), seed
            assert "^" in str(found), seed
        shutil.rmtree(folder)
