"""Checks what was entered, and writes an edition or a new rulebook into the project."""

import datetime
from contextlib import ExitStack
from pathlib import PurePosixPath

from attrs import frozen

from ....dsl.source import Source
from ....dsl.syntax import statements as s
from ....dsl.syntax.parser import parse
from ....errors import UsageError
from ....messages import Language, msg
from ....runtime.amendment.adding import files_to_add, new_edition, with_clauses_added
from ....runtime.amendment.changes import NewValue, new_value
from ....runtime.amendment.edition import NewEdition, edition_name, last_day_taken, refuse_early_start
from ....runtime.amendment.lines import typed_text
from ....runtime.amendment.starting import RULES_FILE, amendment_with
from ....runtime.settings import parse_date
from ...project.files import digest
from ...project.new_rulebooks import new_folder
from ...project.project import Project
from ...project.rules import is_built_in
from .form import Form, Original

_YEARS = range(1900, 3000)


@frozen
class Written:
    """Where the editing begins."""

    rulebook: str
    file: str
    line: int


def start_edition(project: Project, name: str, form: Form, lang: Language) -> Written:
    """Makes an amendment to a built-in rulebook, or adds files to one of the project's own."""
    if not is_built_in(name) and project.rules.drafts(name):
        raise UsageError(
            msg("The rules have unsaved edits. Save or discard them with the buttons below, and try again.")
        )
    original = Original.of(project, name)
    if is_built_in(name):
        return _amend(project, original, form, lang)
    new, home = _new_edition(original, form, lang), PurePosixPath(name)
    files = {str(home / file): content for file, content in files_to_add(new, original.rulebook, lang).items()}
    with project.files.lock, ExitStack() as undo:
        for file, content in files.items():
            project.files.write(file, content, None)
            undo.callback(project.files.write, file, None, digest(content))
        undo.pop_all()
    file, content = next(iter(files.items()))
    return Written(name, file, _first_change(content))


def _amend(project: Project, original: Original, form: Form, lang: Language) -> Written:
    if (project.folder.root / original.name).is_dir() or (project.folder.root / f"{original.name}.rules").exists():
        message = msg("The project holds its own {name}, which an amendment would use instead.", name=original.name)
        raise UsageError(message, msg("Choose that rulebook above, or rename it in the project's folder."))
    new = _new_edition(original, form, lang)
    folder = new_folder(project, form.folder)
    files = amendment_with(new, original.rulebook, project.folder.path(folder), lang).files
    project.files.create_folder(folder, files)
    return Written(f"./{folder}", f"{folder}/{RULES_FILE}", _first_change(files[RULES_FILE]))


def _new_edition(original: Original, form: Form, lang: Language) -> NewEdition:
    rulebook, day = original.rulebook, first_day(original, form)
    name = edition_name(form.name.strip() or None, day, rulebook, msg("Give the new one another name."))
    return new_edition(
        rulebook, name, day, typed_text(form.title), form.picked(original), _values(original, form), lang
    )


def first_day(original: Original, form: Form) -> datetime.date:
    if not form.since.strip():
        raise UsageError(msg("Enter the date from which the edition is in force."))
    day = parse_date(form.since)
    if day.year not in _YEARS:
        raise UsageError(msg("The year {year} looks like a slip. Correct the date.", year=day.year))
    refuse_early_start(
        day, original.rulebook, msg("Enter a date after {date}.", date=last_day_taken(original.rulebook))
    )
    return day


def _values(original: Original, form: Form) -> list[NewValue]:
    """They are checked again, as the rules may have changed since they were entered."""
    values = form.values_for(original)
    for place, value in enumerate(values):
        new_value(value.choice, value.name, value.label, original.analysis, values[:place], value.neighbour)
    return values


def _first_change(content: bytes) -> int:
    """The line of the first clause that is left to edit. One to which the form has added values may be finished."""
    clauses = parse(Source.decoded(content, RULES_FILE)).statements[-1].body
    return min(clauses, key=lambda clause: any(isinstance(part, s.Member) for part in clause.walk())).span.line


def add_clauses(project: Project, name: str, form: Form, lang: Language) -> Written:
    """Puts the ticked clauses into the draft of the newest edition. If it holds them all, nothing is written."""
    original = Original.of(project, name)
    picked = form.picked(original)
    if original.open_edition is None or not picked:
        raise UsageError(msg("Tick the clauses to add in the list."))
    added = with_clauses_added(original.rulebook.rules, picked, _values(original, form), lang)
    held = picked[0].formulas[0].statement.span
    source, text, line = added or (held.source, held.source.text, held.line)
    assert source.path is not None
    file = project.folder.name(source.path)
    project.drafts.edit(file, text, source.text)
    return Written(name, file, line)
