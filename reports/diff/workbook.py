"""A comparison as `report.xlsx`: the tables that programs read, with labels in place of their English words."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from attrs import evolve

from ...dsl.schema import Label, Language
from ...runtime.impact.columns import presence
from ...runtime.impact.comparison import Comparison
from ...runtime.outputs import OutputColumn, OutputTable
from ..formatting import POINTS, Locale, is_percentage
from ..tables.report_workbook import write_report_workbook
from .changes import describe
from .circumstances import comparison_title, data_change_size, notices, what_if_outcome
from .naming import CauseNames, compared_rulebooks

_ROW_STATUSES = {
    "moved": Label("изменилась", "moved"),
    "appeared": Label("появилась", "appeared"),
    "vanished": Label("выбыла", "vanished"),
}
_BETWEEN_CAUSES = re.compile(r"(; | \+ )")


def write_diff_workbook(path: Path, comparison: Comparison, tables: Sequence[OutputTable], lang: Language) -> None:
    locale, shown = Locale(lang), labelled_tables(comparison, tables, lang)
    remarks = [comparison_title(comparison, locale)]
    remarks += [f"{each.text} ({what_if_outcome(each, locale)})" for each in comparison.what_ifs]
    remarks += [each.text for each in notices(comparison, lang)]
    results, own = [comparison.old, comparison.new], compared_rulebooks(comparison)
    write_report_workbook(path, results, shown, lang, remarks=remarks, own_rulebooks=own)


def labelled_tables(comparison: Comparison, tables: Sequence[OutputTable], lang: Language) -> list[OutputTable]:
    """`tables` are those of `comparison_tables`."""
    causes = CauseNames(comparison, lang)
    listed = [*(each.name for each in comparison.changes), *(each.name for each in comparison.data_changes)]
    names = {name: causes.cause((name,)).text for name in listed}
    changes, *moves = tables
    return [_changes(comparison, changes, names, lang), *(_moves(comparison, each, names, lang) for each in moves)]


def _changes(comparison: Comparison, table: OutputTable, names: Mapping[str, str], lang: Language) -> OutputTable:
    """One phrase stands for a change's kind and status."""
    phrases = {change.name: describe(change, lang) for change in comparison.changes}
    phrases |= {each.name: data_change_size(each, comparison, Locale(lang)) for each in comparison.data_changes}
    key = table.column("change")
    kinds = evolve(table.column("kind"), values=key.values, words=[phrases[name] for name in key.words])
    dates = {str(side.on): Locale(lang).date(side.on) for side in (comparison.old, comparison.new)}
    kept = (column for column in table.columns if column.name not in ("change", "kind", "status"))
    others = (evolve(column, words=[dates.get(word, word) for word in column.words]) for column in kept)
    return evolve(table, columns=(_labelled(key, names), kinds, *others))


def _moves(comparison: Comparison, table: OutputTable, names: Mapping[str, str], lang: Language) -> OutputTable:
    title, output = Locale(lang).title, comparison.new.tables[table.name.partition("_")[2]]
    labels = {
        "status": {word: title(label) for word, label in _ROW_STATUSES.items()},
        "column": {each.name: title(each.label, each.name) for each in output.columns},
        **dict.fromkeys(["cause", "causes", *(f"{each.name}_causes" for each in output.columns)], names),
    }
    units = {f"{each.name}_change": _unit_of_change(each) for each in output.columns}
    # The keys are the user's own texts. A column whose name one of them has taken has `_` after it.
    own = {each.name.rstrip("_"): each for each in table.columns if not each.is_key}
    shown = [each for each in table.columns if each.is_key]
    for name, column in own.items():
        if name == "effect":
            shown += _by_unit(column, own["column"], output)
        else:
            shown.append(evolve(_labelled(column, labels.get(name, {})), unit=units.get(name, column.unit)))
    return evolve(table, columns=tuple(shown))


def _unit_of_change(figure: OutputColumn) -> Label | None:
    return POINTS if is_percentage(figure.type) else figure.unit


def _by_unit(effects: OutputColumn, figures: OutputColumn, output: OutputTable) -> Iterator[OutputColumn]:
    """A column of effects for each unit, so that each is shown as its figure is. `figures` names each row's figure."""
    alike: dict[object, list[OutputColumn]] = {}
    for each in output.columns:
        if each.name in figures.words and each.type.kind == "number":
            alike.setdefault((_unit_of_change(each), each.decimals), []).append(each)
    for group in alike.values():
        rows = np.isin(figures.values, [figures.words.index(each.name) for each in group]) & presence(effects)
        first, values = group[0], np.where(rows, effects.values, 0.0)
        yield evolve(
            effects, type=first.type, values=values, present=rows, decimals=first.decimals, unit=_unit_of_change(first)
        )


def _labelled(column: OutputColumn, labels: Mapping[str, str]) -> OutputColumn:
    if not labels:
        return column
    parts = map(_BETWEEN_CAUSES.split, column.words)
    return evolve(column, words=["".join(labels.get(part, part) for part in each) for each in parts])
