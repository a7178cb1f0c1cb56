"""Turns lines of generated Python into a function.

The lines are made of this package's own templates and of numbered names. All that comes from a rule file or a book is
a bound value: the function finds it under such a name, and it never becomes source.
"""

from functools import lru_cache
from types import CodeType, FunctionType

from ..state import Reader

_SOURCES_KEPT = 4_096


class Source:
    """The body of a function of `state` and `row`."""

    def __init__(self) -> None:
        self.depth = 1
        """Of the indentation of the next line."""
        self._lines = ["def read(state, row):"]
        self._bound: dict[str, object] = {"__builtins__": {}}
        self._variables = 0

    def bind(self, value: object) -> str:
        name = f"b{len(self._bound)}"
        self._bound[name] = value
        return name

    def variable(self) -> str:
        self._variables += 1
        return f"v{self._variables}"

    def add(self, line: str) -> None:
        self._lines.append(" " * self.depth + line)

    def assigned(self, expression: str) -> str:
        """A new variable that holds the expression's value."""
        name = self.variable()
        self.add(f"{name} = {expression}")
        return name

    def function(self) -> Reader:
        # Python tunes a code object to the values that it meets, so each function gets its own copy.
        return FunctionType(_compiled("\n".join(self._lines)).replace(), self._bound)


@lru_cache(_SOURCES_KEPT)
def _compiled(source: str) -> CodeType:
    """The source names no value, so a new ledger under the same rules finds its functions here."""
    module = compile(source, "<operation>", "exec")
    return next(each for each in module.co_consts if isinstance(each, CodeType))
