"""A rulebook from the cache is the same as a freshly compiled one, and is never stale."""

import json
import os
import shutil
from pathlib import Path

import pytest
from same_objects import assert_same

from metodika import cache_folder
from metodika.dsl import compiler, lint, loading
from metodika.dsl.cache.decoding import decode
from metodika.dsl.cache.encoding import NotStorable, encode
from metodika.dsl.cache.layout import RECORDS
from metodika.dsl.cached_results import cached_findings
from metodika.dsl.ir import graph
from metodika.dsl.ir.nodes import Node
from metodika.dsl.ir.reaching import Step
from metodika.rules import FOLDER
from metodika.runtime import Rulebook, RuleError, UsageError
from metodika.runtime.rulebook import built_in_rulebooks
from metodika.runtime.testing.examples import all_programs

BASE = """rulebook base
input items
    key name: text
    size: number
extend items
    worth = size * 2
output items: worth
"""
MINE = """rulebook mine uses base
extend items
    more = worth + 1
output items: more
"""


@pytest.fixture
def no_compiler(monkeypatch):
    """Call it, and whatever is not in the cache fails from then on."""

    def remove():
        for module, name in ((compiler, "compile_rules"), (loading, "_parse"), (lint, "lint")):
            monkeypatch.delattr(module, name)

    return remove


@pytest.fixture
def mine(tmp_path, empty_cache):
    """A rulebook that uses another, both already in the cache."""
    for name, text in (("base", BASE), ("mine", MINE)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "main.rules").write_text(text)
    assert more(tmp_path / "mine") == 21
    assert len(list(empty_cache.iterdir())) == 3
    return tmp_path / "mine"


def more(path, on="2024-07-01"):
    result = Rulebook.load(path).evaluate({"items": {"name": ["a"], "size": [10]}}, on=on)
    return result.tables["items"].to_arrow()["more"][0].as_py()


def edit_unseen(file, old, new):
    """The file keeps its size and its time."""
    before = file.stat()
    file.write_text(file.read_text().replace(old, new))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert file.stat().st_size == before.st_size


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_a_shipped_rulebook_comes_back_the_same(name, empty_cache, no_compiler):
    fresh = Rulebook.load(name)
    programs = all_programs(fresh)
    no_compiler()
    cached = Rulebook.load(name)
    assert_same(fresh.rules, cached.rules)
    for expected, program in zip(programs, all_programs(cached), strict=True):
        assert assert_same((fresh.rules.editions, expected), (cached.rules.editions, program))[Node] > 100


@pytest.mark.parametrize("lang", ["ru", "en"])
@pytest.mark.parametrize(
    "command",
    [
        "demo single-limit --out out",
        "doc single-limit --out out/page.html",
        "explain single-limit {demo} codes.single_limit {code} --on 2024-07-01",
    ],
)
def test_a_command_gives_the_same_from_the_cache(command, lang, metodika, no_compiler, tmp_path, monkeypatch):
    demo = FOLDER / "single-limit" / "demo"
    code = (demo / "codes.csv").read_text(encoding="utf-8").splitlines()[1].split(",")[0]
    words = [word.format(demo=demo, code=code) for word in command.split()]

    def outcome():
        told = metodika(*words, "--lang", lang)
        files = {file: file.read_bytes() for file in Path("out").rglob("*.*") if file.name != "manifest.json"}
        shutil.rmtree("out", ignore_errors=True)
        return told, files

    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setenv("METODIKA_CACHE", "off")
        fresh = outcome()
    assert fresh[0][0] == 0, fresh[0]
    metodika(*words, "--lang", lang)
    no_compiler()
    assert outcome() == fresh


def test_warnings_come_back_the_same(mine, no_compiler):
    (mine / "main.rules").write_text(f"{MINE}parameter idle: number default 1\n")
    fresh = cached_findings(Rulebook.load(mine).rules)
    no_compiler()
    assert any("idle" in each.message for each in fresh)
    assert_same(fresh, cached_findings(Rulebook.load(mine).rules))


def test_nodes_from_the_cache_are_the_shared_ones():
    program = Rulebook.load("single-limit").program()
    copy = decode(encode(program, program.files), program.files)
    nodes = graph.walk(column.value.node for column in copy.columns())
    assert graph.ZERO in nodes
    assert all(graph.node(each.op, each.kind, each.args, each.detail, each.dims) is each for each in nodes)


