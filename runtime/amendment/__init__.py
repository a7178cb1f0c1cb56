"""Starts an amendment: a rulebook that uses another, and holds only what a new edition changes."""

from .starting import Amendment, start_amendment

__all__ = ["Amendment", "start_amendment"]
