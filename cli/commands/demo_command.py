"""`metodika demo [RULEBOOK] --out DIR`."""

import argparse
import shutil

from ...errors import UsageError
from ...messages import NO_MESSAGE, msg
from ...reports.folder import DEMO_INPUT, staged_folder
from ...reports.manifest import describe_evaluation
from ...reports.rule_copies import copy_rules
from ...reports.run_folder import RunFolder
from ...rules import FIRST
from ...runtime.demo import demo_of
from ...runtime.reading import ReadOptions
from ...runtime.rulebook import Rulebook
from ..evaluation_output import add_output_options, breach_lines, print_summary
from ..progress import progress
from ..terminal import show
from ..usage_advice import command_line


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "rulebook",
        nargs="?",
        default=FIRST,
        metavar="RULEBOOK",
        help=msg("a built-in name, or a rulebook with a folder `demo` (default: %(default)s)"),
    )
    add_output_options(parser)


def run(arguments: argparse.Namespace) -> int:
    rulebook = Rulebook.load(arguments.rulebook)
    demo = demo_of(rulebook)
    if demo is None:
        raise UsageError(
            msg(
                "{rulebook} has no demo book. Give it a folder `demo` with a file for each table, and a file "
                "demo.toml with a line such as: on = 2024-07-01",
                rulebook=rulebook.name,
            )
        )
    data = arguments.out / DEMO_INPUT
    with progress() as tell, staged_folder(arguments.out, keep=[demo.folder]) as folder:
        result = rulebook.evaluate(demo.folder, on=demo.on, parameters=demo.parameters, progress=tell)
        (folder / DEMO_INPUT).mkdir()
        for file in demo.folder.iterdir():
            if file.is_file() and file.name != "demo.toml" and not file.name.startswith((".", "~$")):
                shutil.copyfile(file, folder / DEMO_INPUT / file.name)
        tables = list(result.tables.values())
        rules = copy_rules(rulebook, folder)
        details = describe_evaluation(result, arguments.rulebook, rules, data, ReadOptions())
        RunFolder(folder, arguments.format, arguments.lang).write(result, tables, details, tell)
    print_summary(result, tables, breach_lines(result), arguments.out)
    settings = [word for name, value in demo.parameters.items() for word in ("--set", f"{name}={value}")]
    options = ["--on", demo.on, *settings, "--out", arguments.out]
    show(NO_MESSAGE, msg("The book is in {data}. Put your own rows in its tables, then:", data=data))
    show(command_line("run", arguments.rulebook, data, *options))
    if demo.operations:
        show(command_line("apply", arguments.rulebook, data, data / demo.operations.name, *options))
    return 0