def test_every_kind_of_step_can_be_stored():
    assert {each.__name__ for each in Step.__subclasses__()} <= {each.__name__ for each in RECORDS}


def test_an_edit_that_keeps_size_and_time_is_seen(mine):
    edit_unseen(mine / "main.rules", "+ 1", "+ 5")
    assert more(mine) == 25


def test_an_edit_of_a_used_file_is_seen(mine):
    edit_unseen(mine.parent / "base" / "main.rules", "* 2", "* 3")
    assert more(mine) == 31


def test_a_file_that_is_added_or_removed_is_seen(mine):
    (mine / "more.rules").write_text("extend items\n    replace worth = size\n")
    assert more(mine) == 11
    (mine / "more.rules").rename(mine / "more.rules.txt")
    with pytest.raises(UsageError, match="Rename it"):
        more(mine)
    (mine / "more.rules.txt").unlink()
    assert more(mine) == 21
    shutil.rmtree(mine.parent / "base")
    with pytest.raises(RuleError, match="no rulebook `base`"):
        more(mine)


def test_a_rulebook_that_comes_to_lie_beside_takes_the_place_of_the_built_in_one(tmp_path):
    (tmp_path / "mine.rules").write_text("rulebook mine uses single-limit\n")
    assert "participants" in Rulebook.load(tmp_path / "mine.rules").program().tables
    (tmp_path / "single-limit.rules").write_text(BASE.replace("base", "single-limit"))
    assert list(Rulebook.load(tmp_path / "mine.rules").program().tables) == ["items"]


def test_messages_name_a_file_as_it_is_named_now(mine, monkeypatch):
    moved = (mine / "main.rules").rename(mine / "other.rules")
    assert str(Rulebook.load(mine).program().tables["items"].columns["more"].span) == f"{moved}:3"
    monkeypatch.chdir(mine.parent)
    assert str(Rulebook.load("mine").program().tables["items"].columns["more"].span) == f"{Path('mine/other.rules')}:3"


def test_each_edition_has_its_own_entry(mine, no_compiler):
    editions = 'edition "old" from 2020-01-01\nedition "new" from 2025-01-01\n'
    (mine / "main.rules").write_text(f'{MINE}{editions}since "new"\n    extend items\n        more = 7\n')
    assert [more(mine, on) for on in ("2024-07-01", "2025-07-01")] == [21, 7]
    no_compiler()
    assert [more(mine, on) for on in ("2024-07-01", "2025-07-01")] == [21, 7]


def test_an_error_is_reported_every_time(mine):
    edit_unseen(mine / "main.rules", "worth", "wroth")
    for _ in range(2):
        with pytest.raises(RuleError, match="wroth"):
            more(mine)


@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-9], lambda old: old.replace(b"2", b"3")])
def test_damaged_entries_are_made_again(damage, mine, empty_cache, no_compiler):
    for file in empty_cache.iterdir():
        file.write_bytes(damage(file.read_bytes()))
    assert more(mine) == 21
    no_compiler()
    assert more(mine) == 21


@pytest.mark.parametrize("entry", [b"", b"[]\n", b'{"version": 2}\n', b"\xff\n"])
def test_a_whole_entry_that_cannot_be_decoded_is_a_miss(entry, mine, monkeypatch):
    monkeypatch.setattr(cache_folder, "read", lambda kind, key: entry)
    assert more(mine) == 21


@pytest.mark.parametrize("name", ["pathlib.Path", "builtins.type", "nodes.Op", "diagnostics.RuleError"])
def test_a_class_that_is_not_on_the_list_is_never_made(name):
    head = {"version": 1, "root": 0, "atoms": {}, "batches": [[name, [0]]]}
    with pytest.raises(KeyError, match=name):
        decode(json.dumps(head).encode() + b"\n", [])


@pytest.mark.parametrize("value", [Path(), print, lambda: None])
def test_an_object_that_is_not_on_the_list_is_never_stored(value):
    with pytest.raises(NotStorable):
        encode([value], [])


def test_values_that_are_equal_keep_their_kinds():
    values = [1, 1.0, True, 0.0, -0.0, float("inf"), 10**50, "\udc80\n", b"\n", range(3), {(): [None]}]
    assert repr(decode(encode(values, []), [])) == repr(values)
