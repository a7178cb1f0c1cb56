"""Computes the graph on one book: `plan/` decides what to do, `executor.py` does it, and `evaluator.py` drives both."""
