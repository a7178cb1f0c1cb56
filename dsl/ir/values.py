"""What a formula compiles to: a node with its type, when it is present, and when it fails."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from attrs import evolve, field, frozen

from ...messages import Message, verbatim
from ..schema import Label
from ..source import Span
from . import graph
from .graph import Bindings
from .nodes import Node, Space
from .types import Type

if TYPE_CHECKING:
    from .program import Column

PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


@frozen(eq=False)
class FaultText:
    """What a fault says. A rule's author writes it with `{formula}`s, which are filled in from the offending row."""

    text: Label
    """Where the words are the compiler's own, the English is a `Message`, and `values` are among its arguments."""
    values: dict[str, "Value"] = field(factory=dict)

    @classmethod
    def plain(cls, message: Message, **values: "Value") -> "FaultText":
        return cls(Label(message, message), values)

    def at(self, bindings: Bindings) -> "FaultText":
        return FaultText(self.text, {name: value.at(bindings) for name, value in self.values.items()})

    def filled(self, quoted: Mapping[str, str]) -> tuple[Message, str]:
        """The message and its Russian, given the texts of the values on one row."""

        def fill(text: str) -> Message:
            if isinstance(text, Message):
                return Message(text.template, text.plural, {**text.arguments, **quoted})
            return verbatim(PLACEHOLDER.sub(lambda found: quoted.get(found[1], found[0]), text))

        return fill(self.text.en), fill(self.text.ru)


@frozen(eq=False)
class Hazard:
    """The rows on which a formula fails. Without a message it marks the rows that take a branch instead."""

    condition: Node
    span: Span
    message: FaultText | None
    inside: Callable[[Node], Node] | None = None
    """Set where its rows are those inside an aggregate: gives the condition, where a flag holds outside."""

    def only_if(self, flag: Node) -> "Hazard":
        inside = self.inside
        if inside is None:
            return evolve(self, condition=graph.all_of([flag, self.condition]))
        return self._within(lambda outer: inside(graph.all_of([outer, flag])))

    def enclosed(self, counted: Callable[[Node], Node]) -> "Hazard":
        """As a hazard of an aggregate. `counted` gives the rows that it counts where a flag holds outside."""
        inside = self.inside or (lambda flag: graph.all_of([flag, self.condition]))
        return self._within(lambda outer: inside(counted(outer)))

    def at(self, bindings: Bindings) -> "Hazard":
        inside = self.inside
        if inside is None:
            return Hazard(graph.take(self.condition, bindings), self.span, self.message and self.message.at(bindings))
        # Bindings made outside do not name its rows, so flags about the moved rows can no longer excuse it.
        moved = {*bindings, *(dim for index in bindings.values() for dim in index.dims)}
        return self._within(lambda outer: inside(graph.all_of(graph.apart_from(moved, graph.conjuncts(outer)))))

    def _within(self, inside: Callable[[Node], Node]) -> "Hazard":
        return Hazard(inside(graph.TRUE), self.span, self.message, inside)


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

    def failing(self, condition: Node, span: Span, message: FaultText | Message) -> "Value":
        """Adds a hazard on the rows where the value is present and the condition holds."""
        text = FaultText.plain(message) if isinstance(message, Message) else message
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
