"""Turns a row of an output on a real book into a small example.

The book is cut down to the input rows that the row's figures rest on. The example is then run, and is given only if
it has the same figures for that row as the whole book.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeAlias

import numpy as np
from attrs import frozen

from ...dsl.diagnostics import Diagnostic
from ...dsl.examples import read_examples
from ...dsl.ir import graph
from ...dsl.ir.nodes import GeneratedSpace, GroupSpace, Node, Space
from ...dsl.ir.program import Assertion, Output
from ...dsl.ir.values import Hazard
from ...dsl.loading import load_texts
from ...dsl.source import Source
from ...errors import UsageError
from ...messages import Message, joined, msg
from ..book import Array
from ..impact.lineage import rows_behind
from ..outputs import OutputTable
from ..query import LINE, Plain, key_parts
from ..reading.header import Headings
from ..result import Result
from .coverage import all_items
from .example_text import example_text, expected_lines, given_lines, setting_lines
from .examples import Trial

SMALL_ROWS, MOST_ROWS = 200, 3000
"""Of all the input tables of one example: as many as a person can check, and as many as a rule file has room for."""
_MOST_ROUNDS = 10
_CLOSE = 1e-9
"""A float's last digits depend on the order of a sum. Amounts are exact, and are compared exactly."""

Chosen: TypeAlias = dict[str, Array]
"""A flag for each row of each input table."""


class TooManyRows(UsageError):
    def __init__(self, counts: Mapping[str, int], limit: int) -> None:
        message = msg(
            "This row rests on too many input rows: {count:,}, and the limit is {limit:,}.",
            count=sum(counts.values()),
            limit=limit,
        )
        super().__init__(message)
        self.counts = counts
        """By input table."""


@frozen
class Extract:
    lines: list[str]
    """The statements under the line `example`."""
    counts: dict[str, int]
    """How many rows each input table keeps."""
    other_rows: int
    """How many more rows the small book gives. They are expected too, with the figures that they have there."""


def extract_example(
    result: Result, output: str, row: int, limit: int = SMALL_ROWS, progress: Callable[[Message], None] | None = None
) -> Extract:
    """`row` is a place in the output table. Raises `TooManyRows`, or a `UsageError` if no small book gives the row."""
    if result.program.edition and not result.program.edition.covers(result.on):
        raise UsageError(msg("An example's date picks its edition. Choose a date on which this edition is in force."))
    chosen, table = rows_needed(result, output, row), result[output]
    for _ in range(_MOST_ROUNDS):
        if progress:
            progress(msg("checking the figures on the small book"))
        counts = _counts(chosen)
        if sum(counts.values()) > limit:
            raise TooManyRows(counts, limit)
        lines = [*setting_lines(result), *given_lines(result, chosen)]
        trial, _ = _run([*lines, f"expect {output}"], result)
        if trial.results and (place := _same_row(table, row, trial.results[0][output])) is not None:
            small = trial.results[0][output]
            lines += expected_lines(small, [place, *(other for other in range(len(small)) if other != place)])
            if failures := _run(lines, result)[1]:
                raise _not_reproduced([failures[0].message])
            return Extract(lines, counts, len(small) - 1)
        more = _for_faults(result, trial, chosen) if trial.errors else _for_axes(result, output)
        chosen = _with_targets(result, _united([chosen, *more]))
        if _counts(chosen) == counts and sum(map(len, chosen.values())) <= MOST_ROWS:
            chosen = {name: np.ones_like(flags) for name, flags in chosen.items()}
        if _counts(chosen) == counts:
            break
    raise _not_reproduced(trial.errors[:1])


def rows_needed(result: Result, output: str, row: int) -> Chosen:
    """The input rows that a row of an output rests on, and those that they refer to."""
    space = result[output].source.space
    flags = np.zeros(result.query.size(space), bool)
    flags[result[output].source_rows[row]] = True
    return _with_targets(result, rows_behind(result.query, _figures(result.program.outputs[output]), space, flags))


