"""The built-in functions, aggregates and constants. All are general mathematics, texts and dates.

Each has one record, with its signature, its help and its lowering to the graph. The checker, the editor, the
methodology page and the reference in docs/language.md all read these records.
"""

from ..schema import Label
from . import aggregates, axes, business_days, cells, dates, equations, models, numbers, orders, text_parts, texts  # noqa: F401  (each adds its records)
from .aggregates import AGGREGATES, Aggregate
from .constants import CONSTANTS
from .records import FUNCTIONS, BuiltIn

__all__ = ["AGGREGATES", "CONSTANTS", "FUNCTIONS", "Aggregate", "callable_names", "forms_of", "help_for"]


def callable_names() -> list[str]:
    return sorted({*FUNCTIONS, *AGGREGATES})


def forms_of(name: str) -> list[BuiltIn]:
    """`min` and `max` have two records each: as a function and as an aggregate."""
    return [records[name] for records in (FUNCTIONS, AGGREGATES) if name in records]


def help_for(name: str) -> Label | None:
    if name in CONSTANTS:
        return CONSTANTS[name].help
    return next((form.help for form in forms_of(name)), None)
