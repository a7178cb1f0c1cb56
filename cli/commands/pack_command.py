"""`metodika pack OLD NEW DATA --on DATE --out FILE.docx`."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from ...errors import UsageError
from ...messages import msg
from ...reports.pack.contents import pack_of
from ...reports.pack.memo import memo_of
from ...reports.word import saving
from ..book_options import add_language
from ..comparison_options import add_comparison_options, comparison_of
from ..evaluation_output import print_warnings
from ..progress import progress
from ..terminal import show

_POSITIONAL = ("old", "new", "data")
_NOT_OPTIONS = (*_POSITIONAL, "command", "run")


def configure(parser: argparse.ArgumentParser) -> None:
    add_comparison_options(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.docx", help=msg("the Word file to write"))
    add_language(parser)


def run(arguments: argparse.Namespace) -> int:
    out: Path = arguments.out
    if out.suffix.lower() != saving.SUFFIX:
        raise UsageError(msg("--out takes a file whose name ends in .docx, not '{path}'.", path=out))
    saving.refuse_to_lose(out, "pack")
    with progress() as tell:
        pack = pack_of(comparison_of(arguments, tell), arguments.lang, tell)
        tell(msg("writing the document"))
        saving.save(memo_of(pack, _words(arguments)), out, "pack")
    print_warnings(pack.comparison.warnings)
    show(*(msg("Warning: {text}", text=alert) for alert in pack.alerts()), file=sys.stderr)
    failed = len(pack.evidence.failed)
    show(msg("Examples: {passed} passed, {failed} failed.", passed=len(pack.evidence.runs) - failed, failed=failed))
    show(msg("Pack: {path}", path=out))
    return 1 if failed else 0


def _words(arguments: argparse.Namespace) -> Iterator[str]:
    """The command, with every option that has a value."""
    yield from ("metodika", "pack", *(getattr(arguments, name) for name in _POSITIONAL))
    for name, given in vars(arguments).items():
        if name not in _NOT_OPTIONS and given is not None:
            for value in given if isinstance(given, list) else [given]:
                yield from (f"--{name.replace('_', '-')}", str(value))
