"""Finds the largest amount for which an operation would be accepted."""
