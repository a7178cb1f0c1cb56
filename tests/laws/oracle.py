"""What a formula means: a lazy interpreter in fractions, one row at a time. It shares no code with the product.

All arithmetic is exact. A function with no exact form takes the float nearest to its argument, and its result counts
as the shortest decimal that reads back as that float. A fault arises only where the interpreter reaches it.
"""

import math
import operator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import product
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from laws.cases import KEYS, REFERENCES, STEPS

LARGEST = 10**60
LONGEST_BITS = 50_000


class Fault(Exception):
    """The formula has no value on this book, so the book must be refused."""

    def __init__(self, reason, rows=()):
        super().__init__(reason)
        self.reason, self.rows = reason, rows
        """The rows that the refusal must name."""


class OutOfRange(Exception):
    """A figure is so large or so small that floats may overflow, or the oracle cannot decide the case."""


def is_out_of_range(value):
    top, bottom = abs(value.numerator), value.denominator
    return top >= bottom * LARGEST or 0 < top * LARGEST <= bottom or bottom.bit_length() > LONGEST_BITS


def rounded(value, places=0):
    """Half away from zero."""
    scale = Fraction(10) ** int(places)
    return sign(value) * math.floor(abs(value) * scale + Fraction(1, 2)) / scale


def sign(value):
    return (value > 0) - (value < 0)


def divided(left, right):
    if right == 0:
        raise Fault("division by zero")
    return 0 if right == math.inf else Fraction(left) / right


def inexact(function, is_defined=lambda *args: True):
    def apply(*args):
        if not is_defined(*args):
            raise Fault("outside the function's domain")
        try:
            return Fraction(repr(function(*map(float, args))))
        except (OverflowError, ValueError):
            raise OutOfRange from None

    return apply


def whole_power(base, exponent):
    return Fraction(base) ** exponent if exponent >= 0 else divided(1, base**-exponent)


# These are missing where an argument is, and evaluate all their arguments.
STRICT = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divided,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
    "not": operator.not_,
    "neg": operator.neg,
    "amount": lambda value: value,
    "abs": abs,
    "min": min,
    "max": max,
    "clip": lambda value, low, high: min(max(value, low), high),
    "sign": sign,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": rounded,
    "^": inexact(math.pow, lambda x, y: x > 0 or (y >= 0 if x == 0 else y == int(y))),
    "sqrt": inexact(math.sqrt, lambda x: x >= 0),
    # On a processor with AVX-512, numpy's last digit of these two can differ from that of `math`.
    "exp": inexact(lambda x: math.exp(x) and float(np.exp(x))),
    "ln": inexact(lambda x: float(np.log(x)), lambda x: x > 0),
    "normal_cdf": inexact(lambda x: math.erfc(-x / math.sqrt(2)) / 2),
    "normal_quantile": inexact(NormalDist().inv_cdf, lambda x: 0 < x < 1),
}
INEXACT = ("^", "sqrt", "exp", "ln", "normal_cdf", "normal_quantile")


def band(x):
    return -1 if x < 0 else 7 if x == 0 else divided(1, x) if x <= Fraction("0.3") else divided(x, 3)


def on_curve(how, x, items):
    """The curve has a point for each distinct `b`, with the greatest `c`."""
    points = sorted(dict(sorted((item["b"], item["c"]) for item in items)).items())
    left = next((point for point in reversed(points) if point[0] <= x), None)
    right = next((point for point in points if point[0] >= x), None)
    if how != "interpolate":
        return (point := left if how == "latest" else right) and point[1]
    if left is None or right is None or left == right:
        return (left or right)[1] if points else None
    return left[1] + (right[1] - left[1]) * (x - left[0]) / (right[0] - left[0])


def aggregated(over, rows):
    """`rows` has the terms of each row that counts."""
    how, values = over.how, [terms[0] for terms in rows if terms]
    if how == "count":
        return len(rows)
    if how in ("sum", "product", "any", "all"):
        return {"sum": sum, "product": math.prod, "any": any, "all": all}[how](values)
    if over.rank:
        ranked = sorted(values, reverse=how.endswith("highest"))[: over.rank]
        if how.startswith("sum"):
            return sum(ranked)
        if len(ranked) < over.rank:
            return None
        return divided(sum(ranked), over.rank) if how.startswith("mean") else ranked[-1]
    if not rows:
        return None
    if how == "only" and len(set(values)) > 1:
        raise Fault("the rows disagree")
    if how in ("min", "max", "only"):
        return min(values) if how == "min" else max(values)
    weights = [terms[-1] if over.is_weighted else 1 for terms in rows]
    others = [terms[1] for terms in rows] if how == "covariance" else values
    mean, other_mean = (divided(sum(map(operator.mul, weights, each)), sum(weights)) for each in (values, others))
    if how == "mean":
        return mean
    products = sum(w * (x - mean) * (y - other_mean) for w, x, y in zip(weights, values, others, strict=True))
    divisor = sum(weights) if over.is_weighted else len(rows) - 1
    return divided(products, divisor) if divisor else None


