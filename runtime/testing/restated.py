"""What an amendment repeats from a used rulebook without changing it. That rulebook's own examples test it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from attrs import evolve

from ...dsl.declarations import collect
from ...dsl.loading import RuleSet
from ...dsl.replacing import reads_original
from ...dsl.source import Span
from ...dsl.syntax import statements as s


def unchanged_parts(rules: RuleSet) -> set[Span]:
    """The spans of the repeated formulas, and of the repeated rows of a decision."""
    own = {file.source for file in rules.main.files}
    spans: set[Span] = set()
    for before, after in pairwise(collect(rules, each) for each in (rules.editions if rules.books[1:] else ())):
        registries: list[Any] = [(before.columns, after.columns), (before.functions, after.functions)]
        for old, new in ((then[key], now[key]) for then, now in registries for key in then.keys() & now.keys()):
            # A replacement that reads `original` says something new even in the same words.
            stands_alone = not reads_original(new.statement)
            if stands_alone and new.statement.span.source in own and old.statement.span.source not in own:
                spans.update(_repeated(old.statement, new.statement))
    return spans


def _repeated(old: s.Statement, new: s.Statement) -> Iterator[Span]:
    if _bare(old) == _bare(new):
        yield from (part.span for part in (new, *new.body))
    elif isinstance(new, s.Decision):
        yield from (row.span for row in new.body if row in old.body)


def _bare(statement: Any) -> object:
    """Without what only people read."""
    return evolve(statement, label=None, body=tuple(part for part in statement.body if not isinstance(part, s.Remark)))
