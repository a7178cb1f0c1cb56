"""argparse in the user's language, with usage errors that say what to type."""

import argparse
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from ..messages import Message, joined, msg
from . import usage_advice
from .terminal import show, translated

# argparse passes its own words through gettext. These are the ones that a user can meet.
_OWN_WORDS = {
    str(each): each
    for each in (
        msg("usage: "),
        msg("positional arguments"),
        msg("options"),
        msg("show this help message and exit"),
        msg("argument %(argument_name)s: %(message)s"),
        msg("expected one argument"),
        msg("expected at least one argument"),
        msg("ignored explicit argument %r"),
        msg("not allowed with argument %s"),
        msg("ambiguous option: %(option)s could match %(matches)s"),
        msg("invalid %(type)s value: %(value)r"),
        msg("invalid choice: %(value)r (choose from %(choices)s)"),
    )
}
_PLACEHOLDERS = {
    str(each): each
    for each in (
        *(msg("ADDRESS"), msg("BOOKS"), msg("CHAR"), msg("CODE"), msg("COLUMN"), msg("COMMAND"), msg("DATA")),
        *(msg("DATE"), msg("DIR"), msg("FILE"), msg("FORMULA"), msg("HASH"), msg("HOST"), msg("KEY"), msg("NAME")),
        *(msg("NEW"), msg("NUMBER"), msg("OLD"), msg("OPERATIONS"), msg("OUT"), msg("PORT"), msg("RULEBOOK")),
        *(msg("FOLDER"), msg("STEP"), msg("TABLE"), msg("TEXT"), msg("VALUE")),
    )
}


def _own_word(text: str) -> str:
    return translated(_OWN_WORDS.get(text, text))


@contextmanager
def translated_argparse() -> Iterator[None]:
    """Holds while parsers are built and run. argparse offers no other way in, short of a catalogue for the process."""
    module: Any = argparse
    original, module._ = module._, _own_word
    try:
        yield
    finally:
        module._ = original


def placeholder(text: str) -> str:
    """Such as `NAME=VALUE`, in the user's language."""
    return re.sub("[A-Z]+", lambda word: translated(_PLACEHOLDERS.get(word[0], word[0])), text)


class Parser(argparse.ArgumentParser):
    def translate(self) -> None:
        """Call it once the arguments are added."""
        self.description, self.epilog = (text and translated(text) for text in (self.description, self.epilog))
        for group in self._action_groups:
            group.title, group.description = (text and translated(text) for text in (group.title, group.description))
        for action in self._actions:
            action.help = action.help and translated(action.help)
            if isinstance(action.metavar, tuple):
                action.metavar = tuple(map(placeholder, action.metavar))
            elif action.metavar or not (action.choices or action.nargs == 0):
                action.metavar = placeholder(action.metavar or action.dest.upper())

    def parse_command(self, words: Sequence[str]) -> argparse.Namespace:
        """Parses a whole command line; its first word is the command that this parser is for."""
        self.usage = self.format_usage().removeprefix(_own_word("usage: ")).rstrip().replace("%", "%%")
        required = [action for action in self._actions if action.required]
        for action in required:
            action.required = False
        arguments, extra = self.parse_known_args(words[1:])
        extra = self._without_listed(extra, arguments)
        if extra:
            options = [option for action in self._actions for option in action.option_strings]
            problem = msg("unrecognized arguments: {words}", words=" ".join(extra))
            self.refuse(problem, usage_advice.for_extra_words(words, extra, options))
        if missing := [action for action in required if getattr(arguments, action.dest, None) is None]:
            names = ", ".join(
                action.option_strings[0] if action.option_strings else _value(action) for action in missing
            )
            problem = msg("the following arguments are required: {names}", names=names)
            advice = usage_advice.for_quoting(words) or usage_advice.for_missing_rulebook(words, arguments)
            self.refuse(problem, advice or _how_to_add(missing, words))
        return arguments

    def _without_listed(self, extra: list[str], arguments: argparse.Namespace) -> list[str]:
        """Adds the words after the options to a closing list such as `KEY…`, which Python 3.11 ends before them."""
        listing = next((each for each in self._actions if each.nargs == "*" and not each.option_strings), None)
        if listing is None or any(map(usage_advice.is_like_option, extra)):
            return extra
        setattr(arguments, listing.dest, [*(getattr(arguments, listing.dest) or ()), *extra])
        return []

    def error(self, message: str) -> NoReturn:
        self.refuse(message, ())

    def refuse(self, problem: str, advice: Sequence[Message]) -> NoReturn:
        if not advice:
            self.print_usage(sys.stderr)
        show(msg("{command}: error: {problem}", command=self.prog, problem=problem), *advice, file=sys.stderr)
        self.exit(2)


def _value(action: argparse.Action) -> str:
    return str(action.metavar or "|".join(action.choices or ()))


def _how_to_add(missing: list[argparse.Action], words: Sequence[str]) -> list[Message]:
    written = [[*action.option_strings[:1], _value(action)] for action in missing]
    meanings = (
        msg("  {argument}: {meaning}", argument=" ".join(each), meaning=(action.help or "").replace("%%", "%"))
        for each, action in zip(written, missing, strict=True)
    )
    needs_date = any(action.metavar == placeholder("DATE") for action in missing)
    advice = [
        msg("Type the command like this, with your own values for the words in capitals."),
        msg("A date is written 2024-07-01 or 01.07.2024.") if needs_date else None,
    ]
    return [*meanings, joined(advice), usage_advice.command_line(*words, *(word for each in written for word in each))]
