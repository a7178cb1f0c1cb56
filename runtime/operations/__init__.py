"""Judging operations one at a time, exactly, on only the rows they touch."""
