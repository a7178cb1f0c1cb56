"""The names that are in scope at the cursor, and what each refers to."""

from collections.abc import Iterator
from itertools import pairwise

from attrs import evolve, frozen

from ...messages import msg
from ..ir.program import Column
from ..ir.types import TypeKind
from ..replacing import ORIGINAL
from ..schema import Label
from ..syntax import statements as s
from ..syntax.lines import Line, names_a_column
from .cursor import Cursor, opening
from .projects import Project

_OPENS_TABLE = ("input", "extend", "table", "axis", "operation", "from", "output")
_SEES_LETS = (["let"], ["amount"], ["cause"], ["caption"])
_FOLLOWED_LETS = 20
_ARGUMENT = msg("argument")
_UNKNOWN = msg("unknown")


@frozen
class Named:
    name: str
    detail: str = ""
    label: Label | None = None
    table: str | None = None
    """The table whose row it is."""
    values: tuple[str, ...] = ()
    """The possible values, if its type is a choice."""
    kind: TypeKind | None = None
    """None for a column that has not been checked yet."""


def words_of(line: Line) -> list[str]:
    return [token.text for token in line.tokens]


def _is_replacement(line: Line) -> bool:
    return words_of(line)[:1] == ["replace"] and not names_a_column(line.tokens)


def _own_words(line: Line) -> list[str]:
    """Without a leading `replace`."""
    return words_of(line)[_is_replacement(line) :]


def _without_label(words: list[str]) -> list[str]:
    """The words of a formula that ends in a name or a bracket, without the label after it."""
    end = len(words)
    while end and (words[end - 1].startswith('"') or words[end - 1] == "/"):
        end -= 1
    return words[:end] if end and (words[end - 1].isidentifier() or words[end - 1] in ("]", ")")) else words


