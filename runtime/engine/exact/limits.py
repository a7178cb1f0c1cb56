"""The limits on working a recurrence out exactly."""

from typing import Any

from ....errors import UsageError
from ....messages import msg
from .enclosures import bits_of

_MOST_DIGITS, _MOST_DIGITS_IN_ALL = 300_000, 1_000_000_000
"""Of one exact fraction, and of all those that one recurrence keeps."""
_BITS_A_DIGIT = 3.32


class PastExactLimit(UsageError):
    """A verdict that needs this work is refused. A figure that is only shown can do without it."""


class DigitBudget:
    """Counts the digits of the fractions that one recurrence keeps."""

    def __init__(self, name: str) -> None:
        self._name, self._bits = name, 0

    def admit(self, value: Any) -> None:
        if bits_of(value) > _MOST_DIGITS * _BITS_A_DIGIT:
            raise self._refusal()

    def spend(self, bits: int) -> None:
        self._bits += bits
        if self._bits > _MOST_DIGITS_IN_ALL * _BITS_A_DIGIT:
            raise self._refusal()

    def _refusal(self) -> PastExactLimit:
        return PastExactLimit(
            msg(
                "To settle a close call, {name} would need exact fractions of over {digits:,} digits, or"
                " {total:,} digits in all. Round it in its formula, as in round(…, 10).",
                name=self._name,
                digits=_MOST_DIGITS,
                total=_MOST_DIGITS_IN_ALL,
            )
        )


def limit_exact_terms(name: str, count: int, most: int) -> None:
    if count > most:
        raise PastExactLimit(
            msg(
                "To settle a close call, {name} would need {count:,} terms in exact fractions, and the limit is"
                " {limit:,}. Shorten the axis or split the book. If you can wait for it, set METODIKA_MAX_EXACT_TERMS"
                " to a higher limit.",
                name=name,
                count=count,
                limit=most,
            )
        )
