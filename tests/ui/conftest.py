import pytest
from ui_harness import PATIENCE_MS, Workbench


@pytest.fixture
def workbench(browser, tmp_path):
    """A workbench on the folder `workbench.folder`, which is not yet made. Prepare it, and call `open`."""
    pytest.importorskip("nicegui")
    pytest.importorskip("playwright.sync_api").expect.set_options(timeout=PATIENCE_MS)
    started = Workbench(browser, tmp_path / "Мой проект")
    yield started
    started.close()
    assert started.problems == []
