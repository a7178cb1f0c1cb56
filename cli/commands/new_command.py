"""`metodika new`."""

import argparse
import os
import re
import shlex
import shutil
from collections.abc import Iterator
from pathlib import Path

from ...reports.folder import staged_folder
from ...rules import FOLDER
from ...runtime import Rulebook, UsageError
from ...runtime.demo import demo_of, home_of
from ...runtime.rulebook import built_in_rulebooks

STARTER = Path(__file__).parent.parent / "starter"
_COMPANIONS = ("demo/*", "snapshots/*", "mutants.txt")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a new or empty folder; the rulebook takes its name")
    parser.add_argument("--from", dest="original", metavar="RULEBOOK", help="copy this one, with its examples and demo")


def run(arguments: argparse.Namespace) -> int:
    target = Path(arguments.folder)
    if os.path.lexists(target) and not (target.is_dir() and not any(target.iterdir())):
        raise UsageError(f"{target} exists already, and nothing is overwritten. Name a new folder.")
    original = Rulebook.load(arguments.original or STARTER)
    demo = demo_of(original)
    _refuse_to_part_from_neighbours(original, target)
    name = re.sub(r"[^\w-]+", "-", target.resolve().name).strip("-") or original.name
    with staged_folder(target) as folder:
        for source, relative in _files(original):
            (folder / relative).parent.mkdir(exist_ok=True)
            shutil.copyfile(source, folder / relative)
        _rename(original, name, folder)
    # A built-in name means the built-in rulebook, not a folder that is called the same.
    path = shlex.quote(f"./{target}" if str(target) in built_in_rulebooks() else target.as_posix())
    print(f"Made the rulebook {name} in {target}. Edit its .rules files, and then:")
    print(f"  metodika check {path}\n  metodika test {path}")
    if demo:
        print(f"  metodika demo {path} --out out")
    return 0


def _files(original: Rulebook) -> Iterator[tuple[Path, Path]]:
    for file in original.rules.main.files:
        assert file.source.path is not None
        yield file.source.path, Path(file.source.path.with_suffix(".rules").name)
    if home := home_of(original):
        found = (path for pattern in _COMPANIONS for path in sorted(home.glob(pattern)))
        yield from ((path, path.relative_to(home)) for path in found if path.is_file())


def _rename(original: Rulebook, name: str, folder: Path) -> None:
    """So that a report on the copy cannot pass for one on the original."""
    span = original.rules.main.header.name.span
    assert span.source.path is not None
    text = span.source.text
    file = folder / span.source.path.with_suffix(".rules").name
    file.write_bytes(f"{text[: span.start]}{name}{text[span.end :]}".encode())


def _refuse_to_part_from_neighbours(original: Rulebook, target: Path) -> None:
    for used in original.rules.books[:-1]:
        if used.path and not used.path.is_relative_to(FOLDER.resolve()) and used.path.parent != target.resolve().parent:
            raise UsageError(
                f"{original.name} uses {used.name}, which a copy in {target} would not find. "
                f"Make the copy in a folder inside {used.path.parent}."
            )
