"""Lays out one statement: the spaces between its words, where its lines break, and how deep each stands."""

import re
from itertools import accumulate
from typing import NamedTuple

from ...records import define
from . import expressions as e
from . import statements as s
from .tokens import Token, tokenize

INDENT = "    "
WIDTH = 120

_BRANCHES = {"if", "then", "else", "otherwise"}
_PARTS = {"when", "where", "with", "default", "for", "ordered"}
# A line that is too long breaks before the loosest of these that fits.
_LOOSENESS = [_PARTS | {"over", "such"}, {"else", "otherwise"}, {"then"}, {"or"}, {"and"}, {"+", "-"}, {"*", "/"}]
_NO_BREAK_AT_EQUALS = ("=", "require", "warn", "add")
_SPACE_OR_PLACEHOLDER = re.compile(r"\{[^{}]*\}|(?<=[^\s\\]) (?=\S)")
_SHORTEST_TEXT = 20


class Piece(NamedTuple):
    """One line of the result, and the stretch of the source that it stands for."""

    depth: int
    text: str
    start: int
    end: int


@define
class _Word:
    token: Token
    is_name: bool
    in_label: bool
    begins_line: bool
    spaced: bool = True
    brackets: int = 0
    """How many are open before it."""

    @property
    def sign(self) -> str:
        """Its text, if it is a keyword or a sign."""
        return self.token.text if self.token.kind in ("NAME", "sign") and not self.is_name else ""

    @property
    def ends_value(self) -> bool:
        return self.sign in ("", ")", "]", "true", "false", "empty")


def lay_out(statement: s.Statement, tokens: list[Token], depth: int, width: int | None) -> list[Piece]:
    words = _words(statement, tokens)
    pieces: list[Piece] = []
    opened_at: list[int] = []
    in_branch = False
    start = 0
    while start < len(words):
        first = words[start]
        if opened_at:
            level = opened_at[-1] + (first.sign not in (")", "]"))
        elif start == 0:
            level = depth
        elif first.sign in _BRANCHES | _PARTS or first.in_label:
            level, in_branch = depth + 1, first.sign in _BRANCHES
        else:
            level = depth + 1 + in_branch
        end = _end_of_line(words, start)
        if width is not None:
            end = _fitting_end(words, start, end, width - len(INDENT) * level)
        for word in words[start:end]:
            if word.sign in ("(", "["):
                opened_at.append(level)
            elif word.sign in (")", "]"):
                opened_at.pop()
        text = "".join(_texts(words[start:end]))
        pieces.append(Piece(level, text, words[start].token.start, words[end - 1].token.end))
        start = end
    if isinstance(statement, s.Since):
        pieces[-1] = pieces[-1]._replace(text=pieces[-1].text.removesuffix(":"))
    return pieces


def without_label(statement: s.Statement, depth: int = 0) -> str:
    """The statement's own text, laid out, with no label, comments or block."""
    span = statement.span
    lines = re.compile(r"\S.*").finditer(span.source.text, span.start, span.end)
    tokens = [token for line in lines for token in tokenize(span.source.text, *line.span()) if token.kind != "comment"]
    end = _label_start(statement, tokens)
    end -= end < len(tokens) and isinstance(statement, s.Assertion)
    return "\n".join(INDENT * piece.depth + piece.text for piece in lay_out(statement, tokens[:end], depth, WIDTH))


def _words(statement: s.Statement, tokens: list[Token]) -> list[_Word]:
    names = {part.span.start for part in _own_parts(statement) if isinstance(part, e.Name)}
    label_start = _label_start(statement, tokens)
    text = statement.span.source.text
    words: list[_Word] = []
    for place, token in enumerate(tokens):
        begins_line = bool(words) and "\n" in text[words[-1].token.end : token.start]
        word = _Word(token, token.start in names, place >= label_start, begins_line)
        if words:
            last = words[-1]
            negates = last.sign == "-" and not (place > 1 and words[-2].ends_value)
            word.spaced = not negates and _is_spaced(last, word)
            word.brackets = last.brackets + (last.sign in ("(", "[")) - (last.sign in (")", "]"))
        words.append(word)
    return words


