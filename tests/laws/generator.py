"""Writes random cases that are hard for floats: exact zeros, ties, half kopecks, and faults that a guard averts.

Chance alone seldom makes those. So the generator asks the oracle for each column's values as it goes: it sets limits
to exactly those values, and guards the rows on which a formula would fail.
"""

from decimal import Decimal
from fractions import Fraction
from numbers import Real

from attrs import evolve, frozen
from laws.cases import KEYS, LIMITS, NUMERIC, TRUE, Case, Column, Expr, Over, call, name, number, parts_of
from laws.changes import ALL_DIGITS
from laws.oracle import INEXACT, Fault, Oracle, OutOfRange

CELLS = ["0", "0", "0", "1", "2", "3", "-1", "0.1", "0.2", "0.3", "0.7", "-0.1", "-0.3", "1.1", "0.07", "1234567.15"]
CELLS += ["0.5", "1.005", "2.675", "14.5", "100.5", "-8.345"]  # These, or one per cent of them, end in half a kopeck.
# More digits than a float keeps, amounts whose kopecks pass 2⁵³, and very small numbers.
LONG_CELLS = ["0.30000000000000000001", "1.00499999999999999999", "-0.09999999999999999999", "9007199254740993"]
LONG_CELLS += ["98765432109876543.21", "0.00000000000000000001", "0.1234567890123456789"]
LARGE_CELLS = ["9999999999999.99", "-9999999999999.98", "4503599627370.5", "1234567890123.45", "94906267", "0.01"]
CONSTANTS = ["1", "2", "3", "0.1", "0.2", "0.3", "0.5", "1.1", "-1", "-0.3", "100", "1%", "15%", "0.005"]
NUMBERS = {"groups": ["p"], "items": ["a", "a", "b", "c", "n"], "kinds": ["n"], "step": ["step"], None: ["rate"]}
OPTIONAL = {"groups": ["q"], "items": ["m"]}
FLAGS = {"groups": "model", "items": "listed"}
COMPARISONS = ("<", "<=", ">", ">=", "=", "<>")

# The rows that a row of each table can aggregate: within its own group, and across the book.
IN_GROUP = {
    "groups": [Over("", "items", ("group",), True)] * 3 + [Over("", "kinds", ("group",), True)],
    "items": [Over("", "items", ("group",))] * 2 + [Over("", "items", ("group", "n"))],
    "kinds": [Over("", "items", ("group", "n"), True)],
    None: [Over("", "items", None, True), Over("", "groups", None, True)],
}
ACROSS = {"groups": [Over("", "groups", ("model",))], "items": [Over("", "items", ("n",))]}
ALL = [Over("", "items", None), Over("", "groups", None)]
STEPS = Over("", "step", None, True)

ALWAYS_PRESENT = ("sum",) * 8 + ("count", "product", "sum_of_lowest", "sum_of_highest")
MAY_BE_MISSING = ("min", "max", "mean") * 2 + ("variance", "covariance", "only", "lowest", "highest", "mean_of_highest")
MOST_STEPS, MOST_TERMS = 30_000, 300
ZERO, ONE = number(0), number(1)


@frozen
class Scope:
    tables: tuple[str | None, ...]
    """The formula's own table, then that of each enclosing aggregate."""
    guarded: tuple[tuple[Expr, int], ...] = ()
    """Formulas that a guard has tested, each with the number of tables in scope at that guard."""
    recurring: tuple[Column, ...] = ()
    """The columns of a recurrence that is being written, which the formula may read."""
    recurring_level: int = 0
    """The number of tables in scope where it may."""

    @property
    def current(self):
        return next(table for table in reversed(self.tables) if table != "step")

    def guarding(self, expr):
        return evolve(self, guarded=(*self.guarded, (expr, len(self.tables))))


