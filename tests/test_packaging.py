"""The wheel holds every source and data file, and runs outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = ("adapters", "cli", "core", "dsl", "reports", "rules", "runtime", "service", "ui")
# The checkout's editable install is put out of reach, so that only the unpacked wheel can answer.
RUN_DEMO = """
import sys
sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in getattr(finder, "__module__", "").lower()]
import metodika.cli.main, metodika.rules
assert metodika.rules.__file__.startswith(sys.argv[1]), metodika.rules.__file__
sys.exit(metodika.cli.main.main(["demo", "--out", "out"]))
"""


def test_the_wheel_is_whole_and_runs_the_demo(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    files = [path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()]
    expected = {f"metodika/{name.removeprefix('core/')}" for name in files}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = "import sys; from setuptools import build_meta; build_meta.build_wheel(sys.argv[1])"
    subprocess.run([sys.executable, "-c", build, tmp_path], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert expected - set(wheel.namelist()) == set()
        wheel.extractall(site)
    environment = {**os.environ, "PYTHONPATH": str(site)}
    subprocess.run([sys.executable, "-c", RUN_DEMO, site], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "out" / "report.html").stat().st_size > 10_000
