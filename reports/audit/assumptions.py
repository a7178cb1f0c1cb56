"""What an evaluation rests on besides its formulas: parameters, given values, readings, warnings and files."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...dsl.clauses import cite, clause_order
from ...dsl.ir.program import Column, Parameter, ReplacementNote
from ...records import frozen
from ...runtime.explain.figures import Figure
from ...runtime.faults import FAULTS_PER_CAUSE
from ...runtime.query import row_name
from ...runtime.result import Result
from ...runtime.rulebook import built_in_name
from ...runtime.warning_groups import WarningGroup
from ...texts import shortened
from ..formatting import Formatter, unbroken
from ..row_names import row_keys
from .what_was_read import SOURCES_SHOWN

GIVEN_ROWS_SHOWN = 10
_ROWS_SEARCHED_FIRST = 10_000
"""Listing every given cell of a large table takes long, and its first rows mostly hold enough."""
_LONGEST_WARNING = 1000


@frozen
class ShownParameter:
    name: str
    title: str
    value: str
    default: str | None
    """None if the parameter has its default value, or has no default."""


@frozen
class GivenColumn:
    name: str
    title: str
    clause: str
    count: int
    of: int
    rows: list[tuple[str, str, str]]
    """The row's name, its value, and its file and line."""


@frozen
class ShownRemark:
    kind: str
    clause: str
    subject: str
    text: str
    replaced: str = ""
    """For the note on a replaced formula, that formula's title."""
    is_of_rulebook: bool = False
    """It is about the rulebook as a whole, and not about a clause, a table or a column."""


def parameters(result: Result, formatter: Formatter) -> list[ShownParameter]:
    values = result.parameters
    return [
        ShownParameter(
            name,
            parameter.column.title(formatter.lang),
            shortened(formatter.with_unit(values[name], parameter.column.value.type, precise=True)),
            _changed_default(result, formatter, name, parameter),
        )
        for name, parameter in result.program.parameters.items()
    ]


def _changed_default(result: Result, formatter: Formatter, name: str, parameter: Parameter) -> str | None:
    default, type = parameter.default, parameter.column.value.type
    if parameter.field.required or result.settings[name] == (default.node.constant if default else None):
        return None
    value = result.query.read(default, result.query.sample({}, 1))[0] if default else None
    return formatter.with_unit(value, type, precise=True)


def given_columns(result: Result, formatter: Formatter) -> list[GivenColumn]:
    """The columns that have a formula, but for which the input gives some values that are used in its place."""
    found = (_given(result, formatter, column) for column in result.program.columns() if column.role == "given")
    return [column for column in found if column]


def _given(result: Result, formatter: Formatter, column: Column) -> GivenColumn | None:
    table = column.table
    if table is None or column.cell is None or table.name not in result.book.tables:
        return None
    filled = result.query.column(column.cell.presence, column.dims)
    count = int(np.count_nonzero(filled))
    if not count:
        return None
    top = filled[:_ROWS_SEARCHED_FIRST]
    places = np.argwhere(top if np.count_nonzero(top) >= GIVEN_ROWS_SHOWN else filled)[:GIVEN_ROWS_SHOWN]
    figures = [Figure.of(column, *place) for place in places]
    steps = result.explainer.steps(figures).values()
    keys = row_keys(result, formatter, table, places[:, 0])
    rows = [
        (
            step.row if column.axes else row_name(name),
            shortened(formatter.with_unit(step.value, step.type, precise=True)),
            formatter.place(step.file, step.line) if step.file and step.line is not None else "",
        )
        for name, step in zip(keys, steps, strict=True)
    ]
    title = column.title(formatter.lang)
    return GivenColumn(column.full_name, title, formatter.clause(column.clause), count, filled.size, rows)


def remarks(result: Result, formatter: Formatter) -> dict[str, list[ShownRemark]]:
    """By rulebook, the evaluated one first, since each numbers its clauses after its own document."""
    program = result.program
    by_source = {remark.span.source: remark.clause.rulebook for remark in program.remarks if remark.clause}
    groups: dict[str, list[ShownRemark]] = defaultdict(list)
    for remark in sorted(program.remarks, key=lambda each: clause_order(each.clause.number if each.clause else "")):
        rulebook = remark.clause.rulebook if remark.clause else by_source.get(remark.span.source, program.name)
        clause = unbroken(cite(remark.clause.number).text(formatter.lang)) if remark.clause else ""
        subject = formatter.title(remark.clause.label) if remark.clause else ""
        replaced = formatter.title(remark.label, remark.name) if isinstance(remark, ReplacementNote) else ""
        text, is_of_rulebook = remark.text.text(formatter.lang), not (remark.clause or remark.subject or replaced)
        groups[rulebook].append(ShownRemark(remark.kind, clause, subject, text, replaced, is_of_rulebook))
    return dict(sorted(groups.items(), key=lambda group: group[0] != program.name))


def warnings(groups: Sequence[WarningGroup], formatter: Formatter) -> list[tuple[str, list[str]]]:
    """Each warning's text, or the heading of many of one kind with the texts under it."""
    lang, cut = formatter.lang, partial(shortened, most=_LONGEST_WARNING)
    return [(cut(group.heading(lang)), list(map(cut, group.lines(lang, FAULTS_PER_CAUSE)))) for group in groups]


def rule_files(result: Result) -> list[tuple[str, str]]:
    return [(built_in_name(source) or source.name, source.sha256) for source in result.program.files]


def input_files(result: Result) -> list[tuple[str, str | None]]:
    origins = (part for table in result.book.tables.values() for part in table.origin.sources[:SOURCES_SHOWN])
    files = dict.fromkeys((origin.file, origin.sha256) for origin in origins if origin.sha256 or origin.rows)
    mapping = result.book.mapping
    return [*files, *([(mapping.name, mapping.sha256)] if mapping else [])]
