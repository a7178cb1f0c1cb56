"""A command as the memo prints it, ready to be pasted into any shell."""

import re
from collections.abc import Iterable
from itertools import pairwise


def command_line(words: Iterable[str]) -> str:
    pairs = pairwise(["", *words])
    return " ".join(_quoted(_what_if(word) if before == "--what-if" else word) for before, word in pairs)


def _what_if(text: str) -> str:
    """A what-if takes single quotes too, and no shell needs those escaped. A text with an escape stays as it is."""
    return text if "'" in text or "\\" in text else text.replace('"', "'")


def _quoted(word: str) -> str:
    """Double quotes work in every shell."""
    return word if re.fullmatch(r"[\w@=:./\\-]+", word) else '"{}"'.format(word.rstrip("\\").replace('"', '\\"'))
