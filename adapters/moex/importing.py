"""Reads the files, and writes the output folder."""

import csv
import hashlib
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path

from attrs import frozen

from ...errors import MetodikaError
from ...messages import joined, msg, verbatim
from ...reports.folder import staged_folder, write_manifest
from ...reports.tables.spreadsheet_text import kept_as_text
from .blocks import Block
from .facts import Facts
from .files import read_blocks, read_bytes
from .notes import Notes, Topic
from .output_tables import COLUMNS, Cell, Record, Tables
from .paging import Pages, is_cursor
from .replies import Replies, what_is_missing

NOTES_FILE = "details/notes.txt"
# Parts of a market reply that hold nothing for our tables.
_PASSED_OVER = ("marketdata", "marketdata_yields", "dataversion")


@frozen
class Imported:
    rows: dict[str, int]
    """By file name."""
    notes: Notes


def import_files(paths: Sequence[Path], out: Path, complete_only: bool = False) -> Imported:
    facts, notes, pages = Facts(), Notes(), Pages()
    replies = Replies(facts, notes)
    inputs = {}
    for path in dict.fromkeys(paths):
        if path.name.startswith(("~$", ".~lock.")):  # a spreadsheet's lock file, caught by a wildcard
            continue
        data = read_bytes(path)
        inputs[str(path)] = hashlib.sha256(data).hexdigest()
        _take(str(path), read_blocks(str(path), data), replies, pages, notes)
    pages.report(notes)
    if not (facts.descriptions or facts.index_levels or facts.index_yields or facts.spot_rates):
        message = msg(
            "Nothing to import. Give saved ISS replies (a market's securities, history, reference data, "
            "NCC's marketrates) with all their columns, or the exchange's listing."
        )
        raise MetodikaError(joined([message, notes.summary()], "\n"))
    tables = Tables(facts, notes, complete_only).build()
    with staged_folder(out) as folder:
        (folder / NOTES_FILE).parent.mkdir()
        (folder / NOTES_FILE).write_text(notes.in_full(), encoding="utf-8", errors="backslashreplace")
        for name, records in tables.items():
            _write_table(folder / f"{name}.csv", COLUMNS[name].split(), records)
        details = {
            "source": "moex",
            "complete_only": complete_only,
            "incomplete_replies": notes.has(Topic.INCOMPLETE),
            "inputs": inputs,
        }
        write_manifest(folder, "metodika-import", details)
    return Imported({f"{name}.csv": len(records) for name, records in tables.items()}, notes)


def _take(file: str, blocks: list[Block], replies: Replies, pages: Pages, notes: Notes) -> None:
    readers = {block: read for block in blocks if (read := replies.reader_for(block))}
    for block, read in readers.items():
        for row in block:
            read(row)
    pages.add(blocks, readers)
    unknown = [block for block in blocks if len(block) and block not in readers and not is_cursor(block)]
    if any(map(len, readers)):
        for block in unknown:
            if block.name not in _PASSED_OVER:
                remark = msg("Blocks that are not of a known kind")
                notes.add(Topic.UNMAPPED, remark, joined([verbatim(block.title), what_is_missing(block)]))
    elif blocks and not unknown:
        notes.add(Topic.UNMAPPED, msg("Replies with no rows"), file)
    else:
        hint = next(filter(None, map(what_is_missing, unknown)), None)
        notes.add(Topic.UNMAPPED, msg("Files that are not a known reply"), joined([verbatim(file), hint]))


def _write_table(path: Path, columns: list[str], records: list[Record]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_written(record.get(column)) for column in columns] for record in records)


def _written(cell: Cell) -> str:
    if isinstance(cell, str):
        return kept_as_text(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, Decimal):
        return f"{cell.normalize():f}"
    return cell.isoformat() if isinstance(cell, date) else ""
