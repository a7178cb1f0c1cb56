"""Names of uploaded files and of new books. A name that is unsafe on Windows or Linux is refused, never altered."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path, PurePath

from ....errors import UsageError
from ....messages import msg
from ....runtime.reading import mapping_file
from ....runtime.reading.files import LEFT_BY_PROGRAMS, READABLE
from ....texts import shortened
from . import limits

_FORBIDDEN = re.compile(r'[<>:"/\\|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)
_LONGEST_NAME_BYTES = 220
_ARCHIVES = (".zip", ".rar", ".7z", ".gz")


def checked_name(text: str) -> str:
    """The name of one file or folder, with its letters composed as Windows writes them."""
    name = unicodedata.normalize("NFC", text)
    if not name.strip():
        raise UsageError(msg("The name is empty. Type one."))
    quoted = shortened("".join(each if each.isprintable() else "?" for each in name), 60)
    if len(name) > limits.NAME_CHARACTERS or len(name.encode(errors="replace")) > _LONGEST_NAME_BYTES:
        message = msg("The name '{name}' is longer than {most} characters.", name=quoted, most=limits.NAME_CHARACTERS)
        raise UsageError(message, msg("Shorten it."))
    if _FORBIDDEN.search(name) or not name.replace("\xa0", " ").isprintable():
        message = msg("The name '{name}' has a character that a file's name may not have.", name=quoted)
        raise UsageError(message, msg("Leave out these and any invisible ones: {signs}", signs='< > : " / \\ | ? *'))
    if name.startswith((*LEFT_BY_PROGRAMS, " ")) or name.endswith((".", " ")):
        message = msg("The name '{name}' begins or ends as those of hidden and temporary files do.", name=quoted)
        raise UsageError(message, msg("Let it begin and end with a letter or a digit."))
    if _DEVICE.match(name):
        raise UsageError(msg("Windows keeps the name '{name}' for a device. Choose another.", name=quoted))
    return name


def checked_file_name(text: str) -> str:
    """Also refuses a kind of file that no book holds. A mapping gets its usual name."""
    name = checked_name(text)
    if is_mapping(name):
        return mapping_file.NAME
    suffix = PurePath(name).suffix.lower()
    if suffix in READABLE:
        return name
    cure = msg("Save its table as an Excel workbook (.xlsx) or as CSV, and upload that.")
    if suffix in _ARCHIVES:
        cure = msg("Unpack the archive, and upload the files in it.")
    elif not suffix:
        cure = msg("If it is a folder, open it and select the files in it.")
    raise UsageError(msg("'{name}' is not a kind of file that a book can hold.", name=name), cure)


def is_mapping(name: str) -> bool:
    return name.lower() in (mapping_file.NAME, f"{mapping_file.NAME}.txt")


def same_name(name: str, others: Iterable[str]) -> str | None:
    """The one that Windows would take for the same file."""
    wanted = _compared(name)
    return next((other for other in others if _compared(other) == wanted), None)


def names_in(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir()) if folder.is_dir() else []


def free_name(wanted: str, folder: Path) -> str:
    """The name, with a number after it if the folder has it already."""
    taken, stem = names_in(folder), _FORBIDDEN.sub(" ", wanted)[: limits.NAME_CHARACTERS - 6].strip(". ")
    numbered = (f"{stem} ({number})" for number in range(2, len(taken) + 3))
    return next(name for name in (stem, *numbered) if same_name(name, taken) is None)


def _compared(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
