"""`metodika replay DIR`."""

import argparse
import re
from pathlib import Path

from ...errors import UsageError
from ...messages import joined, msg, msg_plural
from ...reports.audit import render_report
from ...reports.folder import REPORT, staged_folder, write_manifest
from ...reports.manifest import describe_settings
from ...reports.rule_copies import copy_rules
from ...reports.run_folder import RunFolder
from ...reports.tables.formats import FORMATS, write_tables
from ...runtime.result import Result
from ...service.errors import Corrupted
from ...service.replay import Replay, replay
from ..book_options import add_language
from ..evaluation_output import report_line
from ..progress import progress
from ..terminal import show


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("state", type=Path, metavar="DIR", help=msg("the state folder of a server, running or not"))
    parser.add_argument("--entry", type=int, metavar="N", help=msg("stop at this entry (default: the last)"))
    parser.add_argument("--head", metavar="HASH", help=msg("a hash that the server once gave; the chain must hold it"))
    parser.add_argument(
        "--out", type=Path, metavar="OUT", help=msg("write the tables and audit report as of that entry")
    )
    parser.add_argument("--format", choices=FORMATS, default="csv", help=msg("the format of the tables (default: csv)"))
    add_language(parser)


def run(arguments: argparse.Namespace) -> int:
    known = arguments.head and arguments.head.strip().lower()
    if known is not None and not re.fullmatch("[0-9a-f]{64}", known):
        raise UsageError(msg("--head takes the 64 hexadecimal digits of an entry's hash."))
    if arguments.out and arguments.out.resolve().is_relative_to(arguments.state.resolve()):
        raise UsageError(msg("--out lies in the state folder. Choose another output folder."))
    try:
        with progress() as tell:
            done = replay(arguments.state, arguments.entry, known, tell)
    except Corrupted as error:
        show(error.message)
        return 1
    counts = [
        msg_plural("{count:,} change", "{count:,} changes", done.head.number - done.operations),
        msg_plural(
            "{count:,} operation ({accepted:,} accepted)",
            "{count:,} operations ({accepted:,} accepted)",
            done.operations,
            accepted=done.accepted,
        ),
        msg_plural("{count:,} checkpoint", "{count:,} checkpoints", done.checkpoints),
    ]
    show(msg("The chain is whole, and every verdict is recomputed the same: {counts}.", counts=joined(counts, ", ")))
    show(msg("Entry {number} has the hash {hash}", number=done.head.number, hash=done.head.hash))
    if arguments.out:
        _write(done, arguments)
        show(report_line(arguments.out))
    return 0


def _write(done: Replay, arguments: argparse.Namespace) -> None:
    state, verdicts = done.state, [done.verdict] if done.verdict else None
    assert state is not None
    result = Result(state.program, state.snapshot()(), state.settings)
    tables = [*([state.ledger.table(verdicts)] if verdicts else []), *result.tables.values()]
    details = {"rulebook": {"name": state.program.name}, **describe_settings(result), "lang": arguments.lang}
    details |= {"entry": done.head.number, "hash": done.head.hash}
    with staged_folder(arguments.out) as folder:
        write_tables(tables, folder, arguments.format, arguments.lang)
        RunFolder(folder, arguments.format, arguments.lang).write_workbook(result, verdicts)
        (folder / REPORT).write_bytes(render_report(result, arguments.lang, verdicts).encode())
        details["rules"] = copy_rules(state.setup.rules.rulebook, folder)
        write_manifest(folder, "metodika-replay", details)
