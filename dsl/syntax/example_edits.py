"""Rewrites one part of an example in the text of its file. All other lines stay as they are.

Each function gives the file's new text. What it writes is laid out by the formatter.
"""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from ..source import Source, Span
from . import statements as s
from .formatter import format_source
from .layout import INDENT
from .pasted import between_bars
from .tokens import quoted

_ANY_EXAMPLE = 'example "" on 2000-01-01'
_LINE_BREAK = re.compile(r"\s*[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff][\s\x00-\x1f]*")
_ORDER = ("like", "set", "given", "apply", "expect")


class TableRow(NamedTuple):
    cells: tuple[str, ...]
    """As they are written between bars."""
    origin: int | None = None
    """The place of the row that it replaces, whose comments it keeps. The header is at 0."""


def single_line(text: str) -> str:
    """A rule file has no way to write a line break inside a cell or a name, so each becomes a space."""
    return unicodedata.normalize("NFC", _LINE_BREAK.sub(" ", text)).strip()


def cell_source(text: str) -> str:
    """Any text as a cell between bars."""
    return between_bars(single_line(text))


def heading_line(name: str, on: datetime.date) -> str:
    return f"example {quoted(single_line(name))} on {on.isoformat()}"


def table_lines(opening: str, rows: Sequence[Sequence[str]]) -> list[str]:
    """`opening` is a line such as `given prices`. The cells are as they are written between bars."""
    return [opening, *(INDENT + _row_line(cells) for cells in rows)]


def comment_above(span: Span) -> list[str]:
    """The lines of the comment that stands right above, without their `#`. Authors show their working there."""
    return [span.source.line(number).strip().lstrip("# ") for number in range(_first_line(span), span.line)]


def with_heading(example: s.Example, name: str, on: datetime.date) -> str:
    return _replaced(example.span, format_source(Source.of(heading_line(name, on))).strip())


def with_line(example: s.Example, part: s.Statement, line: str) -> str:
    """Replaces a `like`, a `set` or an expected message."""
    return _replaced(part.span, "\n".join(_laid_out([line], _margin(example))).lstrip())


def with_part(example: s.Example, lines: Sequence[str]) -> str:
    """Adds a statement after the others of its kind, in the usual order of an example."""
    rank = _ORDER.index(lines[0].split()[0])
    words = [(part.span.text.split()[0], part) for part in example.body]
    earlier = [part for word, part in words if word in _ORDER[: rank + 1]]
    after = _last_line(earlier[-1]) if earlier else _end_line(example.span)
    return _spliced(example.span.source, after + 1, after, _laid_out(lines, _margin(example)))


def with_rows(example: s.Example, sample: s.Sample, rows: Sequence[TableRow]) -> str:
    """Replaces the header and the rows of a table. A row that is gone takes only the comment at its end with it."""
    source, old = sample.span.source, sample.children(s.Row)
    ends = [_end_line(each.span) for each in (sample, *old)]
    above = [_lines(source, end + 1, row.span.line - 1) for end, row in zip(ends, old, strict=False)]
    lines: list[str] = []
    passed = 0
    for cells, origin in rows:
        comment = ""
        if origin is not None and origin < len(old):
            lines += [line for block in above[passed : origin + 1] for line in block]
            passed, comment = origin + 1, _comment_after(old[origin])
        lines.append(f"{_row_line(cells)} {comment}")
    lines += [line for block in above[passed:] for line in block if line.strip()]
    laid_out = _laid_out(["apply", *(INDENT + line.strip() for line in lines)], _margin(example))
    return _spliced(source, ends[0] + 1, ends[-1], laid_out[1:])


def with_comment(example: s.Example, part: s.Statement, text: str) -> str:
    """Replaces the comment above a part."""
    lines = [f"{_margin(example)}# {line}" for line in map(single_line, text.splitlines()) if line]
    return _spliced(part.span.source, _first_line(part.span), part.span.line - 1, lines)


def without(statement: s.Statement, example: s.Example | None = None) -> str:
    """Removes an example, or a part of `example`, with the comment above it."""
    source, first, last = statement.span.source, _first_line(statement.span), _last_line(statement)
    is_first = first == 1 or (example is not None and statement is example.body[0] and first == example.span.line + 1)
    is_all = example is not None and len(example.body) == 1
    before, after = _lines(source, first - 1, first - 1), _lines(source, last + 1, last + 1)
    if before == [""] and after == [""]:
        first -= 1
    elif is_first and not is_all and after == [""]:
        last += 1
    return _spliced(source, first, last, [])


def with_copy(example: s.Example, name: str) -> str:
    """Adds a copy with another name after the example."""
    source, last = example.span.source, _last_line(example)
    heading = format_source(Source.of(heading_line(name, example.on.value))).strip()
    return _spliced(source, last + 1, last, ["", heading, *_lines(source, _end_line(example.span) + 1, last)])


def with_example(source: Source, text: str) -> str:
    """Adds an example at the end of the file."""
    return "\n\n".join(filter(None, [source.text.rstrip("\n"), format_source(Source.of(text))]))


def _row_line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _comment_after(row: s.Row) -> str:
    if row.is_pasted or not row.cells:
        return ""
    return row.span.source.text[row.cells[-1].span.end : row.span.end].partition("|")[2].strip()


def _laid_out(lines: Sequence[str], margin: str) -> list[str]:
    text = "\n".join([_ANY_EXAMPLE, *(INDENT + line for line in lines)])
    laid_out = format_source(Source.of(text)).split("\n")[1:-1]
    return [line and margin + line.removeprefix(INDENT) for line in laid_out]


def _margin(example: s.Example) -> str:
    """The indentation that the example's parts already have."""
    return _indentation(example.span.source.line(example.body[0].span.line)) if example.body else INDENT


def _indentation(line: str) -> str:
    return line[: len(line) - len(line.lstrip())]


def _end_line(span: Span) -> int:
    return span.source.position(span.end)[0]


def _first_line(span: Span) -> int:
    """That of the comment above the statement. One that is indented more ends the block above."""
    opening = _indentation(span.source.line(span.line)) + "#"
    above = takewhile(lambda number: span.source.line(number).startswith(opening), range(span.line - 1, 0, -1))
    return min(above, default=span.line)


def _last_line(statement: s.Statement) -> int:
    """That of its last part, or of the comments after it that are indented under it."""
    source = statement.span.source
    last = _last_line(statement.body[-1]) if statement.body else _end_line(statement.span)
    depth = len(_indentation(source.line(statement.span.line)))
    for number, line in enumerate([] if isinstance(statement, s.Row) else source.text.split("\n")[last:], last + 1):
        if line.lstrip().startswith("#") and len(_indentation(line)) > depth:
            last = number
        elif line.strip():
            break
    return last


def _lines(source: Source, first: int, last: int) -> list[str]:
    count = source.position(len(source.text))[0]
    return [source.line(number) for number in range(max(first, 1), min(last, count) + 1)]


def _replaced(span: Span, text: str) -> str:
    return span.source.text[: span.start] + text + span.source.text[span.end :]


def _spliced(source: Source, first: int, last: int, lines: Sequence[str]) -> str:
    """With `lines` in place of those from `first` to `last`, which are counted from 1."""
    old = source.text.removesuffix("\n").split("\n")
    return "".join(f"{line}\n" for line in (*old[: first - 1], *lines, *old[last:]))
