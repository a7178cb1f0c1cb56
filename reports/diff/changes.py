"""The changes between two versions of the rules, worded for the diff and for a sweep of diffs."""

import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from functools import partial
from itertools import takewhile

from attrs import frozen

from ...dsl.ir.program import Program
from ...dsl.schema import Label, Language
from ...dsl.syntax import statements as s
from ...dsl.translations import without_english
from ...runtime.impact.catalogue import Catalogue
from ...runtime.impact.changes import Change, Wording
from ...runtime.impact.meaning import has_ordered_lines
from ...runtime.rulebook import built_in_name
from ...texts import shortened
from ..formatting import SHORT_TEXT, Locale
from ..methodology.entries import Entry, EntryWriter
from ..methodology.names import Names
from .naming import rule_clause, rule_title

_MASCULINE, _FEMININE, _NEUTER = range(3)
_KINDS = {
    "formula": (Label("формула", "formula"), _FEMININE),
    "check": (Label("проверка", "check"), _FEMININE),
    "default": (Label("значение по умолчанию", "default"), _NEUTER),
    "input": (Label("входной столбец", "input column"), _MASCULINE),
    "parameter": (Label("параметр", "parameter"), _MASCULINE),
    "function": (Label("функция", "function"), _FEMININE),
    "decision": (Label("таблица решений", "decision table"), _FEMININE),
    "table": (Label("таблица", "table"), _FEMININE),
    "operation": (Label("операция", "operation"), _FEMININE),
    "requirement": (Label("условие к данным", "requirement"), _NEUTER),
    "output": (Label("выходная таблица", "output"), _FEMININE),
    "unit": (Label("единица измерения", "unit"), _FEMININE),
    "choice": (Label("перечень", "choice"), _MASCULINE),
}
_EFFECT = (Label("действие операции", "action of an operation"), _NEUTER)
_PARTICIPLES = {
    "changed": ("изменён", "изменена", "изменено"),
    "added": ("добавлен", "добавлена", "добавлено"),
    "removed": ("удалён", "удалена", "удалено"),
}
CHANGES_SHOWN = 150
MOST_LINES = 40
_LONGEST_LINE = 1500
_WORD = re.compile(r'"[^"\n]*"|[\d.]+%?|\w+|\s+|.')


def side_name(program: Program) -> str:
    return f"{program.name}@{program.edition.name}" if program.edition else program.name


def describe(change: Change, lang: Language) -> str:
    """Such as "changed formula"."""
    kind, gender = _EFFECT if isinstance(change.latest.declared.statement, s.Effect) else _KINDS[change.kind]
    return f"{_PARTICIPLES[change.status][gender] if lang == 'ru' else change.status} {kind.text(lang)}"


def change_title(change: Change, lang: Language) -> str:
    """Such as: Changed formula "Excess" (clause 3.9)."""
    locale, wording = Locale(lang), change.latest
    what, title = describe(change, lang).capitalize(), shortened(rule_title(change, locale), SHORT_TEXT)
    clause = f" ({rule_clause(change, lang)})" if wording.clause else ""
    if change.new and change.new.declared.original:
        book = change.new.declared.context.rulebook
        clause += locale.say(f", замена в методике {book}", f", as replaced by {book}")
    if not isinstance(wording.declared.statement, s.Assertion | s.Effect):
        return locale.say(f"{what} «{title}»{clause}", f'{what} "{title}"{clause}')
    # These have no name, and the label of a requirement is its message.
    owner = wording.declared.context.table
    table = wording.catalogue.program.tables[owner.text].title(lang) if owner else wording.declared.context.subject
    return f"{what}: {shortened(table, SHORT_TEXT)}{clause}" if table else f"{what}{clause}"


def _lines(change: Change, lang: Language) -> list[list[str]]:
    """Each side's rule text. In Russian it has no English labels, unless only they differ."""
    whole = [list(side.lines) if side else [] for side in (change.old, change.new)]
    russian = [list(map(without_english, lines)) for lines in whole]
    return russian if lang == "ru" and russian[0] != russian[1] else whole


