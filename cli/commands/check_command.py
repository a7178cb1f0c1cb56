"""`metodika check`."""

import argparse

from ...dsl.diagnostics import RuleError
from ...dsl.lint import lint
from ...dsl.loading import load
from ...rules import FOLDER
from ...runtime.demo import demo_of
from ...runtime.rulebook import Rulebook, locate
from ...runtime.testing.examples import sound_examples
from ..book_options import add_rulebook


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)
    parser.add_argument("--strict", action="store_true", help="exit with status 1 if there is a warning")


def run(arguments: argparse.Namespace) -> int:
    rules = load(locate(arguments.rulebook), FOLDER)
    found = lint(rules)
    if any(diagnostic.severity == "error" for diagnostic in found):
        raise RuleError(found)
    rulebook = Rulebook(rules)
    try:
        examples = sound_examples(rulebook)
    except RuleError as error:
        raise RuleError([*found, *error.diagnostics]) from None
    demo_of(rulebook)  # Refuses a demo.toml that it cannot read.
    for warning in found:
        print(warning, end="\n\n")
    editions = f"editions {', '.join(rulebook.editions)}; " if rulebook.editions else ""
    print(f"{rulebook.name}: no errors; {editions}examples: {len(examples)}; warnings: {len(found) or 'none'}.")
    return 1 if found and arguments.strict else 0
