"""Evaluates blends, the old rules with only some changes made, to see what the figures that moved become."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from attrs import evolve, frozen

from ...dsl.ir import graph, ops
from ...dsl.ir.program import Column, Output, Program
from ...errors import MetodikaError
from ...messages import Message, msg
from ..book import Array
from ..engine.series import FitFailure
from ..evaluation import Evaluation
from ..faults import DataError
from ..outputs import OutputTable
from .catalogue import Key
from .columns import as_text, floats, matching_rows, picked, with_shared_codes
from .moves import ColumnMoves, TableMoves
from .revision import ChangeSet, Revision
from .sides import Inputs

_NO_ROW = -np.inf
"""Stands for the figure of a row that a blend lacks. NaN already stands for an empty cell."""
_MOST_OPTIONAL_TRIALS, _FEWEST_OPTIONAL_TRIALS = 64, 8
_OPTIONAL_CELLS = 30_000_000
"""Every trial keeps a figure for each move, so the more moves there are, the fewer optional trials are made."""


@frozen(eq=False)
class Question:
    """What causes are sought for: the moves of one column or, without a column, the rows that appeared or vanished."""

    table: TableMoves
    column: ColumnMoves | None
    rows: Array
    old: Array
    new: Array
    roots: frozenset[Key]
    """The declarations that define the figure."""
    candidates: ChangeSet
    """The changes that the figure depends on."""


@frozen(eq=False)
class Answer:
    """The figures of a question under one blend."""

    values: Array
    is_valid: bool = True
    """False if some formula of the blend fails on this book. Its figures then show a difference, but not its size."""


def questions(table: TableMoves, revision: Revision) -> Iterator[Question]:
    output, sides = Key("output", table.name), (revision.old, revision.new)
    if len(rows := table.one_sided):
        roots = frozenset().union(*(side.row_makers(table.name) for side in sides))
        old, new = ((side[rows] >= 0).astype(np.float64) for side in (table.old_rows, table.new_rows))
        yield Question(table, None, rows, old, new, frozenset(), revision.switches & {output, *revision.below(roots)})
    for column in table.columns:
        if len(rows := column.rows):
            sources = [each.source for each in (column.old, column.new) if each.source]
            roots = frozenset().union(*(side.keys_of(source) for side, source in zip(sides, sources, strict=True)))
            shows_another = {output} if sources[0].full_name != sources[1].full_name else set()
            candidates = revision.switches & (revision.below(roots) | shows_another)
            yield Question(table, column, rows, floats(column.old)[rows], floats(column.new)[rows], roots, candidates)


class Trials:
    """Each blend is evaluated once, and answers all the questions."""

    def __init__(
        self, revision: Revision, inputs: Inputs, asked: list[Question], progress: Callable[[Message], None]
    ) -> None:
        self._revision, self._inputs, self._asked, self._progress = revision, inputs, asked, progress
        self._answers: dict[tuple[Question, ChangeSet], Answer] = {}
        self._tried: set[ChangeSet] = set()
        cells = sum(len(question.rows) for question in asked) + 1
        self._optional_left = min(max(_OPTIONAL_CELLS // cells, _FEWEST_OPTIONAL_TRIALS), _MOST_OPTIONAL_TRIALS)
        for question in asked:
            self._answers[question, frozenset()] = Answer(question.old)
            self._answers[question, question.candidates] = Answer(question.new)

    def answer(self, question: Question, made: ChangeSet, optional: bool = False) -> Answer | None:
        """None if the blend cannot be computed, or if it is `optional` and enough blends have been tried."""
        key = question, made & question.candidates
        # Changes that the figure does not depend on may still be needed for the blend to compile.
        for blend in (made, made | (self._revision.switches - question.candidates)):
            if key not in self._answers and blend not in self._tried and (self._optional_left or not optional):
                self._tried.add(blend)
                self._optional_left -= optional
                self._progress(msg("finding the causes, trial {number}", number=len(self._tried)))
                if program := self._revision.blend(blend):
                    with suppress(MetodikaError, FitFailure):
                        self._try(program, blend)
        return self._answers.get(key)

    def _try(self, program: Program, made: ChangeSet) -> None:
        evaluation = Evaluation(program, self._inputs.book(program), self._inputs.settings(program))
        open_questions = [each for each in self._asked if (each, made & each.candidates) not in self._answers]
        for moves in dict.fromkeys(question.table for question in open_questions):
            asked = [question for question in open_questions if question.table is moves]
            output, is_valid = _narrowed(program.outputs[moves.name], asked), True
            try:
                evaluation.verify([output])
                table = evaluation.build(output)
            except DataError:
                columns = {name: _where_finite(column) for name, column in output.columns.items()}
                table, is_valid = evaluation.build(evolve(output, columns=columns)), False
            rows = _listed_rows(moves, table)
            for question in asked:
                values = _values(question, table, rows[question.rows])
                self._answers[question, made & question.candidates] = Answer(values, is_valid)


def _narrowed(output: Output, asked: list[Question]) -> Output:
    """Only the columns asked about. One of the rules' columns may be written as several, with other names."""
    sources = {
        side.source.full_name
        for question in asked
        if question.column
        for side in (question.column.old, question.column.new)
        if side.source
    }
    return evolve(output, columns={name: each for name, each in output.columns.items() if each.full_name in sources})


def _where_finite(column: Column) -> Column:
    value = column.value
    if value.node.kind != "number":
        return column
    is_finite = graph.compare(ops.LT, graph.arithmetic(ops.ABS, value.node), graph.INFINITY, in_floats=True)
    node = graph.choose(is_finite, value.node, graph.ZERO)
    return evolve(column, value=evolve(value, node=node, present=(*value.present, is_finite)))


def _listed_rows(moves: TableMoves, table: OutputTable) -> Array:
    """Each listed row's place in a blend's table, or -1."""
    rows = np.append(matching_rows(moves.new, table), -1)[moves.new_rows]
    if (moves.new_rows < 0).any():
        rows = np.where(moves.new_rows < 0, np.append(matching_rows(moves.old, table), -1)[moves.old_rows], rows)
    return rows


def _values(question: Question, table: OutputTable, rows: Array) -> Array:
    moves = question.column
    if moves is None:
        return (rows >= 0).astype(np.float64)
    found = next((column for column in table.columns if column.name == moves.name), None)
    if found is not None and moves.new.type.kind == "text":
        found = as_text(found)
    if found is None or found.type.kind != moves.new.type.kind:
        return np.full(len(rows), _NO_ROW)
    return np.where(rows >= 0, floats(picked(with_shared_codes(moves.new, found)[1], rows)), _NO_ROW)
