"""Names a syntax error by the mistake that most likely caused it."""

import re
import unicodedata
from collections.abc import Collection
from itertools import pairwise

from ...messages import NO_MESSAGE, Message, bilingual, joined, msg, verbatim
from ..diagnostics import Mistake, with_or
from ..foreign import KEYWORDS, STATEMENTS
from ..source import Source, Span
from ..spelling import LOOK_ALIKES, latin, nearest
from .tokens import Token

STATEMENT_WORDS = (
    *("rulebook", "source", "edition", "since", "clause", "reading", "note", "unit", "choice", "parameter"),
    *("optional", "input", "extend", "table", "axis", "from", "unused", "key", "given", "check", "let", "function"),
    *("decision", "otherwise", "require", "warn", "operation", "change", "once", "output", "total", "chart"),
    *("example", "like", "set", "expect", "apply", "add", "remove"),
)
REMAINDER = msg(
    "A remainder is `a - b * floor(a / b)`. To use it often, declare `function mod(a, b) = a - b * floor(a / b)`."
)
FOREIGN_SIGNS = {
    "mod": REMAINDER,
    "==": msg("Equality is written `=`."),
    "!=": msg("Inequality is written `<>`."),
    "**": msg("A power is written `^`."),
    "&&": msg("Write `and`."),
    "&": msg("Write `and` between two conditions, and `join(a, b)` for two texts."),
    "||": msg("Write `or`."),
    "!": msg("Write `not`."),
    ";": msg("Arguments are separated by commas, and a statement ends with its line."),
    "%": msg("Write the per cent sign straight after its number: 15%."),
    "=>": msg("At least is written `>=`."),
    "=<": msg("At most is written `<=`."),
    "{": msg("Braces stand only inside a message. A block is shown by indenting it."),
    "between": msg("A range is written as a chain: 1 <= x <= 3."),
    "—": msg("A minus is written `-`."),
    **dict.fromkeys("'«»“”„‘’", msg('A text stands in straight double quotes: "like this".')),
}
FOREIGN_PHRASES = {
    ("is", "not"): msg("Write `is present` or `is empty`."),
    ("is", "null"): msg("Write `is empty`."),
    ("in", "("): msg('A list stands in square brackets: ["a", "b"].'),
}
_OTHER_DATE = re.compile(r"\d{4}([-–−\u2011./])\d\d?\1\d\d?\b|\d\d?([-./])\d\d?\2(19|20)\d\d\b")
CHOICE = msg("A choice is written: if condition then a else b.")
DATE_ORDER = msg("Write year-month-day: 2024-06-28.")
DATE_OR_ARITHMETIC = msg(
    "Write year-month-day with plain hyphens: 2024-06-28. For arithmetic, put spaces around the signs."
)
DECLARE_ANEW = msg('To declare it anew, write it under `since "EDITION"`, with no `replace`.')
DIGIT_GROUPS = msg("Group digits with underscores: 1_000_000.")
ONE_A_LINE = msg('Indent each new value of a choice on a line of its own: name "label".')
STRAY_LABEL = msg("A label stands at the end of its statement, or on the next line, indented deeper.")
PART_ENDS = msg(
    "`part` takes the first and the last position, where a spreadsheet takes a length. "
    "Three characters from the sixth are `part(text from 6 to 8)`."
)
CALENDAR = msg(
    "A calendar is a table, not its column of dates. Write `holidays` if all its rows are days off, "
    "and `holidays.working` if a flag of that name marks the working days among them."
)
LAST_ROWS = msg(
    "`over last` is for an axis. In a table, number the rows in a column, "
    "`n = rank(over table by group ordered by day)`, "
    "and take the last five as `over table by group where this(n) - 5 < n <= this(n)`."
)
_FOR_EACH = msg("Rows are generated in this form: from TABLE where … for each n from 1 to 12.")
_KINDS = {
    "NAME": msg("a name"),
    "NUMBER": msg("a number"),
    "STRING": msg("a text in quotes"),
    "DATE": msg("a date such as 2024-06-28"),
}


