"""An entry serves only the code that made it."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import metodika
from metodika import code_version, dsl
from metodika.code_version import CodeVersion

COMPILING = """
from pathlib import Path
from metodika.dsl.cached_results import cached_program
from metodika.dsl.loading import load
program = cached_program(load(Path("a.rules"), Path(), use_cache=True), None)
print(getattr(program, "name", program))
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Files that were written before Metodika was imported."""
    (tmp_path / "inner").mkdir()
    for name in ("__init__.py", "inner/part.py", "inner/grammar.lark", "inner/ru.mo"):
        (tmp_path / name).write_text("1")
    monkeypatch.setattr(code_version, "_IMPORTED_AT", time.time() + 60)
    return tmp_path


@pytest.mark.parametrize("name", ["inner/part.py", "inner/grammar.lark", "inner/ru.mo"])
def test_an_edit_that_keeps_size_and_time_changes_the_key(name, package):
    before, status = CodeVersion([package], []).key(), (package / name).stat()
    assert before == CodeVersion([package], []).key()
    (package / name).write_text("2")
    os.utime(package / name, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert CodeVersion([package], []).key() not in (before, None)


def test_the_key_covers_python_and_the_libraries(package, monkeypatch):
    keys = {CodeVersion([package], libraries).key() for libraries in ([], ["lark"], ["jinja2"])}
    monkeypatch.setattr(sys, "version", "4.0")
    assert len({*keys, CodeVersion([package], []).key()} - {None}) == 4


def test_code_that_changes_under_a_running_process_has_no_key(package, monkeypatch):
    version = CodeVersion([package], [])
    assert version.key() and version.still_holds()
    monkeypatch.setattr(code_version, "_IMPORTED_AT", time.time() - 60)
    assert not version.still_holds()
    assert CodeVersion([package], []).key() is None


def test_code_without_its_sources_has_no_key(package):
    assert CodeVersion([package], ["no_such_library"]).key() is None
    (package / "__init__.py").unlink()
    assert CodeVersion([package], []).key() is None


def test_an_edit_of_the_compiler_is_a_miss(tmp_path, empty_cache):
    for module, name in ((metodika, "metodika"), (dsl, "metodika/dsl")):
        shutil.copytree(Path(module.__file__).parent, tmp_path / name)
    (tmp_path / "a.rules").write_text("rulebook first\n")

    def compiled():
        return subprocess.check_output([sys.executable, "-c", COMPILING], cwd=tmp_path, text=True).strip()

    assert compiled() == "first"
    assert len(list(empty_cache.iterdir())) == 2
    with (tmp_path / "metodika/dsl/compiler.py").open("a") as file:
        file.write("compile_rules = lambda *_: 'edited'\n")
    assert compiled() == "edited"
