"""What a `replace` statement may not do, and the cures."""

from typing import Any

from ..messages import Message, msg
from .declared import Declarations, Declared, heading, is_check
from .diagnostics import Mistake
from .spelling import suggestion
from .syntax import statements as s
from .syntax.mistakes import DECLARE_ANEW


def key_of(declared: Declared[Any]) -> Any:
    """Its key among the columns or among the functions."""
    statement = declared.statement
    if isinstance(statement, s.Definition):
        return declared.context.table_name, statement.head.name.text
    return statement.name.text


def name_of(key: Any) -> str:
    return key if isinstance(key, str) else ".".join(filter(None, key))


def nothing_to_replace(new: Declared[Any], own: Declared[Any] | None, found: Declarations, used: set[int]) -> Mistake:
    name = name_of(key_of(new))
    message = msg("no rulebook that this one uses defines `{name}`", name=name)
    formulas = (each for each in found.named() if isinstance(each.statement, s.Replaceable) and each.first_book in used)
    known = {name_of(key_of(each)): each for each in formulas}
    namesakes = [each for each in known if each.rpartition(".")[2] == name.rpartition(".")[2]]
    hint = msg("Did you mean `{name}`?", name=namesakes[0]) if namesakes else suggestion(name, known)
    if name in known:
        hint = msg("A function or a decision is replaced by `replace function` or `replace decision`, and only so.")
    elif own is not None and own.first_book == new.context.book_number:
        hint = msg("It is this rulebook's own. Edit it, or write it anew under `since`, with no `replace`.")
    elif own is not None:
        hint = msg("Add `uses {rulebook}` to the `rulebook` line.", rulebook=own.context.rulebook)
    return Mistake("unknown-name", message, heading(new.statement), hint or msg("For a new formula, delete `replace`."))


def check_rivals(new: Declared[Any], old: Declared[Any], used: set[int]) -> None:
    name, places = name_of(key_of(new)), (heading(new.statement), heading(old.statement))
    if old.context.book_number == new.context.book_number:
        message = msg("this rulebook also replaces `{name}` with `replace`", name=name)
        raise Mistake("duplicate", message, places[1], msg("Begin this with `replace` too."), places[:1])
    if old.context.book_number not in used:
        one, other = old.context.rulebook, new.context.rulebook
        message = msg("both {one} and {other} replace `{name}`", one=one, other=other, name=name)
        hint = msg("Let one of them use the other, so that it is clear which replacement comes first.")
        raise Mistake("duplicate", message, places[0], hint, places[1:])


def check_kind(new: Any, old: Any) -> None:
    problem: tuple[Message, Message] | None = None
    if not isinstance(old, s.Replaceable):
        problem = (
            msg("this is an input column or a parameter, and only a formula can be replaced"),
            DECLARE_ANEW,
        )
    elif isinstance(old, s.Function | s.Decision):
        if len(new.arguments) != len(old.arguments):
            names = ", ".join(argument.name.text for argument in old.arguments)
            problem = msg("a replacement has as many arguments as its original"), msg("They are: {names}.", names=names)
    elif is_check(old) != is_check(new):
        hint = msg("Begin it with `replace check`.") if is_check(old) else msg("Delete `check`.")
        problem = msg("only a check replaces a check"), hint
    elif isinstance(old, s.Definition) and old.head.axes != new.head.axes:
        axes = f"[{', '.join(axis.text for axis in old.head.axes)}]" if old.head.axes else ""
        hint = msg("Write its name as `{name}`.", name=old.head.name.text + axes)
        problem = msg("a replacement runs along the same axes as its original"), hint
    if problem:
        raise Mistake("type", problem[0], heading(new), problem[1], (heading(old),))


def how_to_replace(earlier: Declared[Any], later: Declared[Any]) -> Message | None:
    """For a name that is defined twice: the hint to use `replace`, if that would do."""
    are_formulas = all(isinstance(each.statement, s.Replaceable) for each in (earlier, later))
    if not are_formulas or earlier.context.book_number == later.context.book_number:
        return None
    first = min(earlier, later, key=lambda each: each.context.book_number)
    return msg(
        "To change the formula of {rulebook}, begin this one with `replace`. If this is another figure, rename it.",
        rulebook=first.context.rulebook,
    )
