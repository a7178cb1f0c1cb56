"""A comparison as a summary for the terminal: the money and the verdicts first, and then what changed."""

from collections.abc import Iterable, Iterator, Sequence

from ...dsl.schema import Language
from ...runtime.impact.comparison import Comparison
from ...texts import shortened
from ..formatting import Formatter
from .changes import by_importance, change_title, differing_lines, same_at_start
from .circumstances import data_change_size, notices, side_views, what_if_outcome
from .conclusion import FlippedCheck, MovedTotal, conclusion_of
from .naming import CauseNames, outcome, signed, together_title, unsigned
from .rows import AskedRows, ExplainedRow, Inputs
from .view import CAUSES_SHOWN, CauseView, FigureView, TableView

_CHANGES_PRINTED = 12
_LINES_PRINTED = 3
_LONGEST_LINE = 200
_ROWS_PRINTED = 5


def summary_lines(comparison: Comparison, lang: Language, asked: Sequence[AskedRows] = ()) -> list[str]:
    """With rows that were asked about, those take the place of the details."""
    return [line.replace("\u00a0", " ") for line in _Summary(comparison, lang).lines(asked)]


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


def _from_difference(old: list[str], new: list[str]) -> tuple[list[str], list[str]]:
    """Without the start of the first lines, if they would otherwise be cut before they differ."""
    same = same_at_start(old[0], new[0]) if old and new else 0
    if same < _LONGEST_LINE * 3 // 4:
        return old, new
    start = same - _LONGEST_LINE // 4
    return [f"…{old[0][start:]}", *old[1:]], [f"…{new[0][start:]}", *new[1:]]


