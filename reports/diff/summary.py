"""A comparison of two versions of the rules, as a summary for the terminal."""

from collections.abc import Iterator

from ...dsl.schema import Language
from ...runtime.impact.comparison import Comparison
from ...runtime.impact.moved_tables import cause_name
from ...texts import shortened
from ..formatting import Locale
from .changes import by_importance, describe, differing_lines, side_name
from .view import CAUSES_SHOWN, CauseView, TableView, not_compared

_CHANGES_PRINTED = 12
_LINES_PRINTED = 3
_FLIPS_PRINTED = 5


def summary_lines(comparison: Comparison, lang: Language) -> list[str]:
    return list(_Summary(comparison, lang).lines())


class _Summary:
    def __init__(self, comparison: Comparison, lang: Language) -> None:
        self._comparison, self._lang, self._locale = comparison, lang, Locale(lang)
        self._say, self._count = self._locale.say, self._locale.number

    def lines(self) -> Iterator[str]:
        comparison = self._comparison
        day = self._locale.date(comparison.new.on)
        sides = " → ".join(side_name(side.program) for side in (comparison.old, comparison.new))
        yield f"{sides}, {self._say('на', 'on')} {day}"
        yield ""
        yield from self._changes()
        yield ""
        for table in comparison.tables:
            yield from self._table(TableView(comparison, table, self._lang))
        yield from not_compared(comparison, self._locale)

    def _changes(self) -> Iterator[str]:
        changes = by_importance(self._comparison.changes, self._comparison.moves_by_change())
        if not changes:
            yield self._say("Правила по смыслу не различаются.", "The rules do not differ in meaning.")
            return
        yield f"{self._say('Изменений в правилах', 'Changes of the rules')}: {self._count(len(changes))}"
        for change in changes[:_CHANGES_PRINTED]:
            yield f"  {change.name} ({describe(change, self._lang)})"
            for sign, lines in zip("-+", differing_lines(change), strict=True):
                yield from (f"    {sign} {shortened(line.strip(), 200)}" for line in lines[:_LINES_PRINTED])
                yield from [f"    {sign} …"] * (len(lines) > _LINES_PRINTED)
        yield from self._more(len(changes) - _CHANGES_PRINTED, "  ")

    def _more(self, count: int, margin: str) -> Iterator[str]:
        if count > 0:
            yield f"{margin}… {self._say(f'ещё {self._count(count)}', f'{self._count(count)} more')}"

    def _table(self, view: TableView) -> Iterator[str]:
        table, size = view.table, self._count(len(view.table.new))
        if not len(table):
            yield f"{table.name}: {self._say(f'отличий нет, строк: {size}', f'no differences; rows: {size}')}"
            return
        moved, appeared, vanished = map(self._count, view.counts.values())
        yield f"{table.name}: " + self._say(
            f"строк {size}; изменилось {moved}, появилось {appeared}, исчезло {vanished}",
            f"rows {size}; moved {moved}, appeared {appeared}, vanished {vanished}",
        )
        if table.causes:
            yield f"  {self._say('появились или исчезли', 'appeared or vanished')}"
            yield from self._causes([CauseView(each.cause, len(each.rows)) for each in table.causes])
        for totals in view.totals():
            largest = f"; {self._say('наибольшее', 'largest')} {totals.largest} {totals.unit}" if totals.largest else ""
            yield f"  {totals.name}: {self._say('изменилось', 'moved')} {self._count(totals.rows)}{largest}".rstrip()
            yield from self._causes(totals.causes)
        flipped = view.flipped(_FLIPS_PRINTED)
        if flipped.count:
            heading = self._say("строк, где изменился вердикт", "rows with a flipped verdict")
            yield f"  {heading}: {self._count(flipped.count)}"
            for row in flipped.rows:
                for line in row.figures:
                    causes = "; ".join(cause_name(cause.names) for cause in line.causes)
                    yield f"    {row.name}: {line.title}: {line.old} → {line.new} ({causes or '?'})"
            yield from self._more(flipped.count - _FLIPS_PRINTED, "    ")

    def _causes(self, causes: list[CauseView]) -> Iterator[str]:
        listed = [f"{cause_name(cause.names)} ({self._count(cause.rows)})" for cause in causes[:CAUSES_SHOWN]]
        if listed:
            yield f"    {self._say('из-за', 'from')} {', '.join(listed)}{', …' * (len(causes) > CAUSES_SHOWN)}"
