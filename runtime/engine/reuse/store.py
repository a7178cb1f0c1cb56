"""The store of an evaluation that has a cache."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial

import numpy as np

from ....dsl.ir import ops
from ....dsl.ir.nodes import Node
from ...book import Array
from .. import sizes
from ..exact.enclosures import Enclosure
from ..exact.errors import Bound
from ..store import Kept
from . import digests
from .stamps import StampedStore
from .task_keys import TaskKey

_SHARE_OF_BUDGET = 1 / 4


class ReusingStore(StampedStore):
    def kept(self, label: Hashable, nodes: Iterable[Node], make: Callable[[], Kept], may_grow: bool = False) -> Kept:
        return self.session.kept((label, *map(self.stamp, nodes)), make, may_grow)

    def kept_call(self, function: Callable[..., Kept], *arrays: Array) -> Kept:
        return self.session.kept((function.__qualname__, *map(digests.of_array, arrays)), partial(function, *arrays))

    def kept_work(self, work: object, inputs: Mapping[Node, tuple[Node, object]], make: Callable[[], Kept]) -> Kept:
        known = {node: digests.digest(self.stamp(held), _described(more)) for node, (held, more) in inputs.items()}
        key = TaskKey(self, None, known).of(work, list(inputs))
        return make() if key is None else self.session.kept(key, make)

    def has_room(self, size: int) -> bool:
        return size <= self.session.budget * _SHARE_OF_BUDGET

    def is_reused(self, node: Node) -> bool:
        return (node in self.parts or node in self) and self.session.is_old(self.stamp(node))

    def measured(self, measure: Callable[[Array], Kept], node: Node) -> Kept:
        make = partial(measure, self[node])
        is_stamped = node in self.stamps or node.op is ops.INPUT
        is_worth_it = is_stamped and self[node].size >= sizes.REUSED_ELEMENTS
        return self.kept(measure.__name__, [node], make) if is_worth_it else make()


def _described(value: object) -> object:
    """An array, a bound, a list of exact values or None, as something whose `repr` says all about it."""
    if isinstance(value, np.ndarray):
        return digests.of_array(value)
    if isinstance(value, list):
        return [(each.low, each.high) if type(each) is Enclosure else each for each in value]
    return digests.of_bound(value) if isinstance(value, Bound) else value
