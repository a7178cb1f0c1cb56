"""Why one row moved: its figures with their causes, down to the input rows that changed."""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import isnan

import numpy as np
from attrs import evolve, frozen

from ...dsl.ir.types import Type
from ...dsl.schema import Language
from ...dsl.spelling import suggestion
from ...errors import UsageError
from ...messages import msg
from ...runtime.book import Array
from ...runtime.impact.columns import as_text, key_texts, keys_of, presence
from ...runtime.impact.comparison import Comparison
from ...runtime.impact.input_moves import InputMoves, InputSearch
from ...runtime.impact.moves import ColumnMoves, TableMoves
from ...runtime.outputs import OutputColumn
from ..formatting import Formatter
from ..ranking import highest
from .input_rows import InputRow, InputRowWriter
from .naming import listed_row_name, signed
from .view import CauseView, FigureView, ShownRows, TableView

_PARTS_SHOWN = 5
_KEYS_SUGGESTED_FROM = 20_000
_Readings = set[tuple[str, ...]]
"""The lists of keys that a typed name may stand for, since a key may itself hold a slash."""


@frozen
class Depth:
    inputs: int
    """How many input rows are shown for each cause."""
    work: float
    """How much may be computed for their effects, in elements of arrays."""


WITHOUT_EFFECTS, IN_BRIEF, IN_DEPTH = Depth(8, 0), Depth(8, 4.5e8), Depth(15, 1e10)


@frozen
class Inputs:
    """The changed input rows of one cause that a figure rests on."""

    rows: list[InputRow]
    count: int
    remainder: str
    """The title of a last line, for the rows that are not shown and for what the effects shown leave over."""
    rest: str
    """That line's part of the cause's effect."""


@frozen
class ExplainedRow:
    name: str
    key: str
    """As `--row` takes it: without the value of `by`, which the name of a total's row ends in."""
    figure: FigureView
    inputs: dict[str, Inputs]
    """By the name of the cause."""
    key_texts: tuple[str, ...]
    """As `RowExplainer.with_keys` takes them."""


@frozen
class AskedRow:
    """What `--row` shows for one output."""

    title: str
    name: str
    leading: ExplainedRow | None
    """Its most important figure that moved."""
    figures: list[FigureView]
    """Its other figures that moved."""
    causes: Sequence[CauseView]
    """Why it appeared or vanished."""
    status: str


@frozen
class Parts:
    """The rows of one output whose keys begin with the key asked about, each with one figure."""

    title: str
    row_title: str
    table: str
    shown: ShownRows


@frozen
class AskedRows:
    """Both lists are empty if no row of that key differs."""

    key: str
    rows: list[AskedRow]
    parts: list[Parts]


