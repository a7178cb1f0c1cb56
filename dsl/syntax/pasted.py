"""Finds the rows of a table that is pasted from a spreadsheet into an example, with tabs between its cells.

A paste indents only its first line, or none, so its rows are known by their place and their look. A line that can be
read as a statement ends the table.
"""

import re
from collections.abc import Iterator, Sequence

from attrs import evolve

from ...messages import msg
from ..diagnostics import Diagnostic
from ..limits import LINE_LENGTH
from ..source import Source, Span
from .mistakes import STATEMENT_WORDS
from .statements import Cell, Row
from .tokens import Token, quoted, tokenize

# A spreadsheet quotes a cell that holds a tab or a line break, and doubles the quotes inside it.
# Quotes with both between them are rather those of two cells, in different rows.
_CELL = re.compile(r' *"((?:[^"\t]|""){0,2000}|(?:[^"\n]|""){0,2000})" *(?=[\t\n]|\Z)|[^\t\n]*')
_OF_EXAMPLE = re.compile(
    r'(given|expect) +\w+\s*(#.*)?$|apply *(#.*)?$|set +\w+ *=|(expect +\w+|example|like|note|reading) *"'
)
_DECLARES = re.compile(r"\w+(\s*\.\s*\w+)?(\s*\[[^\]\n]*\])?\s*(#.*\n\s*)*(:|->|→|=)")
# No `add` or `remove` statement can follow the rows of an example, so there those words are headings.
_FIRST_WORDS = set(STATEMENT_WORDS) - {"add", "remove"}
_INNER_WORDS = {*_FIRST_WORDS, "by", "uses", "and", "or", "not", "is", "if", "when", "otherwise"}


def opens_rows(tokens: Sequence[Token]) -> bool:
    """Whether a line of an example is `given TABLE`, `expect TABLE` or `apply`."""
    words = [token.text for token in tokens]
    names_table = len(words) == 2 and words[0] in ("given", "expect") and tokens[1].kind == "NAME"
    return words == ["apply"] or (names_table and words not in (["expect", "error"], ["expect", "warning"]))


def pasted_rows(source: Source, start: int, indent: int, problems: list[Diagnostic]) -> list[Row]:
    """The pasted rows, if any, from the line that begins at `start`. `indent` is that of the line that opens them."""
    line = source.line(source.position(start)[0])
    first = start + len(line) - len(line.lstrip())
    if not _is_header(source, first, line, indent):
        return []
    header = _row(source, first)
    rows = list(_rows_from(source, header.span.end + 1, indent, _indent(line)))
    width = len(header.cells)
    # Tabs that indent every row look like empty cells. They are those that the header has no room for.
    margin = max((len(row.cells) for row in rows), default=width) - width
    tabs = line.count("\t", 0, first - start)
    if rows and max(margin, 0) < tabs and not any(cell.text for row in rows for cell in row.cells[:tabs]):
        message = msg("the tabs before the rows of this table may be indentation, or may be empty cells")
        problems.append(Diagnostic("ambiguous", message, header.span, msg("Indent the whole block with spaces.")))
    if margin > 0 and not any(cell.text for row in rows for cell in row.cells[:margin]):
        rows = [evolve(row, cells=row.cells[margin:]) for row in rows]
    while not header.cells[width - 1].text and width > 1:
        width -= 1
    return [_fitted(row, width) for row in (header, *rows)]


def pasted_under_bars(source: Source, start: int, indent: int) -> list[Row]:
    """As `pasted_rows`, where the header and perhaps some rows are written between bars."""
    line = source.line(source.position(start)[0])
    if "\t" not in line.lstrip() or _is_statement(source, start + len(line) - len(line.lstrip()), line.strip()):
        return []
    return list(_rows_from(source, start, indent, _indent(line)))


def clipboard_rows(text: str) -> list[Row]:
    """The rows of a block of cells that was copied from a spreadsheet, and is all of `text`."""
    source, rows, start = Source.of(text), [], 0
    while start < len(source.text):
        rows.append(_row(source, start))
        start = rows[-1].span.end + 1
    return rows


def _indent(line: str) -> int:
    return len(line[: len(line) - len(line.lstrip())].expandtabs(4))


def _is_header(source: Source, start: int, line: str, indent: int) -> bool:
    text = line.strip()
    if text.startswith("|") or _OF_EXAMPLE.match(text):
        return False
    return _indent(line) > indent or not _is_statement(source, start, text)


def _is_statement(source: Source, start: int, text: str) -> bool:
    """Three words in a row, with no sign or keyword after the first, are no statement."""
    first, *others = tokenize(text, 0, len(text)) or [Token("sign", text, start, start)]
    words = [token for token in others if token.kind != "comment"]
    if len(words) > 1 and all(token.kind == "NAME" and token.text not in _INNER_WORDS for token in words):
        return "\t" not in text and first.text in _FIRST_WORDS
    return first.text in _FIRST_WORDS or bool(first.kind == "NAME" and _DECLARES.match(source.text, start))


def _rows_from(source: Source, start: int, indent: int, first_indent: int) -> Iterator[Row]:
    follows_directly = True
    while start < len(source.text):
        line = source.line(source.position(start)[0])
        text = line.strip()
        if not text or (text.startswith("#") and not re.match(r"#[^\s#]\S*\t", text)):  # but #N/A is a cell
            follows_directly = follows_directly and bool(text)
            start += len(line) + 1
            continue
        if len(line) > LINE_LENGTH or text.startswith("|") or _OF_EXAMPLE.match(text):
            return
        has_tab = "\t" in line.lstrip()
        is_misplaced = not follows_directly or (_indent(line) == indent != first_indent and line[0] != "\t")
        looks_like_statement = (not has_tab or not follows_directly) and _is_statement(
            source, start + line.index(text), text
        )
        if looks_like_statement or (is_misplaced and not has_tab):
            return
        row = _row(source, start + len(line) - len(line.lstrip(" ")))
        yield row
        start, follows_directly = row.span.end + 1, True


def _row(source: Source, start: int) -> Row:
    cells, at = [], start
    while match := _CELL.match(source.text, at):
        value = match[0] if match[1] is None else re.sub(r"\s*[\t\n]\s*", " ", match[1].replace('""', '"'))
        first = at + len(match[0]) - len(match[0].lstrip())
        cells.append(Cell(Span(source, first, first + len(match[0].strip())), between_bars(value.strip())))
        at = match.end() + 1
        if not source.text.startswith("\t", match.end()):
            break
    return Row(Span(source, start, at - 1), tuple(cells), is_pasted=True)


def between_bars(value: str) -> str:
    """The cell as it is written between bars, where quotes have a meaning."""
    is_plain = "|" not in value and not ('"' in value and (value[0] == '"' or value.count('"') % 2 or "\\" in value))
    return value if is_plain else quoted(value)


def _fitted(row: Row, width: int) -> Row:
    """An editor may drop the tabs at the end of a line, and a selection may take in empty columns."""
    end = Span(row.span.source, row.span.end, row.span.end)
    is_spaced_out = len(row.cells) == 1 and "  " in row.cells[0].text  # typed with spaces in place of tabs
    if is_spaced_out or any(cell.text for cell in row.cells[width:]):
        return row
    return evolve(row, cells=(*row.cells, *[Cell(end, "")] * width)[:width])
