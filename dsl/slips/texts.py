"""Slips in words and quoted texts: two alphabets in one word, and braces that nothing fills in."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress

from attrs import evolve

from ...messages import msg
from ..diagnostics import Diagnostic, Mistake
from ..functions import CONSTANTS
from ..ir.values import PLACEHOLDER
from ..source import Source, Span
from ..spelling import cyrillic, is_cyrillic, is_mixed, latin
from ..syntax import expressions as e
from ..syntax import statements as s
from ..syntax.parser import parse_expression
from ..syntax.tokens import STRING, tokenize

_SEARCHING = ("matches", "starts_with", "ends_with", "contains")
_LETTER = "[A-Za-z\u0400-\u04ff]"
_WORD = re.compile(f"{_LETTER}+")
_CODE = re.compile(f"{_LETTER}(?:{_LETTER}|[0-9])*")
_WITH_INDEX = re.compile("[А-ЯЁ][А-Яа-яЁё]*[ijknt]{1,2}")
"""A symbol of a Russian formula, such as РКi."""
_STRING = re.compile(f"{STRING}|#.*")
_GUID = re.compile("[0-9A-Fa-f]{8}(-[0-9A-Fa-f]+)+")
_NOTATION = re.compile(r"(?:[_^]|\\[a-z]+)(?:\{[^{}]*\})+")
"""Braces as TeX has them."""


def text_slips(
    statements: Iterable[s.Statement], names: Collection[str], sound_texts: Collection[str]
) -> Iterator[Diagnostic]:
    """`names` are those that the rulebook declares, and `sound_texts` those that may mix the alphabets.

    An example may hold wrong data on purpose, and is left alone.
    """
    told: set[str] = set()
    for top in statements:
        if isinstance(top, s.Example):
            continue
        local = (part.name.text for part in top.walk() if isinstance(part, s.Let | s.Argument))
        known = {*names, *CONSTANTS, *local}
        for statement in (part for part in top.walk() if isinstance(part, s.Statement)):
            parts = _own_parts(statement)
            yield from _in_formulas(parts, told, sound_texts)
            yield from _in_wordings(statement, parts, known)


def _own_parts(statement: s.Statement) -> list[e.Syntax]:
    parts = [each for part in statement.parts() if not isinstance(part, s.Statement) for each in part.walk()]
    for cell in statement.cells if isinstance(statement, s.Row) else ():
        with suppress(Mistake):
            parts += parse_expression(cell.span).walk()
            continue
        strings = (each for each in tokenize(cell.span.source.text, cell.span.start, cell.span.end))
        parts += [
            e.Text(Span(cell.span.source, each.start, each.end), each.text[1:-1])
            for each in strings
            if each.kind == "STRING"
        ]
    return parts


def _in_formulas(parts: list[e.Syntax], told: set[str], sound_texts: Collection[str]) -> Iterator[Diagnostic]:
    calls = [part for part in parts if isinstance(part, e.Call)]
    # What `replace` takes out is meant to be a wrong spelling, and a pattern may look for braces.
    removed = {each.span for call in calls if call.function.text == "replace" for each in call.arguments[1:-1]}
    patterns = {each.span for call in calls if call.function.text in _SEARCHING for each in call.arguments[1:]}
    for part in parts:
        if isinstance(part, e.Name) and part.text not in told:
            told.add(part.text)
            yield from _mixed_words(part.span, only_hidden=True)
        elif isinstance(part, e.Text) and part.span not in removed:
            if part.value not in sound_texts:
                yield from _mixed_words(part.span, only_hidden=False)
            braces = (each for each in PLACEHOLDER.finditer(part.span.text) if not _GUID.fullmatch(each[1]))
            if part.span not in patterns and (first := next(braces, None)):
                yield _unfilled(_within(part.span, first))


def _in_wordings(statement: s.Statement, parts: list[e.Syntax], names: Collection[str]) -> Iterator[Diagnostic]:
    """The texts that are for people: labels, remarks and messages."""
    if isinstance(statement, s.Since):
        return  # It repeats the name of an edition.
    values = {part.span.start for part in parts if isinstance(part, e.Text)}
    found = (each for each in _STRING.finditer(statement.span.text) if each[0].startswith('"'))
    strings = [span for each in found if (span := _within(statement.span, each)).start not in values]
    messages = [(part.message, part.span) for part in parts if isinstance(part, e.Failure)]
    if isinstance(statement, s.Assertion | s.Sentence) and statement.label:
        start = max((part.span.end for part in parts), default=statement.span.start)
        messages.append((statement.label, evolve(statement.span, start=start)))
    is_remark = isinstance(statement, s.Remark | s.Citation)
    for span in strings:
        if not is_remark:
            yield from _mixed_words(span, only_hidden=True)
        if not any(place.holds(span) for _, place in messages):
            plain = _NOTATION.sub(lambda match: " " * len(match[0]), span.text)
            braces = (each for each in PLACEHOLDER.finditer(plain) if _is_to_fill_in(each[1], names, is_remark))
            yield from (_unfilled(_within(span, each)) for each in braces)
    for label, place in messages:
        if any(re.search("[{}]", PLACEHOLDER.sub("", text)) for text in (label.ru, label.en)):
            message = msg("a brace in this message has no pair, or is doubled, and will be printed as it stands")
            hint = msg("Put one pair of braces around each formula to fill in, as in {example}.", example="{amount}")
            yield Diagnostic("braces", message, place, hint, severity="warning")


def _is_to_fill_in(text: str, names: Collection[str], is_remark: bool) -> bool:
    """Whether what stands in braces is a formula, unlike the set {1, 2}. In a label, words alone count too."""
    if not is_remark and re.fullmatch(r" *[^\W\d]\w\w[\w. ]*", text):
        return True
    with suppress(Mistake):
        parts = parse_expression(Span(Source.of(text), 0, len(text))).walk()
        return any(isinstance(part, e.Name) and part.text in names for part in parts)
    return False


def _within(span: Span, match: re.Match[str]) -> Span:
    return Span(span.source, span.start + match.start(), span.start + match.end())


def _unfilled(span: Span) -> Diagnostic:
    message = msg("nothing fills in `{braces}` here, so it stays in the text as it is written", braces=span.text)
    hint = msg(
        "Braces are filled in only in messages, such as those of `require`, `warn` and `error`. In a formula, name "
        "the column with no quotes or braces; to put values into a text, use `join`."
    )
    return Diagnostic("braces", message, span, hint, severity="warning")


def _mixed_words(span: Span, only_hidden: bool) -> Iterator[Diagnostic]:
    """A mixture is hidden if look-alike letters make it. One that shows, as in «VaRы», may be meant.

    A code in capitals, such as RU000A0JX0J2, is one word if its mixture is hidden, and several otherwise.
    """
    for code in _CODE.finditer(span.text):
        is_whole = code[0].isupper() and _in_one_alphabet(code[0])
        for match in [code] if is_whole else _WORD.finditer(span.text, *code.span()):
            if is_mixed(match[0]) and not (only_hidden and _WITH_INDEX.fullmatch(match[0])):
                right = _in_one_alphabet(match[0])
                if right or not only_hidden:
                    yield _mixed_word(_within(span, match), right)


def _in_one_alphabet(word: str) -> str | None:
    """The word with look-alikes from the alphabet of most of its letters, or else from the other."""
    is_mostly_latin = 2 * sum(map(is_cyrillic, word)) <= sum(map(str.isalpha, word))
    spellings = [latin(word), cyrillic(word)][:: 1 if is_mostly_latin else -1]
    return next((each for each in spellings if not is_mixed(each)), None)


def _mixed_word(span: Span, right: str | None) -> Diagnostic:
    word = span.text
    message = msg(
        'the word "{word}" mixes two alphabets: its Cyrillic letters are {cyrillic}, and its Latin ones {latin}',
        word=word,
        cyrillic=" ".join(filter(is_cyrillic, word)),
        latin=" ".join(letter for letter in word if letter.isalpha() and not is_cyrillic(letter)),
    )
    if right is None:
        hint = msg("Type it again in one keyboard layout.")
    elif right.isascii():
        hint = msg('Type it again in the English keyboard layout: "{word}".', word=right)
    else:
        hint = msg('Type it again in the Russian keyboard layout: "{word}".', word=right)
    return Diagnostic("alphabets", message, span, hint, severity="warning")
