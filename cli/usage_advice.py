"""What to type, where a command line shows a common slip."""

import argparse
import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from ..dsl.spelling import did_you_mean, latin
from ..messages import Message, msg, verbatim

_QUOTES = "'«»“”„"
_DASHES = "-–—−‐"
_MOST_WORDS = 12
"""The most words that a path is taken to have been split into."""


def command_line(*words: object) -> Message:
    """An indented line for the user to paste. Double quotes work in every shell."""
    return verbatim(" ".join(["  metodika", *(f'"{word}"' if " " in str(word) else str(word) for word in words)]))


def for_quoting(words: Sequence[str]) -> list[Message]:
    """Advice if the shell has split a path at its spaces, or has not closed a quote. Otherwise there is none."""
    if any(re.search(r'" +--?[a-z]', word) and not re.search("[=<>]", word) for word in words):
        return [msg("A backslash before a closing quote makes Windows read on past it. Leave that backslash out.")]
    rejoined = _with_whole_paths(words)
    return _quoted(rejoined) if rejoined != list(words) else []


def for_extra_words(words: Sequence[str], extra: Sequence[str], options: Collection[str]) -> list[Message]:
    """Advice on words that the command does not take."""
    mended = [_option_meant(word, options) if word in extra or word[:1] in _DASHES else word for word in words]
    if mended != list(words):
        advice = msg("An option begins with two plain hyphens, and is typed in Latin letters:")
        return [advice, command_line(*mended)]
    if unknown := [word.partition("=")[0] for word in extra if re.match(r"--?[^\W\d]", word)]:
        return [did_you_mean(unknown[0], options) or msg("To see the options, add --help.")]
    if "--set" in options and all(re.fullmatch(r"\w+=.+", word) for word in extra):
        mended = [each for word in words for each in (["--set", word] if word in extra else [word])]
        return [msg("A parameter is given after --set:"), command_line(*mended)]
    rejoined = _with_whole_values(_with_whole_paths(words), extra)
    if rejoined != list(words):
        return _quoted(rejoined)
    return for_quoting(words) or [msg("If a path or a value holds spaces, put it in double quotes.")]


def is_like_option(word: str) -> bool:
    return re.match(rf"[{_DASHES}]+[^\W\d]", word) is not None


def for_missing_rulebook(words: Sequence[str], arguments: argparse.Namespace) -> list[Message]:
    """Advice if a book stands where a rulebook is needed. Otherwise there is none."""
    from ..runtime.rulebook import is_book  # slow to import, and needed only after a mistake

    old, new, data = (getattr(arguments, name, None) for name in ("old", "new", "data"))
    first = old or getattr(arguments, "rulebook", None)
    if first and is_book(Path(first)):
        return [msg("Name the rulebook first, and then the data.")] * (data is None)
    if not (old and new and is_book(Path(new))):
        return []
    options = list(words[1:])
    for word in (old, new, data):
        if word is not None and str(word) in options:
            options.remove(str(word))
    books = [new] if data is None else [new, "--new-data", data]
    advice = msg("Two rulebooks are needed. If the rules are the same on both sides, name the rulebook twice:")
    return [advice, command_line(words[0], old, old, *books, *options)]


def _quoted(words: Sequence[str]) -> list[Message]:
    return [msg("A path or a value that holds spaces needs double quotes:"), command_line(*words)]


def _option_meant(word: str, options: Collection[str]) -> str:
    """Word turns two hyphens into a dash, and a Cyrillic letter may stand for a Latin one."""
    name, equals, value = word.partition("=")
    plain = f"--{latin(name.lstrip(_DASHES).lower())}"
    return f"{plain}{equals}{value}" if name[:1] in _DASHES and plain in options else word


def _with_whole_paths(words: Sequence[str]) -> list[str]:
    """Joins each run of words that together name a file or a folder."""
    rejoined, at = list(words[:1]), 1
    while at < len(words):
        ends = range(min(at + _MOST_WORDS, len(words)), at, -1)
        paths = ((" ".join(words[at:end]).strip(_QUOTES), end) for end in ends)
        path, end = next((each for each in paths if _exists(each[0])), (words[at], at + 1))
        rejoined.append(path)
        at = end
    return rejoined


def _exists(path: str) -> bool:
    """A rulebook's path may end in `@EDITION`."""
    return os.path.exists(path) or ("@" in path and " " in (stem := path.rpartition("@")[0]) and os.path.exists(stem))


def _with_whole_values(words: list[str], extra: Sequence[str]) -> list[str]:
    """Joins the words left over after an option's value to that value, as in `--out my results`."""
    rejoined: list[str] = []
    for word in words:
        if word in extra and len(rejoined) > 2 and rejoined[-2].startswith("--") and not rejoined[-1].startswith("--"):
            rejoined[-1] = f"{rejoined[-1]} {word}".strip(_QUOTES)
        else:
            rejoined.append(word)
    return rejoined
