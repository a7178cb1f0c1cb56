"""Starting the workbench by a double click."""

from pathlib import Path

import pytest

from metodika.cli import desktop


@pytest.fixture
def started(monkeypatch):
    """The commands that are run, and the word `waited` for each wait for Enter."""
    calls = []
    monkeypatch.setattr(desktop, "main", lambda words: calls.append(words) or 0)
    monkeypatch.setattr("builtins.input", lambda: calls.append("waited"))
    return calls


def test_it_opens_what_is_dropped_or_else_a_folder_among_the_documents(tmp_path, started, capsys):
    folder = tmp_path / "Отдел R&D 100%"
    folder.mkdir()
    (folder / "a.rules").touch()
    assert [desktop.launch([name]) for name in (str(folder), str(folder / "a.rules"), "")] == [0, 0, 0]
    assert started[:2] == [["ui", str(folder)]] * 2
    assert Path(started[2][1]).name == "Metodika" and len(started) == 3
    assert "closing it stops the workbench" in capsys.readouterr().out


def test_the_window_stays_open_to_show_an_error(tmp_path, started, capsys, monkeypatch):
    assert desktop.launch([str(tmp_path / "книга.xlsx")]) == desktop.launch([str(tmp_path)] * 2) == 2
    assert "Drop the project's folder" in capsys.readouterr().err
    monkeypatch.setattr(desktop, "main", lambda words: 1 / 0)
    assert desktop.launch([]) == 1
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert started == ["waited"] * 3


def test_the_start_file_is_as_cmd_needs_it():
    content = (Path(__file__).parent.parent / "Metodika.cmd").read_bytes()
    assert content.decode("utf-8").startswith("@echo off\r\n")
    assert content.count(b"\n") == content.count(b"\r\n")
    assert content[: content.index(b"chcp 65001")].isascii()
