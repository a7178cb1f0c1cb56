"""A comparison of two versions of the rules, as a page and as a summary for the terminal."""

from collections.abc import Iterator
from functools import partial

from ...dsl.schema import Language
from ...runtime.impact.changes import Change
from ...runtime.impact.comparison import Comparison
from ...runtime.impact.moved_tables import cause_name
from ...runtime.query import plain_text
from ...texts import shortened
from ..formatting import EMPTY, Locale
from ..pages import render_page
from .view import CAUSES_SHOWN, ROWS_SHOWN, Share, TableView
from .wording import describe, differing_lines, marked, side_name

CHANGES_SHOWN = 150
WARNINGS_SHOWN = 50
_CHANGES_PRINTED = 12
_LINES_PRINTED = 3
_FLIPS_PRINTED = 5


def _telling_first(comparison: Comparison) -> list[Change]:
    counts = comparison.moves_by_change()
    return sorted(comparison.changes, key=lambda change: (change.name not in counts, change.status != "changed"))


def change_context(changes: list[Change], counts: dict[str, int], lang: Language) -> dict[str, object]:
    """What `changes.html` needs."""
    shown = changes[:CHANGES_SHOWN]
    return {
        "changes": shown,
        "change_count": len(changes),
        "moves_by_change": counts,
        "anchors": {change.name: f"change-{place}" for place, change in enumerate(shown)},
        "describe": partial(describe, lang=lang),
        "marked": marked,
    }


def render_diff(comparison: Comparison, lang: Language) -> str:
    old, new, locale = comparison.old, comparison.new, Locale(lang)
    views = [TableView(comparison, table, lang) for table in comparison.tables]
    flips = [column.flips for view in views for column in view.verdicts]
    return render_page(
        "diff/page.html",
        lang,
        title=locale.title(new.program.label, new.program.name),
        comparison=comparison,
        side_name=side_name,
        parameters=[
            (name, *(plain_text(side.parameters.get(name)) or EMPTY for side in (old, new)))
            for name in {**new.parameters, **old.parameters}
        ],
        views=views,
        flipped=[(view, view.flipped(ROWS_SHOWN)) for view in views if view.verdicts],
        now_fail=sum(each["now_fail"] for each in flips),
        no_longer_fail=sum(each["no_longer_fail"] for each in flips),
        reshaped=list(_reshaped(comparison, locale)),
        warnings=[shortened(warning.text(lang), 500) for warning in comparison.warnings[:WARNINGS_SHOWN]],
        files=list(dict.fromkeys(_files(comparison, locale))),
        most_causes=CAUSES_SHOWN,
        **change_context(_telling_first(comparison), comparison.moves_by_change(), lang),
    )


def _files(comparison: Comparison, locale: Locale) -> Iterator[tuple[str, str, str]]:
    sides = comparison.old, comparison.new
    old, new = ([(source.name, source.sha256) for source in side.program.files] for side in sides)
    for file in (*old, *new):
        if file in old and file in new:
            yield locale.say("Прежние и новые правила", "Old and new rules"), *file
        else:
            role = (
                locale.say("Новые правила", "New rules") if file in new else locale.say("Прежние правила", "Old rules")
            )
            yield role, *file
    origins = (table.origin for side in sides for table in side.book.tables.values())
    yield from ((locale.say("Данные", "Data"), origin.file, origin.sha256) for origin in origins if origin.sha256)


def _reshaped(comparison: Comparison, locale: Locale) -> Iterator[str]:
    old, new = comparison.old.tables, comparison.new.tables
    added = [name for name in new if name not in old]
    removed = [name for name in old if name not in new]
    for table in comparison.tables:
        added += [f"{table.name}.{column.name}" for column in table.added_columns]
        removed += [f"{table.name}.{column.name}" for column in table.removed_columns]
    if added:
        lead = locale.say("Только в новых правилах, без сравнения", "Only in the new rules, so not compared")
        yield f"{lead}: {', '.join(added)}"
    if removed:
        lead = locale.say("Только в прежних правилах, без сравнения", "Only in the old rules, so not compared")
        yield f"{lead}: {', '.join(removed)}"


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
        yield from _reshaped(comparison, self._locale)

    def _changes(self) -> Iterator[str]:
        changes = _telling_first(self._comparison)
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
            yield from self._causes([Share(each.cause, len(each.rows)) for each in table.causes])
        for totals in view.totals():
            largest = f"; {self._say('наибольшее', 'largest')} {totals.largest} {totals.unit}" if totals.largest else ""
            yield f"  {totals.name}: {self._say('изменилось', 'moved')} {self._count(totals.rows)}{largest}".rstrip()
            yield from self._causes(totals.causes)
        flipped = view.flipped(_FLIPS_PRINTED)
        if flipped.count:
            heading = self._say("строк, где изменился вердикт", "rows with a flipped verdict")
            yield f"  {heading}: {self._count(flipped.count)}"
            for row in flipped.rows:
                for line in row.lines:
                    causes = "; ".join(cause_name(share.names) for share in line.causes)
                    yield f"    {row.name}: {line.title}: {line.old} → {line.new} ({causes or '?'})"
            yield from self._more(flipped.count - _FLIPS_PRINTED, "    ")

    def _causes(self, shares: list[Share]) -> Iterator[str]:
        listed = [f"{cause_name(share.names)} ({self._count(share.rows)})" for share in shares[:CAUSES_SHOWN]]
        if listed:
            yield f"    {self._say('из-за', 'from')} {', '.join(listed)}{', …' * (len(shares) > CAUSES_SHOWN)}"
