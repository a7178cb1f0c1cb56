"""Gathers one edition of a rulebook into the parts of a document, with the clauses in the regulation's order."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from attrs import evolve, frozen

from ...dsl.clauses import clause_order, searchable_title
from ...dsl.declarations import collect
from ...dsl.declared import Declarations, Declared
from ...dsl.editions import Edition
from ...dsl.ir.program import Clause, Remark
from ...dsl.schema import Label, Language
from ...dsl.syntax import statements as s
from ...runtime.rulebook import Rulebook
from . import inputs_outputs
from .entries import Entry, EntryWriter, Note, notes_of
from .names import Names, Term, anchor_of


@frozen
class Section:
    """One clause, with its formulas."""

    anchor: str
    number: str
    """Empty for the formulas that cite no clause."""
    title: str
    notes: tuple[Note, ...]
    entries: tuple[Entry, ...]


@frozen
class RulebookPart:
    """The rulebook itself, or one that it uses."""

    name: str
    title: str
    source: str
    notes: tuple[Note, ...]
    sections: tuple[Section, ...]


@frozen
class Operation:
    arguments: inputs_outputs.Input
    effects: tuple[Entry, ...]
    verdict: tuple[tuple[Term, str], ...]
    """The checks and figures that a verdict holds, each with its type."""


@frozen
class EditionPart:
    name: str
    title: str
    dates: str
    is_shown: bool
    notes: tuple[Note, ...]
    changes: tuple[tuple[Entry | None, Entry], ...] | None
    """Each statement that it changes: the earlier version, if any, and the new one. None for the first edition."""


@frozen
class Reading:
    """How the rules understand an unclear place in the methodology."""

    clause: str
    anchor: str | None
    subject: str
    text: str


@frozen
class Document:
    lang: Language
    parts: tuple[RulebookPart, ...]
    """The rulebook itself first."""
    editions: tuple[EditionPart, ...]
    parameters: tuple[inputs_outputs.InputField, ...]
    inputs: tuple[inputs_outputs.Input, ...]
    outputs: tuple[inputs_outputs.Output, ...]
    operations: tuple[Operation, ...]
    readings: tuple[Reading, ...]
    files: tuple[tuple[str, str], ...]
    """Each rule file's name and SHA-256."""

    @property
    def operations_title(self) -> str:
        label = Label("Операции", "Operations") if len(self.operations) > 1 else Label("Операция", "Operation")
        return label.text(self.lang)

    @property
    def choice_of_operation(self) -> str:
        """How a row says which operation it is. Empty unless there are several."""
        if len(self.operations) < 2:
            return ""
        text = Label(
            "Вид операции задаёт столбец operation_type; если он пуст или отсутствует, это «{}». Аргументы других "
            "операций в строке остаются пустыми. Все операции изменяют одну и ту же книгу.",
            "The column operation_type names a row’s operation; where it is empty or absent, that is “{}”. A row "
            "leaves the arguments of other operations empty. All the operations change one and the same book.",
        )
        first = self.operations[0].arguments.term
        return text.text(self.lang).format(first.title or first.name)


