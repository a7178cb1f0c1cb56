"""The extra `fast`: each instruction, each kind of total, the choice to compile, and the cache of machine code."""

import math
import os
import subprocess
import sys
from collections import OrderedDict
from itertools import product

import numpy as np
import pyarrow as pa
import pytest
from executors import assert_same_store, compiled_loops, executor, same_bits

from metodika.dsl.ir import ops
from metodika.runtime import Rulebook, UsageError
from metodika.runtime.engine import columns, totals
from metodika.runtime.engine.compiled import choice
from metodika.runtime.engine.compiled.instructions import FUNCTIONS
from metodika.runtime.engine.compiled.llvm_text import llvm_text
from metodika.runtime.engine.compiled.trace import Trace
from metodika.runtime.engine.compiled.values import NAMES
from metodika.runtime.engine.ranges import range_of_part

pytest.importorskip("llvmlite")

HARD = {
    "double": [0.0, 0.1, -0.5, 0.5, 1.5, 2.5, -3.0, 2.0**52 + 1, 1e308, 5e-324, math.inf, -math.inf, math.nan],
    "i64": [-1, 0, 1, 7, 2**31 + 5],
    "i1": [False, True],
}
COMPOSED = [
    *product(("minimum", "maximum"), ("double", "i64")),
    *product(("fmin", "isnan"), ("double",)),
    *product(("logical_not", "invert", "bitwise_and", "bitwise_or"), ("i1",)),
]


@pytest.fixture
def fast():
    with executor("fast"):
        yield


@pytest.fixture
def fresh(monkeypatch, tmp_path):
    """As in a new process with an empty cache."""
    monkeypatch.setenv("METODIKA_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv(choice.VARIABLE, raising=False)
    monkeypatch.setattr(choice, "_loops", OrderedDict())
    return tmp_path / "cache"


@pytest.mark.parametrize(("name", "type"), [*FUNCTIONS, *COMPOSED])
def test_each_function_gives_what_numpy_does(name, type, fast):
    function = getattr(np, name)
    args = [np.tile(each, 9) for each in zip(*product(HARD[type], repeat=function.nin), strict=True)]
    with np.errstate(all="ignore"):
        expected = function(*args)
    found = columns.compiled_column(lambda trace: function(*map(trace.column, args)), len(args[0]), expected.dtype)
    assert same_bits(found, expected)


def test_that_test_covers_every_function():
    assert {name for name, _ in [*FUNCTIONS, *COMPOSED]} == NAMES


def test_an_operation_is_compiled_unless_its_last_bit_depends_on_a_library():
    left_out = {op for op in ops.ALL if op.ufunc and op.ufunc not in NAMES}
    assert left_out == {ops.POW, ops.EXP, ops.LN}


def test_a_product_is_rounded_before_it_is_added(fast):
    a = np.full(20, 1 + 2.0**-30)
    found = columns.compiled_column(lambda trace: trace.column(a) * trace.column(a) - (1 + 2.0**-29), 20, np.float64)
    assert found.tolist() == [0.0] * 20  # a fused multiply-add would leave 2⁻⁶⁰


def test_a_loop_whose_values_overflow_the_registers_and_a_page_of_the_stack(fast):
    values = np.arange(20.0)

    def formula(column):
        terms = [column * float(factor) for factor in range(150)]
        return sum(terms[1:], terms[0]) / sum(terms[-2::-1], terms[-1] + 1.0)

    assert same_bits(columns.compiled_column(lambda trace: formula(trace.column(values)), 20, float), formula(values))


@pytest.mark.parametrize("fields", [1, 2, 3, 8, 11])
def test_a_gather_clips_its_index_and_reads_each_field(fields, fast):
    random = np.random.default_rng(fields)
    tables = [*random.normal(size=(fields, 5)), random.random(5) < 0.5, np.arange(5, dtype=np.int32) - 2]
    index = np.append(random.integers(0, 5, 200), [-1, 5, 2**31 - 1, -(2**31)]).astype(np.int32)
    trace, found = Trace(len(index)), [np.empty(len(index), table.dtype) for table in tables]
    for value, array in zip(trace.gather(tables, trace.column(index)), found, strict=True):
        trace.store(value, array)
    trace.compiled().run(slice(0, len(index)))
    assert all(same_bits(array, table.take(index, mode="clip")) for array, table in zip(found, tables, strict=True))


@pytest.mark.parametrize(("how", "split"), [("sum", 1), ("sum", 2.0**26), ("min", 0), ("max", 0), ("product", 0)])
@pytest.mark.parametrize("cuts", [[0, 1000], [0, 0, 3, 11, 75, 76, 1000]])
def test_totals_take_their_terms_in_the_order_of_the_rows(how, split, cuts, fast):
    random = np.random.default_rng(1)
    slots, terms = random.integers(-1, 9, 1000), random.lognormal(0, 9, 1000) * random.choice([-1, 1], 1000)
    terms = np.where(slots == 7, math.inf, terms if how != "product" else 1 + random.normal(size=1000) / 10)
    terms[np.flatnonzero(slots == 8)[5]] = math.nan
    with np.errstate(all="ignore"):
        parts = totals.split_terms(terms, split) if split else [terms]
        expected = np.full((len(parts), 11), float(ops.neutral(how)))
        for part, running in zip(parts, expected, strict=True):
            for slot, term in zip(slots, part, strict=True):
                running[slot] = totals.JOINS[how](running[slot], term)
    trace = Trace(1000)
    given = trace.given(np.float64)
    trace.total(how, trace.column(slots), totals.split_terms(given, split) if split else [given], 10)
    trace.measure(given)
    run = trace.compiled().start()
    for rows in map(slice, cuts, cuts[1:]):
        run.run(rows, terms[rows])
    assert same_bits(run.totals[1:].T, expected[:, :10])
    assert run.ranges == [range_of_part(terms)]


RULES = """
rulebook sums
unit RUB decimals 2
parameter secret_rate: number default 1.0375
input kinds
    key kind: text
    rate: number
    other: number
input groups
    key group: text
input lots
    group -> groups
    kind -> kinds
    amount: number
table pairs by group, kind
    from lots where amount <> 0
    plain = sum(amount * kind.rate / 7 + kind.other * secret_rate over lots)
    curved = sqrt(abs(plain)) + sum(exp(amount / 1000000) * kind.rate over lots)
    kopecks: RUB = sum(round(amount * kind.rate, 2) over lots) * 1 RUB
    widest = max(amount / 3 over lots) - min(amount / 3 over lots)
    check within = widest * 3 <= 20000
groups.total = ln(1 + sum(abs(amount) / 3 over lots))
output pairs: plain, curved, kopecks, widest, within
output groups: total
"""


def book(rows, groups):
    random = np.random.default_rng(rows)
    names, kinds = pa.array([f"g{place}" for place in range(groups)]), pa.array([f"k{place}" for place in range(30)])
    return {
        "kinds": pa.table({"kind": kinds, "rate": random.integers(1, 999, 30) / 1000, "other": random.random(30)}),
        "groups": pa.table({"group": names}),
        "lots": pa.table(
            {
                "group": names.take(random.integers(0, groups, rows)),
                "kind": kinds.take(random.integers(0, 30, rows)),
                "amount": random.integers(-(10**6), 10**6, rows) / 100,
            }
        ),
    }


@pytest.mark.parametrize("groups", [5, 6_000])
def test_a_large_book_has_the_same_bits_in_both_executors_on_any_threads(groups, monkeypatch):
    rulebook, tables, results = Rulebook.from_text(RULES), book(400_000, groups), []
    for name, threads in [("numpy", "1"), ("fast", "1"), ("fast", "3")]:
        monkeypatch.setenv("METODIKA_THREADS", threads)
        with executor(name), compiled_loops() as loops:
            results.append(rulebook.evaluate(tables, on="2024-07-01"))
        assert bool(loops) == (name == "fast")
    for other in results[1:]:
        assert_same_store(results[0], other)
        assert all(table.to_arrow().equals(other[name].to_arrow()) for name, table in results[0].tables.items())


def test_no_name_or_number_of_the_rules_enters_the_code(fast):
    def code(rules):
        with compiled_loops() as loops:
            Rulebook.from_text(rules).evaluate(book(150_000, 5), on="2024-07-01")
        return [llvm_text(each) for each in loops]

    renamed = (
        RULES.replace("secret_rate", "ставка").replace("1.0375", "2.0425").replace("pairs", "ret").replace("/ 7", "/ 9")
    )
    ours, theirs = code(RULES), code(renamed)
    assert len(ours) > 5 and set(ours) == set(theirs)


def doubled(rows):
    values = np.ones(rows)
    return columns.compiled_column(lambda trace: trace.column(values) * 2.0 + 1.0, rows, np.float64)


def test_a_loop_is_compiled_once_it_has_run_enough_to_repay_that(fresh):
    assert doubled(choice.LEAST_ROWS - 1) is None and not choice._loops
    runs = [doubled(1_000_000) is not None for _ in range(100)]
    assert runs == sorted(runs) and not runs[0] and runs[-1]
    with executor("numpy"):
        assert doubled(1_000_000) is None


def test_a_small_book_never_loads_llvm(tmp_path):
    program = (
        "import sys; from metodika.runtime import Rulebook; from metodika.runtime.demo import demo_of;"
        "book = Rulebook.load('issuer-concentration'); demo = demo_of(book); book.evaluate(demo.folder, on=demo.on);"
        "print('llvmlite' in sys.modules)"
    )
    environment = {**os.environ, choice.VARIABLE: "auto"}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment, check=True)
    assert done.stdout.strip() == "False"


