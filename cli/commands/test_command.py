"""`metodika test`."""

import argparse

from ...runtime import Rulebook
from ...runtime.testing import run_examples
from ..book_options import add_rulebook


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)


def run(arguments: argparse.Namespace) -> int:
    outcomes = run_examples(Rulebook.load(arguments.rulebook))
    failed = [outcome for outcome in outcomes if not outcome.passed]
    for outcome in failed:
        print(outcome, end="\n\n")
    print(f"Examples: {len(outcomes) - len(failed)} passed, {len(failed)} failed.")
    return 1 if failed else 0
