"""What a formula compiles to: a node with its type, when it is present, and when it fails."""

import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeAlias

from attrs import evolve, field, frozen

from . import graph
from .graph import Bindings, Node, Space
from .schema import Label
from .source import Span
from .types import Type

if TYPE_CHECKING:
    from .program import Column

PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
Lift: TypeAlias = Callable[[Node], Node]


@frozen(eq=False)
class Message:
    """A text in which each `{formula}` is filled in from the offending row."""

    text: Label
    values: dict[str, "Value"] = field(factory=dict)

    @classmethod
    def plain(cls, text: str) -> "Message":
        return cls(Label(text, text))

    def at(self, bindings: Bindings) -> "Message":
        return Message(self.text, {name: value.at(bindings) for name, value in self.values.items()})


@frozen(eq=False)
class Hazard:
    """The rows on which a formula fails. Without a message it marks the rows that take a branch instead."""

    condition: Node
    span: Span
    message: Message | None
    lifts: tuple[Lift, ...] = ()
    """Carry a flag from outside the aggregates that enclose this hazard to the rows inside them."""

    def only_if(self, flag: Node) -> "Hazard":
        for lift in self.lifts:
            flag = lift(flag)
        return evolve(self, condition=graph.all_of([flag, self.condition]))

    def at(self, bindings: Bindings) -> "Hazard":
        if self.lifts:
            # Its rows are those inside an aggregate, which bindings made outside do not name.
            return evolve(self, lifts=(lambda _: graph.TRUE,))
        message = self.message and self.message.at(bindings)
        return Hazard(graph.take(self.condition, bindings), self.span, message)


@frozen(eq=False)
class Place:
    """A column, at the rows that the bindings pick."""

    column: "Column"
    bindings: Bindings


@frozen(eq=False)
class Value:
    node: Node
    type: Type
    present: tuple[Node, ...] = ()
    """Flags that all hold where the value is not missing."""
    hazards: tuple[Hazard, ...] = ()
    place: Place | None = None
    """Set where the formula does nothing but name a column."""

    @property
    def presence(self) -> Node:
        return graph.all_of(self.present)

    @property
    def dims(self) -> tuple[Space, ...]:
        return graph.ordered(dim for part in (self.node, *self.present) for dim in part.dims)

    def at(self, bindings: Bindings) -> "Value":
        if not bindings:
            return self
        return Value(
            graph.take(self.node, bindings),
            self.type,
            graph.conjuncts(graph.take(self.presence, bindings)),
            tuple(hazard.at(bindings) for hazard in self.hazards),
            self.place and Place(self.place.column, graph.compose(self.place.bindings, bindings)),
        )

    def given(self, known: frozenset[Node]) -> "Value":
        """The value on rows where the known flags hold."""
        if known.isdisjoint(self.present):
            return self
        return evolve(self, present=tuple(flag for flag in self.present if flag not in known))

    def failing(self, condition: Node, span: Span, message: Message | str) -> "Value":
        """Adds a hazard on the rows where the value is present and the condition holds."""
        text = Message.plain(message) if isinstance(message, str) else message
        hazard = Hazard(graph.all_of([*self.present, condition]), span, text)
        return evolve(self, hazards=(*self.hazards, hazard))


def combine(node: Node, type: Type, *operands: Value) -> Value:
    """A value that is missing where any operand is, and fails where any does."""
    present = graph.conjuncts(graph.all_of(flag for operand in operands for flag in operand.present))
    return Value(node, type, present, distinct(hazard for operand in operands for hazard in operand.hazards))


def guarded(hazards: Iterable[Hazard], flag: Node) -> tuple[Hazard, ...]:
    return tuple(hazard.only_if(flag) for hazard in hazards)


def distinct(hazards: Iterable[Hazard]) -> tuple[Hazard, ...]:
    live = {(h.condition, h.span, h.message is None): h for h in hazards if h.condition is not graph.FALSE}
    return tuple(live.values())
