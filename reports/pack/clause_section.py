"""The memo's account of each changed clause, before and after, and of the readings."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any

from attrs import evolve

from ...dsl.declared import Declared
from ...dsl.source import Span
from ...dsl.syntax import statements as s
from ...runtime.testing.coverage import excerpt
from ..diff.changes import CHANGES_SHOWN, change_title, describe
from ..diff.naming import rule_title
from ..formatting import Locale
from ..methodology import inputs_outputs
from ..methodology.entries import Entry, replacement_notes
from ..word.blocks import Block, Cell, Part, Run, Table, bullet, cell, code, heading, paragraph, paragraphs_of, strong
from ..word.entries import EntryBlocks, fact
from ..word.paper import PaperEntryWriter
from .amendments import ChangedClause, ChangedStatement
from .contents import Pack


class ClauseSection(EntryBlocks):
    def __init__(self, pack: Pack) -> None:
        super().__init__(Locale(pack.lang))
        self.amendments = pack.amendments
        self.writers = [PaperEntryWriter(each.names) for each in (pack.amendments.old, pack.amendments.new)]
        self.untested = {id(each.statement): each for each in pack.evidence.untested}

    def clauses(self) -> Iterator[Block]:
        room, clauses = CHANGES_SHOWN, self.amendments.clauses
        for clause in clauses:
            yield from self._clause_head(clause)
            for place, statement in enumerate(clause.statements):
                yield from (
                    self._statement(statement)
                    if place < room
                    else [bullet(change_title(statement.change, self.locale.lang))]
                )
            room -= len(clause.statements)
        if room < 0:
            text = self.say(
                f"Полностью приведены первые {CHANGES_SHOWN} изменений, остальные только названы.",
                f"The first {CHANGES_SHOWN} changes are given in full, and the rest are only named.",
            )
            yield paragraph(text, style="SmallPrint")
        if not clauses:
            yield paragraph(self.say("Формулы и заголовки пунктов не изменяются.", "No formula or heading changes."))

    def _clause_head(self, clause: ChangedClause) -> Iterator[Block]:
        say, old, new = self.say, clause.old_heading, clause.new_heading
        if not clause.citation:
            yield heading(2, say("Без ссылки на пункт", "With no clause"))
            return
        title = old if new is None else new
        yield heading(
            2, re.sub(r"^п\.|^clause", say("Пункт", "Clause"), clause.citation), f". {title}" if title else ""
        )
        if old is None or new is None:
            added = say("Пункт добавлен.", "The clause is new.")
            yield paragraph(added if old is None else say("Пункт исключён.", "The clause is removed."), keep=True)
        elif old != new:
            yield fact(say("Заголовок был", "The heading was"), old)
            yield fact(say("Заголовок стал", "The heading is"), new)

    def _statement(self, statement: ChangedStatement) -> Iterator[Block]:
        say, change = self.say, statement.change
        sides = [
            (each, writer) for each, writer in zip((statement.old, statement.new), self.writers, strict=True) if each
        ]
        entries = [writer.entry(declared) for declared, writer in sides]
        latest = evolve(entries[-1], anchor=None, edition=None)
        if isinstance(sides[-1][0].statement, s.Choice):
            latest = self._of_choice(latest, *sides[-1])
        elif isinstance(sides[-1][0].statement, s.Output):
            latest = evolve(latest, title=rule_title(change, self.locale), name=change.name.removeprefix("output "))
        latest = latest if latest.title or latest.name else evolve(latest, title=latest.kind.capitalize())
        yield from self.heading(evolve(latest, kind=describe(change, self.locale.lang)))
        titles = {
            "changed": [say("Было", "Before"), say("Стало", "After")],
            "added": [say("Добавлено", "Added")],
            "removed": [say("Исключено", "Removed")],
        }[change.status]
        # A table of values would not show that an ordered choice has changed its order.
        if all(isinstance(declared.statement, s.Choice) and not declared.statement.first for declared, _ in sides):
            yield self._choice(statement)
            return
        bodies = [list(self._body(*side, entry)) for side, entry in zip(sides, entries, strict=True)]
        if len(bodies) == 2 and change.old and change.new:
            if bodies[0] == bodies[1]:  # They differ in what is not typeset, such as a type.
                bodies = [[paragraph("\n".join(each.lines), style="Listing")] for each in (change.old, change.new)]
            old, new = bodies
            bodies = [_with_rows_marked(old, new, "Removed"), _with_rows_marked(new, old, "Added")]
        for title, body in zip(titles, bodies, strict=True):
            yield from (self.version(title), *body)
        if statement.new:
            layers = statement.new.layers()
            yield from self.notes(note for each in layers for note in replacement_notes(each, self.writers[1].names))
        terms = {(term.name, term.title): term for entry in entries for term in entry.legend}
        yield from self.legend(terms.values(), latest.clause)
        yield from self._untested(statement)

    def _body(self, declared: Declared[Any], writer: PaperEntryWriter, entry: Entry) -> Iterator[Block]:
        statement, program = declared.statement, writer.names.program
        if isinstance(statement, s.Parameter):
            found = [each for each in inputs_outputs.parameters(writer) if each.term.name == statement.name.text]
            yield self.fields([evolve(each, notes=()) for each in found], are_parameters=True)
        elif isinstance(statement, s.Output) and (name := (statement.alias or statement.table).text) in program.outputs:
            output = next(each for each in inputs_outputs.outputs(writer) if each.name == name)
            yield from self.output(output)
        elif isinstance(statement, s.InputColumn | s.Input) and (fields := _input_fields(declared, writer)):
            yield self.fields(fields)
        else:
            yield from self.body(entry)

    def _of_choice(self, entry: Entry, declared: Declared[s.Choice], writer: PaperEntryWriter) -> Entry:
        """A choice with no label is named by the input columns that take its values. Its place is its last value's."""
        program, title = writer.names.program, self.locale.title
        values = program.choices[entry.name].keys()
        columns = [
            f"{title(table.label, table.name)}: {title(field.label, field.name)}"
            for table in program.inputs
            for field in table.fields
            if field.choices and field.choices.keys() == values
        ]
        named = "; ".join(self.say(f"«{each}»", f"“{each}”") for each in columns)
        last = [declared.statement, *declared.statement.children(s.Member)][-1].span
        place = f"{PurePath(last.source.name).name}:{last.line}"
        return evolve(
            entry, title=entry.title or (named and f"{self.say('Значения', 'Values of')} {named}"), place=place
        )

    def _choice(self, statement: ChangedStatement) -> Table:
        """The values of both sides in one table."""
        say, name = self.say, statement.change.name.removeprefix("choice ")
        old, new = (writer.names.program.choices.get(name, {}) for writer in self.writers)
        rows: list[list[Cell]] = []
        for word in {**old, **new}:
            before, after = (self.locale.title(side[word], word) if word in side else "" for side in (old, new))
            status = (
                Run(say("добавлено", "added"), "Added")
                if word not in old
                else Run(say("исключено", "removed"), "Failed")
                if word not in new
                else strong(say("новое название", "new label") if old[word] != new[word] else "")
            )
            rows.append([cell(code(word)), before, after, cell(status)])
        return Table(say("Значение|Было|Стало|Изменение", "Value|Before|After|Change").split("|"), rows)

    def added_values(self) -> Iterator[str]:
        """The values that the new rules add to choices, each followed by the titles of those choices."""
        old, new = (writer.names for writer in self.writers)
        gainers: dict[str, list[str]] = {}
        for name, values in new.program.choices.items():
            for word in (word for word in values if word not in old.program.choices.get(name, values)):
                title = self.locale.title(new.declared.choices[name].label, name)
                gainers.setdefault(self.locale.title(values[word], word), []).append(title)
        for value, choices in gainers.items():
            yield f"{self.say(f'«{value}»', f'“{value}”')} ({', '.join(choices)})"

    def _untested(self, statement: ChangedStatement) -> Iterator[Block]:
        say, untested = self.say, self.untested.get(id(statement))
        if untested and untested.branches:
            lead = say("Ни один пройденный пример не проверяет ветви:", "No passing example reaches these branches:")
            branches = (part for gap in untested.branches for part in ("\n", *_in_its_line(gap.span)))
            yield paragraph(strong(lead), *branches, style="Alert")
        elif untested:
            text = say("Ни один пройденный пример этого не проверяет.", "No passing example reaches this.")
            yield paragraph(strong(text), style="Alert")

    def readings(self) -> Iterator[Block]:
        say = self.say
        statuses = {
            "kept": Run(say("сохраняется", "kept")),
            "new": Run(say("новое", "new"), "Added"),
            "dropped": Run(say("исключено", "dropped"), "Failed"),
        }
        rows: list[list[Cell]] = [
            [
                each.citation,
                cell(strong(f"{self.locale.remark_title(each.kind)}. ") if each.kind == "note" else "", each.text),
                cell(statuses[each.status]),
            ]
            for each in self.amendments.readings
        ]
        if not rows:
            yield paragraph(say("К изменённым пунктам толкований нет.", "The changed clauses have no readings."))
            return
        meaning = say(
            "Толкование отмечает место, где источник молчит или неясен, и говорит, как оно понято в расчёте.",
            "A reading marks a place where the source is silent or unclear, and says how the calculation takes it.",
        )
        titles = say("Пункт|Толкование|В новой редакции", "Clause|Reading|In the new rules").split("|")
        yield paragraph(meaning, keep=True)
        yield Table(
            titles, rows, say("Толкования к изменениям", "Readings that bear on the changes"), shares=(2, 10, 2.4)
        )


