"""What was compared, and what its reader must know before trusting the figures."""

import os
from collections.abc import Iterator

from attrs import frozen

from ...dsl.schema import Language
from ...runtime.impact.comparison import Comparison
from ...runtime.impact.data_changes import DataChange
from ...runtime.impact.total_moves import regrouped_count
from ...runtime.impact.what_ifs import AppliedWhatIf, FrozenValues
from ...runtime.result import Result
from ..formatting import Formatter, Locale
from .frozen_values import frozen_advice, frozen_warning
from .view import not_compared


@frozen
class SideView:
    rules: str
    edition: str
    """Its name and label; empty if the rules have no editions."""
    in_force: str
    book: str
    on: str


@frozen
class Notice:
    text: str
    cures: tuple[tuple[str, str], ...] = ()
    """Each is a sentence, and what to type."""


def comparison_title(comparison: Comparison, locale: Locale) -> str:
    if comparison.what_ifs:
        return locale.say("Сценарий «что если»", "What-if")
    if comparison.has_one_book and comparison.old.on == comparison.new.on:
        return locale.say("Сравнение правил", "Comparison of rules")
    if comparison.changes:
        return locale.say("Сравнение правил и данных", "Comparison of rules and data")
    return locale.say("Сравнение двух расчётов", "Comparison of two runs")


def side_views(comparison: Comparison, locale: Locale) -> list[SideView]:
    return [_side(*each, locale) for each in zip((comparison.old, comparison.new), comparison.data, strict=True)]


def _side(result: Result, data: object, locale: Locale) -> SideView:
    program, edition = result.program, result.program.edition
    label = locale.title(edition.label) if edition else ""
    name = locale.say(f"«{edition.name}»", f'"{edition.name}"') if edition else ""
    return SideView(
        locale.title(program.label, program.name),
        f"{name} ({label})" if label else name,
        locale.period(edition) if edition else "",
        os.fspath(data) if isinstance(data, str | os.PathLike) else "",
        locale.date(result.on),
    )


def what_if_outcome(what_if: AppliedWhatIf, locale: Locale) -> str:
    changed, chosen, left = map(locale.number, (what_if.changed, len(what_if.rows), what_if.undecided))
    parts = [locale.say(f"изменено строк: {changed}", f"rows changed: {changed}")]
    if what_if.changed < len(what_if.rows):
        parts[0] += locale.say(f" из {chosen} (в остальных значение то же)", f" of {chosen} (the rest had that value)")
    if what_if.undecided:
        parts.append(
            locale.say(
                f"пропущено из-за пустого значения в условии: {left}",
                f"left out because the condition is empty on them: {left}",
            )
        )
    if what_if.unknown_texts:
        texts = ", ".join(f"«{text}»" for text in what_if.unknown_texts)
        parts.append(locale.say(f"нет в данных: {texts}", f"not in the data: {texts}"))
    return "; ".join(parts)


def data_change_size(change: DataChange, comparison: Comparison, locale: Locale) -> str:
    if change.kind == "date":
        return f"{locale.date(comparison.old.on)} → {locale.date(comparison.new.on)}"
    if change.kind == "cells":
        count = locale.number(len(change.ids))
        return locale.say(f"изменено строк: {count}", f"rows changed: {count}")
    came, went = locale.number(change.came), locale.number(change.went)
    return locale.say(f"появилось строк: {came}, выбыло: {went}", f"rows that came: {came}, that went: {went}")


def notices(comparison: Comparison, lang: Language) -> Iterator[Notice]:
    formatter = Formatter(lang, comparison.new.program)
    yield from pending_edition(comparison, formatter)
    yield from (_frozen(each, formatter) for each in comparison.frozen)
    yield from map(Notice, caveats(comparison, formatter))
    yield from map(Notice, not_compared(comparison, formatter))


def caveats(comparison: Comparison, locale: Locale) -> Iterator[str]:
    """Sentences on what the moves of the totals and the flipped verdicts do not tell."""
    yield from _now_computed(comparison, locale)
    yield from _unmatched_breaches(comparison, locale)
    yield from _regrouped(comparison, locale)