def test_machine_code_is_kept_on_disk_and_may_be_damaged_or_deleted(fresh, fast, monkeypatch):
    from metodika.runtime.engine.compiled import machine

    compiled, compile = [], machine.compiled
    monkeypatch.setattr(machine, "compiled", lambda text: compiled.append(text) or compile(text))

    def compiles_in_a_new_process():
        choice._loops.clear()
        compiled.clear()
        assert doubled(20).tolist() == [3.0] * 20
        return bool(compiled)

    assert compiles_in_a_new_process() and not compiles_in_a_new_process()
    (file,) = fresh.iterdir()
    assert os.name == "nt" or not (fresh.stat().st_mode | file.stat().st_mode) & 0o077
    file.write_bytes(file.read_bytes()[:-40] + bytes(range(40)))
    assert compiles_in_a_new_process() and not compiles_in_a_new_process()
    file.unlink()
    fresh.rmdir()
    assert compiles_in_a_new_process()


def test_numpy_does_the_work_where_llvm_is_missing_or_may_not_run(fresh, monkeypatch):
    monkeypatch.setattr(choice, "_can_compile", lambda: False)
    assert all(doubled(1_000_000) is None for _ in range(100))
    with executor("fast"), pytest.raises(UsageError, match="Install Metodika with its `fast` extra"):
        doubled(20)


def test_an_unknown_executor_is_refused():
    with executor("numba"), pytest.raises(UsageError, match=r"'numba'\. Set it to auto, numpy or fast"):
        Rulebook.from_text(RULES).evaluate(book(50, 5), on="2024-07-01")
