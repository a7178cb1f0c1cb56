import pytest
from workbench.small_rules import command, edit


@pytest.fixture
def folder(tmp_path, capsys):
    command(capsys, "new", tmp_path / "mine")
    return tmp_path / "mine"


def test_clean(folder, capsys):
    assert command(capsys, "check", folder, "--strict") == (0, "mine: no errors; examples: 2; warnings: none.\n")


def test_a_warning_fails_only_when_strict(folder, capsys):
    (folder / "more.rules").write_text("unit kg\n")
    status, printed = command(capsys, "check", folder)
    assert status == 0
    assert "more.rules:1:6: warning: the unit `kg` is not used" in printed
    assert command(capsys, "check", folder, "--strict")[0] == 1


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("limits.rules", "used <= limit", "used <= limt", "Did you mean 'limit'?"),
        ("limits.rules", "used <= limit", "used <= * limit", "[syntax]"),
        ("examples.rules", "| used ", "| usd  ", "desks has no column `usd`"),
        ("demo/demo.toml", "on =", "date =", "'date' means nothing here"),
        ("demo/demo.toml", "on = 2024-07-01", "", "the valuation date is missing"),
        ("demo/demo.toml", "2024-07-01", "01.07.2024", "this is not TOML"),
        ("demo/demo.toml", "2024-07-01", "5", "'5' is not a date"),
        ("demo/demo.toml", "on =", "version = 2\non =", "Upgrade it"),
    ],
)
def test_errors(folder, capsys, file, old, new, message):
    edit(folder / file, old, new)
    status, printed = command(capsys, "check", folder)
    assert status == 2
    assert message in printed
    assert file.split("/")[-1] in printed
