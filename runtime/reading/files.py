"""Opens input files, whatever their format."""

import hashlib
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from attrs import evolve

from ...library_errors import system_cause
from ...messages import msg
from ...threads import meanwhile
from ..arrow import file_buffer, own_copy
from . import limits
from .delimited import delimited_grid
from .grid import Grid, refusal
from .header import Headings
from .options import ReadOptions
from .sheets import only_table

if TYPE_CHECKING:
    from .workbook import Workbook

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
PARQUET = (".parquet", ".pq")
READABLE = (".csv", ".tsv", ".txt", *PARQUET, *WORKBOOKS)
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
LEFT_BY_PROGRAMS = ("~$", ".", "__MACOSX")
"""How the names of lock files and the like begin."""
_NOT_DELIMITED = re.compile(
    rb"(?i)[\xef\xbb\xbf\xff\xfe\s]*(<(\?xml|!|html|table|meta|head|body|style)|MIME-|[\1-\10])"
)
"""A web page, XML, or a workbook of Excel 4."""
_BYTES_WORTH_A_THREAD = 2**20
_BYTES_SNIFFED = 200
_Content = TypeVar("_Content")


def stem(path: Path) -> str:
    """Windows hides extensions, so people type a second one."""
    inner = Path(path.stem)
    return inner.stem if inner.suffix.lower() in READABLE else path.stem


def read_bytes(path: Path, name: str, most: int | None = None) -> bytes:
    return _read(path, name, most or limits.FILE_BYTES, Path.read_bytes)


def _read(path: Path, name: str, most: int, read: Callable[[Path], _Content]) -> _Content:
    try:
        if path.exists() and not path.is_file():
            raise refusal(name, msg("this is not a file"), msg("Give each table as one file."))
        size = path.stat().st_size
        if size > most:
            sizes = {"size": limits.size_text(size), "limit": limits.size_text(most)}
            raise refusal(name, msg("the file has {size}, over the limit of {limit}", **sizes))
        return read(path)
    except OSError as error:
        cure = msg("If another program has it open, close it there.") if isinstance(error, PermissionError) else None
        raise refusal(str(path), msg("the file cannot be read: {cause}", cause=system_cause(error)), cure) from None


def is_workbook(name: str, data: bytes) -> bool:
    """What a file holds decides. Exports of delimited text are often named `.xls`, so that Excel opens them."""
    if data.startswith(WORKBOOK_SIGNATURES):
        return True
    suffix = Path(name).suffix.lower()
    return suffix in WORKBOOKS and (
        suffix != ".xls" or bool(_NOT_DELIMITED.match(data[:_BYTES_SNIFFED].replace(b"\0", b"")))
    )


class Files:
    """The files of one book. A workbook is opened once, however many tables it holds."""

    def __init__(self) -> None:
        self.workbooks: dict[Path, Workbook] = {}

    def workbook(self, path: Path, name: str, data: bytes | None = None) -> "Workbook":
        from .workbook import Workbook  # calamine is loaded only for a workbook

        if path not in self.workbooks:
            self.workbooks[path] = Workbook(name, read_bytes(path, name) if data is None else data)
        return self.workbooks[path]

    def grid(self, path: Path, name: str, headings: Headings, options: ReadOptions) -> Grid:
        """The table that a file holds. `name` is what messages call the file."""
        if path in self.workbooks:
            return only_table(self.workbooks[path], headings)
        is_parquet = path.suffix.lower() in PARQUET
        data = _read(path, name, limits.FILE_BYTES, file_buffer) if is_parquet else read_bytes(path, name)
        start = bytes(data[:_BYTES_SNIFFED])
        if is_workbook(name, start):
            return only_table(self.workbook(path, name, bytes(data)), headings)
        if is_parquet or start.startswith(b"PAR1\x15"):
            from .parquet import parquet_grid

            read = partial(parquet_grid, name, data if is_parquet else own_copy(data), headings)
        else:
            read = partial(delimited_grid, name, data, headings, options)
        hashed = partial(hashlib.sha256, data)
        digest, grid = meanwhile(hashed, read) if len(data) >= _BYTES_WORTH_A_THREAD else (hashed(), read())
        return evolve(grid, origin=evolve(grid.origin, sha256=digest.hexdigest()))
