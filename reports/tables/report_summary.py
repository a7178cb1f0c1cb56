"""The first sheet of `report.xlsx`: what was evaluated, the breaches, the totals and the warnings."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias

from ...dsl.ir.program import Column
from ...dsl.ir.types import CHECK_OUTCOME, DATE, WHOLE
from ...runtime.outputs import OutputTable
from ...runtime.result import Result
from ...runtime.totals import Total
from ...runtime.warning_groups import grouped, warning_count
from ...texts import encodable, shortened
from ..folder import REPORT, versions
from ..formatting import EMPTY, Formatter
from . import report_cells as look
from . import workbook as layout
from .report_cells import Figure, Wording, rows_with
from .report_sheets import TableSheet
from .workbook import Sheet, Workbook, line_count, write_text

if TYPE_CHECKING:
    from ...runtime.operations.verdict import Verdict

_Line: TypeAlias = tuple[Hashable, tuple[str, str], list[Figure]]
"""What identifies a line in both evaluations of a comparison, its two texts, and its figures."""

_TEXT_WIDTHS, _FIGURE_WIDTH = (46, 30), 22
_MOST_WARNINGS, _LONGEST_WARNING = 100, 1000


class Summary:
    """Of one evaluation, or of the old and the new one side by side."""

    def __init__(self, book: Workbook, results: Sequence[Result], wording: Wording) -> None:
        self._book, self._results, self._wording = book, results, wording
        self._formatter, self._say = wording.last, wording.last.say
        self._sheet: Sheet = book.add_sheet(self._say("Сводка", "Summary"))
        self._widths = [*_TEXT_WIDTHS, _FIGURE_WIDTH, _FIGURE_WIDTH]
        self._row = 0

    def write(
        self,
        sheets: Sequence[TableSheet],
        totals: Sequence[list[Total]],
        verdicts: "Sequence[Verdict] | None",
        remarks: Sequence[str],
    ) -> None:
        """`totals` has those of each evaluation."""
        say, sheet, program = self._say, self._sheet, self._results[-1].program
        for place, width in enumerate(self._widths):
            sheet.set_column(place, place, width)
        sheet.hide_gridlines(2)
        sheet.set_portrait()
        layout.add_footer(sheet, self._formatter.lang)
        label = next((each.program.label for each in reversed(self._results) if each.program.label), None)
        title = self._formatter.title(label, program.name)
        self._paragraph(title, **look.TITLE)
        if citation := program.citations.get(program.name):
            self._paragraph(self._formatter.title(citation), **look.REMARK)
        for remark in remarks:
            self._paragraph(shortened(encodable(remark), _LONGEST_WARNING), bold=True)
        value, table = say("Значение", "Value"), say("Таблица", "Table")
        self._section([say("Расчёт", "Evaluation"), "", value], self._each(self._settings))
        if verdicts is not None:
            self._operations(verdicts, next(each.table for each in sheets))
        self._section([say("Проверки", "Checks"), table, *self._check_headings()], self._each(self._book_checks))
        self._section([say("Итоги", "Totals"), table, say("Сумма", "Amount")], list(map(self._totals, totals)))
        self._section([say("Параметры", "Parameters"), "", value], self._each(self._parameters))
        self._contents(sheets)
        self._warnings()
        self._closing_remarks(sheets)

    def _each(self, lines: Callable[[Result, Formatter], Iterable[_Line]]) -> list[Iterable[_Line]]:
        return list(map(lines, self._results, self._wording.formatters))

    def _settings(self, result: Result, formatter: Formatter) -> Iterator[_Line]:
        yield "on", (self._say("Дата расчёта", "Valuation date"), ""), [Figure(result.on, DATE)]
        yield "rulebook", (self._say("Методика", "Rulebook"), ""), [Figure(result.program.name)]
        if edition := result.program.edition:
            yield "edition", (self._say("Редакция", "Edition"), ""), [Figure(edition.name)]
            if period := formatter.period(edition):
                yield "period", (self._say("Редакция действует", "The edition is in force"), ""), [Figure(period)]
        count = Figure(warning_count(result.warnings), WHOLE)
        yield "warnings", (self._say("Предупреждений о данных", "Warnings about the data"), ""), [count]

    def _operations(self, verdicts: "Sequence[Verdict]", table: OutputTable) -> None:
        say, refused = self._say, sum(not verdict.accepted for verdict in verdicts)
        counts = {
            say("Исполнено", "Accepted"): Figure(len(verdicts) - refused, WHOLE),
            say("Отклонено", "Refused"): Figure(refused, WHOLE, is_breach=refused > 0),
        }
        lines: list[_Line] = [(text, (text, ""), [figure]) for text, figure in counts.items()]
        self._section([say("Операции", "Operations"), "", say("Число", "Count")], [lines])
        self._paragraph(
            say(
                "Все таблицы, кроме решений по операциям, показывают состояние после исполненных операций.",
                "Every table but the verdicts shows the book after the accepted operations.",
            ),
            **look.REMARK,
        )
        headings = [say("Проверки операций", "Checks of the operations"), say("Таблица", "Table")]
        self._section([*headings, *self._check_headings()], [self._checks(table, self._formatter)])

    def _check_headings(self) -> list[str]:
        breaches = self._say("Нарушений", "Breaches")
        return [breaches] if len(self._results) > 1 else [breaches, self._say("Проверено строк", "Rows checked")]

    def _book_checks(self, result: Result, formatter: Formatter) -> Iterator[_Line]:
        return (line for table in result.tables.values() for line in self._checks(table, formatter))

    def _checks(self, table: OutputTable, formatter: Formatter) -> Iterator[_Line]:
        for column in table.columns:
            if column.type == CHECK_OUTCOME and column.source is not None and column.source.role == "check":
                failed, passed = (int(rows_with(column, word).sum()) for word in ("fail", "pass"))
                clause = _clauses(column.source, formatter)
                title = formatter.title(column.label, column.name) + (f" ({clause})" if clause else "")
                figures = [Figure(failed, WHOLE, is_breach=failed > 0), Figure(failed + passed, WHOLE)]
                texts = title, formatter.title(table.label, table.name)
                yield (table.name, column.name), texts, figures[: len(self._check_headings())]

    def _totals(self, totals: Sequence[Total]) -> Iterator[_Line]:
        columns: dict[tuple[str, str], list[Total]] = {}
        for total in totals:
            columns.setdefault((total.output.name, total.column.name), []).append(total)
        for key, groups in columns.items():
            heading, table = self._wording.heading(groups[0].column), groups[0].output.title(self._formatter.lang)
            for total in groups[: look.MOST_GROUPS]:
                group = self._wording.group(total)
                identity = *key, total.column.type.unit, total.group
                yield identity, (f"{heading} ({group})" if group else heading, table), [Figure.of_total(total)]
            if (more := len(groups) - look.MOST_GROUPS) > 0:
                yield key, (look.more_totals(self._formatter, more), table), [Figure(None)]

    def _parameters(self, result: Result, formatter: Formatter) -> Iterator[_Line]:
        for name, value in result.parameters.items():
            column = result.program.parameters[name].column
            type = column.value.type
            texts = formatter.heading(column.label, name, type), f"--set {name}"
            yield (name, type.unit), texts, [Figure(value, type, look.exact_decimals(value, type))]

    def _section(self, headings: Sequence[str], evaluations: Sequence[Iterable[_Line]]) -> None:
        """A table, if it has any lines. In a comparison, each evaluation gives one column of figures."""
        texts: dict[Hashable, tuple[str, str]] = {}
        figures: list[dict[Hashable, list[Figure]]] = [{} for _ in evaluations]
        for found, lines in zip(figures, evaluations, strict=True):
            for key, its_texts, its_figures in lines:
                texts[key], found[key] = its_texts, its_figures
        if not texts:
            return
        if len(evaluations) > 1:
            sides = self._say("было", "old"), self._say("стало", "new")
            headings = [*headings[:2], *(f"{headings[2]}: {side}" for side in sides)]
        self._headings(headings)
        for key, its_texts in texts.items():
            self._line(its_texts, [figure for found in figures for figure in found.get(key, [Figure(EMPTY)])])

    def _headings(self, headings: Sequence[str]) -> None:
        self._row += 1
        for place in range(len(self._widths)):
            style = self._book.style(align="left" if place < len(_TEXT_WIDTHS) else "right", **look.HEADING)
            write_text(self._sheet, self._row, place, headings[place] if place < len(headings) else "", style)
        self._row += 1

    def _line(self, texts: Sequence[str], figures: Sequence[Figure], link: str | None = None) -> None:
        book, sheet, row = self._book, self._sheet, self._row
        words = [*texts, *(figure.value if isinstance(figure.value, str) else "" for figure in figures)]
        sheet.set_row(row, layout.row_height(max(map(line_count, words, self._widths))))
        for place, text in enumerate(texts):
            write_text(sheet, row, place, text, book.style(text_wrap=True, **layout.GRID))
        if link is not None:
            layout.write_link(book, sheet, row, 1, link, text_wrap=True, **layout.GRID)
        for place in range(len(texts), len(self._widths)):
            figure = figures[place - len(texts)] if place - len(texts) < len(figures) else Figure("")
            figure.write(book, sheet, row, place, self._wording, **layout.GRID)
        self._row += 1

    def _paragraph(self, text: str, **properties: object) -> None:
        layout.write_paragraph(self._book, self._sheet, self._row, self._widths, text, **properties)
        self._row += 1

    def _warnings(self) -> None:
        lang = self._formatter.lang
        groups = grouped(dict.fromkeys(warning for result in self._results for warning in result.warnings))
        if groups:
            self._headings([self._say("Предупреждения", "Warnings")])
        for group in groups[:_MOST_WARNINGS]:
            for place, message in enumerate([group.heading(lang), *group.lines(lang)]):
                text = shortened(encodable(message.text(lang)), _LONGEST_WARNING)
                self._paragraph(text, bold=group.count > 1 and not place, **layout.GRID)
        if more := sum(group.count for group in groups[_MOST_WARNINGS:]):
            count = self._formatter.number(more)
            self._paragraph(self._say(f"Не показано предупреждений: {count}.", f"Warnings not shown: {count}."))

    def _contents(self, sheets: Sequence[TableSheet]) -> None:
        say, number = self._say, self._formatter.number
        if sheets:
            self._headings([say("Таблицы", "Tables"), say("Лист", "Sheet"), say("Строк", "Rows")])
        for each in sheets:
            rows, title = each.rows.rows, each.title
            if len(rows) < len(each.table):
                part, count = f"{number(rows.start + 1)}–{number(rows.stop)}", number(len(each.table))
                title += say(f": строки {part} из {count}", f": rows {part} of {count}")
            self._line([title, each.sheet.name], [Figure(len(rows), WHOLE)], link=each.sheet.name)

    def _closing_remarks(self, sheets: Sequence[TableSheet]) -> None:
        say = self._say
        self._row += 1
        columns = (column for each in sheets for column in each.table.columns if column.digits and not column.is_key)
        if long := "; ".join(dict.fromkeys(map(self._wording.heading, columns))):
            self._paragraph(
                say(
                    f"Excel хранит только 15 цифр числа, поэтому самые большие значения округлены в столбцах: {long}. "
                    "Все цифры даёт --format csv.",
                    f"Excel keeps only 15 digits of a number, so the largest values are rounded in: {long}. "
                    "--format csv gives every digit.",
                )
            )
        version = versions()["metodika"]
        self._paragraph(
            say(
                f"Рассчитано в Metodika {version}. Пояснения и допущения — в файле {REPORT} в той же папке.",
                f"Computed by Metodika {version}. {REPORT}, in the same folder, has the explanations and assumptions.",
            ),
            **look.REMARK,
        )


def _clauses(check: Column, formatter: Formatter) -> str:
    """The checks of one name in several operations are counted together, and each may have a clause of its own."""
    program, checks = formatter.program, [check]
    if program.is_operation(check.table):
        checks = [each for operation in program.operations for each in operation.checks if each.name == check.name]
    return "; ".join(dict.fromkeys(filter(None, (formatter.clause(each.clause) for each in checks))))
