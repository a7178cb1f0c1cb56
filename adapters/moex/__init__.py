"""From saved replies of the Moscow Exchange's ISS, and its listing, to the input tables of the built-in rulebooks."""

from .importing import import_files

__all__ = ["import_files"]
