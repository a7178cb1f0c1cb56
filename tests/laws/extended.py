"""Writes random cases that nest the constructs of `families/` with each other and with those of `generator.py`.

Each case has a topic, which is the family that it uses most.
"""

from itertools import count

from attrs import evolve
from laws.cases import LIMITS, TRUE, Column, Expr, Over, call, name, number, parts_of
from laws.changes import REMOVALS, argument_of
from laws.extended_book import ADDITIONS, ExtendedBook
from laws.families import dates, generated, operations, order, recurrences, replacements, scales, solving, texts
from laws.families.family import constant, tagged
from laws.generator import COMPARISONS, ONE, Scope

INPUTS = {
    "text": {"groups": "title", "items": "code"},
    "date": {"groups": "opened", "items": "due"},
    "grade": {"groups": "least", "items": "grade"},
}
TOTAL, OWN_ITEMS = "in_all", Over("sum", "items", ("group",), True)
USUAL = constant("usual", scales.Grade.C)


def without_prefix(read, prefix):
    if read.op == "name":
        return name(read.detail.removeprefix(prefix))
    return read._replace(args=tuple(without_prefix(arg, prefix) for arg in read.args))


def is_foregone(test, scope):
    """The language refuses to compare a value with itself, and can tell without a circle that a value is present."""
    if test.op in ("is present", "is empty"):
        read = {part.detail.rpartition(".")[2] for part in parts_of(test) if part.op == "name"}
        return any(column.name in read for column in scope.recurring)
    return test.op in COMPARISONS and test.args[0] == test.args[1]


