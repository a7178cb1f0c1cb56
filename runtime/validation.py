"""Checks a book against a rulebook's requirements, and finds the rows on which its formulas fail."""

from collections.abc import Iterable

import numpy as np
from attrs import evolve

from ..dsl.ir import graph, ops
from ..dsl.ir.nodes import GeneratedSpace, GroupSpace, Node, Space
from ..dsl.ir.program import Assertion, Column, Item, Table, needed
from ..dsl.ir.values import Hazard
from ..messages import Message, joined, msg, msg_plural
from .book import Array
from .circles import circle_fault
from .engine.evaluator import Evaluator
from .engine.generating import TooManyGenerated
from .engine.series import FitFailure
from .engine.sizes import chunks
from .fault_wording import faults_on, quoted_values, with_rule
from .faults import FAULTS_PER_CAUSE, DataError, Fault
from .query import Query, Sample
from .quoting import quoted_rows


class Validator:
    def __init__(self, evaluator: Evaluator, query: Query) -> None:
        self._evaluator, self._query = evaluator, query
        self._passed: set[Item] = set()
        self.warnings: list[Fault] = []

    def verify(self, roots: Iterable[Item]) -> None:
        """Raises a DataError with every fault that is not a consequence of another.

        It stops after the first of three stages that finds any: the requirements on parameters, the other requirements
        whose formulas cannot fail, and all the rest.
        """
        items = [item for item in needed(roots) if item not in self._passed]
        risky: set[Item] = set()
        for item in items:
            if any(hazard.message for hazard in item.hazards) or _fits(item) or not risky.isdisjoint(item.needs):
                risky.add(item)
        plain = [item for item in items if isinstance(item, Assertion) and item.kind == "require" and item not in risky]
        settings = [item for item in plain if item.subject and item.subject.role == "parameter"]
        for stage in (settings, [item for item in plain if item not in settings], [i for i in items if i not in plain]):
            self._verify_in_order(stage)

    def _verify_in_order(self, items: Iterable[Item]) -> None:
        faults: list[Fault] = []
        failed: set[Item] = set()
        for item in items:
            if not failed.isdisjoint(item.needs):
                failed.add(item)
            elif found := self._faults_of(item):
                failed.add(item)
                blamed = {(fault.file, fault.line) for fault in faults}
                # A default that repeats a bad cell is not a fault of its own.
                faults += [f for f in found if f.value is not None or not f.column or (f.file, f.line) not in blamed]
            else:
                self._passed.add(item)
        if faults:
            raise DataError(dict.fromkeys(faults))

    def _faults_of(self, item: Item) -> list[Fault]:
        try:
            if isinstance(item, Column) and _fits(item):
                self._evaluator.column(item.value.node, item.dims)
            for hazard in item.hazards:
                if hazard.message and (faults := self._located(hazard, item)):
                    return faults
            if isinstance(item, Table) and isinstance(item.space, GeneratedSpace):
                self._evaluator.size(item.space)
            faults = self._located(item.violated, item) if isinstance(item, Assertion) else []
        except TooManyGenerated as excess:
            return [self._excess_fault(excess)]
        except FitFailure as failure:
            return [self._fit_fault(rows, reason) for rows, reason in failure.reasons]
        if _is_warning(item):
            self.warnings += faults
            return []
        return faults

    def _excess_fault(self, excess: TooManyGenerated) -> Fault:
        parent, row = excess.table.parent, excess.parent_row
        if parent is None:
            return Fault(excess.message, cure=msg("Check the bounds of its `for each`."))
        (name,) = quoted_rows(self._query, self._query.sample({parent: np.array([row])}, 1), [parent])
        cure = msg("Check the figures that give its bounds, or split the book.")
        return Fault(joined([excess.message, excess.blaming(name)]), *self._query.origin(parent, row), cure=cure)

    def _fit_fault(self, rows: dict[Space, int], reason: Message) -> Fault:
        query = self._query
        (name,) = quoted_rows(
            query, query.sample({space: np.array([row]) for space, row in rows.items()}, 1), list(rows)
        )
        file, line = next((query.origin(space, row) for space, row in rows.items()), (None, None))
        if not name:
            return Fault(msg("No model could be fitted for the series: {reason}", reason=reason), file, line)
        return Fault(msg("No model could be fitted for {row}: {reason}", row=name, reason=reason), file, line)

    def _flagged(self, condition: Node, dims: tuple[Space, ...]) -> tuple[Array, int] | None:
        """The first rows of the first dimension where the condition holds, and their full number. None if it is 0."""
        evaluator = self._evaluator
        if not evaluator.elements(dims) or (optimised := evaluator.optimised(condition)) is graph.FALSE:
            return None
        # Most conditions hold nowhere, and testing their smallest parts first shows that most cheaply.
        sources = [part.args[0] if part.op is ops.TAKE else part for part in graph.conjuncts(optimised)]
        for source in sorted(sources, key=lambda node: evaluator.elements(node.dims)):
            is_smaller = evaluator.elements(source.dims) < evaluator.elements(optimised.dims)
            if is_smaller and not evaluator.flagged(source, source.dims[:1], 0)[1]:
                return None
        flagged = evaluator.flagged(condition, dims[:1], FAULTS_PER_CAUSE)
        return flagged if flagged[1] else None

    def _located(self, hazard: Hazard, item: Item) -> list[Fault]:
        assert hazard.message is not None
        if hazard.condition.op is ops.RECURRED and not hazard.condition.dims:
            system = hazard.condition.row_recurrence.system
            circle = self._evaluator.circle(system)
            return [with_rule(circle_fault(self._query, system, circle), hazard, item)] if circle else []
        owner = getattr(item, "table", None)
        own = [owner.space] if owner and not hazard.inside else []
        dims = graph.ordered((*hazard.condition.dims, *hazard.quoted_dims, *own))
        flagged = self._flagged(hazard.condition, dims)
        if flagged is None:
            return []
        shown, count = flagged
        spans = [self._span(hazard.condition, dims, row) for row in shown.tolist()] if len(dims) > 1 else []
        coordinates = [shown, *np.array([ends[0] for ends, _ in spans]).T]
        faults = self._described(
            hazard, item, self._query.sample(dict(zip(dims, coordinates, strict=False)), len(shown))
        )
        if spans:
            faults = [self._with_range(fault, dims[1:], *span) for fault, span in zip(faults, spans, strict=True)]
        rule = str(hazard.span)
        faults = [evolve(each, rule=rule) if _is_warning(item) else with_rule(each, hazard, item) for each in faults]
        if more := count - len(shown):
            text = msg_plural("… and {count:,} more row like these", "… and {count:,} more rows like these", more)
            faults.append(Fault(text, faults[0].file, rule=rule, unlisted=more))
        return faults

    def _described(self, hazard: Hazard, item: Item, sample: Sample) -> list[Fault]:
        """Each fault gets its file and line, and its row's name unless it quotes that or blames a cell."""
        query, quotes = self._query, quoted_values(hazard, self._query, sample)
        faults = faults_on(hazard, item, query, sample, quotes)
        space = next(iter(sample.coordinates), None)
        if space is None or (isinstance(item, Assertion) and item.subject and item.subject.role == "parameter"):
            return faults
        is_derived = isinstance(space, GroupSpace | GeneratedSpace)
        table, rows = query.table_of(space), sample.coordinates[space]
        keys = query.keys(table, rows) if table and (space.keys or is_derived) else [[]] * sample.count
        names = quoted_rows(query, sample, [space])
        data = None if is_derived else self._evaluator.book.tables.get(space.name)
        located = []
        for fault, row, own, name, quoted in zip(faults, rows.tolist(), keys, names, quotes, strict=True):
            if own and fault.column is None and not any(own[-1] in text for text in quoted.values()):
                fault = evolve(fault, message=joined([name, fault.message], ": "))
            file, line = (None, None) if _is_warning(item) and not _has_own_lines(space) else query.origin(space, row)
            fault = evolve(fault, file=file, line=line)
            located.append(data.origin.with_heading(fault) if data else fault)
        return located

    def _span(self, condition: Node, dims: tuple[Space, ...], row: int) -> tuple[Array, int]:
        """For a row of the first dimension: the first and last flagged places along the others, and their number."""
        shape, ends, count = self._evaluator.shape(dims[1:]), [], 0
        for piece in chunks(0, self._evaluator.elements(dims[1:])):
            flat = np.arange(piece.start, piece.stop)
            coordinates = dict(zip(dims, (np.full(len(flat), row), *np.unravel_index(flat, shape)), strict=True))
            flagged = flat[self._query.sample(coordinates, len(flat)).of(condition)]
            ends += [*flagged[:1], *flagged[-1:]]
            count += len(flagged)
        return np.transpose(np.unravel_index([ends[0], ends[-1]] if ends else [0, 0], shape)), count

    def _with_range(self, fault: Fault, axes: tuple[Space, ...], ends: Array, count: int) -> Fault:
        """Says where along the axes a row fails."""
        first, last = quoted_rows(self._query, self._query.sample(dict(zip(axes, ends.T, strict=True)), 2), axes)
        if count == 1:
            place = msg("(at {first})", first=first)
        else:
            place = msg("(at {first} … {last}, {count} in all)", first=first, last=last, count=count)
        return evolve(fault, message=joined([fault.message, place]))


def _has_own_lines(space: Space) -> bool:
    """Whether each row stands for one line of an input file, as in an input table or a stack of them."""
    if isinstance(space, GroupSpace):
        return space.is_stack and all(type(branch.source) is Space for branch in space.branches)
    return not isinstance(space, GeneratedSpace)


def _is_warning(item: Item) -> bool:
    return isinstance(item, Assertion) and item.kind == "warn"


def _fits(item: Item) -> bool:
    return isinstance(item, Column) and item.value.type.kind == "model"
