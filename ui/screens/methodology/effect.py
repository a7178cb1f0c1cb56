"""What the draft does to the book: the money that moves, and the verdicts that flip."""

from contextlib import suppress

from attrs import frozen

from ....dsl.diagnostics import RuleError
from ....dsl.loading import RuleSet
from ....dsl.syntax import statements as s
from ....errors import MetodikaError
from ....messages import Language, Message, joined, msg
from ....reports.diff.circumstances import caveats
from ....reports.diff.conclusion import Conclusion, conclusion_of
from ....reports.diff.view import not_compared
from ....reports.formatting import Formatter
from ....reports.pack.warning_changes import grown, only_in
from ....runtime.faults import DataError
from ....runtime.impact.comparison import Comparison, Side
from ....runtime.warning_groups import WarningGroup, grouped
from ...project.project import Project
from ...project.rules import is_built_in
from ...project.settings import Choice
from ...tasks import Tell

ROWS_SHOWN = 3


@frozen
class Baseline:
    """The draft is taken in `edition`, whatever the book's date, and compared with the saved rules in `against`."""

    edition: str | None
    against: str | None


@frozen(eq=False)
class Effect:
    baseline: Baseline
    comparison: Comparison
    conclusion: Conclusion
    formatter: Formatter
    notices: list[str]
    warnings: list[WarningGroup]
    """Those that the draft gives about the book and the baseline does not."""

    def most_moved_row(self, table: str) -> int | None:
        """A row of one of the draft's tables, if an output of that table has moved."""
        for moves in self.comparison.tables:
            rows = [
                column.rows[abs(column.differences[column.rows]).argmax()]
                for column in moves.columns
                if len(column.rows)
            ]
            if moves.new.source.name == table and rows:
                return int(moves.new.source_rows[moves.new_rows[rows[0]]])
        return None


def baselines(rules: RuleSet, choice: Choice) -> list[Baseline]:
    """The likeliest first. An edition that she is preparing is measured against the one before it."""
    editions = rules.editions
    if not editions:
        return [Baseline(None, None)]
    own = {part.name for part in rules.main.statements() if isinstance(part, s.Edition)}
    found = []
    for place, edition in reversed(list(enumerate(editions))):
        pair = [Baseline(edition.name, edition.name)]
        if place and not is_built_in(choice.rulebook or ""):
            earlier = editions[place - 1].name
            is_pending = bool(choice.on and edition.first_day and edition.first_day > choice.on)
            is_new = is_pending or (edition.name in own and earlier not in own)
            pair.insert(0 if is_new else 1, Baseline(edition.name, earlier))
        found += pair
    return sorted(found, key=lambda each: each.edition != choice.edition)


def effect_of(project: Project, choice: Choice, baseline: Baseline, lang: Language, tell: Tell) -> Effect:
    """If the earlier edition cannot read the book, as when it holds a new value of a choice, the baseline becomes the
    saved text of the same edition."""
    name, notices = choice.rulebook or "", []
    new = Side(project.rules.drafted(name), baseline.edition, name)
    try:
        comparison = project.compare(_old_side(project, name, baseline), new, choice, tell, finds_causes=False)
    except MetodikaError as error:
        if baseline.against == baseline.edition or not isinstance(error.__cause__, DataError):
            raise
        notices.append(_cannot_read(baseline).text(lang))
        baseline = Baseline(baseline.edition, baseline.edition)
        comparison = project.compare(_old_side(project, name, baseline), new, choice, tell, finds_causes=False)
    formatter = Formatter(lang, comparison.new.program)
    before, after = comparison.old.warnings, comparison.new.warnings
    notices += [*caveats(comparison, formatter), *not_compared(comparison, formatter)]
    more = (
        joined([msg("Warnings of this kind: {old:,} → {new:,}.", old=old, new=new), warning.text()]).text(lang)
        for warning, old, new in grown(after, before)
    )
    conclusion = conclusion_of(comparison, lang, ROWS_SHOWN)
    return Effect(baseline, comparison, conclusion, formatter, [*notices, *more], grouped(only_in(after, before)))


def _old_side(project: Project, name: str, baseline: Baseline) -> Side:
    """An edition that only the draft has is compared with the saved rules' last."""
    with suppress(RuleError):
        saved = project.rules.saved(name)
        side = Side(
            saved, baseline.against if baseline.against in saved.editions else [None, *saved.editions][-1], name
        )
        side.program(None)
        return side
    raise MetodikaError(msg("The saved rules have errors, so there is nothing to compare with. Save your edits."))


def _cannot_read(baseline: Baseline) -> Message:
    return msg(
        "The edition {name} refuses this book, so the draft is compared with the saved text. To compare the editions, "
        "give each its own book on the screen “Comparison”.",
        name=baseline.against,
    )
