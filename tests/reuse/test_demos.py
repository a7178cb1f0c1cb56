"""The built-in rulebooks have fits, draws and sums along axes, which random rulebooks lack or keep small."""

import numpy as np
import pytest
from attrs import evolve
from reuse.market import shown, workings

from metodika.runtime import Cache, Result, Rulebook
from metodika.runtime.demo import demo_of
from metodika.runtime.engine import sizes
from metodika.runtime.engine.plan.tasks import Group, IndexKeys, Scatter, WholeAxis, WideReduction
from metodika.runtime.rulebook import built_in_rulebooks


def with_a_cell_moved(book, random):
    """One of the book's figures that are not whole becomes a little smaller."""
    tables = book.tables
    columns = [
        (name, each) for name in tables for each, cells in tables[name].columns.items() if (cells.values % 1).any()
    ]
    if not columns:
        return book
    name, column = columns[random.integers(len(columns))]
    cells = tables[name].columns[column]
    values = cells.values.copy()
    row = random.choice(np.flatnonzero(values % 1))
    values[row] = round(values[row] * 0.999, 6)
    moved = evolve(tables[name], columns={**tables[name].columns, column: evolve(cells, values=values)})
    return evolve(book, tables={**tables, name: moved})


@pytest.mark.parametrize("name", sorted(built_in_rulebooks()))
def test_a_demo_is_computed_once_and_follows_its_cells(name, monkeypatch):
    monkeypatch.setattr(sizes, "STAMPED_BYTES", 64)
    rulebook, cache, random = Rulebook.load(name), Cache(), np.random.default_rng(0)
    if (demo := demo_of(rulebook)) is None:
        pytest.skip("it has no demo")
    first = rulebook.evaluate(demo.folder, on=demo.on, parameters=demo.parameters, cache=cache)
    second = Result(first.program, first.book, first.settings, cache=cache)
    assert (shown(second), workings(second)) == (shown(first), workings(first))
    assert not [
        each for each in second.evaluator.tasks if isinstance(each, Group | IndexKeys | Scatter | WideReduction)
    ]
    assert not [each for each in second.evaluator.tasks if isinstance(each, WholeAxis) and each.node.kind == "model"]
    for _ in range(3):
        arguments = first.program, with_a_cell_moved(first.book, random), first.settings
        assert shown(Result(*arguments, cache=cache)) == shown(Result(*arguments))