class RowExplainer:
    def __init__(self, comparison: Comparison, lang: Language) -> None:
        self._comparison, self._lang = comparison, lang
        self._format = Formatter(lang, comparison.new.program)
        self._input_rows = InputRowWriter(comparison, lang)

    def explained(
        self, table: TableMoves, column: ColumnMoves, rows: Sequence[int], depth: Depth
    ) -> list[ExplainedRow]:
        """`rows` are listed rows on which the column has moved."""
        search = InputSearch(self._comparison, column, depth.work)
        view, most = TableView(self._comparison, table, self._lang), depth.inputs
        own = {key.name for key in keys_of(self._comparison.new.tables[table.name])}
        keyed = evolve(table, keys=[key for key in table.keys if key.name in own])
        return [
            ExplainedRow(
                view.name(row),
                listed_row_name(keyed, row, self._format),
                view.figure(column, row),
                {each.change.name: self._inputs(each, column, row, most) for each in found if len(each.ids)},
                key_texts(keyed.keys, row),
            )
            for row, found in zip(rows, search.behind(rows, in_depth=depth is IN_DEPTH), strict=True)
        ]

    def asked(self, key: str) -> AskedRows:
        """The row with this key in each output, and then the rows whose keys begin with it."""
        readings = {(key.strip(),), tuple(part.strip() for part in key.split(" / "))}
        sides = [side for table in self._comparison.tables for side in (table.new, table.old)]
        if not key.strip() or not any(self._named(keys_of(side), readings).any() for side in sides):
            raise self._no_such_row(key)
        return self._asked(key, readings)

    def with_keys(self, keys: Sequence[str], name: str) -> AskedRows:
        """The same for keys that are already apart, and so may hold any text. `name` is what to call the row."""
        return self._asked(name, {tuple(keys)})

    def _asked(self, name: str, readings: _Readings) -> AskedRows:
        own, parts = [], []
        for table in self._comparison.tables:
            view = TableView(self._comparison, table, self._lang)
            rows = np.flatnonzero(self._named(table.keys, readings))
            if len(rows) == 1 and len(table.keys) <= max(map(len, readings)):
                own.append(self._asked_row(view, int(rows[0])))
            elif len(rows):
                parts.append(self._parts(view, rows))
        return AskedRows(name, own, parts)

    def _named(self, keys: Sequence[OutputColumn], readings: _Readings) -> Array:
        """The rows whose first keys are these, written as in the data or as a report shows them."""
        found = np.zeros(len(keys[0].values), np.bool_)
        for parts in readings:
            if len(parts) <= len(keys):
                found |= np.logical_and.reduce([self._is(*each) for each in zip(keys, parts, strict=False)])
        return found

    def _is(self, column: OutputColumn, text: str) -> Array:
        if not text:
            return ~presence(column)
        texts = as_text(column)
        shown = [self._format.choice(word, column.type) for word in texts.words] if column.type.members else []
        if column.type.kind == "date":
            shown = [".".join(reversed(word.split("-"))) for word in texts.words]
        codes = [code for words in (texts.words, shown) for code, word in enumerate(words) if word == text]
        return np.asarray(np.isin(texts.values, codes) & presence(column))

    def _no_such_row(self, key: str) -> UsageError:
        firsts = [as_text(keys_of(table.new)[0]).words for table in self._comparison.tables]
        known = dict.fromkeys(word for words in firsts for word in words[:_KEYS_SUGGESTED_FROM])
        how = msg("Give the key as the tables have it; write several keys of one row as `A / B`.")
        return UsageError(msg("--row: no output has a row «{key}».", key=key), suggestion(key, known, most=5), how)

    def _asked_row(self, view: TableView, row: int) -> AskedRow:
        table, leading, left = view.table, None, []
        others = table.columns if view.status(row) else [column for column in table.columns if row in column.rows]
        for owner, column, place in self._moves_of(table, row):
            (leading,) = self.explained(owner, column, [place], IN_DEPTH)
            others = [each for each in others if each.new.source is not column.new.source]
            # A row that has passed from one total to another is listed in both.
            places = np.flatnonzero((owner.old_rows == table.old_rows[row]) & (owner.old_rows >= 0)).tolist()
            totals = TableView(self._comparison, owner, self._lang)
            left = [totals.figure(column, each) for each in places if each != place]
            break
        figures = [*(view.figure(column, row) for column in others), *left]
        return AskedRow(view.title, view.name(row), leading, figures, view.row_causes(row), view.status(row))

    def _parts(self, view: TableView, rows: Array) -> Parts:
        """Each with its most important move. Those that move a total come first."""
        table, ranks = view.table, view.sizes()
        for total in (each for each in self._comparison.totals if each.name == table.name):
            moves = np.append(np.abs(total.columns[0].differences), 0)[_same_rows(table, total)]
            ranks = np.where(moves > 0, 2 + moves, ranks)
        found = []
        for row in rows[highest(ranks[rows], _PARTS_SHOWN)].tolist():
            moves_of = islice(self._moves_of(table, row), 1)
            figures = [
                TableView(self._comparison, each, self._lang).figure(column, at) for each, column, at in moves_of
            ]
            found.append(view.row(row, figures or [view.figure(table.columns[0], row)]))
        return Parts(view.title, view.row_title, table.name, ShownRows(found, len(rows)))

    def _moves_of(self, table: TableMoves, row: int) -> Iterator[tuple[TableMoves, ColumnMoves, int]]:
        """A listed row's moves, the most important first: those of the columns under `total`, and then all."""
        for total in (each for each in self._comparison.totals if each.name == table.name):
            place = int(_same_rows(table, total)[row])
            yield from ((total, column, place) for column in total.columns if place in column.rows)
        yield from ((table, column, row) for column in table.columns if row in column.rows)

    def _inputs(self, moves: InputMoves, column: ColumnMoves, row: int, most: int) -> Inputs:
        ids, effects, type = moves.ids[:most], moves.effects[:most], column.new.type
        rows = [self._input_row(moves, *each, type) for each in zip(ids.tolist(), effects.tolist(), strict=True)]
        (whole,) = (
            effect for each in column.causes if each.cause[0] == moves.change.name for _, effect in each.on_row(row)
        )
        rest = float(column.without_noise(np.array(whole - np.nansum(effects))))
        is_told = not np.isnan(effects).all() and abs(rest) > 1e-9 * abs(whole)
        remainder = self._remainder(moves, len(moves.ids) - len(rows), is_told)
        return Inputs(rows, len(moves.ids), remainder, signed(self._format, rest, type) if is_told else "")

    def _remainder(self, moves: InputMoves, more: int, has_amount: bool) -> str:
        say, count, unknown = self._format.say, self._format.number(more), np.isnan(moves.effects)
        others = say(f"остальные строки ({count})", f"the other rows ({count})") if more else ""
        if unknown.any() and (more or has_amount):
            note = say("вклад рассчитан не для всех строк", "not every row's effect was computed")
            if unknown.all():
                note = say("вклады строк не рассчитаны", "the rows' effects were not computed")
            return "; ".join(filter(None, [others, note]))
        together = say("совместное действие строк", "the rows acting together") if has_amount else ""
        return say(" и ", " and ").join(filter(None, [others, together]))

    def _input_row(self, moves: InputMoves, id: int, effect: float, type: Type) -> InputRow:
        row = self._input_rows.row(moves.change, id)
        return row if isnan(effect) else evolve(row, effect=signed(self._format, effect, type))


def _same_rows(table: TableMoves, total: TableMoves) -> Array:
    """For each listed row of an output, its place among the listed rows of that output's totals, or -1."""
    found = np.full(len(table), -1)
    for size, ours, theirs in (
        (len(table.old), table.old_rows, total.old_rows),
        (len(table.new), table.new_rows, total.new_rows),
    ):
        places = np.full(size + 1, -1)
        places[theirs[theirs >= 0]] = np.flatnonzero(theirs >= 0)
        found = np.where(places[ours] >= 0, places[ours], found)
    return found
