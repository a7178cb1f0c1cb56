"""`metodika fmt [--check] RULEBOOK`."""

import argparse
import codecs
import sys
from pathlib import Path

from ...dsl.loading import SUFFIX, rule_files
from ...dsl.source import Source
from ...dsl.syntax.formatter import format_source
from ...errors import MetodikaError, UsageError
from ...files import replace_file
from ...runtime.rulebook import locate
from ..book_options import add_rulebook

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)
    parser.add_argument("--check", action="store_true", help="change nothing; exit with 1 if a file would change")


def run(arguments: argparse.Namespace) -> int:
    place = locate(arguments.rulebook)
    files = rule_files(place)
    if not files:
        raise UsageError(f"{place}: this folder holds no {SUFFIX} file. Name a rulebook's file or folder.")
    changed = broken = 0
    for file in files:
        try:
            changed += _format_file(file, arguments.check)
        except MetodikaError as error:
            broken += 1
            print(f"{error}\n{file} is left as it is.\n", file=sys.stderr)
    counts = {
        "to format" if arguments.check else "formatted": changed,
        "already formatted": len(files) - changed - broken,
        "with errors": broken,
    }
    print(", ".join(f"{n} {'file' if n == 1 else 'files'} {state}" for state, n in counts.items() if n) + ".")
    return 2 if broken else int(arguments.check and changed > 0)


def _format_file(file: Path, check: bool) -> bool:
    source = Source.read(file)
    text = format_source(source)
    if text == source.text:
        return False
    if not check:
        replace_file(file, _saved_like(file.read_bytes(), text))
    print(f"{'Would format' if check else 'Formatted'} {file}")
    return True


def _saved_like(original: bytes, text: str) -> bytes:
    """The text in the original's encoding and line ends, which its author's editor expects."""
    mark = next((mark for mark in _MARKS if original.startswith(mark)), b"")
    encoding = _MARKS.get(mark, "utf-8")
    try:
        before = original.decode(encoding)
    except UnicodeDecodeError:
        mark, encoding = b"", "cp1251"
        before = original.decode(encoding)
    return mark + text.replace("\n", "\r\n" if "\r\n" in before else "\n").encode(encoding)
