"""The declarations that differ between two editions or rulebooks."""

from collections.abc import Callable, Collection, Hashable, Iterator
from typing import Any, Literal, TypeAlias

from attrs import evolve, field, frozen

from ...dsl.declared import Declared
from ...dsl.ir.program import Clause
from ...dsl.schema import OPERATION_TYPE, OPERATION_TYPE_LABEL, Label
from ...dsl.source import Span
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from .catalogue import Catalogue, Entry, Key
from .meaning import meaning, syntax_in, written

_KINDS: dict[type, str] = {
    s.Definition: "formula",
    s.InputColumn: "input",
    s.Parameter: "parameter",
    s.Function: "function",
    s.Decision: "decision",
    s.Input: "table",
    s.Derived: "table",
    s.Range: "table",
    s.Operation: "operation",
    s.Change: "operation",
    s.Addition: "operation",
    s.Removal: "operation",
    s.Assertion: "requirement",
    s.Output: "output",
    s.Unit: "unit",
    s.Choice: "choice",
}
_Unnamed: TypeAlias = Declared[s.Assertion] | Declared[s.Effect]


@frozen
class Wording:
    """A declaration as one side has it."""

    lines: tuple[str, ...]
    span: Span
    label: Label | None
    clause: Clause | None
    declared: Declared[Any] = field(eq=False, repr=False)
    catalogue: Catalogue = field(eq=False, repr=False)
    """The edition that it stands in."""


@frozen
class Change:
    name: str
    kind: str
    """A value of `_KINDS`, or else `check` or `default`."""
    old: Wording | None
    new: Wording | None

    @property
    def status(self) -> Literal["changed", "added", "removed"]:
        return "added" if self.old is None else "removed" if self.new is None else "changed"

    @property
    def latest(self) -> Wording:
        wording = self.new or self.old
        assert wording is not None
        return wording


def differing(old: Catalogue, new: Catalogue, renamed: Collection[Key] = ()) -> list[Key]:
    """In the new rules' order. `renamed` are inputs that read other cells, as their labels have changed."""
    return [
        key
        for key in {**new.entries, **old.entries}
        if key not in old.entries
        or key not in new.entries
        or key in renamed
        or old.entries[key].meaning != new.entries[key].meaning
    ]


def list_changes(old: Catalogue, new: Catalogue, keys: list[Key]) -> list[Change]:
    before, after = old.declarations, new.declarations
    pairs = [(str(key), old.entries.get(key), new.entries.get(key)) for key in keys]
    pairs += _unnamed([*before.assertions, *before.effects], [*after.assertions, *after.effects])
    return [*(_change(*pair, (old, new)) for pair in pairs), *_other_first_operation(old, new)]


def _other_first_operation(old: Catalogue, new: Catalogue) -> Iterator[Change]:
    """The first operation is that of every row without a type, so their order is part of the rules."""
    before, after = ([each.table.name for each in side.program.operations] for side in (old, new))
    if before and before[0] in after[1:]:
        was, now = (
            _wording(side.entries[Key("table", names[0])], side) for side, names in ((old, before), (new, after))
        )
        yield Change(OPERATION_TYPE, "default", was, evolve(now, label=OPERATION_TYPE_LABEL))


def _change(name: str, old: Entry | None, new: Entry | None, sides: tuple[Catalogue, Catalogue]) -> Change:
    statements = [entry.declared.statement for entry in (old, new) if entry]
    kind = _KINDS[type(statements[-1])]
    if kind == "formula" and statements[-1].mark == "check":
        kind = "check"
    elif len(statements) == 2 and all(isinstance(each, s.InputColumn) for each in statements):
        same_otherwise = len({meaning(evolve(each, default=None)) for each in statements}) == 1
        kind = "default" if same_otherwise and statements[0].default != statements[1].default else kind
    wordings = [_wording(entry, side) if entry else None for entry, side in zip((old, new), sides, strict=True)]
    if wordings[0] and wordings[1] and wordings[0].lines == wordings[1].lines:
        wordings = [each and _with_label(each) for each in wordings]
    return Change(name, kind, *wordings)


def _wording(entry: Entry, catalogue: Catalogue) -> Wording:
    declared = entry.declared
    lines = [*written(declared.statement), *(f"    {written(key.statement)[0]}" for key in entry.keys)]
    for original in declared.layers()[1:]:
        first, *rest = written(original.statement)
        lines += [f"    original ({original.context.rulebook}): {first}", *(f"    {line}" for line in rest)]
    return Wording(tuple(lines), declared.statement.span, declared.label, declared.context.clause, declared, catalogue)


def _with_label(wording: Wording) -> Wording:
    label = [f'    "{wording.label.ru}" / "{wording.label.en}"'] if wording.label else []
    return evolve(wording, lines=(*wording.lines, *label))


def _unnamed(old: list[_Unnamed], new: list[_Unnamed]) -> Iterator[tuple[str, Entry | None, Entry | None]]:
    """Requirements and an operation's changes have no names, so an edited one is paired with its likeliest old form."""
    old, new = list(old), list(new)
    likenesses: list[Callable[[_Unnamed], Hashable]] = [
        lambda each: meaning(each.statement),
        lambda each: each.label,
        lambda each: frozenset(part.text for part in syntax_in(each.statement) if isinstance(part, e.Name)),
        lambda each: meaning(each.statement.target) if isinstance(each.statement, s.Effect) else None,
    ]
    for likeness in likenesses:
        waiting: dict[Hashable, list[_Unnamed]] = {}
        for before in old:
            waiting.setdefault((_owner(before), likeness(before)), []).append(before)
        for after in [each for each in new if likeness(each) is not None]:
            if alike := waiting.get((_owner(after), likeness(after))):
                before = alike.pop(0)
                old.remove(before)
                new.remove(after)
                if likeness is not likenesses[0]:
                    yield _title(after), Entry(before), Entry(after)
    yield from ((_title(each), None, Entry(each)) for each in new)
    yield from ((_title(each), Entry(each), None) for each in old)


def _owner(declared: Declared[Any]) -> str:
    return declared.context.table.text if declared.context.table else declared.context.subject or ""


def _title(declared: _Unnamed) -> str:
    word = declared.statement.kind if isinstance(declared.statement, s.Assertion) else "change"
    return f"{word} ({_owner(declared)})" if _owner(declared) else word
