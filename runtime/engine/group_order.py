"""Keeps the rows of a standing book in the order of their groups, so that numpy adds each group's terms in one run.

It serves only where the order of the terms cannot change a bit of the result: in a minimum, a maximum, and a sum of
whole numbers, which decimals become in fixed point. Any other sum keeps to the order of the rows.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ...dsl.ir import ops
from ...dsl.ir.nodes import Node
from ...records import define
from ..book import Array
from . import memory, sizes
from .columns import taken
from .exact.errors import has_exact_multiples
from .loops import Lane
from .plan.tasks import Loop, Scatter
from .ranges import Range, enclosing, range_of_part
from .segments import JOINS
from .steps import Steps
from .totals import rejoined, split_terms

_USES_WORTH_ORDERING = 4
"""Ordering the rows takes about as long as it saves in so many evaluations."""


class _Ordered(NamedTuple):
    columns: list[Array]
    """Copies of those that the loop reads."""
    starts: Array
    """Where each run of rows begins. The rows that are left out make the first run."""
    targets: Array
    """Of each run; -1 for the rows that are left out."""
    longest: int


@define
class _Standing:
    """What a cache keeps for one link and the columns that are read beside it."""

    uses: int = 0
    ordered: _Ordered | None = None


def in_group_order(steps: Steps, task: Scatter, split: float) -> Array | None:
    """The reduction's values, or None if its rows are not kept in order."""
    store, node, how = steps.store, task.node, task.node.reduction.how
    is_orderless = how in ("min", "max") or (how == "sum" and split != 1)
    if not is_orderless or store.size(task.loop.dim) < sizes.HELD_PART_ROWS or not store.is_reused(node.args[1]):
        return None
    loop = task.loop.for_roots(task.loop.roots[:1])
    columns = [step.node for step in loop.steps if step.how == "read" and loop.dim in step.node.dims]
    if not _is_plain(steps, loop) or (ordered := _ordered(steps, node, columns)) is None:
        return None
    parts = memory.full((2 if how == "sum" and split else 1, len(ordered.starts)), float(ops.neutral(how)))

    def add_up(lane: Lane) -> list[tuple[int, list[float], Range]]:
        """Writes the runs that begin within a chunk. The chunk's first run may have begun earlier, and is given."""
        firsts = []
        for rows, (found,) in lane:
            terms = np.broadcast_to(found, rows.stop - rows.start)
            first, stop = np.searchsorted(ordered.starts, (rows.start + 1, rows.stop)) - (1, 0)
            starts = np.maximum(ordered.starts[first:stop] - rows.start, 0)
            joined = [
                JOINS[how].reduceat(each, starts) for each in (split_terms(terms, split) if len(parts) > 1 else [terms])
            ]
            for part, values in zip(parts, joined, strict=True):
                part[first + 1 : stop] = values[1:]
            firsts.append((first, [values[0] for values in joined], range_of_part(np.asarray(found))))
        return firsts

    firsts = list(
        chain.from_iterable(steps.start(loop, dict(zip(columns, ordered.columns, strict=True))).in_lanes(add_up))
    )
    seen = enclosing(each for _, _, each in firsts)
    if len(parts) > 1 and not has_exact_multiples(ordered.longest, seen.largest, split):
        return None
    for run, values, _ in firsts:
        parts[:, run] = JOINS[how](parts[:, run], values)
    store.ranges[node.args[0]] = seen
    return _by_target(rejoined(list(parts)), ordered.targets, store.size(node.dims[0]), how)


def _is_plain(steps: Steps, loop: Loop) -> bool:
    """Whether it needs no row's number, as settling a close call does."""
    return all(
        step.how in ("read", "apply", "gather held")
        and step.node.dims in ((), (loop.dim,))
        and not steps.has_close_calls(step)
        for step in loop.steps
    )


def _ordered(steps: Steps, node: Node, columns: list[Node]) -> _Ordered | None:
    store, link, (_, over, into) = steps.store, node.args[1], node.reduction
    assert into is not None
    label = "group order", store.link_label(link, over, into)
    standing = store.kept(label, [link, *columns], _Standing, may_grow=True)
    standing.uses += 1
    if standing.ordered is None and standing.uses >= _USES_WORTH_ORDERING:
        if not store.has_room(sum(store[column].nbytes for column in columns) + 4 * store.size(over)):
            return None
        order, ends = store.members(link, over, into).index()
        lengths = np.diff(ends, prepend=0)
        runs = np.flatnonzero(lengths)
        copies = [taken(store[column], order) for column in columns]
        standing.ordered = _Ordered(copies, (ends - lengths)[runs].astype(np.intp), runs - 1, int(lengths.max()))
    return standing.ordered


def _by_target(values: Array, targets: Array, count: int, how: str) -> Array:
    kept = slice(1 if targets[0] < 0 else 0, None)
    if len(targets[kept]) == count:
        return values[kept]
    result = np.full(count, float(ops.neutral(how)))
    result[targets[kept]] = values[kept]
    return result