def _figures(output: Output) -> list[Node]:
    values = [part.value for part in key_parts(output.table, output.where)]
    values += [column.value for column in output.columns.values()]
    return [output.where, *(node for value in values for node in (value.node, *value.present))]


def _counts(chosen: Chosen) -> dict[str, int]:
    return {name: int(flags.sum()) for name, flags in chosen.items() if flags.any()}


def _united(parts: list[Chosen]) -> Chosen:
    return {name: np.logical_or.reduce([part[name] for part in parts]) for name in parts[0]}


def _with_targets(result: Result, chosen: Chosen) -> Chosen:
    """Adds the rows that the chosen ones refer to, without which they could not be read."""
    references = [
        (table.name, field.target, cells)
        for table in result.program.inputs
        for name, cells in result.book.tables[table.name].columns.items()
        if (field := Headings(table).field(name)) and field.target
    ]
    counts = None
    while counts != (counts := _counts(chosen)):
        for table, target, cells in references:
            filled = chosen[table] if cells.present is None else chosen[table] & cells.present
            chosen[target][cells.values[filled]] = True
    return chosen


def _run(lines: list[str], result: Result) -> tuple[Trial, tuple[Diagnostic, ...]]:
    (example,), _ = read_examples(load_texts([[Source.of(example_text("", result.on, lines))]]))
    trial = Trial(example, result.program)
    return trial, trial.outcome().failures


def _not_reproduced(causes: Iterable[Message]) -> UsageError:
    message = msg("No small book was found that gives the same figures for this row. Choose another row.")
    return UsageError(joined([message, *causes], "\n"))


def _same_row(whole: OutputTable, row: int, small: OutputTable) -> int | None:
    """The place of the small book's row that has the same keys and figures. A line's number is no figure."""
    (wanted,) = whole.rows(np.array([row]))
    places = {each.name: each.decimals for each in whole.columns if each.label is not LINE}
    for place, cells in enumerate(small.rows()):
        if all(name in cells and _is_same(cells[name], wanted[name], places[name] is not None) for name in places):
            return place
    return None


def _is_same(first: Plain, second: Plain, is_amount: bool) -> bool:
    if isinstance(first, float) and isinstance(second, float) and not is_amount:
        return math.isclose(first, second, rel_tol=_CLOSE)
    return first == second


def _for_faults(result: Result, trial: Trial, chosen: Chosen) -> Iterator[Chosen]:
    """The rows by which the whole book meets the requirements, and computes the formulas, that the small one fails."""
    rules = {fault.rule for fault in trial.faults}
    for item in all_items(result.program):
        hazards: tuple[Hazard, ...] = (*item.hazards, item.violated) if isinstance(item, Assertion) else item.hazards
        for hazard in (each for each in hazards if each.message and str(each.span) in rules):
            space = next(iter(hazard.condition.dims), None)
            flags = _kept_rows(result, space, chosen) if space else np.ones(1, bool)
            yield rows_behind(result.query, [hazard.condition], space, flags)


def _kept_rows(result: Result, space: Space, chosen: Chosen) -> Array:
    """Flags the rows of a table or an axis that the small book also has."""
    if isinstance(space, GeneratedSpace) and space.parent is not None:
        return np.asarray(_kept_rows(result, space.parent, chosen)[result.query.column(graph.parent(space), (space,))])
    if not isinstance(space, GroupSpace):
        return chosen.get(space.name, np.ones(result.query.size(space), bool))
    flags = np.zeros(result.query.size(space) + 1, bool)  # The last stands for no row.
    for place, branch in enumerate(space.branches):
        groups = result.query.column(graph.member(space, place), (branch.source,))
        flags[groups[_kept_rows(result, branch.source, chosen)]] = True
    return flags[:-1]


def _for_axes(result: Result, output: str) -> Iterator[Chosen]:
    """The rows that make up the axes. A figure may rest on a row's place along one, such as the last of some days."""
    nodes = graph.walk(_figures(result.program.outputs[output]))
    for space in {dim for node in nodes for dim in node.dims if dim.is_axis}:
        yield rows_behind(result.query, [], space, np.ones(result.query.size(space), bool))
