"""Refuses work that would take too much memory or time, before any of it is done."""

from collections.abc import Sequence

from ....dsl.ir.nodes import Space
from ....errors import UsageError
from ....messages import msg
from .. import sizes
from .noted_facts import NotedFacts

_TRIALS = 100
"""Each term of an equation counts so many times towards the limit on the terms of an aggregate."""


def limit_array(facts: NotedFacts, dims: tuple[Space, ...]) -> None:
    if len(dims) > 1 and facts.exceeds(dims, facts.limit("METODIKA_MAX_VALUES")):
        limit_values(facts, facts.elements(dims), dims)


def limit_values(facts: NotedFacts, count: int, dims: Sequence[Space]) -> None:
    if len(dims) > 1 and count > (most := facts.limit("METODIKA_MAX_VALUES")):
        raise UsageError(
            msg(
                "A figure over {dimensions} would hold {count:,} values in memory at once, and the limit is"
                " {limit:,}. Shorten the axis or split the book. On a machine with the memory for it,"
                " set METODIKA_MAX_VALUES to a higher limit.",
                dimensions=_described(facts, dims),
                count=count,
                limit=most,
            )
        )


def limit_terms(facts: NotedFacts, dims: tuple[Space, ...]) -> None:
    if facts.exceeds(dims, most := facts.limit("METODIKA_MAX_TERMS")):
        raise UsageError(
            msg(
                "An aggregate over {dimensions} would take {count:,} terms, and the limit is {limit:,}. Shorten the"
                " axis or the window, or split the book. If you can wait for it, set METODIKA_MAX_TERMS to a higher"
                " limit.",
                dimensions=_described(facts, dims),
                count=facts.elements(dims),
                limit=most,
            )
        )


def most_equation_terms() -> int:
    return sizes.limit("METODIKA_MAX_TERMS") // _TRIALS


def limit_equation_terms(count: int) -> None:
    if count > (most := most_equation_terms()):
        raise UsageError(
            msg(
                "An aggregate inside `solve` would take over {limit:,} terms at each trial value. Match fewer rows to"
                " each row, or split the book. If you can wait for it, set METODIKA_MAX_TERMS to a higher limit.",
                limit=most,
            )
        )


def _described(facts: NotedFacts, dims: Sequence[Space]) -> str:
    return " × ".join(f"{dim.name.partition('#')[0]} ({facts.size(dim):,})" for dim in dims)
