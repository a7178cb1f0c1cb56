import csv
import shutil

import pytest

from metodika.runtime.rulebook import built_in_rulebooks


class Folder:
    """A folder of CSV tables."""

    def __init__(self, path):
        self.path = path

    def rows(self, table):
        with (self.path / f"{table}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def replace(self, old, new, table="*"):
        files = {path: path.read_text(encoding="utf-8") for path in self.path.glob(f"{table}.csv")}
        assert any(old in text for text in files.values())
        for path, text in files.items():
            path.write_text(text.replace(old, new), encoding="utf-8")

    def contents(self):
        return {path.name: path.read_bytes() for path in self.path.iterdir() if path.is_file()}


@pytest.fixture
def book(tmp_path):
    """A copy of the demo book of issuer-concentration."""
    return Folder(shutil.copytree(built_in_rulebooks()["issuer-concentration"] / "demo", tmp_path / "book"))


@pytest.fixture
def out(tmp_path):
    return Folder(tmp_path / "out")


@pytest.fixture
def run(metodika, book, out):
    def run(*options, rulebook="issuer-concentration", data=book.path):
        return metodika("run", rulebook, data, "--on", "2024-07-01", "--out", out.path, *options)

    return run


@pytest.fixture
def apply(metodika, book, out):
    def apply(*options, data=book.path, operations=book.path / "operations.csv"):
        words = ["issuer-concentration", data, operations, "--on", "2024-07-01", "--out", out.path]
        return metodika("apply", *words, *options)

    return apply