def _in_its_line(branch: Span) -> list[Part]:
    """A branch may be as short as 0, so the words before it are quoted too."""
    before = branch.source.line(branch.line)[: branch.source.position(branch.start)[1] - 1].lstrip()
    return [code(before if len(before) <= 60 else f"…{before[-60:]}"), Run(excerpt(branch), "Failed")]


def _input_fields(declared: Declared[Any], writer: PaperEntryWriter) -> list[inputs_outputs.InputField]:
    """An input column, or the keys of an input table, whose other columns are changes of their own."""
    statement, is_table = declared.statement, isinstance(declared.statement, s.Input)
    table = statement.name if is_table else declared.context.table
    schemas = (each for each in writer.names.program.inputs if table and each.name == table.text)
    return [
        evolve(shown, notes=())
        for schema in schemas
        for field, shown in zip(schema.fields, inputs_outputs.input_table(schema, writer).columns, strict=True)
        if (field.key if is_table else field.name == statement.head.name.text)
    ]


def _with_rows_marked(blocks: list[Block], others: list[Block], style: str) -> list[Block]:
    """Sets in `style` the cells of a table that the other side's table does not have in the same row."""
    known = [row for block in others if isinstance(block, Table) for row in block.rows]

    def marked(row: Sequence[Cell]) -> list[Cell]:
        same = next((other for other in known if other == row), None)
        same = same or next((other for other in known if other[0] == row[0] and len(other) == len(row)), None)
        return [each if same and same[place] == each else _styled(each, style) for place, each in enumerate(row)]

    return [
        evolve(each, rows=list(map(marked, each.rows))) if isinstance(each, Table) and known else each
        for each in blocks
    ]


def _styled(content: Cell, style: str) -> Cell:
    def styled(part: Part) -> Part:
        return (
            Run(part, style) if isinstance(part, str) else evolve(part, style=style) if isinstance(part, Run) else part
        )

    return [evolve(each, parts=tuple(map(styled, each.parts))) for each in paragraphs_of(content)]
