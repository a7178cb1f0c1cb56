"""Bounds on a rulebook's size. They lie far above real use, and keep a damaged file from stalling the compiler."""

import sys

FILE_BYTES = 1_000_000
LINE_LENGTH = 10_000
STATEMENT_TOKENS = 2_000
NESTING = 60
"""Of brackets and operators in one formula, and of indented blocks."""
DEPENDENCY_DEPTH = 500
"""Of nesting, counted through the formulas that a formula uses."""
GRAPH_DEPTH = 1_000
"""Of the operations under one figure."""
DECLARATIONS = 5_000
EXPANDED_TERMS = 100_000
"""In a rulebook, once every function call is written out. Each way in which a branch can fail counts as one."""
NUMBER_DIGITS = 40
NUMBER_EXPONENT = 100
DECISION_TESTS = 1_000
DECISION_CASES = 100_000
DIAGNOSTICS = 100
JOINED_TEXT = 1_000
"""In characters."""
AXIS_LENGTH = 10_000_000
GENERATED_ROWS = 20_000_000
GENERATED_BY_OPERATION = 100_000
"""The rows that one operation adds to a generated table."""
PAIRS = 1_000_000_000
"""Of rows that one aggregate compares with each other."""

_STACK_FRAMES = 20_000


def allow_deep_formulas() -> None:
    """Checking and evaluation both follow formulas down by recursion, as deep as the limits allow."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _STACK_FRAMES))
