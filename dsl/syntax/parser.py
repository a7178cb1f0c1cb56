"""Parses a rule file. A broken statement is reported and skipped, so that one run shows every error."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import takewhile
from typing import Any

import lark
from attrs import evolve

from ...messages import msg
from ..diagnostics import Diagnostic, Mistake
from ..limits import DIAGNOSTICS, NESTING, STATEMENT_TOKENS
from ..source import Source, Span
from ..spelling import nearest
from . import keywords
from .builder import build, too_deep
from .expressions import Expression
from .habits.cures import cured, declared_in
from .habits.rewriting import OwnNames, may_be_foreign
from .lines import Line, split_lines
from .mistakes import misread_number, syntax_mistake
from .parsed_file import ParsedFile
from .parser_tables import ready_parser
from .statements import Cell, Choice, Decision, Members, Row, Statement
from .tokens import Token, tokenize, unquoted

_CELL = re.compile(r'\|((?:"(?:[^"\\]|\\.)*"|[^|])*)')


def parse(source: Source) -> ParsedFile:
    lines, problems = split_lines(source)
    is_cut = any(problem.code == "limit" for problem in problems)
    broken: set[str] = set()

    def statements(block: list[Line], above: Statement | None = None) -> Iterator[Statement]:
        for line in block:
            if len(problems) > DIAGNOSTICS:
                return
            try:
                if line.tokens:
                    statement = _parse_tokens(source, line.tokens, above=above)
                else:
                    statement = line.pasted or _row(line.span)
            except Mistake as mistake:
                problems.append(_statement_error(mistake.diagnostic, line))
                broken.update(_declared_words(line))
                list(statements(line.children))
            else:
                body = tuple(statements(line.children, statement))
                if _lacks_a_part(statement, line, body):
                    broken.update(_declared_words(line))
                elif isinstance(statement, Members):
                    yield from (*statement.members[:-1], evolve(statement.members[-1], body=body))
                else:
                    yield evolve(statement, body=body) if body else statement

    parsed = tuple(statements(lines))
    is_whole = not is_cut and len(problems) <= DIAGNOSTICS
    return ParsedFile(source, parsed, tuple(problems), frozenset(broken), is_whole, tuple(_clauses(lines)))


def _statement_error(error: Diagnostic, line: Line) -> Diagnostic:
    if not line.tokens:
        return error
    # To the end of the line, since a `#` inside «…» was taken for a comment.
    source, end = line.span.source, line.span.source.text.find("\n", line.span.end)
    return cured(
        error, Span(source, line.span.start, len(source.text) if end < 0 else end), "statement", _verify_statement
    )


def _clauses(block: list[Line]) -> Iterator[tuple[str, range]]:
    for line in block:
        if len(line.tokens) > 1 and line.tokens[1].kind == "CLAUSE":
            last = line
            while last.children:
                last = last.children[-1]
            yield line.tokens[1].text, range(line.span.end, last.span.end)
        yield from _clauses(line.children)


def parse_expression(span: Span) -> Expression:
    """A formula that stands inside a cell or a message."""
    try:
        return _parse_formula(span)
    except Mistake as mistake:
        mistake.diagnostic = cured(mistake.diagnostic, span, "formula", _parse_formula)
        raise


def _parse_formula(span: Span) -> Expression:
    return parse_expression_tokens(span, tokenize(span.source.text, span.start, span.end))


def _verify_statement(span: Span) -> None:
    _parse_tokens(span.source, tokenize(span.source.text, span.start, span.end))


def with_cure(error: Diagnostic, functions: frozenset[str], other_names: frozenset[str]) -> Diagnostic:
    """For an unknown name in a statement that parses, as `МАКС(a, b)` does. It may be a spreadsheet's word."""
    if not may_be_foreign(error.span.text.partition("(")[0].strip()):
        return error
    own = OwnNames(functions, other_names | declared_in(error.span.source).others)
    lines = _lines_of(error.span.source)
    line = None
    while lines := [each for each in lines if each.span.start <= error.span.start]:
        line, lines = lines[-1], lines[-1].children
    if line is None:
        return error
    if not line.tokens:
        return cured(error, _row(line.span).cells[-1].span, "formula", _parse_formula, own)
    try:
        _parse_tokens(line.span.source, line.tokens)
    except Mistake:  # A formula inside a message has a source of its own.
        return cured(error, line.span, "formula", _parse_formula, own)
    return cured(error, line.span, "statement", _verify_statement, own)


