"""Gives a rule file its one layout. Comments and the author's line breaks stay, and so does the meaning."""

import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest

from attrs import frozen

from ...messages import msg
from ..diagnostics import Diagnostic, RuleError
from ..source import Source, Span
from . import statements as s
from .commas import doubtful_commas
from .layout import INDENT, WIDTH, Piece, lay_out
from .lines import Line, split_lines
from .parser import parse
from .tokens import tokenize

_SET_APART = (s.Clause, s.Choice, s.Input, s.Extend, s.Operation, s.Example)


def format_source(source: Source) -> str:
    """The text in the standard layout. Raises `RuleError` if it does not parse, or would change its meaning."""
    parsed = parse(source)
    if parsed.diagnostics:
        raise RuleError(parsed.diagnostics)
    # A name spelt like a keyword can make an added line break misread, so the second try adds none.
    for width in (WIDTH, None):
        text = _assemble(source, list(_block(split_lines(source)[0], parsed.statements, 0, width)))
        again = parse(Source.of(text, source.name))
        if not again.diagnostics and again.statements == parsed.statements:
            return text
    pairs = zip_longest(parsed.statements, again.statements)
    span = next((old.span for old, new in pairs if old and old != new), Span(source, 0, 0))
    hint = msg("Put the statement on one line, or rename a column that is spelt like a keyword.")
    raise RuleError([Diagnostic("layout", msg("the standard layout would change what this means"), span, hint)])


@frozen
class _Printed:
    """A statement or a row, laid out."""

    pieces: list[Piece]
    depth: int
    written_indent: int
    set_apart: bool = False


def _block(lines: list[Line], statements: Sequence[s.Statement], depth: int, width: int | None) -> Iterator[_Printed]:
    rows = [statement for statement in statements if isinstance(statement, s.Row)]
    # Between bars such a comma groups thousands, which is unlikely to be what a pasted table means.
    if doubts := doubtful_commas([cell for row in rows if row.is_pasted for cell in row.cells]):
        raise RuleError(doubts)
    widths = _column_widths(rows)
    for line, statement in zip(lines, _one_a_line(lines, statements), strict=True):
        if isinstance(statement, s.Row):
            pieces = [_row(statement, widths, depth)]
        else:
            pieces = lay_out(statement, line.tokens, depth, width)
        yield _Printed(pieces, depth, line.indent, depth == 0 and isinstance(statement, _SET_APART))
        yield from _block(line.children, statement.body, depth + 1, width)


def _one_a_line(lines: list[Line], statements: Sequence[s.Statement]) -> Iterator[s.Statement]:
    """Joins again the values of a choice that share a line."""
    starts = [line.span.start for line in lines]
    for _, group in groupby(statements, lambda statement: bisect_right(starts, statement.span.start)):
        *others, last = group
        members = tuple(each for each in (*others, last) if isinstance(each, s.Member))
        yield s.Members(last.span, members, body=last.body) if others else last


def _column_widths(rows: list[s.Row]) -> list[int]:
    columns = zip_longest(*([_shown_width(cell.text) for cell in row.cells] for row in rows), fillvalue=0)
    return [max(column) for column in columns]


def _shown_width(text: str) -> int:
    letters = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)


def _row(row: s.Row, widths: list[int], depth: int) -> Piece:
    padding = (" " * (width - _shown_width(cell.text)) for cell, width in zip(row.cells, widths, strict=False))
    text = "|" + "".join(f" {cell.text}{spaces} |" for cell, spaces in zip(row.cells, padding, strict=True))
    if row.is_pasted:
        return Piece(depth, text, row.span.start, row.span.end)
    last_bar = row.span.source.text.index("|", row.cells[-1].span.end if row.cells else row.span.start)
    return Piece(depth, text, row.span.start, last_bar + 1)


def _assemble(source: Source, printed: list[_Printed]) -> str:
    """Puts comments and blank lines back between the laid-out lines."""
    lines: list[str] = []
    open_blocks: list[_Printed] = []
    position = 0
    for each in printed:
        between = _between(source, position, each.pieces[0].start, lines)
        lines += _spaced(between, each, open_blocks)
        open_blocks[each.depth :] = [each]
        for place, piece in enumerate(each.pieces):
            if place:
                inside = _between(source, position, piece.start, lines)
                lines += [INDENT * piece.depth + comment for _, comment in inside if comment]
            lines.append(INDENT * piece.depth + piece.text)
            position = piece.end
    lines += _spaced(_between(source, position, len(source.text), lines), _Printed([], 0, 0), open_blocks)
    text = "\n".join(line for line, same in groupby(lines) for _ in (same if line else [line])).strip("\n")
    return f"{text}\n" if text else ""


def _between(source: Source, start: int, end: int, lines: list[str]) -> list[tuple[int, str]]:
    """The indent and comment of each line in a gap. A comment that ends a line of rules joins the last of `lines`."""
    gap = source.text[start:end].split("\n")
    if lines and (comment := _comment(gap.pop(0))):
        lines[-1] += f"  {comment}"
    if gap and not _comment(gap[-1]):
        gap.pop()
    return [(len(line.partition("#")[0].expandtabs(4)), _comment(line)) for line in gap]


def _comment(text: str) -> str:
    return next((token.text.rstrip() for token in tokenize(text, 0, len(text)) if token.kind == "comment"), "")


def _spaced(between: list[tuple[int, str]], below: _Printed, open_blocks: list[_Printed]) -> list[str]:
    """A comment stands level with the line below it, unless it is indented as the end of a block above."""
    lines = []
    for indent, comment in between:
        inner = (block.depth for block in open_blocks[below.depth :] if block.written_indent <= indent)
        lines.append(comment and INDENT * max(inner, default=below.depth) + comment)
    if below.depth == len(open_blocks):  # a block's first line follows its heading directly
        while lines and not lines[0]:
            lines.pop(0)
    if below.set_apart:
        heading = len(lines)
        while heading and lines[heading - 1].startswith("#"):
            heading -= 1
        lines.insert(heading, "")
    return lines
