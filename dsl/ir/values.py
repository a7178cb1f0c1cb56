"""What a formula compiles to: a node with its type, when it is present, and when it fails.

A way in which a formula can fail, such as a division by zero, is called a hazard. Once data meets it, it is a fault.
"""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from attrs import evolve, field

from ...messages import Message, bilingual
from ...records import frozen
from ..schema import Label, Language
from ..source import Span
from . import graph, reaching
from .error_lines import ErrorLine
from .graph import Bindings
from .nodes import Node, Space
from .reaching import Step
from .types import Type

if TYPE_CHECKING:
    from .program import Column

PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


@frozen(eq=False)
class FaultText:
    """What a fault says. A rule's author writes it with `{formula}`s, which are filled in from the offending row."""

    text: Label | Message
    """Where the words are the compiler's own, it is a `Message`, and `values` are among its arguments."""
    values: dict[str, "Value"] = field(factory=dict)
    cure: Message | None = None
    """What to do about it. It is kept apart so that a list of many rows need not repeat it."""

    @classmethod
    def plain(cls, message: Message, **values: "Value") -> "FaultText":
        return cls(message, values)

    def at(self, bindings: Bindings) -> "FaultText":
        return evolve(self, values={name: value.at(bindings) for name, value in self.values.items()})

    def filled(self, quoted: Mapping[str, Message]) -> Message:
        """The message, given the texts of the values on one row."""
        text = self.text
        if isinstance(text, Message):
            return Message(text.template, text.plural, {**text.arguments, **quoted})

        def fill(lang: Language) -> str:
            texts = {name: each.text(lang) for name, each in quoted.items()}
            return PLACEHOLDER.sub(lambda found: texts.get(found[1], found[0]), text.text(lang))

        return bilingual(fill("ru"), fill("en"))


@frozen(eq=False)
class Hazard:
    """The rows on which a formula fails. Without a message it marks the rows that take a branch instead.

    The condition goes through the same guards, indexes and aggregates as the formula's value. It therefore holds just
    where an interpreter, evaluating only the branches taken, would meet the fault.
    """

    condition: Node
    span: Span
    message: FaultText | None
    inward: tuple[Step, ...] = ()
    """If the fault is inside an aggregate, the steps that lead from the formula's rows to the rows at fault."""
    error_line: ErrorLine | None = None
    """Set for a written `error`."""
    outer_condition: Node | None = None
    """Set by `located`: the formula's own rows, where `condition` has become that of the rows at fault."""

    @property
    def quoted_dims(self) -> tuple[Space, ...]:
        """The dimensions of the values that its message quotes, in the order of quoting."""
        return tuple(dim for value in self.message.values.values() for dim in value.dims) if self.message else ()

    def only_if(self, flag: Node) -> "Hazard":
        line = self.error_line and self.error_line.only_if(flag)
        hazard = evolve(self, condition=graph.all_of([flag, self.condition]), error_line=line)
        return hazard.behind(reaching.Guarded(flag)) if self.inward else hazard

    def at(self, bindings: Bindings) -> "Hazard":
        fails, dims = graph.take(self.condition, bindings), self.condition.dims
        moved = evolve(self, condition=fails, error_line=self.error_line and self.error_line.at(bindings))
        if not self.inward:
            return evolve(moved, message=self.message and self.message.at(bindings))
        indexes = {dim: bindings[dim] for dim in dims if dim in bindings and bindings[dim] is not graph.row(dim)}
        kept = set(dims) - indexes.keys()
        return moved.behind(reaching.Indexed(indexes, kept, fails)) if indexes else moved

    def behind(self, step: Step) -> "Hazard":
        """With one more step at the outer end of `inward`."""
        return evolve(self, inward=(step, *self.inward))

    def pinned(self) -> "Hazard":
        """Fixes the rows that it flags at this point as the rows at fault. A later `at` or `aggregated` keeps them."""
        if self.inward:
            return self
        # The message may quote rows that the condition does not read. Guards on those must reach it too.
        quoted = graph.ordered(self.quoted_dims)
        rows = (graph.found(graph.row(dim)) for dim in quoted if dim not in self.condition.dims)
        pinned = evolve(self, condition=graph.all_of([self.condition, *rows]))
        return pinned.behind(reaching.Guarded(self.condition))

    def aggregated(self, over: Space, into: Space | None = None, link: Node | None = None) -> "Hazard":
        """From a hazard of a term to that of its aggregate, which has the arguments of `graph.some`."""
        term = self.pinned()
        fails = graph.some(term.condition, over, into, link)
        return evolve(term, condition=fails).behind(reaching.Aggregated(over, into, link, fails, term.condition))

    def located(self, dims: Iterable[Space]) -> "Hazard":
        """The finished form, for a formula that is evaluated on all rows of `dims`: it flags the rows at fault."""
        if self.outer_condition is not None:
            return self
        evaluated = graph.all_of(reaching.has_rows(dim) for dim in dims if dim not in self.condition.dims)
        if not self.inward:
            return evolve(self, condition=graph.all_of([evaluated, self.condition]))
        at_fault = reaching.follow(self.inward, evaluated)
        return evolve(self, condition=at_fault, inward=(), outer_condition=self.condition)

    @property
    def inside(self) -> bool:
        """Whether the rows at fault are those inside an aggregate."""
        return bool(self.inward) or self.outer_condition is not None

    def on_outer_rows(self) -> "Hazard":
        """A located hazard on the formula's own rows again. Its message can no longer quote the rows at fault."""
        if self.outer_condition is None:
            return self
        message = self.message and evolve(self.message, values={})
        return evolve(self, condition=self.outer_condition, message=message, outer_condition=None)


@frozen(eq=False)
class Value:
    node: Node
    type: Type
    present: tuple[Node, ...] = ()
    """Flags that all hold where the value is not missing."""
    hazards: tuple[Hazard, ...] = ()
    column: "Column | None" = None
    """The column that this is a value of, where the formula does nothing but name it."""

    @property
    def presence(self) -> Node:
        return graph.all_of(self.present) if self.present else graph.TRUE

    @property
    def type_text(self) -> str:
        """The type as a rule file writes it, with `?` if the value may be missing."""
        return f"{self.type}{'?' if self.present else ''}"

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
            self.column,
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
    live = {}
    for hazard in hazards:
        printed = hazard.error_line.condition if hazard.error_line else graph.FALSE
        if hazard.condition is not graph.FALSE or printed is not graph.FALSE:
            live[hazard.condition, printed, hazard.span, hazard.message is None] = hazard
    return tuple(live.values())
