"""What is wrong with data, located so that its owner can correct it."""

from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve

from ..dsl.schema import Language
from ..errors import MetodikaError
from ..messages import Message, bilingual, joined, msg, verbatim
from ..records import frozen

FAULTS_PER_CAUSE = 20
"""How many rows are named for one cause; the rest are counted."""

_STORED_FIELDS = ("message", "file", "line", "column", "value", "cure", "russian")
_LONGEST_VALUE = 80
_INDENT = "\n    "


@frozen
class Proposal:
    """Lines to write in `book.toml`, with which a file could be read as it is."""

    lead: Message
    """The sentence above them."""
    lines: tuple[str, ...]
    is_for_one_section: bool = True

    @property
    def text(self) -> Message:
        """Where a line has "?" for what only the user knows, the Russian ends in a comment that says so."""
        parts = [self.lead, *map(verbatim, self.lines)]
        comment = msg("# put your own value in place of ?") if any('= "?"' in line for line in self.lines) else None
        return bilingual(joined([*parts, comment], _INDENT), joined(parts, _INDENT))


@frozen
class Fault:
    """An error in the data, or a warning about it.

    `column` and `value` may be messages, which in Russian give the heading as it was typed and the value as a Russian
    reader writes it.
    """

    message: Message
    file: str | None = None
    line: int | None = None
    column: str | None = None
    value: str | None = None
    _cure: Message | None = None
    _russian: str | None = None
    """For a program that makes a fault of plain strings. The product's own messages carry their Russian."""
    proposal: Proposal | None = None
    meant: str | None = None
    """The name that a misspelt column or file was probably meant to be."""
    rule: str | None = None
    """The file and line of the formula or requirement that failed."""
    unlisted: int = 0
    """For one that only counts the rows that are not named, their number."""

    @property
    def cure(self) -> Message | None:
        """What to do, ending in the proposal if there is one."""
        return joined([self._cure, self.proposal.text]) if self.proposal else self._cure

    @property
    def russian(self) -> str:
        """The message and the cure, in Russian."""
        return self.with_cure().text("ru")

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Fault":
        message, file, line, column, value, cure, russian = map(stored.get, _STORED_FIELDS)
        if not russian:
            return cls(verbatim(message or ""), file, line, column, value, cure and verbatim(cure))
        # The stored Russian holds its cure.
        return cls(bilingual(russian, message or ""), file, line, column, value, cure and bilingual("", cure))

    def to_stored(self) -> dict[str, Any]:
        """The form kept in files and databases: plain values, in English but for `russian`."""
        fields = {name: getattr(self, name) for name in _STORED_FIELDS}
        return {name: str(value) if isinstance(value, Message) else value for name, value in fields.items()}

    @property
    def place(self) -> Message:
        """The file, the line, the column and the value, as far as they are known."""
        parts = [
            verbatim(self.file or ""),
            None if self.line is None else msg("line {line}", line=self.line),
            None if self.column is None else msg("column {column}", column=self.column),
            None if self.value is None else msg("value {value}", value=_quoted(self.value)),
        ]
        return joined(parts, ", ")

    def text(self, lang: Language = "en") -> Message:
        """The place, the message and the cure, on one line. The English can still be translated."""
        return in_language(joined([self.place, self.with_cure()], ": "), lang)

    def with_cure(self) -> Message:
        """The message and the cure, without the place."""
        text = joined([self.message, self.cure], " " if self.message.endswith(".") else ". ")
        return bilingual(self._russian, text) if self._russian else text

    def __str__(self) -> str:
        return str(self.text())


def in_language(message: Message, lang: Language) -> Message:
    """A message that reads in this language as a `str`. The English keeps its translation."""
    return message if lang == "en" else verbatim(message.text(lang))


def _quoted(value: str) -> Message:
    """In quotes, with line breaks and invisible characters written as escapes."""
    russian = value.text("ru") if isinstance(value, Message) else value
    visible = (each if each.isprintable() or each == "\xa0" else repr(each)[1:-1] for each in russian[:_LONGEST_VALUE])
    return bilingual(f"«{''.join(visible)}»", repr(value[:_LONGEST_VALUE]))


class DataError(MetodikaError):
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        self.args = (self.faults,)  # what a copy of the error is built from

    @property
    def message(self) -> Message:
        """The Russian does not repeat a cure that the line above has given. Programs may read the English."""
        cures = [fault.cure and fault.cure.text("ru") for fault in self.faults]
        shortened = (
            evolve(fault, cure=None, proposal=None) if cure == above else fault
            for fault, cure, above in zip(self.faults, cures, [None, *cures], strict=False)
        )
        return bilingual(*(joined((fault.text() for fault in faults), "\n") for faults in (shortened, self.faults)))

    def __str__(self) -> str:
        return str(self.message)
