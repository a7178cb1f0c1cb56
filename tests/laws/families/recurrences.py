"""Columns that rest on themselves: in other rows, and along the axis.

The oracle needs nothing for them. It computes a cell on demand, and finds a circle by coming back to a cell.
"""

from fractions import Fraction

from attrs import evolve, frozen
from laws.cases import TRUE, Column, Construct, Expr, Over, call, name, number, parts_of
from laws.families.family import Family, Function, tagged
from laws.families.order import without_lets
from laws.generator import FLAGS, IN_GROUP, ONE, ZERO, Scope
from laws.oracle import INEXACT

UP = {"items": "parent", "groups": "owner"}
CHILDREN = {"items": Over("", "items", ("item = parent",)), "groups": Over("", "groups", ("group = owner",))}
# A fraction of 360 digits that is close to 1.
LONG = Function("long fractions", "((1000003 / 1000001) ^ 30)", lambda: Fraction(1000003, 1000001) ** 30)()


def lengthened(formula, condition):
    """The engine keeps a long fraction between bounds. Where the factors cancel, only the exact one settles a tie."""
    return call("if", condition, call("*", formula, LONG), call("/", formula, LONG))


def read(column, prefix=""):
    return call("amount", name(prefix + column.name)) if column.kind == "amount" else name(prefix + column.name)


@frozen
class OfFirstItem(Construct):
    column: str
    tag = "recurrence by a look-up"

    def written(self):
        return f'items["I0"].{self.column}'

    def value(self, oracle, args, scope):
        row = oracle.find("items", "I0")
        return row and oracle.cell(row, self.column)


class OverRows(Family):
    def columns(self):
        g = self.g
        if g.chance(0.2):
            return self.of_other_type()
        tables = g.pick([["items"]] * 3 + [["groups"], ["items", "items"], ["items", "items"], ["groups", "items"]])
        columns = [
            Column(table, f"x{len(g.columns) + place}", ONE, g.pick(["number", "number", "amount"]), g.chance(0.2))
            for place, table in enumerate(tables)
        ]
        self.direction = g.pick(["up", "down", "order", "order", "any"])
        self.order = g.order.new_order("items", 0)
        if "groups" in tables and self.direction == "order":
            self.direction = "up"
        return [evolve(column, formula=self.formula(column, columns)) for column in columns]

    def formula(self, column, columns):
        g = self.g
        scope = Scope((column.table,), recurring=tuple(columns), recurring_level=1)
        formula = g.number(scope, g.random.randint(0, 3), column.may_be_missing)
        other = self.leaf(scope, column.may_be_missing)
        if g.chance(0.25):
            formula, other = (lengthened(each, name(FLAGS[column.table])) for each in (formula, other))
        formula = call(g.pick(["+", "+", "-", "*", "min", "max"]), *g.shuffled([formula, other]))
        if column is not columns[0]:
            first = read(columns[0], "group." * (columns[0].table != column.table))
            if columns[0].table == column.table or self.direction == "up":
                formula = call(
                    g.pick("+-*"), formula, call("otherwise", first, ONE) if columns[0].may_be_missing else first
                )
            formula = tagged("columns that rest on each other", formula)
        return call("if", name(FLAGS[column.table]), g.leaf(Scope(scope.tables)), formula) if g.chance(0.3) else formula

    def leaf(self, scope, missing):
        """One of the recurrence's columns, on rows other than the formula's own."""
        g, table = self.g, scope.tables[-1]
        column = g.pick([each for each in scope.recurring if each.table == table])
        if len(scope.tables) > 1:
            return g.present(read(column), scope, missing) if column.may_be_missing else read(column)
        direction = g.pick(["up", "down", "order", "look-up", "peers"]) if self.direction == "any" else self.direction
        if direction == "order" and table == "items":
            found = self.in_order(scope)
        elif direction == "look-up" and table == "items" and column.kind == "number":
            found = call("if", Expr("not in", (name("item"),), ("I0",)), OfFirstItem(column.name)(), ONE)
        elif direction == "peers" and table == "items":
            found = call("if", name("listed"), ONE, self.aggregate(scope, IN_GROUP["items"][0], name("listed")))
        elif direction == "down":
            has_items = table == "groups" and len(scope.recurring) > 1 and g.chance(0.6)
            found = self.aggregate(scope, IN_GROUP["groups"][0] if has_items else CHILDREN[table], TRUE)
        else:
            found = tagged("recurrence by a reference", read(column, f"{UP[table]}."))
        return g.present(found, scope, missing)

    def in_order(self, scope):
        g = self.g
        inner = Scope(("items",), recurring=scope.recurring, recurring_level=1)
        form = g.pick(["previous", "earlier", *["following"] * (self.direction == "any")])
        how = g.pick(["sum", "sum", "sum", "product", "min", "max", "mean", "variance"]) * (form == "earlier")
        own = g.present(read(g.pick([each for each in inner.recurring if each.table == "items"])), inner, False)
        term = own if g.chance(0.6) else call(g.pick("+-*/"), own, g.leaf(Scope(("items",))))
        return tagged(f"recurrence by {form}", g.order.ordered(form, self.order, [term], how))

    def aggregate(self, scope, over, where):
        g = self.g
        how = g.pick(["sum"] * 4 + ["product", "min", "max", "mean", "sum_of_highest", "lowest", "variance"])
        over = over._replace(how=how, rank=g.random.randint(1, 2) if how.endswith("est") else None)
        inner = Scope((*scope.tables, over.table), recurring=scope.recurring, recurring_level=2)
        where = without_lets(lambda: g.flag(inner, 1), "this") if where is TRUE and g.chance(0.25) else where
        term = without_lets(lambda: self.term(inner), "this")
        return tagged("recurrence by an aggregate", Expr("aggregate", (where, term), over))

    def term(self, inner):
        g, own = self.g, self.leaf(inner, False)
        return own if g.chance(0.5) else call(g.pick(["+", "-", "*", "max"]), own, g.number(inner, g.pick([0, 1, 2])))

    def of_other_type(self):
        """The top of a chain of references, or a text, a date or a grade that is passed down it."""
        g, table = self.g, self.g.pick(["items", "items", "groups"])
        kind, own = g.pick(["row", "row", "text", "date", "grade"]), f"x{len(g.columns)}"
        above, scope = tagged(f"recurrence of a {kind}", name(f"{UP[table]}.{own}")), Scope((table,))
        if kind == "row":
            formula = call("otherwise", above, name(table[:-1]))
            formula = call("if", g.flag(scope, 1), name(table[:-1]), formula) if g.chance(0.4) else formula
        else:
            start = g.typed(kind, scope, 1)
            formula = call("otherwise", g.combined(kind, above, start), start)
        return [Column(table, own, formula, kind)]


