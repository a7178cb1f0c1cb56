"""Where a cure names a flag of the command line, the same advice in terms of the browser."""

from collections.abc import Iterator, Mapping

from attrs import evolve

from ...messages import Message, joined, msg
from ...runtime.faults import Fault

_BY_FRAGMENT = {
    "if the value is meant as it stands": msg(
        "Write 15% as 0.15 or with its % sign, or say what the whole column holds."
    ),
    "most values are read as over 100%": msg("most values are read as over 100%. Is the column in percent?"),
    "If 0.5 means 0.5%": msg("Say whether 0.5 means 0.5% or 50%."),
    "Pass --decimal": msg("Say which mark is the decimal one."),
    "Pass --date-order": msg("Say whether the day or the month comes first."),
    "pass --date-order mdy": msg(
        "Take the file as it was exported, or import it with the column set to month-first. "
        "If the dates are right, confirm them."
    ),
    "pass --encoding with": msg("Save it as UTF-8, or choose its encoding under “Match columns”."),
    "name it with --book": msg("not used, as the book is one workbook. To use it, upload the two as a new book"),
    "give its path": msg("If the tables are sheets of a workbook, choose each one's sheet under “Match columns”."),
    "no_last_line_end = true": msg("the last line has no line end: check that the file is not cut short"),
}
"""By a fragment of the English template."""


def sentences(message: Message | None) -> Iterator[Message]:
    """The messages with a template that this one is joined of."""
    if message is not None and message.template is not None:
        yield message
    elif message is not None:
        for part in message.arguments.get("parts", ()):
            yield from sentences(part if isinstance(part, Message) else None)


def for_browser(message: Message, by_fragment: Mapping[str, Message] = _BY_FRAGMENT) -> Message:
    """Another screen may give its own sentences."""
    if message.template is None:
        parts = message.arguments.get("parts", ())
        if parts and all(isinstance(part, Message) for part in parts):
            return joined((for_browser(part, by_fragment) for part in parts), message.arguments["separator"])
        return message
    if "pass --delimiter or --encoding" in message.template:
        return msg("Begin it with a row of column names: {names}. Or match its own headings.", **message.arguments)
    if "To read it, write {line}" in message.template:
        return msg("not read, though it looks like rows of table '{table}'", table=message.arguments["table"])
    return next((text for fragment, text in by_fragment.items() if fragment in message.template), message)


def as_shown(fault: Fault, folder: str = "") -> Fault:
    """Without its proposal, which becomes a button, and without the path of the book's own folder."""
    plain = evolve(fault, proposal=None, file=None if fault.file == folder else fault.file)
    return evolve(plain, message=for_browser(plain.message), cure=plain.cure and for_browser(plain.cure))
