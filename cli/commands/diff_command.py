"""`metodika diff OLD NEW DATA --on DATE --out DIR`."""

import argparse
import sys

from ...messages import msg
from ...reports.diff.record import write_comparison
from ...reports.diff.rows import RowExplainer
from ...reports.diff.summary import summary_lines
from ...reports.folder import REPORT, staged_folder
from ...reports.formatting import Locale
from ..comparison_options import add_comparison_options, comparison_of
from ..evaluation_output import add_output_options, print_warnings, workbook_lines
from ..progress import progress
from ..reading_options import reading_options
from ..terminal import print_lines, show


def configure(parser: argparse.ArgumentParser) -> None:
    add_comparison_options(parser)
    parser.add_argument(
        "--row",
        action="append",
        default=[],
        metavar="KEY",
        help=msg("say why this row moved, down to the input rows that changed (repeatable)"),
    )
    add_output_options(parser)
    parser.add_argument(
        "--fail-on-difference", action="store_true", help=msg("exit with status 1 if the outputs differ")
    )


def run(arguments: argparse.Namespace) -> int:
    lang = arguments.lang
    with progress() as tell, staged_folder(arguments.out) as folder:
        comparison = comparison_of(arguments, tell)
        tell(msg("finding the input rows behind the moves"))
        asked = [RowExplainer(comparison, lang).asked(key) for key in dict.fromkeys(arguments.row)]
        write_comparison(comparison, folder, reading_options(arguments), arguments.format, lang, tell, asked)
    report = f"{Locale(lang).say('Отчёт', 'Report')}: {arguments.out / REPORT}"
    print_warnings(comparison.warnings)
    if comparison.old_warnings:
        show(msg("About the old side alone:"), file=sys.stderr)
        print_warnings(comparison.old_warnings)
    print_lines([*summary_lines(comparison, lang, asked), report])
    print_lines(line.text(lang) for line in workbook_lines(arguments.out))
    return int(arguments.fail_on_difference and comparison.differs)
