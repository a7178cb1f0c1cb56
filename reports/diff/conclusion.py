"""What a comparison comes to, as plain data: the money that moved, the verdicts that flipped, and their causes.

Pages, the terminal and documents all word the same conclusion. Titles and names of rows are in the reader's language,
and amounts are numbers, to be written by a `Formatter` with their type.
"""

import datetime
from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import isnan

import numpy as np
from attrs import evolve, frozen

from ...dsl.editions import Edition
from ...dsl.ir.types import Type
from ...dsl.schema import Language
from ...runtime.book import Array
from ...runtime.impact.columns import fails, key_texts
from ...runtime.impact.comparison import Comparison
from ...runtime.impact.moves import ColumnMoves, TableMoves
from ...runtime.outputs import OutputColumn
from ...runtime.totals import added, row_groups
from ..formatting import Formatter
from ..ranking import highest
from .naming import Cause, CauseNames, listed_row_name, signed, together_title

ROWS_LISTED = 40
_MOST_REGROUPED = 5000
"""The most moved rows whose causes are regrouped one row at a time."""


@frozen
class Effect:
    cause: Cause
    amount: Decimal | None
    """How much of the move goes if this cause alone is undone; for a total, the sum of that over the rows that moved.

    None for a verdict, and where it cannot be computed.
    """
    rows: int = 1
    """How many rows it moves."""


@frozen
class MovedRow:
    name: str
    place: int
    """Among the listed rows of its `TableMoves`."""
    old: Decimal | None
    new: Decimal | None
    """None where that side has no such row."""
    change: Decimal
    effects: tuple[Effect, ...]
    """The largest first."""
    together: Decimal
    """What the effects leave of the change, because their causes act on each other."""


@frozen
class MovedTotal:
    """One column under `total`, over all the rows of its output or over those of one group."""

    table: str
    table_title: str
    column: str
    title: str
    """It begins with the output's title if another output has a total of the same title."""
    row_title: str
    """What the rows are, such as "Participant"."""
    group: str
    """The value of the `by` column; empty if there is none."""
    type: Type
    old: Decimal
    new: Decimal
    rose: int
    fell: int
    """Numbers of rows."""
    rows: tuple[MovedRow, ...]
    """The largest changes first. There are `rose + fell` in all."""
    effects: tuple[Effect, ...]
    """Where single causes mostly cancel out, those that act on each other are joined into one."""
    together: Decimal
    rise: Decimal
    """The change of the rows that rose."""

    @property
    def change(self) -> Decimal:
        return self.new - self.old

    def rises_and_falls(self, formatter: Formatter) -> str:
        """How many rows moved each way. Where some did both ways, the net change hides their sums, so it gives them."""
        say, parts = formatter.say, []
        for count, amount, russian, english in (
            (self.rose, self.rise, "строк с ростом", "rows that rose"),
            (self.fell, self.change - self.rise, "строк со снижением", "rows that fell"),
        ):
            total = f" ({signed(formatter, amount, self.type)})" if self.rose and self.fell else ""
            parts += [f"{say(russian, english)}: {formatter.number(count)}{total}"] if count else []
        return ", ".join(parts)


@frozen
class FlippedRow:
    name: str
    place: int
    old: str | None
    new: str | None
    """`pass`, `fail` or `skip`; None where that side has no such row."""
    causes: tuple[Cause, ...]
    key_texts: tuple[str, ...]


@frozen
class FlippedCheck:
    """A check whose outcome differs on some rows. A failing row that appears or vanishes counts too."""

    table: str
    table_title: str
    column: str
    title: str
    row_title: str
    clause: str
    failed_before: int
    fail_now: int
    new_breaches: int
    lifted: int
    count: int
    """All the rows that flipped, also between `pass` and `skip`."""
    rows: tuple[FlippedRow, ...]
    """New breaches first, then those that are lifted."""


@frozen
class Conclusion:
    old_on: datetime.date
    new_on: datetime.date
    old_edition: Edition | None
    new_edition: Edition | None
    pending_edition: Edition | None
    """An edition of the new rules that was not compared, because it starts after `new_on`."""
    differs: bool
    totals: tuple[MovedTotal, ...]
    """The most important first, with those that did not move. Empty if the rules name no `total`."""
    checks: tuple[FlippedCheck, ...]
    causes: tuple[Cause, ...]
    """All that move some figure, the most important first."""

    @property
    def in_force(self) -> datetime.date | None:
        """The first day of the new side's edition."""
        return self.new_edition.first_day if self.new_edition else None


