"""Names a syntax error by the mistake that most likely caused it."""

import re
import unicodedata
from collections.abc import Collection
from itertools import pairwise

from ..diagnostics import Mistake
from ..foreign import KEYWORDS
from ..source import Source, Span
from ..spelling import LOOK_ALIKES, latin, nearest
from .tokens import Token

STATEMENT_WORDS = (
    *("rulebook", "source", "edition", "since", "clause", "reading", "note", "unit", "choice", "parameter"),
    *("optional", "input", "extend", "table", "axis", "from", "unused", "key", "given", "check", "let", "function"),
    *("decision", "otherwise", "require", "warn", "operation", "change", "once", "output", "chart"),
    *("example", "like", "set", "expect", "apply"),
)
_FOREIGN_SIGNS = {
    "==": "Equality is written `=`.",
    "!=": "Inequality is written `<>`.",
    "**": "A power is written `^`.",
    "&&": "Write `and`.",
    "&": "Write `and`.",
    "||": "Write `or`.",
    "!": "Write `not`.",
    ";": "Arguments are separated by commas, and a statement ends with its line.",
    "%": "Write the per cent sign straight after its number: 15%.",
    "=>": "At least is written `>=`.",
    "=<": "At most is written `<=`.",
    "{": "Braces stand only inside a message. A block is shown by indenting it.",
    "between": "A range is written as a chain: 1 <= x <= 3.",
    "—": "A minus is written `-`.",
    **dict.fromkeys("'«»“”„‘’", 'A text stands in straight double quotes: "like this".'),
}
_HABITS = {
    ("is", "not"): "Write `is present` or `is empty`.",
    ("is", "null"): "Write `is empty`.",
    ("in", "("): 'A list stands in square brackets: ["a", "b"].',
}
_OTHER_DATE = re.compile(r"\d{4}([-–−\u2011./])\d\d?\1\d\d?\b|\d\d?([-./])\d\d?\2(19|20)\d\d\b")
_CHOICE = "A choice is written: if condition then a else b."
_KINDS = {"NAME": "a name", "NUMBER": "a number", "STRING": "a text in quotes", "DATE": "a date such as 2024-06-28"}


def syntax_mistake(source: Source, tokens: list[Token], at: int, expected: Collection[str]) -> Mistake:
    """`at` is the token that the parser could not take, or the number of tokens if the statement ended early."""
    ended = at == len(tokens)
    token = tokens[at - ended]
    span = Span(source, token.start, token.end)
    message = "the statement stops short here" if ended else f"`{token.text[:40]}` is not expected here"
    words = [token.text for token in tokens]
    if at == 1 and tokens[0].kind == "NAME" and words[0] not in STATEMENT_WORDS:
        word = nearest(words[0], STATEMENT_WORDS)
        if word:
            span = Span(source, tokens[0].start, tokens[0].end)
            hint = f"Did you mean `{word}`? {LOOK_ALIKES if latin(words[0]) == word else ''}".strip()
            return Mistake("syntax", f"no statement begins with `{words[0]}`", span, hint)
    if not ended and not token.text[0].isprintable():
        name = unicodedata.name(token.text[0], "control character").lower()
        hint = "Delete it, or type this part of the line again."
        return Mistake("syntax", f"there is an invisible sign here: U+{ord(token.text[0]):04X}, {name}", span, hint)
    if mistake := _foreign_keyword(source, tokens, at):
        return mistake
    return Mistake("syntax", message, span, _hint(tokens, words, at, expected))


def _foreign_keyword(source: Source, tokens: list[Token], at: int) -> Mistake | None:
    """A keyword in capitals or in Russian reads as a name, so the parser stops at it or soon after."""
    for token in tokens[: at + 1]:
        word = KEYWORDS.get(token.text.lower(), token.text)
        is_near = token in tokens[max(at - 1, 0) : at + 1] or source.text.startswith("(", token.end)
        if word != token.text and is_near:
            hint = _CHOICE if word == "if" else f"Write `{word}`: keywords are English, in small letters."
            return Mistake("syntax", f"`{token.text}` is not a keyword", Span(source, token.start, token.end), hint)
    return None


def misread_number(source: Source, tokens: list[Token]) -> Mistake | None:
    """`max(x, 0,5)` and `2024-6-28` would parse, with the wrong meaning."""
    for token in tokens:
        if token.kind == "NUMBER" and (date := _OTHER_DATE.match(source.text, token.start)):
            hint = "Write year-month-day with plain hyphens: 2024-06-28. For arithmetic, put spaces around the signs."
            return Mistake("syntax", "a date is not written this way", Span(source, *date.span()), hint)
    for left, comma, right in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if comma.text == "," and left.kind == right.kind == "NUMBER" and right.start == left.end + 1:
            hint = f"Write {left.text}.{right.text} for one number, or put a space after the comma for two."
            return Mistake("syntax", "this may be a decimal comma", Span(source, left.start, right.end), hint)
    return None


def _hint(tokens: list[Token], words: list[str], at: int, expected: Collection[str]) -> str:
    word = words[at] if at < len(words) else ""
    if word in _FOREIGN_SIGNS:
        return _FOREIGN_SIGNS[word]
    if word.startswith('"') and tokens[at].kind == "sign":
        return "This text has no closing quote on its line."
    if at == 0 and word in ("+", "-", "*", "/", "^", "=", ")"):
        return "To continue the line above, indent this one deeper."
    if words[0] == "since" and at > 1:
        return "Put the statements on the next lines, indented under `since`."
    if word and at and (habit := _HABITS.get((words[at - 1], word))):
        return habit
    if word == "where" and words[0] == "from" and "with" in words[:at]:
        return "`where` comes before `with`: from table where … with …"
    if word == "order" and words[0] == "output":
        return "Rows come in the order of their keys. For another order, derive a table with that figure as a key."
    if word in ("where", "by") and "over" in expected:
        return f"Name the table first, as in sum(column over table {word} …)."
    if at and tokens[at - 1].kind == "NUMBER" and re.match(r"\d{3}", word):
        return "Group digits with underscores: 1_000_000."
    if word == ":" and at == len(words) - 1:
        return "A block needs no colon: indent the lines under it."
    if word == "," and ("if", "(") in pairwise(words[:at]):
        return _CHOICE
    if word == "if" or (at and words[at - 1] == "if" and "then" not in expected and word):
        return "Inside a larger formula, put `if … then … else …` in brackets."
    if word and tokens[at].kind == "NAME" and (close := nearest(word, filter(str.islower, expected))):
        return f"Did you mean `{close}`?"
    if "then" in expected:
        return "An `if` needs `then` and `else`."
    if "else" in expected and words.count("if") > words.count("else"):
        return "Every `if` needs an `else`: say what holds in the other case."
    for closing in ")]":
        if closing in expected and not word:
            return f"A closing `{closing}` is missing."
    if word in (")", "]") and words.count("(") + words.count("[") < words.count(")") + words.count("]"):
        return "This bracket closes nothing."
    if "NUMBER" in expected and "NAME" in expected:
        return "A value must come next: a number, a name or a formula in brackets."
    if "+" in expected:
        return "An operator may be missing before it."
    options = sorted(_KINDS.get(option, f"`{option}`") for option in expected if option not in ("$END", "CLAUSE"))
    return f"Expected {' or '.join(options)}." if 0 < len(options) <= 6 else ""
