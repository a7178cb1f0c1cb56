import os
import shutil

import pytest
from ui_harness import chromium

from metodika.cli.main import main

os.environ["METODIKA_LANG"] = "en"  # whatever the language of the machine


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
