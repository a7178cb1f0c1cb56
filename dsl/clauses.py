"""How the clauses of a methodology are cited, ordered and found, in errors and in reports alike."""

import re
from collections.abc import Iterable

from ..messages import Message, joined, msg, verbatim

_LONGEST_LISTED_RANGE = 20


def cite(number: str, rulebook: str = "") -> Message:
    """Such as "clause 3.9". A number that begins with a word, such as "Annex 2", stands as it is.

    Each rulebook follows its own document, so give `rulebook` for a clause of one that is only used.
    """
    text = msg("clause {number}", number=number) if number[:1].isdigit() else verbatim(number)
    return joined([verbatim(rulebook), text], ", ")


def clause_order(number: str) -> list[tuple[int, int, str]]:
    """A key for sorting: 3.9 before 3.10, a range by its start, and words after numbers."""
    pieces = re.findall(r"[0-9]{1,18}|[^\W\d]+|[-–—,]", number)
    return [(1, int(piece), "") if piece.isdecimal() else (2 if piece.isalpha() else 0, 0, piece) for piece in pieces]


def same_number(one: str, other: str) -> bool:
    """Whether they differ only as typing does: `п. 3,4-3,5` is 3.4–3.5."""
    return _ends(one) == _ends(other)


def covers(outer: str, inner: str) -> bool:
    """Whether a number, which may be a range, takes in another."""
    return _ends(outer)[0] <= _ends(inner)[0] and _ends(inner)[-1] <= _ends(outer)[-1]


def parts_of(typed: str, numbers: Iterable[str]) -> list[str]:
    """The numbers that make up a section, such as 7, or a range. There are none unless they reach both its ends."""
    first, last = _ends(typed)[0], _ends(typed)[-1]
    inside = [each for each in numbers if first <= _ends(each)[0] and _ends(each)[-1][: len(last)] <= last]
    reached = [end for each in inside for end in _ends(each)]
    return inside if first and all(any(each[: len(end)] == end for each in reached) for end in (first, last)) else []


def searchable_title(number: str, title: str) -> str:
    """The title of a range such as 5.3–5.5 ends in `(5.3, 5.4, 5.5)`, so that a search of the text finds 5.4."""
    run = re.fullmatch(r"((?:[0-9]+\.)*)([0-9]{1,9}) *[-–—] *\1([0-9]{1,9})", number)
    if not run or not 2 < len(members := range(int(run[2]), int(run[3]) + 1)) <= _LONGEST_LISTED_RANGE:
        return title
    return f"{title} ({', '.join(f'{run[1]}{each}' for each in members)})".strip()


def _ends(number: str) -> list[list[tuple[int, int, str]]]:
    plain = re.sub(r"(?<=\d),(?=\d)", ".", number.casefold().strip().removeprefix("п."))
    return [clause_order(end) for end in re.split("[-–—]", plain)]
