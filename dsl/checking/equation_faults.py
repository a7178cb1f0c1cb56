"""The ways in which `solve` fails on a row, and what each says."""

import re
from collections.abc import Iterator

from attrs import evolve

from ...messages import Message, msg
from ...records import frozen
from ..ir import graph, ops
from ..ir.equations import Outcome, unknowns_in
from ..ir.nodes import Node
from ..ir.types import Type
from ..ir.values import FaultText, Hazard, Value, distinct
from ..source import Span
from ..syntax import expressions as e


@frozen
class Faults:
    """The hazards of an equation's two sides."""

    of_data: list[Hazard]
    """Those that do not depend on the unknown."""
    of_trials: list[Hazard]

    @property
    def number(self) -> Node:
        """The place of the first of `of_trials` that holds, from 1; or 0."""
        number = graph.ZERO
        for place, hazard in reversed(list(enumerate(self.of_trials, 1))):
            number = graph.choose(hazard.condition, graph.const(place), number)
        return number


def sort_faults(sides: list[Value], equation: Span) -> Faults:
    """A side that is missing for some trial values and not for others counts as a fault too."""
    flags = [flag for side in sides for flag in side.present]
    missing = graph.negate(graph.all_of(filter(unknowns_in, flags)))
    no_value = Hazard(missing, equation, FaultText.plain(msg("A side of the equation is missing.")))
    hazards = [each for each in distinct([*sides[0].hazards, *sides[1].hazards, no_value]) if each.message]
    of_trials = [hazard for hazard in hazards if _rests_on_unknown(hazard)]
    return Faults([hazard for hazard in hazards if hazard not in of_trials], of_trials)


def _rests_on_unknown(hazard: Hazard) -> bool:
    quoted = hazard.message.values.values() if hazard.message else ()
    return any(map(unknowns_in, (hazard.condition, *(node for each in quoted for node in (each.node, *each.present)))))


def of_search(
    call: e.Call,
    root: Value,
    bounds: list[Value],
    side_type: Type,
    results: dict[str, Node],
    faults: Faults,
    at_root: list[Value],
) -> Iterator[Hazard]:
    """The hazards of the search itself, in the order in which they are to be reported."""
    low, high = (evolve(bound, hazards=()) for bound in bounds)
    quoted = {name.replace(" at ", "_"): Value(node, side_type) for name, node in results.items() if " at " in name}
    quoted |= {"low": low, "high": high, "trial": Value(root.node, root.type)}

    written = {end: _in_per_cent(each) for end, each in zip(("low", "high"), call.arguments[1:3], strict=True)}

    def failing(condition: Node, span: Span, message: Message) -> Hazard:
        values = {name: value for name, value in quoted.items() if name in message.arguments and not written.get(name)}
        return Hazard(graph.all_of([*root.present, condition]), span, FaultText(message, values))

    def ends_in(outcome: int) -> Node:
        return graph.compare(ops.EQ, results["outcome"], graph.const(outcome))

    name = call.arguments[0].span.text
    shown = {end: text or f"{{{end}}}" for end, text in written.items()}
    messages = _messages(name, shown)
    yield failing(graph.compare(ops.LT, high.node, low.node), call.span, messages[Outcome.BAD_BOUNDS])
    # After a fault the root is the trial value that met it, so a text that quotes values can be filled in there.
    quoting = {each.span for each in faults.of_trials if _plain_text(each) is None}
    for hazard in (each for side in at_root for each in side.hazards):
        if hazard.message is None or hazard.span in quoting:
            yield hazard.only_if(root.presence)
    for number, hazard in enumerate(faults.of_trials, 1):
        yield failing(ends_in(number), hazard.span, _at_trial(name, hazard))
    are_level = (graph.compare(ops.EQ, results[f"left at {end}"], results[f"right at {end}"]) for end in written)
    yield failing(graph.all_of([ends_in(Outcome.SEVERAL), *are_level]), call.span, _level_at_bounds(name, shown))
    for outcome, message in messages.items():
        yield failing(ends_in(outcome), call.span, message)


def _in_per_cent(bound: e.Expression) -> str | None:
    """A bound that is written as a percentage is quoted so."""
    return bound.span.text if re.fullmatch(r"-?[\d_.]+%", bound.span.text) else None


def _plain_text(hazard: Hazard) -> Message | None:
    """What a hazard says, if the words are the compiler's own and quote no value."""
    text = hazard.message
    return text.text if text and isinstance(text.text, Message) and not text.values else None


def _at_trial(name: str, hazard: Hazard) -> Message:
    return msg(
        "The equation fails at {name} = {trial}. {fault} If {name} cannot take that value, narrow the bounds.",
        name=name,
        trial="{trial}",
        fault=_plain_text(hazard) or msg("It reaches `{formula}`.", formula=" ".join(hazard.span.text.split())),
    )


def _level_at_bounds(name: str, bounds: dict[str, str]) -> Message:
    return msg(
        "The equation holds both at {name} = {low} and at {name} = {high}, as when its sums have no rows."
        " Add the rows, or leave this one out with `if` or `when`. If none are missing, narrow the bounds.",
        name=name,
        **bounds,
    )


def _messages(name: str, bounds: dict[str, str]) -> dict[Outcome, Message]:
    sides = {each: f"{{{each}}}" for each in ("left_low", "right_low", "left_high", "right_high")}
    return {
        Outcome.BAD_BOUNDS: msg(
            "The bounds of {name} are {low} and {high}. They must be finite, with the lower one first."
            " Correct the data or the bounds.",
            name=name,
            **bounds,
        ),
        Outcome.OVERFLOW: msg(
            "At {name} = {trial} a figure of the equation passes 10³⁰⁸ and leaves no value. Narrow the bounds.",
            name=name,
            trial="{trial}",
        ),
        Outcome.NO_CROSSING: msg(
            "No {name} from {low} to {high} was found to solve the equation, as the same side is the greater at both"
            " bounds. At {name} = {low} the left side is {left_low} and the right {right_low}; at {name} = {high} the"
            " left is {left_high} and the right {right_high}. Between the bounds there is no root, or an even number"
            " of them: widen the bounds to reach a root, or narrow them to hold only one. Or correct the data, or"
            " leave such rows out with `if` or `when`.",
            name=name,
            **bounds,
            **sides,
        ),
        Outcome.SEVERAL: msg(
            "The two sides of the equation meet or cross at more than one {name} from {low} to {high}."
            " Correct the data, or narrow the bounds to the value that is meant.",
            name=name,
            **bounds,
        ),
        Outcome.JUMP: msg(
            "The search does not converge: at {name} = {trial} one side of the equation jumps past the other, or is"
            " lost in rounding. Look for a division by nearly 0, a rounding or an `if` that depends on {name}, and"
            " remove it or narrow the bounds.",
            name=name,
            trial="{trial}",
        ),
    }