def describe(
    rulebook: Rulebook, edition: str | None, lang: Language, writer: type[EntryWriter] = EntryWriter
) -> Document:
    """The document of the named edition, or else of the last one."""
    program = rulebook.program(edition=edition)
    entries = _entries(rulebook, program.edition, lang, writer)
    names = entries.names
    remarks = _remarks(rulebook, names.declared)
    parameters = tuple(inputs_outputs.parameters(entries))
    inputs = tuple(inputs_outputs.input_table(schema, entries) for schema in program.inputs)
    operations = tuple(_operations(entries))
    under_clauses = [pair for each in _under_clauses(names.declared) for pair in _with_originals(each, entries)]
    listed = [*inputs, *(operation.arguments for operation in operations)]
    fields = [*parameters, *(field for table in listed for field in table.columns)]
    described: list[inputs_outputs.Input | inputs_outputs.InputField] = [*listed, *fields]
    shown = [*(entry for _, entry in under_clauses), *(entry for each in operations for entry in each.effects)]
    shown += [required for each in described for required in each.requirements]
    placed = {note.span for each in shown for note in each.notes}
    placed |= {note.span for each in described for note in each.notes}
    placed |= {part.span for statement in _all(rulebook, s.Edition) for part in statement.body}
    unplaced = [remark for remark in remarks if remark.span not in placed]
    names.anchors = {entry.anchor for entry in shown} | {each.term.anchor for each in described}
    return Document(
        lang=lang,
        parts=tuple(_parts(rulebook, under_clauses, unplaced, names)),
        editions=tuple(_editions(rulebook, names, writer)),
        parameters=parameters,
        inputs=inputs,
        outputs=tuple(inputs_outputs.outputs(entries)),
        operations=operations,
        readings=tuple(_readings(remarks, names)),
        files=tuple(
            (f"{book.name}/{file.source.path.name if file.source.path else file.source.name}", file.source.sha256)
            for book in reversed(rulebook.rules.books)
            for file in book.files
        ),
    )


def _entries(rulebook: Rulebook, edition: Edition | None, lang: Language, writer: type[EntryWriter]) -> EntryWriter:
    program = rulebook.program(edition=edition.name if edition else None)
    return writer(Names(program, collect(rulebook.rules, edition, program.tables), lang))


def _all(rulebook: Rulebook, kind: type[s.Statement]) -> Iterator[Any]:
    return (part for book in rulebook.rules.books for part in book.statements() if isinstance(part, kind))


def _remarks(rulebook: Rulebook, declared: Declarations) -> list[Remark]:
    """The readings and notes of the methodology, without those of its examples."""
    in_examples = {part.span for example in _all(rulebook, s.Example) for part in example.body}
    return [remark for remark in declared.remarks if remark.span not in in_examples]


def _under_clauses(declared: Declarations) -> list[Declared[Any]]:
    """The statements shown under their clauses, in source order. Others are shown with the inputs or the operation."""
    found: list[Declared[Any]] = [
        *(each for each in declared.tables.values() if isinstance(each.statement, s.Derived | s.Range)),
        *(each for each in declared.columns.values() if isinstance(each.statement, s.Definition)),
        *declared.functions.values(),
        *(each for each in declared.assertions if each.context.clause or not _is_about_input(each, declared)),
    ]
    return sorted(found, key=lambda each: (each.statement.span.source.name, each.statement.span.start))


def _with_originals(declared: Declared[Any], entries: EntryWriter) -> Iterator[tuple[Declared[Any], Entry]]:
    """A replaced formula still stands under its own clause, marked as replaced."""
    yield declared, entries.entry(declared)
    for replacement, original in pairwise(declared.layers()):
        book = replacement.context.rulebook
        kind = entries.say(f"исходная формула, заменена методикой {book}", f"the original, replaced by {book}")
        yield original, evolve(entries.entry(original), anchor=None, kind=kind)


def _is_about_input(assertion: Declared[s.Assertion], declared: Declarations) -> bool:
    table = assertion.context.table
    if table is None:
        return assertion.context.subject is not None
    return isinstance(declared.tables[table.text].statement, s.Input | s.Operation)


def _section_anchor(clause: Clause | None, rulebook: str) -> str:
    return anchor_of("clause", rulebook, re.sub(r"\s", "_", clause.number) if clause else None)


