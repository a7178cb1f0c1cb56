"""`metodika new`."""

import argparse
import os
from pathlib import Path

from ...messages import msg
from ...reports.folder import staged_folder
from ...runtime import Rulebook, UsageError
from ...runtime.amendment import start_amendment
from ...runtime.copying import STARTER, copy_of, copy_of_starter, name_of_copy
from ...runtime.demo import demo_of
from ...runtime.rulebook import built_in_rulebooks
from ..language import message_language
from ..terminal import show
from ..usage_advice import command_line


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help=msg("a new or empty folder; the rulebook takes its name"))
    parser.add_argument(
        "--from", dest="original", metavar="RULEBOOK", help=msg("copy this one, with its examples and demo")
    )
    parser.add_argument("--amend", metavar="RULEBOOK", help=msg("start a new edition of this one, without copying it"))
    parser.add_argument("--since", metavar="DATE", help=msg("the first day of the new edition"))
    parser.add_argument("--edition", metavar="NAME", help=msg("the name of the new edition (default: its year)"))
    parser.add_argument(
        "--clause",
        action="append",
        default=[],
        metavar="NUMBER",
        help=msg("copy this clause's formulas into the amendment, to be edited (repeatable)"),
    )


def run(arguments: argparse.Namespace) -> int:
    target = Path(arguments.folder)
    if os.path.lexists(target) and not (target.is_dir() and not any(target.iterdir())):
        raise UsageError(msg("{path} exists already, and nothing is overwritten. Name a new folder.", path=target))
    # A built-in name means the built-in rulebook, not a folder that is called the same.
    path = f"./{target}" if str(target) in built_in_rulebooks() else target.as_posix()
    if arguments.amend is not None:
        _amend(arguments, target, path)
    elif arguments.since or arguments.edition or arguments.clause:
        raise UsageError(
            msg("--since, --edition and --clause describe an amendment. Write --amend RULEBOOK with them.")
        )
    else:
        _copy(arguments.original, target, path)
    return 0


def _amend(arguments: argparse.Namespace, target: Path, path: str) -> None:
    if arguments.original:
        raise UsageError(msg("--from copies a rulebook, and --amend adds an edition to one. Keep one of them."))
    if not arguments.since:
        raise UsageError(msg("Say from which day the amendment is in force, as in --since 01.03.2025."))
    original, lang = Rulebook.load(arguments.amend), message_language()
    made = start_amendment(
        original, target, arguments.since, edition=arguments.edition, clauses=arguments.clause, lang=lang
    )
    _write(made.files, target)
    files = ", ".join(name for name in made.files if name.endswith(".rules"))
    names = {"edition": made.edition, "date": made.since, "path": target, "files": files}
    show(msg('Started the edition "{edition}", in force from {date}, in {path}. Edit {files}, and then:', **names))
    show(command_line("check", path), command_line("test", path, "--update"))
    if made.demo_day:
        sides = (f"{path}@{edition}" for edition in (made.earlier_edition, made.edition))
        show(command_line("diff", *sides, f"{path}/demo", "--on", made.demo_day, "--out", "out"))


def _copy(named: str | None, target: Path, path: str) -> None:
    original = Rulebook.load(named or STARTER)
    demo = demo_of(original)
    _write(copy_of(original, target) if named else copy_of_starter(target, message_language()), target)
    name = name_of_copy(original, target)
    show(msg("Made the rulebook {name} in {path}. Edit its .rules files, and then:", name=name, path=target))
    show(command_line("check", path), command_line("test", path))
    if demo:
        show(command_line("demo", path, "--out", "out"))
    if named in built_in_rulebooks():
        show(msg("To change only a few clauses from some date, an amendment is shorter than a copy:"))
        show(command_line("new", "DIR", "--amend", named, "--since", "DATE", "--clause", "NUMBER"))


def _write(files: dict[str, bytes], target: Path) -> None:
    with staged_folder(target) as folder:
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content)
