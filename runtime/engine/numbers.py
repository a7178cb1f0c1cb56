"""Exact arithmetic on one number at a time, for the close calls of a batch and for all the ledger's work.

An exact number is a gmpy2 fraction, or else a float that is infinite or not a number.
"""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from gmpy2 import mpfr, mpq

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Exactness, Node
from ..book import Array
from .kernels import DTYPES, function_of

FRACTION = type(mpq(0))
BLANKS: dict[str, Any] = {"number": mpq(0), "flag": False, "text": "", "row": -1, "model": None}
"""For each kind of node, what stands where it has no value."""
LONG_FORMULA = 1_000
"""With more terms than this once written out, a formula's exact value may be too long to keep."""
_FEW_NUMBERS = 40
"""So few are made exact faster one by one."""
_MOST_BITS = 1 << 19
_BITS_KEPT = 1 << 10
_terms: WeakKeyDictionary[Node, int] = WeakKeyDictionary()


class ComparedBySign:
    """Gives the comparisons to a stand-in for an exact number, which need only tell the sign of a difference."""

    __slots__ = ()

    def _beyond(self, other: Any) -> Any:
        """A number with the sign of `self - other`."""
        raise NotImplementedError

    def __lt__(self, other: Any) -> Any:
        return self._beyond(other) < 0

    def __le__(self, other: Any) -> Any:
        return self._beyond(other) <= 0

    def __gt__(self, other: Any) -> Any:
        return self._beyond(other) > 0

    def __ge__(self, other: Any) -> Any:
        return self._beyond(other) >= 0

    def __eq__(self, other: object) -> Any:
        return self._beyond(other) == 0


def exact_number(value: float) -> Any:
    """The shortest decimal that reads back as this float."""
    if value.is_integer() and abs(value) < 1e15:
        return mpq(int(value))
    return mpq(repr(value)) if math.isfinite(value) else value


def exact_numbers(values: Array) -> Array:
    """`exact_number` of each float. One of up to 15 digits is made from two integers, which is faster."""
    if values.size <= _FEW_NUMBERS:
        return np.fromiter(map(exact_number, values.astype(float).tolist()), object)
    distinct, places = np.unique(values, return_inverse=True)
    decimals = np.nan_to_num(14 - np.floor(np.log10(np.abs(distinct)))).clip(0, 18).astype(np.int64)
    numerators = np.rint(distinct * 10**decimals)
    is_short = (numerators / 10**decimals == distinct) & (np.abs(numerators) < 1e15)
    exact = np.empty(len(distinct), object)
    exact[is_short] = np.frompyfunc(mpq, 2, 1)(numerators[is_short].astype(np.int64), 10 ** decimals[is_short])
    exact[~is_short] = list(map(exact_number, distinct[~is_short].tolist()))
    return np.asarray(exact[places])


def exact_constant(node: Node) -> Any:
    return mpq(node.constant) if node.kind == "number" and not isinstance(node.constant, float) else node.constant


def nearest_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def key_float(value: Any, mode: str | None) -> float:
    """The float that finds the same row as this exact key, where the keys of the rows are short decimals."""
    nearest = nearest_float(value)
    is_past = exact_number(nearest) > value if mode == "latest" else mode == "next" and exact_number(nearest) < value
    return math.nextafter(nearest, -math.inf if mode == "latest" else math.inf) if is_past else nearest


def written_out_terms(node: Node) -> int:
    def derive(each: Node, below: list[int]) -> int:
        return sum(below) if each.op.exactness is Exactness.RATIONAL else max(below, default=1)

    def below(each: Node) -> list[Node]:
        is_exact = each.op.exactness in (Exactness.RATIONAL, Exactness.SELECTION)
        return [arg for arg in each.args if arg.kind == "number"] if is_exact else []

    return graph.fold(node, derive, _terms, below)


def exact_meaning(node: Node) -> Callable[..., Any]:
    """What an element-wise node gives for exact values of its arguments."""
    op, meaning = node.op, node.op.meaning
    assert meaning is not None, f"{op} has no meaning on single values"
    if op.exactness is Exactness.INEXACT:
        return partial(_through_floats, function_of(op))
    if op.exactness is Exactness.RATIONAL and written_out_terms(node) > LONG_FORMULA:
        return lambda *args: _shortened(_as_exact(meaning(*args)))
    if node.kind != "number" or op.exactness is Exactness.SELECTION or op in (ops.ADD, ops.SUB, ops.MUL):
        return meaning
    return lambda *args: _as_exact(meaning(*args))


def on_exact_values(node: Node, kernel: Callable[..., Any]) -> Callable[..., Any]:
    """Fits a batch's kernel for a look-up, a cast or a text to exact numbers, single or in arrays. Texts are codes."""
    as_float = partial(key_float, mode=node.search.mode if node.op is ops.FIND else None)
    as_floats = np.frompyfunc(as_float, 1, 1)

    def apply(*args: Any) -> Any:
        pairs = zip(node.args, args, strict=True)
        plain = [np.asarray(as_floats(each) if arg.kind == "number" else each, DTYPES[arg.kind]) for arg, each in pairs]
        result = np.asarray(kernel(*plain))
        if not result.ndim:
            return exact_number(float(result)) if node.kind == "number" else result.item()
        return exact_numbers(result.astype(float).ravel()).reshape(result.shape) if node.kind == "number" else result

    return apply


def reduced(how: str, terms: list[Any], rank: Any) -> Any:
    """What a reduction gives for exact terms."""
    if not terms:
        return exact_number(float(ops.neutral(how)))
    if how in ops.JOINS:
        return reduce(ops.JOINS[how].op.meaning, terms)  # type: ignore[arg-type]
    lowest = sorted(terms)[: max(int(rank), 1)]
    return lowest[-1] if how == "lowest" else sum(lowest, mpq(0)) / len(lowest)


def _through_floats(function: Callable[..., Any], *args: Any) -> Any:
    """By the same kernel as a batch, so that both get the same float. Outside its domain any result will do."""
    floats = [nearest_float(arg) for arg in args]
    with np.errstate(all="ignore"):
        result = float(function(*(np.array([each]) for each in floats))[0])
    return mpq(0) if math.isnan(result) and not any(map(math.isnan, floats)) else exact_number(result)


def _as_exact(value: Any) -> Any:
    """A whole part is an integer, and a quotient by infinity a float. Either would spoil later arithmetic."""
    is_plain = type(value) is not FRACTION and hasattr(value, "as_integer_ratio")
    return mpq(value) if is_plain and abs(value) < math.inf else value


def _shortened(value: Any) -> Any:
    """Powers of powers would fill the memory. A value of over 150,000 digits keeps its first 300."""
    if type(value) is not FRACTION or max(value.numerator.bit_length(), value.denominator.bit_length()) <= _MOST_BITS:
        return value
    nearest = nearest_float(value)
    return mpq(mpfr(value, _BITS_KEPT)) if 0 < abs(nearest) < math.inf else exact_number(nearest)
