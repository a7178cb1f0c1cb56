"""Rule text, and places in it."""

import hashlib
import re
from bisect import bisect_right
from functools import cached_property
from pathlib import Path

from attrs import field

from ..errors import UsageError
from ..messages import msg
from ..records import frozen
from .decoding import decode
from .limits import FILE_BYTES


@frozen(eq=False, slots=False)
class Source:
    name: str
    """What messages call the file."""
    text: str
    """With `\\n` line ends."""
    sha256: str
    path: Path | None = None
    content: bytes | None = field(default=None, repr=False)
    """The bytes that `sha256` is the hash of. None for a text that was stored without them."""

    @classmethod
    def of(cls, text: str, name: str = "rules", path: Path | None = None) -> "Source":
        return cls.decoded(text.encode(errors="replace"), name, path)

    @classmethod
    def read(cls, path: Path, name: str | None = None) -> "Source":
        with path.open("rb") as file:
            return cls.decoded(file.read(FILE_BYTES + 1), name or str(path), path)

    @classmethod
    def decoded(cls, content: bytes, name: str, path: Path | None = None) -> "Source":
        if len(content) > FILE_BYTES:
            message = msg("{name}: a rule file may hold {limit:,} bytes.", name=name, limit=FILE_BYTES)
            raise UsageError(message, msg("Split it into several files."))
        return cls(name, decode(content, name), hashlib.sha256(content).hexdigest(), path, content)

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(line_end.end() for line_end in re.finditer("\n", self.text))]

    def position(self, offset: int) -> tuple[int, int]:
        """Line and column, both counted from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def line(self, number: int) -> str:
        start = self._line_starts[number - 1]
        end = self.text.find("\n", start)
        return self.text[start:] if end < 0 else self.text[start:end]


@frozen
class Span:
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.position(self.start)[0]

    def holds(self, other: "Span") -> bool:
        return self.source is other.source and self.start <= other.start and other.end <= self.end

    def __hash__(self) -> int:
        return self.start << 24 | self.end  # quicker than that of a tuple

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}"

    def __repr__(self) -> str:
        return f"Span({self})"
