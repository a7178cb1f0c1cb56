"""Finds the `cause` and `caption` lines of a used rulebook that a replacement may have made untrue."""

import re
from typing import Any

from ..declared import Declarations, Declared
from ..ir.values import PLACEHOLDER
from ..replacing import words_in
from ..syntax import statements as s


class OutdatedLines:
    """The lines under a replaced formula are always dropped. These are the lines under other formulas."""

    def __init__(self, found: Declarations) -> None:
        self._found = found
        self._columns = [(name, each) for (_, name), each in found.columns.items() if each.original]
        self._has_any = bool(self._columns) or any(each.original for each in found.functions.values())

    def has(self, line: s.Statement, statement: s.Definition) -> bool:
        """Whether this line of the formula may be untrue."""
        book = self._found.book_numbers.get(line.span.source)
        if not self._has_any or book is None or not isinstance(line, s.Sentence):
            return False
        own = words_in(statement)
        if any(each.original and each.context.book_number > book for each in self._called(own)):
            return True
        # A line may quote more than its formula reads, and so tell how another formula gets its figure.
        names = set(re.findall(r"\w+", " ".join(PLACEHOLDER.findall(f"{line.label.ru} {line.label.en}"))))
        return any(
            name in own | names and not (names - own - {name}).isdisjoint(words_in(earlier.statement))
            for name, each in self._columns
            if each.context.book_number > book
            for earlier in each.layers()[1:]
        )

    def _called(self, words: set[str]) -> list[Declared[Any]]:
        """The functions with these names, and those that they call."""
        functions, seen = self._found.functions, set[str]()
        while fresh := (words & functions.keys()) - seen:
            seen |= fresh
            words = {word for name in fresh for each in functions[name].layers() for word in words_in(each.statement)}
        return [functions[name] for name in seen]
