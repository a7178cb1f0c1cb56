"""Every operation of the graph, one record each. `nodes.Op` says what the fields mean."""

import math
import operator
from datetime import date, timedelta
from statistics import NormalDist
from typing import Any, NamedTuple

from . import text_meanings
from .nodes import (
    Exactness,
    GroupPart,
    InputColumn,
    Op,
    Recurrence,
    Reduction,
    RowRecurrence,
    Search,
    Shape,
    Sorting,
    Space,
)

_LEAF, _ELEMENTWISE, _GATHER, _REDUCTION, _WHOLE_AXIS = Shape
_STORED, _DISCRETE, _SELECTION, _RATIONAL, _DECISION, _INEXACT, _FLOAT = Exactness


def _divide(left: Any, right: Any) -> Any:
    """A zero divisor is either reported as a fault, or lies on a branch that is not taken. Any result will do."""
    return left / right if right != 0 else right


def _floor(value: Any) -> Any:
    return value if value in (math.inf, -math.inf) else value // 1


def _shift(row: int, offset: Any, size: Any) -> int:
    return int(row + offset) if row >= 0 and 0 <= row + offset < size else -1


def _least(left: Any, right: Any) -> Any:
    return right if right < left or right != right else left


def _greatest(left: Any, right: Any) -> Any:
    return right if right > left or right != right else left


def _calendar(days: Any) -> tuple[int, int]:
    """The year and the month. The calendar repeats every 400 years, which are 146,097 days."""
    cycles, rest = divmod(int(days) if abs(days) < math.inf else 0, 146_097)
    day = date(1970, 1, 1) + timedelta(rest)
    return day.year + 400 * cycles, day.month


# Leaves.
CONST = Op("const", 0, _LEAF, _STORED, detail=object)
PARAMETER = Op("parameter", 0, _LEAF, _STORED, detail=str)
IS_SET = Op("is_set", 0, _LEAF, _DISCRETE, detail=str)
INPUT = Op("input", 0, _LEAF, _STORED, detail=InputColumn)
FILLED = Op("filled", 0, _LEAF, _DISCRETE, detail=InputColumn)
WIDTH = Op("width", 0, _LEAF, _DISCRETE, detail=InputColumn)
"""How many numbered columns the book has."""
ROW = Op("row", 0, _LEAF, _DISCRETE, detail=Space)
SIZE = Op("size", 0, _LEAF, _DISCRETE, detail=Space)
MEMBER = Op("member", 0, _LEAF, _DISCRETE, detail=GroupPart)
"""For each row of a branch's source, its row in the derived table, or -1."""
ORIGIN = Op("origin", 0, _LEAF, _DISCRETE, detail=GroupPart)
"""For each row of a stack, its row in a branch's source, or -1."""
KEY = Op("key", 0, _LEAF, _STORED, detail=GroupPart)
PARENT = Op("parent", 0, _LEAF, _DISCRETE, detail=Space)
"""For each row of a generated table, its row in the parent."""
COUNTER = Op("counter", 0, _LEAF, _STORED, detail=Space)
"""For each row of a generated table, its number or date."""
LINE = Op("line", 0, _LEAF, _DISCRETE, detail=Space)
"""The line of an input row in its file. It names a row that has no keys, and no formula reads it."""
PRIOR = Op("prior", 0, _LEAF, _FLOAT, detail=Recurrence)
"""The values of a recurrence, as its own steps see them."""
RECURRED = Op("recurred", 0, _LEAF, _STORED, detail=RowRecurrence)
"""A column that rests on itself in other rows. Like an input, it has exact values, and floats nearest to them."""
UNKNOWN = Op("unknown", 0, _LEAF, _FLOAT, detail=object)
"""The unknown of an equation. The detail is the place where it is named."""
ARGUMENT = Op("argument", 0, _LEAF, _STORED)
"""Stands for a decision's argument while the checker looks for gaps and overlaps. It is never evaluated."""

# Arithmetic.
ADD = Op("add", 2, _ELEMENTWISE, _RATIONAL, operator.add, ufunc="add", symbol="+")
SUB = Op("sub", 2, _ELEMENTWISE, _RATIONAL, operator.sub, ufunc="subtract", symbol="-")
MUL = Op("mul", 2, _ELEMENTWISE, _RATIONAL, operator.mul, ufunc="multiply", symbol="*")
DIV = Op("div", 2, _ELEMENTWISE, _RATIONAL, _divide, ufunc="divide", symbol="/")
NEG = Op("neg", 1, _ELEMENTWISE, _SELECTION, operator.neg, ufunc="negative", symbol="-")
ABS = Op("abs", 1, _ELEMENTWISE, _SELECTION, abs, ufunc="absolute")
MIN = Op("min", 2, _ELEMENTWISE, _SELECTION, _least, ufunc="minimum")
MAX = Op("max", 2, _ELEMENTWISE, _SELECTION, _greatest, ufunc="maximum")

