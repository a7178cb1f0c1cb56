"""When two types fit, and how a value of one becomes the other."""

from attrs import evolve

from ..messages import NO_MESSAGE, Message, msg
from .diagnostics import Mistake
from .ir import graph, ops
from .ir.nodes import Node
from .ir.program import Table, key_value, stored_key
from .ir.types import Type, TypeKind
from .ir.values import Value, combine
from .scales import as_number, refuse_other_scale, scale_of
from .source import Span
from .spelling import suggestion

_DESCRIPTIONS = {
    "number": msg("a number"),
    "flag": msg("a condition"),
    "text": msg("a text"),
    "date": msg("a date"),
    "model": msg("a fitted model"),
    "nothing": msg("empty"),
}
_CONVERSION_HINT = msg("Convert one of them: multiply or divide it by a price or a rate.")
MAY_BE_MISSING = msg("this may be missing")


def described(type: Type) -> Message:
    """A label for a type. It always follows "is", so a translation needs it in one form only."""
    if type.table is not None:
        return msg("a row of {table}", table=type.table.name)
    return msg("in {unit}", unit=str(type)) if type.kind == "number" and type.unit else _DESCRIPTIONS[type.kind]


def _wrong_kind(wanted: TypeKind, found: Message) -> Message:
    return {
        "number": msg("a number is needed here, but this is {found}", found=found),
        "flag": msg("a condition is needed here, but this is {found}", found=found),
        "text": msg("a text is needed here, but this is {found}", found=found),
        "date": msg("a date is needed here, but this is {found}", found=found),
        "model": msg("a fitted model is needed here, but this is {found}", found=found),
    }[wanted]


def expect(value: Value, kind: TypeKind, span: Span) -> Value:
    if value.type.kind == "nothing":
        return as_type(value, Type(kind, unit=None), span)
    converted = key_value(value)
    if converted.type.kind != kind:
        hint = msg("Compare it with something.") if kind == "flag" else NO_MESSAGE
        raise Mistake("type", _wrong_kind(kind, described(value.type)), span, hint)
    return converted


def expect_plain(value: Value, span: Span, whole: bool = False) -> Value:
    value = expect(value, "number", span)
    if value.type.unit:
        hint = msg("Divide it by a figure in the same unit.")
        message = msg("a plain number is needed here, but this is {found}", found=described(value.type))
        raise Mistake("unit", message, span, hint)
    if whole and not value.type.whole:
        hint = msg("Declare it `integer`, or use floor or ceil.")
        raise Mistake("type", msg("a whole number is needed here"), span, hint)
    return value


def expect_present(value: Value, span: Span, message: Message = MAY_BE_MISSING) -> Value:
    if value.present:
        hint = msg("Say what holds then with `otherwise`, or test it first with `is present`.")
        raise Mistake("missing", message, span, hint)
    return value


def expect_axis_row(value: Value, span: Span, hint: Message = NO_MESSAGE) -> Table:
    """The axis that the value is a row of."""
    if value.type.table is None or not value.type.table.space.is_axis:
        message = msg("a row of an axis is needed here, but this is {found}", found=described(value.type))
        raise Mistake("type", message, span, hint)
    return value.type.table


def as_type(value: Value, wanted: Type, span: Span) -> Value:
    """The value as a declared type or a key's. A text that names no row becomes a missing row."""
    if value.type.kind == "nothing":
        return evolve(value, node=graph.BLANK[wanted.node_kind], type=wanted)
    if wanted.table is not None:
        return _as_row(value, wanted.table, span)
    value = expect(value, wanted.kind, span)
    refuse_other_scale(value.type, wanted, span)
    if wanted.kind == "number" and value.type.unit not in (None, wanted.unit):
        hint = msg("Multiply or divide it by a figure that converts it, or correct the declared unit.")
        if value.node.op is ops.CONST and wanted.unit:
            hint = msg("Write the unit after a number: 100 {unit}.", unit=str(wanted))
        message = msg("this is {found}, but should be {wanted}", found=described(value.type), wanted=described(wanted))
        raise Mistake("unit", message, span, hint)
    return value


def _as_row(value: Value, table: Table, span: Span) -> Value:
    if value.type.table is table:
        return value
    given = value.type.table
    message = msg("a row of {table} is needed here, but this is {found}", table=table.name, found=described(value.type))
    if len(table.keys) != 1:
        raise Mistake("type", message, span)
    key = stored_key(table, 0).type
    if key.kind == "text" and given is not None and given.keys and not given.sources:
        raise Mistake("type", message, span, msg("If their keys are the same texts, write text(…) around it."))
    value = as_type(value, key, span)
    return found_row(graph.find(table.space, [value.node]), table, value)


