"""`metodika explain RULEBOOK DATA TABLE.COLUMN KEY… --on DATE`."""

import argparse

from ...errors import UsageError
from ...reports.derivation.as_json import explanation_json
from ...reports.derivation.as_text import derivation_lines
from ...runtime.explain.explainer import TERMS_SHOWN
from ...runtime.explain.outline import TERMS, outline
from ...runtime.rulebook import Rulebook
from ..book_options import add_data, add_evaluation_options, add_language, add_rulebook, evaluation_options
from ..evaluation_output import print_warnings
from ..progress import progress
from ..terminal import print_json, print_lines

_DEEPEST = 100


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)
    add_data(parser)
    parser.add_argument("figure", metavar="TABLE.COLUMN", help="a column of any table or output, or a parameter")
    parser.add_argument("keys", nargs="*", metavar="KEY", help="the keys of its row, in the table's order")
    add_evaluation_options(parser)
    add_language(parser)
    parser.add_argument(
        "--depth", type=int, metavar="N", help="unfold everything N levels down (default: what fits on a page)"
    )
    parser.add_argument(
        "--terms",
        type=int,
        metavar="N",
        help=f"list the N weightiest rows of each aggregate (default: {TERMS}, or {TERMS_SHOWN} with --depth)",
    )
    parser.add_argument("--json", action="store_true", help="print the tree as JSON")


def run(arguments: argparse.Namespace) -> int:
    depth, terms = arguments.depth, arguments.terms
    if depth is not None and not 0 <= depth <= _DEEPEST:
        raise UsageError(f"--depth is from 0 to {_DEEPEST}, not {depth}.")
    if terms is not None and terms < 1:
        raise UsageError(f"--terms is at least 1, not {terms}.")
    with progress() as tell:
        rulebook = Rulebook.load(arguments.rulebook)
        result = rulebook.evaluate(arguments.data, progress=tell, **evaluation_options(arguments))
        tell("explaining")
        if depth is None:
            explanation = outline(result, arguments.figure, arguments.keys, terms or TERMS)
        else:
            explanation = result.explain(arguments.figure, *arguments.keys, depth=depth, terms=terms or TERMS_SHOWN)
    print_warnings(result.warnings)
    if arguments.json:
        print_json(explanation_json(explanation, result.program, arguments.lang))
    else:
        print_lines(derivation_lines(explanation, result.program, arguments.lang))
    return 0
