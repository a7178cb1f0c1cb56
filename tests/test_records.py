"""A class from `records` behaves as attrs' own does, whichever of its methods is used first."""

import copy
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import ClassVar

import attrs
import pytest

from metodika import records


def classes(maker):
    @maker.frozen
    class Base:
        place: int = attrs.field(eq=False, repr=False)

    @maker.frozen
    class Pair(Base):
        left: int
        right: tuple = attrs.field(factory=tuple, kw_only=True)

    @maker.define(eq=False)
    class Box:
        content: int = 1
        later: int = attrs.field(init=False)

        def __repr__(self):
            return "a box"

    return Pair, Box


def without_init(record, **values):
    """As the cache makes one."""
    made = object.__new__(record)
    for name, value in values.items():
        object.__setattr__(made, name, value)
    return made


def matched(pair):
    record = type(pair)
    match pair:
        case record(place, left):
            return place, left


USES = {
    "init": lambda Pair, Box, pair: (Pair(0, 2, right=(3,)).right, Box().content, hasattr(Box(), "later")),
    "missing argument": lambda Pair, Box, pair: Pair(0),
    "repr": lambda Pair, Box, pair: (repr(pair), repr(Box())),
    "equality": lambda Pair, Box, pair: (pair == without_init(Pair, place=9, left=1, right=()), Box() == Box()),
    "inequality": lambda Pair, Box, pair: (pair != Pair(9, 1), pair != Pair(0, 2)),
    "hash": lambda Pair, Box, pair: len({pair, Pair(9, 1), Box(), Box()}),
    "frozen": lambda Pair, Box, pair: setattr(pair, "left", 2),
    "deletion": lambda Pair, Box, pair: delattr(pair, "left"),
    "mutable": lambda Pair, Box, pair: (setattr(box := without_init(Box), "later", 2), box.later),
    "slots": lambda Pair, Box, pair: setattr(without_init(Box), "other", 2),
    "evolve": lambda Pair, Box, pair: attrs.asdict(attrs.evolve(pair, left=5)),
    "fields": lambda Pair, Box, pair: [each.name for each in attrs.fields(Pair)],
    "copy": lambda Pair, Box, pair: attrs.astuple(copy.deepcopy(pair)),
    "match": lambda Pair, Box, pair: matched(pair),
    "weak reference": lambda Pair, Box, pair: weakref.ref(pair)() is pair,
    "subclass": lambda Pair, Box, pair: attrs.astuple(attrs.make_class("More", ["x"], (Pair,), slots=True)(0, 1, 2)),
}


def outcome(maker, use):
    Pair, Box = classes(maker)
    try:
        return use(Pair, Box, without_init(Pair, place=0, left=1, right=()))
    except (TypeError, AttributeError) as error:
        return type(error)


@pytest.mark.parametrize("use", USES)
def test_the_first_use_is_as_with_attrs(use):
    assert outcome(records, USES[use]) == outcome(attrs, USES[use])


def test_nothing_is_generated_before_the_first_use():
    Pair, _ = classes(records)
    assert not callable(vars(Pair)["__init__"])
    Pair(0, 1)
    assert callable(vars(Pair)["__init__"])


def test_threads_may_be_first_together():
    with ThreadPoolExecutor(4) as pool:
        for _ in range(20):
            Pair, _ = classes(records)
            assert len(set(pool.map(Pair, range(8), [1] * 8))) == 1


def test_classes_that_are_more_than_plain_records_work_too():
    @records.frozen
    class Counted:
        start: ClassVar[int] = 5

    @records.frozen
    class Cached:
        size: int

        @cached_property
        def double(self):
            return 2 * self.size

    @records.frozen
    class Named(Counted):
        def __str__(self):
            return f"<{super().__str__()}>"

    assert (Counted().start, Cached(2).double, str(Named())) == (5, 4, "<Named()>")


def test_making_one_does_not_generate_what_compares_and_prints_it():
    Pair, _ = classes(records)
    pair = attrs.evolve(Pair(0, 1), left=2)
    assert not any(callable(vars(Pair)[name]) for name in ("__eq__", "__hash__", "__repr__"))
    assert pair == Pair(9, 2)
