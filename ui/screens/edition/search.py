"""Finds clauses by their number, or by words in any grammatical form."""

import re
from collections.abc import Iterator
from functools import cached_property

from ....dsl.clauses import covers, parts_of
from ....dsl.ir.program import Program
from ....dsl.schema import Label
from ....dsl.spelling import latin
from ....runtime.amendment.changes import ClauseInForce

_WORD = re.compile(r"[^\W_]+")
_NUMBER = re.compile(r"(?:(?:п|пункт|clause)\.? *)?(\d[\d.,–—-]*)")
_ENDING = re.compile(r"(?<=\w{3})(?:[аеиоуыэюяйь]{1,2}(?:м|х|в|го|му|ми)?|s)$")
_LONGEST_QUERY = 200


class ClauseSearch:
    def __init__(self, clauses: list[ClauseInForce], program: Program) -> None:
        self._clauses, self._program = clauses, program

    def find(self, query: str) -> list[ClauseInForce]:
        """Those that have every word: first in their heading, then in their formulas' labels, then anywhere."""
        query = query[:_LONGEST_QUERY].strip().lower()
        if (number := _NUMBER.fullmatch(query)) and (found := self._numbered(number[1].replace(",", "."))):
            return found
        stems = [_folded(_ENDING.sub("", word)) for word in _WORD.findall(query)]
        hits = (each for words in self._words for each in self._clauses if all(_has(words[each], s) for s in stems))
        return list(dict.fromkeys(hits))

    def _numbered(self, number: str) -> list[ClauseInForce]:
        numbers = {each: each.clause.number for each in self._clauses if each.clause}
        parts = parts_of(number, numbers.values())
        return [each for each, own in numbers.items() if own.startswith(number) or covers(own, number) or own in parts]

    @cached_property
    def _words(self) -> list[dict[ClauseInForce, set[str]]]:
        """Each clause's words, in three ever wider sets."""
        levels: list[dict[ClauseInForce, set[str]]] = [{}, {}, {}]
        for each in self._clauses:
            words: set[str] = set()
            for level, text in zip(levels, self._texts(each), strict=True):
                level[each] = words = words | set(map(_folded, _WORD.findall(text)))
        return levels

    def _texts(self, each: ClauseInForce) -> Iterator[str]:
        yield f"{each.clause.number if each.clause else ''} {_both(each.label)}"
        yield " ".join(_both(formula.label) for formula in each.formulas)
        statements = (part for formula in each.formulas for part in (formula.statement, *formula.statement.body))
        values = (_both(label) for choice in each.choices for label in self._program.choices[choice].values())
        yield " ".join([*(part.span.text for part in statements), *each.choices, *values])


def _both(label: Label | None) -> str:
    return f"{label.ru} {label.en}" if label else ""


def _folded(word: str) -> str:
    """Russian and Latin letters that look alike count as the same."""
    return latin(word.upper().replace("Ё", "Е"))


def _has(words: set[str], stem: str) -> bool:
    """A single letter is found only where it stands alone."""
    return stem in words or (len(stem) > 1 and any(word.startswith(stem) for word in words))
