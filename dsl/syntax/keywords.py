"""Tells a name from a keyword that is spelt alike, where the grammar would take either.

A word that the grammar expects as a keyword is read as one, except in the cases here. They let a rule file keep a name
that it had before the word became a keyword.
"""

from itertools import pairwise

from .lines import names_a_column
from .statements import Choice, Definition, Statement
from .tokens import Token

_AFTER_A_VALUE = {"such": "that", "for": "each", "ordered": "by"}
"""Keywords that can follow a formula, each with the word that must then come next."""
_AFTER_A_TABLE = (["weighted", "by"], ["ordered", "by"], ["so", "far"])
_BEFORE_A_TEXT = ("source", "edition", "since", "reading", "note", "example", "like", "otherwise", "require", "warn")


def begins_with_name(tokens: list[Token], above: Statement | None) -> bool:
    """Whether a statement's first word is a name. `above` is the statement that it is indented under."""
    if names_a_column(tokens):
        return True
    if tokens[0].text in ("amount", "cause", "caption"):
        return not _begins_report_line(tokens, above)
    return _is_value_of_choice(tokens)


def is_name(tokens: list[Token], at: int) -> bool:
    """Whether a word after the first is a name."""
    tests = (_is_replaced_column, _is_changed_row, _is_unit, _is_table_called_earlier)
    return any(test(tokens, at) for test in tests)


def _words(tokens: list[Token]) -> list[str]:
    return [token.text for token in tokens]


def _begins_report_line(tokens: list[Token], above: Statement | None) -> bool:
    """These words are usual names of columns and of values, so they are keywords only where nothing else fits."""
    is_sentence = tokens[0].text != "amount" and any(each.kind == "STRING" for each in tokens[1:])
    return isinstance(above, Definition) or (is_sentence and above is not None and not isinstance(above, Choice))


def _is_value_of_choice(tokens: list[Token]) -> bool:
    """A lone word, or one before a comma or a label."""
    if len(tokens) == 1:
        return tokens[0].text != "apply"
    return tokens[1].text == "," or (tokens[1].kind == "STRING" and tokens[0].text not in (*_BEFORE_A_TEXT, "clause"))


def _is_replaced_column(tokens: list[Token], at: int) -> bool:
    """As `check` is in `replace check = 1`."""
    return at == 1 and tokens[0].text == "replace" and names_a_column(tokens[1:])


def _is_changed_row(tokens: list[Token], at: int) -> bool:
    """As `add` is in `once accepted add[key].total += 1`."""
    words = _words(tokens[:4]) if at == 2 else []
    return words[:2] == ["once", "accepted"] and words[2] in ("add", "remove") and words[3:] in (["."], ["["], ["("])


def _is_unit(tokens: list[Token], at: int) -> bool:
    """As `for` is in `5 for`."""
    if tokens[at - 1].kind != "NUMBER":
        return False
    word, *following = _words(tokens[at : at + 2])
    if word == "descending":
        return ("ordered", "by") not in pairwise(_words(tokens[:at]))
    if word == "ordered" and following == ["by"] and tokens[0].text == "amount" and not names_a_column(tokens):
        before = _words(tokens[:at])  # Outside brackets, this `by` belongs to the `amount` line.
        return before.count("(") == before.count(")")
    return word == "from" or (word in _AFTER_A_VALUE and following != [_AFTER_A_VALUE[word]])


def _is_table_called_earlier(tokens: list[Token], at: int) -> bool:
    """`earlier` is a keyword only before a table's name."""
    if tokens[at].text != "earlier":
        return False
    words = _words(tokens[at + 1 : at + 3])
    return not words or tokens[at + 1].kind != "NAME" or words[0] in ("by", "where") or words in _AFTER_A_TABLE
