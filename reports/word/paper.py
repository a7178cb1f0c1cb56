"""Typesets formulas for paper, where nothing shows a label on hover: labels stand in place of names."""

import re
from collections.abc import Container, Iterable, Mapping
from itertools import product
from typing import Any

from attrs import evolve

from ...dsl.declared import Declared
from ...dsl.ir.types import TEXT
from ...dsl.schema import Label
from ...dsl.source import Source, Span
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from ..derivation.labelled import LabelledTypesetter
from ..methodology import mathml as m
from ..methodology.entries import Entry, EntryWriter
from ..methodology.mathml import Box
from ..methodology.names import Names
from ..methodology.typesetting import _ATOM, _SUM, LINE_WIDTH, Typesetter
from .equations import fits_page, with_lead

_LETTER_WIDTH = 1.36
"""A letter of an equation in Word or LibreOffice, as a multiple of a letter of the HTML page."""
_LONGEST_LABEL = 64
_LONGEST_BUILT_IN = 26
_ATTEMPTS = [(_LONGEST_LABEL, _LETTER_WIDTH), *product((_LONGEST_LABEL, 32, 20, 0), (1.5, 1.7, 2.0, 2.4))]
_ROOM_FOR_COMPARISON = 62
_READS_AS_FORMULA = re.compile(r"[+−=<>≤≥*·/;]| - |^[\W\d]*$")
_QUOTED = re.compile(r'"[^"]*"')


class PaperTypesetter(Typesetter):
    def __init__(
        self,
        names: Names,
        longest_label: int = _LONGEST_LABEL,
        letter_width: float = _LETTER_WIDTH,
        unwanted_labels: Container[str] = (),
    ) -> None:
        super().__init__(names)
        self._longest, self._letter_width, self._unwanted = longest_label, letter_width, unwanted_labels
        self._in_words = LabelledTypesetter(names)
        self.declared_labels: dict[str, Label | None] = {}
        """The labels of the names that the current statement declares."""
        self._value_labels: dict[tuple[Source, int], Mapping[str, str]] = {}
        self._names_by_label: dict[str, set[str]] = {}

    def shared_labels(self) -> set[str]:
        """Those that have stood for more than one name."""
        return {label for label, names in self._names_by_label.items() if len(names) > 1}

    def _on_paper(self, box: Box) -> Box:
        return box._replace(width=box.width * self._letter_width)

    def _titled(self, name: str, title: str) -> Box:
        """The name stays if its label is long, could be read as a formula, or is another name's too."""
        is_clear = len(title) <= self._longest and title not in self._unwanted and not _READS_AS_FORMULA.search(title)
        shown = title if is_clear else name
        self._names_by_label.setdefault(shown, set()).add(name)
        return self._on_paper(m.name(shown))

    def name(self, name: e.Name) -> Box:
        if self.names.is_constant(name):
            return self._on_paper(self._in_words.name(name))
        if self.names.unit(name):
            return self._on_paper(super().name(name))
        term = self.names.term(name)  # A recurrence's use of itself has none.
        return self._titled(name.text, term.title) if term else self.declared_name(name.text)

    def built_in(self, name: str) -> Box:
        """As derivations name it, if that is short."""
        box = self._in_words.built_in(name)
        return self._on_paper(box if box.width <= min(self._longest, _LONGEST_BUILT_IN) else super().built_in(name))

    def declared_name(self, name: str) -> Box:
        return self._titled(name, self.names.text(self.declared_labels.get(name)))

    def binding(self, binding: e.Binding, room: float = LINE_WIDTH) -> Box:
        if binding.value == binding.name:
            return self.name(binding.name)
        start = m.row(self.declared_name(binding.name.text), m.operator("="))
        return m.row(start, self.box(binding.value, room, _SUM))

    def label_values(self, span: Span, labels: Mapping[str, str]) -> None:
        """Says that the quoted texts in a stretch of a rule file are values of a choice with these labels."""
        if len(set(labels.values())) == len(labels):
            for quoted in _QUOTED.finditer(span.text):
                self._value_labels[span.source, span.start + quoted.start()] = labels

    def box(self, expression: e.Expression, room: float = LINE_WIDTH, at_least: int = 0) -> Box:
        if isinstance(expression, e.Membership):
            self._label_compared(expression.value, expression.options)
        elif isinstance(expression, e.Compare):
            self._label_compared(expression.operands[0], expression.operands[1:])
            room = max(room, _ROOM_FOR_COMPARISON)
        elif isinstance(expression, e.Text):
            labels = self._value_labels.get((expression.span.source, expression.span.start), {})
            return self._on_paper(
                self._literal(evolve(expression, value=labels.get(expression.value, expression.value)))
            )
        box = super().box(expression, room, at_least)
        if isinstance(expression, e.Attribute) and box.width > max(room, _ROOM_FOR_COMPARISON):
            base, step = self.box(expression.base, room, _ATOM), m.row(m.text("."), self.name(expression.name))
            return m.stack([*(base.lines or [base]), m.indented(step)])
        return box

    def _label_compared(self, subject: e.Expression, others: Iterable[e.Expression]) -> None:
        name = subject.name if isinstance(subject, e.Attribute) else subject
        term = self.names.term(name) if isinstance(name, e.Name) else None
        for other in others:
            if term and isinstance(other, e.Text):
                self.label_values(other.span, dict(term.values))


