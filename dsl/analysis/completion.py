"""What may be typed at the cursor, the likeliest first."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal

from attrs import evolve, frozen

from ...messages import Language, joined, msg
from ..functions import CONSTANTS, FUNCTIONS, callable_names, forms_of, help_for
from ..ir.types import BUILT_IN
from ..loading import rulebooks_in
from ..schema import Label
from ..syntax import statements as s
from ..syntax.lines import names_a_column
from ..syntax.mistakes import STATEMENT_WORDS
from .cursor import Cursor, opening
from .projects import Project
from .visible_names import Named, VisibleNames, words_of
from .wording import type_text

Kind = Literal["column", "local", "parameter", "table", "function", "value", "type", "keyword", "rulebook"]

_BEFORE_VALUE = ("if", "not", "empty", "error", "true", "false", "over", "latest", "next")
_AFTER_VALUE = (
    *("and", "or", "then", "else", "otherwise", "when", "where", "in", "not in", "is present", "is empty"),
    *("over", "by", "weighted by", "with", "default", "as", "for each"),
    *("so far", "ordered by", "descending"),
)
OTHER_WORDS = (*_BEFORE_VALUE, *_AFTER_VALUE)
"""The keywords that stand inside a statement."""
_COMPARISONS = ("<>", "<", "<=", ">", ">=")
_UNDER_FORMULA = ("amount", "cause", "caption")
_BEFORE_TABLE = (["from"], ["add"], ["once", "accepted", "add"], ["output"], ["expect"], ["given"])


@frozen
class Completion:
    text: str
    kind: Kind
    detail: str = ""
    label: Label | None = None


def completions(project: Project, cursor: Cursor, lang: Language = "en") -> list[Completion]:
    first_of_each: dict[str, Completion] = {}
    for completion in _Completer(project, cursor).all():
        first_of_each.setdefault(completion.text, completion)
    return [evolve(each, detail=type_text(each.detail, lang)) for each in first_of_each.values()]


def matching(found: Iterable[Completion], typed: str) -> list[Completion]:
    """For an editor that does not filter: those whose name begins as typed, then those with such a word in their
    name or label. There are none if a name is typed in full."""
    start, names, words = _plain(typed), [], []
    for each in found:
        if each.text == typed:
            return []
        labels = (each.label.ru, each.label.en) if each.label else ()
        if _plain(each.text).startswith(start):
            names.append(each)
        elif any(f" {start}" in f" {_plain(text)}" for text in (each.text, *labels)):
            words.append(each)
    return [*names, *words]


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold().replace("ё", "е")))


def _named(names: Iterable[Named], kind: Kind) -> Iterator[Completion]:
    return (Completion(each.name, kind, each.detail, each.label) for each in names)


def _keywords(words: Iterable[str]) -> Iterator[Completion]:
    return (Completion(word, "keyword") for word in words)


class _Completer:
    def __init__(self, project: Project, cursor: Cursor) -> None:
        self.project, self.cursor, self.declared = project, cursor, project.declarations
        self.visible = VisibleNames(project, cursor)

    def all(self) -> Iterable[Completion]:
        cursor, before = self.cursor, self.cursor.before
        if not cursor.tokens:
            return self._in_row()
        if before == ["since"]:
            editions = self.project.rules.editions
            return (Completion(f'"{each.name}"', "value", each.with_dates, each.label) for each in editions)
        if cursor.in_text:
            return self._values(self._expected())
        if self._is_under_output() and before[:1] in ([], ["total"]):
            return self._in_total(before)
        if not before:
            continuing = (*_UNDER_FORMULA, *_AFTER_VALUE) if len(cursor.blocks) > 1 else ()
            return [*_keywords([*STATEMENT_WORDS, "replace"]), *self._tables(), *_keywords(continuing)]
        if before[-1] == ".":
            row = self.visible.meaning(before[:-1])
            return _named(self.visible.columns(row.table).values(), "column") if row and row.table else ()
        return self._in_effect(before) or self._in_heading(before) or self._in_formula(before)

    def _in_effect(self, before: list[str]) -> list[Completion]:
        """After `once accepted`, and where an `add` line names a column of the new row."""
        if before == ["once", "accepted"]:
            return [*_keywords(["add", "remove"]), *self._tables(), *self._columns()]
        words = before[2:] if before[:2] == ["once", "accepted"] else before
        if words[0] != "add" or len(words) < 2 or words[1] not in self.declared.tables:
            return []
        if len(words) == 2:
            return list(_keywords(["with"]))
        names_column = words[-1] in ("with", ",") and opening(words, len(words)) < 0
        return list(_named(self.visible.columns(words[1]).values(), "column")) if names_column else []

    def _is_under_output(self) -> bool:
        blocks = self.cursor.blocks
        return len(blocks) > 1 and words_of(blocks[-2])[:1] == ["output"] and not names_a_column(blocks[-2].tokens)

    def _in_total(self, before: list[str]) -> Iterable[Completion]:
        """`total a, b by c` adds up columns of numbers, and keeps them apart by a column of texts."""
        if not before:
            return _keywords(["total", "where", "ordered by"])
        if len(before) > 1 and before[-1] not in (",", "by"):
            return _keywords([] if "by" in before else ["by"])
        wanted = "text" if before[-1] == "by" else "number"
        columns = (each for table in self.visible.tables() for each in self.visible.columns(table).values())
        return _named(
            (each for each in columns if each.kind in (wanted, None) and each.name not in before[1:]), "column"
        )

    def _in_heading(self, before: list[str]) -> list[Completion]:
        if before[0] == "rulebook":
            beside = rulebooks_in(self.project.rules.main.path.parent) if self.project.rules.main.path else {}
            others = [name for name in {**beside, **rulebooks_in(self.project.library)} if name not in before]
            return [Completion(name, "rulebook") for name in others] if "uses" in before else [*_keywords(["uses"])]
        if before[0] == "choice" and len(before) in (2, 3):
            start = "from " if len(before) == 2 else ""
            return list(_keywords([f"{start}highest to lowest", f"{start}lowest to highest"]))
        if before in (["replace"], ["replace", "check"], ["replace", "given"]):
            kinds = _keywords([] if before[1:] else ["check", "given", "function", "decision"])
            return [
                *self._tables(),
                *self._columns(),
                *_named(self.visible.columns(None).values(), "parameter"),
                *kinds,
            ]
        if before in (["replace", "function"], ["replace", "decision"]):
            return [Completion(name, "function", "", each.label) for name, each in self.declared.functions.items()]
        if before[-3:-1] == ["for", "each"]:
            return list(_keywords(["from"]))
        if before == ["set"]:
            return list(_named(self.visible.columns(None).values(), "parameter"))
        if before == ["chart"]:
            return list(_keywords(["use", "bars", "parts", "distribution", "series"]))
        if before == ["optional"]:
            return list(_keywords(["input", "operation"]))
        if before == ["extend"]:
            operations = (Completion(name, "table", msg("table")) for name in self.declared.optional_operations)
            return [*self._tables(), *operations, *(each for each in self._types() if each.detail == "choice")]
        names_table = before in _BEFORE_TABLE or (len(before) == 2 and before[0] == "chart")
        if names_table or before[-1] == "over" or before[-2:] in (["over", "all"], ["over", "earlier"]):
            return [*self._tables(), *_keywords(["all", "earlier", "last"] if before[-1] == "over" else [])]
        if before[-1] == "is":
            return list(_keywords(["present", "empty"]))
        if before[0] == "output" and "where" not in before and before[-1] in (":", ","):
            return list(self._columns())
        if before[-1] == "->":
            return list(self._tables())
        return list(self._types()) if before[-1] == ":" and before[0] != "chart" else []

    def _in_formula(self, before: list[str]) -> Iterator[Completion]:
        last = self.cursor.tokens[self.cursor.place - 1]
        is_keyword = last.text != "descending" and last.text in (*_AFTER_VALUE, "if", "not", "latest", "next", "to")
        is_keyword = is_keyword or (last.text == "from" and before[-4:-2] == ["for", "each"])
        typed, to_come = _words_of_call(before)
        is_keyword = is_keyword or any(before[-len(each.split()) :] == each.split() for each in typed)
        begins = len(before) == 1 and last.text in (*STATEMENT_WORDS, "amount")
        if last.text in (")", "]", "?") or (last.kind != "sign" and not is_keyword and not begins):
            yield from self._units() if last.kind == "NUMBER" else ()
            yield from _keywords(["to"] if "each" in before and "to" not in before else [])
            yield from _keywords(to_come[:1])
            yield from _keywords(_AFTER_VALUE)
            return
        if last.text in ("=", *_COMPARISONS, "[", ",", "default", "then", "else"):
            yield from self._values(self._expected())
        yield from _named(self.visible.locals().values(), "local")
        yield from self._columns()
        yield from _named(self.visible.columns(None).values(), "parameter")
        yield from self._tables()
        for name, each in self.declared.functions.items():
            arguments = ", ".join(argument.name.text for argument in each.statement.arguments)
            yield Completion(name, "function", f"{name}({arguments})", each.label)
        for name in callable_names():
            yield Completion(name, "function", joined((form.usage for form in forms_of(name)), "; "), help_for(name))
        yield from (Completion(name, "parameter", str(each.value.type), each.help) for name, each in CONSTANTS.items())
        yield from _keywords(_BEFORE_VALUE)

    def _columns(self) -> Iterator[Completion]:
        for table in self.visible.tables():
            yield from _named(self.visible.columns(table).values(), "column")

    def _tables(self) -> Iterator[Completion]:
        for name, each in self.declared.tables.items():
            if not isinstance(each.statement, s.Operation):
                yield Completion(name, "table", msg("table"), each.label)

    def _units(self) -> Iterator[Completion]:
        return (Completion(name, "type", msg("unit"), each.label) for name, each in self.declared.units.items())

    def _types(self) -> Iterator[Completion]:
        yield from self._units()
        yield from (Completion(name, "type") for name in BUILT_IN)
        for name, each in self.declared.choices.items():
            yield Completion(name, "type", msg("choice"), each.label)

    def _expected(self) -> Named | None:
        """What the value being typed is compared with, or else the column that it is a result for."""
        before = self.cursor.before
        bracket = opening(before, len(before))
        if bracket > 0 and before[bracket - 1 : bracket + 1] == ["in", "["]:
            return self.visible.meaning(before[: bracket - 1 - (before[bracket - 2] == "not")])
        declares = before[:1] != ["set"] and before.count("=") == 1 and ":" in before and before[0] != "output"
        if "".join(before[-1:]) in _COMPARISONS or (before[-1:] == ["="] and not declares):
            return self.visible.meaning(before[:-1])
        if ":" in before[:-1] and before[-1] in ("=", "default", "then", "else", "otherwise"):
            return self.visible.typed("", before[before.index(":") + 1])
        return None

    def _values(self, subject: Named | None, quote: str = '"') -> Iterator[Completion]:
        values = subject.values if subject else ()
        choices = (
            {part.name.text: part.label for part in each.statement.children(s.Member)}
            for each in self.declared.choices.values()
        )
        labels = min((choice for choice in choices if choice.keys() >= set(values)), key=len, default={})
        return (Completion(f"{quote}{value}{quote}", "value", "", labels.get(value)) for value in values)

    def _in_row(self) -> Iterable[Completion]:
        cursor = self.cursor
        if len(cursor.blocks) < 2 or cursor.place < 0:
            return ()
        owner = cursor.blocks[-2]
        heading = next(line for line in owner.children if not line.tokens)
        names = {each.name: each for each in self.visible.arguments(owner)}
        is_decision = bool(names)
        if not is_decision and (table := "".join(words_of(owner)[1:2])) in self.declared.tables:
            names = self.visible.columns(table)
        if heading is cursor.blocks[-1]:
            return _named(names.values(), "column")
        subject = names.get("".join(heading.span.text.split("|")[cursor.place + 1 : cursor.place + 2]).strip())
        if is_decision:
            return [*self._values(subject), *_keywords([] if cursor.in_text else ["any", "empty"])]
        return self._values(subject, '"' * cursor.in_text)


def _words_of_call(before: list[str]) -> tuple[list[str], list[str]]:
    """In a call such as `part(x from 1 to 2)`, the words between its arguments: those typed, and those to come."""
    bracket = opening(before, len(before))
    function = FUNCTIONS.get(before[bracket - 1]) if bracket > 0 else None
    words = function.signature.words if function else ()
    own = {before[at] for at in range(bracket + 2, len(before)) if words and opening(before, at) == bracket}
    return [each for each in words if each.split()[0] in own], [each for each in words if each.split()[0] not in own]
