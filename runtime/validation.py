"""Holds a book against a rulebook's requirements, and finds the rows on which its formulas fail."""

from collections.abc import Iterable

import numpy as np
from attrs import evolve

from ..dsl.clauses import cite
from ..dsl.ir import graph, ops
from ..dsl.ir.nodes import GroupSpace, Node, Space
from ..dsl.ir.program import Assertion, Column, Item, Program, needed
from ..dsl.ir.values import PLACEHOLDER, Hazard, Message
from .book import Array
from .engine.evaluator import Evaluator
from .engine.series import FitFailure
from .faults import FAULTS_A_CAUSE, DataError, Fault
from .query import Query, plain_text


def filled_in(message: Message, values: dict[str, str]) -> tuple[str, str]:
    """The message in English and in Russian."""
    english, russian = (
        PLACEHOLDER.sub(lambda m: values.get(m[1], m[0]), text) for text in (message.text.en, message.text.ru)
    )
    return english, russian


def rule_of(item: Item, hazard: Hazard) -> str:
    clause = f"{cite(item.clause.number)}, " if item.clause else ""
    return f"[{clause}{hazard.span}]"


class Validator:
    def __init__(self, program: Program, evaluator: Evaluator, query: Query) -> None:
        self._program, self._evaluator, self._query = program, evaluator, query
        self._passed: set[Item] = set()
        self.warnings: list[Fault] = []

    def verify(self, roots: Iterable[Item]) -> None:
        """Raises a DataError with every fault that is not a consequence of another."""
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
            faults = self._located(item.violated, item) if isinstance(item, Assertion) else []
        except FitFailure as failure:
            return [self._fit_fault(rows, reason) for rows, reason in failure.reasons]
        if isinstance(item, Assertion) and item.kind == "warn":
            self.warnings += faults
            return []
        return faults

    def _fit_fault(self, rows: dict[Space, int], reason: str) -> Fault:
        names = [self._name(space, np.array([row]))[0] for space, row in rows.items()]
        file, line = next((self._query.origin(space, row) for space, row in rows.items()), (None, None))
        return Fault(f"No model could be fitted for {' / '.join(names) or 'the series'}: {reason}", file, line)

    def _name(self, space: Space, rows: Array) -> list[str]:
        table = self._query.table_of(space)
        return self._query.describe(table, rows) if table else [""] * len(rows)

    def _flagged(self, condition: Node, dims: tuple[Space, ...]) -> Array | None:
        evaluator = self._evaluator
        if not evaluator.elements(dims[:1]) or (optimised := evaluator.optimised(condition)) is graph.FALSE:
            return None
        # Most conditions hold nowhere, which the smallest of their parts shows soonest.
        sources = [part.args[0] if part.op is ops.TAKE else part for part in graph.conjuncts(optimised)]
        for source in sorted(sources, key=lambda node: evaluator.elements(node.dims)):
            is_smaller = evaluator.elements(source.dims) < evaluator.elements(optimised.dims)
            if is_smaller and not evaluator.column(source, source.dims).any():
                return None
        flagged = evaluator.column(condition, dims)
        return flagged if flagged.any() else None

    def _located(self, hazard: Hazard, item: Item) -> list[Fault]:
        assert hazard.message is not None
        owner = getattr(item, "table", None)
        quoted = (dim for value in hazard.message.values.values() for dim in value.dims)
        dims = graph.ordered((*hazard.condition.dims, *quoted, *([owner.space] if owner and not hazard.inside else [])))
        flagged = self._flagged(hazard.condition, dims)
        if flagged is None:
            return []
        by_row = flagged.reshape(flagged.shape[0] if dims else 1, -1)
        rows = np.flatnonzero(by_row.any(axis=1))
        shown = rows[:FAULTS_A_CAUSE]
        places = np.unravel_index(shown * by_row.shape[1] + by_row[shown].argmax(axis=1), flagged.shape or (1,))
        coordinates = dict(zip(dims, places, strict=False))
        faults = self._described(hazard, item, coordinates, len(shown))
        if len(dims) > 1:
            faults = [
                self._with_stretch(fault, dims[1:], flagged[row]) for fault, row in zip(faults, shown, strict=True)
            ]
        if more := len(rows) - len(shown):
            faults.append(
                Fault(f"… and {more:,} more rows like these", faults[0].file, russian=f"… и ещё таких строк: {more}")
            )
        if not (isinstance(item, Assertion) and item.kind == "warn"):
            faults[: len(shown)] = [
                evolve(f, message=f"{f.message} {rule_of(item, hazard)}") for f in faults[: len(shown)]
            ]
        return faults

    def _described(self, hazard: Hazard, item: Item, coordinates: dict[Space, Array], count: int) -> list[Fault]:
        assert hazard.message is not None
        query, sample = self._query, self._evaluator.points(coordinates, count)
        quoted = {name: query.read(value, sample) for name, value in hazard.message.values.items()}
        subject = (
            item.subject if isinstance(item, Assertion) else item if isinstance(item, Column) and item.cell else None
        )
        if subject is not None and not set(subject.dims) <= coordinates.keys():
            subject = None
        cells = query.read(subject.cell or subject.value, sample) if subject else [None] * count
        space = next(iter(coordinates), None)
        names = self._name(space, coordinates[space]) if space else [""] * count
        faults = []
        for place in range(count):
            english, russian = filled_in(
                hazard.message, {name: plain_text(each[place]) for name, each in quoted.items()}
            )
            file, line = query.origin(space, int(coordinates[space][place])) if space else (None, None)
            value = None if cells[place] is None else plain_text(cells[place])
            if subject is not None and subject.role == "parameter":
                faults.append(Fault(f"Parameter {subject.name} = {value}: {english}", russian=russian))
                continue
            if (space is not None and space.keys != ()) or isinstance(space, GroupSpace):
                is_named = all(key in english for key in names[place].split(" / ")[-1:]) or subject is not None
                english, russian = ((text if is_named else f"{names[place]}: {text}") for text in (english, russian))
            if isinstance(space, GroupSpace) and isinstance(item, Assertion) and item.kind == "warn":
                file = line = None
            faults.append(Fault(english, file, line, subject.name if subject else None, value, russian=russian))
        return faults

    def _with_stretch(self, fault: Fault, axes: tuple[Space, ...], flagged: Array) -> Fault:
        """Says where along the axes a row fails."""
        places = np.argwhere(flagged)
        ends = [self._name(axis, places[[0, -1], at]) for at, axis in enumerate(axes)]
        first, last = (" / ".join(end[side] for end in ends) for side in (0, 1))
        if len(places) == 1:
            return evolve(fault, message=f"{fault.message} (at {first})", russian=f"{fault.russian} ({first})")
        english = f"{fault.message} (at {first} … {last}, {len(places)} in all)"
        return evolve(fault, message=english, russian=f"{fault.russian} ({first} … {last}, всего {len(places)})")


def _fits(item: Item) -> bool:
    return isinstance(item, Column) and item.value.type.kind == "model"
