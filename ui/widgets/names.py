"""What the pages call a project's rulebooks, books, files and values."""

from collections.abc import Iterable
from pathlib import PurePosixPath

from ...dsl.editions import Edition
from ...dsl.schema import Field
from ...reports.formatting import FLAGS, Locale
from ..project.folder import BOOKS, BUILT_IN
from ..project.rules import is_built_in
from ..tab import Tab


def rulebook_title(tab: Tab, name: str) -> str:
    """It parses the rulebook's files on first use. One of the project's own begins with its folder's name."""
    label = tab.locale.title(tab.project.rules.label(name))
    return label or name if is_built_in(name) else " · ".join(filter(None, [_folder_title(tab, name), label]))


def book_title(tab: Tab, name: str) -> str:
    return _folder_title(tab, name.removeprefix(f"{BOOKS}/"))


def edition_title(edition: Edition, locale: Locale) -> str:
    """Its label, if it has one. A name that holds a year or a number stays in front of the label."""
    label = locale.title(edition.label)
    is_named = not label or (any(map(str.isdigit, edition.name)) and not label.startswith(edition.name))
    return " · ".join(filter(None, [edition.name if is_named else "", label]))


def edition_titles(editions: Iterable[Edition], locale: Locale) -> dict[str, str]:
    return {each.name: ", ".join(filter(None, [edition_title(each, locale), locale.period(each)])) for each in editions}


def file_title(name: str) -> str:
    return PurePosixPath(name.removeprefix(BUILT_IN)).name


def value_titles(field: Field, locale: Locale) -> dict[str, str]:
    """The values of a choice or a flag, each with its label; none for any other column."""
    if field.kind == "flag":
        return {str(flag).lower(): locale.title(label) for flag, label in FLAGS.items()}
    return {name: locale.title(label, name) for name, label in field.choices.items()}


def _folder_title(tab: Tab, name: str) -> str:
    return tab.project.folder.root.name if name == "." else name.removeprefix("./")
