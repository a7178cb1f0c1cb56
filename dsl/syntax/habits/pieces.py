"""Cuts a statement into pieces, and mends those that are wrong wherever they stand: quotes, dates, numbers, signs."""

import re
from collections.abc import Iterator
from decimal import Decimal

from attrs import evolve

from ....messages import Message, msg
from ....records import frozen
from ...foreign import FUNCTIONS, POWERS_OF_TEN, SPREADSHEET_FUNCTIONS
from ...source import Span
from ..mistakes import DATE_OR_ARITHMETIC, DATE_ORDER, DIGIT_GROUPS, FOREIGN_SIGNS
from ..tokens import TOKEN, TYPOGRAPHIC

GAP = "…"
"""Stands for a part that only the formula's author can fill in."""

_DOTTED_FUNCTIONS = "|".join(re.escape(name) for name in (*FUNCTIONS, *SPREADSHEET_FUNCTIONS) if "." in name)
_CELL = r"\$?[A-Z]{1,3}\$?[0-9]{1,7}"
_HABIT = re.compile(
    rf"""
      (?P<quoted>«(?:[^«»\n]|«[^«»\n]*»)*» | [“„”][^“”"\n]*[“”"] | ['‘][^'’\n]*['’](?!!) | "[^"”»\n]*[”»](?!.*"))
    | (?P<day_first>[0-9]{{1,2}}\.[0-9]{{1,2}}\.(?:[0-9]{{4}}|[0-9]{{2}})\b (?:[^\S\n]г\b\.?)?)
    | (?P<year_first>[0-9]{{4}}(?P<dash>[-–−\u2011./])[0-9]{{1,2}}(?P=dash)[0-9]{{1,2}}\b)
    | (?P<grouped>[0-9]{{1,3}}(?:[^\S\n][0-9]{{3}})+(?![0-9])(?:\.[0-9]+)?%?)
    | (?P<cells>(?:\w+|'[^'\n]*')!{_CELL}(?::{_CELL})? | {_CELL}:{_CELL}\b | (?=[A-Z]*\$){_CELL}\b)
    | (?P<function>(?i:{_DOTTED_FUNCTIONS})(?=\())
    """,
    re.VERBOSE,
)
_SIGNS = {"==": "=", "!=": "<>", "**": "^", "=>": ">=", "=<": "<=", "—": "-"}
CELL_ADDRESS = re.compile(_CELL)
NO_CELLS = msg("A formula is written for one row, and names its columns. There are no cell addresses.")
DECIMAL_POINT = msg("Decimals take a point: 0.5.")


@frozen
class Piece:
    kind: str
    """That of a token; or `brackets`, for a bracket with all that it holds; or `term`, for a rewritten call."""
    text: str
    start: int
    end: int
    is_spaced: bool
    """Whether a space stands before it."""
    notes: tuple[Message, ...] = ()
    """What was mended in it."""

    def mended(self, text: str, note: Message, kind: str = "") -> "Piece":
        return evolve(self, kind=kind or self.kind, text=text, notes=(*self.notes, note))

    def taking(self, other: "Piece", text: str, note: Message) -> "Piece":
        """One piece in place of this and all up to the other."""
        return evolve(self, text=text, end=other.end, notes=(*self.notes, *other.notes, note))


def pieces_of(span: Span) -> Iterator[Piece]:
    """Without comments and line breaks."""
    text, at, last_end = span.source.text, span.start, span.start
    while at < span.end:
        match = _HABIT.match(text, at, span.end) or TOKEN.match(text, at, span.end)
        if match and match.lastgroup not in ("space", "comment"):
            yield _mended(Piece(match.lastgroup or "", match[0], at, match.end(), at > last_end))
            last_end = match.end()
        at = match.end() if match else at + 1


def _mended(piece: Piece) -> Piece:
    text = piece.text
    match piece.kind:
        case "quoted":
            return piece.mended('"' + text[1:-1].replace('"', '\\"') + '"', FOREIGN_SIGNS["«"], "STRING")
        case "day_first" | "year_first":
            year, month, day = re.findall("[0-9]+", text)[:: -1 if piece.kind == "day_first" else 1]
            date = f"{'20' * (len(year) == 2)}{year}-{month:0>2}-{day:0>2}"
            note = DATE_ORDER if "." in text else DATE_OR_ARITHMETIC
            return evolve(piece, kind="DATE") if date == text else piece.mended(date, note, "DATE")
        case "grouped":
            return piece.mended(re.sub(r"\s", "_", text), DIGIT_GROUPS, "NUMBER")
        case "cells":
            return piece.mended(GAP, NO_CELLS, "NAME")
        case "function":
            return evolve(piece, kind="NAME")
    if text in _SIGNS:
        return piece.mended(_SIGNS[text], FOREIGN_SIGNS[text])
    return evolve(piece, text=TYPOGRAPHIC.get(text, text))


def with_suffix(number: Piece, suffix: Piece) -> Piece | None:
    """The number with a `%` or a word such as `млн` that stands apart after it."""
    if number.kind != "NUMBER" or not re.fullmatch(r"[0-9_.]{1,25}", number.text):
        return None
    if suffix.text == "%":
        return number.taking(suffix, f"{number.text}%", FOREIGN_SIGNS["%"])
    if power := POWERS_OF_TEN.get(suffix.text.lower()):
        whole = format(Decimal(number.text.replace("_", "")).scaleb(power).normalize(), ",f").replace(",", "_")
        return number.taking(suffix, whole, msg("Write the number in full."))
    return None
