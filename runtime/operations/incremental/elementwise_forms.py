"""The forms of element-wise nodes, drawn from the table of operations."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, LiteralString

from gmpy2 import mpq

from ....dsl.ir import ops
from ....dsl.ir.nodes import Exactness, Node
from ....dsl.ir.texts import retext
from ....dsl.patterns import matches
from ...book import Texts
from ...engine.kernels import kernel
from ...engine.numbers import BLANKS, FRACTION, LONG_FORMULA, exact_meaning, exact_number, written_out_terms
from ..state import Exact
from .forms import Expression, Form, Known, applied

_OPERATORS: dict[Any, LiteralString] = {
    operator.add: "{a[0]} + {a[1]}",
    operator.sub: "{a[0]} - {a[1]}",
    operator.mul: "{a[0]} * {a[1]}",
    operator.neg: "-{a[0]}",
    operator.lt: "{a[0]} < {a[1]}",
    operator.le: "{a[0]} <= {a[1]}",
    operator.eq: "{a[0]} == {a[1]}",
    operator.not_: "not {a[0]}",
    ops.MIN.meaning: "{a[0]} if not {a[1]} < {a[0]} and {a[1]} == {a[1]} else {a[1]}",
    ops.MAX.meaning: "{a[0]} if not {a[1]} > {a[0]} and {a[1]} == {a[1]} else {a[1]}",
    ops.FOUND.meaning: "{a[0]} >= 0",
}
"""The meanings that Python writes without a call. None of them can fail."""
_QUOTIENT: LiteralString = (
    "{a[0]} / {a[1]} if {b[1]}({a[0]}) is {b[1]}({a[1]}) is {b[2]} and {a[1]} else {b[0]}({args})"
)
"""Only a stand-in, an infinity or a zero divisor needs the full meaning."""
_THROUGH_ARRAYS = 50


def elementwise_form(node: Node, args: list[Form], texts: Texts) -> Form:
    """`args` are the forms of its arguments."""
    if node.op is ops.CAST:
        known = args[0]
        cast = _cast(node, texts)
        return Known(cast(known.value)) if isinstance(known, Known) else applied(cast, node.args)
    if node.op in (ops.RETEXT, ops.MATCHES):
        return applied(partial(retext if node.op is ops.RETEXT else matches, node.texts), node.args, 5)
    if node.op is ops.COEFFICIENT:
        coefficient = kernel(node, texts)
        return applied(lambda model, lag: exact_number(float(coefficient(model, float(lag)))), node.args, 5)
    meaning = exact_meaning(node)
    if meaning in _OPERATORS:
        values = [arg.value for arg in args if isinstance(arg, Known)]
        return Known(meaning(*values)) if len(values) == len(args) else Expression(_OPERATORS[meaning], node.args)
    if node.op is ops.DIV and written_out_terms(node) <= LONG_FORMULA:
        return Expression(_QUOTIENT, node.args, (meaning, type, FRACTION), 2)
    return applied(meaning, node.args, _THROUGH_ARRAYS if node.op.exactness is Exactness.INEXACT else 2)


def _cast(node: Node, texts: Texts) -> Callable[[Exact], Exact]:
    if node.kind == "number":
        code: Callable[[Any], int] = texts.code if node.args[0].kind == "text" else int
        return lambda value: mpq(code(value))
    decode: Callable[[int], Exact] = texts.__getitem__ if node.kind == "text" else bool if node.kind == "flag" else int
    blank = BLANKS[node.kind]
    return lambda value: blank if isinstance(value, float) else decode(int(value))
