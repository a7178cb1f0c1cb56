"""Tests of a rulebook: its examples, what they cover, and snapshots of its formulas and its demo's results."""

from .examples import Outcome, run_examples
from .suite import suite_of

__all__ = ["Outcome", "run_examples", "suite_of"]
