"""What a compiled loop is made of, and the LLVM instruction for each of numpy's functions that has one.

Instructions hold only the names below and positions. Every number and array reaches a loop as an argument, so no
user's text enters its code, and a loop serves all the formulas of one shape.
"""

from typing import Literal, NamedTuple, TypeAlias

Type: TypeAlias = Literal["double", "i64", "i1"]
"""Of a value in a register: a number, an integer or a flag."""


class Instruction(NamedTuple):
    name: str
    """A key of `FUNCTIONS`, or one of the ways to read and write that `llvm_text.py` lists."""
    type: Type
    """Of its result. For one that writes, of what it writes."""
    inputs: tuple[int, ...] = ()
    """The places of earlier instructions."""
    argument: int = 0
    """The place of its first argument."""
    stored: str = ""
    """The type of its array's elements in memory."""
    field: tuple[int, int] = (0, 1)
    """Which of a record's fields it reads, and how many fields a record has."""


Code: TypeAlias = tuple[Instruction, ...]

_COMPARISONS = {"less": "lt", "less_equal": "le", "greater": "gt", "greater_equal": "ge"}
FUNCTIONS: dict[tuple[str, Type], tuple[Type, str]] = {
    ("add", "double"): ("double", "fadd"),
    ("subtract", "double"): ("double", "fsub"),
    ("multiply", "double"): ("double", "fmul"),
    ("divide", "double"): ("double", "fdiv"),
    ("negative", "double"): ("double", "fneg"),
    ("absolute", "double"): ("double", "@llvm.fabs"),
    ("sqrt", "double"): ("double", "@llvm.sqrt"),
    ("floor", "double"): ("double", "@llvm.floor"),
    ("rint", "double"): ("double", "@llvm.rint"),
    **{(name, "double"): ("i1", f"fcmp o{test}") for name, test in _COMPARISONS.items()},
    ("equal", "double"): ("i1", "fcmp oeq"),
    ("not_equal", "double"): ("i1", "fcmp une"),
    ("add", "i64"): ("i64", "add"),
    ("subtract", "i64"): ("i64", "sub"),
    ("multiply", "i64"): ("i64", "mul"),
    **{(name, "i64"): ("i1", f"icmp s{test}") for name, test in _COMPARISONS.items()},
    ("equal", "i64"): ("i1", "icmp eq"),
    ("not_equal", "i64"): ("i1", "icmp ne"),
    ("logical_and", "i1"): ("i1", "and"),
    ("logical_or", "i1"): ("i1", "or"),
    ("equal", "i1"): ("i1", "icmp eq"),
    ("not_equal", "i1"): ("i1", "xor"),
}
"""By a numpy function's name and its arguments' type: the type of its result, and its instruction.

IEEE 754 fixes the result of each to the last bit. `exp`, `log` and powers are not here, since their last bit depends on
the library that computes them.
"""
