import hashlib
import json
import os
from pathlib import Path

import pytest

from metodika.errors import MetodikaError
from metodika.reports.folder import staged_folder, write_manifest


def publish(target, files, format="metodika-run"):
    with staged_folder(target) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        write_manifest(folder, format, {"edition": "первая"})


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None for path in folder.rglob("*")
    }


def test_the_manifest_describes_every_file(tmp_path):
    target = tmp_path / "a" / "out"
    publish(target, {"x.csv": "1", "pages/y.html": "2"})
    manifest = json.loads((target / "manifest.json").read_bytes())
    assert set(manifest.pop("versions")) == {"metodika", "python", "numpy"}
    assert manifest == {
        "format": "metodika-run",
        "format_version": 1,
        "edition": "первая",
        "outputs": {"pages/y.html": hashlib.sha256(b"2").hexdigest(), "x.csv": hashlib.sha256(b"1").hexdigest()},
    }
    assert os.listdir(tmp_path) == ["a"]


@pytest.mark.parametrize("name", ["out", "new/out"])
def test_a_failed_block_leaves_no_trace(tmp_path, name):
    publish(tmp_path / "out", {"x.csv": "old"})
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt), staged_folder(tmp_path / name) as folder:
        (folder / "x.csv").write_text("new")
        raise KeyboardInterrupt
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing_move", range(6))
def test_a_failed_move_restores_the_earlier_output(tmp_path, monkeypatch, failing_move):
    publish(tmp_path, {"x.csv": "old", "old/y.csv": "old"})
    before, moves, rename = contents(tmp_path), iter(range(100)), Path.rename

    def rename_unless_locked(source, destination):
        if next(moves) == failing_move:
            raise PermissionError(13, "Permission denied")
        return rename(source, destination)

    monkeypatch.setattr(Path, "rename", rename_unless_locked)
    with pytest.raises(MetodikaError, match="another program"):
        publish(tmp_path, {"x.csv": "new", "new/y.csv": "new"})
    assert contents(tmp_path) == before


def test_an_earlier_output_goes_and_the_users_files_stay(tmp_path):
    publish(tmp_path, {"x.csv": "old", "stale/y.csv": "old", "edited.csv": "old"})
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "edited.csv").write_text("mine")
    publish(tmp_path, {"x.csv": "new"})
    after = contents(tmp_path)
    del after["manifest.json"]
    assert after == {"x.csv": b"new", "notes.txt": b"mine", "edited.csv": b"mine"}


@pytest.mark.parametrize("name", ["x.csv", "added.csv", "pages", "manifest.json"])
def test_a_users_file_in_the_way_is_refused(tmp_path, name):
    publish(tmp_path, {"x.csv": "old"})
    (tmp_path / name).write_text("[]")
    before = contents(tmp_path)
    with pytest.raises(MetodikaError, match=f"overwrite {name}"):
        publish(tmp_path, {"x.csv": "new", "added.csv": "new", "pages/y.html": "new"})
    assert contents(tmp_path) == before


def test_another_commands_output_is_not_replaced(tmp_path):
    publish(tmp_path, {"x.csv": "old"}, format="metodika-import")
    with pytest.raises(MetodikaError, match="another command"):
        publish(tmp_path, {"y.csv": "new"})
    assert set(contents(tmp_path)) == {"x.csv", "manifest.json"}


def test_a_manifest_has_no_say_outside_its_folder(tmp_path):
    outside, target = tmp_path / "mine.txt", tmp_path / "out"
    outside.write_text("mine")
    target.mkdir()
    (target / "link").symlink_to(tmp_path)
    outputs = dict.fromkeys(["../mine.txt", str(outside), "link/mine.txt"], hashlib.sha256(b"mine").hexdigest())
    (target / "manifest.json").write_text(json.dumps({"format": "metodika-run", "outputs": outputs}))
    publish(target, {"x.csv": "new"})
    assert outside.read_text() == "mine"


def test_the_current_directory_stays_current(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for text in ("old", "new"):
        publish(Path("."), {"x.csv": text})
        assert Path("x.csv").read_text() == text
    assert sorted(os.listdir()) == ["manifest.json", "x.csv"]


def test_a_symlink_stays_a_symlink(tmp_path):
    link = tmp_path / "link"
    link.symlink_to("real")
    for text in ("while it dangles", "once it does not"):
        publish(link, {"x.csv": text})
        assert link.is_symlink()
        assert (tmp_path / "real" / "x.csv").read_text() == text


@pytest.mark.parametrize("name", ["file", "file/out"])
def test_a_file_is_not_a_folder(tmp_path, name):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(MetodikaError, match="not a folder"):
        publish(tmp_path / name, {"x.csv": "new"})
    assert contents(tmp_path) == {"file": b"mine"}
