"""`metodika test`."""

import argparse
from collections import Counter

from ...runtime import Rulebook, UsageError
from ...runtime.testing import snapshots
from ...runtime.testing.coverage import cover
from ..book_options import add_rulebook


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)
    parser.add_argument("--update", action="store_true", help="accept the new snapshots, or the missed mutants")
    parser.add_argument(
        "--mutants", action="store_true", help="put slips in the formulas; list those no example catches"
    )
    parser.add_argument(
        "--only", default="", metavar="TEXT", help="mutate formulas with TEXT in their name or FILE:LINE"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.only and not arguments.mutants:
        raise UsageError("--only picks the formulas to mutate. Add --mutants.")
    rulebook = Rulebook.load(arguments.rulebook)
    coverage = cover(rulebook)
    failed = [outcome for outcome in coverage.outcomes if not outcome.passed]
    for outcome in failed:
        print(outcome, end="\n\n")
    print(f"Examples: {len(coverage.outcomes) - len(failed)} passed, {len(failed)} failed.")
    if arguments.mutants:
        return 1 if failed or not _mutants_are_caught(rulebook, arguments.only, arguments.update) else 0
    if not failed:
        print(f"Formulas, branches and requirements that no example reaches: {len(coverage.gaps) or 'none'}.")
        for gap in coverage.gaps:
            print(f"  {gap}")
        if coverage.gaps:
            print("Add examples. If no data can reach a branch, comment its line or the one above: # Unreachable: WHY")
    return 0 if _snapshots_agree(rulebook, arguments.update) and not failed else 1


def _snapshots_agree(rulebook: Rulebook, update: bool) -> bool:
    folder = snapshots.folder_of(rulebook)
    fresh = {name: make() for name, make in snapshots.snapshots_of(rulebook).items()}
    changes = list(snapshots.changes(folder, fresh))
    if not changes:
        print(f"Snapshots: {len(fresh)} unchanged.")
    elif update:
        snapshots.store(folder, fresh)
        print(f"Snapshots: {len(changes)} updated in {folder}.")
    else:
        print("", *changes, sep="\n", end="\n\n")
        print(f"Snapshots: {len(changes)} changed. If that is as you meant, accept with --update.")
    return update or not changes


def _mutants_are_caught(rulebook: Rulebook, only: str, update: bool) -> bool:
    from tqdm import tqdm

    from ...runtime.testing import equivalents
    from ...runtime.testing.mutants import Mutator

    mutator, file = Mutator(rulebook, only), equivalents.file_of(rulebook)
    progress = tqdm(mutator.subjects, "mutating", unit=" formulas", leave=False, disable=None)
    mutants = [mutant for subject in progress for mutant in mutator.mutants(subject)]
    fates = Counter(mutant.fate for mutant in mutants)
    new = equivalents.unaccepted(file, (mutant for mutant in mutants if mutant.fate == "missed"))
    for mutant in new:
        print(f"  {mutant}")
    print(
        f"Mutants: {fates['caught']} caught, {len(new)} missed, {fates['missed'] - len(new)} accepted earlier, "
        f"{fates['skipped']} do not compile."
    )
    if update:
        equivalents.accept(file, mutants, is_complete=not only)
    if new and update:
        print(f"The missed ones are now accepted in {file}.")
    elif new:
        print("Add examples that catch them. When those left mean the same as the formula, accept them with --update.")
    return update or not new
