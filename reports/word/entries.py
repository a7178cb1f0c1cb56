"""The statements of a rulebook as the paragraphs and tables of a Word document."""

from collections.abc import Iterable, Iterator, Sequence

from ..formatting import Locale
from ..methodology.entries import Entry, Note, Typeset
from ..methodology.inputs_outputs import InputField, Output
from ..methodology.names import Term
from .blocks import Block, Cell, Equation, Paragraph, Part, Run, Table, bullet, cell, code, paragraph, separated, strong
from .equations import as_plain_text, with_lead

_LINES_KEPT_TOGETHER = 6


def in_text(math: str) -> Part:
    """A formula inside a sentence or a cell. A simple one is plain text, which wraps and has the size around it."""
    text = as_plain_text(math)
    return Equation(math) if text is None else text


class EntryBlocks:
    def __init__(self, locale: Locale) -> None:
        self.locale, self.say = locale, locale.say

    def notes(self, notes: Iterable[Note], style: str = "Remark") -> Iterator[Paragraph]:
        for note in notes:
            yield paragraph(strong(f"{self.locale.remark_title(note.kind)}. "), note.text, style=style)

    def heading(self, entry: Entry, with_clause: bool = False) -> Iterator[Paragraph]:
        """The title, and a line in small print: the name, the kind of statement, its rows and its place."""
        title = ", ".join(filter(None, [entry.title, entry.unit])) if entry.title else entry.name
        kind = entry.kind if title else ""
        title = title or entry.kind[:1].upper() + entry.kind[1:]
        yield paragraph(title, style="Heading3", anchor=entry.anchor)
        details: list[Sequence[Part]] = [[code(entry.name)]] if entry.title and entry.name else []
        details += [[text] for text in (kind, entry.clause if with_clause else "") if text]
        if entry.for_operations:
            details.append([entry.for_operations])
        elif entry.table:
            table = entry.table.title or entry.table.name
            rows = self.say(f"для каждой строки таблицы «{table}»", f"for each row of “{table}”")
            details.append([Run(rows, link=entry.table.anchor)])
        if entry.edition and not with_clause:
            details.append([f"{self.say('с редакции', 'since edition')} {entry.edition}"])
        yield paragraph(*separated([*details, [entry.place]], " · "), style="SmallPrint", keep=True)

    def body(self, entry: Entry) -> Iterator[Block]:
        for place, (lead, math) in enumerate(entry.lines, 1):
            keep = place < min(len(entry.lines), _LINES_KEPT_TOGETHER) or bool(entry.message)
            yield paragraph(Equation(with_lead(lead, math)), style="Formula", keep=keep)
        if entry.grid:
            yield self.decision(entry.grid)
        elif not entry.lines:
            yield paragraph(entry.text, style="Listing")
        if entry.message:
            yield paragraph(f"{self.say('Сообщение', 'Message')}: {entry.message}", style="SmallPrint")

    def decision(self, grid: Sequence[Sequence[Typeset]]) -> Table:
        arguments = [f"{self.say('Если', 'If')}: {as_plain_text(each.math)}" for each in grid[0][:-1]]
        heading = [*arguments, self.say("Результат", "Result")]
        return Table(heading, [[cell(in_text(each.math)) for each in row] for row in grid[1:]], keys=len(heading))

    def legend(self, terms: Iterable[Term], clause: str) -> Iterator[Paragraph]:
        """Ties the labels in a formula to the names in the rule file. `clause` is the formula's own."""
        items: list[Sequence[Part]] = []
        for term in terms:
            meaning = ", ".join(filter(None, [term.title, term.unit]))
            values = separated(([code(value), f" — {label}"] for value, label in term.values), ", ")
            cited = f" ({term.clause})" if term.clause and term.clause != clause else ""
            items.append([code(term.name, term.anchor), f" — {meaning}", cited, *([": ", *values] if values else [])])
        if items:
            lead = self.say("Обозначения: ", "Names: ")
            yield paragraph(lead, *separated(items, "; "), style="SmallPrint")

    def entry(self, entry: Entry, with_clause: bool = False) -> Iterator[Block]:
        yield from self.heading(entry, with_clause)
        yield from self.body(entry)
        yield from self.legend(entry.legend, entry.clause)
        yield from self.notes(entry.notes)

    def version(self, title: str) -> Paragraph:
        return paragraph(title, style="Version")

    def requirement(self, entry: Entry) -> Iterator[Block]:
        """One that stands under its table or parameter, and so needs no heading."""
        lead = f"{entry.kind.capitalize()}: " if entry.warns else ""
        texts = [as_plain_text(with_lead(each.strip() and f", {each}", math)) for each, math in entry.lines]
        if texts and all(texts):
            message = entry.message and f". {self.say('Сообщение', 'Message')}: {entry.message}"
            yield bullet(lead, " ".join(filter(None, texts)).replace(" , ", ", "), message)
        else:
            yield paragraph(lead or f"{entry.kind.capitalize()}:", style="ListBullet", keep=True)
            yield from self.body(entry)
        yield from self.notes(entry.notes)

    def fields(self, fields: Sequence[InputField], are_parameters: bool = False) -> Table:
        first = self.say("Параметр", "Parameter") if are_parameters else self.say("Столбец", "Column")
        last = self.say("По умолчанию", "Default") if are_parameters else self.say("Если пусто", "If empty")
        heading = [first, self.say("Смысл", "Meaning"), self.say("Тип", "Type"), last]
        return Table(heading, [self._field(field) for field in fields])

    def _field(self, field: InputField) -> list[Cell]:
        term, target = field.term, field.target
        key = self.say(" (ключ)", " (key)") if field.key else ""
        if_empty = Run(field.if_empty, link=term.anchor if field.is_computed else None)
        return [
            cell(code(term.name), key, anchor=None if field.is_computed else term.anchor),
            [*self.meaning(term), *self.notes(field.notes, "TableText")],
            cell(Run(f"→ {target.title or target.name}", link=target.anchor) if target else field.type),
            cell(in_text(field.default.math) if field.default else if_empty),
        ]

    def meaning(self, term: Term) -> list[Paragraph]:
        values = (cell(code(value), f" — {label}" if label != value else "") for value, label in term.values)
        return [*([cell(term.title)] if term.title else []), *values]

    def output(self, output: Output) -> Iterator[Block]:
        if output.where:
            yield paragraph(self.say("Строки, где ", "The rows where "), in_text(output.where.math), keep=True)
        yield self.columns(output.columns)
        for sentence in filter(None, (output.order, output.totals)):
            yield paragraph(sentence, style="SmallPrint")

    def columns(self, shown: Iterable[tuple[Term, str]]) -> Table:
        heading = self.say("Столбец|Смысл|Тип|Пункт", "Column|Meaning|Type|Clause").split("|")
        rows: list[list[Cell]] = [
            [cell(code(term.name, term.anchor)), self.meaning(term), type, term.clause] for term, type in shown
        ]
        return Table(heading, rows)


def fact(name: str, *parts: Part) -> Paragraph:
    """A line of a document's head, such as its source or its date."""
    return paragraph(strong(name), "\t", *parts, style="Fact")


def hashes(files: Iterable[tuple[str, str]], locale: Locale, caption: str = "") -> Table:
    rows: list[list[Cell]] = [[name, cell(code(digest))] for name, digest in files]
    return Table([locale.say("Файл", "File"), "SHA-256"], rows, caption, shares=(160, 321))