class Row(NamedTuple):
    table: str | None
    cells: dict

    @property
    def key(self):
        return tuple(self.cells[name] for name in KEYS.get(self.table, ()))


def current_row(scope):
    return next(row for row in reversed(scope) if row.table != "step")


def exact(cells):
    return {name: Fraction(cell) if isinstance(cell, Decimal) else cell for name, cell in cells.items()}


class Tables(dict):
    """The rows of each table. Those of `parts` rest on formulas, so they are found when they are first asked for."""

    def __init__(self, tables, oracle):
        super().__init__({table: [Row(table, exact(cells)) for cells in rows] for table, rows in tables.items()})
        self.oracle = oracle

    def __missing__(self, table):
        parents = self["items"] if ("items", table) in self.oracle.columns else []
        self[table] = [
            Row(table, {"item": row.key[0], "k": k}) for row in parents for k in self.oracle.cell(row, table)
        ]
        return self[table]


class Oracle:
    """The columns' values on one book. A scope is the formula's own row, then the row of each enclosing aggregate."""

    def __init__(self, columns, book, after=None, most_steps=math.inf):
        self.columns = {(column.table, column.name): column for column in columns}
        self.after, self.steps_left = after, most_steps
        self.inexact_results = 0
        self.unknowns = {}
        """The value that is being tried for each unknown of a `solve`."""
        self.tags = {}
        """For each cell that has been computed, the constructs that gave a value in its formula."""
        self._pending, self._faults = {}, {}
        kinds = sorted({(item["group"], item["n"]) for item in book["items"] if item["a"] >= 0})
        tables = {
            **book,
            "kinds": [{"group": group, "n": n} for group, n in kinds],
            "step": [{"step": step} for step in STEPS],
            None: [{"rate": Decimal("1.1")}],
        }
        self.rows = Tables(tables, self)

    def find(self, table, *key):
        return next((row for row in self.rows[table] if row.key == key), None)

    def cell(self, row, name, step=None):
        column = self.columns.get((row.table, name))
        if row.table == "parts" and not column and name not in row.cells:
            return self.cell(self.find("items", row.key[0]), name, step)
        place = (name, step) if column and column.is_along_axis else name
        if place not in row.cells:
            row.cells[place] = self._computed(row, column, step if column.is_along_axis else None)
        return row.cells[place]

    def _computed(self, row, column, step):
        cell = (row.table, row.key, column.name, step)
        if cell in self._faults:
            raise self._faults[cell]
        if cell in self._pending:
            # A value that is missing whatever the others are breaks a circle, and the oracle cannot tell such a one.
            circle = list(self._pending)[list(self._pending).index(cell) :]
            if any(self.columns[table, name].may_be_missing for table, _, name, _ in circle):
                raise OutOfRange
            raise Fault("circle")
        self._pending[cell] = set()
        try:
            value = self.value(column.formula, self._scope(row, column, step))
        except Fault as fault:
            self._faults[cell] = fault
            raise
        finally:
            tags = self._pending.pop(cell)
        self.tags[cell] = tags
        return value

    def reach(self, tag):
        """Notes that the formula of the cell being computed has used a construct."""
        if self._pending:
            self._pending[next(reversed(self._pending))].add(tag)

    def all_tags(self):
        return set().union(*self.tags.values())

    def _scope(self, row, column, step):
        return (row, self.rows["step"][step - 1]) if column.is_along_axis else (row,)

    def is_float(self, row, column):
        """Whether the product may leave the column's figures on this row in floats."""
        if not column.in_floats:
            return False
        before = self.inexact_results
        self.value(column.formula, self._scope(row, column, STEPS[-1]))
        return self.inexact_results > before or f"'{column.name}'" in str(column.formula)

    def faults(self, columns=None):
        """A column is computed for all rows of its table."""
        for column in columns or self.columns.values():
            with suppress(Fault):  # A fault in the bounds of generated rows has been given under their own column.
                for row, step in product(self.rows[column.table], column.headings):
                    try:
                        self.cell(row, column.name, step)
                    except Fault as fault:
                        yield fault

    def failing_keys(self):
        return {key[0] for _, key, _, _ in self._faults if key}

    def has_fault(self):
        return any(self.faults())

    def value(self, expr, scope):
        value = self._value(expr, scope)
        self.steps_left -= 1
        if self.steps_left < 0 or (isinstance(value, Fraction) and is_out_of_range(value)):
            raise OutOfRange
        return value

    def _value(self, expr, scope):
        def arg(place):
            return self.value(expr.args[place], scope)

        match expr.op:
            case "number":
                return Fraction(expr.detail[:-1]) / 100 if expr.detail.endswith("%") else Fraction(expr.detail)
            case "true":
                return True
            case "infinity":
                return math.inf
            case "empty":
                return None
            case "error":
                raise Fault("error")
            case "name":
                return self._named(expr.detail, scope)
            case "kind":
                row = self.find("kinds", self._named("group", scope), self._named("n", scope))
                return row and self.cell(row, expr.detail)
            case "at":
                steps = {"first(step)": 1, "step[2]": 2, "last(step)": 3}
                step = steps.get(expr.detail) or self._named("step", scope) + int(expr.detail[4:].replace(" ", ""))
                return self.value(expr.args[0], (*scope, self.rows["step"][step - 1])) if step in STEPS else None
            case "latest" | "next" | "interpolate":
                return on_curve(expr.op, arg(0), [row.cells for row in self.rows["items"]])
            case "share":
                return 0 if arg(1) == 0 else divided(arg(0), arg(1))
            case "band":
                return band(arg(0))
            case "let":
                return self.value(expr.args[0], scope[:1])
            case "original":
                table, _, name, step = next(reversed(self._pending))
                column = self.columns[table, name]
                return self.value(column.original, self._scope(scope[0], column, step))
            case "this":
                return self.value(expr.args[0], scope[:-1])
            case "after":
                return self.after.value(expr.args[0], scope)
            case "if":
                return None if (condition := arg(0)) is None else arg(1 if condition else 2)
            case "and" | "or":
                return arg(1) if (left := arg(0)) is (expr.op == "and") else left
            case "otherwise":
                return arg(1) if (first := arg(0)) is None else first
            case "is present" | "is empty":
                return (arg(0) is None) == (expr.op == "is empty")
            case "not in":
                return arg(0) not in expr.detail
            case "aggregate":
                return self._aggregate(expr.detail, expr.args, scope)
            case "construct":
                if (value := expr.detail.value(self, expr.args, scope)) is not None:
                    self.reach(expr.detail.tag)
                return value
        args = [arg(place) for place in range(len(expr.args))]
        if None in args:
            return None
        if expr.op == "^" and expr.args[1].op == "number" and args[1].denominator == 1:
            return whole_power(args[0], int(args[1]))
        self.inexact_results += expr.op in INEXACT
        return STRICT[expr.op](*args)

    def _named(self, path, scope):
        first, *rest = path.split(".")
        rows = (*reversed(scope), *self.rows[None])
        row = next(row for row in rows if self._has(row, first))
        operation = row.cells.get("operation")
        for name in rest:
            row, first = self.find(REFERENCES.get(first, row.table), self.cell(row, first)), name
            # An argument does not lead to a row that its operation adds with the key of one that it removes.
            if row is None or (operation and row.cells.get("added_by") == operation):
                return None
            operation = None
        return self.cell(row, first, next((each.cells["step"] for each in rows if each.table == "step"), None))

    def _has(self, row, name):
        if name in row.cells or (row.table, name) in self.columns:
            return True
        return row.table == "parts" and self._has(self.find("items", row.key[0]), name)

    def matching(self, over, scope):
        """The rows that `over` finds, or None if the current row's key is missing."""
        current, rows = current_row(scope), self.rows[over.table]
        for key in over.by or ():
            own, _, theirs = key.partition(" = ")
            if (value := self.cell(current, own)) is None:
                return None
            rows = [row for row in rows if self.cell(row, theirs or own) == value]
        if current.table == "kinds" and over.table == "items" and over.is_implied:
            return [row for row in rows if row.cells["a"] >= 0]
        return rows

    def _aggregate(self, over, args, scope):
        if (rows := self.matching(over, scope)) is None:
            return None
        if over.window:
            if (step := self._named("step", scope)) < over.window:
                return None
            rows = rows[step - over.window : step]
        where, *terms = args
        if over.table == "parts" and rows:
            self.reach("aggregate of generated rows")
        counted = [(*scope, row) for row in rows if self.value(where, (*scope, row))]
        return aggregated(over, [[self.value(term, inner) for term in terms] for inner in counted])