class VisibleNames:
    def __init__(self, project: Project, cursor: Cursor) -> None:
        self.project, self.cursor, self.declared = project, cursor, project.declarations

    def columns(self, table: str | None) -> dict[str, Named]:
        """Those of a table; without one, the parameters and constants."""
        found = {}
        for name, each in self.declared.columns_of(table).items():
            written = each.statement.type
            detail = written.span.text.lstrip(":-> ") if written else ""
            found[name] = self.typed(name, written.names[0].text if written else "", detail, each.label)
        for version in reversed(self.project.tables_named(table)) if table else ():
            for column in version.columns.values():
                if column.name in found or column.role == "key" or column in version.keys:
                    found[column.name] = _checked(column)
        return {**self._inherited(table), **found} if table in self.declared.tables else found

    def _inherited(self, table: str | None) -> dict[str, Named]:
        """A stack has its sources' rows, their common columns, and those that `with` gives.

        A generated table has the columns of its parent.
        """
        if parent := next((each.parent for each in self.project.tables_named(table or "") if each.parent), None):
            return self.columns(parent.name)
        stack = next((each for each in self.project.tables_named(table or "") if each.is_stack), None)
        if stack is None:
            return {}
        first, *others = stack.sources
        common = [name for name in first.columns if all(name in other.columns for other in others)]
        feeds = self.declared.tables[stack.name].statement.children(s.Feed)
        return {
            **{name: _checked(first.columns[name]) for name in common},
            **{each.name: Named(each.name, f"row of {each.name}", each.label, each.name) for each in stack.sources},
            **{binding.name.text: Named(binding.name.text) for feed in feeds for binding in feed.bindings},
        }

    def typed(self, name: str, type: str, detail: str = "", label: Label | None = None) -> Named:
        choice = self.declared.choices.get(type)
        values = tuple(part.name.text for part in choice.statement.children(s.Member)) if choice else ()
        return Named(name, detail or type, label, type if type in self.declared.tables else None, values)

    def tables(self) -> list[str]:
        """The tables whose columns need no prefix here: those of the aggregates around, then the statement's own."""
        words = words_of(self.cursor.blocks[-1])
        found = []
        place = self.cursor.place
        while (place := opening(words, place)) >= 0:
            overs = (at for at in range(place, len(words)) if words[at] == "over" and opening(words, at) == place)
            if (over := next(overs, None)) is not None:
                found += [word for word in words[over + 1 :] if word in self.declared.tables][:1]
        for line in reversed(self.cursor.blocks):
            if _own_words(line)[:1] in (["function"], ["decision"]):
                break
            if table := self._table_of(line):
                return [*found, table]
        return found

    def _table_of(self, line: Line) -> str | None:
        words = _own_words(line)
        words = words[1:] if words[:1] in (["optional"], ["given"], ["check"]) else words
        if len(words) < 2:
            return None
        name = words[0] if words[1] == "." else words[1] if words[0] in _OPENS_TABLE else None
        name = words[2] if words[0] == "chart" and len(words) > 2 else name
        return name if name in self.declared.tables else None

    def _statement_words(self) -> list[str]:
        """The words of the formula at the cursor and of the lines under it."""
        blocks = self.cursor.blocks
        owner = blocks[-2] if len(blocks) > 1 and words_of(blocks[-1])[:1] in _SEES_LETS else blocks[-1]
        return [word for line in (owner, *owner.children) for word in words_of(line)]

    def _unknowns(self) -> list[str]:
        words = self._statement_words()
        calls = (words[at : at + 4] for at, word in enumerate(words) if word == "solve")
        return [call[2] for call in calls if call[3:] == ["from"]]

    def _lets(self) -> dict[str, list[str]]:
        """Each `let` with the words of its formula. After an open bracket they are part of the statement itself."""
        words = self._statement_words()
        starts = [at for at, word in enumerate(words) if word in ("let", "reading", "note", "cause", "caption")]
        lets = (words[start:end] for start, end in pairwise([*starts, len(words)]))
        return {let[1]: _without_label(let[3:]) for let in lets if let[0] == "let" and let[2:3] == ["="]}

    def arguments(self, line: Line) -> Iterator[Named]:
        words = _own_words(line)
        if words[:1] in (["function"], ["decision"]):
            inside = words[2 : words.index(")") if ")" in words else None]
            for at, name in enumerate(inside[1:], 1):
                if inside[at - 1] in ("(", ","):
                    typed = inside[at + 1 : at + 2] in ([":"], ["->"])
                    yield self.typed(name, "".join(inside[at + 2 : at + 3])) if typed else self._guessed(name)

    def _guessed(self, name: str) -> Named:
        """An argument without a type most likely holds a row of the table whose key, or own name, it has."""
        for table in self.declared.tables:
            keys = [key.name for version in self.project.tables_named(table)[:1] for key in version.keys]
            if keys == [name] or table in (name, f"{name}s"):
                return Named(name, _ARGUMENT, table=table)
        return Named(name, _ARGUMENT)

    def locals(self) -> dict[str, Named]:
        arguments = {each.name: each for line in self.cursor.blocks for each in self.arguments(line)}
        found = {
            **arguments,
            **{name: Named(name, _UNKNOWN) for name in self._unknowns()},
            **{name: Named(name, "let") for name in self._lets()},
        }
        if any(map(_is_replacement, self.cursor.blocks)):
            found.setdefault(ORIGINAL, Named(ORIGINAL, msg("the replaced formula")))
        return {name: evolve(each, label=self._local_label(name)) for name, each in found.items()}

    def _local_label(self, name: str) -> Label | None:
        """The label of a `let` or an argument, as the statement had it when it last parsed."""
        lines = {line.span.line for line in self.cursor.blocks}
        source = self.cursor.blocks[-1].span.source.name
        declared = (*self.declared.columns.values(), *self.declared.functions.values(), *self.declared.assertions)
        statements = (each.statement for each in (*declared, *self.declared.effects))
        owners = (each for each in statements if each.span.source.name == source and each.span.line in lines)
        named = (part for owner in owners for part in owner.parts() if isinstance(part, s.Let | s.Argument))
        return next((part.label for part in named if part.name.text == name), None)

    def meaning(self, words: list[str], followed: int = 0) -> Named | None:
        """What the path at the end of the words, such as `a.b[c].d`, refers to."""
        steps: list[str] = []
        end = len(words)
        while end > 0:
            if words[end - 1] == "]":
                end = opening(words, end - 1)
                continue
            steps.insert(0, words[end - 1])
            if end < 2 or words[end - 2] != ".":
                break
            end -= 2
        if not steps or end <= 0:
            return None
        if steps[0] == ")":
            found = self._of_call(words[:end], followed)
        else:
            found = self._first_step(steps[0], words[end : end + 1] == ["["], followed)
        for step in steps[1:]:
            found = self.columns(found.table).get(step) if found and found.table else None
        return found

    def _of_call(self, words: list[str], followed: int) -> Named | None:
        """What the call at the end of the words gives, if that is its own argument or a row of its table."""
        bracket = opening(words, len(words) - 1)
        function, inside = words[bracket - 1] if bracket > 0 else "", words[bracket + 1 : -1]
        if function in ("before", "after", "this") and followed < _FOLLOWED_LETS:
            return self.meaning(inside, followed + 1)
        if function in ("previous", "following") and inside[:1] == ["over"]:
            return next((Named(word, table=word) for word in inside[1:3] if word in self.declared.tables), None)
        return None

    def _first_step(self, name: str, is_indexed: bool, followed: int) -> Named | None:
        if (formula := self._lets().get(name)) is not None:
            return self.meaning(formula, followed + 1) if followed < _FOLLOWED_LETS else None
        table = Named(name, table=name) if name in self.declared.tables else None
        levels = [self.locals(), *map(self.columns, [*self.tables(), None])]
        column = next((level[name] for level in levels if name in level), None)
        return table if table and (is_indexed or not (column and column.table)) else column


def _checked(column: Column) -> Named:
    type = column.value.type
    table = type.table.name if type.table else None
    values = tuple(sorted(type.members or ()))
    return Named(column.name, column.value.type_text, column.label, table, values, type.kind)