class Generator:
    def __init__(self, random, size):
        self.random, self.size = random, size
        self.has_operation = self.chance(0.4)
        self.columns, self.is_along_axis = [], False
        # Some rulebooks are made mostly of divisions deep inside aggregates, where a guard is easiest to lose.
        self.is_nested = self.chance(0.35)
        self.rare_cells = self.pick([[], [], [], LONG_CELLS, LARGE_CELLS, LONG_CELLS + LARGE_CELLS])
        self.has_axis = self.chance(0.5)
        self.book = self.new_book()

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, choices):
        return self.random.choice(choices)

    def cell(self, is_key=False):
        if self.rare_cells and not is_key and self.chance(0.3):
            return Decimal(self.pick(self.rare_cells))
        return Decimal(self.pick(CELLS)) if self.chance(0.85) else Decimal(self.random.randint(-500, 9999)) / 100

    def new_book(self):
        groups = [f"G{place}" for place in range(self.random.randint(1, 4))]
        count = self.random.randint(1, 14 if self.size == "as if large" else 7)
        items = [self.new_item(f"I{place}", self.pick(groups)) for place in range(count)]
        if self.size == "large":
            groups.append("pad")
            items += [self.new_item(f"pad{place}", "pad") for place in range(3)]
        book = {"groups": [self.new_group(group) for group in groups], "items": items}
        for rows in book.values():
            self.random.shuffle(rows)
        return book

    def new_group(self, key):
        q = self.cell() if self.chance(0.6) else None
        return {"group": key, "p": self.cell(), "q": q, "model": self.chance(0.5), "cap": Decimal(7)}

    def new_item(self, key, group):
        a, b = self.cell(), self.cell(is_key=True)
        c = ALL_DIGITS.add(a, b) if self.chance(0.5) and group != "pad" else self.cell()
        m, n = self.cell() if self.chance(0.6) else None, self.random.randint(-1, 2)
        cells = {"a": a, "b": b, "c": c, "m": m, "n": n, "listed": self.chance(0.5), "limit": Decimal(7)}
        return {"item": key, "group": group, **cells}

    # Formulas. `missing` says whether the formula is allowed to be missing on some rows.

    def names(self, table, missing, prefix="", on_step=False):
        inputs = [*NUMBERS.get(table, ()), *(OPTIONAL.get(table, ()) if missing else ())]
        found = [name(prefix + each) for each in inputs]
        for column in self.columns:
            if column.table == table and column.kind in NUMERIC and not column.in_floats:
                named = name(prefix + column.name)
                places = ["first(step)", "step[2]", "last(step)", *(["step - 1", "step + 1"] * (on_step and missing))]
                if column.is_along_axis and not (on_step and self.chance(0.6)):
                    named = Expr("at", (named,), place := self.pick(places))
                    named = named if missing or "(" in place else call("otherwise", named, ZERO)
                if missing or not column.may_be_missing:
                    found += [call("amount", named) if column.kind == "amount" else named] * 2
        return found

    def leaf(self, scope, missing=False):
        table = scope.tables[-1]
        if "step" in scope.tables and scope.current and self.chance(0.5):
            return self.pick(self.names(scope.current, missing, on_step=True))
        if self.chance(0.15):
            return number(self.pick(CONSTANTS)) if self.chance(0.8) else self.pick(self.names(None, missing))
        if table == "deal":
            read = self.pick([*self.names("items", missing, "item."), *self.names("groups", missing, "item.group.")])
            return self.pick([name("d"), read, self.after(read), self.after(read)])
        if len(scope.tables) > 1 and self.chance(0.3):
            outer = scope.tables[-2]
            if outer is not None and "step" not in scope.tables and not self.has_operation:
                return call("this", self.pick(self.names(outer, missing)))
            if outer == "groups" or not self.has_operation:
                return self.pick(self.names(outer, missing))
        if table in ("items", "kinds") and self.chance(0.2):
            return self.pick(self.names("groups", missing, "group."))
        of_kinds = [c.name for c in self.columns if (c.table, c.kind, c.is_along_axis) == ("kinds", "number", False)]
        if table == "items" and missing and of_kinds and self.chance(0.3):
            return Expr("kind", detail=self.pick(of_kinds))
        return self.pick(self.names(table, missing))

    def after(self, read):
        return call("after", read)

    def often_zero(self, scope, depth):
        """A formula whose exact value is 0 on many rows, though its float may not be."""
        x, y = self.leaf(scope), self.leaf(scope)
        if scope.tables[-1] == "items" and self.chance(0.35):
            return call("-", call("-", name("c"), name("a")), name("b"))

        def at_least_zero():
            return call("max", self.often_zero(scope, 0), ZERO)

        return self.pick(
            [
                lambda: x,
                lambda: x,
                lambda: call("-", x, y),
                lambda: call("-", call("+", x, number("0.2")), number("0.3")),
                lambda: call("-", call("-", call("+", x, y), x), self.pick([y, self.leaf(scope)])),
                lambda: call("-", call("*", call("/", x, number(3)), number(3)), self.pick([x, y])),
                lambda: self.number(scope, depth - 1),
                lambda: call("/", x, self.unbounded(scope, ONE)) if self.chance(0.5) else at_least_zero(),
            ]
        )()

    def unbounded(self, scope, finite):
        """Infinite on some rows."""
        either = call("if", call(">", self.leaf(scope), ZERO), Expr("infinity"), finite)
        return self.pick([either, either, call("*", either, number("0.3")), call("+", either, number("0.1"))])

    def is_inexact(self, expr, seen=()):
        if expr.op in ("name", "kind"):
            named = expr.detail.rpartition(".")[2]
            formulas = (each for c in self.columns if c.name == named and named not in seen for each in c.formulas)
            return any(self.is_inexact(formula, (*seen, named)) for formula in formulas)
        return expr.op in INEXACT or any(self.is_inexact(arg, seen) for arg in expr.args)

    def tested(self, scope, depth):
        """If a guard above has tested a formula, that one as it is read from here; otherwise a new one."""
        if not scope.guarded or self.chance(0.2):
            return self.often_zero(scope, depth)
        expr, level = self.pick(scope.guarded)
        if level == len(scope.tables):
            return expr
        if self.has_operation and scope.tables[0] != "groups":
            return self.often_zero(scope, depth)
        if level == len(scope.tables) - 1 and self.chance(0.6) and not self.has_operation:
            return call("this", expr) if {None, "step"}.isdisjoint(scope.tables) else self.leaf(scope)
        return call("let", expr) if level == 1 else self.leaf(scope)

    def partial(self, scope, depth, missing=False):
        """A formula that fails on some arguments."""
        x = self.tested(scope, depth)
        if missing and self.chance(0.3):
            x = self.leaf(scope, missing)
        if self.is_nested or self.chance(0.5):
            return call("/", self.number(scope, depth - 1, missing), x)
        exponent = number(self.pick(["-1", "-2", "0.5", "1.5", "-0.5"]))
        if scope.tables[-1] in ("items", "kinds") and self.chance(0.3):
            exponent = name("n")
        root = call("*", call("sqrt", x), number("1.1"))
        return self.pick([root, root, call("sqrt", x), call("^", x, exponent), call("^", x, exponent), call("ln", x)])

    def guard(self, scope, depth):
        """A condition, and the scope in which it holds."""
        x = self.often_zero(scope, depth)
        return call(self.pick([">", ">", "<>", "<>", ">="]), x, ZERO), scope.guarding(x)

    def number(self, scope, depth, missing=False):
        if depth <= 0:
            return self.leaf(scope, missing)

        def part(missing=missing):
            return self.number(scope, depth - self.random.randint(1, 2), missing)

        def guarded():
            condition, inner = self.guard(scope, depth - 1)
            then = self.partial(inner, depth - 1) if self.chance(0.5) else self.number(inner, depth - 1, missing)
            if self.chance(0.3):
                return call("if", call("not", condition), part(), then)
            return call("if", condition, then, part())

        def fallback():
            return call("otherwise", self.number(scope, depth - 1, True), Expr("error") if self.chance(0.1) else part())

        def if_present():
            optional = OPTIONAL.get(scope.tables[-1])
            if not optional:
                return fallback()
            x = name(optional[0])
            return call("if", call("is present", x), call(self.pick("+*/"), part(), x), part())

        def smooth():
            x = call("clip", part(), number(-3), number(3))
            return self.pick([call("exp", x), call("normal_cdf", x), call("normal_quantile", call("/", x, number(4)))])

        def let():
            is_paired = self.has_operation and len(scope.tables) > 1 and scope.tables[0] != "groups"
            return part() if is_paired else call("let", self.number(Scope(scope.tables[:1]), depth - 1, missing))

        def on_curve():
            x = self.leaf(scope)
            ties = [call("-", name("c"), name("a")), call("*", call("/", name("b"), number(7)), number(7))]
            x = self.pick([x, call("+", x, number("0.2")), *(ties * 2 if scope.tables[-1] == "items" else ())])
            found = call(self.pick(["latest", "next", "interpolate"]), x)
            return found if missing else call("otherwise", found, ONE)

        forms = [
            (0 if self.has_operation else 1.5, on_curve),
            (1, lambda: call("min", part(), self.unbounded(scope, self.leaf(scope)))),
            (1, lambda: call("share", self.leaf(scope), self.often_zero(scope, depth))),
            (1, lambda: call("band", self.often_zero(scope, depth))),
            (6, lambda: call(self.pick("++--**"), part(), part())),
            (7 if len(scope.tables) < 3 else 0, lambda: self.aggregate(scope, depth, missing)),
            (4, guarded),
            (6 if scope.guarded else 2, lambda: self.partial(scope, depth, missing)),
            (2, lambda: call("if", self.flag(scope, depth - 1, missing), part(), part())),
            (1 if missing else 0, lambda: call("if", self.flag(scope, depth - 1), part(), Expr("empty"))),
            (2, fallback),
            (1, if_present),
            (4 if len(scope.tables) > 1 else 0.5, let),
            (1, lambda: call(self.pick(["min", "max"]), part(), part())),
            (2, lambda: call(self.pick(["abs", "neg", "sign", "floor", "ceil", "round"]), part())),
            (1, lambda: call("round", part(), number(self.pick([2, 2, 1, -1])))),
            (1, lambda: call("^", part(), number(self.pick([2, 3])))),
            (1, lambda: call("*", part(), number(self.pick(["1%", "0.5", "15%"])))),
            (1, lambda: self.often_zero(scope, depth)),
            (0.7, smooth),
        ]
        if self.is_nested and self.chance(0.8):
            is_inner = len(scope.tables) > 1
            forms = [
                (4 if len(scope.tables) < 3 else 0, lambda: self.aggregate(scope, depth, missing)),
                (3 if is_inner else 0, let),
                (3 if is_inner else 0.1, lambda: call("/", self.leaf(scope), self.tested(scope, 0))),
                (1, lambda: call("*", self.leaf(scope), self.number(scope, depth))),
                (1, guarded),
            ]
        return self.random.choices([form for _, form in forms], [weight for weight, _ in forms])[0]()

    def flag(self, scope, depth, missing=False):
        table, form = scope.tables[-1], self.random.randrange(10 if depth > 0 else 5)
        if form == 0 and table in FLAGS:
            return name(FLAGS[table])
        if form == 1:
            return call(self.pick(["is present", "is empty"]), self.number(scope, depth, True))
        if form == 2:
            return call(self.pick(COMPARISONS), self.often_zero(scope, depth), ZERO)
        if form == 3 and self.chance(0.3):
            return call(self.pick(COMPARISONS), *(self.unbounded(scope, self.leaf(scope)) for _ in range(2)))
        if form == 5:
            return call(self.pick(["and", "or"]), *(self.flag(scope, depth - 1, missing) for _ in range(2)))
        if form == 6:
            condition, inner = self.guard(scope, depth)
            test = call(self.pick(COMPARISONS), self.partial(inner, depth - 1), self.leaf(scope, missing))
            return call("and", condition, test) if self.chance(0.5) else call("or", call("not", condition), test)
        if form == 7 and len(scope.tables) < 3 and table != "deal":
            over, inner, where = self.rows(scope, depth)
            return Expr("aggregate", (where, self.flag(inner, depth - 1)), over._replace(how=self.pick(["any", "all"])))
        return call(self.pick(COMPARISONS), self.number(scope, depth - 1, missing), self.leaf(scope, missing))

    def rows_in_group(self, table):
        return list(IN_GROUP[table])

    def rows(self, scope, depth, how=None):
        """The rows of an aggregate, the scope inside it, and its `where`.

        An operation may not rest on pairs of rows, and padding must not alter the other groups' figures.
        """
        choices = self.rows_in_group(scope.current)
        if scope.current is not None and self.size != "large":
            choices += [*ACROSS.get(scope.current, ()), *([] if self.has_operation else ALL)]
        if (self.has_axis or not self.has_operation) and {None, "step"}.isdisjoint(scope.tables):
            choices += [STEPS] * (3 if self.has_axis else 1)
        if scope.tables[-1] == "step" and self.is_along_axis and how and self.chance(0.4):
            return STEPS._replace(window=self.random.randint(1, 3)), evolve(scope, tables=(*scope.tables, "step")), TRUE
        over = self.pick(choices)
        inner = evolve(scope, tables=(*scope.tables, over.table))
        if self.chance(0.35):
            where, inner = self.guard(inner, depth - 1)
            return over, inner, where
        return over, inner, self.flag(inner, depth - 2) if self.chance(0.3) else TRUE

    def aggregate(self, scope, depth, missing):
        if scope.current == "deal":
            return self.leaf(scope, missing)
        how = self.pick(MAY_BE_MISSING if self.chance(0.4) else ALWAYS_PRESENT)
        over, inner, where = self.rows(scope, depth, how)
        terms = [self.number(inner, depth - 1) for _ in range({"count": 0, "covariance": 2}.get(how, 1))]
        rank = self.random.randint(1, 3) if how.endswith("est") else None
        is_weighted = how in ("mean", "variance", "covariance") and not over.window and self.chance(0.3)
        weights = [self.leaf(inner)] if is_weighted else []
        expr = Expr("aggregate", (where, *terms, *weights), over._replace(how=how, rank=rank, is_weighted=is_weighted))
        if "step" in scope.tables and any(map(self.is_inexact, (*terms, *weights))):
            return self.aggregate(scope, depth - 1, missing)  # It would be left in floats: see `add_float_column`.
        is_present = how in ALWAYS_PRESENT and not over.window
        return expr if missing or is_present else call("otherwise", expr, self.leaf(scope))

    # Columns, limits and operations.

    def values(self, column, together=()):
        """The column's value on each row, at the last step if it has steps, or `Fault`."""
        oracle, found = Oracle([*self.columns, *together, column], self.book, most_steps=MOST_STEPS), {}
        try:
            rows = oracle.rows[column.table]
        except Fault:
            return {(): Fault}
        for row in rows:
            try:
                found[row.key] = [oracle.cell(row, column.name, step) for step in column.headings][-1]
            except Fault:
                found[row.key] = Fault
        return found

    def drawn_columns(self, is_last):
        """A new column. The last has a table, so that the rulebook has an output."""
        tables = ["groups", "groups", "groups", "items", "items", "items", "kinds", None]
        table = self.pick(tables[:-1] if self.size == "large" or is_last else tables)
        missing, kind = self.chance(0.25), "amount" if table and self.chance(0.35) else "number"
        depth = self.random.randint(3, 5) if self.is_nested else self.random.randint(1, 4)
        self.is_along_axis = along = bool(table) and self.has_axis and self.chance(0.5)
        formula = self.number(Scope((table, "step") if along else (table,)), depth, missing)
        return [Column(table, f"x{len(self.columns)}{'_' * along}", formula, kind, missing, along)]

    def add_columns(self, is_last, may_fail):
        """Returns whether they fail on some row."""
        while (fails := self.try_columns(self.drawn_columns(is_last), may_fail)) is None:
            pass
        return fails

    def try_columns(self, columns, may_fail):
        """Adds columns that may rest on each other. Returns whether they fail on a row, or None if they are unfit."""
        if any(len(list(parts_of(column.formula))) > MOST_TERMS for column in columns):
            return None
        try:
            if not may_fail:
                columns = [self.guarded_column(column, self.values(column, columns)) for column in columns]
            values = [value for column in columns for value in self.values(column, columns).values()]
        except OutOfRange:
            return None
        if any(isinstance(value, Real) and abs(value) > 10**19 for value in values):
            return None
        if Fault in values and not may_fail:
            return None
        self.columns += columns
        return Fault in values

    def guarded_column(self, column, values):
        """The column with a guard that keeps it from the rows on which it fails, if some other rows are left."""
        failing = sorted({key[0] for key, value in values.items() if value is Fault and key})
        is_hopeless = set(values.values()) == {Fault} or any(key.startswith("pad") for key in failing)
        if not failing or is_hopeless or column.kind == "rows":
            return column
        is_safe = Expr("not in", (name(KEYS[column.table][0]),), tuple(failing))
        return evolve(column, formula=call("if", is_safe, column.formula, self.plain(column)))

    def plain(self, column):
        """A formula of the column's type that never fails."""
        return ONE

    def add_float_column(self):
        """A recurrence, or a sum along the axis with a root on some rows. Nothing cancels, and nothing rests on it."""
        table, own = self.pick(["groups", "items"]), f"x{len(self.columns)}_"
        size = call("abs", name("p" if table == "groups" else "a"))
        earlier = call("otherwise", Expr("at", (name(own),), self.pick(["step - 1", "step - 2"])), size)
        term = call("*", call("abs", name("a")), name("step"))
        term = call("if", name("listed"), call("sqrt", term), call("/", self.pick([term, name("n")]), number(3)))
        total = Expr("aggregate", (TRUE, call("abs", term)), IN_GROUP[table][0]._replace(how="sum"))
        formula = self.pick(
            [
                total,
                total,
                call("+", call("*", earlier, number("0.3")), total),
                call("max", call("sqrt", call("+", earlier, name("step"))), size),
                call("if", call(">", earlier, ZERO), call("/", size, earlier), name("step")),
            ]
        )
        self.columns.append(Column(table, own, formula, is_along_axis=True, in_floats=True))

    def add_large_sums(self):
        """Sums that the planner rearranges: by way of `kinds`, with a shared factor, or as a product."""

        def along(table, formula, prefix=""):
            column = Column(table, f"x{len(self.columns)}_", formula, is_along_axis=True)
            return name("step" if self.try_columns([column], may_fail=False) is None else prefix + column.name)

        def total(over, term, where=TRUE):
            return Expr("aggregate", (where, term), over._replace(how="sum"))

        def wide(table):
            return call(self.pick("+-*"), name(self.pick(NUMBERS[table])), name("step"))

        def by_flag(flag):
            return call("if", name(flag), call("/", name("step"), number(3)), number(self.pick(CONSTANTS)))

        items, *_, kinds = IN_GROUP["groups"]
        looked_up = along("groups", wide("groups"), "group.")
        shared = self.pick([by_flag("listed"), by_flag("group.model"), looked_up])
        term = call("*", wide("items"), shared) if self.chance(0.6) else call("*", name("a"), looked_up)
        where = self.pick([TRUE, TRUE, call(">", name("a"), ZERO)])
        formula = total(items, term, where)
        if self.chance(0.5):
            subtotal = along("kinds", total(IN_GROUP["kinds"][0], term, where))
            outer = self.pick([subtotal, call(self.pick("+-"), *self.random.sample([subtotal, wide("kinds")], 2))])
            formula = total(kinds, outer, self.pick([TRUE, call(">", name("n"), ZERO)]))
        # An output alone would be computed a step at a time.
        over_steps = total(STEPS, call("abs", along("groups", formula)))
        self.try_columns([Column("groups", f"x{len(self.columns)}", over_steps, "amount")], may_fail=False)

    def near(self, value):
        """A decimal that equals the value, or misses it by a hair or by half a kopeck."""
        hair = Fraction(self.pick([-1, 1]), 10 ** self.pick([2, 9, 16, 19]))
        half = Fraction(self.pick([-1, 1, 3, 29]), 200)
        value += self.pick([0, 0, 0, hair, hair, half, half, half + hair])
        return ALL_DIGITS.normalize(Decimal(f"{round(value * 10**20)}e-20"))

    def add_limit(self, table):
        """A check of one column against the table's limit, which is set close to it, and the room that is left."""
        columns = [column for column in self.columns if column.table == table and column.kind in NUMERIC]
        if not columns:
            return
        column, limit = self.pick(columns), LIMITS[table]
        values = self.values(column)
        for row in self.book[table]:
            value = values[(row[table[:-1]],)]
            if value is not None and row["group"] != "pad":
                row[limit] = self.near(value)
        used = Expr("at", (name(column.name),), "last(step)") if column.is_along_axis else name(column.name)
        used = call("amount", used) if column.kind == "amount" else used
        used = call("otherwise", used, ZERO) if column.may_be_missing else used
        self.columns += [
            Column(table, f"{limit}_check", call(self.pick(["<=", "<=", "<", "="]), used, name(limit)), "check"),
            Column(table, f"{limit}_room", call("-", name(limit), used), self.pick(["amount", "amount", "number"])),
        ]

    def case(self):
        count, may_fail = self.random.randint(1, 4), self.size != "large" and self.chance(0.3)
        for place in range(count):
            if self.add_columns(place == count - 1, may_fail and place == count - 1):
                self.has_operation = False
                return Case(tuple(self.columns), self.book, size=self.size)
        if self.has_axis and self.size == "as if large" and self.chance(0.4):
            self.add_large_sums()
        for table in LIMITS:
            if self.chance(0.7):
                self.add_limit(table)
        if self.has_axis and self.chance(0.4):
            self.add_float_column()
        return Case(tuple(self.columns), self.book, size=self.size)
