"""`mutants.txt`: the mutants that the author has read and accepted, since they mean what the true formula does."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ...files import replace_file
from ..rulebook import Rulebook
from .mutants import Mutant
from .snapshots import HEADING, folder_of, refuse_foreign, stored_text

_EXPLANATION = "# No example catches these mutants, and none needs to: they do not change what the rules mean.\n"


def file_of(rulebook: Rulebook) -> Path:
    return folder_of(rulebook).with_name("mutants.txt")


def unaccepted(file: Path, missed: Iterable[Mutant]) -> list[Mutant]:
    lines = Counter((stored_text(file) or "").splitlines())
    new = []
    for mutant in missed:
        lines[mutant.description] -= 1
        if lines[mutant.description] < 0:
            new.append(mutant)
    return new


def accept(file: Path, mutants: list[Mutant], is_complete: bool) -> None:
    """Stores the missed ones. The author's `#` comments above a line stay with it."""
    refuse_foreign(file)
    missed: Counter[str] = Counter(mutant.description for mutant in mutants if mutant.fate == "missed")
    tried = {mutant.description for mutant in mutants}
    kept: list[str] = []
    comments: list[str] = []
    for line in (stored_text(file) or "").splitlines(keepends=False)[1:]:
        if line.startswith("#") or not line:
            comments += [line] * (line != _EXPLANATION.strip())
        elif missed[line] > 0 or not (is_complete or line in tried):
            missed[line] -= 1
            kept, comments = [*kept, *comments, line], []
    kept += missed.elements()
    if kept:
        replace_file(file, "".join([HEADING, _EXPLANATION, *(f"{line}\n" for line in kept)]).encode())
    else:
        file.unlink(missing_ok=True)
