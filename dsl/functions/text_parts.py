"""Built-in functions that join texts, take their parts, and look for one text in another."""

from fractions import Fraction

from attrs import evolve

from ...messages import Message, msg
from ..coercion import described, expect
from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.nodes import Node
from ..ir.program import key_value
from ..ir.types import FLAG, TEXT, WHOLE
from ..ir.values import FaultText, Value, combine
from ..limits import JOINED_TEXT
from ..source import Span
from ..syntax.mistakes import PART_ENDS
from .records import Call, function

_SEARCHES = {op.name: op for op in (ops.STARTS_WITH, ops.ENDS_WITH, ops.CONTAINS)}


@function(
    "join",
    *("text", "more"),
    repeated="more",
    ru="тексты, записанные подряд",
    en="the texts, one after another",
    details="It takes whole numbers, dates and rows' keys too.",
)
def _join(call: Call) -> Value:
    pieces = [_as_text(call.value(place), span) for place, span in enumerate(call.spans)]
    node = graph.node(ops.JOIN, "text", tuple(piece.node for piece in pieces))
    too_long = graph.compare(ops.LT, graph.const(JOINED_TEXT), _length_of(node))
    message = msg(
        "A joined text may have {limit:,} characters. Shorten its parts, as with left(…, 100).", limit=JOINED_TEXT
    )
    return combine(node, TEXT, *pieces).failing(too_long, call.written.span, message)


def _as_text(value: Value, span: Span) -> Value:
    value = key_value(value)
    if value.type.kind in ("text", "nothing"):
        return expect(value, "text", span)
    if value.type.kind == "date":
        return combine(graph.node(ops.DATE_TEXT, "text", (value.node,)), TEXT, value)
    if value.type.kind == "number" and value.type.whole:
        return _in_digits(value, span)
    if value.type.kind == "number":
        hint = msg("Declare it `integer`, or use floor or ceil.")
        raise Mistake("type", msg("a whole number is needed here"), span, hint)
    message = msg("join takes texts, whole numbers and dates, but this is {found}", found=described(value.type))
    hint = msg("Name its keys one by one.") if value.type.table else msg('Write: if … then "one text" else "another".')
    raise Mistake("type", message, span, hint)


def _in_digits(number: Value, span: Span) -> Value:
    whole = number.node
    if whole.args:
        # The float of a difference of large products may be off. A whole part is always decided exactly.
        whole = graph.arithmetic(ops.FLOOR, graph.arithmetic(ops.ADD, whole, graph.const(Fraction(1, 2))))
    too_long = graph.compare(ops.LE, graph.const(10**15), graph.arithmetic(ops.ABS, whole))
    message = msg("A number that is joined to a text may have 15 digits. Declare a longer one as `text`.")
    return combine(graph.node(ops.DIGITS, "text", (whole,)), TEXT, number).failing(too_long, span, message)


@function("length", "text", ru="число знаков в тексте", en="the number of characters")
def _length(call: Call) -> Value:
    text = call.of_kind(0, "text")
    return combine(_length_of(text.node), WHOLE, text)


def _length_of(text: Node) -> Node:
    return graph.arithmetic(ops.LENGTH, text)


@function(
    "part",
    *("text", "first", "last"),
    words=("from", "to"),
    cure=PART_ENDS,
    ru="знаки текста с первой позиции по вторую включительно, считая с 1",
    en="the characters from the first position to the second, both included, counting from 1",
)
def _part(call: Call) -> Value:
    text, last = call.of_kind(0, "text"), call.plain(2, whole=True)
    message = msg("Positions in a text begin at 1, and this one is {position}.", position="{position}")
    first = _at_least(call, 1, graph.ONE, message, "position", text, last)
    if first.node.op is last.node.op is ops.CONST and last.node.constant < first.node.constant:
        hint = msg("After `to` comes the position of the last character, not their number.")
        raise Mistake("arguments", msg("this part ends before it begins"), call.spans[2], hint)
    return combine(graph.node(ops.PART, "text", (text.node, first.node, last.node)), TEXT, text, first, last)


@function("right", "text", "n", ru="последние n знаков, где n — второй аргумент", en="the last n characters")
@function("left", "text", "n", ru="первые n знаков, где n — второй аргумент", en="the first n characters")
def _end(call: Call) -> Value:
    text = call.of_kind(0, "text")
    message = msg("A number of characters cannot be negative, and this one is {number}.", number="{number}")
    count = _at_least(call, 1, graph.ZERO, message, "number", text)
    first, last = graph.ONE, count.node
    if call.name == "right":
        last = _length_of(text.node)
        first = graph.arithmetic(ops.ADD, graph.arithmetic(ops.SUB, last, count.node), graph.ONE)
    return combine(graph.node(ops.PART, "text", (text.node, first, last)), TEXT, text, count)


def _at_least(call: Call, place: int, least: Node, message: Message, name: str, *others: Value) -> Value:
    """A whole argument that fails below `least`, unless another is missing. The message quotes it by `name`."""
    value, span = call.plain(place, whole=True), call.spans[place]
    if value.node.op is not ops.CONST:
        text = FaultText.plain(message, **{name: evolve(value, hazards=())})
        is_low = graph.compare(ops.LT, value.node, least)
        return value.failing(graph.all_of([*(other.presence for other in others), is_low]), span, text)
    if value.node.constant < least.constant and not (value.present or value.hazards):
        raise Mistake("arguments", msg("this must be at least {least}", least=int(least.constant)), span)
    return value


@function("contains", "text", "sought", ru="текст содержит второй текст", en="whether the text holds the second one")
@function(
    "ends_with", "text", "sought", ru="текст кончается вторым текстом", en="whether the text ends with the second one"
)
@function(
    "starts_with",
    *("text", "sought"),
    ru="текст начинается со второго текста",
    en="whether the text begins with the second one",
)
def _search(call: Call) -> Value:
    text, sought = call.of_kind(0, "text"), call.of_kind(1, "text")
    return combine(graph.node(_SEARCHES[call.name], "flag", (text.node, sought.node)), FLAG, text, sought)
