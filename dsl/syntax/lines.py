"""Finds a file's statements and their nesting from its indentation."""

import re

from attrs import field

from ...messages import msg
from ...records import define
from ..diagnostics import Diagnostic
from ..limits import LINE_LENGTH, NESTING
from ..source import Source, Span
from .pasted import opens_rows, pasted_rows, pasted_under_bars
from .statements import Row
from .tokens import Token, tokenize

_LINE = re.compile(r"^((?:[^\S\n]|[\u200b\ufeff])*)(.*)$", re.MULTILINE)
_OPERATORS = {"+", "-", "*", "/", "^", "=", "<", ">", "<=", ">=", "<>", "+=", "-=", "and", "or", "then", "else"}
_CONTINUES_ABOVE = _OPERATORS | {"otherwise", "when", "where", "with", "by", "over", "weighted", "in", "is", "default"}
_CONTINUES_BELOW = _OPERATORS | {",", "otherwise", "when", "where", "with", "if"}
_OTHER_QUOTES = {"«", "“", "„", "”"}
_NAMES_A_COLUMN = {":", "->", "=", ".", "["}


@define
class Line:
    """A statement with the lines that continue it, or one row."""

    indent: int
    span: Span
    tokens: list[Token]
    """Without comments. A row has none."""
    margin: str
    children: list["Line"] = field(factory=list)
    open_brackets: int = 0
    pasted: Row | None = None

    def add(self, tokens: list[Token]) -> None:
        self.tokens += tokens
        self.span = Span(self.span.source, self.span.start, tokens[-1].end)
        for token in tokens:
            self.open_brackets += (token.text in ("(", "[")) - (token.text in (")", "]"))

    def is_continued_by(self, indent: int, tokens: list[Token]) -> bool:
        if not self.tokens or not tokens:
            return False
        if self.open_brackets > 0:
            return indent > self.indent or (indent == self.indent and tokens[0].text in (")", "]"))
        if indent <= self.indent:
            return False
        last = self.tokens[-1].text
        if last in _CONTINUES_BELOW or (last == ":" and self.tokens[0].text != "since"):
            return True
        if self.tokens[0].text in ("from", "for") and tokens[0].text in ("for", "to"):
            return not names_a_column(self.tokens) and not names_a_column(tokens)
        if tokens[0].kind == "STRING" and _lists_values(self.tokens, tokens):
            return False
        if [token.text for token in tokens[:2]] == ["ordered", "by"]:
            return True
        is_text = tokens[0].kind == "STRING" or tokens[0].text in _OTHER_QUOTES
        return is_text or (tokens[0].text in _CONTINUES_ABOVE and not names_a_column(tokens))


def _lists_values(heading: list[Token], tokens: list[Token]) -> bool:
    """Whether a line that begins with a text holds values of a choice, and not the label of the line above."""
    if len(heading) < 2 or heading[0].text not in ("choice", "extend") or heading[1].kind != "NAME":
        return False
    words = [token.text for token in tokens]
    is_ordered = len(heading) > 2 and heading[2].text == "from"
    return heading[0].text == "extend" or "," in words or (is_ordered and words[1:2] != ["/"])


def names_a_column(tokens: list[Token]) -> bool:
    """Whether the first word is being declared, even though it may be spelt like a keyword."""
    return len(tokens) > 1 and tokens[0].kind == "NAME" and tokens[1].text in _NAMES_A_COLUMN and tokens[0].text != "in"


def _depends_on_tab_width(margin: str, other: str) -> bool:
    """Whether the deeper of two margins depends on the width of a tab, which is 4 here and 8 in Notepad."""
    gaps = (len(margin.expandtabs(width)) - len(other.expandtabs(width)) for width in (4, 8))
    return len({(gap > 0, gap < 0) for gap in gaps}) > 1


def _pasted(source: Source, start: int, open_lines: list[Line], problems: list[Diagnostic]) -> list[Row]:
    """The rows of a pasted table, if one begins at this line."""
    if len(open_lines) < 2 or [token.text for token in open_lines[0].tokens[:1]] != ["example"]:
        return []
    opener = open_lines[1]
    if not opens_rows(opener.tokens):
        return []
    if opener.children:
        return pasted_under_bars(source, start, opener.indent)
    return pasted_rows(source, start, opener.indent, problems)


def split_lines(source: Source) -> tuple[list[Line], list[Diagnostic]]:
    top: list[Line] = []
    open_lines: list[Line] = []
    problems: list[Diagnostic] = []
    pasted_until = -1
    for match in _LINE.finditer(source.text):
        start, end = match.span(2)
        if match.start() <= pasted_until:
            continue
        if len(match[0]) > LINE_LENGTH:
            message = msg("a line may hold {limit:,} characters", limit=LINE_LENGTH)
            return top, [*problems, Diagnostic("limit", message, Span(source, start, end), msg("Split it."))]
        is_row = match[2].startswith("|")
        tokens = [] if is_row else [token for token in tokenize(source.text, start, end) if token.kind != "comment"]
        if not tokens and not is_row:
            continue
        if not is_row and (rows := _pasted(source, match.start(), open_lines, problems)):
            opener, pasted_until = open_lines[1], rows[-1].span.end
            opener.children += [Line(opener.indent + 1, row.span, [], opener.margin, pasted=row) for row in rows]
            continue
        margin = match[1].replace("\ufeff", "").replace("\u200b", "")
        indent = len(margin.expandtabs(4))
        if open_lines and open_lines[-1].is_continued_by(indent, tokens):
            open_lines[-1].add(tokens)
            continue
        line = Line(indent, Span(source, start, start + len(match[2].rstrip())), [], margin)
        if tokens:
            line.add(tokens)
        if any(_depends_on_tab_width(margin, above.margin) for above in open_lines):
            message = msg("tabs and spaces are mixed, so editors disagree on what this line stands under")
            problems.append(Diagnostic("indentation", message, line.span, msg("Indent the whole block with spaces.")))
        while open_lines and open_lines[-1].indent >= indent:
            open_lines.pop()
        if len(open_lines) >= NESTING:
            message = msg("blocks may nest {limit} deep", limit=NESTING)
            return top, [*problems, Diagnostic("limit", message, line.span)]
        siblings = open_lines[-1].children if open_lines else top
        if siblings and siblings[0].indent != indent and not siblings[0].pasted:
            hint = msg("Start it in the same column as the other lines of its block.")
            message = msg("this line is indented unlike its neighbours")
            problems.append(Diagnostic("indentation", message, line.span, hint))
        siblings.append(line)
        open_lines.append(line)
    return top, problems