def found_row(row: Node, table: Table, *operands: Value) -> Value:
    """A row of the table that was worked out from the operands. It is missing where there is no such row."""
    type = Type("row", table=table)
    return combine(row, type, *operands, Value(row, type, (graph.found(row),)))


def as_declared(value: Value, declared: Type, span: Span) -> Value:
    value = as_type(value, declared, span)
    if declared.whole and not value.type.whole:
        hint = msg("Declare it `number`, or use floor or ceil.")
        raise Mistake("type", msg("this may not be a whole number"), span, hint)
    if declared.members is not None:
        if value.type.members is None:
            message = msg("this text may be outside its choice")
            raise Mistake(
                "type", message, span, msg("Look it up, as in CHOICE[text], or map it with a decision table.")
            )
        check_members(value.type.members - declared.members, declared, span)
    return evolve(value, type=declared)


class UnknownValue(Mistake):
    """A text that is not among the values that a choice can take."""

    def __init__(self, text: str, possible: frozenset[str], span: Span) -> None:
        message = msg('"{text}" is not one of the possible values', text=text)
        super().__init__("unknown-name", message, span, suggestion(text, sorted(possible)))
        self.text, self.possible = text, possible


def check_members(unknown: frozenset[str], choice: Type, span: Span) -> None:
    if unknown and choice.members is not None:
        raise UnknownValue(min(unknown), choice.members, span)


def as_places(texts: list[Value], common: Type, spans: list[Span]) -> list[Value]:
    """Values of an ordered choice as their places on its scale. `common` is their type after `unify`."""
    for whole in (text.type for text in texts if text.type.declared_scale):
        for text, span in zip(texts, spans, strict=True):
            check_members((text.type.members or frozenset()) - (whole.members or frozenset()), whole, span)
    unordered = (span for text, span in zip(texts, spans, strict=True) if not text.type.scales)
    scale = scale_of(common, next(unordered, spans[0]))
    return [as_number(text, scale) for text in texts]


def comparable(values: list[Value], spans: list[Span]) -> tuple[list[Value], Type]:
    """As `unify`, but it refuses to compare rows of two different input tables by their text keys."""
    first, second = (_input_behind(value.type) for value in values)
    if first and second and first is not second and stored_key(first, 0).type.kind == "text":
        message = msg(
            "this is a row of {one}, but what it goes with is a row of {other}", one=second.name, other=first.name
        )
        hint = msg("If their keys are the same texts, write text(…) around one.")
        raise Mistake("type", message, spans[1], hint, (spans[0],))
    return unify(values, spans)


def _input_behind(type: Type) -> Table | None:
    """The input table whose row this is, looking through keys that are references."""
    table = type.table
    if table is None or len(table.keys) != 1:
        return None
    key = stored_key(table, 0).type
    return _input_behind(key) if key.table else None if table.sources else table


def _mismatch_hint(one: Type, other: Type) -> Message:
    if one.kind == other.kind == "number":
        if one.unit and other.unit:
            return _CONVERSION_HINT
        return msg("A plain number takes its unit after it: 100 {unit}.", unit=str(one if one.unit else other))
    is_quoted_date = {one.kind, other.kind} == {"date", "text"}
    return msg("A date is written without quotes: 2024-06-28.") if is_quoted_date else NO_MESSAGE


def unify(values: list[Value], spans: list[Span]) -> tuple[list[Value], Type]:
    """The values in one common type."""
    real = [value.type for value in values if value.type.kind != "nothing"]
    if len({type.table for type in real}) > 1:
        values = [key_value(value) for value in values]
    typed = [(value.type, span) for value, span in zip(values, spans, strict=True) if value.type.kind != "nothing"]
    if not typed:
        return values, values[0].type
    common, first = typed[0]
    for type, span in typed[1:]:
        units = {common.unit, type.unit} - {None}
        if type.kind != common.kind or type.table is not common.table or len(units) > 1:
            code = "unit" if type.kind == common.kind == "number" else "type"
            message = msg(
                "this is {found}, but what it goes with is {other}", found=described(type), other=described(common)
            )
            raise Mistake(code, message, span, _mismatch_hint(common, type), (first,))
        refuse_other_scale(type, common, span)
        members = None if common.members is None or type.members is None else common.members | type.members
        whole, percent = common.whole and type.whole, common.percent or type.percent
        common = Type(
            type.kind, next(iter(units), None), whole, percent, members, type.table, common.scales & type.scales
        )
    if any(value.node.dims and value.type.kind == "number" and not value.type.percent for value in values):
        common = evolve(common, percent=False)  # a price in one branch must not be shown in per cent
    blank = graph.BLANK[common.node_kind]
    return [evolve(v, node=blank, type=common) if v.type.kind == "nothing" else v for v in values], common
