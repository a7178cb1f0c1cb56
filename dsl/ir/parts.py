"""Divides a formula into the nodes that rest on something not yet known, and the others that those read.

What is not yet known is the unknown of an equation, or the earlier values of a recurrence.
"""

from collections.abc import Callable, Collection, Iterable

from . import graph
from .nodes import Node


def parts_where(rests_on_it: Callable[[Node], object], roots: Iterable[Node]) -> list[Node]:
    """The nodes under the roots that rest on it, each after its arguments."""
    return graph.walk(filter(rests_on_it, roots), lambda node: filter(rests_on_it, node.args))


def inputs_to(parts: Collection[Node], roots: Iterable[Node]) -> list[Node]:
    """The roots and the parts' arguments that are not parts themselves."""
    read, known = (*roots, *(arg for part in parts for arg in part.args)), set(parts)
    return [node for node in dict.fromkeys(read) if node not in known]
