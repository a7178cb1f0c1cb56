"""Runs a case through the public API, and compares the batch, the explanations and the ledger with the oracle."""

import traceback
import warnings
from contextlib import nullcontext
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from engine_sizes import LARGE_BOOK_ROWS, small_thresholds
from laws.cases import KEYS, as_cell
from laws.oracle import Fault, Oracle, OutOfRange, Row, changed, exact, rounded

from metodika.runtime import DataError, Rulebook, RuleError, UsageError

TOLERANCE = Fraction(1, 10**9)
# The language rightly refuses a few random formulas.
REFUSALS = ("compares a value with itself", "this divides by zero", "runs along an axis or pairs rows")


class Failure(NamedTuple):
    kind: str
    """Where and how the product went wrong, in the same words for all failures of one sort."""
    detail: str


class Mismatch(Exception):
    pass


class Void(Exception):
    """The case tests nothing: its rules do not compile, or it is out of range or past a limit."""


def failure_of(case):
    """The first way in which the product differs from the oracle, or None."""
    try:
        with warnings.catch_warnings(), small_thresholds() if case.size == "as if large" else nullcontext():
            warnings.simplefilter("error")
            Comparison(case).run()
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
        self.case = case

    def run(self):
        case = self.case
        rulebook, oracle = Rulebook.from_text(case.rules()), Oracle(case.columns, case.book)
        rulebook.program()
        tables = {table: as_arrow(rows) for table, rows in case.book.items()}
        data = padded(tables) if case.size == "large" else tables
        result = self.batch("batch", lambda: rulebook.evaluate(data, on="2024-07-01"), oracle)
        if result is not None:
            self.explanations(result, oracle)
            if case.operations:
                self.ledger(result.ledger())

    def figure(self, where, place, column, found, expected, is_rounded=True, is_float=False):
        kind = "number" if column.kind == "amount" and not is_rounded else column.kind
        if kind == "check":
            expected, wrong = "pass" if expected else "fail", "wrong check"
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
                return None
            raise Mismatch(f"{where}: false fault", str(error)) from None
        if has_fault:
            raise Mismatch(f"{where}: missed fault", "The book is accepted, though a formula fails on it.")
        for table, keys in KEYS.items():
            if columns := self.case.columns_of(table):
                rows = distinct_rows(result[table or "whole"], keys)
                found = {tuple(row[key] for key in keys) for row in rows}
                if found != {row.key for row in oracle.rows[table]}:
                    raise Mismatch(f"{where}: wrong rows", f"{table} has the rows {sorted(found)}")
                for row in rows:
                    own = oracle.find(table, *(row[key] for key in keys))
                    for column in columns:
                        for step, heading in column.headings.items():
                            expected, is_float = oracle.cell(own, column.name, step), oracle.is_float(own, column)
                            self.figure(where, (*own.key, step), column, row[heading], expected, is_float=is_float)
                if table and self.case.size != "large":
                    self.long_amounts(where, result[table], columns, oracle)
        return result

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
            rows = [row for row in oracle.rows.get(column.table, ()) if "pad" not in str(row.key)]
            if column.table and rows:
                keys = rows[place % len(rows)].key + ((2,) if column.is_along_axis else ())
                try:
                    explanation = result.explain(f"{column.table}.{column.name}", *keys, depth=2)
                except DataError as error:
                    raise Mismatch("explanation: false fault", str(error)) from None
                self.steps(explanation, oracle)

    def steps(self, explanation, oracle):
        step = explanation.step
        table, _, name = step.name.rpartition(".")
        if column := oracle.columns.get((table or None, name)):
            first, *rest = step.row.split(" / ")
            numbers = [int(part.split()[-1]) for part in rest]
            at = numbers.pop() if column.is_along_axis else None
            row = oracle.find(column.table, *([first, *numbers] if table else []))
            expected, is_float = oracle.cell(row, name, at), oracle.is_float(row, column)
            self.figure("explanation", step.row, column, step.value, expected, is_rounded=False, is_float=is_float)
        for part in explanation.parts:
            self.steps(part, oracle)

    def ledger(self, ledger):
        case, book = self.case, self.case.book
        for operation in case.operations:
            new_book = changed(book, case.changes, operation)
            after = Oracle(case.columns, new_book)
            if self.operation(ledger, operation, Oracle(case.columns, book, after), after):
                book = new_book
        if book is not case.book:
            self.batch("book after operations", ledger.result, Oracle(case.columns, book))

    def operation(self, ledger, operation, before, after):
        """Returns whether the operation is accepted."""
        columns, row = self.case.columns_of("deal"), Row("deal", exact(operation))
        place = f"operation {operation['operation']}"
        try:
            expected = {column.name: before.cell(row, column.name) for column in columns}
        except Fault:
            expected = None
        passes = expected is not None and all(expected[c.name] for c in columns if c.kind == "check")
        spoils_book = after.has_fault()
        try:
            verdict = ledger.apply({name: as_cell(value) for name, value in operation.items()}, explain=True)
        except DataError as error:
            if expected is None or spoils_book:
                return False
            raise Mismatch("operation: false fault", f"{place}: {error}") from None
        # An operation that would leave a fault in the book may be refused by a check before the fault is looked for.
        if (spoils_book and verdict.accepted) or (expected is None and not spoils_book):
            raise Mismatch("operation: missed fault", f"{place} gives {verdict.row()}, though a formula fails.")
        if expected is not None:
            explained = {each.step.name.rpartition(".")[2]: each.step.value for each in verdict.explanations}
            for column in columns:
                value = expected[column.name]
                self.figure("operation", place, column, verdict.row()[column.name], value)
                self.figure("operation's explanation", place, column, explained[column.name], value, is_rounded=False)
        if verdict.accepted != passes:
            raise Mismatch("operation: wrong verdict", f"{place} gives {verdict.row()}")
        return verdict.accepted


def as_arrow(rows):
    return pa.Table.from_pylist([{name: as_cell(value) for name, value in row.items()} for row in rows])


def padded(tables):
    """The book with so many copies of the group `pad` that it is large. The copies of a key `k` are `k#1`, `k#2`, …"""
    copies = LARGE_BOOK_ROWS // 3
    for name, table in tables.items():
        padding = np.flatnonzero(np.array(table["group"]) == "pad")
        added = table.take(np.tile(padding, copies))
        numbers = pa.array(np.arange(copies).repeat(len(padding))).cast(pa.string())
        for key in {"group", *KEYS[name]}:
            keys = pc.binary_join_element_wise(added[key], numbers, "#")
            added = added.set_column(added.column_names.index(key), key, keys)
        whole = pa.concat_tables([table, added])
        tables = {**tables, name: whole.take(np.random.default_rng(0).permutation(len(whole)))}
    return tables


def distinct_rows(table, keys):
    """An output's rows. The copies of a padding row count as that row, and once if they all agree."""
    if len(table) < 1000:
        return table.rows()
    rows = table.to_arrow()
    rows = rows.set_column(0, keys[0], pc.replace_substring_regex(rows[keys[0]], "#.*", ""))
    return rows.group_by(rows.column_names).aggregate([]).to_pylist()
