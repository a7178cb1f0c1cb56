"""The built-in rulebooks: one folder each, with its examples and a fictional demo book."""

from pathlib import Path

FOLDER = Path(__file__).parent
