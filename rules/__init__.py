"""The built-in rulebooks: one folder each, with its examples and a fictional demo book."""

from pathlib import Path

FOLDER = Path(__file__).parent
FIRST = "issuer-concentration"
"""The one that is offered to whoever has not chosen, and that the guide begins with."""
