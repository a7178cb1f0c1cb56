"""Searches that run on the server, so that the browser never gets a whole column."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from ....dsl.ir.program import Column, key_value
from ....reports.formatting import Formatter
from ....runtime.book import Array
from ....runtime.impact.columns import as_text, key_texts, keys_of, presence
from ....runtime.impact.comparison import Comparison
from ....runtime.outputs import OutputColumn
from ....runtime.query import Query, row_name

MOST_FOUND = 30


def texts_of(column: Column, query: Query, of_target: bool = False) -> list[str]:
    """The distinct texts that a column holds, in order. `of_target` gives instead all that a reference may name."""
    if of_target and (target := column.value.type.table):
        column = target.keys[0]
    assert column.cell is not None and column.table is not None
    value, space = key_value(column.cell), column.table.space
    rows = np.flatnonzero(query.column(value.presence, [space]))
    codes = query.sample({space: rows}, len(rows)).of(value.node)
    firsts = rows[np.sort(np.unique(codes, return_index=True)[1])]
    return sorted(map(str, query.read(value, query.sample({space: firsts}, len(firsts)))), key=str.casefold)


def matching_texts(texts: Iterable[str], typed: str) -> list[str]:
    """The first of those that hold every typed word. One that equals what was typed is never left out."""
    words = typed.casefold().split()
    found = [text for text in texts if all(word in text.casefold() for word in words)]
    return sorted(found, key=lambda text: text.casefold().split() != words)[:MOST_FOUND]


def matching_rows(comparison: Comparison, typed: str, formatter: Formatter) -> dict[tuple[str, ...], str]:
    """The keys and the names of the outputs' rows that hold every typed word. Rows with fewer keys come first."""
    tables = sorted(comparison.tables, key=lambda table: len(table.keys))
    sides = (keys for table in tables for keys in (table.keys, keys_of(table.new)))
    found: dict[tuple[str, ...], str] = {}
    for keys in sides:
        for row in islice(_rows_with(keys, typed.casefold().split(), formatter), MOST_FOUND):
            found.setdefault(key_texts(keys, row), shown_name(keys, row, formatter))
        if len(found) >= MOST_FOUND:
            break
    return dict(islice(found.items(), MOST_FOUND))


def shown_name(keys: Sequence[OutputColumn], row: int, formatter: Formatter) -> str:
    return row_name(_shown(key, row, formatter) for key in keys)


def _shown(key: OutputColumn, row: int, formatter: Formatter) -> str:
    (cell,) = key.cells(slice(row, row + 1))
    return key_texts([key], row)[0] if isinstance(cell, float | None) else formatter.value(cell, key.type)


def _rows_with(keys: Sequence[OutputColumn], words: list[str], formatter: Formatter) -> Iterator[int]:
    """A row that has a key equal to the words comes first."""
    size = len(keys[0].values)
    holds, equals = np.zeros((len(words), size), np.bool_), np.zeros(size, np.bool_)
    for key in keys if size else ():
        codes, texts = _searched_texts(key, formatter)
        for place, word in enumerate(words):
            holds[place] |= np.array([word in text for text in texts], np.bool_)[codes] & presence(key)
        equals |= np.array([text.split() == words for text in texts], np.bool_)[codes] & presence(key)
    return map(int, np.concatenate([np.flatnonzero(equals), np.flatnonzero(holds.all(axis=0) & ~equals)]))


def _searched_texts(key: OutputColumn, formatter: Formatter) -> tuple[Array, list[str]]:
    """Each row's place among the distinct values, and those as they are shown."""
    column = as_text(key)
    if key.type.kind == "text":
        return column.values, [formatter.choice(word, key.type).casefold() for word in column.words]
    firsts = np.unique(column.values, return_index=True)[1].tolist()
    return column.values, [_shown(key, row, formatter).casefold() for row in firsts]
