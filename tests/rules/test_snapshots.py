"""The examples and snapshots of every shipped rulebook. `--snapshot-update` accepts new snapshots."""

import shutil

import pytest

from metodika.rules import FOLDER
from metodika.runtime import Rulebook
from metodika.runtime.rulebook import built_in_rulebooks
from metodika.runtime.testing import suite_of
from metodika.runtime.testing.coverage import cover
from metodika.runtime.testing.snapshots import changes, snapshots_of, stored_snapshots

globals().update({f"Test{name.title().replace('-', '')}": suite_of(name) for name in built_in_rulebooks()})


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_the_examples_reach_everything(name):
    assert [str(gap) for gap in cover(Rulebook.load(name)).gaps] == []


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_there_is_a_demo_and_no_snapshot_is_left_over(name):
    assert {"results.txt", *snapshots_of(Rulebook.load(name))} == set(stored_snapshots(FOLDER / name / "snapshots"))


def test_a_changed_formula_changes_the_results_and_one_line_of_each_graph(tmp_path):
    copy = shutil.copytree(FOLDER / "issuer-concentration", tmp_path / "copy")
    file = copy / "issuer-concentration.rules"
    text = file.read_text(encoding="utf-8")
    file.write_text(text.replace("max(exposure - limit, 0)", "max(exposure - limit / 2, 0)"), encoding="utf-8")
    fresh = {name: make() for name, make in snapshots_of(Rulebook.load(copy)).items()}
    *graphs, results = changes(copy / "snapshots", fresh)
    assert len(graphs) == 2
    for graph in graphs:
        (added,) = (line for line in graph.splitlines() if line.startswith("+ "))
        assert "exposures.limit / 2" in added
    assert "\n+| " in results