# Functions with no exact value. numpy's `power` takes short cuts that depend on the arrays' shapes; `float_power` none.
POW = Op("pow", 2, _ELEMENTWISE, _INEXACT, math.pow, ufunc="float_power", symbol="^", is_monotone=True)
SQRT = Op("sqrt", 1, _ELEMENTWISE, _INEXACT, math.sqrt, ufunc="sqrt", is_monotone=True)
EXP = Op("exp", 1, _ELEMENTWISE, _INEXACT, math.exp, ufunc="exp", is_monotone=True)
LN = Op("ln", 1, _ELEMENTWISE, _INEXACT, math.log, ufunc="log", is_monotone=True)
NORMAL_CDF = Op("normal_cdf", 1, _ELEMENTWISE, _INEXACT, lambda x: math.erfc(-x / math.sqrt(2)) / 2, is_monotone=True)
NORMAL_QUANTILE = Op("normal_quantile", 1, _ELEMENTWISE, _INEXACT, NormalDist().inv_cdf, is_monotone=True)

# Decisions. With the detail `graph.IN_FLOATS`, the checker knows that floats give the right answer.
LT = Op("lt", 2, _ELEMENTWISE, _DECISION, operator.lt, detail=str | None, ufunc="less", symbol="<")
LE = Op("le", 2, _ELEMENTWISE, _DECISION, operator.le, detail=str | None, ufunc="less_equal", symbol="<=")
EQ = Op("eq", 2, _ELEMENTWISE, _DECISION, operator.eq, detail=str | None, ufunc="equal", symbol="=")
FLOOR = Op("floor", 1, _ELEMENTWISE, _DECISION, _floor, detail=str | None, ufunc="floor")

# Logic.
IF = Op("if", 3, _ELEMENTWISE, _SELECTION, lambda condition, then, otherwise: then if condition else otherwise)
AND = Op("and", 2, _ELEMENTWISE, _DISCRETE, operator.and_, ufunc="logical_and", symbol="and")
OR = Op("or", 2, _ELEMENTWISE, _DISCRETE, operator.or_, ufunc="logical_or", symbol="or")
NOT = Op("not", 1, _ELEMENTWISE, _DISCRETE, operator.not_, ufunc="logical_not", symbol="not ")

# Dates, texts and rows.
YEAR = Op("year", 1, _ELEMENTWISE, _DISCRETE, lambda days: _calendar(days)[0])
MONTH = Op("month", 1, _ELEMENTWISE, _DISCRETE, lambda days: _calendar(days)[1])
RETEXT = Op("retext", 1, _ELEMENTWISE, _DISCRETE, detail=tuple)
"""The detail is `upper`, `latin` or `replace`, followed by the written texts."""
MATCHES = Op("matches", 1, _ELEMENTWISE, _DISCRETE, detail=tuple)
"""Whether a text fits one of the patterns in the detail."""
CAST = Op("cast", 1, _ELEMENTWISE, _DISCRETE)
"""Between numbers and the integer codes of rows, texts and flags."""
FIND = Op("find", None, _ELEMENTWISE, _DISCRETE, detail=Search)
"""The row that has these keys, or -1."""
FOUND = Op("found", 1, _ELEMENTWISE, _DISCRETE, lambda row: row >= 0)
SHIFT = Op("shift", 3, _ELEMENTWISE, _DISCRETE, _shift)

