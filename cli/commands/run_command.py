"""`metodika run RULEBOOK DATA --on DATE --out DIR`."""

import argparse

from ...messages import msg
from ...reports.folder import staged_folder
from ...reports.manifest import describe_evaluation
from ...reports.rule_copies import copy_rules
from ...reports.run_folder import RunFolder
from ...runtime.rulebook import Rulebook
from ..book_options import add_data, add_evaluation_options, add_rulebook, evaluation_options
from ..evaluation_output import add_fail_on_warning, add_output_options, breach_lines, print_summary
from ..progress import progress


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)
    add_data(parser)
    add_evaluation_options(parser)
    add_output_options(parser)
    parser.add_argument("--fail-on-breach", action="store_true", help=msg("exit with status 1 if a check fails"))
    add_fail_on_warning(parser)


def run(arguments: argparse.Namespace) -> int:
    options = evaluation_options(arguments)
    with progress() as tell, staged_folder(arguments.out, keep=[arguments.data]) as folder:
        rulebook = Rulebook.load(arguments.rulebook)
        result = rulebook.evaluate(arguments.data, progress=tell, **options)
        tables = list(result.tables.values())
        rules = copy_rules(rulebook, folder)
        details = describe_evaluation(result, arguments.rulebook, rules, arguments.data, options["options"])
        RunFolder(folder, arguments.format, arguments.lang).write(result, tables, details, tell)
    print_summary(result, tables, breach_lines(result), arguments.out)
    return int(bool((arguments.fail_on_breach and result.breaches) or (arguments.fail_on_warning and result.warnings)))
