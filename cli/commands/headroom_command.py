"""`metodika headroom`."""

import argparse
import json

from ...dsl.schema import Label
from ...errors import UsageError
from ...messages import Message, bilingual, joined, msg
from ...runtime import Rulebook
from ..book_options import add_data, add_evaluation_options, add_rulebook, evaluation_options
from ..evaluation_output import print_warnings
from ..reading_options import reading_options
from ..terminal import show


def configure(parser: argparse.ArgumentParser) -> None:
    add_rulebook(parser)
    add_data(parser)
    parser.add_argument(
        "arguments", nargs="*", metavar="NAME=VALUE", help=msg("the operation's arguments, but for its amount")
    )
    add_evaluation_options(parser)
    parser.add_argument("--step", default="0.01", help=msg("the answer is a multiple of this (default: 0.01)"))
    parser.add_argument("--negative", action="store_true", help=msg("find the amount that is farthest below 0"))
    parser.add_argument("--after", metavar="OPERATIONS", help=msg("apply this file of operations first"))
    parser.add_argument("--json", action="store_true", help=msg("print the answer as JSON"))


def run(arguments: argparse.Namespace) -> int:
    operation: dict[str, str] = {}
    for argument in arguments.arguments:
        name, equals, value = argument.partition("=")
        if not equals or name in operation:
            raise UsageError(msg("Give each argument once, as NAME=VALUE, not '{argument}'.", argument=argument))
        operation[name] = value
    result = Rulebook.load(arguments.rulebook).evaluate(arguments.data, **evaluation_options(arguments))
    print_warnings(result.rule_warnings)
    ledger = result.ledger()
    if arguments.after:
        ledger.apply_all(arguments.after, options=reading_options(arguments))
    headroom = ledger.headroom(operation, step=arguments.step, negative=arguments.negative)
    amount = None if headroom.amount is None else f"{headroom.amount:f}"
    if arguments.json:
        print(json.dumps({"headroom": amount, "stopped_by": headroom.stopped_by}, ensure_ascii=False))
    else:
        unbounded = msg("no lower bound") if arguments.negative else msg("no upper bound")
        show(msg("headroom: {amount}", amount=amount or unbounded))
        labels = {check.name: check.label for each in result.program.operations for check in each.checks}
        checks = joined([_check_name(name, labels.get(name)) for name in headroom.stopped_by], ", ")
        show(msg("stopped by: {checks}", checks=checks) if headroom.stopped_by else msg("stopped by: nothing"))
    return 0


def _check_name(name: str, label: Label | None) -> Message:
    return bilingual(label.ru if label else name, name)