def syntax_mistake(source: Source, tokens: list[Token], at: int, expected: Collection[str]) -> Mistake:
    """`at` is the token that the parser could not take, or the number of tokens if the statement ended early."""
    ended = at == len(tokens)
    token = tokens[at - ended]
    span = Span(source, token.start, token.end)
    message = (
        msg("the statement stops short here") if ended else msg("`{token}` is not expected here", token=token.text[:40])
    )
    words = [token.text for token in tokens]
    if at == 1 and tokens[0].kind == "NAME" and words[0] not in STATEMENT_WORDS:
        word = STATEMENTS.get(words[0].lower()) or nearest(words[0], STATEMENT_WORDS)
        if word:
            span = Span(source, tokens[0].start, tokens[0].end)
            hint = joined([msg("Did you mean `{name}`?", name=word), LOOK_ALIKES if latin(words[0]) == word else None])
            return Mistake("syntax", msg("no statement begins with `{word}`", word=words[0]), span, hint)
    if not ended and not token.text[0].isprintable():
        english = unicodedata.name(token.text[0], "control character").lower()
        name = bilingual("мягкий перенос" if english == "soft hyphen" else "служебный символ", english)
        hint = msg("Delete it, or type this part of the line again.")
        message = msg("there is an invisible sign here: U+{code:04X}, {name}", code=ord(token.text[0]), name=name)
        return Mistake("syntax", message, span, hint)
    if mistake := _foreign_keyword(source, tokens, at):
        return mistake
    return Mistake("syntax", message, span, _hint(tokens, words, at, expected))


def keyword_hint(word: str) -> Message:
    return msg("Write `{word}`: keywords are English, in small letters.", word=word)


def _foreign_keyword(source: Source, tokens: list[Token], at: int) -> Mistake | None:
    """A keyword in capitals or in Russian reads as a name, so the parser stops at it or soon after."""
    for token in tokens[: at + 1]:
        word = KEYWORDS.get(token.text.lower(), token.text)
        is_near = token in tokens[max(at - 1, 0) : at + 1] or source.text.startswith("(", token.end)
        if word != token.text and is_near:
            hint = CHOICE if word == "if" else keyword_hint(word)
            message = msg("`{token}` is not a keyword", token=token.text)
            return Mistake("syntax", message, Span(source, token.start, token.end), hint)
    return None


def misread_number(source: Source, tokens: list[Token]) -> Mistake | None:
    """Finds a decimal comma or a miswritten date. `max(x, 0,5)` and `2024-6-28` would parse, with another meaning."""
    for token in tokens:
        if token.kind == "NUMBER" and (date := _OTHER_DATE.match(source.text, token.start)):
            span = Span(source, *date.span())
            return Mistake("syntax", msg("a date is not written this way"), span, DATE_OR_ARITHMETIC)
    for left, comma, right in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if comma.text == "," and left.kind == right.kind == "NUMBER" and right.start == left.end + 1:
            hint = msg(
                "Write {left}.{right} for one number, or put a space after the comma for two.",
                left=left.text,
                right=right.text,
            )
            return Mistake("syntax", msg("this may be a decimal comma"), Span(source, left.start, right.end), hint)
    return None


def _is_between_operands(tokens: list[Token], at: int) -> bool:
    """After a number, a word may be a keyword that follows a percentage."""
    if not 0 < at < len(tokens) - 1:
        return False
    before, after = tokens[at - 1], tokens[at + 1]
    return after.kind == "NUMBER" or (before.kind != "NUMBER" and (after.kind == "NAME" or after.text == "("))


