"""The tables, summaries and pages of `explain`, `diff` and `sweep`."""
