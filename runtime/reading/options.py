"""What the user may say about files that do not show it themselves."""

import codecs
import os
from collections.abc import Iterable
from typing import Literal

from attrs import asdict, field
from attrs.filters import exclude

from ...errors import UsageError
from ...messages import msg
from ...records import frozen
from ..book import MappingFile

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _delimiter(mark: str | None) -> str | None:
    return _DELIMITER_NAMES.get(mark or "", mark)


@frozen(kw_only=True)
class ReadOptions:
    """The files of a folder may differ, so the first four apply only to a file whose content does not settle them."""

    encoding: str | None = None
    """The encoding of text files that are not Unicode."""
    delimiter: str | None = field(default=None, converter=_delimiter)
    """A character between cells, tried before the usual ones."""
    decimal: Literal["point", "comma"] | None = None
    """Which mark is decimal in `1,234` and `1.234`."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Whether `01/02/2024` begins with the day or the month."""
    percent: tuple[str, ...] = field(default=(), converter=_names)
    """Columns of fractions, as `table.column` or `column`, in which 15 means 15%."""
    fraction: tuple[str, ...] = field(default=(), converter=_names)
    """Columns of fractions in which 15 does mean 1500%."""
    book: str | os.PathLike[str] | MappingFile | None = None
    """The path of a `book.toml`, to be used in place of the one in the book's folder."""

    def __attrs_post_init__(self) -> None:
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                message = msg("--encoding: {encoding!r} is unknown. Try windows-1251 or cp866.", encoding=self.encoding)
                raise UsageError(message) from None
        mark = self.delimiter
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0'):
            message = msg("--delimiter: {mark!r} cannot separate cells. Give one character, such as ';'.", mark=mark)
            raise UsageError(message)
        if self.decimal not in (None, "point", "comma"):
            raise UsageError(msg("--decimal: {decimal!r} is neither 'point' nor 'comma'.", decimal=self.decimal))
        if self.date_order not in (None, "dmy", "mdy"):
            message = msg("--date-order: {date_order!r} is neither 'dmy' nor 'mdy'.", date_order=self.date_order)
            raise UsageError(message)
        for name in set(self.percent) & set(self.fraction):
            raise UsageError(msg("{name} is given to both --percent and --fraction. Keep one.", name=name))

    def described(self) -> dict[str, object]:
        """As a manifest records them. The mapping has a key of its own there."""
        return asdict(self, filter=exclude("book"))


DEFAULTS = ReadOptions()