class ExtendedGenerator(ExtendedBook):
    def __init__(self, random, size, topic, has_operation):
        super().__init__(random, size)
        self.topic, self.numbers = topic, count()
        self.has_operation = topic == "operations" or (has_operation and topic != "along axis")
        self.is_rigid = self.has_operation and topic == "over rows"
        """Whether the operations change little, since they may not change what a recurrence rests on."""
        self.has_axis = topic == "along axis" or (not self.has_operation and self.chance(0.3))
        self.is_nested = self.chance(0.1)
        self.order, self.operations = order.Orders(self), operations.Operations(self)
        self.generated, self.replacements = generated.GeneratedRows(self), replacements.Replacements(self)
        self.families = {
            "generated": self.generated,
            "replace": self.replacements,
            "order": self.order,
            "over rows": recurrences.OverRows(self),
            "along axis": recurrences.AlongAxis(self),
            "solving": solving.Solving(self),
            "texts": texts.Texts(self),
            "dates": dates.Dates(self),
            "scales": scales.Scales(self),
        }

    def new_name(self, stem):
        return f"{stem}{next(self.numbers)}"

    def family(self):
        """With operations, recurrences over rows are rare, since an operation may not change them."""
        if self.topic in self.families and self.chance(0.6):
            return self.families[self.topic]
        rare = "over rows" if self.has_operation and self.chance(0.9) else None
        return self.pick([family for topic, family in self.families.items() if topic != rare])

    # Formulas.

    def present(self, expr, scope, missing):
        """A number that may be missing, with a fallback unless that is allowed."""
        return expr if missing else call("otherwise", expr, super().leaf(Scope(scope.tables)))

    def names(self, table, missing, prefix="", on_step=False):
        found = super().names(table, missing, prefix, on_step)
        if table == "parts":
            return [*found, *[self.generated.place()] * 5, *super().names("items", missing, prefix, on_step)]
        return [each for each in found if each != name("a")] if self.is_rigid else found

    def rows_in_group(self, table):
        if table == "parts":
            return [Over("", "parts", ("item",)), Over("", "parts", ("group", "k"))]
        has_parts = self.generated.exists and table in generated.OWN_PARTS
        return super().rows_in_group(table) + ([generated.OWN_PARTS[table]] * 5 if has_parts else [])

    def leaf(self, scope, missing=False):
        if scope.recurring_level == len(scope.tables) and self.chance(0.35):
            return self.families["along axis" if "step" in scope.tables else "over rows"].leaf(scope, missing)
        return super().leaf(scope, missing)

    def number(self, scope, depth, missing=False):
        found = depth > 0 and self.chance(0.5) and self.family().number(scope, depth, missing)
        return found or super().number(scope, depth, missing)

    def flag(self, scope, depth, missing=False):
        found = depth >= 0 and self.chance(0.5) and self.family().flag(scope, depth, missing)
        found = found or super().flag(scope, depth, missing)
        is_unfit = any(is_foregone(part, scope) for part in parts_of(found))
        return self.flag(scope, depth, missing) if is_unfit else found

    def whole(self, scope, depth, low, high, missing=False):
        if self.chance(0.3):
            return number(self.random.randint(low, min(high, low + 20)))
        if scope.current == "items" and self.chance(0.4):
            found = self.pick([name("seq"), call("+", name("n"), number(2))])
        else:
            found = call(self.pick(["floor", "ceil", "round"]), self.number(scope, depth, missing))
        return call("clip", found, number(low), number(high))

    def typed_leaf(self, kind, scope, missing):
        found = {"text": texts.text_constant("AB"), "date": dates.date_constant(self.day()), "grade": USUAL}
        fallback, reads = found[kind], []
        prefixes = {"deal": {"items": "item.", "groups": "item.group."}, None: {}, "groups": {"groups": ""}}
        prefixes["parts"] = {"items": "", "groups": "group."}
        for table, prefix in prefixes.get(scope.current, {scope.current: "", "groups": "group."}).items():
            own = [(c.name, c.may_be_missing) for c in self.columns if (c.table, c.kind) == (table, kind)]
            own += [(INPUTS[kind][table], kind == "grade")] if table in INPUTS[kind] else []
            reads += [(name(prefix + each), may_be_missing) for each, may_be_missing in own] * (1 if prefix else 3)
        if (scope.current, kind) == ("parts", self.generated.kind):
            reads += [(name("k"), False)] * 4
        if scope.current == "items":
            reads.append((name(f"parent.{INPUTS[kind]['items']}"), True))
        if not reads or self.chance(0.1):
            return fallback
        read, may_be_missing = self.pick(reads)
        if scope.current == "deal" and self.chance(0.7):
            read, may_be_missing = self.operations.after(read), True
        return call("otherwise", read, fallback) if may_be_missing and not missing else read

    def typed(self, kind, scope, depth, missing=False):
        """A text, a date or a grade."""
        if depth <= 0:
            return self.typed_leaf(kind, scope, missing)

        def part(missing=missing):
            return self.typed(kind, scope, depth - 1, missing)

        def aggregate():
            if len(scope.tables) > 2 or scope.current == "deal":
                return None
            over, inner, where = self.rows(scope, depth)
            how = "only" if kind == "text" else self.pick(["min", "max", "min", "max", "lowest", "highest", "only"])
            over = over._replace(how=how, rank=self.random.randint(1, 2) if how.endswith("est") else None)
            found = Expr("aggregate", (where, self.typed(kind, inner, depth - 1)), over)
            return call("otherwise", tagged(f"aggregate of {kind}s", found), part())

        own = self.families[{"text": "texts", "date": "dates", "grade": "scales"}[kind]]
        forms = [
            *[lambda: own.typed(kind, scope, depth, missing)] * 6,
            lambda: self.family().typed(kind, scope, depth, missing),
            lambda: self.family().typed(kind, scope, depth, missing),
            lambda: call("if", self.flag(scope, depth - 1, missing), part(), part()),
            lambda: call("otherwise", part(True), part()),
            aggregate,
        ]
        return self.pick(forms)() or part()

    def combined(self, kind, first, second):
        if kind == "text":
            return texts.joined(first, texts.text_constant("/"), second)
        return call(self.pick(["min", "max"]), first, second)

    def rows(self, scope, depth, how=None):
        """Items may also be matched by a text, a date, a grade or a row that a formula has given."""
        over, inner, where = super().rows(scope, depth, how)
        keys = [
            c.name for c in self.columns if c.table == "items" and c.kind in (*INPUTS, "row") and not c.may_be_missing
        ]
        if scope.current == over.table == "items" and keys and self.chance(0.5):
            over = Over("", "items", (*["group"] * (self.size == "large"), self.pick(keys)))
        return over, inner, where

    # Columns and operations.

    def plain(self, column):
        if column.kind == "check":
            return TRUE
        if column.kind == "row":
            return name(column.table[:-1])
        return self.typed_leaf(column.kind, Scope((None,)), False) if column.kind in INPUTS else ONE

    def typed_column(self):
        kinds = {"texts": "text", "dates": "date", "scales": "grade"}
        kind, missing = kinds.get(self.topic) or self.pick(list(INPUTS)), self.chance(0.3)
        table = self.pick(["items", "items", "groups"])
        formula = self.typed(kind, Scope((table,)), self.random.randint(1, 3), missing)
        return [Column(table, f"x{len(self.columns)}", formula, kind, missing)]

    def add_limit(self, table):
        super().add_limit(table)
        if self.topic == "replace" and self.columns[-1].name == f"{LIMITS[table]}_room":
            *self.columns, check, room = self.columns
            if self.try_columns([self.replacements.replaced(check)], False) is None:
                self.columns.append(check)
            self.columns.append(room)

    def drawn_columns(self, is_last):
        """Now and then the last of them is replaced."""
        columns, family, self.is_along_axis = None, self.family(), False
        if self.chance(0.7) and (self.has_axis or family is not self.families["along axis"]):
            columns = family.columns() or (self.chance(0.4) and self.typed_column())
        *others, last = columns or super().drawn_columns(is_last)
        is_replaced = self.chance(0.7 if self.topic == "replace" else 0.05)
        return [*others, (is_replaced and self.replacements.replaced(last)) or last]

    def after(self, read):
        found = self.operations.after(read)
        return call("otherwise", found, ONE) if self.operations.removes else found

    def new_changes(self):
        return self.operations.new_changes()

    def operation_columns(self, operation, changes):
        self.operations.removes = any(argument_of(each) in REMOVALS for each in changes)
        used, columns = super().operation_columns(operation, changes)
        if self.chance(0.5):
            columns += (Column(operation, f"{operation}_check", call("<>", name("d"), number("14.5")), "check"),)
        if any(column.name == TOTAL for column in self.columns):
            columns += (Column(operation, f"{operation}_total", operations.OfFormerGroup(TOTAL)(), "number", True),)
        return used, columns

    def with_operations(self, case):
        """A total by group shows whether an operation has reached the items other than its own."""
        figures = [each for each in self.computed_figures() if "group." not in str(each)]
        if figures:
            term = without_prefix(self.pick(figures), "item.")
            self.try_columns([Column("groups", TOTAL, Expr("aggregate", (TRUE, term), OWN_ITEMS))], may_fail=False)
        return super().with_operations(evolve(case, columns=tuple(self.columns)))

    def optional_arguments(self, place, item, book):
        return {**super().optional_arguments(place, item, book), **self.operations.arguments(place, item, book)}

    def case(self):
        additions = ADDITIONS + scales.scale_declaration(self.chance(0.5))
        case = evolve(super().case(), additions=additions, copies=self.pick([1000] * 5 + [7000]))
        tables = [
            each for each in ("groups", "items", "kinds", "parts") if case.columns_of(each) and self.size != "large"
        ]
        chosen = [table for table in tables if self.chance(0.7 if self.topic == "order" else 0.2)]
        return evolve(case, sortings={table: self.order.sorting(table) for table in chosen})
