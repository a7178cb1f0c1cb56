"""A diff, a sweep and the workbench group a book's rows once."""

import csv
import datetime
from unittest.mock import patch

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reuse.market import RULES, assets, tables

from metodika.runtime import Rulebook
from metodika.runtime.engine import executor
from metodika.runtime.impact.comparison import Side, compare
from metodika.runtime.sweep import memory
from metodika.ui.project.project import Project

ON = "2024-07-01"


@pytest.fixture
def groupings():
    with patch.object(executor, "group", side_effect=executor.group) as group:
        yield group


def write_book(folder, data):
    folder.mkdir(parents=True)
    for name, columns in data.items():
        pq.write_table(pa.table(columns), folder / f"{name}.parquet")
    return folder


def sides(*texts):
    return [Side(Rulebook.from_text(text)) for text in texts]


def test_the_trials_of_a_diff(groupings):
    both, stages = sides(RULES, RULES.replace("(1 + markup)", "(2 + markup)")), []
    what_ifs = ["assets.price = price * 2", "lots.sold = 0"]
    comparison = compare(*both, tables(), on=ON, what_ifs=what_ifs, progress=stages.append)
    assert len(comparison.moves_by_change()) == 3 and any("trial 2" in stage for stage in stages)
    assert groupings.call_count == 1


def test_the_runs_of_a_sweep_read_a_book_once_and_again_when_it_changes(groupings, metodika, tmp_path):
    (tmp_path / "market.rules").write_text(RULES, encoding="utf-8")
    for day in (1, 2):
        write_book(tmp_path / "books" / f"2024-07-0{day}", tables() | {"assets": assets(day)})
    words = [tmp_path / "market.rules", tmp_path / "books", "--out", tmp_path / "out", "--jobs", "1"]
    with patch.object(memory, "read_book", side_effect=memory.read_book) as read:
        assert metodika("sweep", *words, "--vary", "markup", "0", "1")[0] == 0
    assert (read.call_count, groupings.call_count) == (2, 1)
    with (tmp_path / "out" / "owners.csv").open(encoding="utf-8-sig", newline="") as file:
        assert len({row["charge"] for row in csv.DictReader(file) if row["owner"] == "O0"}) == 4


def test_a_worker_reads_a_book_again_when_its_hashes_differ():
    worker, schema = memory.WorkerMemory(), Rulebook.from_text(RULES).program().inputs
    books = [worker.reader(hashes)(schema, tables(), memory.ReadOptions(), None) for hashes in ("a", "a", "b")]
    assert books[0] is books[1] is not books[2]


def test_edits_in_the_workbench(groupings, tmp_path):
    write_book(tmp_path / "book", tables())
    project = Project(tmp_path)
    project.settings.choose(book="book", on=datetime.date.fromisoformat(ON))
    for factor in "23":
        both = sides(RULES, RULES.replace("(1 + markup)", f"({factor} + markup)"))
        comparison = project.compare(*both, project.settings.choice(), lambda _: None, finds_causes=False)
        assert comparison.new["owners"]["charge"][0] == pytest.approx(
            int(factor) * comparison.old["owners"]["charge"][0]
        )
    assert groupings.call_count == 1