class AlongAxis(Family):
    def columns(self):
        g = self.g
        tables = g.pick([["groups"], ["items"], ["items"], ["items", "items"], ["groups", "items"]])
        columns = [
            Column(
                table, f"x{len(g.columns) + place}_", ONE, g.pick(["number", "number", "amount"]), is_along_axis=True
            )
            for place, table in enumerate(tables)
        ]
        g.is_along_axis = True
        columns = [evolve(column, formula=self.formula(column, columns)) for column in columns]
        return None if self.is_in_floats(columns) else columns

    def is_in_floats(self, columns):
        """Whether an earlier value may go through a function with no exact value, or into a sum after one."""
        names = {column.name for column in columns}
        is_inexact = any(self.g.is_inexact(column.formula) for column in columns)
        return any(
            any(each.op == "name" and each.detail.rpartition(".")[2] in names for each in parts_of(part))
            for column in columns
            for part in parts_of(column.formula)
            if part.op in INEXACT or (part.op == "aggregate" and is_inexact)
        )

    def formula(self, column, columns):
        g = self.g
        scope = Scope((column.table, "step"), recurring=tuple(columns), recurring_level=2)
        parts = [g.number(scope, g.random.randint(0, 3)), self.leaf(scope, False)]
        formula = call(g.pick(["+", "+", "-", "*", "min", "max"]), *g.shuffled(parts))
        if g.chance(0.25):
            formula = lengthened(formula, call("=", name("step"), number(g.random.randint(1, 3))))
        if column is not columns[0]:
            first = read(columns[0], "group." * (columns[0].table != column.table))
            formula = tagged("columns together along an axis", call(g.pick("+-*"), formula, first))
        if g.chance(0.3):
            return call("if", call("=", name("step"), ONE), g.leaf(Scope((column.table,))), formula)
        return formula

    def leaf(self, scope, missing):
        """One of the recurrence's columns at an earlier step, on the formula's own row or on others."""
        g, column, table = self.g, self.g.pick(scope.recurring), scope.tables[0]

        def earlier(prefix=""):
            found = Expr("at", (name(prefix + column.name),), g.pick(["step - 1", "step - 1", "step - 2"]))
            return call("amount", found) if column.kind == "amount" else found

        if column.table == table and g.chance(0.55):
            return g.present(tagged("recurrence along an axis", earlier()), scope, missing)
        if (table, column.table) == ("items", "groups") or (column.table == table and g.chance(0.3)):
            reference = UP[table] if column.table == table else "group"
            return g.present(tagged("another row at an earlier step", earlier(f"{reference}.")), scope, missing)
        sets = [each for each in (CHILDREN[table], *IN_GROUP[table]) if each.table == column.table]
        over = g.pick([*sets, *([Over("", column.table, None)] * 2 if g.size != "large" else ())])
        plain = Scope((column.table,))
        term = call("*", call("otherwise", earlier(), g.pick([ZERO, ONE, number("0.1")])), g.leaf(plain))
        where = without_lets(lambda: g.flag(plain, 0)) if g.chance(0.3) else TRUE
        found = Expr("aggregate", (where, term), over._replace(how=g.pick(["sum", "sum", "sum", "max", "mean"])))
        return g.present(tagged("other rows at an earlier step", found), scope, missing)
