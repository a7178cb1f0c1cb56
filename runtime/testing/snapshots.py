"""Texts kept beside a rulebook, so that any change to what it computes shows as a diff."""

import difflib
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from ...dsl.ir.printing import print_graph
from ...errors import UsageError
from ...files import replace_file
from ...messages import Message, joined, msg, msg_plural, verbatim
from ..demo import Demo, demo_of, home_of
from ..outputs import OutputTable
from ..query import Plain, plain_text
from ..rulebook import Rulebook

VERSION = 1
HEADING = f"# Metodika snapshot, format {VERSION}\n"
_ANY_HEADING = re.compile(r"# Metodika snapshot, format ([0-9]{1,9})\n")
_DIGITS = 6
_MOST_PLACES = 10
_DIFF_LINES = 60


def folder_of(rulebook: Rulebook) -> Path:
    home = home_of(rulebook)
    if home is None:
        raise UsageError(msg("A rulebook that is given as text has no folder to keep snapshots in."))
    return home / "snapshots"


def snapshots_of(rulebook: Rulebook, demo: Demo | None = None) -> dict[str, Callable[[], str]]:
    """Each file's name, and what makes its text. `demo` is for a rulebook that has no folder yet."""
    makers: dict[str, Callable[[], str]] = {}
    for place, edition in enumerate(rulebook.editions or [None], 1):
        stem = "graph" if edition is None else "graph-" + re.sub(r"[^\w-]+", "_", edition.lower())[:60]
        makers[f"{stem}.{place}.txt" if f"{stem}.txt" in makers else f"{stem}.txt"] = partial(_graph, rulebook, edition)
    if demo := demo or demo_of(rulebook):
        makers["results.txt"] = partial(_results, rulebook, demo)
    return makers


def _graph(rulebook: Rulebook, edition: str | None) -> str:
    program = rulebook.program(edition=edition)
    dates = f"\nedition {program.edition}\n" if program.edition else ""
    return f"{HEADING}{dates}\n{print_graph(program)}"


def _results(rulebook: Rulebook, demo: Demo) -> str:
    result = rulebook.evaluate(demo.folder, on=demo.on, parameters=demo.parameters)
    blocks = [HEADING, f"on {demo.on}\n", *map(_table, result.tables.values())]
    blocks += [f"warning: {warning}\n" for warning in result.warnings]
    if demo.operations:
        ledger = result.ledger()
        blocks.append(_table(ledger.table(ledger.apply_all(demo.operations))))
        blocks += [_table(table, " after the operations") for table in ledger.result().tables.values()]
    return "\n".join(blocks)


def _table(table: OutputTable, suffix: str = "") -> str:
    """Cells are not padded: a wider one would change every line."""
    columns = [
        [column.name, *(stable_text(cell, column.decimals) for cell in column.cells())] for column in table.columns
    ]
    return "".join([f"{table.name}{suffix}\n", *(f"| {' | '.join(row)} |\n" for row in zip(*columns, strict=True))])


def stable_text(value: Plain, decimals: int | None) -> str:
    if not isinstance(value, float):
        return " ".join(plain_text(value).splitlines())
    if decimals is not None:
        return f"{value:.{decimals}f}"
    # The last digits of exp, ln and long sums differ between platforms.
    places = _DIGITS - 1 - math.floor(math.log10(abs(value))) if value else 0
    return plain_text(round(value, min(max(places, 0), _MOST_PLACES)))


def stored_text(file: Path) -> str | None:
    """None if the file is missing, or is not one of ours."""
    text = file.read_text(encoding="utf-8-sig", errors="replace") if file.is_file() else ""
    heading = _ANY_HEADING.match(text)
    if heading and int(heading[1]) > VERSION:
        names = {"file": file, "found": heading[1], "ours": VERSION}
        raise UsageError(msg("{file} has format {found}, and this Metodika reads {ours}. Upgrade it.", **names))
    return text if heading else None


def stored_snapshots(folder: Path) -> dict[str, str]:
    return {file.name: text for file in sorted(folder.glob("*.txt")) if (text := stored_text(file))}


def changes(folder: Path, fresh: Mapping[str, str]) -> Iterator[Message]:
    """A description of each snapshot that differs."""
    stored = stored_snapshots(folder)
    for name in dict.fromkeys([*fresh, *stored]):
        if name not in stored:
            yield msg("{file} is not stored yet.", file=folder / name)
        elif name not in fresh:
            yield msg("{file} is left over from an edition or a demo that is gone.", file=folder / name)
        elif stored[name] != fresh[name]:
            old, new = stored[name].splitlines(), fresh[name].splitlines()
            lines = list(difflib.unified_diff(old, new, f"{folder / name}", "now", lineterm=""))
            more = len(lines[_DIFF_LINES:])
            rest = msg_plural("… and {count} more line.", "… and {count} more lines.", more) if more else None
            yield joined([*map(verbatim, lines[:_DIFF_LINES]), rest], "\n")


def store(folder: Path, fresh: Mapping[str, str]) -> None:
    stored = stored_snapshots(folder)
    for name in fresh:
        refuse_foreign(folder / name)
    for name, text in fresh.items():
        if stored.get(name) != text:
            replace_file(folder / name, text.encode())
    for name in stored.keys() - fresh.keys():
        (folder / name).unlink()


def refuse_foreign(file: Path) -> None:
    if os.path.lexists(file) and stored_text(file) is None:
        raise UsageError(msg("{file} is in the way, and is not a snapshot. Move or delete it.", file=file))