def conclusion_of(comparison: Comparison, lang: Language, most_rows: int | None = ROWS_LISTED) -> Conclusion:
    """`most_rows` bounds the rows listed under each total and check; None lists them all."""
    writer = ConclusionWriter(comparison, lang)
    totals = [each for table in comparison.totals for each in writer.totals(table, most_rows)]
    checks = [
        writer.check(table, column, most_rows)
        for table in comparison.tables
        for column in table.columns
        if column.is_check
    ]
    counts = comparison.moves_by_change()
    columns = [column for table in comparison.tables for column in table.columns]
    lists = [*(column.causes for column in columns), *(table.causes for table in comparison.tables)]
    found = {each.cause: None for causes in lists for each in causes}
    others = [writer.names.cause(cause) for cause in sorted(found, key=lambda cause: -counts[cause[0]])]
    leading = (each.cause for total in totals for each in total.effects)
    return Conclusion(
        old_on=comparison.old.on,
        new_on=comparison.new.on,
        old_edition=comparison.old.program.edition,
        new_edition=comparison.new.program.edition,
        pending_edition=comparison.pending_edition,
        differs=comparison.differs,
        totals=tuple(totals),
        checks=tuple(check for check in checks if check.count),
        causes=tuple(dict.fromkeys([*(cause for cause in leading if cause in others), *others])),
    )


