"""Puts each `replace` statement in the place of the used rulebook's formula, and keeps that formula as its original."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from attrs import evolve

from ..messages import msg
from ..texts import shortened
from .declared import Declarations, Declared, heading
from .diagnostics import Mistake
from .ir.program import ReplacementNote
from .loading import RulebookFiles, RuleSet
from .placement import TABLES
from .replacing_errors import check_kind, check_rivals, key_of, name_of, nothing_to_replace
from .schema import Label
from .syntax import statements as s
from .syntax.layout import without_label
from .syntax.tokens import STRING, one_line

ORIGINAL = "original"
_PARTS_OF_FORMULA = (s.Let, s.Row, s.Default)
_LONGEST_QUOTE = 600


def apply_replacements(found: Declarations, replacements: Iterable[Declared[Any]], rules: RuleSet) -> None:
    used = used_books(rules.books)
    in_order = sorted(replacements, key=lambda each: (each.context.book_number, each.context.edition_number))
    by_name: dict[object, list[Declared[Any]]] = {}
    for each in in_order:
        by_name.setdefault((isinstance(each.statement, s.Definition), key_of(each)), []).append(each)
    for same in by_name.values():
        for _, versions in groupby(same, lambda each: each.context.book_number):
            try:
                _replace(found, _latest(list(versions), found), rules.books, used)
            except Mistake as mistake:
                found.problems.append(mistake.diagnostic)
                break


def used_books(books: Sequence[RulebookFiles]) -> list[set[int]]:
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


def _latest(versions: list[Declared[Any]], found: Declarations) -> Declared[Any]:
    """Of one rulebook's replacements of a formula, the one that is in force."""
    latest = versions[0]
    for later in versions[1:]:
        if later.context.edition_number == latest.context.edition_number:
            message = msg("`{name}` is replaced twice", name=name_of(key_of(later)))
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
    key, book = key_of(new), new.context.book_number
    old = registry.get(key)
    is_broken = name_of(key).rpartition(".")[2] in found.broken_words
    if old is None and (is_broken or any(key in _formulas_in(books[each].statements()) for each in used[book])):
        _drop_remarks(found, new)  # Its statement has an error, or only a later edition has it.
        return
    if old is None or old.first_book not in used[book]:
        raise nothing_to_replace(new, old, found, used[book])
    if book in used[old.context.book_number]:
        _drop_remarks(found, new)  # A rulebook that uses this one has written the formula anew under `since`.
        return
    check_rivals(new, old, used[book])
    check_kind(new.statement, old.statement)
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
    name = name_of(key_of(new))
    text = msg(
        "The rulebook {rulebook} replaces {name} of the rulebook {used}. The original reads: {original}",
        rulebook=new.context.rulebook,
        name=name,
        used=old.context.rulebook,
        original=shortened("; ".join(map(one_line, lines)), _LONGEST_QUOTE),
    )
    label = Label(text.text("ru"), text.text("en"))
    return ReplacementNote("note", label, new.context.clause, name, new.statement.span, name, new.label)
