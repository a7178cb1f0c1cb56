"""Decides which `optional operation`s of used rulebooks a rulebook does not take in."""

from collections.abc import Container, Iterable, Iterator

from .loading import RuleSet
from .placement import TABLES
from .replacing import used_books
from .syntax import statements as s


def left_out(rules: RuleSet, wanted: Container[str] | None = None) -> dict[str, int]:
    """Their names, each with the number of the rulebook that declares it.

    With `wanted`, only the operations named there, and those that another rulebook extends, are taken in.
    """
    books = [list(outside_tables(book.statements())) for book in rules.books]
    found = {}
    for number, used in enumerate(used_books(rules.books)[:-1]):
        others = [each for at, book in enumerate(books) if at != number and at not in used for each in book]
        has_own = any(isinstance(each, s.Operation) for each in others)
        for name in (each.name.text for each in books[number] if isinstance(each, s.Operation) and each.optional):
            naming = [each for each in others if table_of(each) == name]
            is_unwanted = has_own or (wanted is not None and name not in wanted)
            if any(isinstance(each, TABLES) for each in naming) or (is_unwanted and not any(map(_extends, naming))):
                found[name] = number
    return found


def _extends(statement: s.Statement) -> bool:
    return isinstance(statement, s.Extend | s.Definition)


def table_of(statement: s.Statement) -> str | None:
    """The table that the statement's own line declares, extends or shows."""
    if isinstance(statement, (s.Extend, *TABLES)):
        return statement.name.text
    if isinstance(statement, s.Output | s.Chart):
        return statement.table.text
    return statement.head.table.text if isinstance(statement, s.Definition) and statement.head.table else None


def outside_tables(statements: Iterable[s.Statement]) -> Iterator[s.Statement]:
    for statement in statements:
        yield from outside_tables(statement.body) if isinstance(statement, s.Clause | s.Since) else [statement]
