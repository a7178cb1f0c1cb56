"""The name, the first day and the text of a new edition, in whichever rulebook it is to stand."""

import datetime
import re
from typing import Any

from attrs import frozen

from ...dsl.declared import Declared
from ...dsl.editions import listed
from ...dsl.schema import Label, Language
from ...dsl.source import Source
from ...dsl.syntax.tokens import quoted
from ...errors import UsageError
from ...messages import Message, msg
from ..rulebook import Rulebook
from .example import first_example
from .lines import comment, formatted, indented, label_text

FIRST_EDITION = "earlier"
"""What the rulebook as it stands is called as an edition, if it declares none."""


@frozen
class NewEdition:
    name: str
    since: datetime.date
    lines: list[str]
    """Its `edition` line and its `since` block."""
    example: list[str]
    """Empty if none could be made."""
    unedited: list[str] | None = None
    """`lines` without the values that they add to choices, if they add any. Snapshots are taken of this text."""

    def sources(
        self, head: list[str], rules_file: str, examples_file: str, lang: Language
    ) -> tuple[list[Source], list[Source]]:
        """Its files, and the same with the text that is `unedited`."""
        texts = (self.lines, self.unedited or self.lines)
        rules, unedited = (Source.of(formatted([*head, *lines], lang), rules_file) for lines in texts)
        examples = [Source.of(formatted(self.example), examples_file)] if self.example else []
        return [rules, *examples], [unedited, *examples]


def last_day_taken(rulebook: Rulebook) -> datetime.date:
    """A new edition must begin after this day."""
    last = rulebook.rules.editions[-1] if rulebook.editions else None
    return (last and (last.last_day or last.first_day)) or datetime.date.min


def refuse_early_start(day: datetime.date, rulebook: Rulebook, cure: Message) -> None:
    if day <= last_day_taken(rulebook):
        message = msg("A new edition must begin after those that exist, and so cannot begin on {date}.", date=day)
        raise UsageError(message, listed(rulebook.rules.editions), cure)


def edition_name(asked: str | None, day: datetime.date, rulebook: Rulebook, cure: Message) -> str:
    """The name that was asked for, or else the year. `cure` says how to give another."""
    taken = rulebook.editions or (FIRST_EDITION,)
    if asked is None:
        asked = str(day) if str(day.year) in taken else str(day.year)
    name = asked.strip()
    if not re.fullmatch(r'[^"\\@]{1,100}', name) or not name.isprintable():
        raise UsageError(msg("An edition's name has 1 to 100 characters, with no quotes, @ or backslash."))
    if name in taken:
        raise UsageError(msg("There is an edition '{name}' already.", name=name), cure)
    return name


def edition_lines(
    rulebook: Rulebook, name: str, day: datetime.date, label: Label | None, changes: list[str]
) -> list[str]:
    earlier = label_text(Label("Прежняя редакция", "The earlier edition"))
    return [
        *(
            []
            if rulebook.editions
            else [f'edition "{FIRST_EDITION}" until {day - datetime.timedelta(days=1)} {earlier}']
        ),
        f"edition {quoted(name)} from {day} {label_text(label)}",
        "",
        f"since {quoted(name)}",
        *indented(changes),
    ]


def note_of_start(day: datetime.date) -> str:
    """A line for an edition that has no change yet, since something must stand under `since`."""
    note = msg("The amendment is in force from {date}.", date=day)
    return f"note {label_text(Label(note.text('ru'), note.text('en')))}"


def example_lines(
    rulebook: Rulebook, name: str, day: datetime.date, formulas: list[Declared[Any]], about: Message, lang: Language
) -> list[str]:
    """A first example for an edition that changes these formulas, under the comment `about`. It may be empty."""
    operations = {each.table.name for each in rulebook.program().operations}
    tables = {each.context.table.text for each in formulas if each.context.table}
    title = msg("a calculation in the edition {edition}", edition=name).text(lang)
    example = first_example(rulebook, title, day, not operations.isdisjoint(tables), lang)
    return example and [*comment(about, lang), *example]
