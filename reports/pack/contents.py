"""All that the memo states, as data."""

from collections.abc import Callable, Iterator
from pathlib import PurePath

from attrs import frozen

from ...dsl.diagnostics import Diagnostic, RuleError
from ...dsl.editions import Edition
from ...dsl.lint import lint
from ...dsl.schema import Language
from ...errors import UsageError
from ...messages import Message, bilingual, joined, msg, msg_plural
from ...runtime.faults import Fault
from ...runtime.impact.comparison import Comparison
from ...runtime.rulebook import Rulebook
from ..diff.conclusion import Conclusion, conclusion_of
from ..diff.page import data_files
from .amendments import Amendments
from .evidence import Evidence, evidence_for
from .warning_changes import only_in, warning_alerts

ROWS_LISTED = 50
_NAMES_LISTED = 5


@frozen(eq=False)
class Pack:
    lang: Language
    comparison: Comparison
    conclusion: Conclusion
    amendments: Amendments
    evidence: Evidence
    findings: tuple[Diagnostic, ...]
    """What `check` says of the new rules."""

    @property
    def new_edition(self) -> Edition | None:
        """The new side's edition, unless it is also the old side's."""
        old, new = self.conclusion.old_edition, self.conclusion.new_edition
        return None if old and new and (old.name, old.first_day) == (new.name, new.first_day) else new

    @property
    def new_warnings(self) -> list[Fault]:
        """The warnings about the data that the old side does not give."""
        return only_in(self.comparison.new.warnings, self.comparison.old.warnings)

    def alerts(self) -> Iterator[Message]:
        """What a reader must know before trusting the conclusion."""
        yield from self._example_alerts()
        edition, on = self.conclusion.new_edition, self.conclusion.new_on
        if edition and not edition.covers(on):
            yield msg(
                'Edition "{name}" is not in force on {on}: the figures show what it would give on that day. '
                "For a day on which it is in force, give --on {day!s}.",
                name=edition.name,
                on=on,
                day=edition.first_day if edition.first_day and on < edition.first_day else edition.last_day,
            )
        if self.comparison.changes and not (self.new_edition and self.new_edition.first_day):
            yield msg(
                "The changes have no date in force, so they would apply to past dates too. "
                "To date them, declare an `edition` and put them under `since`."
            )
        elif undated := list(self._undated()):
            yield msg(
                "These changes do not stand under `since` of the new edition, so they would apply before it too: "
                "{names}.",
                names=_first_few(undated),
            )
        yield from warning_alerts(self.comparison.new.warnings, self.comparison.old.warnings)
        if count := sum(each.severity == "warning" for each in self.findings):
            yield msg("Warnings of `check` about the new rules: {count:,}.", count=count)
        for each in self.comparison.frozen:
            yield msg(
                "Given values of {column} stay as they are under the what-if, though their formula moves. "
                "Such rows: {count:,}.",
                column=_quoted(each.column.title("ru"), each.column.title("en")),
                count=each.stale,
            )

    def _undated(self) -> Iterator[Message]:
        """An added formula or parameter alters nothing by itself, so it needs no date."""
        old, new = self.comparison.sides
        earlier = (None, self.comparison.old.edition)
        for each in (each for clause in self.amendments.clauses for each in clause.statements):
            alters = each.old is not None or each.change.kind == "requirement"
            if old.rulebook is not new.rulebook and alters and each.new and each.new.context.edition in earlier:
                yield each.title

    @property
    def changes_operations(self) -> bool:
        """The comparison runs no operation, so its figures say nothing of such a change."""
        wordings = (change.latest for change in self.comparison.changes)
        tables = ((each.declared.context.table, each.catalogue.program) for each in wordings)
        return any(table and program.is_operation(program.tables.get(table.text)) for table, program in tables)

    def _example_alerts(self) -> Iterator[Message]:
        evidence = self.evidence
        if failed := evidence.failed:
            yield msg_plural(
                "{count:,} example fails: {names}.",
                "{count:,} examples fail: {names}.",
                len(failed),
                names=_first_few([_quoted(run.outcome.name, run.outcome.name) for run in failed]),
            )
        if whole := [each.statement.title for each in evidence.untested if not each.branches]:
            yield msg("No passing example reaches these changes: {names}.", names=_first_few(whole))
        if partly := [each.statement.title for each in evidence.untested if each.branches]:
            yield msg("No passing example reaches some branches of these changes: {names}.", names=_first_few(partly))
        if self.comparison.changes and not (whole or failed) and not any(run.shows_change for run in evidence.runs):
            yield msg("No passing example tells the new rules from the old ones.")

    def rule_files(self) -> tuple[list[tuple[str, str]], ...]:
        """The names and hashes of the old side's files, and those of the new side's."""
        return tuple(_rule_files(side.rulebook) for side in self.comparison.sides)

    def data_files(self) -> tuple[list[tuple[str, str]], ...]:
        return tuple(data_files(each) for each in (self.comparison.old, self.comparison.new))


def pack_of(comparison: Comparison, lang: Language, progress: Callable[[Message], None] | None = None) -> Pack:
    """Raises a UsageError if the comparison is not of the editions that were surely meant."""
    amendments = Amendments(comparison, lang)
    _refuse_wrong_editions(comparison, amendments)
    rulebook = comparison.sides[1].rulebook
    findings = lint(rulebook.rules)
    if any(each.severity == "error" for each in findings):
        raise RuleError(findings)
    if progress:
        progress(msg("running the examples"))
    evidence = evidence_for(rulebook, amendments)
    return Pack(lang, comparison, conclusion_of(comparison, lang, ROWS_LISTED), amendments, evidence, findings)


def _refuse_wrong_editions(comparison: Comparison, amendments: Amendments) -> None:
    if pending := comparison.pending_edition:
        dates = {"name": pending.name, "first": pending.first_day, "on": comparison.new.on}
        raise UsageError(
            msg('Nothing was written: edition "{name}" comes into force on {first}, and so not by {on}.', **dates),
            msg("Give --on {first!s}.", first=pending.first_day),
            msg("To apply the edition on {on} all the same, write @{name} after the new rules' name.", **dates),
        )
    is_reworded = any(each.status != "kept" for each in amendments.readings)
    if amendments.clauses or is_reworded or comparison.data_changes:
        return
    editions, current = amendments.old.rules.editions, comparison.old.program.edition
    earlier = editions[: editions.index(current)] if current else ()
    advice = (
        msg("To compare with the edition before, write @{name} after the old rules' name.", name=earlier[-1].name)
        if earlier
        else msg("Name the rules before the change first, and the changed rules second.")
    )
    raise UsageError(msg("Nothing was written: the two sides have the same formulas, readings and data."), advice)


def _quoted(russian: str, english: str) -> Message:
    return bilingual(f"«{russian}»", f"“{english}”")


def _first_few(names: list[Message]) -> Message:
    more = len(names) - _NAMES_LISTED
    return joined([*names[:_NAMES_LISTED], msg("and {count:,} more", count=more) if more > 0 else None], ", ")


def _rule_files(rulebook: Rulebook) -> list[tuple[str, str]]:
    sources = ((book.name, file.source) for book in reversed(rulebook.rules.books) for file in book.files)
    return [(f"{name}/{PurePath(source.path or source.name).name}", source.sha256) for name, source in sources]