def differing_lines(change: Change, lang: Language) -> tuple[list[str], list[str]]:
    """The lines that only one side has. Where it matters that lines have moved, all from the first that differs."""
    old, new = _lines(change, lang)
    in_both = set(old) & set(new)
    have_moved = [line for line in old if line in in_both] != [line for line in new if line in in_both]
    if have_moved and (has_ordered_lines(change.latest.declared.statement) or sorted(old) == sorted(new)):
        start = same_at_start(old, new)
        end = same_at_start(old[start:][::-1], new[start:][::-1])
        return old[start : len(old) - end], new[start : len(new) - end]
    if old == new:
        return old, new
    return [line for line in old if line not in in_both], [line for line in new if line not in in_both]


def same_at_start(old: Sequence[str], new: Sequence[str]) -> int:
    return sum(1 for _ in takewhile(bool, map(operator.eq, old, new)))


@frozen
class Fragment:
    text: str
    differs: bool


def marked(change: Change, lang: Language) -> tuple[list[Fragment], list[Fragment]]:
    """Each side's text, cut where it starts or stops differing. A long declaration gives only its differing lines."""
    sides = _lines(change, lang)
    if max(map(len, sides)) > MOST_LINES:
        sides = [[*lines[:MOST_LINES], "…"] if lines else [] for lines in differing_lines(change, lang)]
    old, new = (_WORD.findall("\n".join(shortened(line, _LONGEST_LINE) for line in lines)) for lines in sides)
    steps = SequenceMatcher(None, old, new, autojunk=len(new) > _LONGEST_LINE).get_opcodes()
    both = bool(old and new)
    return (
        [Fragment("".join(old[start:end]), both and tag != "equal") for tag, start, end, _, _ in steps if end > start],
        [Fragment("".join(new[start:end]), both and tag != "equal") for tag, _, _, start, end in steps if end > start],
    )


def by_importance(changes: Iterable[Change], moves: Mapping[str, int]) -> list[Change]:
    """First those that cause `moves`; then changed declarations before added and removed ones."""
    return sorted(changes, key=lambda change: (change.name not in moves, change.status != "changed"))


class _Typesetter:
    """Sets the changed declarations as the methodology's document does."""

    def __init__(self, lang: Language) -> None:
        self._lang = lang
        self._writers: dict[Catalogue, EntryWriter] = {}

    def entries(self, change: Change) -> list[tuple[str, Entry]]:
        """Each side's entry. None are given for a declaration that has no formula, or is too long."""
        sides = {side: wording for side, wording in (("old", change.old), ("new", change.new)) if wording}
        if any(len(each.lines) > MOST_LINES or len("".join(each.lines)) > _LONGEST_LINE for each in sides.values()):
            return []
        if all(each.declared.original for each in sides.values()):
            return []  # What has changed may be the original, which only the text shows.
        found = [(side, self._writer(each.catalogue).entry(each.declared)) for side, each in sides.items()]
        formulas = [(entry.lines, entry.grid) for _, entry in found]
        if formulas[1:] == formulas[:1]:
            return []  # What has changed stands outside the formula, as `once accepted` and a declared type do.
        return found if all(map(any, formulas)) else []

    def _writer(self, catalogue: Catalogue) -> EntryWriter:
        if catalogue not in self._writers:
            names = Names(catalogue.program, catalogue.declarations, self._lang)
            names.anchors = ()
            self._writers[catalogue] = EntryWriter(names)
        return self._writers[catalogue]


def _terms(entries: Sequence[tuple[str, Entry]]) -> list[tuple[str, str]]:
    """The names in the formulas of both sides, each with its label."""
    found = {entry.name.rpartition(".")[2]: entry.title for _, entry in entries if entry.title}
    for term in (term for _, entry in entries for term in entry.legend):
        found |= {name: title for name, title in ((term.name, term.title), *term.values) if title and title != name}
    return list(found.items())


def _place(wording: Wording, locale: Locale) -> str:
    return locale.place(built_in_name(wording.span.source) or wording.span.source.name, wording.span.line)


def change_context(changes: Sequence[Change], moves: dict[str, int], lang: Language) -> dict[str, object]:
    """What `changes.html` needs. `moves` counts the moves that each change causes."""
    shown = by_importance(changes, moves)[:CHANGES_SHOWN]
    return {
        "changes": shown,
        "change_count": len(changes),
        "moves_by_change": moves,
        "anchors": {change.name: f"change-{place}" for place, change in enumerate(shown)},
        "change_title": partial(change_title, lang=lang),
        "typeset": _Typesetter(lang).entries,
        "terms": _terms,
        "place": partial(_place, locale=Locale(lang)),
        "marked": partial(marked, lang=lang),
    }
