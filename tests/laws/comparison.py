"""Runs a case through the public API, and compares the batch, the explanations and the ledger with the oracle."""

import re
import traceback
import warnings
from contextlib import nullcontext
from fractions import Fraction
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from engine_sizes import small_thresholds
from laws.cases import KEYS, NUMERIC, REFERENCES, as_cell
from laws.changes import LATE, BadOperation, argument_of, changed
from laws.oracle import Fault, Oracle, OutOfRange, Row, exact, rounded

from metodika.runtime import DataError, Rulebook, RuleError, UsageError

TOLERANCE = Fraction(1, 10**9)
# The language rightly refuses a few random formulas.
REFUSALS = ("compares a value with itself", "this divides by zero")
NOT_IN_OPERATIONS = ("runs along an axis or pairs rows", "changes this figure, which", "operation may remove")


class Failure(NamedTuple):
    kind: str
    """Where and how the product went wrong, in the same words for all failures of one sort."""
    detail: str


class Mismatch(Exception):
    pass


class Void(Exception):
    """The case tests nothing: its rules do not compile, or it is out of range or past a limit."""


def failure_of(case, compared=None):
    """The first way in which the product differs from the oracle, or None.

    If there is none, the constructs that were compared are added to `compared`, each as a place and a tag.
    """
    try:
        with warnings.catch_warnings(), small_thresholds() if case.size == "as if large" else nullcontext():
            warnings.simplefilter("error")
            comparison = Comparison(case)
            comparison.run()
        if compared is not None:
            compared.update(comparison.compared)
    except Mismatch as mismatch:
        return Failure(*mismatch.args)
    except OutOfRange:
        raise Void("out of range") from None
    except RuleError as error:
        if all(any(words in each.message for words in REFUSALS) for each in error.diagnostics):
            raise Void(str(error)) from None
        return Failure(f"rules refused: {error.diagnostics[0].code}", str(error))
    except Exception as error:
        if case.size == "large" and isinstance(error, UsageError) and "over this items" in str(error):
            raise Void("every pair of rows is past a limit") from None
        place = traceback.extract_tb(error.__traceback__)[-1]
        return Failure(f"{type(error).__name__} in {place.name}", "".join(traceback.format_exception(error, limit=-4)))
    return None


