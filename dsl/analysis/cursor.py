"""Finds where the cursor stands from words and indentation alone: the line being typed rarely parses."""

import re

from attrs import frozen

from ..source import Source
from ..syntax.lines import Line, split_lines
from ..syntax.tokens import Token

_TEXT_OR_COMMENT = re.compile(r'"(?:[^"\\]|\\.)*(?P<closed>")?|#.*')
_STAND_IN = "_"


@frozen
class Cursor:
    start: int
    end: int
    """What a completion replaces: the word being typed, or the text with its quotes."""
    in_text: bool
    blocks: tuple[Line, ...]
    """The statement, after those that it is indented under."""
    place: int
    """The index of the word among the statement's tokens. In a `|` row, the index of the cell."""

    @property
    def tokens(self) -> list[Token]:
        return self.blocks[-1].tokens

    @property
    def before(self) -> list[str]:
        return [token.text for token in self.tokens[: self.place]]


def cursor_at(source: Source, offset: int) -> Cursor | None:
    """None in a comment, or where the indentation tells nothing."""
    text = source.text
    line_start = text.rfind("\n", 0, offset) + 1
    line = source.line(source.position(offset)[0])
    column = offset - line_start
    start = next(at for at in range(column, -1, -1) if at == 0 or not re.match(r"\w", line[at - 1]))
    end, in_text = column, False
    for found in _TEXT_OR_COMMENT.finditer(line):
        if found.start() < column < found.end() + (not found["closed"]):
            if found[0][0] == "#":
                return None
            start, end, in_text = found.start(), found.end() if found["closed"] else column, True
    if line.startswith("rulebook"):
        start = len(re.sub(r"[\w-]*$", "", line[:start]))
    start, end = line_start + start, line_start + end
    # With a stand-in for the word, even an empty line is a statement, and has its place in a block.
    patched = Source(source.name, text[:start] + _STAND_IN + text[end:], "")
    blocks: list[Line] = []
    lines = split_lines(patched)[0]
    while lines := [each for each in lines if each.span.start <= start]:
        blocks.append(lines[-1])
        lines = lines[-1].children
    if not blocks or blocks[-1].span.end <= start:
        return None
    tokens = blocks[-1].tokens
    bars = _TEXT_OR_COMMENT.sub("", text[line_start:start]).count("|")
    place = sum(token.end <= start for token in tokens) if tokens else bars - 1
    return Cursor(start, end, in_text, tuple(blocks), place)


def opening(words: list[str], place: int) -> int:
    """The place of the innermost bracket that is open at a word, or -1."""
    depth = 0
    for at in range(place - 1, -1, -1):
        depth += (words[at] in (")", "]")) - (words[at] in ("(", "["))
        if depth < 0:
            return at
    return -1
