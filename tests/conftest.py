import os
import shutil
import tempfile

import pytest
from ui_harness import chromium

from metodika.cli.main import main

os.environ["METODIKA_LANG"] = "en"  # whatever the language of the machine


def pytest_configure(config):
    """Tests share a temporary cache folder, and leave the user's alone."""
    folder = tempfile.TemporaryDirectory(prefix="metodika-cache-", ignore_cleanup_errors=True)
    config.add_cleanup(folder.cleanup)
    os.environ["METODIKA_CACHE"] = folder.name


@pytest.fixture
def empty_cache(tmp_path_factory, monkeypatch):
    """The cache folder of this test alone. It does not exist yet."""
    folder = tmp_path_factory.mktemp("cache") / "metodika"
    monkeypatch.setenv("METODIKA_CACHE", str(folder))
    return folder


@pytest.fixture
def metodika(capsys):
    """Runs a command, and gives its status, output and errors."""

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. It lasts one module, since its event loop would be in the way of other tests' loops."""
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        yield chromium(driver)
