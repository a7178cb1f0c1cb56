"""Makes an edition from what was entered in a form, and adds it, or further clauses of it, to a rulebook."""

import datetime
import itertools
import os
import re
from collections.abc import Sequence
from pathlib import Path

from ...dsl.editions import Edition
from ...dsl.loading import SUFFIX, RuleSet, load_texts
from ...dsl.schema import Label, Language
from ...dsl.source import Source, Span
from ...dsl.syntax import statements as s
from ...dsl.syntax.layout import INDENT
from ...dsl.syntax.tokens import quoted
from ...messages import msg
from ..rulebook import Rulebook
from ..testing.snapshots import folder_of, snapshots_of
from .changes import ClauseInForce, NewValue, change_lines, rows_for
from .edition import NewEdition, edition_lines, example_lines, note_of_start
from .lines import comment, edited, formatted, indented, margin_of, whole_lines


def new_edition(
    rulebook: Rulebook,
    name: str,
    day: datetime.date,
    title: str,
    picked: Sequence[ClauseInForce],
    values: Sequence[NewValue],
    lang: Language,
) -> NewEdition:
    """An edition that repeats the picked clauses. Its name and day must have been checked. `title` may be empty."""

    def lines(added: Sequence[NewValue]) -> list[str]:
        changes = change_lines(picked, added, name, lang)
        if changes:
            changes = [*comment(msg("Edit the formulas that change. You may delete the others."), lang), *changes]
        else:
            changes = [note_of_start(day), *comment(msg("Write the new clauses here, with this indent."), lang)]
        return edition_lines(rulebook, name, day, Label(title, title) if title else None, changes)

    about = msg("Change the data so that they show the new edition, and work the expected figures out by hand.")
    example = example_lines(rulebook, name, day, [each for clause in picked for each in clause.formulas], about, lang)
    return NewEdition(name, day, lines(values), example, lines(()))


def files_to_add(new: NewEdition, rulebook: Rulebook, lang: Language) -> dict[str, bytes]:
    """New files for the rulebook's own folder, by path within it, the one with the edition's text first."""
    folder = rulebook.rules.main.path
    assert folder is not None and folder.is_dir()
    sources, unedited = new.sources([], *_free_names(folder, new.name), lang)
    files = {source.name: source.text.encode() for source in sources}
    books = [[file.source for file in book.files] for book in rulebook.rules.books]
    amended = Rulebook(load_texts([*books[:-1], [*books[-1], *unedited]]))
    name, make = list(snapshots_of(amended).items())[-1]
    if folder_of(rulebook).is_dir() and not os.path.lexists(folder_of(rulebook) / name):
        files[f"snapshots/{name}"] = make().encode()
    return files


def _free_names(folder: Path, edition: str) -> tuple[str, str]:
    """For the edition's text and its examples. Windows does not tell capitals from small letters."""
    taken = {file.name.casefold() for file in folder.iterdir()}
    stem = re.sub(r"[^\w-]+", "-", edition).strip("-")[:40] or "new"
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    pairs = ((f"edition-{each}{SUFFIX}", f"examples-{each}{SUFFIX}") for each in stems)
    return next(pair for pair in pairs if taken.isdisjoint(map(str.casefold, pair)))


def own_newest_edition(rules: RuleSet) -> Edition | None:
    """The last edition, if the rulebook's own files declare it and another comes before it."""
    is_own = len(rules.editions) > 1 and any(file.source is rules.editions[-1].span.source for file in rules.main.files)
    return rules.editions[-1] if is_own else None


def with_clauses_added(
    rules: RuleSet, picked: Sequence[ClauseInForce], values: Sequence[NewValue], lang: Language
) -> tuple[Source, str, int] | None:
    """The file that declares the last edition, its text with the clauses at the end, and the line where they begin.

    None if the edition holds all of them already.
    """
    edition = rules.editions[-1]
    changes = change_lines(picked, values, edition.name, lang)
    if not changes:
        return None
    since, *lines = formatted([f"since {quoted(edition.name)}", *indented(changes)], lang).split("\n")
    file = next(file for file in rules.main.files if file.source is edition.span.source)
    last = file.statements[-1]
    is_open = isinstance(last, s.Since) and last.edition == edition.name and margin_of(last.body[0].span) == INDENT
    held = (each.statement for clause in picked for each in clause.formulas if each.context.edition == edition.name)
    text = edited(file.source, (_with_rows(each, values) for each in held if isinstance(each, s.Decision)))
    before = text.rstrip("\n") + ("\n\n" if is_open else f"\n\n{since}\n")
    return file.source, before + "\n".join(lines), before.count("\n") + 1


def _with_rows(decision: s.Decision, values: Sequence[NewValue]) -> tuple[Span, str]:
    """The line of its last row, with the rows of the new values after it."""
    last = decision.children(s.Row)[-1].span
    added = (margin_of(last) + row for name, row in rows_for(values) if name == decision.name.text)
    return whole_lines(last), "\n".join([whole_lines(last).text, *added])
