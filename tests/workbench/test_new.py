import pytest
from workbench.small_rules import RULES, command

from metodika.dsl.loading import load
from metodika.rules import FOLDER
from metodika.runtime import Rulebook
from metodika.runtime.copying import STARTER, copy_of


def files(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_starter_passes_every_test(tmp_path, capsys):
    folder = tmp_path / "deep" / "мои лимиты"
    assert command(capsys, "new", folder)[0] == 0
    assert Rulebook.load(folder).name == "мои-лимиты"
    status, printed = command(capsys, "test", folder)
    assert status == 0
    assert "no example reaches: none" in printed
    assert command(capsys, "test", folder, "--mutants")[0] == 0
    assert command(capsys, "fmt", "--check", folder)[0] == 0


def test_a_copy_differs_only_in_its_name(tmp_path, capsys):
    assert command(capsys, "new", tmp_path, "--from", "issuer-concentration")[0] == 0
    original, copy = files(FOLDER / "issuer-concentration"), files(tmp_path)
    assert {"examples.rules", "demo/demo.toml", "snapshots/results.txt"} <= copy.keys()
    assert [name for name in copy if copy[name] != original[name]] == ["issuer-concentration.rules"]
    assert Rulebook.load(tmp_path).name == tmp_path.name


@pytest.mark.parametrize("taken", ["mine", "mine/notes.txt"])
def test_nothing_is_overwritten(tmp_path, capsys, taken):
    (tmp_path / taken).parent.mkdir(exist_ok=True)
    (tmp_path / taken).write_text("precious")
    status, printed = command(capsys, "new", tmp_path / "mine")
    assert status == 2
    assert "exists already" in printed
    assert files(tmp_path) == {taken: b"precious"}


def test_an_unknown_original_leaves_nothing(tmp_path, capsys):
    status, printed = command(capsys, "new", tmp_path / "mine", "--from", "single-limt")
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert "Did you mean 'single-limit'?" in printed


def test_a_folder_named_like_a_built_in_rulebook_is_told_apart(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "metodika test ./single-limit" in command(capsys, "new", "single-limit")[1]


def test_a_copy_stays_beside_the_rulebook_that_it_uses(tmp_path, capsys):
    (tmp_path / "boxes.rules").write_text(RULES)
    (tmp_path / "mine.rules").write_text("rulebook mine uses boxes # ящики\n", encoding="cp1251")
    status, printed = command(capsys, "new", tmp_path / "far" / "copy", "--from", tmp_path / "mine.rules")
    assert status == 2
    assert "would not find" in printed
    assert command(capsys, "new", tmp_path / "copy", "--from", tmp_path / "mine.rules")[0] == 0
    assert files(tmp_path / "copy") == {"mine.rules": "rulebook copy uses boxes # ящики\n".encode()}


def test_a_copy_holds_the_unsaved_texts_that_the_rulebook_was_loaded_with(tmp_path):
    saved = files(STARTER)
    unsaved = {(STARTER / name).resolve(): saved[name].decode() + "# правка\n" for name in saved if ".rules" in name}
    copy = copy_of(Rulebook(load(STARTER, FOLDER, unsaved)), tmp_path / "mine")
    assert copy.keys() == saved.keys()
    assert copy["examples.rules"] == saved["examples.rules"] + "# правка\n".encode()
    assert copy["limits.rules"] == saved["limits.rules"].replace(b"book starter", b"book mine") + "# правка\n".encode()
