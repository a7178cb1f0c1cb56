"""Puts each `replace` statement in the place of the used rulebook's formula, and keeps that formula as its original."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from attrs import evolve, frozen

from ..messages import Message, msg
from ..texts import shortened
from .declared import Declarations, Declared, heading, is_check
from .diagnostics import Mistake
from .ir.program import Remark
from .loading import RulebookFiles, RuleSet
from .placement import TABLES
from .schema import Label
from .spelling import suggestion
from .syntax import statements as s
from .syntax.layout import without_label
from .syntax.tokens import STRING, one_line

ORIGINAL = "original"
_PARTS_OF_FORMULA = (s.Let, s.Row, s.Default)
_LONGEST_QUOTE = 600


@frozen
class ReplacementNote(Remark):
    """Tells the reader that a formula is replaced, by which rulebook, and what it said."""

    name: str
    label: Label | None
    rulebook: str
    original_rulebook: str


def apply_replacements(found: Declarations, replacements: Iterable[Declared[Any]], rules: RuleSet) -> None:
    used = _used_books(rules.books)
    in_order = sorted(replacements, key=lambda each: (each.context.book_number, each.context.edition_number))
    by_name: dict[object, list[Declared[Any]]] = {}
    for each in in_order:
        by_name.setdefault((isinstance(each.statement, s.Definition), _key(each)), []).append(each)
    for same in by_name.values():
        for _, versions in groupby(same, lambda each: each.context.book_number):
            try:
                _replace(found, _latest(list(versions), found), rules.books, used)
            except Mistake as mistake:
                found.problems.append(mistake.diagnostic)
                break


def _used_books(books: Sequence[RulebookFiles]) -> list[set[int]]:
    """For each rulebook, the numbers of those that it uses, directly or not."""
    used: list[set[int]] = []
    for number, book in enumerate(books):
        direct: set[int] = set()
        for name in book.header.uses:
            # Rules that are loaded from texts have no paths, and a rulebook's name need not be that of its file.
            by_path = {at for at, other in enumerate(books[:number]) if other.path and other.path.stem == name.text}
            by_name = {at for at, other in enumerate(books[:number]) if other.name == name.text}
            direct |= by_path or by_name or set(range(number))
        used.append(direct.union(*(used[each] for each in direct)))
    return used


def _key(declared: Declared[Any]) -> Any:
    statement, table = declared.statement, declared.context.table
    if isinstance(statement, s.Definition):
        return table.text if table else None, statement.head.name.text
    return statement.name.text


def _name(key: Any) -> str:
    return key if isinstance(key, str) else ".".join(filter(None, key))


def _latest(versions: list[Declared[Any]], found: Declarations) -> Declared[Any]:
    """Of one rulebook's replacements of a formula, the one that is in force."""
    latest = versions[0]
    for later in versions[1:]:
        if later.context.edition_number == latest.context.edition_number:
            message = msg("`{name}` is replaced twice", name=_name(_key(later)))
            hint = msg('Join them in one formula. To change it in a later edition, put one under `since "EDITION"`.')
            raise Mistake("duplicate", message, heading(later.statement), hint, (heading(latest.statement),))
        found.replacements.append((latest, latest := evolve(_taking_over(later, latest), replaces=latest)))
    return latest


def _taking_over(new: Declared[Any], old: Declared[Any]) -> Declared[Any]:
    """A statement keeps the label and the clause of the one whose place it takes, unless it has its own."""
    context = evolve(new.context, clause=new.context.clause or old.context.clause)
    return evolve(new, context=context, label=new.label or old.label)


def _replace(found: Declarations, new: Declared[Any], books: Sequence[RulebookFiles], used: list[set[int]]) -> None:
    registry: Any = found.columns if isinstance(new.statement, s.Definition) else found.functions
    key, book = _key(new), new.context.book_number
    old = registry.get(key)
    is_broken = _name(key).rpartition(".")[2] in found.broken_words
    if old is None and (is_broken or any(key in _formulas_in(books[each].statements()) for each in used[book])):
        _drop_remarks(found, new)  # Its statement has an error, or only a later edition has it.
        return
    if old is None or old.first_book not in used[book]:
        raise _nothing_to_replace(new, old, found, used[book])
    if book in used[old.context.book_number]:
        _drop_remarks(found, new)  # A rulebook that uses this one has written the formula anew under `since`.
        return
    _check_rivals(new, old, used[book])
    _check_kind(new.statement, old.statement)
    statement = new.statement
    if isinstance(old.statement, s.Definition) and old.statement.mark == "given":
        statement = evolve(statement, mark="given")
    new = evolve(_taking_over(new, old), statement=statement, first_book=old.first_book, original=old)
    if not reads_original(statement):
        _drop_remarks(found, old)
    note = _note(new, old)
    found.remarks.append(note)
    registry[key] = evolve(new, remarks=(note, *new.remarks))


