"""Parses a what-if: `table.column *= formula where condition`."""

from collections.abc import Iterator

from ...messages import joined, msg
from ...records import frozen
from ..diagnostics import Mistake
from ..source import Source, Span
from . import expressions as e
from .parser import parse_expression_tokens
from .tokens import Token, tokenize

OPERATORS = ("=", "+=", "-=", "*=", "/=")
_CLOSING_QUOTES = {"'": "'", "«": "»", "‘": "’", "“": "”", "„": "“"}
_MEANT_FOR_WHERE = ("where", "when", "где", "когда", "для")
_FORM = msg("Write TABLE.COLUMN, then =, +=, -=, *= or /=, then a formula, and if need be `where` and a condition.")


@frozen
class WrittenWhatIf:
    table: e.Name | None
    column: e.Name
    operator: str
    value: e.Expression
    where: e.Expression | None


def what_if_tokens(source: Source) -> list[Token]:
    """A text may also stand in single quotes or guillemets, because Windows shells drop double quotes."""
    return list(_tokens(source))


def _tokens(source: Source) -> Iterator[Token]:
    text, start = source.text, 0
    while True:
        for token in tokenize(text, start, len(text)):
            if token.kind == "sign" and token.text in _CLOSING_QUOTES:
                start = _text_end(source, token.start)
                inside = text[token.end : start - 1].replace("\\", "\\\\").replace('"', '\\"')
                yield Token("STRING", f'"{inside}"', token.start, start)
                break
            yield token
        else:
            return


def _text_end(source: Source, start: int) -> int:
    """Guillemets may nest, as they do in the names of companies."""
    opening, depth = source.text[start], 1
    for at in range(start + 1, len(source.text)):
        depth += -1 if source.text[at] == _CLOSING_QUOTES[opening] else source.text[at] == opening
        if not depth:
            return at + 1
    hint = msg("Close it with {quote}.", quote=_CLOSING_QUOTES[opening])
    raise Mistake("syntax", msg("this text has no closing quote"), Span(source, start, len(source.text)), hint)


def parse_what_if(source: Source) -> WrittenWhatIf:
    """`source` holds one line."""
    tokens, end = what_if_tokens(source), len(source.text)

    def span(first: int, last: int) -> Span:
        if first >= len(tokens):
            return Span(source, end, end)
        return Span(source, tokens[first].start, tokens[min(last, len(tokens) - 1)].end)

    words = [token.text for token in tokens]
    at = 3 if words[1:2] == ["."] else 1
    if len(tokens) < at or any(token.kind != "NAME" for token in tokens[:at:2]):
        raise Mistake("syntax", msg("a what-if begins with the column that it changes"), span(0, at - 1), _FORM)
    names = [e.Name(span(place, place), words[place]) for place in range(0, at, 2)]
    signs = 2 if words[at : at + 2] in (["*", "="], ["/", "="], ["+", "="], ["-", "="]) else 1
    operator = "".join(words[at : at + signs])
    if operator not in OPERATORS:
        rows = msg("Choose the rows with `where`, after the formula.") if operator == "[" else None
        raise Mistake("syntax", msg("the sign of the change is missing here"), span(at, at), joined([rows, _FORM]))
    if ";" in words and words[words.index(";") :][2:3] == ["."]:
        hint = msg("Give each change its own --what-if.")
        raise Mistake("syntax", msg("a what-if changes one column"), span(words.index(";"), len(words)), hint)
    first = at + signs
    split = _where_at(words, first)
    if split < len(words) and words[split] != "where":
        raise Mistake("syntax", msg("a what-if chooses its rows with `where`"), span(split, split), _FORM)
    value = parse_expression_tokens(span(first, split - 1), tokens[first:split])
    where = None if split == len(tokens) else parse_expression_tokens(span(split + 1, len(tokens)), tokens[split + 1 :])
    return WrittenWhatIf(names[0] if at == 3 else None, names[-1], operator, value, where)


def _where_at(words: list[str], start: int) -> int:
    """The place of the `where` that belongs to no aggregate, or of a word that was meant for it, or else the end."""
    depth, found = 0, len(words)
    for at in range(start, len(words)):
        depth += (words[at] in ("(", "[")) - (words[at] in (")", "]"))
        if depth == 0 and words[at] == "where":
            return at
        if depth == 0 and at > start and words[at].lower() in _MEANT_FOR_WHERE:
            found = min(found, at)
    return found
