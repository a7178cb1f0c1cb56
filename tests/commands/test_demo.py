import shlex

import pytest

from metodika.runtime.rulebook import built_in_rulebooks


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_the_printed_commands_run_the_demos_input_again(metodika, out, name):
    out.path = out.path / "my results"
    status, printed, _ = metodika("demo", name, "--out", out.path)
    assert status == 0
    first = out.contents()
    assert name != "single-limit" or metodika("verify", out.path)[0] == 0
    again, *others = (shlex.split(line)[1:] for line in printed.splitlines() if line.startswith("  metodika "))
    assert metodika(*again)[0] == 0
    assert {name for name, content in out.contents().items() if content != first[name]} <= {"manifest.json"}
    has_operations = (built_in_rulebooks()[name] / "demo" / "operations.csv").exists()
    assert [metodika(*words)[0] for words in others] == [0] * has_operations


def test_a_second_demo_does_not_overwrite_edited_input(metodika, out):
    metodika("demo", "single-limit", "--out", out.path)
    (edited := out.path / "input" / "codes.csv").write_text("mine")
    status, _, errors = metodika("demo", "single-limit", "--out", out.path)
    assert status == 2 and "input/codes.csv" in errors
    assert edited.read_text() == "mine"


def test_a_rulebook_without_a_demo_is_told_how_to_get_one(metodika, out, tmp_path):
    (rules := tmp_path / "bare.rules").write_text("rulebook bare\n")
    status, _, errors = metodika("demo", rules, "--out", out.path)
    assert status == 2 and "demo.toml" in errors