def _formulas_in(statements: Iterable[s.Statement], table: str | None = None) -> Iterator[object]:
    """The keys of the formulas and functions of all editions."""
    for each in statements:
        if isinstance(each, s.Definition):
            yield each.head.table.text if each.head.table else table, each.head.name.text
        elif isinstance(each, s.Function | s.Decision):
            yield each.name.text
        else:
            yield from _formulas_in(each.body, each.name.text if isinstance(each, (s.Extend, *TABLES)) else table)


def _drop_remarks(found: Declarations, declared: Declared[Any]) -> None:
    """What was said of a formula that is no longer computed is not shown."""
    own = [remark for each in declared.layers() for remark in each.remarks if not isinstance(remark, ReplacementNote)]
    found.remarks = [remark for remark in found.remarks if remark not in own]


def _nothing_to_replace(new: Declared[Any], own: Declared[Any] | None, found: Declarations, used: set[int]) -> Mistake:
    name = _name(_key(new))
    message = msg("no rulebook that this one uses defines `{name}`", name=name)
    formulas = (each for each in found.named() if isinstance(each.statement, s.Replaceable) and each.first_book in used)
    known = {_name(_key(each)): each for each in formulas}
    namesakes = [each for each in known if each.rpartition(".")[2] == name.rpartition(".")[2]]
    hint = msg("Did you mean `{name}`?", name=namesakes[0]) if namesakes else suggestion(name, known)
    if name in known:
        hint = msg("A function or a decision is replaced by `replace function` or `replace decision`, and only so.")
    elif own is not None and own.first_book == new.context.book_number:
        hint = msg("It is this rulebook's own. Edit it, or write it anew under `since`, with no `replace`.")
    elif own is not None:
        hint = msg("Add `uses {rulebook}` to the `rulebook` line.", rulebook=own.context.rulebook)
    return Mistake("unknown-name", message, heading(new.statement), hint or msg("For a new formula, delete `replace`."))


def _check_rivals(new: Declared[Any], old: Declared[Any], used: set[int]) -> None:
    name, places = _name(_key(new)), (heading(new.statement), heading(old.statement))
    if old.context.book_number == new.context.book_number:
        message = msg("this rulebook also replaces `{name}` with `replace`", name=name)
        raise Mistake("duplicate", message, places[1], msg("Begin this with `replace` too."), places[:1])
    if old.context.book_number not in used:
        one, other = old.context.rulebook, new.context.rulebook
        message = msg("both {one} and {other} replace `{name}`", one=one, other=other, name=name)
        hint = msg("Let one of them use the other, so that it is clear which replacement comes first.")
        raise Mistake("duplicate", message, places[0], hint, places[1:])


def _check_kind(new: Any, old: Any) -> None:
    problem: tuple[Message, Message] | None = None
    if not isinstance(old, s.Replaceable):
        problem = (
            msg("this is an input column or a parameter, and only a formula can be replaced"),
            msg('To declare it anew, write it under `since "EDITION"`, with no `replace`.'),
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


def _formula_lines(statement: s.Statement) -> Iterator[s.Statement]:
    return (line for line in (statement, *statement.body) if line is statement or isinstance(line, _PARTS_OF_FORMULA))


def words_in(statement: s.Statement) -> set[str]:
    """Every name that a formula, a function or a decision holds, among its keywords."""
    texts = (re.sub(STRING, " ", one_line(line.span.text)) for line in _formula_lines(statement))
    return {word for text in texts for word in re.findall(r"[^\W\d]\w*", text)}


def reads_original(statement: s.Statement) -> bool:
    return ORIGINAL in words_in(statement)


def computed_layers(declared: Declared[Any]) -> list[Declared[Any]]:
    """A statement, with the originals that it reads."""
    original = declared.original
    return [declared, *(computed_layers(original) if original and reads_original(declared.statement) else ())]


def _note(new: Declared[Any], old: Declared[Any]) -> ReplacementNote:
    lines = (
        line.span.text if isinstance(line, s.Row) else without_label(line) for line in _formula_lines(old.statement)
    )
    name, books = _name(_key(new)), (new.context.rulebook, old.context.rulebook)
    text = msg(
        "The rulebook {rulebook} replaces {name} of the rulebook {used}. The original reads: {original}",
        rulebook=books[0],
        name=name,
        used=books[1],
        original=shortened("; ".join(map(one_line, lines)), _LONGEST_QUOTE),
    )
    label = Label(text.text("ru"), text.text("en"))
    return ReplacementNote("note", label, new.context.clause, name, new.statement.span, name, new.label, *books)


def how_to_replace(earlier: Declared[Any], later: Declared[Any]) -> Message | None:
    """For a name that is defined twice: the hint to use `replace`, if that would do."""
    are_formulas = all(isinstance(each.statement, s.Replaceable) for each in (earlier, later))
    if not are_formulas or earlier.context.book_number == later.context.book_number:
        return None
    first = min(earlier, later, key=lambda each: each.context.book_number)
    return msg("To change the formula of {rulebook}, begin this one with `replace`.", rulebook=first.context.rulebook)
