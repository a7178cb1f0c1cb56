"""How the summaries and pages of a comparison put things."""

import re
from difflib import SequenceMatcher

from attrs import frozen

from ...dsl.clauses import cite
from ...dsl.ir.program import Program
from ...dsl.ir.types import Type
from ...dsl.schema import Label, Language
from ...runtime.impact.changes import Change
from ...texts import shortened
from ..formatting import Formatter

KINDS = {
    "formula": Label("формула", "formula"),
    "check": Label("проверка", "check"),
    "default": Label("значение по умолчанию", "default"),
    "input": Label("входной столбец", "input column"),
    "parameter": Label("параметр", "parameter"),
    "function": Label("функция", "function"),
    "decision": Label("таблица решений", "decision"),
    "table": Label("таблица", "table"),
    "operation": Label("операция", "operation"),
    "requirement": Label("требование к данным", "requirement"),
    "output": Label("выходная таблица", "output"),
    "unit": Label("единица", "unit"),
    "choice": Label("перечисление", "choice"),
}
STATUSES = {
    "changed": Label("изменено", "changed"),
    "added": Label("добавлено", "added"),
    "removed": Label("удалено", "removed"),
}
MOST_LINES = 40
_LONGEST_LINE = 1500
_WORD = re.compile(r'"[^"\n]*"|[\d.]+%?|\w+|\s+|.')


def side_name(program: Program) -> str:
    return f"{program.name}@{program.edition.name}" if program.edition else program.name


def signed(write: Formatter, amount: float, type: Type) -> str:
    return ("+" if amount > 0 else "") + write.value(amount, type)


def describe(change: Change, lang: Language) -> str:
    clause = change.latest.clause
    where = [cite(clause.number, lang=lang)] if clause else []
    return ", ".join([f"{KINDS[change.kind].text(lang)}: {STATUSES[change.status].text(lang)}", *where])


def differing_lines(change: Change) -> tuple[list[str], list[str]]:
    """The lines that only the old side has, and those that only the new one has."""
    old, new = (list(side.lines) if side else [] for side in (change.old, change.new))
    if sorted(old) == sorted(new):
        return old, new
    in_both = set(old) & set(new)
    return [line for line in old if line not in in_both], [line for line in new if line not in in_both]


@frozen
class Stretch:
    text: str
    differs: bool


def marked(change: Change) -> tuple[list[Stretch], list[Stretch]]:
    """Each side's text in stretches. Of a long declaration only the lines that differ are given."""
    sides = [list(side.lines) if side else [] for side in (change.old, change.new)]
    if max(map(len, sides)) > MOST_LINES:
        sides = [[*lines[:MOST_LINES], "…"] if lines else [] for lines in differing_lines(change)]
    old, new = (_WORD.findall("\n".join(shortened(line, _LONGEST_LINE) for line in lines)) for lines in sides)
    steps = SequenceMatcher(None, old, new, autojunk=len(new) > _LONGEST_LINE).get_opcodes()
    both = bool(old and new)
    return (
        [Stretch("".join(old[start:end]), both and tag != "equal") for tag, start, end, _, _ in steps if end > start],
        [Stretch("".join(new[start:end]), both and tag != "equal") for tag, _, _, start, end in steps if end > start],
    )
