"""`metodika replay DIR`."""

import argparse
import re
from pathlib import Path

from ...errors import UsageError
from ...reports.audit import render_report
from ...reports.folder import REPORT, staged_folder, write_manifest
from ...reports.manifest import parameter_texts
from ...reports.rule_copies import copy_rules
from ...reports.tables.formats import write_tables
from ...runtime.result import Result
from ...service.errors import Damage
from ...service.history import Replay, replay
from ..book_options import add_language
from ..evaluation_output import counted
from ..progress import progress


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("state", type=Path, metavar="DIR", help="the state folder of a server, running or not")
    parser.add_argument("--entry", type=int, metavar="N", help="stop at this entry (default: the last)")
    parser.add_argument("--head", metavar="HASH", help="a hash that the server once gave; the chain must hold it")
    parser.add_argument("--out", type=Path, metavar="OUT", help="write the tables and audit report as of that entry")
    add_language(parser)


def run(arguments: argparse.Namespace) -> int:
    known = arguments.head and arguments.head.strip().lower()
    if known is not None and not re.fullmatch("[0-9a-f]{64}", known):
        raise UsageError("--head takes the 64 hexadecimal digits of an entry's hash.")
    if arguments.out and arguments.out.resolve().is_relative_to(arguments.state.resolve()):
        raise UsageError("--out lies in the state folder. Choose another output folder.")
    try:
        with progress() as tell:
            done = replay(arguments.state, arguments.entry, known, tell)
    except Damage as damage:
        print(damage)
        return 1
    changes = done.head.number - done.operations
    print(
        f"The chain is whole, and every verdict is recomputed the same: {counted(changes, 'change')}, "
        f"{counted(done.operations, 'operation')} ({done.accepted:,} accepted), "
        f"{counted(done.checkpoints, 'checkpoint')}.",
        f"Entry {done.head.number} has the hash {done.head.hash}",
        sep="\n",
    )
    if arguments.out:
        _write(done, arguments)
        print(f"Report: {arguments.out / REPORT}")
    return 0


def _write(done: Replay, arguments: argparse.Namespace) -> None:
    state, verdicts = done.state, [done.verdict] if done.verdict else None
    assert state is not None
    result = Result(state.program, state.snapshot()(), state.settings)
    tables = [*([state.ledger.table(verdicts)] if verdicts else []), *result.tables.values()]
    details = {
        "rulebook": {"name": state.program.name},
        "on": result.on.isoformat(),
        "edition": result.edition,
        "parameters": parameter_texts(result),
        "entry": done.head.number,
        "hash": done.head.hash,
        "lang": arguments.lang,
    }
    with staged_folder(arguments.out) as folder:
        write_tables(tables, folder, "csv", arguments.lang)
        (folder / REPORT).write_bytes(render_report(result, arguments.lang, verdicts).encode())
        write_manifest(folder, "metodika-replay", {**details, "rules": copy_rules(state.setup.rules.rulebook, folder)})
