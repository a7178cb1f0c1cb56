"""`metodika new`."""

import argparse
import os
import re
import shlex
import shutil
from collections.abc import Iterator
from pathlib import Path

from ...messages import msg, verbatim
from ...reports.folder import staged_folder
from ...rules import FOLDER
from ...runtime import Rulebook, UsageError
from ...runtime.demo import demo_of, home_of
from ...runtime.rulebook import built_in_rulebooks
from ..terminal import show

STARTER = Path(__file__).parent.parent / "starter"
_OTHER_FILES = ("demo/*", "snapshots/*", "mutants.txt")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help=msg("a new or empty folder; the rulebook takes its name"))
    parser.add_argument(
        "--from", dest="original", metavar="RULEBOOK", help=msg("copy this one, with its examples and demo")
    )


def run(arguments: argparse.Namespace) -> int:
    target = Path(arguments.folder)
    if os.path.lexists(target) and not (target.is_dir() and not any(target.iterdir())):
        raise UsageError(msg("{path} exists already, and nothing is overwritten. Name a new folder.", path=target))
    original = Rulebook.load(arguments.original or STARTER)
    demo = demo_of(original)
    _check_that_used_rulebooks_are_found(original, target)
    name = re.sub(r"[^\w-]+", "-", target.resolve().name).strip("-") or original.name
    with staged_folder(target) as folder:
        for source, relative in _files(original):
            (folder / relative).parent.mkdir(exist_ok=True)
            shutil.copyfile(source, folder / relative)
        _rename(original, name, folder)
    # A built-in name means the built-in rulebook, not a folder that is called the same.
    path = shlex.quote(f"./{target}" if str(target) in built_in_rulebooks() else target.as_posix())
    show(msg("Made the rulebook {name} in {path}. Edit its .rules files, and then:", name=name, path=target))
    commands = [f"check {path}", f"test {path}", *[f"demo {path} --out out"] * (demo is not None)]
    show(*(verbatim(f"  metodika {command}") for command in commands))
    return 0


def _files(original: Rulebook) -> Iterator[tuple[Path, Path]]:
    for file in original.rules.main.files:
        assert file.source.path is not None
        yield file.source.path, Path(file.source.path.with_suffix(".rules").name)
    if home := home_of(original):
        found = (path for pattern in _OTHER_FILES for path in sorted(home.glob(pattern)))
        yield from ((path, path.relative_to(home)) for path in found if path.is_file())


def _rename(original: Rulebook, name: str, folder: Path) -> None:
    """Gives the copy its own name, so that a report on it cannot be mistaken for one on the original."""
    span = original.rules.main.header.name.span
    assert span.source.path is not None
    text = span.source.text
    file = folder / span.source.path.with_suffix(".rules").name
    file.write_bytes(f"{text[: span.start]}{name}{text[span.end :]}".encode())


def _check_that_used_rulebooks_are_found(original: Rulebook, target: Path) -> None:
    for used in original.rules.books[:-1]:
        if used.path and not used.path.is_relative_to(FOLDER.resolve()) and used.path.parent != target.resolve().parent:
            raise UsageError(
                msg(
                    "{rulebook} uses {used}, which a copy in {path} would not find. "
                    "Make the copy in a folder inside {parent}.",
                    rulebook=original.name,
                    used=used.name,
                    path=target,
                    parent=used.path.parent,
                )
            )
