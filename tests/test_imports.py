"""Every import and way to start that the docs of a release show keeps working."""

import importlib
import subprocess
import sys

import pytest

from metodika import __version__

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
