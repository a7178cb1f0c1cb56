import random
from itertools import combinations

import numpy as np
import pytest

from metodika.runtime import Rulebook
from metodika.runtime.impact.comparison import Side, compare

HEAD = "rulebook t\ninput t\n    key k: text\n    x: number\n"


def rules(formulas, shown):
    return Rulebook.from_text(HEAD + "".join(f"    {line}\n" for line in formulas) + f"output t: {shown}\n")


def book(xs):
    return {"t": {"k": [str(x) for x in xs], "x": list(xs)}}


def causes(old, new, xs, shown="z"):
    """For each row that moved, its causes with their effects."""
    comparison = compare(Side(rules(old, shown)), Side(rules(new, shown)), book(xs), on="2024-07-01")
    (table,) = comparison.tables
    keys, column = table.keys[0].cells(), table.columns[0]
    found = {int(keys[row]): {} for row in column.rows}
    for each in column.causes:
        name = " + ".join(name.removeprefix("t.") for name in each.cause)
        for row, effect in zip(each.rows, each.effects.tolist(), strict=True):
            found[int(keys[row])][name] = None if np.isnan(effect) else effect
    return found


def test_each_row_has_its_own_causes():
    old = ["a = x", "b = 0", "unused = 1", "z = a + b"]
    new = ["a = min(x, 5)", "b = if x = 2 or x = 9 then 1 else 0", "unused = 2", "z = a + b"]
    assert causes(old, new, [1, 2, 7, 9]) == {2: {"b": 1}, 7: {"a": -2}, 9: {"a": -4, "b": 1}}


def test_a_difference_that_does_not_reach_the_figure_is_no_cause():
    z = "z = if x < 0 then b else max(a, b)"
    assert causes(["a = x", "b = 5", z], ["a = x + 1", "b = 6", z], [-9, 1, 9]) == {
        -9: {"b": 1},
        1: {"b": 1},
        9: {"a": 1},
    }


def test_a_changed_formula_that_only_passes_a_move_on_is_no_cause():
    assert causes(["a = x", "z = a"], ["a = x + 1", "z = min(a, 5)"], [1, 9]) == {1: {"a": 1}, 9: {"z": -4}}


def test_changes_that_cancel_on_the_way_are_cleared_row_by_row():
    old = ["a = x", "b = a", "z = b"]
    new = ["a = x * 100", "b = if x < 5 then a / 100 else a / 50", "z = b + 1"]
    found = causes(old, new, [1, 9])
    assert found[1] == {"z": 1}
    assert set(found[9]) == {"a", "b", "z"}


def test_changes_that_cancel_only_in_the_figure_itself_are_named():
    z = "z = a + b + c"
    found = causes(["a = x", "b = x", "c = x", z], ["a = x + 5", "b = x - 5", "c = x + 1", z], [1])
    assert found == {1: {"a": 5, "b": -5, "c": 1}}


def test_a_change_that_cuts_another_off_is_the_only_cause():
    z = "z = if exempt then 0 else a"
    found = causes(["a = x", "exempt = false", z], ["a = x - 1", "exempt = x > 5", z], [3, 9])
    assert found == {3: {"a": -1}, 9: {"exempt": -9}}


def test_changes_that_would_each_do_the_same_are_both_named():
    z = "z = if p or q then 0 else a"
    found = causes(["a = x", "p = false", "q = false", z], ["a = x - 1", "p = true", "q = true", z], [9])
    assert set(found[9]) == {"p", "q"}


def test_a_verdict_that_any_two_of_three_changes_flip():
    z = "check z = a + b + c < x"
    found = causes(["a = 0", "b = 0", "c = 0", z], ["a = 60", "b = 60", "c = 60", z], [50, 100, 150, 200])
    assert {row: set(names) for row, names in found.items()} == {row: set("abc") for row in (50, 100, 150)}


def test_a_verdict_is_put_down_only_to_what_flips_it():
    z = "check z = a + b < x"
    assert causes(["a = 0", "b = 0", z], ["a = 60", "b = 1", z], [50]) == {50: {"a": None}}


