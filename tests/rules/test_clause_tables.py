"""Holds the table of clauses on each rulebook's page of docs, which is written by hand, to its rule files."""

import re
from collections import namedtuple
from itertools import pairwise
from pathlib import Path

import pytest

from metodika.dsl.clauses import clause_order
from metodika.dsl.declarations import collect
from metodika.dsl.syntax import statements as s
from metodika.runtime import Rulebook
from metodika.runtime.rulebook import built_in_rulebooks

PAGES = Path(__file__).parents[2] / "docs" / "rulebooks"
SECTION = "## Clauses of the text\n"
HEADER = "| Clause | Subject | Here | How |"
WORDS = ("computed", "input", "reading", "left out")
Row = namedtuple("Row", "clause subject here how")


def rows_of(page):
    section = page.partition(SECTION)[2].partition("\n## ")[0]
    assert HEADER in section, "The page needs the section, with these columns."
    lines = (line for line in section.splitlines() if re.match(r"\| *[^-| ]", line) and line != HEADER)
    rows = [Row(*(cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1])) for line in lines]
    return [row._replace(here=row.here.split(", ")) for row in rows]


def ends(number):
    """The first and the last clause of a range, as keys for sorting. A single clause is both."""
    parts = re.split("(?<=[0-9])–(?=[0-9])", number)
    return clause_order(parts[0]), clause_order(parts[-1])


def overlap(one, other):
    """Whether two numbers or ranges share a clause. 3.2 takes in 3.2.1."""
    (first, last), (start, end) = ends(one), ends(other)
    return first[: len(end)] <= end and start[: len(last)] <= last


def members(cell):
    """Each clause of `2.1–2.4` or `2.1, 2.3`. A range that crosses sections gives its ends."""
    for number in re.split(r"(?<=[0-9]), (?=[0-9])", cell):
        if run := re.fullmatch(r"((?:\d+\.)*)(\d+)–\1(\d+)", number):
            yield from (f"{run[1]}{last}" for last in range(int(run[2]), int(run[3]) + 1))
        else:
            yield from number.split("–") if number[0].isdigit() else [number]


def clauses_of(rulebook):
    """The rulebook's own clause numbers in any edition, by the word of `Here` that needs them."""
    main = rulebook.rules.main
    headings = {part.number for each in main.statements() for part in each.walk() if isinstance(part, s.Clause)}
    computed, readings = set(), set()
    for edition in rulebook.rules.editions or [None]:
        found = collect(rulebook.rules, edition)
        formulas = (each for each in found.named() if not isinstance(each.statement, s.Input | s.InputColumn))
        computed |= {each.context.clause for each in formulas if not isinstance(each.statement, s.Parameter)}
        computed |= {each.context.clause for each in found.effects}
        readings |= {each.clause for each in found.remarks if each.kind == "reading"}

    def own(clauses):
        return {clause.number for clause in clauses if clause and clause.rulebook == main.name}

    return {"input": headings, "computed": own(computed), "reading": own(readings)}


def names_of(rulebook):
    """All that a page may name: a column alone or after its table, a `let`, a value of a choice and so on."""
    names = {*built_in_rulebooks(), *rulebook.editions, "true", "false", "valuation_date"}
    for edition in rulebook.editions or [None]:
        program = rulebook.program(edition=edition)
        names |= {name for column in program.columns() for name in (column.name, column.full_name)}
        names |= {*program.tables, *program.outputs, *program.parameters}
        names |= {name for choice, values in program.choices.items() for name in (choice, *values)}
    parts = (part for book in rulebook.rules.books for each in book.statements() for part in each.walk())
    return names | {part.name.text for part in parts if isinstance(part, s.Let | s.Function | s.Decision | s.Operation)}


def faults(page, rulebook):
    rows, clauses, names = rows_of(page), clauses_of(rulebook), names_of(rulebook)
    listed = [(clause, row) for row in rows for clause in members(row.clause)]
    for row in rows:
        yield from (f"{row.clause}: '{word}' is no word of Here" for word in row.here if word not in WORDS)
        if not row.subject or not row.how:
            yield f"{row.clause}: a cell is empty"
        for quoted in re.findall("`([^`]*)`", row.how):
            unknown = (name for name in re.findall(r"[^\W\d][\w.-]*", quoted) if name not in names)
            yield from (f"{row.clause}: the rules have no `{name}`" for name in unknown)
    for (before, _), (after, _) in pairwise(pair for pair in listed if pair[0][0].isdigit()):
        if clause_order(before) >= clause_order(after):
            yield f"{after}: it stands after {before}"
    for clause, row in listed:
        for word in row.here:
            if word in clauses and not any(overlap(clause, number) for number in clauses[word]):
                yield f"{clause}: it is called '{word}', but the rules have no such clause"
    for number in sorted(clauses["input"]):
        for clause in members(number):
            if not any(overlap(clause, each) for each, _ in listed):
                yield f"{clause}: it is in the rules, but not in the table"
    for word in ("computed", "reading"):
        for number in sorted(clauses[word]):
            if not any(overlap(number, clause) and word in row.here for clause, row in listed):
                yield f"{number}: the rules make it '{word}', but the table does not"


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_the_table_of_clauses_agrees_with_the_rule_files(name):
    page = (PAGES / f"{name}.md").read_text(encoding="utf-8")
    assert list(faults(page, Rulebook.load(name))) == []


RULES = """\
rulebook fees
input deals
    volume: number
clause 2.1 "Volumes"
    note "They are an input."
clause 2.2–2.3 "The fee"
    deals.fee = 1% * volume
clause 2.10 "Rounding"
    reading "There is none."
"""
PAGE = f"""\
{SECTION}
{HEADER}
|---|---|---|---|
| 1 | Terms | left out | They bear on no figure. |
| 2.1 | Volumes | input | `deals.volume`. |
| 2.2–2.3 | The fee | computed | `fee`. |
| 2.10 | Rounding | reading | There is none. |
"""


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("| left out |", "| omitted |", "1: 'omitted' is no word of Here"),
        ("| input |", "| input, computed |", "2.1: it is called 'computed', but the rules have no such clause"),
        ("| input |", "| reading |", "2.1: it is called 'reading', but the rules have no such clause"),
        ("| left out |", "| input |", "1: it is called 'input', but the rules have no such clause"),
        ("| reading |", "| left out |", "2.10: the rules make it 'reading', but the table does not"),
        ("| 2.2–2.3 |", "| 2.2 |", "2.3: it is in the rules, but not in the table"),
        ("| 2.2–2.3 |", "| 2.2–2.4 |", "2.4: it is called 'computed', but the rules have no such clause"),
        ("| 1 |", "| 3 |", "2.1: it stands after 3"),
        ("`deals.volume`", "`deals.size`", "2.1: the rules have no `deals.size`"),
    ],
)
def test_a_table_that_has_drifted_is_caught(old, new, fault):
    assert list(faults(PAGE.replace(old, new), Rulebook.from_text(RULES))) == [fault]
