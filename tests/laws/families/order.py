"""Rows in an order: running aggregates, ranks, neighbours, sorted outputs, and the forms of `this` that only sort."""

from functools import cmp_to_key

from attrs import frozen
from laws.cases import TRUE, Column, Construct, Expr, Over, call, name, number, parts_of, written
from laws.families.family import Family, tagged
from laws.families.texts import joined
from laws.generator import Scope
from laws.oracle import Fault, aggregated, current_row

RUNNING = ("so far", "earlier")
NEIGHBOURS = ("previous", "following")
# For each table: the ways to group its rows, and sort keys that seldom or never tie.
GROUPINGS = {
    "items": [("group",), ("group",), ("group", "listed"), (), (), ("n",), ("code",)],
    "groups": [(), (), ("model",)],
    "kinds": [("group",)],
    "parts": [("item",), ("item",), ("group",)],
}
LAST_KEYS = {"items": ["seq", "seq", "item"], "groups": ["group"], "kinds": ["n"], "parts": ["k"]}


def compared(first, second, descending):
    """−1, 0 or 1 as the first keys come before the second, equal them or come after them. A missing key comes last."""
    for one, other, is_descending in zip(first, second, descending, strict=True):
        if one is None or other is None:
            if one is not other:
                return 1 if one is None else -1
        elif one != other:
            return 1 if (one > other) != is_descending else -1
    return 0


def keys_text(keys, descending):
    return ", ".join(key + " descending" * each for key, each in zip(keys, descending, strict=True))


@frozen
class Ordered(Construct):
    """The arguments are the `where`, the sort keys, and then the terms. `over.how` names a running aggregate."""

    tag: str
    over: Over
    descending: tuple[bool, ...]

    def split(self, args):
        return args[0], args[1 : len(self.descending) + 1], args[len(self.descending) + 1 :]

    def written(self, *args):
        (where, keys, terms), over = self.split(args), self.over
        weight = f" weighted by {terms[-1]}" if over.is_weighted else ""
        rows = {"so far": f"{over.table} so far", "earlier": f"earlier {over.table}"}.get(self.tag, over.table)
        rows += f" by {', '.join(over.by)}" if over.by else ""
        rows += "" if where == "true" else f" where {where}"
        head = f"{', '.join(terms[:-1] if weight else terms)} over".strip()
        return f"{over.how or self.tag}({head} {rows} ordered by {keys_text(keys, self.descending)}{weight})"

    def value(self, oracle, args, scope):
        where, keys, terms = self.split(args)
        own = scope[-1] if self.over.table == "step" else current_row(scope)

        def on(row, formulas):
            step = [scope[-1]] if scope[-1].table == "step" else []
            inner = (current_row(scope), row) if row.table == "step" else (row, *step)
            return [oracle.value(formula, inner) for formula in formulas]

        if None in (own_keys := on(own, keys)):
            return None
        counted = [(row, on(row, keys)) for row in oracle.matching(self.over, scope) if on(row, [where])[0]]
        before = [each for each in counted if compared(each[1], own_keys, self.descending) < 0]
        if own.table == "step":
            oracle.reach("ordered axis")
        if self.tag == "rank":
            return 1 + len(before)
        self.refuse_ties(own, own_keys, counted)
        if self.tag in RUNNING:
            taken = before + [each for each in counted if each[0] is own and self.tag == "so far"]
            return aggregated(self.over, [on(row, terms) for row, _ in taken])
        side = (
            before if self.tag == "previous" else [e for e in counted if compared(e[1], own_keys, self.descending) > 0]
        )
        if not side:
            return None
        side.sort(key=cmp_to_key(lambda one, other: compared(one[1], other[1], self.descending)))
        row, row_keys = side[-1 if self.tag == "previous" else 0]
        self.refuse_ties(row, row_keys, counted)
        return on(row, terms)[0] if terms else row.key[0]

    def refuse_ties(self, row, keys, counted):
        if tied := [other.key for other, other_keys in counted if other is not row and other_keys == keys]:
            raise Fault("tie", [] if row.table == "step" else [row.key, *tied])


