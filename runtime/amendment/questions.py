"""The headings and readings that may no longer be true, because the formula that they describe has changed."""

import re
from collections.abc import Iterator
from typing import Any, Literal

from attrs import frozen

from ...dsl.analysis.projects import Project
from ...dsl.declared import Declarations, Declared
from ...dsl.ir.program import Clause, Remark
from ...dsl.schema import Label
from ...dsl.slips.headings import formula_of, under_old_headings
from ...dsl.syntax.tokens import STRING, unquoted

_HEADING_IN_COMMENT = re.compile(rf"^\s*clause ([^\n#\"]+?) *# *({STRING})(?: / ({STRING}))? *$", re.MULTILINE)


@frozen(eq=False)
class Question:
    """Whether a text is still right."""

    kind: Literal["heading", "reading"]
    text: Label
    formula: Declared[Any]
    """The changed formula."""
    reading: Remark | None = None
    is_inherited: bool = False
    """The heading is that of an earlier edition, which keeps it. So the answer is a new `clause` line."""

    @property
    def clause(self) -> Clause | None:
        return self.formula.context.clause

    @property
    def edition(self) -> str | None:
        """The edition from which the answer holds. None for all of them."""
        is_own_heading = self.kind == "heading" and not self.is_inherited
        return self.clause.edition if self.clause and is_own_heading else self.formula.context.edition

    @property
    def proposed(self) -> Label:
        """The text, or the new heading that she has typed into the comment on the clause's line."""
        span = self.formula.statement.span
        lines = _HEADING_IN_COMMENT.findall(span.source.text, 0, span.start) if self.is_inherited else []
        if not (lines and self.clause and lines[-1][0] == self.clause.number):
            return self.text
        russian, english = unquoted(lines[-1][1]), unquoted(lines[-1][2] or lines[-1][1])
        return self.text if russian == self.text.ru and english in (russian, self.text.en) else Label(russian, english)

    @property
    def key(self) -> tuple[object, ...]:
        """The same for the same question about a later state of the draft."""
        clause = self.clause and (self.clause.rulebook, self.clause.number)
        return self.kind, clause, self.edition, self.reading and self.reading.subject, self.proposed


def questions_about(draft: Project, saved: Project | None = None) -> dict[Question, list[object]]:
    """Each question, with the changed formulas that raise it. There are none while the draft has errors.

    A heading is in doubt if an edition changes a formula and does not restate it. A heading or a reading is also in
    doubt if it is as it was saved, while its formula is not.
    """
    if any(analysis.program is None for analysis in draft.analyses):
        return {}
    own = {file.source for file in draft.rules.main.files}
    first: dict[object, Question] = {}
    found: dict[Question, list[object]] = {}
    for question in _questions(draft, saved):
        if question.formula.statement.span.source in own:
            found.setdefault(first.setdefault(question.key, question), []).append(formula_of(question.formula))
    return found


def _questions(draft: Project, saved: Project | None) -> Iterator[Question]:
    editions = [edition.name for edition in draft.rules.editions]
    before = _by_edition(saved) if saved else {}
    for edition, found in _by_edition(draft).items():
        for formula in under_old_headings(found, edition) if edition else ():
            yield from _about_heading(formula, editions)
        for old, new in _changed(before[edition], found) if edition in before else ():
            if _heading(old) == _heading(new):
                yield from _about_heading(new, editions)
            kept = {remark.text for remark in old.remarks}
            readings = (remark for remark in new.remarks if remark.kind == "reading" and remark.text in kept)
            yield from (Question("reading", remark.text, new, remark) for remark in readings)


def _by_edition(project: Project) -> dict[str | None, Declarations]:
    names: list[str | None] = [edition.name for edition in project.rules.editions]
    return {name: each.declarations for name, each in zip(names or [None], project.analyses[::-1], strict=True)}


def _changed(before: Declarations, after: Declarations) -> Iterator[tuple[Declared[Any], Declared[Any]]]:
    for kind in ("tables", "columns", "functions"):
        for name, new in getattr(after, kind).items():
            if (old := getattr(before, kind).get(name)) and formula_of(old) != formula_of(new):
                yield old, new


def _heading(formula: Declared[Any]) -> object:
    clause = formula.context.clause
    return clause and (clause.label, clause.edition)


def _about_heading(formula: Declared[Any], editions: list[str]) -> Iterator[Question]:
    if (clause := formula.context.clause) and clause.label:
        written_in = editions.index(clause.edition) if clause.edition else -1
        yield Question("heading", clause.label, formula, is_inherited=written_in < formula.context.edition_number)
