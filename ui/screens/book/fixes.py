"""The changes of `book.toml` that a fault proposes, or that stand for a flag of the command line."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from attrs import frozen

from ....errors import UsageError
from ....messages import Message, msg
from ....runtime.faults import Proposal
from ....runtime.reading.mapping_advice import UNKNOWN
from ...widgets.browser_wording import sentences
from .examination import Finding
from .survey import Survey
from .toml_editing import KeyPath, leaves, parsed, value_at, with_value

_OPTIONS = {
    "--decimal comma": (msg("The comma is decimal"), "decimal", "comma"),
    "--decimal point": (msg("The point is decimal"), "decimal", "point"),
    "write {point} or {comma}": (msg("The point is decimal"), "decimal", "point"),
    "{comma} in the table's": (msg("The comma is decimal"), "decimal", "comma"),
    "--date-order dmy": (msg("The day comes first"), "date_order", "dmy"),
    "or --date-order mdy": (msg("The month comes first"), "date_order", "mdy"),
    "pass --date-order mdy": (msg("The dates are right"), "date_order", "mdy"),
    "no_last_line_end = true": (msg("The file is whole"), "no_last_line_end", True),
}
"""By a fragment of the English template of the cure: the button, the key and its value."""
_MEANINGS = {"percent": msg("In percent: 15 means 15%"), "fraction": msg("In fractions: 0.15 means 15%")}


@frozen
class Setting:
    name: tuple[str, ...]
    value: Any
    """None removes the key."""
    is_added: bool = False
    """The value is a list, whose items join those that the key has."""

    @property
    def is_open(self) -> bool:
        """Whether its value is one that only the user knows."""
        return bool(self.value == UNKNOWN)


@frozen
class Fix:
    label: Message
    section: KeyPath
    settings: tuple[Setting, ...] = ()
    sections: str = ""
    """Whole sections to add, in place of settings."""

    @property
    def is_for_matching(self) -> bool:
        """Whether it leaves open a file, a sheet or a heading."""
        return any(each.is_open and each.name[0] in ("files", "sheets", "columns") for each in self.settings)

    def applied(self, text: str) -> str:
        if self.sections and value_at(parsed(text), self.section[:2]):
            message = msg("book.toml has a section for this table already.")
            raise UsageError(
                message, msg("Open its text, and put these lines in its place: {lines}", lines=self.sections)
            )
        if self.sections:
            return f"{text}\n\n{self.sections}\n".lstrip()
        for each in self.settings:
            old = listed(value_at(parsed(text), (*self.section, *each.name))) if each.is_added else []
            value = list(dict.fromkeys([*old, *each.value])) if each.is_added else each.value
            text = with_value(text, self.section, each.name, value)
        return text


def listed(value: Any) -> list[Any]:
    """A key that takes a list also takes one value."""
    return value if isinstance(value, list) else [] if value is None else [value]


def fixes_of(finding: Finding, survey: Survey) -> list[Fix]:
    fault, part = finding.fault, finding.part
    if finding.table is None:
        return []
    section = survey.section(survey.table(finding.table), part.source.entry if part else None)
    fixes = [_proposed(fault.proposal, section)] if fault.proposal else []
    for sentence in (*sentences(fault.message), *sentences(fault.cure)):
        fixes += _named_in(sentence, section)
    if fault.meant and part and fault.column and (field := part.headings.field(fault.meant)):
        label = msg("Read it as '{name}'", name=field.label.message if field.label else field.name)
        fixes += [Fix(label, section, (Setting(("columns", field.name), str(fault.column)),))] * (
            field not in part.fields
        )
    return fixes


def _proposed(proposal: Proposal, section: KeyPath) -> Fix:
    label = msg("Read it as it is")
    if not proposal.is_for_one_section:
        return Fix(label, section, sections="\n".join(proposal.lines))
    lines = (line for line in proposal.lines if not line.startswith("["))
    settings = (each for line in lines for each in _settings(line, line.startswith(("skip_rows", "skip_lines"))))
    return Fix(label, section, tuple(settings))


def _settings(line: str, is_added: bool = False) -> tuple[Setting, ...]:
    return tuple(Setting(name, value, is_added) for name, value in leaves(parsed(line)).items())


def _named_in(sentence: Message, section: KeyPath) -> Iterator[Fix]:
    template, given = sentence.template or "", sentence.arguments
    for fragment, (label, name, value) in _OPTIONS.items():
        if fragment in template:
            yield Fix(label, section, (Setting((name,), value),))
    for meaning in re.findall(r"--(percent|fraction) \{name\}", template):
        column: Sequence[str] = [given["name"].rpartition(".")[2]]
        yield Fix(_MEANINGS[meaning], section, (Setting((meaning,), column, is_added=True),))
    if "To read it, write {line}" in template:
        yield Fix(msg("Read it too"), section, _settings(given["line"]))
        yield Fix(msg("It does not belong"), (), _settings(given["ignore"], is_added=True))
    if "To pass over the file's, add: {line}" in template:
        yield Fix(msg("Pass over the file's column"), section, _settings(given["line"], is_added=True))
    if "To apply both, write {line}" in template:
        yield Fix(msg("Apply both"), section, _settings(given["line"]))
