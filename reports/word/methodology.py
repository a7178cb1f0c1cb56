"""A rulebook as a Word document, with all that the HTML page holds."""

from collections.abc import Iterator, Sequence

from ...dsl.schema import Language
from ...runtime.rulebook import Rulebook
from ..formatting import Locale
from ..methodology.document import Document, EditionPart, Operation, RulebookPart, describe
from ..methodology.entries import Entry
from ..methodology.inputs_outputs import Input
from .blocks import Block, Cell, Contents, Run, Table, WordDocument, cell, code, heading, paragraph
from .entries import EntryBlocks, fact, hashes
from .paper import PaperEntryWriter


def methodology_document(rulebook: Rulebook, edition: str | None, lang: Language) -> WordDocument:
    writer = _Writer(describe(rulebook, edition, lang, PaperEntryWriter))
    return WordDocument(writer.main.title, writer.subtitle, lang, tuple(writer.blocks()))


class _Writer(EntryBlocks):
    def __init__(self, document: Document) -> None:
        super().__init__(Locale(document.lang))
        self.document, self.main = document, document.parts[0]
        self.subtitle = f"{self.say('Методика расчёта', 'Methodology')} · {self.main.name}"

    def blocks(self) -> Iterator[Block]:
        document, say = self.document, self.say
        yield from self._head()
        for part in document.parts:
            yield from self._rulebook(part)
        chapters: dict[str, Sequence[Block]] = {
            say("Редакции", "Editions"): [each for edition in document.editions for each in self._edition(edition)],
            say("Параметры", "Parameters"): list(self._parameters()),
            say("Входные таблицы", "Input tables"): [each for table in document.inputs for each in self._input(table)],
            say("Результаты", "Outputs"): list(self._outputs()),
            document.operations_title: list(self._operations()),
            say("Принятые толкования", "Readings"): [self._readings()] if document.readings else [],
            say("Файлы правил", "Rule files"): [hashes(document.files, self.locale)],
        }
        for title, content in chapters.items():
            if content:
                yield from (heading(1, title), *content)

    def _head(self) -> Iterator[Block]:
        say, main = self.say, self.main
        yield paragraph(main.title, style="Title")
        yield paragraph(self.subtitle, style="Subtitle")
        if main.source:
            yield fact(say("Источник", "Source"), main.source)
        for edition in self.document.editions:
            if edition.is_shown:
                dates = edition.dates and f", {say('действует', 'in force')} {edition.dates}"
                yield fact(say("Редакция", "Edition"), edition.title or edition.name, dates)
        for part in self.document.parts[1:]:
            yield fact(say("Опирается на", "Rests on"), Run(part.title, link=f"rulebook-{part.name}"))
        yield from self.notes(main.notes)
        how_to_read = say(
            "Формулы набраны из тех же файлов правил, по которым ведётся расчёт, и расположены по пунктам источника. "
            "Величины в них обозначены названиями; имена из файлов правил приведены под формулой. Формула таблицы "
            "действует для каждой её строки; сумма и другие итоги берутся по строкам, относящимся к этой строке. "
            "Запись А.Б означает столбец Б строки, на которую ссылается А; Т[к] — строку таблицы Т с ключом к. "
            "Толкование отмечает место, где источник молчит или неясен.",
            "The formulas are typeset from the rule files that the calculation runs, in the order of the source's "
            "clauses. They show labels; the names in the rule files stand under each formula. A table's formula holds "
            "on each of its rows; a sum or other aggregate runs over the rows that belong to that row. A.B is column B "
            "of the row that A refers to, and T[k] the row of table T with key k. A reading marks a place where the "
            "source is silent or unclear.",
        )
        yield paragraph(how_to_read, style="SmallPrint")
        yield paragraph(say("Содержание", "Contents"), style="TOCHeading")
        yield Contents()

    def _rulebook(self, part: RulebookPart) -> Iterator[Block]:
        say = self.say
        if part is not self.main:
            yield heading(1, part.title, anchor=f"rulebook-{part.name}")
            source = (
                part.source and f" {say('Пункты относятся к источнику', 'Its clauses are those of')}: {part.source}"
            )
            used = say("Используемые правила ", "The used rulebook ")
            yield paragraph(used, code(part.name), ".", source, style="SmallPrint", keep=bool(part.sections))
            yield from self.notes(part.notes)
        elif part.sections:
            yield heading(1, say("Формулы", "Formulas"))
        for section in part.sections:
            yield heading(2, f"{section.number} {section.title}".strip(), anchor=section.anchor)
            yield from self.notes(section.notes)
            for entry in section.entries:
                yield from self.entry(entry)

    def _edition(self, edition: EditionPart) -> Iterator[Block]:
        say = self.say
        yield heading(2, edition.title or edition.name)
        sentences = [
            edition.dates and f" {say('Действует', 'In force')} {edition.dates}.",
            say(" Формулы не изменяются.", " It changes no formula.") if edition.changes == () else "",
            say(" Показана выше.", " It is shown above.") if edition.is_shown else "",
        ]
        yield paragraph(say("Редакция ", "Edition "), code(edition.name), ".", *sentences)
        yield from self.notes(edition.notes)
        for before, after in edition.changes or ():
            yield from self.heading(after, with_clause=True)
            if before:
                yield from (self.version(say("Было", "Before")), *self.body(before))
            yield from (self.version(say("Стало", "Now") if before else say("Новое", "New")), *self.body(after))

    def _requirements(self, entries: Sequence[Entry]) -> Iterator[Block]:
        if entries:
            yield self.version(self.say("Условия к данным", "Requirements"))
        for entry in entries:
            yield from self.requirement(entry)

    def _parameters(self) -> Iterator[Block]:
        if fields := self.document.parameters:
            yield self.fields(fields, are_parameters=True)
            yield from self._requirements([each for field in fields for each in field.requirements])

    def _input(self, table: Input, level: int = 3) -> Iterator[Block]:
        optional = self.say(" (необязательная)", " (optional)") if table.optional else ""
        yield heading(level, table.term.title, " ", code(table.term.name), optional, anchor=table.term.anchor)
        yield from self.notes(table.notes)
        yield self.fields(table.columns)
        if table.ignored:
            lead = self.say("Допускаются, но не читаются: ", "Allowed but not read: ")
            yield paragraph(lead, code(", ".join(table.ignored)), style="SmallPrint")
        yield from self._requirements(table.requirements)

    def _outputs(self) -> Iterator[Block]:
        for output in self.document.outputs:
            yield heading(3, output.title, " ", code(output.name))
            yield from self.output(output)

    def _operations(self) -> Iterator[Block]:
        """Where there are several, each one's heading stands over those of its parts."""
        choice = self.document.choice_of_operation
        yield from [paragraph(choice)] if choice else []
        for operation in self.document.operations:
            yield from self._input(operation.arguments, level=2 if choice else 3)
            yield from self._operation(operation, level=3 if choice else 2)

    def _operation(self, operation: Operation, level: int) -> Iterator[Block]:
        say = self.say
        yield heading(level, say("Проверки и показатели", "Checks and figures"))
        rule = say(
            "Операция исполняется, если не нарушена ни одна проверка. Отклонённая операция ничего не меняет.",
            "An operation is accepted if no check fails. A refused one changes nothing.",
        )
        yield from (paragraph(rule, keep=True), self.columns(operation.verdict))
        yield heading(level, say("Что изменяет операция", "What it changes"))
        for effect in operation.effects:
            yield from self.entry(effect, with_clause=True)

    def _readings(self) -> Table:
        rows: list[list[Cell]] = [
            [cell(Run(each.clause, link=each.anchor)), cell(each.text, " ", code(each.subject))]
            for each in self.document.readings
        ]
        return Table([self.say("Пункт", "Clause"), self.say("Толкование", "Reading")], rows, shares=(1, 6))