class _Summary:
    def __init__(self, comparison: Comparison, lang: Language) -> None:
        self._comparison, self._lang, self._format = comparison, lang, Formatter(lang, comparison.new.program)
        self._say, self._count = self._format.say, self._format.number
        self._conclusion = conclusion_of(comparison, lang, _ROWS_PRINTED)

    def lines(self, asked: Sequence[AskedRows]) -> Iterator[str]:
        details = [self._rule_changes(), self._data_changes()]
        has_totals = any(total.rows for total in self._conclusion.totals) or not self._conclusion.differs
        details.insert(len(details) if has_totals else 0, self._tables())
        details = [*map(self._asked, asked)] or details
        scope = [self._say("Итоги по всей книге данных", "Totals over the book")] if asked else []
        money = [*scope, *lines] if (lines := list(self._money())) else []
        for section in (self._sides(), money, self._verdicts(), *details, self._notices()):
            if lines := list(section):
                yield from (*lines, "")

    def _sides(self) -> Iterator[str]:
        say, comparison = self._say, self._comparison
        old, new = side_views(comparison, self._format)
        texts = []
        for side in (old, new):
            edition = side.edition and f"{say('редакция', 'edition')} {side.edition}"
            in_force = side.in_force and f"{say('действует', 'in force')} {side.in_force}"
            texts.append(", ".join(filter(None, [side.rules, edition, in_force])))
        yield f"{say('Методика', 'Rules')}: {texts[0]}"
        if texts[0] != texts[1]:
            yield f"  → {texts[1]}"
        days = " → ".join(dict.fromkeys((old.on, new.on)))
        books = "" if comparison.has_one_book else f"; {say('данные', 'data')}: {old.book} → {new.book}"
        yield f"{say('Дата расчёта', 'Valuation date')}: {days}{books}"
        for each in comparison.what_ifs:
            yield f"{say('Что если', 'What if')}: {shortened(each.text)} — {what_if_outcome(each, self._format)}"

    def _money(self) -> Iterator[str]:
        if not self._conclusion.differs and not any(total.rows for total in self._conclusion.totals):
            yield self._say("Результаты совпадают.", "The results are the same.")
        leading = next((total for total in self._conclusion.totals if total.rows), None)
        for total in self._conclusion.totals:
            title = ", ".join(filter(None, [total.title, total.group, self._format.unit(total.type)]))
            old, new = (unsigned(self._format, each, total.type) for each in (total.old, total.new))
            if not total.rows:
                yield f"{title}: {new}, {self._say('без изменений', 'no change')}"
                continue
            yield f"{title}: {old} → {new} ({signed(self._format, total.change, total.type)})"
            if leading and (total.table, total.column) == (leading.table, leading.column):
                yield from _indented(self._behind(total))

    def _behind(self, total: MovedTotal) -> Iterator[str]:
        say, type = self._say, total.type
        yield f"{say('Причины', 'Causes')}:"
        for each in total.effects[:CAUSES_SHOWN]:
            effect = "" if each.amount is None else f": {signed(self._format, each.amount, type)}"
            yield f"  {each.cause.text}{effect}"
        yield from _indented(self._more(len(total.effects) - CAUSES_SHOWN))
        if total.together:
            yield f"  {together_title(self._format)}: {signed(self._format, total.together, type)}"
        yield f"{total.table_title} — {total.rises_and_falls(self._format)}"
        for row in total.rows:
            old, new = (unsigned(self._format, each, type) for each in (row.old, row.new))
            yield f"  {row.name}: {old} → {new} ({signed(self._format, row.change, type)})"
        yield from _indented(self._more(total.rose + total.fell - len(total.rows)))

    def _verdicts(self) -> Iterator[str]:
        for check in self._conclusion.checks:
            yield from self._check(check)
        has_checks = any(column.is_check for table in self._comparison.tables for column in table.columns)
        is_calm = not self._conclusion.checks and not self._comparison.unmatched_breaches
        if has_checks and self._conclusion.differs and is_calm:
            yield self._say("Результаты проверок не изменились.", "No verdict flipped.")

    def _check(self, check: FlippedCheck) -> Iterator[str]:
        new, lifted, before, now = map(
            self._count, (check.new_breaches, check.lifted, check.failed_before, check.fail_now)
        )
        clause = f" ({check.clause})" if check.clause else ""
        yield self._say(
            f"Проверка «{check.title}»{clause} — новых нарушений: {new}, снято: {lifted}; всего {before} → {now}",
            f'Check "{check.title}"{clause} — new breaches: {new}, lifted: {lifted}; in all {before} → {now}',
        )
        for row in check.rows:
            causes = "; ".join(cause.text for cause in row.causes) or "?"
            yield f"  {row.name}: {outcome(self._format, row.old)} → {outcome(self._format, row.new)} — {causes}"
        yield from _indented(self._more(check.count - len(check.rows)))

    def _notices(self) -> Iterator[str]:
        for notice in notices(self._comparison, self._lang):
            yield f"{self._say('Внимание.', 'Note.')} {shortened(notice.text, 1000)}"
            for sentence, typed in notice.cures:
                yield from (f"  {sentence}:", f"    {typed}")

    def _rule_changes(self) -> Iterator[str]:
        comparison = self._comparison
        changes = by_importance(comparison.changes, comparison.moves_by_change())
        if not changes:
            if not comparison.data_changes and not comparison.what_ifs:
                yield self._say("Правила по смыслу не различаются.", "The rules do not differ in meaning.")
            return
        yield f"{self._say('Изменений в правилах', 'Changes of the rules')}: {self._count(len(changes))}"
        for change in changes[:_CHANGES_PRINTED]:
            yield f"  {change_title(change, self._lang)}"
            for sign, lines in zip("-+", _from_difference(*differing_lines(change, self._lang)), strict=True):
                yield from (f"    {sign} {shortened(line.strip(), _LONGEST_LINE)}" for line in lines[:_LINES_PRINTED])
                yield from [f"    {sign} …"] * (len(lines) > _LINES_PRINTED)
        yield from _indented(self._more(len(changes) - _CHANGES_PRINTED))

    def _data_changes(self) -> Iterator[str]:
        comparison, names = self._comparison, CauseNames(self._comparison, self._lang)
        moves = comparison.moves_by_change()
        changes = sorted(comparison.data_changes, key=lambda change: change.name not in moves)
        if changes:
            yield f"{self._say('Изменений в данных', 'Changes of the data')}: {self._count(len(changes))}"
        elif not comparison.has_one_book:
            yield self._say("Данные не различаются.", "The data does not differ.")
        for change in changes[:_CHANGES_PRINTED]:
            idle = "" if change.name in moves else self._say("; на результаты не влияет", "; moves nothing")
            size = data_change_size(change, comparison, self._format)
            column = "" if " " in change.name else f" [{change.name}]"  # a column's name, to type in a what-if
            yield f"  {names.data_title(change)}{column} — {size}{idle}"
        yield from _indented(self._more(len(changes) - _CHANGES_PRINTED))

    def _more(self, count: int) -> Iterator[str]:
        if count > 0:
            yield f"… {self._say(f'ещё {self._count(count)}', f'{self._count(count)} more')}"

    def _tables(self) -> Iterator[str]:
        for table in self._comparison.tables:
            view, size = TableView(self._comparison, table, self._lang), self._count(len(table.new))
            if not len(table):
                yield f"{view.title}: {self._say(f'отличий нет, строк: {size}', f'no differences; rows: {size}')}"
                continue
            moved, appeared, vanished = map(self._count, view.counts.values())
            yield f"{view.title}: " + self._say(
                f"строк {size}; изменилось {moved}, появилось {appeared}, выбыло {vanished}",
                f"rows {size}; moved {moved}, appeared {appeared}, vanished {vanished}",
            )
            # Where the totals say nothing of the move, the largest moves stand in for them.
            if not any(total.table == table.name and total.rows for total in self._conclusion.totals):
                yield from _indented(self._largest_moves(view))

    def _largest_moves(self, view: TableView) -> Iterator[str]:
        if view.table.causes:
            yield self._say("появились или выбыли", "appeared or vanished")
            yield from self._counted(view.counted(view.table.causes))
        for column in view.columns():
            amount = " ".join(filter(None, [column.largest, column.unit]))
            largest = (
                f"; {self._say('наибольшее', 'largest')} {amount} ({column.largest_row})" if column.largest else ""
            )
            yield f"{column.title}: {self._say('изменилось', 'moved')} {self._count(column.rows)}{largest}"
            yield from self._counted(column.causes)

    def _counted(self, causes: list[CauseView]) -> Iterator[str]:
        listed = [f"{each.cause.text} — {self._count(each.rows)}" for each in causes[:CAUSES_SHOWN]]
        if listed:
            lead = self._say("причины (строк)", "causes (rows)")
            yield f"  {lead}: {'; '.join(listed)}{'; …' * (len(causes) > CAUSES_SHOWN)}"

    def _asked(self, asked: AskedRows) -> Iterator[str]:
        """The row itself comes last, where it stays on the screen."""
        if not asked.rows and not asked.parts:
            yield f"{shortened(asked.key)}: {self._say('отличий нет', 'no differences')}"
        for parts in asked.parts:
            yield f"{parts.title}:"
            for part in parts.shown.rows:
                yield from (f"  {part.name}", f"    {self._move(part.figures[0])}")
            yield from _indented(self._more(parts.shown.count - len(parts.shown.rows)))
        for row in asked.rows:
            yield f"{row.title}: {row.name}" + (f" — {row.status}" if row.status else "")
            if row.causes:
                yield f"  {self._say('причины', 'causes')}: {'; '.join(each.cause.text for each in row.causes)}"
            yield from _indented(map(self._move, row.figures))
            if row.leading:
                yield from _indented(self._explained(row.leading))

    def _move(self, figure: FigureView, with_causes: bool = True) -> str:
        line = f"{figure.title}: {figure.old} → {figure.new}" + (f" ({figure.change})" if figure.change else "")
        causes = "; ".join(each.cause.title for each in figure.causes[:CAUSES_SHOWN] if with_causes)
        return f"{line} — {causes}" if causes else line

    def _explained(self, row: ExplainedRow) -> Iterator[str]:
        yield self._move(row.figure, with_causes=False)
        for each in row.figure.causes:
            yield f"  {each.cause.text}" + (f": {each.effect}" if each.effect else "")
            if each.cause.name in row.inputs:
                yield from _indented(_indented(self._inputs(row.inputs[each.cause.name])))
        if row.figure.together:
            yield f"  {together_title(self._format)}: {row.figure.together}"

    def _inputs(self, inputs: Inputs) -> Iterator[str]:
        for row in inputs.rows:
            effect = f"; {self._say('вклад', 'effect')} {row.effect}" if row.effect else ""
            yield f"{row.name}: {row.change}{effect} ({row.place})"
        if inputs.remainder:
            yield inputs.remainder + (f": {inputs.rest}" if inputs.rest else "")
