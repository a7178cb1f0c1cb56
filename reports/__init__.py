"""Audit reports, explanations, diffs and output files."""
