"""Compares two webs of objects, such as two programs, in every field and in which objects are shared."""

from collections import Counter

import attrs

from metodika.dsl.ir.nodes import Node, Op
from metodika.messages import Message

_UNSET = "unset"


def assert_same(first, second):
    """Gives how many objects of each class were compared."""
    pairs, back, counts, sets = {}, {}, Counter(), []
    waiting = [(first, second, "")]
    while waiting:
        one, other, place = waiting.pop()
        assert type(one) is type(other), place
        if id(one) in pairs and _has_identity(one):
            assert pairs[id(one)][1] is other, place
        elif pairs.get(id(one), (None, None))[1] is not other or other is None:
            assert not _has_identity(one) or back.setdefault(id(other), one) is one, place
            pairs[id(one)] = one, other
            counts[type(one)] += 1
            if isinstance(one, set | frozenset):
                sets.append((one, other))
            else:
                waiting += _parts(one, other, type(one).__name__)
    for one, other in sets:
        assert {pairs[id(each)][1] if _has_identity(each) else each for each in one} == other
    return counts


def _has_identity(each):
    return isinstance(each, list | dict | set) or (attrs.has(type(each)) and type(each).__eq__ is object.__eq__)


def _parts(one, other, name):
    if isinstance(one, Op) or (isinstance(one, Node) and one is other):
        assert one is other
        return []
    if isinstance(one, Message):
        assert (str(one), one.text("ru")) == (str(other), other.text("ru"))
        return [(*([each.template, each.plural, dict(each.arguments)] for each in (one, other)), name)]
    if attrs.has(type(one)):
        names = [field.name for field in attrs.fields(type(one))]
        return [(getattr(one, each, _UNSET), getattr(other, each, _UNSET), f"{name}.{each}") for each in names]
    if isinstance(one, dict):
        return [(*both, name) for both in zip(one.items(), other.items(), strict=True)]
    if isinstance(one, list | tuple):
        return [(*both, name) for both in zip(one, other, strict=True)]
    assert (one, repr(one)) == (other, repr(other)), name
    return []
