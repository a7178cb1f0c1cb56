"""Compares a batch's outputs, refusals and explanations with the oracle."""

import re
from fractions import Fraction

import numpy as np
from laws.arrow_tables import distinct_rows
from laws.cases import KEYS, NUMERIC, as_cell
from laws.oracle import rounded

from metodika.runtime import DataError

TOLERANCE = Fraction(1, 10**9)


class Mismatch(Exception):
    pass


class Comparison:
    def __init__(self, case):
        self.case, self.compared = case, set()

    def note(self, where, tags):
        """`where` is the case's size for a batch, or else `explanation`, `operation`, `accepted` or `refusal`."""
        self.compared.update((where, tag) for tag in tags)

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