class Comparison:
    def __init__(self, case):
        self.case, self.compared = case, set()

    def note(self, where, tags):
        """`where` is the case's size for a batch, or else `explanation`, `operation`, `accepted` or `refusal`."""
        self.compared.update((where, tag) for tag in tags)

    def compiled(self):
        """If the operations rest on something that they may not, the case goes on without them."""
        try:
            return loaded(self.case)
        except RuleError as error:
            if not all(any(words in each.message for words in NOT_IN_OPERATIONS) for each in error.diagnostics):
                raise
        self.case = self.case.without_operations()
        return loaded(self.case)

    def run(self):
        rulebook, case = self.compiled(), self.case
        oracle = Oracle(case.columns, case.book)
        result = self.batch("batch", lambda: rulebook.evaluate(self.data(case.book), on="2024-07-01"), oracle)
        if result is not None:
            self.note(case.size, oracle.all_tags())
            self.explanations(result, oracle)
            if case.operations:
                self.ledger(result.ledger())
        if case.additions:
            shuffled = {table: Random(0).sample(rows, len(rows))[::-1] for table, rows in case.book.items()}
            self.batch("shuffled", lambda: rulebook.evaluate(self.data(shuffled), on="2024-07-01"), oracle)

    def data(self, book):
        tables = {table: as_arrow(rows) for table, rows in book.items()}
        return padded(tables, self.case.copies) if self.case.size == "large" else tables

    def figure(self, where, place, column, found, expected, is_rounded=True, is_float=False):
        kind = "number" if column.kind == "amount" and not is_rounded else column.kind
        if kind == "check":
            expected, wrong = "pass" if expected else "fail", "wrong check"
        elif kind not in NUMERIC:
            expected, wrong = as_cell(expected), f"wrong {kind}"
        elif expected is None or found is None:
            wrong = "wrongly missing or present"
        elif kind == "amount":
            expected, wrong = float(rounded(expected, 2)), "wrong kopeck"
        elif not abs(found) < np.inf or abs(Fraction(found) - expected) > abs(expected) * TOLERANCE:
            expected, wrong = float(expected), "wrong number" if expected else "not zero"
        else:
            is_short = Fraction(f"{float(expected):.4g}") == expected and 1e-10 < abs(expected) < 1e12
            expected = float(expected) if (self.case.size == "small" or is_short) and not is_float else found
            wrong = "not the nearest float"
        if found != expected:
            raise Mismatch(f"{where}: {wrong}", f"{column.name} of {place} is {found!r}, but should be {expected!r}")

    def batch(self, where, evaluate, oracle):
        """Returns the result, or None if the book is rightly refused."""
        has_fault = oracle.has_fault()
        try:
            result = evaluate()
        except DataError as error:
            if has_fault:
                return self.refusal(where, str(error), oracle)
            raise Mismatch(f"{where}: false fault", str(error)) from None
        if has_fault:
            raise Mismatch(f"{where}: missed fault", "The book is accepted, though a formula fails on it.")
        for table, keys in KEYS.items():
            if columns := self.case.columns_of(table):
                rows = distinct_rows(result[table or "whole"])
                found = {tuple(row[key] for key in keys) for row in rows}
                if found != {row.key for row in oracle.rows[table]}:
                    raise Mismatch(f"{where}: wrong rows", f"{table} has the rows {sorted(found)}")
                for row in rows:
                    own = oracle.find(table, *(row[key] for key in keys))
                    for column in columns:
                        for step, heading in column.headings.items():
                            expected, is_float = oracle.cell(own, column.name, step), oracle.is_float(own, column)
                            self.figure(where, (*own.key, step), column, row[heading], expected, is_float=is_float)
                if table in self.case.sortings:
                    self.sorted_output(where, table, [tuple(row[key] for key in keys) for row in rows], oracle)
                if table and self.case.size != "large":
                    self.long_amounts(where, result[table], columns, oracle)
        return result

    def sorted_output(self, where, table, found, oracle):
        expected = [row.key for row in self.case.sortings[table].rows(oracle, table)]
        if found != expected:
            raise Mismatch(f"{where}: wrong order", f"{table} is in the order {found}, but should be in {expected}")
        if expected != sorted(expected):
            self.note(self.case.size, ["sorted output"])

    def refusal(self, where, message, oracle):
        """If all the faults are ties, it names two rows that tie. If they are circles, it names only rows that fail."""
        faults = list(oracle.faults())
        reasons, words = {fault.reason for fault in faults}, set(re.findall(r"\w+", message))
        named = words & {row.key[0] for table in ("groups", "items") for row in oracle.rows[table]}
        if reasons == {"tie"}:
            tied = [{key[0] for key in fault.rows} for fault in faults]
            is_right = any(len(named & keys) >= min(2, len(keys)) for keys in tied)
        else:
            is_right = reasons != {"circle"} or set() < named <= oracle.failing_keys()
        if not is_right:
            raise Mismatch(f"{where}: wrong rows named", message)
        if len(reasons) == 1:
            self.note("refusal", reasons)

    def long_amounts(self, where, table, columns, oracle):
        """An amount of more digits than a float keeps is written with all of them."""
        for place, row in enumerate(table.rows()):
            own = oracle.find(table.name, *(row[key] for key in KEYS[table.name]))
            for column in (each for each in columns if each.kind == "amount"):
                for step, heading in column.headings.items():
                    if row[heading] is not None:
                        text = table.column(heading).digits.get(place, f"{row[heading]:.2f}")
                        if Fraction(text) != rounded(oracle.cell(own, column.name, step), 2):
                            raise Mismatch(f"{where}: wrong digits", f"{heading} of {own.key} is written as {text}")

    def explanations(self, result, oracle):
        """Explains each column on one row, and compares every step of the derivation that is a column."""
        for place, column in enumerate(self.case.columns):
            rows = [row for row in oracle.rows[column.table] if "pad" not in str(row.key)]
            if column.table and column.kind != "rows" and rows:
                keys = [*map(str, rows[place % len(rows)].key), *["2"] * column.is_along_axis]
                try:
                    explanation = result.explain(f"{column.table}.{column.name}", *keys, depth=2)
                except DataError as error:
                    raise Mismatch("explanation: false fault", str(error)) from None
                self.steps(explanation, oracle)

    def steps(self, explanation, oracle):
        step = explanation.step
        table, _, name = step.name.rpartition(".")
        if column := oracle.columns.get((table or None, name)):
            keys = [part.split()[-1] for part in step.row.split(" / ")] if table else []
            at = int(keys.pop()) if column.is_along_axis else None
            row = next(row for row in oracle.rows[column.table] if list(map(str, row.key)) == keys)
            expected, is_float = oracle.cell(row, name, at), oracle.is_float(row, column)
            self.figure("explanation", step.row, column, step.value, expected, is_rounded=False, is_float=is_float)
            self.note("explanation", oracle.tags[row.table, row.key, name, at])
        for part in explanation.parts:
            self.steps(part, oracle)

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
        # An operation that would leave a fault in the book may be refused by a check before the fault is looked for.
        if (verdict.accepted and (spoils_book or expected is None)) or (expected is None and not may_fail):
            raise Mismatch("operation: missed fault", f"{place} gives {verdict.row()}, though a formula fails.")
        if expected is not None:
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


def loaded(case):
    if not case.replacements():
        rulebook = Rulebook.from_text(case.rules())
    else:
        with TemporaryDirectory() as folder:
            Path(folder, "laws.rules").write_text(case.rules(), encoding="utf-8")
            Path(folder, "own.rules").write_text(case.replacements(), encoding="utf-8")
            rulebook = Rulebook.load(Path(folder, "own.rules"))
    rulebook.program()
    return rulebook


def as_cells(row):
    return {name: as_cell(value) for name, value in row.items()}


def as_arrow(rows):
    return pa.Table.from_pylist(list(map(as_cells, rows)))


def padded(tables, copies):
    """The book with so many copies of the group `pad` that it is large. The copies of a key `k` are `k#1`, `k#2`, …"""
    for name in ("groups", "items"):
        table = tables[name]
        padding = np.flatnonzero(np.array(table["group"]) == "pad")
        added = table.take(np.tile(padding, copies))
        numbers = pa.array(np.arange(copies).repeat(len(padding))).cast(pa.string())
        for key in REFERENCES.keys() & table.column_names:
            keys = pc.binary_join_element_wise(added[key].cast(pa.string()), numbers, "#")
            added = added.set_column(added.column_names.index(key), key, keys)
        whole = pa.concat_tables([table, added], promote_options="default")
        tables = {**tables, name: whole.take(np.random.default_rng(0).permutation(len(whole)))}
    return tables


def distinct_rows(table):
    """An output's rows. The copies of a padding row count as that row, and once if they all agree."""
    if len(table) < 1000:
        return table.rows()
    rows = table.to_arrow()
    for place, field in enumerate(rows.schema):
        if pa.types.is_string(field.type):
            rows = rows.set_column(place, field.name, pc.replace_substring_regex(rows[place], "#.*", ""))
    return rows.group_by(rows.column_names).aggregate([]).to_pylist()