def _parts(
    rulebook: Rulebook, under_clauses: list[tuple[Declared[Any], Entry]], unplaced: list[Remark], names: Names
) -> Iterator[RulebookPart]:
    def number(clause: Clause | None) -> str:
        return clause.number if clause else ""

    for book in reversed(rulebook.rules.books):
        # A later edition's formula keeps the clause of the one that it replaces, wherever that was written.
        own = [(each.context, entry) for each, entry in under_clauses if _rulebook_of(each) == book.name]
        remarks = [remark for remark in unplaced if any(file.source is remark.span.source for file in book.files)]
        notes = [(number(each.clause), Note(each.kind, names.text(each.text), each.span)) for each in remarks]
        clauses = [*(context.clause for context, _ in own), *(remark.clause for remark in remarks if remark.clause)]
        sections = []
        for current in sorted({number(clause) for clause in clauses}, key=lambda each: (not each, clause_order(each))):
            same = [clause for clause in clauses if number(clause) == current]
            titles = dict.fromkeys(names.text(clause.label) for clause in same if clause and clause.label)
            title = (
                "; ".join(titles) if current else names.say("Формулы без ссылки на пункт", "Formulas with no clause")
            )
            sections.append(
                Section(
                    _section_anchor(same[0], book.name),
                    current,
                    searchable_title(current, title),
                    tuple(note for cited, note in notes if cited == current and current),
                    tuple(entry for context, entry in own if number(context.clause) == current),
                )
            )
        source = names.text(names.program.citations.get(book.name))
        general = tuple(note for cited, note in notes if not cited)
        yield RulebookPart(book.name, names.text(book.header.label) or book.name, source, general, tuple(sections))


def _rulebook_of(declared: Declared[Any]) -> str:
    return (declared.context.clause or declared.context).rulebook


def _operations(entries: EntryWriter) -> Iterator[Operation]:
    names = entries.names
    for operation in names.program.operations:
        effects = (each for each in names.declared.effects if each.context.table_name == operation.table.name)
        yield Operation(
            inputs_outputs.input_table(operation.arguments, entries),
            tuple(map(entries.entry, effects)),
            tuple(inputs_outputs.shown_columns(operation.listed, entries)),
        )


def _readings(remarks: list[Remark], names: Names) -> Iterator[Reading]:
    def order(remark: Remark) -> tuple[object, ...]:
        clause = remark.clause
        return (0,) if clause is None else (1, clause.rulebook != main, clause.rulebook, clause_order(clause.number))

    main = names.program.name
    for remark in sorted((each for each in remarks if each.kind == "reading"), key=order):
        anchor = _section_anchor(remark.clause, remark.clause.rulebook) if remark.clause else None
        yield Reading(names.clause(remark.clause), anchor, remark.subject or "", names.text(remark.text))


def _editions(rulebook: Rulebook, shown: Names, writer: type[EntryWriter]) -> Iterator[EditionPart]:
    lang, editions = shown.lang, rulebook.rules.editions
    statements = {statement.name: statement for statement in _all(rulebook, s.Edition)}
    versions = [_entries(rulebook, edition, lang, writer) for edition in editions]
    for version in versions:
        version.names.anchors = shown.anchors
    for edition, (before, after) in zip(editions, pairwise([None, *versions]), strict=True):
        yield EditionPart(
            edition.name,
            shown.text(edition.label),
            shown.format.period(edition),
            edition == shown.program.edition,
            notes_of(statements[edition.name], shown),
            tuple(_changes(before, after, edition)) if before and after else None,
        )


def _counterpart(layer: Declared[Any], earlier: Declared[Any] | None) -> Declared[Any] | None:
    """What stood in the place of a statement, or of its original, in the edition before."""
    layers = earlier.layers() if earlier else []
    if layer.original is None:
        return layers[-1] if layers else None
    return next((each for each in layers if each.context.book_number <= layer.context.book_number), None)


def _changes(before: EntryWriter, after: EntryWriter, edition: Edition) -> Iterator[tuple[Entry | None, Entry]]:
    old, new = before.names.declared, after.names.declared
    registries = ("units", "choices", "tables", "columns", "functions", "outputs")
    pairs = [(getattr(old, name).get(key), each) for name in registries for key, each in getattr(new, name).items()]
    pairs = [(_counterpart(layer, earlier), layer) for earlier, later in pairs for layer in later.layers()]
    pairs += [(None, each) for each in (*new.assertions, *new.effects, *new.charts)]
    for earlier, later in pairs:
        if later.context.edition == edition.name and (earlier is None or earlier.statement != later.statement):
            yield earlier and evolve(before.entry(earlier), anchor=None), evolve(after.entry(later), anchor=None)
