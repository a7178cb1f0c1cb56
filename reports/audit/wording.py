"""Phrases that several parts of the report share."""

from ...dsl.ir.program import Clause, Program
from ...dsl.schema import Language


def place_of(file: str, line: int, lang: Language) -> str:
    return f"{file}, {'строка' if lang == 'ru' else 'line'} {line}"


def clause_number(clause: Clause, lang: Language) -> str:
    word = "п.\u00a0" if lang == "ru" else "clause\u00a0"
    return f"{word}{clause.number}" if clause.number[:1].isdigit() else clause.number


def clause_title(clause: Clause, program: Program, lang: Language) -> str:
    """A clause of a rulebook that this one uses is numbered in another document, and so names that rulebook."""
    number = clause_number(clause, lang)
    return number if clause.rulebook == program.name else f"{clause.rulebook}, {number}"
