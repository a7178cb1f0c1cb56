"""Ordered choices. Their values stay texts in the graph, and are compared by their places on the scale."""

from attrs import evolve

from ..messages import msg
from .diagnostics import Mistake, with_and
from .ir import graph, ops
from .ir.nodes import Node
from .ir.text_meanings import place_among
from .ir.types import WHOLE, Scale, Type
from .ir.values import Value
from .source import Span


def scale_of(type: Type, span: Span) -> Scale:
    """The one scale that texts of this type are ordered by."""
    if len(type.scales) > 1:
        names = with_and(sorted(scale.name for scale in type.scales))
        hint = msg("Put it in a column whose declared type is one of them.")
        raise Mistake("type", msg("these values are on several scales: {names}", names=names), span, hint)
    if not type.scales and type.members:
        hint = msg(
            "List them all in one choice, in their order, under `choice NAME from highest to lowest` or `choice NAME "
            "from lowest to highest`."
        )
        raise Mistake("type", msg("these values have no order"), span, hint)
    if not type.scales:
        hint = msg(
            "For a scale, declare `choice NAME from highest to lowest`, and give the column that type. For a code, "
            "use starts_with or matches."
        )
        raise Mistake("type", msg("plain texts have no order"), span, hint)
    (scale,) = type.scales
    return scale


def place_on(scale: Scale, text: Node) -> Node:
    """From 1 for the lowest value."""
    if text.op is ops.CONST:
        return graph.const(place_among(text.constant, *scale.values))
    return graph.arithmetic(ops.PLACE_AMONG, text, *map(graph.const, scale.values))


def as_number(value: Value, scale: Scale) -> Value:
    return evolve(value, node=place_on(scale, value.node), type=WHOLE, column=None)


def as_text(place: Value, scale: Scale, type: Type) -> Value:
    """The reverse of `as_number`."""
    return evolve(
        place, node=graph.node(ops.VALUE_AT, "text", (place.node, *map(graph.const, scale.values))), type=type
    )


def refuse_other_scale(type: Type, other: Type, span: Span) -> None:
    """Two scales may spell their values alike, as a national and an international one do, and mean different things."""
    ours, theirs = type.declared_scale, other.declared_scale
    if ours and theirs and type.scales.isdisjoint(other.scales):
        message = msg("{one} and {other} are different scales", one=ours.name, other=theirs.name)
        raise Mistake("type", message, span, msg("Map one to the other with a decision table."))
