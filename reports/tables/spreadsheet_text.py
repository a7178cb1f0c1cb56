"""Keeps a user's text from becoming a formula when a spreadsheet opens a CSV file."""

import re

# Russian Excel splits a line at semicolons, so a formula could also begin after one, or after a line break.
_FORMULA_START = re.compile(r'(^|[;\r\n])(?=[\s"]*[-=+@])')


def kept_as_text(text: str) -> str:
    """The text, with an apostrophe wherever a formula could begin."""
    return _FORMULA_START.sub(r"\1'", text)
