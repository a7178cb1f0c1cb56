"""An amendment's first example: one of the amended rulebook's, moved into the new edition."""

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

from attrs import evolve

from ...dsl.diagnostics import Mistake
from ...dsl.examples import Example, Rows, read_examples
from ...dsl.ir.program import Program
from ...dsl.loading import load_texts
from ...dsl.schema import Field, Label, Language
from ...dsl.source import Source
from ...dsl.syntax.tokens import quoted
from ..rulebook import Rulebook
from ..testing.examples import Trial
from ..testing.expectations import VERDICTS, Compared, Key, expectation
from ..testing.notations import field_for
from .lines import indented

_DATE = re.compile(r"\b\d{4}-\d\d-\d\d\b")
_MOST_ROWS = 60
_MOST_TRIED = 12


def first_example(
    original: Rulebook, name: str, since: datetime.date, with_operations: bool, lang: Language
) -> list[str]:
    """The first short example that passes from that day on, with all its tables written out. Empty if none does."""
    rules = original.rules
    examples = [
        example
        for count in range(len(rules.books), 0, -1)
        for example in read_examples(evolve(rules, books=rules.books[:count]))[0]
        if not example.errors
        and not example.warnings
        and sum(len(rows.rows) for _, rows in _tables(example)) <= _MOST_ROWS
    ]
    examples.sort(key=lambda example: bool(example.operations) != with_operations)
    # Two columns may share a label, so an example that fails with labels is tried with names.
    for example, labelled in product(examples[:_MOST_TRIED], [True, False] if lang == "ru" else [False]):
        # Where the tables hold dates, all move with the example's own, and by whole weeks, which keeps the weekdays.
        shift = datetime.timedelta(weeks=-((example.on.value - since).days // 7))
        # It may name what this edition lacks, hold a text that looks like a date, or reach the calendar's end.
        with suppress(Mistake, ValueError, OverflowError):
            body = "\n".join(indented(_body(example, original.program(), labelled)))
            moved = (example.on.value + shift, _shifted(body, shift))
            for day, text in [moved] if _DATE.search(body) else [(since, body), moved]:
                text = f"example {quoted(name)} on {day}\n{text}"
                (copy,), _ = read_examples(load_texts([[Source.of(text)]]))
                if Trial(copy, original.program()).outcome().passed:
                    return text.split("\n")
    return []


def _shifted(text: str, shift: datetime.timedelta) -> str:
    return _DATE.sub(lambda match: str(datetime.date.fromisoformat(match[0]) + shift), text)


def _tables(example: Example) -> Iterator[tuple[str, Rows]]:
    yield from ((f"given {name}", rows) for name, rows in example.given.items())
    if example.operations:
        yield "apply", example.operations
    yield from ((f"expect {rows.name.text}", rows) for rows in example.expected)


def _body(example: Example, program: Program, labelled: bool) -> Iterator[str]:
    """`labelled` gives the columns and the choices' values their Russian labels, in place of their names."""
    yield from (name.span.source.line(name.span.line).strip() for name in example.settings)
    for heading, rows in _tables(example):
        yield heading
        lines = [[cell.text for cell in cells] for cells in (rows.header, *(row.cells for row in rows.rows)) if cells]
        for place, field in _fields(heading, rows, program).items() if labelled and lines else ():
            lines[0][place] = _russian(field.label, lines[0][place])
            for line in lines[1:]:
                line[place] = _russian(field.choices.get(line[place]), line[place])
        yield from indented(f"| {' | '.join(line)} |" for line in lines)


def _russian(label: Label | None, name: str) -> str:
    return label.ru if label else name


def _fields(heading: str, rows: Rows, program: Program) -> dict[int, Field]:
    """By place in the header, the columns whose labels may stand for their names."""
    names = [cell.text for cell in rows.header]
    tables = {f"given {table.name}": table for table in program.inputs}
    if program.operations_table:
        tables["apply"] = program.operations_table
    if table := tables.get(heading):
        fields = [field for field in table.fields if not table.is_mixed(field)]
        return {place: field for place, name in enumerate(names) for field in fields if field.name == name}
    if rows.name.text == VERDICTS:
        return {}
    expected = expectation(rows, program)
    columns: dict[int, Key | Compared] = {place: each for place, each in expected.compared.items() if not each.axes}
    columns |= expected.keys
    return {place: field_for(names[place], each.label, each.value.type, program) for place, each in columns.items()}
