"""Prepares, once, all that judging a rulebook's operations needs.

The operations share one state, so each must keep up to date the figures that any of them reads.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from ...dsl.ir import graph
from ...dsl.ir.dependence import Changes, judged_items
from ...dsl.ir.nodes import GeneratedSpace, Node, Space
from ...dsl.ir.program import Assertion, Effect, Item, Operation, Program, needed
from ...dsl.ir.values import Hazard
from ..evaluation import Evaluation, book_assertions
from .incremental.propagation import Propagation
from .incremental.scalar import Scalars
from .incremental.watcher import Watcher
from .invalid import on_one_row
from .rows import Rows
from .state import Reader
from .writer import Writer

ItemHazard: TypeAlias = tuple[Item, Hazard]


class Watched(NamedTuple):
    """A hazard of the book."""

    item: Item
    hazard: Hazard
    space: Space | None
    """The table that it is tested on."""
    affected: Watcher
    """Gives the rows to test after a change."""
    holds: Reader


class Preparation:
    """The hazards of an operation's own formulas are tested on every operation of its type.

    Those of the book's formulas and requirements are tested only on the rows that an accepted operation touches.
    """

    def __init__(self, evaluation: Evaluation) -> None:
        operations = evaluation.program.operations
        self._changes = changes = Changes(*operations)
        self.hazards: dict[Operation, list[ItemHazard]] = {}
        self._read: dict[Operation, set[Item]] = {}
        of_book = [pair for pair in self._sorted_hazards(evaluation) if pair[1].message]
        of_book = _tested(of_book, evaluation.program, changes)
        arising = {each: _arising(of_book, Changes(each)) for each in operations}
        tested = [pair for each in operations for pair in (*self.hazards[each], *arising[each])]
        roots = [node for each in operations for node in _own_nodes(each)]
        roots += dict.fromkeys(on_one_row(hazard) for _, hazard in tested)
        self.rows = Rows(evaluation.evaluator, changes)
        self.scalars = Scalars(evaluation.evaluator, self.rows, roots)
        self.propagation = Propagation(changes, self.rows, self.scalars)
        for root in roots:
            self.propagation.follow(root)
            self.scalars.reader(root)
        # An operation may not take a generated table past its limit, even one that only an output shows.
        for table in needed(evaluation.program.outputs.values()):
            space = getattr(table, "space", None)
            if isinstance(space, GeneratedSpace) and not any(map(changes.is_costly, space.defined_by())):
                self.propagation.follow_generated(space)
        self.watched = {
            each: [self._watched(*pair) for pair in arising[each] if not self.scalars.never_holds(on_one_row(pair[1]))]
            for each in operations
        }
        self.watched_between = {each: self._watched_between(each) for each in operations}
        for effect in (effect for each in operations for effect in each.effects):
            if effect.keys:
                self.rows.prepare_keys(effect.target.space)
        self.writer = Writer(evaluation.program, self.rows, self.scalars, self.propagation)

    def _sorted_hazards(self, evaluation: Evaluation) -> list[ItemHazard]:
        """Notes each operation's own hazards, and gives those of the book, which it verifies as loaded."""
        program = evaluation.program
        read: list[Item] = []
        owned: set[Item] = set()
        elsewhere: list[ItemHazard] = []
        for operation in program.operations:
            table = operation.table
            required = [each for each in program.assertions if each.table is table and each.kind == "require"]
            items = needed([*required, *judged_items(operation)])
            own = [
                item
                for item in items
                if isinstance(item, Effect) or item is table or getattr(item, "table", None) is table
            ]
            evaluation.verify(item for item in items if item not in own)
            hazards = [(item, hazard) for item in own for hazard in _hazards(item, self._changes)]
            self.hazards[operation] = [pair for pair in hazards if self._is_own(pair[1], table.space)]
            elsewhere += [pair for pair in hazards if pair not in self.hazards[operation] and pair[1].message]
            self._read[operation] = set(items)
            read += items
            owned.update(own)
        evaluation.verify(
            Item(item.name, item.span, clause=item.clause, hazards=(hazard,)) for item, hazard in elsewhere
        )
        required = [each for each in book_assertions(program) if each.kind == "require"]
        others = (item for item in needed([*required, *read, *program.outputs.values()]) if item not in owned)
        return [*((item, hazard) for item in others for hazard in _hazards(item, self._changes)), *elsewhere]

    def _is_own(self, hazard: Hazard, operation: Space) -> bool:
        """Whether it is tested on the operation, and not on rows of the book."""
        condition = on_one_row(hazard) if self._changes.rests_on_operation(hazard.condition) else hazard.condition
        return set(condition.dims) <= {operation}

    def _watched_between(self, operation: Operation) -> list[Watched]:
        """The hazards of the formulas that `after` may read, if changes made `once accepted` could then clear them."""
        own = [*_own_nodes(operation), *(hazard.condition for _, hazard in self.hazards[operation])]
        has_after = any(map(self._changes.reads_after, own))
        if not has_after or not any(effect.once_accepted for effect in operation.effects):
            return []
        return [each for each in self.watched[operation] if each.item in self._read[operation]]

    def _watched(self, item: Item, hazard: Hazard) -> Watched:
        rows = _rows_of(hazard.condition, item)
        flag = on_one_row(hazard)
        return Watched(item, hazard, rows, self.propagation.watcher([flag], rows), self.scalars.reader(flag))


def _own_nodes(operation: Operation) -> Iterator[Node]:
    for column in operation.table.columns.values():
        yield from (column.value.node, column.value.presence)
    for effect in operation.effects:
        yield from effect.nodes()


def _hazards(item: Item, changes: Changes) -> list[Hazard]:
    return [*map(changes.followed, item.hazards), *([item.violated] if isinstance(item, Assertion) else [])]


def _rows_of(condition: Node, item: Item) -> Space | None:
    owner = getattr(item, "table", None)
    if condition.dims:
        return graph.table_of(condition)
    return owner.space if owner and not owner.space.is_axis else None


def _tested(hazards: list[ItemHazard], program: Program, changes: Changes) -> list[ItemHazard]:
    """Those that a ledger can test. One along an axis is tested only if an operation or a requirement rests on it."""
    required = (each for each in program.assertions if each.kind == "require")
    relied_on = set(needed([*required, *judged_items(*program.operations)]))
    return [
        (item, hazard)
        for item, hazard in hazards
        if not (changes.is_too_wide if item in relied_on else changes.is_costly)(hazard.condition)
    ]


def _arising(hazards: list[ItemHazard], changes: Changes) -> list[ItemHazard]:
    """Those that these changes can bring about."""
    return [
        (item, hazard)
        for item, hazard in hazards
        if changes.alters(hazard.condition)
        or ((rows := _rows_of(hazard.condition, item)) is not None and changes.alters_rows(rows))
    ]
