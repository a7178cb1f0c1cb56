"""`metodika`: picks the command, and turns the user's mistakes into a message and exit status 2."""

import gc
import importlib
import os
import sys
from collections.abc import Sequence

from .. import __version__
from ..dsl.spelling import suggestion
from ..errors import MetodikaError
from ..library_errors import system_cause
from ..messages import joined, msg, verbatim
from .language import choose_language
from .parser import Parser, translated_argparse
from .process import prepare_process
from .terminal import escape_what_cannot_be_printed, print_lines, show, translated
from .usage_advice import for_missing_rulebook, for_quoting

# Each command is a module of `commands` with `configure(parser)` and `run(arguments) -> int`.
# Only the chosen one is imported, which keeps start-up short.
COMMANDS = {
    "ui": msg("open the workbench in a browser, on a project folder"),
    "demo": msg("run a rulebook on its fictional book, and leave that book as a template"),
    "run": msg("evaluate a rulebook on a book; write its tables and audit report"),
    "apply": msg("judge a file of operations in order; write the verdicts and the changed results"),
    "template": msg("write an empty workbook for a rulebook's input, with each column explained"),
    "fmt": msg("lay out a rulebook's files in the standard way"),
    "doc": msg("write a rulebook as a readable page, with typeset formulas"),
    "lsp": msg("run the language server, for an editor"),
    "new": msg("start an amendment to a rulebook, a copy of one, or a rulebook of your own"),
    "check": msg("find the errors in a rulebook, its slips, and what is unused or has no clause"),
    "test": msg("run a rulebook's examples, compare its snapshots, and list what no example reaches"),
    "headroom": msg("find the largest amount for which an operation would be accepted"),
    "explain": msg("show how one figure comes about, down to the input rows"),
    "serve": msg("hold a book in memory, and judge operations over HTTP, with a journal"),
    "replay": msg("check a server's journal, and recompute every verdict in it"),
    "verify": msg("check an output folder against its manifest"),
    "diff": msg("compare two versions of the rules, two books or a what-if: what changed, what moved, and why"),
    "pack": msg("write a Word memo on a change of the rules: its effect, formulas, examples and hashes"),
    "sweep": msg("run a rulebook, or a diff of two, over many dated books or parameter values"),
    "import": msg("turn the Moscow Exchange's or the Bank of Russia's files into input tables"),
}


def _main_parser() -> Parser:
    parser = Parser(
        prog="metodika",
        description=msg("A rules engine for risk methodologies. Start with: metodika demo --out out"),
        epilog=msg(
            "Exit status: 0 done; 1 a failed test or verification, or what --strict or a --fail-on option asks for; "
            "2 bad rules, data or usage."
        ),
    )
    parser.add_argument("--version", action="store_true", help=msg("print the version"))
    _add_message_language(parser)
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=translated(summary))
    parser.translate()
    return parser


def command_parser(name: str) -> Parser:
    summary = translated(COMMANDS[name])
    parser = Parser(prog=f"metodika {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    module = importlib.import_module(f".commands.{name}_command", __package__)
    module.configure(parser)
    if parser.get_default("lang") is None:
        _add_message_language(parser)
    parser.set_defaults(command=name, run=module.run)
    parser.translate()
    return parser


def _add_message_language(parser: Parser) -> None:
    meaning = msg("the language of messages (default: METODIKA_LANG, or else the system's)")
    parser.add_argument("--lang", choices=["ru", "en"], help=meaning)


def _without_command(words: list[str]) -> int:
    parser = _main_parser()
    if words and not words[0].startswith("-"):
        problem = msg("there is no command '{name}'", name=words[0])
        parser.refuse(problem, [suggestion(words[0], COMMANDS, most=len(COMMANDS))])
    arguments, extra = parser.parse_known_args(words)
    if extra:
        parser.refuse(msg("unrecognized arguments: {words}", words=" ".join(extra)), [])
    if arguments.version:
        print(f"metodika {__version__}")
        return 0
    parser.print_help(sys.stderr)
    return 2


def _command_first(words: list[str]) -> list[str]:
    """`--lang` may also stand before the command."""
    taken = 2 if words[:1] == ["--lang"] else 1 if words and words[0].startswith("--lang=") else 0
    return [words[taken], *words[:taken], *words[taken + 1 :]] if COMMANDS.keys() & words[taken:][:1] else words


def launch() -> int:
    """Runs `main` as a process."""
    prepare_process(*_command_first(sys.argv[1:]))
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    words = _command_first(list(sys.argv[1:] if argv is None else argv))
    escape_what_cannot_be_printed()
    choose_language(words)
    with translated_argparse():
        if not words or words[0] not in COMMANDS:
            return _without_command(words)
        arguments = command_parser(words[0]).parse_command(words)
    try:
        return int(arguments.run(arguments))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MetodikaError as error:
        show(error.message, *(for_quoting(words) or for_missing_rulebook(words, arguments)), file=sys.stderr)
    except OSError as error:
        print_lines([joined([verbatim(str(error.filename or "metodika")), system_cause(error)], ": ")], sys.stderr)
    except KeyboardInterrupt:
        show(msg("Interrupted."), file=sys.stderr)
        return 130
    return 2
