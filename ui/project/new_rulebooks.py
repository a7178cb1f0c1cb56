"""Makes the folder of a new rulebook, under a name that is free and that Windows takes."""

import re
from itertools import count
from pathlib import Path, PurePosixPath

from ...errors import UsageError
from ...messages import Language, msg
from ...reports.rule_copies import is_portable
from ...runtime.copying import copy_of, copy_of_starter, rulebook_name
from ...runtime.rulebook import built_in_rulebooks
from .folder import BOOKS
from .project import Project
from .rules import is_built_in

_KEPT_NAMES = (BOOKS, "demo", "snapshots")


def start_rulebook(
    project: Project, original: str | None, typed_name: str, lang: Language, with_drafts: bool = False
) -> str:
    """Copies `original`, or else the starter. Gives the new rulebook's name in the project."""
    # A copy lies beside its original, where it finds the rulebooks that the original uses.
    folder = new_folder(project, typed_name, PurePosixPath(original or ".").parent)
    target = project.folder.path(folder)
    rules = project.rules.drafted if with_drafts else project.rules.saved
    files = copy_of(rules(original), target) if original else copy_of_starter(target, lang)
    for file in files if original and not is_built_in(original) else ():
        project.folder.path(f"{original}/{file}")  # refuses a link that leads out of the project
    project.files.create_folder(folder, files)
    return f"./{folder}"


def new_folder(project: Project, typed: str, parent: PurePosixPath | None = None) -> str:
    """Checks the name of a folder that is to be made, and gives its path within the project."""
    name, parent = typed.strip(), parent or PurePosixPath()
    if not re.fullmatch(r"[^\W_][\w -]*", name):
        raise UsageError(
            msg("A folder's name has letters, digits, spaces and hyphens, and begins with a letter or digit.")
        )
    if not is_portable(name):
        raise UsageError(msg("This name is too long, or Windows keeps it for itself. Give the folder another name."))
    if rulebook_name(Path(name)).casefold() in (*_KEPT_NAMES, *built_in_rulebooks()):
        raise UsageError(msg("Metodika keeps the name '{name}' for itself. Give the folder another name.", name=name))
    if name.casefold() in _names_in(project.folder.path(str(parent))):
        raise UsageError(
            msg("The project has '{name}' already, and nothing is overwritten. Give another name.", name=name)
        )
    return str(parent / name)


def free_folder(project: Project, stem: str) -> str:
    """The stem, with a number if the project has such a folder."""
    taken = _names_in(project.folder.root)
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name.casefold() not in taken)


def _names_in(folder: Path) -> set[str]:
    """Windows does not tell capitals from small letters."""
    return {entry.name.casefold() for entry in folder.iterdir()}