class PaperEntryWriter(EntryWriter):
    typesetter: PaperTypesetter

    def __init__(self, names: Names) -> None:
        super().__init__(names)
        self.typesetter = PaperTypesetter(names)

    def declared_name(self, name: str) -> Box:
        return self.typesetter.declared_name(name)

    def entry(self, declared: Declared[Any]) -> Entry:
        """A formula that does not fit the page is broken more often, then loses its longer labels, and last of all is
        left as rule text."""
        for longest_label, letter_width in _ATTEMPTS:
            entry = self._attempt(declared, PaperTypesetter(self.names, longest_label, letter_width))
            if shared := self.typesetter.shared_labels():
                entry = self._attempt(declared, PaperTypesetter(self.names, longest_label, letter_width, shared))
            if all(fits_page(with_lead(lead, math)) for lead, math in entry.lines):
                break
        else:
            entry = evolve(entry, lines=())
        self.typesetter = PaperTypesetter(self.names)
        return entry

    def _attempt(self, declared: Declared[Any], typesetter: PaperTypesetter) -> Entry:
        self.typesetter, typesetter.declared_labels = typesetter, self._declared_labels(declared)
        if isinstance(declared.statement, s.Decision):
            self._label_cells(declared.statement)
        return super().entry(declared)

    def _declared_labels(self, declared: Declared[Any]) -> dict[str, Label | None]:
        statement = declared.statement
        labels = {each.name.text: each.label for each in statement.walk() if isinstance(each, s.Let | s.Argument)}
        match statement:
            case s.Definition():
                labels.setdefault(statement.head.name.text, declared.label)
            case s.Function() | s.Range():
                labels.setdefault(statement.name.text, declared.label)
            case s.Decision():  # An argument with no label takes that of its choice.
                for each in (each for each in statement.arguments if not each.label):
                    choice = self.names.declared.choices.get(each.type.names[0].text) if each.type else None
                    labels[each.name.text] = choice.label if choice else None
            case s.Derived():
                columns = self.names.program.tables[statement.name.text].columns
                labels |= {name: each.label for name, each in columns.items()}
        return labels

    def _label_cells(self, decision: s.Decision) -> None:
        program, rows = self.names.program, decision.children(s.Row)[1:]
        choices = [program.choices.get(each.type.names[0].text, {}) if each.type else {} for each in decision.arguments]
        results = [*(row.cells[-1].span for row in rows), *(each.value.span for each in decision.children(s.Default))]
        results = [span for span in results if _QUOTED.fullmatch(span.text)]
        result_choice = program.choice_labels(evolve(TEXT, members=frozenset(span.text[1:-1] for span in results)))
        cells = [(cell.span, choice) for row in rows for cell, choice in zip(row.cells, choices, strict=False)]
        for span, choice in (*cells, *((span, result_choice) for span in results)):
            self.typesetter.label_values(span, {word: self.names.text(label, word) for word, label in choice.items()})
