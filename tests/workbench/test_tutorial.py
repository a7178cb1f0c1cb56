"""Follows docs/tutorial.md from top to bottom, as a reader would."""

import re
import shlex
import shutil
from pathlib import Path

from workbench.small_rules import command

DOCS = Path(__file__).parents[2] / "docs"
FILES = DOCS / "tutorial"


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def test_the_tutorial(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "fund-limits"
    finished = [
        FILES / "fund-limits" / "limits.rules",
        FILES / "fund-limits" / "examples.rules",
        FILES / "amendment.rules",
    ]
    texts = {file.name: file.read_text(encoding="utf-8") for file in finished}
    typed = {name: [] for name in texts}
    for kind, text in blocks("tutorial.md"):
        if kind == "rules":
            (name,) = (name for name in texts if text in texts[name])
            typed[name].append(text)
            (folder / "examples.rules").write_text("")
            for name in filter(typed.get, typed):
                (folder / name).write_text("\n".join(typed[name]), encoding="utf-8")
        elif kind == "csv":
            shutil.rmtree(folder / "demo")
            shutil.copytree(FILES / "fund-limits" / "demo", folder / "demo")
            assert (folder / "demo" / "holdings.csv").read_text(encoding="utf-8").startswith(text)
        else:
            for command_run in text.split("$ metodika ")[1:]:
                words, *shown = command_run.splitlines()
                status, printed = command(capsys, *shlex.split(words))
                assert status == 0, printed
                assert [line for line in shown if line not in printed.splitlines()] == [], printed
    assert {name: "\n".join(parts) for name, parts in typed.items()} == texts
    assert (tmp_path / "out" / "report.html").exists()
    assert (tmp_path / "changes" / "report.html").exists()
    assert command(capsys, "check", folder, "--strict")[0] == 0


def test_the_example_on_the_workbench_page(tmp_path, capsys):
    (example,) = (text for _, text in blocks("workbench.md") if text.startswith("example"))
    command(capsys, "new", tmp_path)
    (tmp_path / "examples.rules").write_text(example, encoding="utf-8")
    assert "Examples: 1 passed, 0 failed." in command(capsys, "test", tmp_path)[1]
