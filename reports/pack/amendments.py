"""What two versions of the rules say differently, clause by clause: headings, statements and readings."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal

from attrs import frozen

from ...dsl.clauses import cite, clause_order
from ...dsl.declarations import collect
from ...dsl.declared import Declared
from ...dsl.ir.program import Clause, Program, Remark, ReplacementNote
from ...dsl.loading import RuleSet
from ...dsl.schema import Language
from ...dsl.syntax import statements as s
from ...messages import Message, bilingual
from ...runtime.impact.changes import Change
from ...runtime.impact.comparison import Comparison
from ..diff.changes import change_title
from ..diff.naming import compared_rulebooks, rule_title
from ..formatting import Locale, unbroken
from ..methodology.names import Names

Place = tuple[str, str]
"""A clause's rulebook and number. The rulebook is empty for the methodology that is amended."""
_NOWHERE: Place = ("", "")


class Version:
    """One side of a comparison."""

    def __init__(self, rules: RuleSet, program: Program, lang: Language) -> None:
        self.rules, self.program = rules, program
        self.declared = found = collect(rules, program.edition, program.tables)
        self.names = Names(program, found, lang)
        self.statements = [*found.named(), *found.outputs.values(), *found.assertions, *found.effects]

    def remarks_under(self, *kinds: type[s.Statement]) -> list[Remark]:
        owners = (each for book in self.rules.books for each in book.statements() if isinstance(each, kinds))
        spans = {part.span for owner in owners for part in owner.body}
        return [remark for remark in self.declared.remarks if remark.span in spans]


@frozen
class ChangedStatement:
    change: Change
    old: Declared[Any] | None
    new: Declared[Any] | None

    @property
    def title(self) -> Message:
        """Its label or name, in quotes. A statement that has neither is told by its kind and its table."""
        if isinstance(self.change.latest.declared.statement, s.Assertion | s.Effect):
            russian, english = (change_title(self.change, lang) for lang in ("ru", "en"))
            return bilingual(russian[0].lower() + russian[1:], english[0].lower() + english[1:])
        return bilingual(f"«{rule_title(self.change, Locale('ru'))}»", f"“{rule_title(self.change, Locale('en'))}”")


@frozen
class ChangedClause:
    citation: str
    """Empty for the statements that cite no clause."""
    old_heading: str | None
    new_heading: str | None
    """None where that side has no such clause."""
    statements: tuple[ChangedStatement, ...]


@frozen
class Reading:
    """A reading or a note that bears on the changes."""

    citation: str
    kind: str
    text: str
    status: Literal["kept", "new", "dropped"]


class Amendments:
    def __init__(self, comparison: Comparison, lang: Language) -> None:
        self._locale = Locale(lang)
        results = comparison.old, comparison.new
        self.old, self.new = (
            Version(side.rulebook.rules, result.program, lang)
            for side, result in zip(comparison.sides, results, strict=True)
        )
        self._own = compared_rulebooks(comparison)
        self._by_place: dict[Place, list[ChangedStatement]] = {}
        for change in comparison.changes:
            statement = ChangedStatement(
                change, *(each.declared if each else None for each in (change.old, change.new))
            )
            self._by_place.setdefault(self._place(change.latest.clause), []).append(statement)
        self.clauses = list(self._clauses())
        self.readings = list(self._readings())

    def citation(self, clause: Clause | None) -> str:
        return self._citation(self._place(clause))

    def _place(self, clause: Clause | None) -> Place:
        return ("" if clause.rulebook in self._own else clause.rulebook, clause.number) if clause else _NOWHERE

    def _citation(self, place: Place) -> str:
        rulebook, number = place
        books = (book for version in (self.new, self.old) for book in version.rules.books if book.name == rulebook)
        title = next((self._locale.title(book.header.label, book.name) for book in books), "")
        return unbroken(cite(number, title).text(self._locale.lang)) if number else ""

    def _headings(self, version: Version) -> dict[Place, list[str]]:
        found: dict[Place, dict[str, None]] = {}
        declared = (each.context.clause for each in version.statements)
        for clause in filter(None, (*declared, *(remark.clause for remark in version.declared.remarks))):
            found.setdefault(self._place(clause), {})[self._locale.title(clause.label)] = None
        return {place: list(filter(None, titles)) for place, titles in found.items()}

    def _clauses(self) -> Iterator[ChangedClause]:
        old, new = self._headings(self.old), self._headings(self.new)
        renamed = {place for place in old.keys() & new.keys() if set(old[place]) != set(new[place])}
        for place in _in_order({*self._by_place, *renamed}):
            before, after = ("; ".join(side[place]) if place in side else None for side in (old, new))
            before = after if place in old and place in new and place not in renamed else before
            yield ChangedClause(self._citation(place), before, after, tuple(self._by_place.get(place, ())))

    def _readings(self) -> Iterator[Reading]:
        """Those of the changed clauses, and any other that only one side has. An edition's own are never dropped."""
        old = self._remarks(self.old, s.Example, s.Edition)
        new = self._remarks(self.new, s.Example)
        earlier = self._remarks(self.old, s.Example)
        changed = [each for statements in self._by_place.values() for each in statements]
        places = {self._place(side.context.clause) for each in changed for side in (each.old, each.new) if side}
        own = {remark for each in changed if each.new for remark in each.new.remarks}
        found: dict[Place, list[Reading]] = {}
        for key, remark in (old | new).items():
            place = key[0]
            status: Literal["kept", "new", "dropped"]
            status = "dropped" if key not in new else "kept" if key in earlier else "new"
            if status != "kept" or place in places - {_NOWHERE} or remark in own:
                reading = Reading(self._citation(place), remark.kind, self._locale.title(remark.text), status)
                found.setdefault(place, []).append(reading)
        return (reading for place in _in_order(found) for reading in found[place])

    def _remarks(self, version: Version, *not_under: type[s.Statement]) -> dict[tuple[Place, str, object], Remark]:
        left_out = {*version.remarks_under(*not_under)}
        left_out |= {each for each in version.remarks_under(s.Header) if each.kind == "note"}
        left_out |= {each for each in version.declared.remarks if isinstance(each, ReplacementNote)}
        remarks = (each for each in version.declared.remarks if each not in left_out)
        return {(self._place(each.clause), each.kind, each.text): each for each in remarks}


def _in_order(places: Iterable[Place]) -> list[Place]:
    return sorted(places, key=lambda place: (not place[1], place[0], clause_order(place[1])))
