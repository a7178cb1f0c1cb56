"""The memo's examples: their tables, and what each expects against what is computed."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction

from ...dsl.examples import Rows, cell_text
from ...dsl.ir.program import Column, key_value
from ...dsl.ir.program import Table as ProgramTable
from ...dsl.ir.types import TEXT, Type
from ...dsl.schema import OPERATION_TYPE, OPERATION_TYPE_LABEL, InputTable
from ...dsl.source import Span
from ...dsl.syntax import statements as s
from ...dsl.syntax.example_edits import comment_above
from ...messages import joined
from ...runtime.query import Plain
from ...runtime.reading.header import Headings
from ...runtime.testing.cells import written_number
from ...runtime.testing.computed import ComputedCell, ComputedTable, computed_tables
from ...runtime.testing.examples import Trial, says
from ...runtime.testing.notations import without_row_of_names
from ...texts import shortened
from ..formatting import EMPTY, FLAGS, Formatter
from ..word.blocks import Block, Cell, Paragraph, Run, Table, bullet, cell, code, heading, paragraph, strong, with_code
from .contents import Pack
from .evidence import ExampleRun

_NEW_IN_FULL = 30
_OTHERS_IN_FULL = 5
_LONGEST_MESSAGE = 1500
_ROWS = 40
_FAILURES = 10
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class ExampleSection:
    def __init__(self, pack: Pack) -> None:
        self.evidence, self.lang = pack.evidence, pack.lang
        self.format = Formatter(pack.lang, pack.comparison.new.program)
        self.say = self.format.say
        statements = pack.amendments.new.rules.main.statements()
        self._statements = {each.name: each for each in statements if isinstance(each, s.Example)}
        self._shown: dict[Span, int] = {}
        """The number of the example under which each given table stands."""

    def summary(self) -> Paragraph:
        runs, say = self.evidence.runs, self.say
        if not runs:
            return bullet(say("В новых правилах нет примеров.", "The new rules have no examples."))
        passed, telling = len(runs) - len(self.evidence.failed), sum(run.shows_change for run in runs)
        counts = say(f"Примеры: пройдено {passed} из {len(runs)}", f"Examples: {passed} of {len(runs)} pass")
        more = say(
            f"; из них показывают отличие новых правил от прежних: {telling}",
            f"; those that tell the new rules from the old: {telling}",
        )
        return bullet(counts, more if telling else "", ".")

    def blocks(self) -> Iterator[Block]:
        say, runs = self.say, self.evidence.runs
        yield paragraph(*self.summary().parts, keep=bool(runs))
        listed = [run for run in runs if run.is_of_amendment or not run.outcome.passed]
        listed.sort(key=lambda run: (not run.is_new, run.outcome.passed, not run.shows_change))
        if listed:
            rows: list[list[Cell]] = [
                [str(number), run.outcome.name, self.format.date(run.trial.example.on.value), *self._results(run)]
                for number, run in enumerate(listed, 1)
            ]
            titles = say(
                "№|Пример|Дата расчёта|Результат|По прежним правилам", "No.|Example|Date|Result|Under the old rules"
            )
            yield Table(titles.split("|"), rows, say("Примеры к изменениям", "The examples of the changes"), (0,))
        if listed and (others := len(runs) - len(listed)):
            text = say(
                f"Остальные примеры ({others}) пройдены, но отличий новых правил от прежних не показывают.",
                f"The other examples ({others}) pass, but do not tell the new rules from the old.",
            )
            yield paragraph(text)
        in_full = min(sum(run.is_new for run in listed), _NEW_IN_FULL) + _OTHERS_IN_FULL
        if len(listed) > in_full:
            yield paragraph(say(f"Полностью приведены примеры 1–{in_full}.", f"Examples 1–{in_full} follow in full."))
        for number, run in enumerate(listed[:in_full], 1):
            yield from self._example(number, run)

    def _results(self, run: ExampleRun) -> list[Cell]:
        say = self.say
        if not run.outcome.passed:
            return [cell(Run(say("не пройден", "fails"), "Failed")), EMPTY]
        same = say("тоже проходит", "passes too") if run.is_of_edition else say("другая редакция", "another edition")
        return [say("пройден", "passes"), say("не проходит", "does not pass") if run.shows_change else same]

    def _example(self, number: int, run: ExampleRun) -> Iterator[Block]:
        say, example, program = self.say, run.trial.example, run.trial.program
        self.format = Formatter(self.lang, program)
        yield heading(2, f"{say('Пример', 'Example')} {number}. {example.name}")
        tables = list(computed_tables(run.trial))
        in_tables = {span for table in tables for span in table.values}
        if not run.outcome.passed:
            others = [each for each in run.outcome.failures if each.span not in in_tables][:_FAILURES]
            texts = (joined([each.message, each.hint], ". ").text(self.lang) for each in others)
            details = (part for text in texts for part in ("\n", *with_code(shortened(text, _LONGEST_MESSAGE))))
            yield paragraph(strong(say("Пример не пройден.", "The example fails.")), *details, style="Alert", keep=True)
        for note in self._statements[example.name].children(s.Remark):
            yield paragraph(self.format.title(note.label), style="Remark")
        for name, value in example.settings.items():
            column = program.parameters[name.text].column
            shown = self.format.with_unit(
                float(value) if isinstance(value, Fraction) else value, column.value.type, True
            )
            yield paragraph(f"{column.title(self.lang)}: {shown}", style="ListBullet", keep=True)
        yield from self._inputs(number, run.trial)
        yield from self._expectations(run, tables)

    def _inputs(self, number: int, trial: Trial) -> Iterator[Block]:
        say, example, program = self.say, trial.example, trial.program
        repeated: dict[int, list[str]] = {}
        for schema in program.inputs:
            if (rows := example.given.get(schema.name)) and rows.rows:
                table, first = program.tables[schema.name], self._shown.setdefault(rows.name.span, number)
                if first == number:
                    yield from self._given(f"{say('Дано', 'Given')}: {table.title(self.lang)}", rows, schema, table)
                else:
                    repeated.setdefault(first, []).append(table.title(self.lang))
        for first, titles in repeated.items():
            lead = say(f"Дано, как в примере {first}: ", f"Given as in example {first}: ")
            yield paragraph(lead, "; ".join(titles), style="TableTitle")
        if example.operations and program.operations_table:
            own = [operation.table for operation in program.operations]
            yield from self._given(say("Операции", "Operations"), example.operations, program.operations_table, *own)

    def _given(self, title: str, rows: Rows, schema: InputTable, *tables: ProgramTable) -> Iterator[Block]:
        """A heading that is not a plain name stays as it was typed, since it may state a scale, such as millions."""
        fields = Headings(schema).fields([each.text for each in rows.header])
        rows = without_row_of_names(rows, fields)
        columns = [_column_of(field.name, tables) if field else None for field in fields]
        types = [key_value(each.cell or each.value).type if each else TEXT for each in columns]
        titles = [
            self.format.heading(column.label, column.name, type) if column and column.name == each.text else each.text
            for each, column, type in zip(rows.header, columns, types, strict=True)
        ]
        cells = [list(map(self._as_written, map(cell_text, row.cells), types)) for row in rows.rows[:_ROWS]]
        for place in (at for at, each in enumerate(rows.header) if schema.variants and each.text == OPERATION_TYPE):
            titles[place], labels = self.format.title(OPERATION_TYPE_LABEL), schema.field(OPERATION_TYPE).choices
            for row in cells:
                name = row[place] or next(iter(labels))
                row[place] = self.format.title(labels.get(name), name)
        yield paragraph(title, style="TableTitle")
        yield Table(titles, cells, numbers=[place for place, type in enumerate(types) if type.kind == "number"])
        yield from self._cut(len(rows.rows))

    def _as_written(self, text: str, type: Type) -> str:
        """With the example's own digits, in the reader's notation."""
        if type.kind == "number" and (number := written_number(text)):
            return self._number(float(number[0]), text)
        if type.kind == "flag" and text.lower() in ("true", "false"):
            return self.format.title(FLAGS[text.lower() == "true"])
        if type.kind == "date" and _ISO_DATE.fullmatch(text):
            return self.say(".".join(reversed(text.split("-"))), text)
        return shortened(self.format.choice(text, type))

    def _number(self, value: float, like: str, more_places: int = 0) -> str:
        """To as many places as `like` is written to."""
        places = (written_number(like) or (0, 0))[1] + more_places
        return (
            self.format.percent(value, max(places - 2, 0)) if like.endswith("%") else self.format.number(value, places)
        )

    def _expectations(self, run: ExampleRun, tables: list[ComputedTable]) -> Iterator[Block]:
        say, example = self.say, run.trial.example
        titles = say("Строка|Показатель|Ожидается|Получено|Итог", "Row|Figure|Expected|Computed|Result").split("|")
        for table in tables:
            rows, cells = table.rows, list(table.cells(run.outcome))
            title = f"{say('Результат', 'Result')}: {self.format.title(table.label, rows.name.text)}"
            yield paragraph(title, style="TableTitle")
            if working := " ".join(comment_above(rows.name.span)):
                yield paragraph(f"{say('Расчёт вручную', 'By hand')}: {working}", style="SmallPrint", keep=True)
            if len(cells) > _ROWS:
                cells = sorted(cells, key=lambda each: each.agrees)
            if cells:
                yield Table(titles, list(map(self._compared, cells[:_ROWS])), numbers=(2, 3), keys=2)
                yield from self._cut(len(cells))
            else:
                keys = "; ".join(" / ".join(map(cell_text, row.cells)) for row in rows.rows)
                none = say("Ожидается, что строк нет.", "No row is expected.")
                yield paragraph(f"{say('Ожидаются строки', 'These rows are expected')}: {keys}." if keys else none)
        expected = (
            (say("Ожидается ошибка", "An error is expected"), example.errors, run.trial.errors),
            (say("Ожидается предупреждение", "A warning is expected"), example.warnings, run.trial.warnings),
        )
        for lead, messages, given in expected:
            for each in messages:
                got = next(
                    (shortened(text.text(self.lang), _LONGEST_MESSAGE) for text in given if says(text, each)),
                    EMPTY,
                )
                yield paragraph(strong(f"{lead}: "), code(each.text), f". {say('Получено', 'Given')}: {got}")

    def _compared(self, each: ComputedCell) -> list[Cell]:
        say, written, type = self.say, cell_text(each.written), each.heading.type
        row = " / ".join(self._as_written(cell_text(key), of) for key, of in each.keys) or str(each.row_number)
        result = say("совпадает", "agrees") if each.agrees else Run(say("не совпадает", "differs"), "Failed")
        got = self._computed(each.value, type, written) if each.is_computed else say("не рассчитано", "not computed")
        title = self.format.heading(each.heading.label, each.heading.name, type)
        return [row, title, self._as_written(written, type) or EMPTY, got, cell(result)]

    def _computed(self, value: Plain, type: Type, written: str) -> str:
        """In the notation of what is expected, with two more places if the example has rounded it."""
        number = written_number(written)
        if number is None or not isinstance(value, float):
            return shortened(self.format.value(value, type, precise=True))
        is_round = math.isclose(value, round(value, number[1]), rel_tol=1e-12, abs_tol=1e-15)
        return self._number(value, written, 0 if is_round else 2)

    def _cut(self, count: int) -> Iterator[Paragraph]:
        if count > _ROWS:
            text = self.say(f"Показано строк: {_ROWS} из {count}.", f"{_ROWS} rows of {count} are shown.")
            yield paragraph(text, style="SmallPrint")


def _column_of(name: str, tables: tuple[ProgramTable, ...]) -> Column | None:
    """None also where operations give the name different types, so that its cells stay as they are written."""
    columns = [column for table in tables if (column := table.columns.get(name)) and column.role != "formula"]
    return columns[0] if len({column.value.type for column in columns}) == 1 else None
