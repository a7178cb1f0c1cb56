"""Adds operations to the random cases of `generator.py`."""

from contextlib import suppress
from decimal import Decimal

from attrs import evolve
from laws.cases import NUMERIC, Column, call, name
from laws.changes import ALL_DIGITS, BadOperation, argument_of, changed
from laws.generator import Generator, Scope
from laws.oracle import Fault, Oracle, OutOfRange, Row, exact


class OperationGenerator(Generator):
    def computed_figures(self):
        """Those of an operation's item and of its group."""
        figures = self.names("items", False, "item.") + self.names("groups", False, "item.group.")
        return [each for each in figures if ".x" in str(each)]

    def operation_columns(self, operation, changes):
        """The figure that the operation's check compares with `bound`, and the operation's formulas."""
        scope = Scope(("deal",))
        computed = self.computed_figures()
        used = self.after(self.pick(computed)) if computed and self.chance(0.7) else self.number(scope, 2)
        return used, (
            Column(operation, "bound_check", call(self.pick(["<=", "<=", "<", ">="]), used, name("bound")), "check"),
            Column(operation, f"{operation}_room", call("-", name("bound"), used), self.pick(NUMERIC)),
            Column(operation, f"{operation}_figure", self.number(scope, 1, True), self.pick(NUMERIC), True),
        )

    def new_changes(self):
        return {"deal": tuple(each for each in ("bound", "shift", "new_n", "target", "copy") if self.chance(0.4))}

    def with_operations(self, case):
        """Each operation's bound is set close to the figure that is compared with it."""
        case, used = evolve(case, changes=self.new_changes()), {}
        for type, changes in case.changes.items():
            used[type], columns = self.operation_columns(type, changes)
            case = evolve(case, columns=case.columns + columns)
        book, operations = self.book, []
        for place in range(self.random.randint(1, 2 + 2 * len(case.changes))):
            operations.append(operation := self.new_operation(place, case.changes, book))
            type = case.type_of(operation)
            with suppress(Fault, OutOfRange, BadOperation):
                after = Oracle(case.columns, changed(book, case.changes[type], operation, is_accepted=False))
                before = Oracle(case.columns, book, after)
                operation["bound"] = self.near(before.value(used[type], (Row(type, exact(operation)),)))
                new_book = changed(book, case.changes[type], operation)
                if before.cell(Row(type, exact(operation)), "bound_check"):
                    book = book if Oracle(case.columns, new_book).has_fault() else new_book
        return evolve(case, operations=tuple(operations))

    def own_items(self, book):
        return [row for row in book["items"] if row["group"] != "pad"]

    def new_operation(self, place, changes, book):
        type = self.pick(list(changes))
        item = self.pick(self.own_items(book) or self.own_items(self.book))
        to_zero = ALL_DIGITS.subtract(item["c"], ALL_DIGITS.add(item["a"], item["b"]))
        d = self.pick([self.cell(), self.cell(), ALL_DIGITS.minus(item["a"]), to_zero])
        arguments, optional = set(map(argument_of, changes[type])), self.optional_arguments(place, item, book)
        given = {each: value for each, value in optional.items() if each in arguments and self.chance(0.6)}
        if len(changes) > 1 and (type != next(iter(changes)) or self.chance(0.5)):
            given["operation_type"] = type
        return {"operation": str(place), "item": item["item"], "d": d, "bound": Decimal(7), **given}

    def optional_arguments(self, place, item, book):
        return {
            "shift": self.cell(),
            "new_n": self.random.randint(-1, 2),
            "target": self.pick([row["group"] for row in self.book["groups"] if row["group"] != "pad"]),
            "copy": f"N{place}",
        }

    def case(self):
        case = super().case()
        return self.with_operations(case) if self.has_operation and self.own_items(self.book) else case


def random_case(random, size):
    return OperationGenerator(random, size).case()
