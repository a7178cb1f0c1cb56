"""A what-if as its form holds it, and the formula that it stands for."""

from fractions import Fraction
from typing import Literal

from attrs import frozen

from ....dsl.ir.program import Column, Program, Table, key_value
from ....dsl.ir.types import NUMBER, Type
from ....dsl.syntax.tokens import quoted
from ....errors import UsageError
from ....messages import Language, msg
from ....reports.formatting import Locale, is_percentage
from ....runtime.reading.number_cells import decimal_text
from ....runtime.settings import parse_date
from ...widgets.numbers import typed_number

Action = Literal["percent", "add", "set", "clear"]
SIGNS = {"<>": "≠", ">=": "≥", "<=": "≤"}
"""Those that are shown otherwise than a formula writes them."""


@frozen
class Condition:
    column: str = ""
    """A key of `condition_columns`."""
    sign: str = "="
    value: str = ""


@frozen
class WhatIf:
    table: str = ""
    column: str = ""
    action: Action = "percent"
    value: str = ""
    """As it was typed. For a column of fractions it is in per cent."""
    conditions: tuple[Condition, ...] = ()
    """A row must meet them all."""
    typed: str | None = None
    """A formula that was written or edited by hand. The other fields then play no part."""
    lang: Language = "ru"
    """The language in which its numbers were typed. It says what the comma in 1,500 means."""


def changeable_columns(program: Program) -> dict[str, dict[str, Column]]:
    """By table, the columns that the data holds, except keys."""
    found = {}
    for table in (program.tables[each.name] for each in program.inputs):
        if columns := {name: each for name, each in table.columns.items() if each.cell and each not in table.keys}:
            found[table.name] = columns
    return found


def condition_columns(table: Table) -> dict[str, tuple[Column, ...]]:
    """The table's own input columns, then those of the rows that it refers to, each by what a formula calls it."""
    found: dict[str, tuple[Column, ...]] = {column.name: (column,) for column in _plain_inputs(table)}
    for reference in _plain_inputs(table):
        if (target := reference.value.type.table) and target is not table:
            others = (column for column in _plain_inputs(target) if column not in target.keys)
            found |= {f"{reference.name}.{column.name}": (reference, column) for column in others}
    return found


def _plain_inputs(table: Table) -> list[Column]:
    return [column for column in table.columns.values() if column.cell and not column.axes]


def shown_type(column: Column) -> Type:
    """A reference is typed and shown as the key of its row."""
    return key_value(column.cell or column.value).type


def actions_for(column: Column, program: Program) -> list[Action]:
    assert column.table is not None
    field = next(each for each in program.inputs if each.name == column.table.name).field(column.name)
    actions: list[Action] = ["percent", "add", "set"] if column.value.type.kind == "number" else ["set"]
    return actions if field.required else [*actions, "clear"]


def signs_for(column: Column) -> list[str]:
    return ["=", "<>", ">", ">=", "<", "<="] if column.value.type.kind in ("number", "date") else ["=", "<>"]


def formula(what_if: WhatIf, program: Program) -> str:
    """Raises a UsageError that names the field which is not filled in properly."""
    if what_if.typed is not None:
        if not what_if.typed.strip():
            raise UsageError(msg("Write the formula, or go back to the form."))
        return what_if.typed.strip()
    column = changeable_columns(program).get(what_if.table, {}).get(what_if.column)
    if column is None or column.table is None:
        raise UsageError(msg("Choose the table and the column to change."))
    locale = Locale(what_if.lang)
    change, known = _change(what_if, shown_type(column), locale), condition_columns(column.table)
    conditions = []
    for each in what_if.conditions:
        if each.column not in known or not each.value.strip():
            raise UsageError(msg("Choose the column and the value of each condition, or remove the condition."))
        value = _literal(each.value, shown_type(known[each.column][-1]), locale)
        conditions.append(f"{each.column} {each.sign} {value}")
    return f"{column.full_name} {change}" + (f" where {' and '.join(conditions)}" if conditions else "")


def _change(what_if: WhatIf, type: Type, locale: Locale) -> str:
    if what_if.action == "clear":
        return "= empty"
    if not what_if.value.strip():
        raise UsageError(msg("Fill in the value of the change."))
    if what_if.action == "set":
        return f"= {_literal(what_if.value, type, locale)}"
    if what_if.action == "percent":
        return f"*= {_digits(1 + _number(what_if.value, True, locale) / 100)}"
    amount = _number(what_if.value, is_percentage(type), locale)
    return f"{'-=' if amount < 0 else '+='} {_amount(abs(amount), type)}"


def _literal(text: str, type: Type, locale: Locale) -> str:
    if type.kind == "number":
        return _amount(_number(text, is_percentage(type), locale), type)
    if type.kind == "date":
        return parse_date(text).isoformat()
    if type.kind == "flag":
        return "true" if text == "true" else "false"
    return quoted(text)


def _number(text: str, in_percent: bool, locale: Locale) -> Fraction:
    """A per cent sign may repeat the one beside the field."""
    digits = text.strip().removesuffix("%") if in_percent else text
    number = None if "%" in digits else typed_number(digits.strip(), locale, NUMBER)
    if number is None:
        raise UsageError(msg("«{text}» is not a number here. Write it as -20, 1500000 or 0.5.", text=text.strip()))
    return Fraction(number)


def _digits(number: Fraction) -> str:
    whole, point, part = (decimal_text(abs(number)) or "0").partition(".")
    return f"{'-' * (number < 0)}{f'{int(whole):_}' if len(whole) > 4 else whole}{point}{part}"


def _amount(number: Fraction, type: Type) -> str:
    """With its unit, as in `100 RUB/units`."""
    if is_percentage(type):
        return f"{_digits(number)}%"
    above = "*".join(name for name, power in type.unit or () for _ in range(power))
    below = "".join(f"/{name}" for name, power in type.unit or () for _ in range(-power))
    return f"{_digits(number)} {above}".strip() + below