# Operations whose meanings take or give texts themselves, where arrays hold their codes.
JOIN = Op("join", None, _ELEMENTWISE, _DISCRETE, text_meanings.join)
PART = Op("part", 3, _ELEMENTWISE, _DISCRETE, text_meanings.part)
LENGTH = Op("length", 1, _ELEMENTWISE, _DISCRETE, len)
STARTS_WITH = Op("starts_with", 2, _ELEMENTWISE, _DISCRETE, str.startswith)
ENDS_WITH = Op("ends_with", 2, _ELEMENTWISE, _DISCRETE, str.endswith)
CONTAINS = Op("contains", 2, _ELEMENTWISE, _DISCRETE, operator.contains)
DIGITS = Op("digits", 1, _ELEMENTWISE, _DISCRETE, text_meanings.digits)
DATE_TEXT = Op("date_text", 1, _ELEMENTWISE, _DISCRETE, text_meanings.date_text)
PLACE_AMONG = Op("place_among", None, _ELEMENTWISE, _DISCRETE, text_meanings.place_among)
"""The place of the first argument among the others, from 1."""
VALUE_AT = Op("value_at", None, _ELEMENTWISE, _DISCRETE, text_meanings.value_at)
"""The reverse of `place_among`."""
ON_TEXTS = (JOIN, PART, LENGTH, STARTS_WITH, ENDS_WITH, CONTAINS, DIGITS, DATE_TEXT, PLACE_AMONG, VALUE_AT)

# Operations across rows.
TAKE = Op("take", None, _GATHER, _SELECTION, detail=tuple)
"""The first argument, on the rows that the others give. The detail names the dimension of each."""
AFTER = Op("after", 1, _GATHER, _SELECTION)
"""The argument in the book as an operation leaves it. Only the ledger evaluates it."""
BEFORE = Op("before", 1, _GATHER, _SELECTION)
"""The argument in the book as an operation finds it, even inside `after`. Only the ledger evaluates it."""
REDUCE = Op("reduce", None, _REDUCTION, _RATIONAL, detail=Reduction)
SCAN = Op("scan", None, _WHOLE_AXIS, _FLOAT, detail=Space)
"""A recurrence along an axis. `scans.py` says what its arguments are, and which scans have exact values after all."""
DRAW = Op("draw", None, _WHOLE_AXIS, _DISCRETE, detail=tuple)
"""Random rows of the first space in the detail, for each row of the others."""
FIT = Op("fit", 8, _WHOLE_AXIS, _FLOAT, detail=Space)
SOLVE = Op("solve", 5, _WHOLE_AXIS, _FLOAT, detail=str)
"""One result of solving an equation. `equations.py` says what its arguments and its detail are."""
COEFFICIENT = Op("coefficient", 2, _ELEMENTWISE, _FLOAT, detail=str)

# Rows in an order, which `orders.py` builds. A group is a row of any table: rows that have the same one are together.
RANK = Op("rank", None, _WHOLE_AXIS, _DISCRETE, detail=Sorting)
"""Of a group, a flag and sort keys: how many flagged rows of the group come strictly before, by the exact keys."""
PREVIOUS = Op("previous", 3, _WHOLE_AXIS, _DISCRETE, detail=Space)
"""Of a group, a rank and a flag: the nearest flagged row of the group before this one, or -1. Rows of one rank are
taken in the table's order, so a formula must fail on such a tie wherever it matters."""
FOLLOWING = Op("following", 3, _WHOLE_AXIS, _DISCRETE, detail=Space)
RUNNING = Op("running", 3, _WHOLE_AXIS, _RATIONAL, detail=Reduction)
"""Of a term, a group and a rank: the terms joined up to and including this row. On a group's first row it is the
term, and on any other `JOINS[how].op` of its own value on the previous row and the term. That row is the node
`orders.Order.of(running).neighbour(PREVIOUS)`, which does not depend on the term."""
IN_ORDER = (RANK, PREVIOUS, FOLLOWING, RUNNING)
AGGREGATING = (REDUCE, RUNNING)
"""The operations that join the values of their first argument on many rows."""

# Operations that only the planner makes.
SCALED = Op("scaled", 2, _ELEMENTWISE, _FLOAT, lambda value, scale: round(value * scale))
"""An input times a power of ten that makes every cell a whole number."""
REFINED = Op("refined", 1, _ELEMENTWISE, _SELECTION, lambda value: value)
"""Its argument, worked out again where cancellation has left the float near zero."""

ALL = tuple(value for value in list(globals().values()) if isinstance(value, Op))


class Join(NamedTuple):
    op: Op
    neutral: float


JOINS = {"sum": Join(ADD, 0), "product": Join(MUL, 1), "min": Join(MIN, math.inf), "max": Join(MAX, -math.inf)}
"""The reductions that join their terms in any order."""
RANKED = ("lowest", "mean_of_lowest")
"""The reductions that sort their terms."""
PICKING = ("min", "max", "lowest")
"""The reductions that give one of their terms."""


def neutral(how: str) -> float:
    """What a reduction of no terms gives."""
    return JOINS[how].neutral if how in JOINS else 0
