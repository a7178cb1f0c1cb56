"""The files of a new rulebook that is a copy of another, or of the starter. Nothing is written here."""

import re
from pathlib import Path

from ..dsl.loading import SUFFIX
from ..dsl.source import Source
from ..errors import UsageError
from ..messages import Language, msg
from ..rules import FOLDER
from .demo import home_of
from .rulebook import Rulebook

STARTER = Path(__file__).parent / "starter"
_OTHER_FILES = ("demo/*", "snapshots/*", "mutants.txt")
# The starter's comments and the names of its examples, as its files have them.
_STARTER_TEXTS = (
    msg("A rulebook to start from: each desk's positions must stay within its limit."),
    msg("Each input is a file of the book: demo/desks.csv and demo/positions.csv."),
    msg("The report's conclusion adds up the amounts of the breaches, and gives the cause of each."),
    msg("These examples check the rules. Work each expected figure out by hand, from the document."),
    msg("a short position adds to a long one, and the limit may be used in full"),
    msg("a negative limit is refused"),
)


def rulebook_name(folder: Path) -> str:
    """The name for a new rulebook in this folder. It is empty if the folder's name has no letter or digit."""
    return re.sub(r"[^\w-]+", "-", folder.resolve().name).strip("-")


def name_of_copy(original: Rulebook, target: Path) -> str:
    """A copy takes its folder's name, so that a report on it cannot be mistaken for one on the original."""
    return rulebook_name(target) or original.name


def copy_of(original: Rulebook, target: Path) -> dict[str, bytes]:
    """The files of a copy in the folder `target`, by path within it.

    The rule files are copied as they were loaded, so a rulebook that was loaded with unsaved texts is copied with them.
    """
    _check_that_used_rulebooks_are_found(original, target)
    main = original.rules.main
    files = {_file_name(file.source): file.source.content or file.source.text.encode() for file in main.files}
    span = main.header.name.span
    renamed = span.source.text[: span.start] + name_of_copy(original, target) + span.source.text[span.end :]
    files[_file_name(span.source)] = renamed.encode()
    if home := home_of(original):
        found = (path for pattern in _OTHER_FILES for path in sorted(home.glob(pattern)) if path.is_file())
        files |= {path.relative_to(home).as_posix(): path.read_bytes() for path in found}
    return files


def copy_of_starter(target: Path, lang: Language) -> dict[str, bytes]:
    """A small rulebook to start from, with its comments in that language."""
    files = copy_of(Rulebook.load(STARTER), target)
    for name in filter(lambda name: name.endswith(SUFFIX), files):
        for message in _STARTER_TEXTS:
            files[name] = files[name].replace(message.encode(), message.text(lang).encode())
    return files


def _file_name(source: Source) -> str:
    return (source.path or Path(source.name)).with_suffix(SUFFIX).name


def _check_that_used_rulebooks_are_found(original: Rulebook, target: Path) -> None:
    for used in original.rules.books[:-1]:
        if used.path and not used.path.is_relative_to(FOLDER.resolve()) and used.path.parent != target.resolve().parent:
            raise UsageError(
                msg(
                    "{rulebook} uses {used}, which a copy in {path} would not find. "
                    "Make the copy in a folder inside {parent}.",
                    rulebook=original.name,
                    used=used.name,
                    path=target,
                    parent=used.path.parent,
                )
            )
