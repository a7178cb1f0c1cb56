"""A book: the input tables, checked and encoded as arrays. Its tables never change once built."""

import threading
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from pathlib import PureWindowsPath
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve, field
from numpy.typing import NDArray

from ..messages import bilingual
from ..records import frozen
from .faults import Fault

Array: TypeAlias = NDArray[Any]


class Texts:
    """Gives each distinct text of a book one integer code. It only grows, so codes stay valid."""

    def __init__(self, first: Iterable[str] = ()) -> None:
        self._codes: dict[str, int] = {}
        self._texts: list[str] = []
        self._lock = threading.Lock()
        self.encode(["", *first])

    def encode(self, texts: Iterable[str]) -> Array:
        wanted = list(texts)
        with self._lock:
            new = [text for text in dict.fromkeys(wanted) if text not in self._codes]
            self._texts.extend(new)
            self._codes.update(zip(new, range(len(self._codes), len(self._texts)), strict=True))
        return np.fromiter(map(self._codes.__getitem__, wanted), np.int32, len(wanted))

    def code(self, text: str) -> int:
        known = self._codes.get(text)
        return int(self.encode([text])[0]) if known is None else known

    def find(self, text: str) -> int | None:
        return self._codes.get(text)

    def __getitem__(self, code: int) -> str:
        return self._texts[code]

    def __len__(self) -> int:
        return len(self._texts)


class RowSet(Set[int]):
    """A set of row numbers, held in one array. `rows` are in ascending order."""

    def __init__(self, rows: Array | None = None) -> None:
        self.rows = np.zeros(0, np.intp) if rows is None else rows

    @classmethod
    def of(cls, rows: Iterable[int]) -> "RowSet":
        return rows if isinstance(rows, RowSet) else cls(np.unique(np.fromiter(rows, np.intp)))

    @classmethod
    def _from_iterable(cls, rows: Iterable[Any]) -> Any:
        return cls.of(rows)

    def with_rows(self, more: Iterable[Array]) -> "RowSet":
        rows = np.sort(np.concatenate([self.rows, *more]), kind="stable")
        return RowSet(rows[np.diff(rows, prepend=-1) > 0])

    def __contains__(self, row: Any) -> bool:
        place = np.searchsorted(self.rows, row)
        return bool(place < len(self.rows) and self.rows[place] == row)

    def __iter__(self) -> Iterator[int]:
        return iter(self.rows.tolist())

    def __len__(self) -> int:
        return len(self.rows)


@frozen(eq=False)
class Cells:
    """One column.

    Numbers are float64; dates are float64 days since 1970-01-01; flags are bool; texts and choices are int32
    codes in the book's `Texts`; references are int32 row numbers in the target table. An empty cell holds 0.
    """

    values: Array
    present: Array | None = None
    """Which cells are filled; None when all are."""
    digits: Any = None
    """An Arrow array of the numbers as plain decimal text, kept only where float64 may have lost some digits.
    Without it, or where it is null, a cell's exact value is the shortest decimal that reads back as its float."""
    exact: Mapping[int, Fraction] = field(factory=dict)
    """Exact values, by row, that operations wrote and that no float stands for. They win over `digits`."""
    changed: Set[int] = frozenset()
    """The rows that operations wrote, whose values are no longer those on their lines of the file."""

    def fraction(self, row: int) -> Fraction:
        if row in self.exact:
            return self.exact[row]
        written = self.digits[row].as_py() if self.digits is not None and row < len(self.digits) else None
        return Fraction(written or repr(float(self.values[row])))


@frozen(eq=False)
class Origin:
    """Where a table's rows came from, and how they were read."""

    file: str
    """What to call the source in messages: `assets.csv`, `book.xlsx[assets]`, or the name of an in-memory table."""
    sha256: str | None = None
    rows: int = 0
    """How many rows were read; any later ones were added by operations."""
    first_line: int = 1
    lines: Array | None = None
    """Each row's line, where they do not simply count up from `first_line`."""
    parts: tuple["Origin", ...] = ()
    """The files and sheets of a table that has several, in the order of their rows. `lines` holds their lines."""
    totals: Mapping[str, float] = field(factory=dict)
    """The sum of each column of amounts, as read."""
    scales: Mapping[str, str] = field(factory=dict)
    """What each scaled column was multiplied by, as text."""
    skipped: int = 0
    """How many rows `book.toml` left out."""
    headings: Mapping[str, str] = field(factory=dict)
    """For each column that the source gives, its heading there."""
    unread: Sequence[str] = ()
    """The headings of the columns that were not read."""
    removed: Sequence[int] = ()
    """Which of the rows read, in ascending order, operations have removed. The table's other rows have moved up."""

    @property
    def sources(self) -> tuple["Origin", ...]:
        """An origin for each file or sheet."""
        return self.parts or (self,)

    def left(self) -> Array:
        """Which of the rows read are still in the table."""
        return np.delete(np.arange(self.rows), np.array(self.removed, np.intp))

    def without(self, rows: Array) -> "Origin":
        """For the table with these of its rows removed."""
        left = self.left()
        return evolve(self, removed=tuple(sorted((*self.removed, *left[rows[rows < len(left)]].tolist()))))

    def _as_read(self, row: int) -> int:
        removed = self.removed
        return row + bisect_right(range(len(removed)), row, key=lambda at: removed[at] - at) if removed else row

    def line(self, row: int) -> int | None:
        row = self._as_read(row)
        if row >= self.rows:
            return None
        return self.first_line + row if self.lines is None else int(self.lines[row])

    def all_lines(self) -> Array:
        return np.arange(self.rows) + self.first_line if self.lines is None else self.lines

    def place(self, row: int) -> tuple[str, int | None]:
        """The file and the line of a row."""
        start, as_read = 0, self._as_read(row)
        for part in self.parts:
            start += part.rows
            if as_read < start:
                return part.file, self.line(row)
        return self.file, self.line(row)

    def with_heading(self, fault: Fault) -> Fault:
        """For a fault that calls a column by its name. In Russian it then calls it as its file or sheet does."""
        source = next((each for each in self.parts if each.file == fault.file), self)
        name = fault.column
        return (
            evolve(fault, column=bilingual(source.headings[name], name)) if name and name in source.headings else fault
        )

    def renamed(self, file: str) -> "Origin":
        """For a file that has no name of its own. The names of its sheets stay."""
        parts = (evolve(part, file=file + "".join(part.file.partition("[")[1:])) for part in self.parts)
        return evolve(self, file=file, parts=tuple(parts))


@frozen
class MappingFile:
    """A `book.toml` as it was read."""

    path: str
    text: str
    sha256: str

    @property
    def name(self) -> str:
        return PureWindowsPath(self.path).name  # which takes either slash


@frozen(eq=False)
class TableData:
    size: int
    columns: Mapping[str, Cells]
    """Absent columns, and optional ones with no filled cell, are left out."""
    origin: Origin


@frozen(eq=False)
class Book:
    tables: Mapping[str, TableData]
    """Every input table; an absent optional one has size 0."""
    texts: Texts
    warnings: tuple[Fault, ...] = ()
    mapping: MappingFile | None = None
    unread: tuple[str, ...] = ()
    """The files and sheets beside the tables that gave no rows to any."""