def _own_parts(statement: s.Statement) -> list[e.Syntax]:
    if isinstance(statement, s.Members):
        return [part for member in statement.members for part in _own_parts(member)]
    return [part for own in statement.parts() if not isinstance(own, s.Statement) for part in own.walk()]


def _label_start(statement: s.Statement, tokens: list[Token]) -> int:
    start = len(tokens)
    if getattr(statement, "label", None) is not None:
        values_end = max((part.span.end for part in _own_parts(statement)), default=0)
        least = 2 if isinstance(statement, s.Edition) else 1
        while start > least and tokens[start - 1].start >= values_end and tokens[start - 1].text[0] in '"/':
            start -= 1
    return start


def _is_spaced(left: _Word, right: _Word) -> bool:
    if left.sign in ("(", "[", ".") or right.sign in (")", "]", ",", ".", ":", "?"):
        return False
    return not (right.sign in ("(", "[") and left.ends_value and (left.is_name or right.sign == "["))


def _texts(line: list[_Word]) -> list[str]:
    return [" " * (word.spaced and place > 0) + word.token.text for place, word in enumerate(line)]


def _end_of_line(words: list[_Word], start: int) -> int:
    return next((place for place in range(start + 1, len(words)) if words[place].begins_line), len(words))


def _fitting_end(words: list[_Word], start: int, end: int, room: int) -> int:
    """Where to end a line so that it fits. It may split a long label in `words`."""
    lengths = list(accumulate(map(len, _texts(words[start:end]))))
    if lengths[-1] <= room:
        return end
    ranks = {place: rank for place in range(start + 1, end) if (rank := _break_rank(words, place)) is not None}
    fitting = [place for place in ranks if lengths[place - start - 1] <= room]
    if fitting:
        return min(fitting, key=lambda place: (ranks[place], -place))
    over = start + next(place for place, length in enumerate(lengths) if length > room)
    spare = room - lengths[over - start] + len(words[over].token.text)
    if words[over].in_label and (halves := _split_text(words[over], spare)):
        words[over : over + 1] = halves
        return over + 1
    return min(ranks, default=end)


def _break_rank(words: list[_Word], place: int) -> tuple[int, float] | None:
    """Lower for a better place to begin a new line; None where none may begin."""
    last, word = words[place - 1], words[place]
    if word.in_label:
        if last.in_label:
            return None if last.sign == "/" else (-1, 1 if word.sign == "/" else 2)
        return None if last.sign in ("else", "source", "reading", "note", "cause", "caption") else (-1, 0)
    if word.sign == "else" and words[place + 1].in_label:
        return (-1, 0)
    if last.sign in ("=", "+=", "-=") and not any(each.sign in _NO_BREAK_AT_EQUALS for each in words[: place - 1]):
        return (word.brackets, 0.5)
    if last.sign == ",":
        return (word.brackets, 2.5)
    binary = last.ends_value or last.sign in ("present", "?", "far")
    return next(((word.brackets, rank) for rank, signs in enumerate(_LOOSENESS) if binary and word.sign in signs), None)


def _split_text(word: _Word, room: int) -> list[_Word]:
    """A label's texts are joined with a space, so one may be cut at any single space."""
    token = word.token
    spaces = (found.start() for found in _SPACE_OR_PLACEHOLDER.finditer(token.text, 1, len(token.text) - 1))
    cut = max((at for at in spaces if token.text[at] == " " and _SHORTEST_TEXT <= at < room), default=None)
    if cut is None:
        return []
    head = Token(token.kind, token.text[:cut] + '"', token.start, token.start)
    tail = Token(token.kind, '"' + token.text[cut + 1 :], token.start, token.end)
    return [_Word(head, False, True, word.begins_line), _Word(tail, False, True, True)]
