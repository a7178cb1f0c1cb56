"""Runs one case through the public API, and says whether the product differs from the oracle."""

import re
import traceback
import warnings
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from attrs import evolve
from engine_sizes import small_thresholds
from laws.arrow_tables import as_arrow, padded
from laws.comparison import Mismatch
from laws.ledger_comparison import LedgerComparison, Unwatched
from laws.oracle import Oracle, OutOfRange

from metodika.runtime import Cache, DataError, Rulebook, RuleError, UsageError

NOT_FOLLOWED = ("changes this figure, which", "adds or removes")
# The language rightly refuses a few random formulas.
REFUSALS = ("compares a value with itself", "this divides by zero", *NOT_FOLLOWED)
NOT_IN_OPERATIONS = (*NOT_FOLLOWED, "operation may remove")


class Failure(NamedTuple):
    kind: str
    """Where and how the product went wrong, in the same words for all failures of one sort."""
    detail: str


class Void(Exception):
    """The case tests nothing: its rules do not compile, or it is out of range or past a limit."""


def failure_of(case, compared=None):
    """The first way in which the product differs from the oracle, or None.

    If there is none, the constructs that were compared are added to `compared`, each as a place and a tag.
    """
    try:
        with warnings.catch_warnings(), small_thresholds() if case.size == "as if large" else nullcontext():
            warnings.simplefilter("error")
            comparison = run(case)
        if compared is not None:
            compared.update(comparison.compared)
    except Mismatch as mismatch:
        return Failure(*mismatch.args)
    except OutOfRange:
        raise Void("out of range") from None
    except RuleError as error:
        if says_only(error, REFUSALS):
            raise Void(str(error)) from None
        return Failure(f"rules refused: {error.diagnostics[0].code}", str(error))
    except Exception as error:
        if case.size == "large" and isinstance(error, UsageError) and "over this items" in str(error):
            raise Void("every pair of rows is past a limit") from None
        place = traceback.extract_tb(error.__traceback__)[-1]
        return Failure(f"{type(error).__name__} in {place.name}", "".join(traceback.format_exception(error, limit=-4)))
    return None


def says_only(error, refusals):
    return all(any(words in each.message for words in refusals) for each in error.diagnostics)


def run(case):
    try:
        rulebook = loaded(case)
    except RuleError as error:
        # An extended case often has operations that rest on what they may not. It goes on without them.
        if not (case.additions and case.operations and says_only(error, NOT_IN_OPERATIONS)):
            raise
        return run(case.without_operations())

    cache = Cache() if len(case.rules()) % 4 == 1 else None

    def evaluate(book):
        tables = {table: as_arrow(rows) for table, rows in book.items()}
        tables = padded(tables, case.copies) if case.size == "large" else tables
        return rulebook.evaluate(tables, on="2024-07-01", cache=cache)

    if case.size != "large" and len(case.rules()) % 2:
        # The evaluation then starts from the plans of another book, and must notice where they stop being valid.
        with suppress(DataError, UsageError):
            evaluate({table: rows[:-1] if table == "items" else rows for table, rows in case.book.items()})
    comparison, oracle = LedgerComparison(case, partial(is_followed, case)), Oracle(case.columns, case.book)
    if (result := comparison.batch("batch", lambda: evaluate(case.book), oracle)) is not None:
        comparison.note(case.size, oracle.all_tags())
        comparison.explanations(result, oracle)
        with suppress(Unwatched):
            if case.operations:
                comparison.ledger(result.ledger())
    if case.additions:
        shuffled = {table: Random(0).sample(rows, len(rows))[::-1] for table, rows in case.book.items()}
        comparison.batch("shuffled", lambda: evaluate(shuffled), oracle)
    return comparison


def is_followed(case, column):
    """Whether the rules are still accepted with a requirement on the column, which every operation must test.

    A figure that rests on an axis is tested only if an operation reads it.
    """
    read = columns_under(case, [each for each in case.columns if each.table in case.changes])
    if column not in read and any(
        each.is_along_axis or "step" in str(each.formula) for each in columns_under(case, [column])
    ):
        return False
    if not case.additions:
        return True
    requirement = f"require {column.name} is present or {column.name} is empty"
    if column.kind == "rows":
        requirement = f"require count(over {column.name}) >= 0"
    lines = f"extend {column.table}\n    {requirement}" if column.table else requirement
    try:
        loaded(evolve(case, additions=f"{case.additions}{lines}\n"))
    except RuleError as error:
        return not says_only(error, NOT_IN_OPERATIONS)
    return True


def columns_under(case, columns):
    """The columns, and those that their formulas name, to any depth."""
    named = {word for each in columns for word in re.findall(r"\w+", str(each.formula))}
    more = [each for each in case.columns if each.name in named and each not in columns]
    return columns_under(case, [*columns, *more]) if more else columns


def loaded(case):
    return compiled(case.rules(), case.replacements())


def compiled(rules, replacements):
    if not replacements:
        rulebook = Rulebook.from_text(rules)
    else:
        with TemporaryDirectory() as folder:
            Path(folder, "laws.rules").write_text(rules, encoding="utf-8")
            Path(folder, "own.rules").write_text(replacements, encoding="utf-8")
            rulebook = Rulebook.load(Path(folder, "own.rules"))
    rulebook.program()
    return rulebook
