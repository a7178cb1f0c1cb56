"""Generated rows: the table `parts`, which has a row `k` for each whole number or date in a range, for each item."""

from datetime import date

from attrs import frozen
from laws.cases import TRUE, Column, Construct, Over, call, name, number
from laws.families.dates import ADD_DAYS, DAY, DAYS_BETWEEN
from laws.families.family import Family, tagged
from laws.families.order import Ordered, without_lets
from laws.generator import Scope
from laws.oracle import OutOfRange

OWN_PARTS = {"items": Over("", "parts", ("item",), True), "groups": Over("", "parts", ("group",), True)}


@frozen
class ForEach(Construct):
    """Its value on an item is a tuple of that item's values of `k`."""

    tag: str

    def written(self, where, first, last):
        return f"from items{'' if where == 'true' else f' where {where}'} for each k from {first} to {last}"

    def value(self, oracle, args, scope):
        if not oracle.value(args[0], scope):
            return ()
        current, last, found = oracle.value(args[1], scope), oracle.value(args[2], scope), []
        while current <= last:
            found.append(current)
            current += DAY if isinstance(current, date) else 1
            if len(found) > 20:
                raise OutOfRange
        return tuple(found)


@frozen
class OfPart(Construct):
    """A column of one of the current item's parts."""

    column: str
    nearest: str = ""
    tag = "look-up of a generated row"

    def written(self, key):
        return f"parts[item, {f'{self.nearest} {key}'.strip()}].{self.column}"

    def value(self, oracle, args, scope):
        key, item = oracle.value(args[0], scope), oracle.value(name("item"), scope)
        rows = [row for row in oracle.rows["parts"] if row.key[0] == item]
        fits = {"": lambda k: k == key, "latest": lambda k: k <= key, "next": lambda k: k >= key}[self.nearest]
        found = [row for row in rows if fits(row.key[1])]
        return oracle.cell(found[-1 if self.nearest == "latest" else 0], self.column) if found else None


class GeneratedRows(Family):
    def __init__(self, generator):
        super().__init__(generator)
        self.kind = generator.pick(["number", "number", "date"])
        """The type of `k`."""

    @property
    def exists(self):
        return any(column.kind == "rows" for column in self.g.columns)

    def columns(self):
        g, own = self.g, f"x{len(self.g.columns)}"
        if not self.exists:
            return [Column("items", "parts", self.for_each(), "rows"), Column("parts", own, self.place())]
        scope, missing = Scope(("parts",)), g.chance(0.2)
        if g.chance(0.4):
            return None
        formula = g.number(scope, g.random.randint(1, 3), missing)
        if g.chance(0.4):
            by_order = Ordered("previous", Over("", "parts", ("item",)), (False,))(TRUE, name("k"), name(own))
            before = g.pick([by_order, OfPart(own)(self.shifted(name("k"), number(g.pick([-1, -1, 1, -2]))))])
            before = g.present(tagged("recurrence over generated rows", before), scope, False)
            return [Column("parts", own, call(g.pick("+-*"), before, formula), "number", missing)]
        return [Column("parts", own, formula, g.pick(["number", "amount"]), missing)]

    def shifted(self, key, steps):
        return ADD_DAYS(key, steps) if self.kind == "date" else call("+", key, steps)

    def place(self):
        """`k` as a number."""
        return DAYS_BETWEEN(name("k"), name("due")) if self.kind == "date" else name("k")

    def for_each(self):
        g, scope = self.g, Scope(("items",))
        where = without_lets(lambda: g.flag(scope, 1)) if g.chance(0.4) else TRUE
        first = without_lets(lambda: g.typed("date", scope, 1) if self.kind == "date" else g.whole(scope, 1, -1, 2))
        last = without_lets(lambda: g.whole(scope, 2, -2, 3))
        last = self.shifted(first, last) if self.kind == "date" or g.chance(0.4) else last
        return ForEach(f"for each {self.kind}")(where, first, last)

    def number(self, scope, depth, missing):
        g = self.g
        columns = [c.name for c in g.columns if (c.table, c.kind) == ("parts", "number")]
        if not columns or scope.current != "items" or g.chance(0.5):
            return g.aggregate(scope, depth, missing) if columns and len(scope.tables) < 3 else None
        key = g.typed("date", scope, depth - 1) if self.kind == "date" else g.whole(scope, depth - 1, -1, 3)
        return g.present(OfPart(g.pick(columns), g.pick(["", "", "latest", "next"]))(key), scope, missing)
