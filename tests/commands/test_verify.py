import hashlib
import json
from pathlib import Path

import pytest


@pytest.fixture
def batch(serve, metodika, monkeypatch):
    monkeypatch.chdir(serve(start=False).folder)
    Path("operations.csv").write_text("operation,bin,item,amount\n1,A,nail,10\n")
    words = ["stock.rules", "book", "operations.csv", "--on", "2024-07-01", "--set", "reserve=0.5", "--out", "out"]
    assert metodika("apply", *words)[0] == 0


def edit(path, old, new):
    text = Path(path).read_text(encoding="utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.parametrize("format", ["csv", "xlsx", "parquet"])
def test_an_untouched_run_matches(batch, metodika, format):
    assert metodika("run", "stock.rules", "book", "--on", "2024-07-01", "--format", format, "--out", "plain")[0] == 0
    Path("out/mine.txt").touch()
    for folder in ("plain", "out"):
        status, printed = metodika("verify", folder)
        assert (status, "recomputed the same" in printed) == (0, True), printed
    assert "mine.txt is not part" in printed


@pytest.mark.parametrize(
    ("path", "old", "new", "words"),
    [
        ("out/totals.csv", "2000", "2001", "totals.csv is altered"),
        ("out/report.html", "<html", "<HTML", "report.html is altered"),
        ("book/items.csv", "nail,2", "nail,3", "items.csv has changed"),
        ("book/items.csv", "nail,2", "nail,x", "cannot be repeated"),
        ("stock.rules", "price >= 0", "price > 0", "stock.rules has changed"),
        ("operations.csv", "10", "11", "operations.csv have changed"),
        ("out/manifest.json", '"0.5"', '"995"', "verdicts.csv comes out differently"),
        ("out/manifest.json", '"totals.csv"', '"../operations.csv"', "outside the folder"),
    ],
)
def test_what_has_changed_is_named(batch, metodika, path, old, new, words):
    edit(path, old, new)
    status, printed = metodika("verify", "out")
    assert (status, words in printed) == (1, True), printed


def test_a_table_forged_along_with_its_hash_comes_out_differently(batch, metodika):
    listed = json.loads(Path("out/manifest.json").read_bytes())["outputs"]["totals.csv"]
    edit("out/totals.csv", "2000", "2001")
    edit("out/manifest.json", listed, hashlib.sha256(Path("out/totals.csv").read_bytes()).hexdigest())
    status, printed = metodika("verify", "out")
    assert (status, "totals.csv comes out differently" in printed) == (1, True)


def test_sources_that_have_moved_can_be_named_or_left_out(batch, metodika):
    Path("book").rename("archive")
    assert metodika("verify", "out")[0] == 1
    assert metodika("verify", "out", "--data", "archive")[0] == metodika("verify", "out", "--outputs-only")[0] == 0


@pytest.mark.parametrize("content", ["", "[]", '{"format": "metodika-run", "format_version": 1, "outputs": {}}'])
def test_a_broken_manifest_is_bad_usage(metodika, tmp_path, content):
    (tmp_path / "manifest.json").write_text(content)
    assert metodika("verify", tmp_path)[0] == 2
