"""`metodika verify OUT`."""

import argparse
from pathlib import Path

from ...messages import joined, msg
from ...reports.verify import Places, verify
from ..terminal import print_lines


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, metavar="OUT", help="a folder with a manifest.json")
    parser.add_argument("--rulebook", metavar="RULEBOOK", help="where the rules are, if they have moved")
    parser.add_argument("--data", metavar="DATA", help="where the book is, if it has moved")
    parser.add_argument("--operations", metavar="OPERATIONS", help="where the operations are, if they have moved")
    parser.add_argument("--outputs-only", action="store_true", help="check the folder's files, and recompute nothing")


def run(arguments: argparse.Namespace) -> int:
    places = Places(arguments.rulebook, arguments.data, arguments.operations)
    found = verify(arguments.out, places, outputs_only=arguments.outputs_only)
    if found.differences:
        outcome = msg("{path} does not match its manifest.", path=arguments.out)
    else:
        outcome = msg("{path} matches its manifest.", path=arguments.out)
    notes = [msg("Note: {note}", note=note) for note in found.notes]
    print_lines(joined([*found.confirmed, *notes, *found.differences, outcome], "\n").split("\n"))
    return int(bool(found.differences))