@frozen
class Sorting:
    """The order of an output."""

    keys: tuple[Expr, ...]
    descending: tuple[bool, ...]

    def __str__(self):
        return f" ordered by {keys_text([written(key, {}) for key in self.keys], self.descending)}"

    def rows(self, oracle, table):
        def keys(row):
            return [oracle.value(key, (row,)) for key in self.keys]

        by_own_keys = sorted(oracle.rows[table], key=lambda row: row.key)
        return sorted(by_own_keys, key=cmp_to_key(lambda one, other: compared(keys(one), keys(other), self.descending)))


def without_lets(draw, also=None):
    """Draws formulas until one has no `let`, and no other operation that is named."""
    expr = draw()
    while any(part.op in ("let", also) for part in parts_of(expr)):
        expr = draw()
    return expr


class Orders(Family):
    def varying(self, *draws):
        """The language refuses a sort key that is the same for all rows."""
        constants = {"rate", *(column.name for column in self.g.columns if column.table is None)}
        while True:
            found = self.g.pick(draws)()
            if {part.detail for part in parts_of(found) if part.op == "name"} - constants:
                return found

    def key(self, inner, depth):
        g = self.g
        return self.varying(
            lambda: g.leaf(inner),
            lambda: g.often_zero(inner, 0),
            lambda: g.number(inner, depth),
            lambda: g.flag(inner, 0),
            lambda: g.typed(g.pick(["date", "grade"]), inner, min(depth, 1)),
            lambda: g.pick([text := g.typed("text", inner, 0), joined(g.typed("text", inner, min(depth, 1)), text)]),
        )

    def of_axis(self):
        """An order of the axis. Its `where` and its keys may read only the axis."""
        g, step = self.g, name("step")
        from_middle = call("abs", call("-", step, number(2)))
        keys = g.pick([(step,), (step,), (step,), (from_middle, step), (from_middle,)])
        where = g.pick([TRUE, TRUE, call("<>", step, number(g.random.randint(1, 3)))])
        return Over("", "step", ()), where, keys, tuple(g.chance(0.35) for _ in keys)

    def new_order(self, table, depth, allows_lets=False):
        """The rows, the `where`, the sort keys, and which of those descend."""
        g, inner = self.g, Scope((table,))
        by = g.pick([each for each in GROUPINGS[table] if g.size != "large" or {"group", "item"} & {*each}] or [()])
        keys = [
            self.key(inner, depth) if allows_lets else without_lets(lambda: self.key(inner, depth))
            for _ in range(g.pick([0, 0, 1, 1, 2]))
        ]
        keys += [name(g.pick(LAST_KEYS[table]))] if not keys or g.chance(0.8) else []
        where = without_lets(lambda: g.flag(inner, depth)) if g.chance(0.35) else TRUE
        if table == "items" and g.chance(0.2):
            keys.insert(0, optional := name(g.pick(["m", "grade", "parent"])))
            where = call("and", call("is present", optional), g.pick([TRUE, name("listed")]))
        return Over("", table, by), where, tuple(keys), tuple(g.chance(0.35) for _ in keys)

    def ordered(self, form, order, terms, how="", is_weighted=False):
        over, where, keys, descending = order
        return Ordered(form, over._replace(how=how, is_weighted=is_weighted), descending)(where, *keys, *terms)

    def place(self, scope, depth):
        """An order of the current row's table or of the axis, and the scope of its rows; or None if there is none."""
        g, table = self.g, scope.current
        is_on_step = scope.tables[-1] == "step"
        inner = Scope((table, "step") if is_on_step else (table,))
        if table not in GROUPINGS:
            return None
        if is_on_step and len(scope.tables) == 2 and g.chance(0.4):
            return self.of_axis(), inner
        if g.size == "large" and table == "groups":
            return None
        return self.new_order(table, depth - 2, allows_lets=len(scope.tables) == 1), inner

    def number(self, scope, depth, missing):
        g = self.g
        if g.chance(0.03 if g.has_operation else 0.25):
            return self.with_this(scope, depth, missing)
        if not (place := self.place(scope, depth)):
            return None
        (order, inner), form = place, g.pick([*RUNNING, *RUNNING, *NEIGHBOURS, "rank"])
        how = g.pick(["sum"] * 5 + ["count", "product", "min", "max", "mean", "only", "variance", "covariance"])
        is_weighted = form in RUNNING and how in ("mean", "variance", "covariance") and g.chance(0.3)
        count = {"count": 0, "covariance": 2}.get(how, 1) + is_weighted if form in RUNNING else form != "rank"
        terms = [without_lets(lambda: g.number(inner, depth - 1)) for _ in range(count)]
        if "step" in scope.tables and any(map(g.is_inexact, terms)):
            return None  # It would be left in floats.
        return g.present(self.ordered(form, order, terms, how * (form in RUNNING), is_weighted), scope, missing)

    def flag(self, scope, depth, missing):
        g = self.g
        if depth < 1 or not (place := self.place(scope, depth)):
            return None
        term = without_lets(lambda: g.flag(place[1], depth - 1))
        found = self.ordered(g.pick(RUNNING), place[0], [term], g.pick(["any", "all"]))
        return found if missing else call("otherwise", found, TRUE)

    def typed(self, kind, scope, depth, missing):
        g = self.g
        if not (place := self.place(scope, depth)):
            return None
        form = g.pick([*NEIGHBOURS, *RUNNING] if kind != "text" else NEIGHBOURS)
        term = without_lets(lambda: g.typed(kind, place[1], depth - 1))
        found = self.ordered(form, place[0], [term], g.pick(["min", "max"]) * (form in RUNNING))
        return found if missing else call("otherwise", found, g.typed(kind, scope, 0))

    def columns(self):
        """A reference to the row before or after."""
        g = self.g
        if not g.chance(0.15):
            return None
        found = self.ordered(g.pick(NEIGHBOURS), self.new_order("items", 1), [])
        return [Column("items", f"x{len(g.columns)}", tagged("neighbouring row", found), "row", True)]

    def with_this(self, scope, depth, missing):
        g, table = self.g, scope.tables[-1]
        if table not in ("items", "parts") or len(scope.tables) > 2 or "step" in scope.tables:
            return None
        inner = Scope((table,))

        def key():
            kind = g.pick(["number", "number", "date", "grade"])
            found = without_lets(lambda: g.often_zero(inner, 0)) if kind == "number" else g.typed(kind, inner, 0)
            return found if any(part.op == "name" for part in parts_of(found)) else name("a")

        def against(op, expr):
            return call(op, expr, call("this", expr)) if g.chance(0.8) else call(op, call("this", expr), expr)

        first, second, op = key(), key(), g.pick(["<", "<=", ">", ">="])
        shifted = call(
            op, name("c"), call("+", call("this", name("a")), g.pick([call("this", name("b")), number("0.2")]))
        )
        ahead = call(op[0], first, call("this", first))
        by_two = call("or", ahead, call("and", against("=", first), call(op, second, call("this", second))))
        by_one = tagged("this, with ties" if "=" in op else "this, without ties", against(op, first))
        conditions = [g.pick([by_one, by_one, shifted, tagged("this, by two keys", by_two)])]
        conditions += [against("=", g.pick([key(), name("n"), name("code")]))] * g.chance(0.3)
        conditions += [
            g.pick([name("listed"), call("this", name("listed")), call(">", name("b"), number(0))])
        ] * g.chance(0.4)
        where, *others = g.shuffled(conditions)
        for other in others:
            where = call("and", where, other)
        how = g.pick(["sum", "sum", "sum", "count", "count", "product", "min", "max", "mean", "only"])
        terms = [] if how == "count" else [without_lets(lambda: g.number(inner, depth - 1))]
        over = Over(how, table, ("group",) if g.size == "large" or g.chance(0.5) else None)
        return g.present(Expr("aggregate", (where, *terms), over), scope, missing)

    def sorting(self, table):
        """Its keys never fail."""
        g, inner = self.g, Scope((table,))
        draws = lambda: g.leaf(inner, True), lambda: g.typed(g.pick(["text", "date", "grade"]), inner, 0, True)
        keys = [self.varying(*draws) for _ in range(g.random.randint(1, 2))]
        keys += [call("-", call("-", name("c"), name("a")), name("b"))] * (table == "items" and g.chance(0.3))
        return Sorting(tuple(g.shuffled(keys)), tuple(g.chance(0.5) for _ in keys))
