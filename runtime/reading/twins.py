"""Texts that look like one key and are two."""

from ...dsl.schema import Label
from ...dsl.spelling import latin

_PUNCTUATION = str.maketrans("«»“”„–—−‑Ё", '"""""----Е', "\u200b\u200e\u200f\xad\ufeff")


def skeleton(text: str) -> str:
    """What is left of a text without the differences that a reader, or a spreadsheet, does not see."""
    if text.isdigit():
        return text.lstrip("0") or "0"
    capitals = text.upper()
    if not capitals.isascii():
        capitals = latin(capitals.translate(_PUNCTUATION))
    return " ".join(capitals.split())


def difference(one: str, other: str) -> Label:
    if one.isdigit():
        return Label(
            "Они различаются ведущими нулями.",
            "The two differ in leading zeros, which a spreadsheet drops unless the column has the Text format.",
        )
    if one.upper() != other.upper() and latin(one.upper()) == latin(other.upper()):
        return Label(
            "Они различаются похожими русскими и латинскими буквами.",
            "The two differ in Cyrillic and Latin letters that look alike.",
        )
    return Label("Они различаются регистром, пробелами или знаками.", "The two differ in case, spaces or punctuation.")
