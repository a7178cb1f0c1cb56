"""The valuation date and the parameters of one evaluation."""

import datetime
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from ..dsl.ir.program import Parameter, Program
from ..dsl.ir.types import day_number
from ..dsl.schema import Field
from ..dsl.spelling import suggestion
from ..errors import UsageError
from ..messages import msg
from .engine.evaluator import Scalar

_NUMBER = re.compile(r"[+-]?([0-9]{1,40}([.,][0-9]{0,40})?|[.,][0-9]{1,40})([eE][+-]?[0-9]{1,2})?%?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_FLAGS = {
    **dict.fromkeys(("true", "yes", "1", "да", "истина"), True),
    **dict.fromkeys(("false", "no", "0", "нет", "ложь"), False),
}


def parse_date(value: datetime.date | str) -> datetime.date:
    if isinstance(value, datetime.date):
        return value.date() if isinstance(value, datetime.datetime) else value
    for pattern in ("%Y-%m-%d", "%d.%m.%Y"):
        try:
            return datetime.datetime.strptime(str(value).strip(), pattern).date()
        except ValueError:
            continue
    raise UsageError(msg("'{value}' is not a date. Write it as 2024-07-01 or 01.07.2024.", value=value))


def parse_number(value: object) -> Fraction | None:
    """A float counts as the shortest decimal that reads back as it."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
        return None
    text = str(value).strip().replace("−", "-").replace("_", "")
    if not _NUMBER.fullmatch(text) or _THOUSANDS.fullmatch(text):
        return None
    return Fraction(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)


def settle(program: Program, on: datetime.date, given: Mapping[str, object]) -> dict[str, Scalar]:
    """Every parameter's value. An optional one is switched off with None, `off` or an empty text."""
    for name in given:
        if name not in program.parameters:
            advice = suggestion(name, program.parameters) or msg("It has none.")
            message = msg("{rulebook} has no parameter '{name}'.", rulebook=program.name, name=name)
            raise UsageError(message, advice)
    values: dict[str, Scalar] = {"valuation_date": Fraction(day_number(on))}
    for name, parameter in program.parameters.items():
        if name in given:
            values[name] = parsed_setting(parameter, given[name])
        elif parameter.field.required:
            raise UsageError(msg("The parameter {name} has no default. Give it with --set {name}=VALUE.", name=name))
        else:
            values[name] = parameter.default.node.constant if parameter.default else None
    return values


def parsed_setting(parameter: Parameter, value: object) -> Scalar:
    switched_off = bool(parameter.column.value.present) and value in (None, "", "off")
    return None if switched_off else _parsed(parameter.field, value)


def _parsed(field: Field, value: object) -> Scalar:
    text = str(value).strip()
    names = {"name": field.name, "text": text}
    if field.kind == "text":
        return text
    if field.kind == "date":
        return Fraction(day_number(parse_date(value if isinstance(value, datetime.date) else text)))
    if field.kind == "choice":
        for name, label in field.choices.items():
            if text.casefold() in (word.casefold() for word in (name, *((label.ru, label.en) if label else ()))):
                return name
        if later := field.later_values.get(text):
            raise UsageError(msg("The parameter {name} cannot be '{text}': {cause}.", cause=later.refusal, **names))
        choices = ", ".join(field.choices)
        raise UsageError(
            msg("The parameter {name} cannot be '{text}'. It is one of: {choices}.", choices=choices, **names)
        )
    parsed = _FLAGS.get(text.casefold()) if field.kind == "flag" else parse_number(value)
    if parsed is not None and (field.kind != "integer" or parsed == int(parsed)):
        return parsed
    if field.kind == "flag":
        raise UsageError(msg("The parameter {name} must be true or false, not '{text}'.", **names))
    if field.kind == "integer":
        raise UsageError(msg("The parameter {name} must be a whole number, not '{text}'.", **names))
    raise UsageError(msg("The parameter {name} must be a number such as 0.15 or 1500, not '{text}'.", **names))
