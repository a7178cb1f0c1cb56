"""`metodika apply RULEBOOK DATA OPERATIONS --on DATE --out DIR`."""

import argparse
import os
from pathlib import Path

from ...messages import msg, msg_plural
from ...reports.audit import EXPLAINED_VERDICTS
from ...reports.folder import staged_folder
from ...reports.manifest import InputFile, describe_evaluation
from ...reports.rule_copies import copy_rules
from ...reports.run_folder import RunFolder
from ...runtime.rulebook import Rulebook
from ..book_options import add_data, add_evaluation_options, add_rulebook, evaluation_options
from ..evaluation_output import add_fail_on_warning, add_output_options, breach_lines, print_summary
from ..progress import progress


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)
    add_data(parser)
    parser.add_argument(
        "operations", type=Path, metavar="OPERATIONS", help=msg("a table of operations, judged in order")
    )
    add_evaluation_options(parser)
    add_output_options(parser)
    parser.add_argument(
        "--fail-on-breach",
        action="store_true",
        help=msg("exit with status 1 if an operation is refused, or a check fails on the book that results"),
    )
    add_fail_on_warning(parser)


def run(arguments: argparse.Namespace) -> int:
    options = evaluation_options(arguments)
    with progress() as tell, staged_folder(arguments.out, keep=[arguments.data, arguments.operations]) as folder:
        rulebook = Rulebook.load(arguments.rulebook)
        loaded = rulebook.evaluate(arguments.data, progress=tell, **options)
        tell(msg("judging the operations"))
        ledger = loaded.ledger()
        verdicts = ledger.apply_all(arguments.operations, options=options["options"], explain=EXPLAINED_VERDICTS)
        source = InputFile.of(arguments.operations)
        tell(msg("evaluating the changed book"))
        result = ledger.result()
        tables = [ledger.table(verdicts), *result.tables.values()]
        rules = copy_rules(rulebook, folder)
        details = describe_evaluation(result, arguments.rulebook, rules, arguments.data, options["options"])
        details["operations"] = {"path": os.path.abspath(source.path), "rows": len(verdicts), "sha256": source.sha256}
        RunFolder(folder, arguments.format, arguments.lang).write(result, tables, details, tell, verdicts, source)
    refused = sum(not verdict.accepted for verdict in verdicts)
    judged = msg_plural(
        "{count:,} operation: {accepted:,} accepted, {refused:,} refused.",
        "{count:,} operations: {accepted:,} accepted, {refused:,} refused.",
        len(verdicts),
        accepted=len(verdicts) - refused,
        refused=refused,
    )
    print_summary(result, tables, [judged, *breach_lines(result, verdicts)], arguments.out)
    is_breached = arguments.fail_on_breach and (refused or result.breaches)
    return int(bool(is_breached or (arguments.fail_on_warning and result.warnings)))
