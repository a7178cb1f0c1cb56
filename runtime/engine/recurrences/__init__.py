"""Columns that rest on themselves in other rows, worked out a row at a time in exact arithmetic."""
