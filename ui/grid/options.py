"""What AG Grid is told before its first row: the columns, and its own texts in the reader's language."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ...reports.formatting import Locale, is_percentage
from .columns import ShownColumn
from .ordering import View
from .pages import Pages

_CHARACTER, _CAPITAL, _PADDING = 7.6, 10, 26
"""In pixels."""
_NARROWEST, _CAPTION, _WIDEST, _WIDEST_KEY = 96, 160, 420, 900
_SAMPLE = 200
_RUSSIAN = {
    "page": "Страница",
    "to": "–",
    "of": "из",
    "more": "…",
    "firstPage": "Первая страница",
    "previousPage": "Предыдущая страница",
    "nextPage": "Следующая страница",
    "lastPage": "Последняя страница",
    "loadingOoo": "Загрузка…",
    "noRowsToShow": "Строк нет",
    "noMatchingRows": "Под фильтр не подходит ни одна строка",
    "ariaFilterInput": "фильтр",
    "ariaColumnFiltered": "Столбец отфильтрован",
    "ariaFilterActive": "Фильтр включён",
    "ariaSortableColumn": "Нажмите Enter, чтобы отсортировать",
    "ariaFilterColumn": "Нажмите стрелку вниз и Enter, чтобы ввести фильтр",
    "ariaFilterMenuOpen": "Открыть фильтр",
    "ariaLabelInputClear": "Очистить",
    "number": "номер",
    "thousandSeparator": "\u00a0",
    "decimalSeparator": ",",
}
_ENGLISH = {"ariaFilterInput": "filter", "ariaFilterColumn": "Press the down arrow and Enter to type a filter"}


def grid_texts(locale: Locale) -> dict[str, str]:
    return _RUSSIAN if locale.lang == "ru" else _ENGLISH


def column_options(pages: Pages, captioned: Collection[str] = ()) -> list[dict[str, Any]]:
    totals = pages.select(View()).totals
    if totals:  # the title of a total is longer under a filter
        totals = [*totals, {"texts": [pages.total_title(0), *[""] * len(pages.columns)]}]
    return [
        {
            "heading": column.heading,
            "isNumber": column.kind == "number",
            "isKey": column.column.is_key,
            "hint": _hint(column),
            "hasCaptions": (has_captions := column.column.name in captioned),
            "width": max(_width(column, [record["texts"][place] for record in totals]), _CAPTION * has_captions),
        }
        for place, column in enumerate(pages.columns)
    ]


def filter_help(locale: Locale) -> str:
    return locale.say(
        "Фильтр вводится под заголовком столбца.\n"
        "Текст: часть названия; =текст — вся ячейка; <>текст — не содержит.\n"
        "Числа и даты: 1 000,5; >5%; <=01.03.2025; 10..20 — от и до.\n"
        "Один знак = оставляет пустые ячейки, один знак <> — заполненные.\n"
        "Щелчок по заголовку сортирует; с Shift — по нескольким столбцам.",
        "Type a filter under a column's heading.\n"
        "Text: part of a name; =text for the whole cell; <>text for cells without it.\n"
        "Numbers and dates: 1,000.5; >5%; <=2025-03-01; 10..20 for a range.\n"
        "= alone keeps the empty cells, and <> alone the filled ones.\n"
        "Click a heading to sort; with Shift, by several columns.",
    )


def _hint(column: ShownColumn) -> str:
    if column.kind == "number":
        example = ">5%" if is_percentage(column.column.type) else ">0"
        return column.formatter.say(f"напр. {example}", f"e.g. {example}")
    return column.formatter.say(*(("дд.мм.гггг", "yyyy-mm-dd") if column.kind == "date" else ("найти", "find")))


def _width(column: ShownColumn, totals: list[str]) -> int:
    """Wide enough for the longest number or key, since one that is cut would read as another. A heading may wrap."""
    values = column.column.values
    rows = np.arange(min(len(values), _SAMPLE))
    if column.kind == "number" and len(values):
        rows = np.append(rows, [values.argmin(), values.argmax()])
    is_key = column.column.is_key and column.kind == "text" and bool(len(values) and column.labelled.words)
    if is_key:
        lengths = np.fromiter(map(len, column.labelled.words), np.int32).take(column.labelled.values) * column.filled
        rows = np.append(rows, np.flatnonzero(lengths == lengths.max())[:_SAMPLE])
    content = max((_text_width(text, is_key) for text in (*column.texts(rows), *totals)), default=0)
    heading = (max([len(column.heading) // 2, *map(len, column.heading.split())]) + 2) * _CHARACTER
    return int(min(max(max(content, heading) + _PADDING, _NARROWEST), _WIDEST_KEY if is_key else _WIDEST))


def _text_width(text: str, is_key: bool) -> float:
    """Codes are mostly capitals, which are wider than the average letter."""
    return len(text) * _CHARACTER + is_key * sum(map(str.isupper, text)) * (_CAPITAL - _CHARACTER)
