"""`metodika check`."""

import argparse
from collections import Counter

from ...dsl.cached_results import cached_findings
from ...dsl.diagnostics import RuleError
from ...messages import joined, msg
from ...runtime.demo import demo_of
from ...runtime.rulebook import Rulebook, load_rules, locate
from ...runtime.testing.examples import checked_examples
from ..book_options import add_rulebook
from ..terminal import show


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)
    parser.add_argument("--strict", action="store_true", help=msg("exit with status 1 if there is a warning"))


def run(arguments: argparse.Namespace) -> int:
    rules = load_rules(locate(arguments.rulebook))
    found = cached_findings(rules)
    if any(diagnostic.severity == "error" for diagnostic in found):
        raise RuleError(found)
    rulebook = Rulebook(rules, use_cache=True)
    try:
        examples = checked_examples(rulebook)
    except RuleError as error:
        raise RuleError([*found, *error.diagnostics]) from None
    demo_of(rulebook)  # Refuses a demo.toml that it cannot read.
    counts = Counter(diagnostic.severity for diagnostic in found)
    summary = [
        msg("{rulebook}: no errors", rulebook=rulebook.name),
        msg("editions {names}", names=", ".join(rulebook.editions)) if rulebook.editions else None,
        msg("examples: {count}", count=len(examples)),
        msg("notes: {count}", count=counts["note"]) if counts["note"] else None,
        msg("warnings: {count}.", count=counts["warning"]) if counts["warning"] else msg("warnings: none."),
    ]
    show(joined([*(warning.rendered for warning in found), joined(summary, "; ")], "\n\n"))
    return 1 if counts["warning"] and arguments.strict else 0
