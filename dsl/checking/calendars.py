"""Checks the argument that names a calendar: `holidays`, `holidays[currency]` or `holidays[currency].open`."""

from attrs import evolve

from ...messages import msg
from ..diagnostics import Mistake
from ..ir import graph
from ..ir.business_days import Calendar
from ..ir.nodes import Node
from ..ir.program import Table, stored_key
from ..ir.types import DATE
from ..ir.values import Value
from ..observations import CalendarUse
from ..syntax import expressions as e
from ..syntax.mistakes import CALENDAR
from . import expressions, lookups
from .scope import Scope


def calendar(written: e.Expression, scope: Scope) -> tuple[Calendar, list[Value]]:
    """The calendar, and the keys that choose it."""
    rows = written.base if isinstance(written, e.Attribute) else written
    name, keys = (rows.base, rows.keys) if isinstance(rows, e.Index) else (rows, ())
    if not isinstance(name, e.Name):
        hint = msg("Write holidays, holidays[currency] or holidays[currency].open, with your own names.")
        raise Mistake("arguments", msg("a table of holidays is needed here"), written.span, hint)
    table = scope.checker.table(name)
    if not table.keys or stored_key(table, len(table.keys) - 1).type.kind != "date":
        message = msg("the last key of a table of holidays is a date, and that of {table} is not", table=table.name)
        hint = msg("Declare `key date: date` after its other keys, or derive a table by the date.")
        raise Mistake("type", message, name.span, hint)
    chosen = _leading_keys(table, e.Index(rows.span, name, keys), scope)
    is_open = _working_days(table, written.name, scope) if isinstance(written, e.Attribute) else graph.FALSE
    flag = written.name.text if isinstance(written, e.Attribute) else None
    scope.checker.observed.calendars.append(CalendarUse(written.span, table.name, flag))
    return Calendar(table.space, is_open, [key.node for key in chosen], scope.checker.unnamed.grouping), chosen


def _leading_keys(table: Table, written: e.Index, scope: Scope) -> list[Value]:
    if len(written.keys) != len(table.keys) - 1:
        wanted = ", ".join(key.name for key in table.keys[:-1])
        message = msg("this calendar is written {form}", form=f"{table.name}[{wanted}]" if wanted else table.name)
        raise Mistake("arguments", message, written.span, msg("Give every key of the table but its date."))
    keys = [expressions.check(key.value, scope) for key in written.keys]
    any_date = e.Key(written.span, None, written)
    look_up = evolve(written, keys=(*written.keys, any_date))
    return lookups.stored_keys(table, [*keys, Value(graph.ZERO, DATE)], look_up)[:-1]


def _working_days(table: Table, name: e.Name, scope: Scope) -> Node:
    flag = scope.checker.column(table, name).value
    if flag.type.kind != "flag":
        raise Mistake("type", msg("`{name}` is not a flag of working days", name=name.text), name.span, CALENDAR)
    if flag.present:
        hint = msg("Declare it as `{name}: flag default false`.", name=name.text)
        raise Mistake("missing", msg("this condition may be missing"), name.span, hint)
    if set(flag.dims) - {table.space}:
        raise Mistake("table", msg("working days cannot vary along an axis"), name.span)
    return flag.node
