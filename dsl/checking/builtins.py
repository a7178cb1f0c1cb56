"""The checker's side of a call of a built-in function: its arguments, read in the scope of the call."""

from ...messages import msg
from ...records import define
from ..diagnostics import Mistake
from ..functions.records import Call
from ..ir import graph
from ..ir.business_days import Calendar
from ..ir.nodes import InputColumn, Node, Op
from ..ir.program import Table
from ..ir.values import Value, combine
from ..syntax import expressions as e
from . import before_and_after, calendars, equations, expressions, listings, lookups, ordered_rows
from .scope import Scope


@define
class CallInScope(Call):
    written: e.Call
    scope: Scope

    def value(self, place: int) -> Value:
        return expressions.check(self.written.arguments[place], self.scope)

    def table(self, name: e.Name) -> Table:
        return self.scope.checker.table(name)

    def axis(self, place: int) -> Table:
        argument = self.written.arguments[place]
        if not (isinstance(argument, e.Name) and self.scope.checker.is_axis(argument.text)):
            raise Mistake("arguments", msg("the name of an axis is needed here"), argument.span)
        return self.table(argument)

    def guard(self) -> Node:
        return self.scope.guard

    def cell(self, place: int) -> Value | None:
        argument, row, table = self.written.arguments[place], None, self.scope.table
        if isinstance(argument, e.Attribute):
            row = expressions.check(argument.base, self.scope)
            argument, table = argument.name, row.type.table
        cell = self.scope.checker.cell(table, argument) if table and isinstance(argument, e.Name) else None
        if cell is None or table is None or row is None:
            return cell
        cell = cell.at({table.space: row.node})
        return combine(cell.node, cell.type, row, cell)

    def numbered_column(self, place: int) -> InputColumn | None:
        match self.written.arguments[place]:
            case e.Attribute(base=e.Name() as table, name=name) if self.scope.checker.is_numbered(
                table.text, name.text
            ):
                return InputColumn(self.table(table).space, name.text)
        return None

    def calendar(self, place: int) -> tuple[Calendar, list[Value]]:
        return calendars.calendar(self.written.arguments[place], self.scope)

    def show_holidays(self, place: int, calendar: Calendar, first: Node, last: Node, result: Value) -> Value:
        scope = self.scope.assuming(result.presence)
        listings.show_holidays(self.written.arguments[place], calendar.chosen, first, last, scope)
        return result

    def interpolated(self, place: int) -> Value:
        return lookups.interpolate(self.written.arguments[place], self.written.span, self.scope)

    def outside_aggregate(self, place: int) -> Value:
        scope, span = self.scope, self.written.span
        if scope.outer is None or scope.table is None:
            hint = msg("Write it as in: count(over all table where x > this(x)).")
            raise Mistake("misplaced", msg("`this` stands inside an aggregate"), span, hint)
        formula = expressions.check_formula("", self.written.arguments[place], scope.outer)
        bindings = {**scope.inward, **({scope.table.space: graph.row(scope.alias)} if scope.alias else {})}
        return scope.show(span, formula.value.at(bindings), formula, bindings)

    def rank(self) -> Value:
        return ordered_rows.rank(self.written, self.scope)

    def on_neighbour(self, side: Op) -> Value:
        return ordered_rows.on_neighbour(self.written, side, self.scope)

    def solved(self) -> Value:
        return equations.solve(self.written, self.scope)

    def after_operation(self, place: int) -> Value:
        scope, span = self.scope, self.written.span
        if not scope.checker.in_operation:
            hint = msg("Move this formula under the `operation`.")
            raise Mistake("misplaced", msg("only an operation's formulas have an `after`"), span, hint)
        return before_and_after.after(self.written, scope)

    def before_operation(self, place: int) -> Value:
        return before_and_after.before(self.written, self.scope)
