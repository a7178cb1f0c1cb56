"""`metodika template RULEBOOK [--out FILE]`."""

import argparse
import os
from pathlib import Path

from ...errors import UsageError
from ...files import replace_file
from ...reports.tables.template import template_workbook
from ...runtime.rulebook import Rulebook
from ..book_options import add_language, add_rulebook
from ..evaluation_output import command_line


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="the workbook to write (default: RULEBOOK.xlsx)")
    parser.add_argument("--edition", metavar="NAME", help="the edition whose input it takes (default: the last)")
    add_language(parser)


def run(arguments: argparse.Namespace) -> int:
    program = Rulebook.load(arguments.rulebook).program(edition=arguments.edition)
    out: Path = arguments.out or Path(f"{program.name}.xlsx")
    if out.suffix.lower() != ".xlsx":
        raise UsageError(f"--out takes a file whose name ends in .xlsx, not '{out}'.")
    if os.path.lexists(out):
        raise UsageError(f"Nothing was written: {out} exists, and may hold your data. Name another file with --out.")
    replace_file(out, template_workbook(program, arguments.lang))
    command = command_line("run", arguments.rulebook, out, "--on", "DATE", "--out", "out")
    print(f"Wrote {out}. Fill it in, then:\n  {command}")
    return 0