class ConclusionWriter:
    def __init__(self, comparison: Comparison, lang: Language) -> None:
        self._format = Formatter(lang, comparison.new.program)
        self.names = CauseNames(comparison, lang)
        self._owners: dict[str, set[str]] = {}
        """For the title of each total and check, the outputs that have one of that title."""
        summed = [(table, column) for table in comparison.totals for column in table.columns]
        checks = [(table, column) for table in comparison.tables for column in table.columns if column.is_check]
        for table, column in (*summed, *checks):
            self._owners.setdefault(self._format.title(column.new.label, column.name), set()).add(table.name)

    def totals(self, table: TableMoves, most: int | None) -> Iterator[MovedTotal]:
        by = table.summed.by if table.summed else None
        sides = [row_groups(side, by) for side in (table.old, table.new)]
        listed = row_groups(evolve(table.new, columns=tuple(table.keys), source_rows=table.new_rows), by)
        for column in table.columns:
            changes, rest = column.differences, column.unexplained
            for group in {**sides[1], **sides[0]}:
                rows = np.intersect1d(listed.get(group, _NO_ROWS), column.rows, assume_unique=True)
                old, new = (
                    added(side.column(column.name), groups.get(group, _NO_ROWS))
                    for side, groups in zip((table.old, table.new), sides, strict=True)
                )
                effects, risen = self._total_effects(column, rows), rows[changes[rows] > 0]
                shown = rows[highest(np.abs(changes[rows]), len(rows) if most is None else most)].tolist()
                together = new - old - sum(each.amount or 0 for each in effects) if rest[rows].any() else Decimal(0)
                # Effects that mostly cancel out against their joint action tell a reader nothing.
                if abs(together) > abs(new - old) / 2 and len(rows) <= _MOST_REGROUPED:
                    moved = [self.row(table, column, row, rest[row]) for row in rows.tolist()]
                    effects, together = self._joint_effects(moved, [each.cause for each in effects]), Decimal(0)
                yield MovedTotal(
                    *self._titles(table, column),
                    group=self._format.value(group, table.new.column(by).type) if by else "",
                    type=column.new.type,
                    old=old,
                    new=new,
                    rose=len(risen),
                    fell=int((changes[rows] < 0).sum()),
                    rows=tuple(self.row(table, column, row, rest[row]) for row in shown),
                    effects=effects,
                    together=together,
                    rise=_sum(column, column.new.values[risen]) - _sum(column, column.old.values[risen]),
                )

    def _titles(self, table: TableMoves, column: ColumnMoves) -> tuple[str, str, str, str, str]:
        title = self._format.title
        keys = " / ".join(title(key.label, key.name) for key in table.keys)
        owner, own = title(table.new.label, table.name), title(column.new.label, column.name)
        return table.name, owner, column.name, f"{owner}: {own}" if len(self._owners[own]) > 1 else own, keys

    def _total_effects(self, column: ColumnMoves, rows: Array) -> tuple[Effect, ...]:
        found = []
        for each in column.causes:
            effects = each.effects[np.isin(each.rows, rows)]
            if len(effects):
                known = effects[~np.isnan(effects)]
                amount = _sum(column, known) if len(known) else None
                found.append(Effect(self.names.cause(each.cause), amount, len(effects)))
        return _largest_first(found)

    def _joint_effects(self, rows: list[MovedRow], order: list[Cause]) -> tuple[Effect, ...]:
        """Where a row's causes act on each other, its whole change goes to those causes together."""
        amounts: dict[tuple[Cause, ...], list[Decimal]] = {}
        for row in rows:
            parts = {(each.cause,): each.amount or Decimal() for each in row.effects}
            joint = {tuple(cause for cause in order if (cause,) in parts): row.change}
            for causes, amount in (joint if row.together else parts).items():
                amounts.setdefault(causes, []).append(amount)
        return _largest_first(
            [Effect(self._joint(key), Decimal(sum(each)), len(each)) for key, each in amounts.items()]
        )

    def _joint(self, causes: tuple[Cause, ...]) -> Cause:
        if len(causes) == 1:
            return causes[0]
        listed = "; ".join(each.text for each in causes)
        title = f"{self._format.say('Совместно', 'Together')}: {listed}" if causes else together_title(self._format)
        return Cause(tuple(name for each in causes for name in each.names) or ("",), title, "", False, causes)

    def row(self, table: TableMoves, column: ColumnMoves, row: int, rest: float) -> MovedRow:
        """One listed row of a column of numbers. `rest` is its part of `column.unexplained`."""
        old, new = (
            None
            if rows[row] < 0 or side.cells(np.array([row]))[0] is None
            else _sum(column, side.values[row : row + 1])
            for side, rows in ((column.old, table.old_rows), (column.new, table.new_rows))
        )
        effects = [
            Effect(self.names.cause(cause), None if isnan(effect) else _sum(column, np.array([effect])))
            for each in column.causes
            for cause, effect in each.on_row(row)
        ]
        name, change = listed_row_name(table, row, self._format), (new or 0) - (old or 0)
        return MovedRow(name, row, old, new, Decimal(change), _largest_first(effects), _sum(column, np.array([rest])))

    def check(self, table: TableMoves, column: ColumnMoves, most: int | None) -> FlippedCheck:
        then, now = fails(column.old), fails(column.new)
        ranks = 2.0 * (now & ~then) + (then & ~now)
        rows = np.union1d(column.rows, np.flatnonzero(ranks))
        source = column.new.source
        return FlippedCheck(
            *self._titles(table, column),
            clause=self.names.clause(source.clause if source else None),
            failed_before=int(fails(table.old.column(column.name)).sum()),
            fail_now=int(fails(table.new.column(column.name)).sum()),
            new_breaches=int((now & ~then).sum()),
            lifted=int((then & ~now).sum()),
            count=len(rows),
            rows=tuple(
                self._flipped(table, column, row)
                for row in rows[highest(ranks[rows], len(rows) if most is None else most)].tolist()
            ),
        )

    def _flipped(self, table: TableMoves, column: ColumnMoves, row: int) -> FlippedRow:
        old, new = (side.cells(np.array([row]))[0] for side in (column.old, column.new))
        causes = [cause for each in (*column.causes, *table.causes) for cause, _ in each.on_row(row)]
        before, after = (None if each is None else str(each) for each in (old, new))
        name, keys = listed_row_name(table, row, self._format), key_texts(table.keys, row)
        return FlippedRow(name, row, before, after, tuple(map(self.names.cause, causes)), keys)


_NO_ROWS: Array = np.zeros(0, np.intp)


def _sum(column: ColumnMoves, amounts: Array) -> Decimal:
    part = OutputColumn("", None, column.new.type, amounts, decimals=column.decimals)
    return added(part, np.arange(len(amounts)))


def _largest_first(effects: Sequence[Effect]) -> tuple[Effect, ...]:
    return tuple(sorted(effects, key=lambda each: -abs(each.amount or Decimal(0))))
