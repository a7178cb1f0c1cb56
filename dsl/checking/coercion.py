"""When two types fit, and how a value of one becomes the other."""

from attrs import evolve

from ..diagnostics import Mistake
from ..ir import graph, ops
from ..ir.program import Table, key_value, stored_key
from ..ir.types import TEXT, Type, TypeKind
from ..ir.values import Value, combine
from ..source import Span
from ..spelling import suggestion

_WANTED = {"number": "a number", "flag": "a condition", "text": "a text", "date": "a date", "model": "a fitted model"}
_CONVERSION_HINT = "Convert one of them: multiply or divide it by a price or a rate."
FALLBACK_HINT = "Say what holds then with `otherwise`, or test it first with `is present`."


def described(type: Type) -> str:
    if type.kind == "number" and type.unit:
        return f"in {type}"
    return _WANTED.get(type.kind) or ("empty" if type.kind == "nothing" else f"a {type}")


def expect(value: Value, kind: TypeKind, span: Span) -> Value:
    if value.type.kind == "nothing":
        return as_type(value, Type(kind, unit=None), span)
    converted = key_value(value)
    if converted.type.kind != kind:
        hint = "Compare it with something." if kind == "flag" else ""
        raise Mistake("type", f"{_WANTED[kind]} is needed here, but this is {described(value.type)}", span, hint)
    return converted


def expect_plain(value: Value, span: Span, whole: bool = False) -> Value:
    value = expect(value, "number", span)
    if value.type.unit:
        hint = "Divide it by a figure in the same unit."
        raise Mistake("unit", f"a plain number is needed here, but this is in {value.type}", span, hint)
    if whole and not value.type.whole:
        raise Mistake("type", "a whole number is needed here", span, "Declare it `integer`, or use floor or ceil.")
    return value


def expect_present(value: Value, span: Span, what: str = "this") -> Value:
    if value.present:
        raise Mistake("missing", f"{what} may be missing", span, FALLBACK_HINT)
    return value


def as_type(value: Value, wanted: Type, span: Span) -> Value:
    """The value as a declared type or a key's. A text that names no row becomes a missing row."""
    if value.type.kind == "nothing":
        return evolve(value, node=graph.BLANK[wanted.node_kind], type=wanted)
    if wanted.table is not None:
        return _as_row(value, wanted.table, span)
    value = expect(value, wanted.kind, span)
    if wanted.kind == "number" and value.type.unit not in (None, wanted.unit):
        hint = "Multiply or divide it by a figure that converts it, or correct the declared unit."
        hint = f"Write the unit after a number: 100 {wanted}." if value.node.op is ops.CONST and wanted.unit else hint
        message = f"this is {described(value.type)}, but should be {described(wanted)}"
        raise Mistake("unit", message, span, hint)
    return value


def _as_row(value: Value, table: Table, span: Span) -> Value:
    if value.type.table is table:
        return value
    if len(table.keys) != 1:
        raise Mistake("type", f"a row of {table.name} is needed here, but this is {described(value.type)}", span)
    key = stored_key(table, 0).type
    if (
        value.type.table is not None
        and key.kind == "text"
        and value.type.table.keys[:1]
        and not value.type.table.sources
    ):
        hint = "If their keys are the same texts, write text(…) around it."
        raise Mistake("type", f"a row of {table.name} is needed here, but this is a {value.type}", span, hint)
    value = as_type(value, key, span)
    row = graph.find(table.space, [value.node])
    return combine(row, Type("row", table=table), value, Value(row, TEXT, (graph.found(row),)))


def as_declared(value: Value, declared: Type, span: Span) -> Value:
    value = as_type(value, declared, span)
    if declared.whole and not value.type.whole:
        raise Mistake("type", "this may not be a whole number", span, "Declare it `number`, or use floor or ceil.")
    if declared.members is not None:
        if value.type.members is None:
            raise Mistake("type", "this text may be outside its choice", span, "Map it with a decision table.")
        check_members(value.type.members - declared.members, declared, span)
    return evolve(value, type=declared)


def check_members(strangers: frozenset[str], choice: Type, span: Span) -> None:
    if strangers and choice.members is not None:
        stranger = min(strangers)
        hint = suggestion(stranger, sorted(choice.members))
        raise Mistake("unknown-name", f'"{stranger}" is not one of the possible values', span, hint)


def comparable(values: list[Value], spans: list[Span]) -> tuple[list[Value], Type]:
    """As `unify`, but rows of two input tables are never the same thing, however their keys are spelt."""
    first, second = (_input_behind(value.type) for value in values)
    if first and second and first is not second and stored_key(first, 0).type.kind == "text":
        message = f"this is a row of {second.name}, but what it goes with is a row of {first.name}"
        hint = "If their keys are the same texts, write text(…) around one."
        raise Mistake("type", message, spans[1], hint, (spans[0],))
    return unify(values, spans)


def _input_behind(type: Type) -> Table | None:
    """The input table whose row this is, looking through keys that are references."""
    table = type.table
    if table is None or len(table.keys) != 1:
        return None
    key = stored_key(table, 0).type
    return _input_behind(key) if key.table else None if table.sources else table


def _mismatch_hint(one: Type, other: Type) -> str:
    if one.kind == other.kind == "number":
        if one.unit and other.unit:
            return _CONVERSION_HINT
        return f"A plain number takes its unit after it: 100 {one if one.unit else other}."
    return "A date is written without quotes: 2024-06-28." if {one.kind, other.kind} == {"date", "text"} else ""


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
            message = f"this is {described(type)}, but what it goes with is {described(common)}"
            raise Mistake(code, message, span, _mismatch_hint(common, type), (first,))
        members = None if common.members is None or type.members is None else common.members | type.members
        whole, percent = common.whole and type.whole, common.percent or type.percent
        common = Type(type.kind, next(iter(units), None), whole, percent, members, type.table)
    if any(value.node.dims and value.type.kind == "number" and not value.type.percent for value in values):
        common = evolve(common, percent=False)  # a price in one branch must not be shown in per cent
    blank = graph.BLANK[common.node_kind]
    return [evolve(v, node=blank, type=common) if v.type.kind == "nothing" else v for v in values], common