def _now_computed(comparison: Comparison, locale: Locale) -> Iterator[str]:
    """A sentence for each what-if that clears given values, if other what-ifs share the change with it."""
    if len(comparison.what_ifs) < 2:
        return
    for each in (each for each in comparison.what_ifs if each.now_computed):
        column = comparison.new.program.tables[each.table].columns[each.column]
        title, count = locale.title(column.label, column.name), locale.number(each.now_computed)
        yield locale.say(
            f"Сценарий заменяет заданные значения показателя «{title}» расчётными; таких строк: {count}. Поэтому в "
            "изменение входит и то, насколько заданные значения уже расходились с формулой. Чтобы увидеть эту часть, "
            "повторите сравнение с одним этим сценарием.",
            f"The what-if has given values of {title} computed; such rows: {count}. So the change also holds the gap "
            "that they already had from the formula. To see that part, compare again with this what-if alone.",
        )


def _unmatched_breaches(comparison: Comparison, locale: Locale) -> Iterator[str]:
    for side, breach in comparison.unmatched_breaches:
        output, count = side[breach.table], locale.number(len(breach.rows))
        table = locale.title(output.label, output.name)
        check = locale.title(output.column(breach.check).label, breach.check)
        rules = locale.say("новых", "new") if side is comparison.new else locale.say("прежних", "old")
        yield locale.say(
            f"Проверка «{check}» (таблица «{table}») есть только в {rules} правилах. Нарушений по ней: {count}.",
            f"Only the {rules} rules have the check “{check}” (table {table}). Its breaches: {count}.",
        )


def _regrouped(comparison: Comparison, locale: Locale) -> Iterator[str]:
    """A sentence for each output whose rows have passed between the totals that `by` keeps apart."""
    tables = {table.name: table for table in comparison.tables}
    for totals in comparison.totals:
        if totals.summed and totals.summed.by and (rows := regrouped_count(tables[totals.name], totals)):
            by, count = totals.new.column(totals.summed.by), locale.number(rows)
            table, group = locale.title(totals.new.label, totals.name), locale.title(by.label, by.name)
            yield locale.say(
                f"В таблице «{table}» есть строки, у которых изменился показатель «{group}»: {count}. Они перешли из "
                "одного итога в другой, поэтому их прежние и новые суммы могут быть несопоставимы.",
                f"{group} has changed on some rows of {table}: {count}. They have passed from one total to another, "
                "so their old and new amounts may not be comparable.",
            )


def pending_edition(comparison: Comparison, locale: Locale) -> Iterator[Notice]:
    edition = comparison.pending_edition
    if edition is None or edition.first_day is None:
        return
    name, first, on = edition.name, locale.date(edition.first_day), locale.date(comparison.new.on)
    text = locale.say(
        f"Редакция «{name}» не вошла в сравнение: она действует с {first}, а дата расчёта — {on}.",
        f'The edition "{name}" was not compared: it is in force from {first}, and the valuation date is {on}.',
    )
    # If the old rules have the edition too, a later `--on` would bring it to both sides.
    is_shared = name in comparison.sides[0].rulebook.editions and comparison.sides[0].edition is None
    flag = "--new-on" if is_shared or comparison.old.on != comparison.new.on else "--on"
    by_date = locale.say("Укажите дату, когда она действует", "Give a date on which it is in force")
    by_name = locale.say(
        "Или оставьте дату и допишите редакцию к новым правилам", "Or keep the date, and name it after the new rules"
    )
    typed = comparison.sides[1].name
    yield Notice(text, ((by_date, f"{flag} {edition.first_day}"), (by_name, _argument(f"{typed}@{name}"))))


def _argument(text: str) -> str:
    return f'"{text}"' if " " in text else text


def _frozen(values: FrozenValues, formatter: Formatter) -> Notice:
    advice, say = frozen_advice(values), formatter.say
    cures = []
    if advice.shift:
        before = say(
            "Чтобы сдвинуть их на столько же, на сколько сдвигается формула, добавьте перед своими сценариями",
            "To move them by as much as the formula moves, add before your what-ifs",
        )
        cures.append((before, _what_if(advice.shift[0])))
        cures.append((say("и после них", "and after them"), _what_if(advice.shift[1])))
    elif advice.by_hand:
        by_hand = say("Чтобы изменить их самостоятельно, добавьте, например", "To move them yourself, add for example")
        cures.append((by_hand, _what_if(advice.by_hand)))
    computed = say(
        "Можно и рассчитать их по формуле, но тогда в изменение войдёт и то, насколько они уже расходятся с формулой",
        "Or have them computed; the change then also holds the gap that they already have from the formula",
    )
    return Notice(frozen_warning(values, formatter), (*cures, (computed, _what_if(advice.computed))))


def _what_if(text: str) -> str:
    return f'--what-if "{text}"'
