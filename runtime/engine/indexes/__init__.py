"""Finds rows by their keys, and by the rows that they point at."""
