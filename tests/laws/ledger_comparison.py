"""Compares the verdicts of a case's operations, and the book that they leave, with the oracle."""

from laws.arrow_tables import as_cells
from laws.changes import LATE, BadOperation, argument_of, changed
from laws.comparison import Comparison, Mismatch
from laws.oracle import Fault, Oracle, Row, exact

from metodika.runtime import DataError


class Unwatched(Exception):
    """An accepted operation has left a fault in a figure that the ledger does not follow, as the language allows."""


class LedgerComparison(Comparison):
    def __init__(self, case, is_followed):
        """`is_followed` says whether the rulebook's operations may rest on a column."""
        super().__init__(case)
        self.is_followed = is_followed

    def ledger(self, ledger):
        case, book = self.case, self.case.book
        for operation in case.operations:
            changes = case.changes[case.type_of(operation)]
            try:
                new_book = changed(book, changes, operation)
            except BadOperation as error:
                self.bad_operation(ledger, operation, error)
                continue
            try:
                after = Oracle(case.columns, changed(book, changes, operation, is_accepted=False))
            except BadOperation:
                continue  # The oracle cannot follow a reference that dangles until the operation is accepted.
            if self.operation(ledger, operation, Oracle(case.columns, book, after), Oracle(case.columns, new_book)):
                book = new_book
                made = [each for each in changes if argument_of(each) in operation]
                self.note("accepted", (LATE.strip() if each.startswith(LATE) else each for each in made))
        if book is not case.book:
            self.batch("book after operations", ledger.result, Oracle(case.columns, book))

    def bad_operation(self, ledger, operation, error):
        """A check may refuse it before it is found to be bad."""
        try:
            verdict = ledger.apply(as_cells(operation))
        except DataError:
            return self.note("refusal", [str(error)])
        if verdict.accepted:
            raise Mismatch(f"operation: missed {error}", f"operation {operation['operation']} gives {verdict.row()}")

    def operation(self, ledger, operation, before, final):
        """Returns whether the operation is accepted. `final` is the book that it would then leave."""
        type, place = self.case.type_of(operation), f"operation {operation['operation']}"
        columns, row = self.case.columns_of(type), Row(type, exact(operation))
        try:
            expected = {column.name: before.cell(row, column.name) for column in columns}
        except Fault:
            expected = None
        passes = expected is not None and all(expected[c.name] for c in columns if c.kind == "check")
        tags = before.all_tags() | before.after.all_tags()
        spoils_book = final.has_fault()
        may_fail = spoils_book or before.after.has_fault()
        try:
            verdict = ledger.apply(as_cells(operation), explain=True)
        except DataError as error:
            if expected is None or may_fail:
                return False
            raise Mismatch("operation: false fault", f"{place}: {error}") from None
        if verdict.accepted and spoils_book and expected is not None:
            failing = (column for column in final.columns.values() if any(final.faults([column])))
            if not any(map(self.is_followed, failing)):
                raise Unwatched
        # An operation that would leave a fault in the book may be refused by a check before the fault is looked for.
        if (verdict.accepted and (spoils_book or expected is None)) or (expected is None and not may_fail):
            raise Mismatch("operation: missed fault", f"{place} gives {verdict.row()}, though a formula fails.")
        # A refused operation leaves a figure empty if it reads a column that would fail, even on another row.
        if expected is not None and (passes or not before.after.has_fault()):
            explained = {each.step.name.rpartition(".")[2]: each.step.value for each in verdict.explanations}
            for column in columns:
                value = expected[column.name]
                self.figure("operation", place, column, verdict.row()[column.name], value)
                self.figure("operation's explanation", place, column, explained[column.name], value, is_rounded=False)
            self.note("operation", tags)
        if verdict.accepted != passes:
            raise Mismatch("operation: wrong verdict", f"{place} gives {verdict.row()}")
        if len(self.case.changes) > 1:
            self.other_operations(verdict.row(), type)
        return verdict.accepted

    def other_operations(self, row, type):
        """A verdict names its operation, skips the checks of the others, and leaves their figures empty."""
        own = {column.name for column in self.case.columns_of(type)}
        others = [c for c in self.case.columns if c.table in self.case.changes and c.name not in own]
        expected = {"operation_type": type, **{c.name: "skip" if c.kind == "check" else None for c in others}}
        if {name: row[name] for name in expected} != expected:
            raise Mismatch("operation: wrong columns of the others", f"{type} gives {row}")
        self.note("operation", ["several operations"])