def test_changes_that_compile_only_together_are_named_together():
    old = ["a = x", "c = 0", "z = a + c"]
    new = ["a = x > 5", "c = if x = 9 then 1 else 0", "z = (if a then 1 else x) + c"]
    assert causes(old, new, [1, 7, 9]) == {7: {"a + z": -6}, 9: {"a + z": -8, "c": 1}}


def test_a_change_that_another_needs_is_still_told_from_it():
    old, new = ["a = x", "z = a"], ["a: number? = x + 1 when x < 8", "z = (a otherwise 0) + (if x = 2 then 5 else 0)"]
    assert causes(old, new, [1, 2]) == {1: {"a": 1}, 2: {"a": 1, "z": 5}}


@pytest.mark.parametrize("risky", ["12 / a", 'if a = 0 then error "none" else 12 / a'])
def test_a_blend_that_fails_gives_no_effect(risky):
    found = causes(["a = x", f"z = {risky}"], ["a = x - 1", "z = if a = 0 then 7 else 24 / a"], [1, 3])
    assert set(found[1]) == set(found[3]) == {"a", "z"}
    assert found[1]["z"] is None


def test_float_noise_is_no_move():
    assert causes(["z = x * 0.1 * 3"], ["z = x * 0.3"], range(50)) == {}
    assert causes(["z = x"], ["z = x + 1"], [10**14]) == {10**14: {"z": 1}}


def test_a_recurrence_along_an_axis():
    def version(rate, start):
        text = f"""{HEAD}
axis step = 1 to 3
t.start = {start}
t.rate = {rate}
t.level[step] = (level[step - 1] otherwise start) * rate
t.z = level[last(step)]
output t: z
"""
        return Side(Rulebook.from_text(text))

    comparison = compare(
        version("1", "x"), version("if x > 5 then 2 else 1", "max(x, 3)"), book([1, 4, 6]), on="2024-07-01"
    )
    found = {each.cause: each.effects.tolist() for each in comparison.tables[0].columns[0].causes}
    assert found == {("t.start",): [2], ("t.rate",): [42]}


def random_formula(dice, names):
    a, b, c = (dice.choice(names) for _ in range(3))
    n = dice.randint(1, 6)
    return dice.choice(
        [f"{a} + {b}", f"{a} - {n}", f"max({a}, {b})", f"min({a}, {n})", f"if {a} > {n} then {b} else {c}", f"{a} * 2"]
    )


@pytest.mark.parametrize("seed", range(15))
def test_against_every_blend_written_out(seed):
    dice, names, xs = random.Random(seed), ["a", "b", "c", "d", "e", "z"], range(-4, 10)
    old = {name: random_formula(dice, ["x", *names[:place]][-3:]) for place, name in enumerate(names)}
    edits = {name: random_formula(dice, ["x", *names[: names.index(name)]][-3:]) for name in dice.sample(names, 4)}

    def lines(made):
        return [f"{name} = {edits[name] if name in made else old[name]}" for name in names]

    def values(made):
        table = rules(lines(made), ", ".join(names)).evaluate(book(xs), on="2024-07-01")["t"]
        return dict(zip(xs, table.rows(), strict=True))

    blends = {frozenset(made): values(made) for size in range(5) for made in combinations(edits, size)}
    everything = frozenset(edits)
    before, after = blends[frozenset()], blends[everything]
    found = causes(lines(()), lines(edits), xs)
    assert set(found) == {x for x in xs if before[x]["z"] != after[x]["z"]}
    for x, named in found.items():
        assert named
        for name, effect in named.items():
            assert any(blends[made][x]["z"] != blends[made - {name}][x]["z"] for made in blends)
            without = before if len(named) == 1 else blends[everything - {name}]
            assert effect == after[x]["z"] - without[x]["z"]
        # A change whose undoing alters the figure is left out only with others that cancel it.
        for name in everything - set(named):
            assert any(blends[made][x]["z"] == after[x]["z"] for made in blends if name not in made)
