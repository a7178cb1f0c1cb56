import io
import sys
import threading

import pytest

from metodika.cli import progress


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.has_shown_stage = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "s: reading" in text:
            self.has_shown_stage.set()
        return super().write(text)


@pytest.fixture
def all_work_is_long(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)


def test_long_work_shows_its_stage_on_a_terminal_and_wipes_it(monkeypatch, all_work_is_long):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress.progress() as tell:
        tell("reading")
        assert terminal.has_shown_stage.wait(60)
    assert terminal.getvalue().endswith(" \r") and "\n" not in terminal.getvalue()


def test_short_work_shows_nothing(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 3600)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress.progress() as tell:
        tell("reading")
    assert terminal.getvalue() == ""


def test_a_log_gets_no_progress(run, all_work_is_long):
    status, printed, errors = run()
    assert (status, errors) == (0, "") and "\r" not in printed
