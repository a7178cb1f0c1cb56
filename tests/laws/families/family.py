"""What the families share. A family is a group of constructs: how they are written, what they mean, how they are drawn.

Each meaning is taken from docs/language.md, and shares no code with the product.
"""

from collections.abc import Callable

from attrs import frozen
from laws.cases import Construct


class Family:
    """Each method draws something at random for the generator, or gives None if it has nothing for that place."""

    def __init__(self, generator):
        self.g = generator

    def number(self, scope, depth, missing):
        return None

    def flag(self, scope, depth, missing):
        return None

    def typed(self, kind, scope, depth, missing):
        """A text, a date or a grade."""
        return None

    def columns(self):
        """Columns that must be drawn together."""
        return None


@frozen
class Function(Construct):
    """A construct that evaluates all its arguments, and is missing where one of them is."""

    tag: str
    template: str
    meaning: Callable

    def written(self, *args):
        return self.template.format(*args)

    def value(self, oracle, args, scope):
        values = [oracle.value(arg, scope) for arg in args]
        return None if None in values else self.meaning(*values)


def tagged(tag, expr):
    """The same formula, counted under a tag."""
    return Function(tag, "{}", lambda value: value)(expr)


def constant(text, value):
    return Function("constant", text, lambda: value)()
