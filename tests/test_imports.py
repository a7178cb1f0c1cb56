"""Every import and way to start that the docs of a release show keeps working, and a command imports what it uses."""

import importlib
import subprocess
import sys

import pytest

from metodika import __version__, runtime
from metodika.rules import FOLDER

DOCUMENTED = {
    "metodika.runtime": "Breach DataError Fault Headroom Ledger MetodikaError OutputTable ReadOptions Result RuleError "
    "Rulebook UsageError Verdict",
    "metodika.runtime.testing": "run_examples suite_of",
    "metodika.cli.main": "launch",  # the `metodika` script of an earlier install calls it
}


@pytest.mark.parametrize(("module", "names"), DOCUMENTED.items())
def test_documented_names_can_be_imported(module, names):
    imported = importlib.import_module(module)
    assert [name for name in names.split() if not hasattr(imported, name)] == []


@pytest.mark.parametrize("module", ["metodika", "metodika.cli"])
def test_the_package_runs_as_a_program(module, tmp_path):
    done = subprocess.run([sys.executable, "-m", module, "--version"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, f"metodika {__version__}\n")


def test_the_api_lists_its_names_and_refuses_others():
    assert set(runtime.__all__) <= set(dir(runtime))
    assert all(getattr(runtime, name).__name__ == name for name in runtime.__all__)
    assert not hasattr(runtime, "Rulebok")


NEVER_IN_A_SMALL_RUN = (
    "pandas polars scipy numba llvmlite docx openpyxl python_calamine olefile tqdm fastapi nicegui pygls sqlite3 "
    "multiprocessing urllib.request pyarrow.parquet pyarrow.dataset pyarrow.fs metodika.runtime.operations "
    "metodika.runtime.impact.comparison metodika.runtime.sweep metodika.reports.word metodika.service metodika.ui "
    "metodika.runtime.engine.reuse.entries metodika.runtime.engine.compiled.machine metodika.runtime.reading.export "
    "metodika.runtime.reading.replacing metodika.runtime.reading.workbook"
)
SOLVERS = "metodika.runtime.engine.recurrences metodika.runtime.engine.roots metodika.runtime.engine.scans"
COMPILER = "lark metodika.dsl.syntax.parser metodika.dsl.compiler metodika.dsl.checking"
LISTING = (
    "import sys; from metodika.cli.main import main; status = main(); print(status, *sys.modules, file=sys.stderr)"
)


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("--version", "attrs numpy pyarrow jinja2 lark"),
        ("fmt single-limit --check", "numpy pyarrow gmpy2 jinja2 metodika.dsl.compiler"),
        ("check single-limit", f"{COMPILER} jinja2 xlsxwriter"),
        (
            "demo issuer-concentration --out out",
            f"{COMPILER} {SOLVERS} pyarrow.compute xlsxwriter metodika.runtime.testing",
        ),
        ("run single-limit {demo} --on 2024-07-01 --out out --format xlsx", COMPILER),
    ],
)
def test_a_later_run_imports_nothing_heavy_that_it_does_not_use(command, unused, tmp_path):
    words = [word.format(demo=FOLDER / "single-limit" / "demo") for word in command.split()]
    for _ in range(2):
        done = subprocess.run([sys.executable, "-c", LISTING, *words], cwd=tmp_path, capture_output=True, text=True)
    status, *modules = done.stderr.splitlines()[-1].split()
    assert status == "0", done.stderr
    assert {*NEVER_IN_A_SMALL_RUN.split(), *unused.split()} & set(modules) == set()
