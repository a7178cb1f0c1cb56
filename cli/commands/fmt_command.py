"""`metodika fmt [--check] RULEBOOK`."""

import argparse
import codecs
import sys
from pathlib import Path

from ...dsl.loading import rule_files
from ...dsl.source import Source
from ...dsl.syntax.formatter import format_source
from ...errors import MetodikaError, UsageError
from ...files import replace_file
from ...messages import NO_MESSAGE, joined, msg, msg_plural
from ...runtime.rulebook import locate
from ..book_options import add_rulebook
from ..terminal import show

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)
    parser.add_argument("--check", action="store_true", help=msg("change nothing; exit with 1 if a file would change"))


def run(arguments: argparse.Namespace) -> int:
    place = locate(arguments.rulebook)
    files = rule_files(place)
    if not files:
        message = msg("{folder}: this folder holds no .rules file.", folder=place)
        raise UsageError(message, msg("Name a rulebook's file or folder."))
    changed = broken = 0
    for file in files:
        try:
            changed += _format_file(file, arguments.check)
        except MetodikaError as error:
            broken += 1
            show(error.message, msg("{file} is left as it is.", file=file), NO_MESSAGE, file=sys.stderr)
    counts = [
        msg_plural("{count} file to format", "{count} files to format", changed * arguments.check),
        msg_plural("{count} file formatted", "{count} files formatted", changed * (not arguments.check)),
        msg_plural("{count} file already formatted", "{count} files already formatted", len(files) - changed - broken),
        msg_plural("{count} file with errors", "{count} files with errors", broken),
    ]
    show(msg("{counts}.", counts=joined((each for each in counts if each.arguments["count"]), ", ")))
    return 2 if broken else int(arguments.check and changed > 0)


def _format_file(file: Path, check: bool) -> bool:
    source = Source.read(file)
    text = format_source(source)
    if text == source.text:
        return False
    if not check:
        replace_file(file, _saved_like(file.read_bytes(), text))
    show(msg("Would format {file}", file=file) if check else msg("Formatted {file}", file=file))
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
