"""Runs a few lines of rules on a few rows."""

from contextlib import nullcontext

import pytest
from engine_sizes import small_thresholds

from metodika.dsl.diagnostics import RuleError
from metodika.runtime import Rulebook

at_both_sizes = pytest.mark.parametrize("sizes", [nullcontext, small_thresholds])


def evaluated(rules, **tables):
    return Rulebook.from_text(f"rulebook r\n{rules}").evaluate(tables, on="2024-07-01")


def refusal(rules):
    """All that the checker says of rules that it must refuse."""
    with pytest.raises(RuleError) as raised:
        Rulebook.from_text(f"rulebook r\n{rules}").program()
    return str(raised.value)