@lru_cache(maxsize=1)
def _lines_of(source: Source) -> list[Line]:
    return split_lines(source)[0]


def parse_expression_tokens(span: Span, tokens: list[Token]) -> Expression:
    lead = Token("NAME", "otherwise", span.start, span.start)
    value: Expression = _parse_tokens(span.source, [lead, *tokens], declares=False).value
    return value


def _declared_words(line: Line) -> Iterator[str]:
    for token in takewhile(lambda token: token.text not in ("=", ":", "->", "("), line.tokens[:5]):
        yield unquoted(token.text) if token.kind == "STRING" else token.text
    for child in line.children:
        yield from _declared_words(child)


def _lacks_a_part(statement: Statement, line: Line, body: tuple[Statement, ...]) -> bool:
    """Whether one of its rows, values, keys or sources did not parse. Checking the rest would give false errors."""
    parsed = {part.span.start for part in body}
    if all(child.pasted or child.span.start in parsed for child in line.children):
        return False
    lost = (child.tokens[0].text for child in line.children if child.tokens and child.span.start not in parsed)
    return isinstance(statement, Choice | Decision) or any(nearest(word, ("key", "from", "for")) for word in lost)


def _row(span: Span) -> Row:
    cells = []
    for match in _CELL.finditer(span.source.text, span.start, span.end):
        start = match.end(1) - len(match[1].lstrip())
        cells.append(Cell(Span(span.source, start, start + len(match[1].strip())), match[1].strip()))
    if cells[-1].text and not cells[-1].text.startswith("#"):
        raise Mistake("syntax", msg("a row ends with `|`"), cells[-1].span)
    return Row(span, tuple(cells[:-1]))


@cache
def _parser() -> tuple[lark.Lark, dict[str, str]]:
    parser = ready_parser()
    return parser, {terminal.pattern.value: terminal.name for terminal in parser.terminals}


def _check_size(source: Source, tokens: list[Token]) -> None:
    if len(tokens) > STATEMENT_TOKENS:
        span = Span(source, tokens[0].start, tokens[0].end)
        message = msg("a statement may hold {limit:,} words and signs", limit=STATEMENT_TOKENS)
        raise Mistake("limit", message, span, msg("Split it."))
    depth = 0
    for token in tokens:
        depth += (token.text in ("(", "[")) - (token.text in (")", "]"))
        if depth > NESTING:
            raise too_deep(Span(source, token.start, token.end))


def _parse_tokens(source: Source, tokens: list[Token], declares: bool = True, above: Statement | None = None) -> Any:
    _check_size(source, tokens)
    if mistake := misread_number(source, tokens):
        raise mistake
    parser, terminals = _parser()
    state: Any = parser.parse_interactive("")
    first_is_name = declares and keywords.begins_with_name(tokens, above)
    at = 0
    try:
        for at, token in enumerate(tokens):
            kind = token.kind
            if kind == "sign":
                kind = terminals.get(token.text, "unknown")
            elif kind == "NAME" and terminals.get(token.text) in state.choices():
                is_name = keywords.is_name(tokens, at) if at else first_is_name
                kind = kind if is_name else terminals[token.text]
            state.feed_token(lark.Token(kind, token.text, token.start, end_pos=token.end))
        at = len(tokens)
        tree = state.feed_eof()
    except lark.UnexpectedToken:
        spelling = {name: text for text, name in terminals.items()}
        expected = {spelling.get(name, name) for name in state.accepts()}
        raise syntax_mistake(source, tokens, at, expected) from None
    return build(tree, source)
