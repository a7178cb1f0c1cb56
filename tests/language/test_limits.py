"""A rulebook just past a limit is refused with that limit named, and one just inside it is taken."""

import pytest

from metodika.dsl import limits
from metodika.dsl.diagnostics import RuleError
from metodika.errors import MetodikaError, UsageError
from metodika.runtime import Rulebook

HEAD = "rulebook big\nparameter x: number default 1\n"


def compiled(text):
    return Rulebook.from_text(HEAD + text).program()


def chain(count, line, first):
    return "\n".join([first, *(line.format(n=n + 1, before=n) for n in range(count))]) + "\n"


def decision(arguments, rows):
    names = [f"a{place}" for place in range(arguments)]
    table = [[*names, "result"], *([*cells, "1"] for cells in rows)]
    heading = f"decision d({', '.join(f'{name}: number' for name in names)})\n"
    return heading + "".join(f"    | {' | '.join(row)} |\n" for row in table) + "    otherwise 0\n"


def nested_blocks(count):
    return "".join(f"{' ' * depth}clause {depth}\n" for depth in range(count))


# Each takes a size, and is tried at one inside the limit and one past it.
PROGRAMS = {
    "line": (limits.LINE_LENGTH, 10_000, 10_001, lambda n: "#" * n),
    "statement": (limits.STATEMENT_TOKENS, 990, 1_000, lambda n: f"r = x in [{', '.join(['1'] * n)}]"),
    "cell": (limits.STATEMENT_TOKENS, 50, 1_001, lambda n: decision(1, [[", ".join(map(str, range(n)))]])),
    "calls": (limits.NESTING, 25, 61, lambda n: f"r = {'abs(' * n}x{')' * n}"),
    "operators": (limits.NESTING, 55, 61, lambda n: "r = x" + " + x" * n),
    "signs": (limits.NESTING, 55, 1_900, lambda n: f"r = {'- ' * n}x"),
    "brackets": (limits.NESTING, 55, 61, lambda n: f"r = {'(' * n}x{')' * n}"),
    "blocks": (limits.NESTING, 60, 61, nested_blocks),
    "formulas": (limits.DEPENDENCY_DEPTH, 490, 501, lambda n: chain(n, "c{n} = c{before}", "c0 = x")),
    "formulas, last first": (
        limits.DEPENDENCY_DEPTH,
        490,
        501,
        lambda n: chain(n, "c{before} = c{n}", f"c{n} = x"),
    ),
    "lets": (
        limits.DEPENDENCY_DEPTH,
        490,
        501,
        lambda n: chain(n, "    let c{before} = c{n}", f"r = c0\n    let c{n} = x"),
    ),
    "operations": (limits.GRAPH_DEPTH, 19, 21, lambda n: chain(n, "c{n} = c{before}" + " + x" * 50, "c0 = x")),
    "names": (limits.DECLARATIONS, 4_998, 4_999, lambda n: chain(n, "unit u{n}", "unit u0")),
    "terms": (
        limits.EXPANDED_TERMS,
        5,
        40,
        lambda n: chain(n, "function f{n}(v) = f{before}(v) + f{before}(v)", f"r = f{n}(x)\nfunction f0(v) = v"),
    ),
    "digits": (limits.NUMBER_DIGITS, 40, 41, lambda n: f"r = {'1' * n}"),
    "exponent": (limits.NUMBER_EXPONENT, 100, 101, lambda n: f"r = 1e{n}"),
    "comparisons": (limits.DECISION_TESTS, 100, 1_001, lambda n: decision(1, [[str(at)] for at in range(n)])),
    "cases": (limits.DECISION_CASES, 5, 11, lambda n: decision(n, [["0"] * n])),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_limit(name):
    limit, inside, past, program = PROGRAMS[name]
    assert compiled(program(inside)).name == "big"
    with pytest.raises(RuleError) as refusal:
        compiled(program(past))
    first = refusal.value.diagnostics[0]
    assert first.code == "limit" and f"{limit:,}" in first.message


def test_size_of_a_file(tmp_path):
    file = tmp_path / "big.rules"
    content = (HEAD + ("#" * 999 + "\n") * 1_001).encode()
    file.write_bytes(content[: limits.FILE_BYTES])
    assert Rulebook.load(file).name == "big"
    file.write_bytes(content[: limits.FILE_BYTES + 1])
    with pytest.raises(UsageError, match="may hold 1,000,000 bytes"):
        Rulebook.load(file)


@pytest.mark.parametrize("line", ["c{n} = = 1", "c{n} = unknown{n}", "let c{n} = 1"])
def test_errors_shown_at_once(line):
    with pytest.raises(RuleError) as refusal:
        compiled(chain(300, line, ""))
    assert str(refusal.value).count(": error") == limits.DIAGNOSTICS
    assert str(refusal.value).endswith("more.")


@pytest.mark.parametrize(
    ("rules", "limit"),
    [
        ("axis n = 1 to 10_000_001\nr = sum(n over n)", limits.AXIS_LENGTH),
        ("axis n = 1 to 40_000\nv[n] = count(over n where n <> this(n))\nr = sum(v over n)", limits.PAIRS),
    ],
    ids=["axis", "pairs"],
)
def test_limit_of_a_run(rules, limit):
    rulebook = Rulebook.from_text(f"{HEAD}{rules}\ntable totals\n    shown = r\noutput totals: shown")
    with pytest.raises(MetodikaError, match=f"{limit:,}"):
        rulebook.evaluate({}, on="2024-07-01")
