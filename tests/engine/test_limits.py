"""Work along a long axis runs in bounded memory, or is refused at once."""

import tracemalloc

import pytest

from metodika.runtime import DataError, Rulebook, UsageError
from metodika.runtime.engine import executor

HEAD = "rulebook long\ninput t\n    key k: integer\n    a: number\n"


def evaluate(rules, rows):
    book = {"t": {"k": list(range(rows)), "a": [row + 0.5 for row in range(rows)]}}
    return Rulebook.from_text(f"{HEAD}{rules}\noutput t: x").evaluate(book, on="2024-07-01")


@pytest.fixture
def peak_megabytes(monkeypatch):
    monkeypatch.setenv("METODIKA_THREADS", "2")
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()


def test_a_table_by_a_long_axis_is_never_held_whole(peak_megabytes):
    """Its hundred million terms would take 800 MB, and the flags of their zero divisors 100."""
    result = evaluate("axis s = 1 to 100_000\nt.x = sum(1 / (a - s) over s)", 1_000)
    assert result["t"]["x"][1] == pytest.approx(sum(1 / (1.5 - s) for s in range(1, 100_001)))
    assert peak_megabytes() < 60


def test_a_long_window_is_never_held_whole(peak_megabytes):
    rules = "axis s = 1 to 10_000\nt.y[s] = a * s\nt.x = max(sum(y over last 5_000 s) otherwise 0 over s)"
    assert evaluate(rules, 2)["t"]["x"] == [a * sum(range(5_001, 10_001)) for a in (0.5, 1.5)]
    assert peak_megabytes() < 60


def test_a_fault_along_a_long_axis_is_found_in_bounded_memory(peak_megabytes):
    with pytest.raises(DataError, match=r"Division by zero.*\(at s 99999\)") as error:
        evaluate("axis s = 1 to 100_000\nt.x = sum(1 / (a - s + 99_000 - 0.5) over s where k = 999)", 1_000)
    assert len(error.value.faults) == 1
    assert peak_megabytes() < 60


@pytest.mark.parametrize(
    ("rules", "limit"),
    [
        ("axis s = 1 to 10_000_000\nt.x = sum(a * s over s)", "10,000,000,000.*METODIKA_MAX_TERMS"),
        ("axis s = 1 to 1_000_000\nt.y[s] = (y[s - 1] otherwise a) / 2\nt.x = y[last(s)]", "200,000,000.*MAX_VALUES"),
    ],
)
def test_work_past_a_limit_is_refused_before_it_starts(rules, limit, peak_megabytes):
    with pytest.raises(UsageError, match=rf"t \(5,000\) × s \(.*{limit}"):
        evaluate(rules, 5_000)
    assert peak_megabytes() < 200


def test_the_environment_sets_another_limit(monkeypatch):
    rules = "axis s = 1 to 100\nt.x = sum(a * s over s)"
    monkeypatch.setenv("METODIKA_MAX_TERMS", "199")
    with pytest.raises(UsageError, match="200 terms, and the limit is 199"):
        evaluate(rules, 2)
    monkeypatch.setenv("METODIKA_MAX_TERMS", "200")
    assert evaluate(rules, 2)["t"]["x"] == [2525, 7575]


@pytest.mark.parametrize("written", ["1e2", "many", "-1", "9" * 5_000])
def test_a_limit_that_is_no_whole_number_is_refused(monkeypatch, written):
    monkeypatch.setenv("METODIKA_MAX_TERMS", written)
    with pytest.raises(UsageError, match=r"METODIKA_MAX_TERMS is .* Set it to a whole number"):
        evaluate("axis s = 1 to 100\nt.x = sum(a * s over s)", 2)


def test_running_out_of_memory_is_an_error_that_says_so(monkeypatch):
    def run(self, task):
        raise MemoryError

    monkeypatch.setattr(executor.Executor, "run", run)
    with pytest.raises(UsageError, match="limit of the machine"):
        evaluate("t.x = a + 1", 2)