def _rows_hint(words: list[str], at: int, expected: Collection[str]) -> Message | None:
    """For a mistake in the words that choose, order or generate rows."""
    word, pairs = words[at] if at < len(words) else "", list(pairwise(words[:at]))
    if words[0] in ("from", "for") and "for" in words[:at] and "to" not in words[:at]:
        return _FOR_EACH
    if word in ("where", "with") and ("for", "each") in pairs and "(" not in words[:at]:
        return _FOR_EACH
    if ("for", "each") in pairs and not {"step", "by"}.isdisjoint(words[at - 1 : at + 1]):
        return msg("`for each` goes in steps of 1. Count the steps, and multiply in a column: `month = 3 * n`.")
    if word == "where" and words[0] == "from" and "with" in words[:at]:
        return msg("`where` comes before `with`: from table where … with …")
    if word in ("order", "sort", "sorted") and "ordered" in expected:
        return msg("Did you mean `{name}`?", name="ordered by")
    if word in ("asc", "ascending", "desc") and "descending" in expected:
        return msg("A sort key is ascending unless it ends in `descending`.")
    if word in ("where", "by", "so") and ("ordered", "by") in pairs:
        return msg("`ordered by` comes after `so far`, `by` and `where`.")
    if word in ("by", "ordered") and ("over", "last") in pairs:
        return LAST_ROWS
    if ("so", "far") in pairwise(words[max(at - 1, 0) : at + 2]) and "over" in words[:at]:
        return msg("`so far` stands straight after the table's name: `over table so far by … ordered by …`.")
    if word in ("where", "by") and "over" in expected:
        return msg("Name the table first, as in sum(column over table {word} …).", word=word)
    return None


def _hint(tokens: list[Token], words: list[str], at: int, expected: Collection[str]) -> Message:
    word = words[at] if at < len(words) else ""
    if word == "%" and _is_between_operands(tokens, at):
        return REMAINDER
    if word in FOREIGN_SIGNS:
        return FOREIGN_SIGNS[word]
    if hint := _rows_hint(words, at, expected):
        return hint
    if words[0] == "replace" and at == 2 and words[1] in ("parameter", "input", "table", "output", "choice"):
        return joined([msg("Only a formula, a function or a decision can be replaced."), DECLARE_ANEW])
    if word.startswith('"') and tokens[at].kind == "sign":
        return msg("This text has no closing quote on its line.")
    if at == 0 and word in ("+", "-", "*", "/", "^", "=", ")"):
        return msg("To continue the line above, indent this one deeper.")
    if word == "/" and at == 1 and tokens[0].kind == "STRING":
        return STRAY_LABEL
    if words[0] == "since" and at > 1:
        return msg("Put the statements on the next lines, indented under `since`.")
    if word and at and (hint := FOREIGN_PHRASES.get((words[at - 1], word))):
        return hint
    if at and tokens[at - 1].kind == "NUMBER" and re.match(r"\d{3}", word):
        return DIGIT_GROUPS
    if word == ":" and at == len(words) - 1:
        return msg("A block needs no colon: indent the lines under it.")
    if words[0] == "extend" and at > 1:
        return joined([msg("Only the name of a table or of a choice follows `extend`: extend NAME."), ONE_A_LINE])
    if word == "," and ("if", "(") in pairwise(words[:at]):
        return CHOICE
    if word == "if" or (at and words[at - 1] == "if" and "then" not in expected and word):
        return msg("Inside a larger formula, put `if … then … else …` in brackets.")
    if word and tokens[at].kind == "NAME" and (close := nearest(word, filter(str.islower, expected))):
        return msg("Did you mean `{name}`?", name=close)
    if "then" in expected:
        return msg("An `if` needs `then` and `else`.")
    if "else" in expected and words.count("if") > words.count("else"):
        return msg("Every `if` needs an `else`: say what holds in the other case.")
    for closing in ")]":
        if closing in expected and not word:
            return msg("A closing `{closing}` is missing.", closing=closing)
    if word in (")", "]") and words.count("(") + words.count("[") < words.count(")") + words.count("]"):
        return msg("This bracket closes nothing.")
    if "NUMBER" in expected and "NAME" in expected:
        return msg("A value must come next: a number, a name or a formula in brackets.")
    if "+" in expected:
        return msg("An operator may be missing before it.")
    options = sorted(_KINDS.get(each, verbatim(f"`{each}`")) for each in expected if each not in ("$END", "CLAUSE"))
    return msg("Expected {options}.", options=with_or(options)) if 0 < len(options) <= 6 else NO_MESSAGE
