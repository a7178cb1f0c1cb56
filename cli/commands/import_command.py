"""`metodika import moex FILE… --out DIR`."""

import argparse
import glob
import sys
from pathlib import Path

from ...adapters.moex import import_files
from ...adapters.moex.importing import NOTES_FILE
from ...messages import joined, msg, msg_plural
from ..terminal import show


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", choices=["moex"], help=msg("who published the files: moex, the Moscow Exchange"))
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help=msg("a saved ISS reply (JSON, CSV or XML), or the exchange's listing")
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help=msg("the folder for the tables"))
    parser.add_argument(
        "--complete-only", action="store_true", help=msg("leave out securities that lack a required figure")
    )


def run(arguments: argparse.Namespace) -> int:
    paths = [Path(name) for pattern in arguments.files for name in _expanded(pattern)]
    imported = import_files(paths, arguments.out, arguments.complete_only)
    for name, rows in imported.rows.items():
        show(msg_plural("{path}: {count:,} row", "{path}: {count:,} rows", rows, path=arguments.out / name))
    sys.stdout.flush()
    lists = msg("The full lists are in {path}", path=arguments.out / NOTES_FILE)
    show(joined([imported.notes.summary(), lists], "\n\n"), file=sys.stderr)
    return 0


def _expanded(pattern: str) -> list[str]:
    """Windows' shells leave wildcards to the program."""
    return [pattern] if Path(pattern).exists() else sorted(glob.glob(pattern)) or [pattern]
