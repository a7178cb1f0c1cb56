"""What each check that an output shows comes to: its counts, its breaches in order of size, and their money."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from attrs import evolve

from ...dsl.ir import graph
from ...dsl.ir.program import Column, Output, has_outcome
from ...records import frozen
from ...runtime.book import Array
from ...runtime.faults import DataError
from ...runtime.result import Result
from ...runtime.totals import Total, added, output_totals
from ..ranking import highest


@frozen(eq=False)
class Outcomes:
    """A row counts once, however many outputs show it."""

    check: Column
    checked: int
    skipped: int
    failing: Array
    """The rows of the check's table, in ascending order."""
    sizes: Array
    """For each failing row its `amount`, or else by how much it misses the comparison."""
    totals: list[Total]
    """Over the failing rows: the check's `amount`, or else each output's first `total` that has a unit."""
    has_amount: bool

    def largest(self, most: int, among: Array | None = None) -> Array:
        """Some of the failing rows, the largest breach first."""
        places = np.arange(len(self.failing)) if among is None else np.searchsorted(self.failing, among)
        return np.asarray(self.failing[places[highest(self.sizes[places], most)]])

    def amount_of(self, row: int) -> Total | None:
        """The `amount` of one failing row."""
        place = np.searchsorted(self.failing, [row])
        total = next((each for each in self.totals if self.has_amount and place[0] in each.rows), None)
        return total and evolve(total, rows=place, amount=added(total.column, place))


def check_outcomes(result: Result) -> list[Outcomes]:
    shown: dict[Column, list[Output]] = {}
    for output in result.program.outputs.values():
        for column in dict.fromkeys(output.columns.values()):
            if column.role == "check":
                shown.setdefault(column, []).append(output)
    return [_outcomes(result, check, outputs) for check, outputs in shown.items()]


def _outcomes(result: Result, check: Column, outputs: list[Output]) -> Outcomes:
    dims, fails = check.dims, has_outcome(check, "fail")
    is_shown = graph.any_of(output.where for output in outputs)
    shown = result.query.column(is_shown, dims)
    failing = np.flatnonzero(shown & result.query.column(fails, dims))
    skipped = int(np.count_nonzero(shown & result.query.column(has_outcome(check, "skip"), dims)))
    counts = int(np.count_nonzero(shown)) - skipped, skipped
    if not len(failing):
        return Outcomes(check, *counts, failing, np.zeros(0), [], False)
    wording = result.program.wordings.get(check)
    if wording and wording.amount and result.is_sound(wording):
        where = graph.all_of([is_shown, fails])
        amounts = evolve(outputs[0], where=where, totals=(wording.amount,), totals_by=wording.amount_by)
        if totals := finite_totals(result, [amounts]):
            return Outcomes(check, *counts, failing, totals[0].column.values, totals, True)
    in_breach = (
        evolve(each, where=graph.all_of([each.where, fails]), totals=_money(each)[:1], rank=None) for each in outputs
    )
    totals = [total for total in finite_totals(result, in_breach) if len(total.rows)]
    return Outcomes(check, *counts, failing, _gaps(result, check, failing), totals, False)


def finite_totals(result: Result, outputs: Iterable[Output]) -> list[Total]:
    """An output that would add an infinite value has no totals, and the report stands."""
    totals: list[Total] = []
    for output in outputs:
        with suppress(DataError):
            totals += output_totals(result, output)
    return totals


def _money(output: Output) -> tuple[Column, ...]:
    """Its totals that have a unit, unlike a count."""
    return tuple(column for column in output.totals if column.value.type.unit)


def _gaps(result: Result, check: Column, rows: Array) -> Array:
    """The distance between the two sides of the comparison that each row fails; 0 if it fails something else."""
    gaps, wording = np.zeros(len(rows)), result.program.wordings.get(check)
    sample = result.query.sample(dict.fromkeys(check.dims, rows), len(rows))
    for condition in (each for each in (wording.passes_if if wording else ()) if each.operator):
        left, right = (sample.of(side.value.node) for side in condition.formulas)
        with np.errstate(all="ignore"):
            gaps = np.where(sample.of(condition.unmet), np.nan_to_num(np.abs(left - right)), gaps)
    return gaps
