"""The conclusion of an evaluation: how many breaches, how much money, the largest ones, and the cause of each.

It is plain data. Every text in it is a `Message`, so one conclusion serves both languages.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from ...dsl.ir.nodes import GeneratedSpace
from ...dsl.ir.program import Column, Item
from ...messages import Message, bilingual, joined, msg, msg_plural, verbatim
from ...records import frozen
from ...runtime.book import Array
from ...runtime.explain.figures import Figure
from ...runtime.query import row_name
from ...runtime.result import Result
from ...runtime.totals import Total
from ...texts import shortened
from ..formatting import NO_BREAK_SPACE, Formatter
from ..row_names import row_keys
from ..sentences import Line, cause_lines
from .outcomes import Outcomes, check_outcomes, finite_totals

if TYPE_CHECKING:
    from ...runtime.operations.verdict import Verdict

CASES_NAMED = 5
GROUPS_SHOWN = 20
"""Of the sums that `by` keeps apart, a page or a terminal shows so many."""


@frozen
class Sum:
    table: Message | None
    """The output whose column is added up; None for the `amount` of a check."""
    title: Message
    amount: Decimal
    text: Message
    """The amount with its unit, or with the value of `by` that its rows share."""

    @property
    def over_breaches(self) -> Message:
        """Its title as a sum over the rows in breach."""
        if self.table is None:
            return msg("{title}, over the breaches", title=self.title)
        return msg("{table} in breach — {title}", table=self.table, title=self.title)


@frozen
class Case:
    """One breach, or one refused operation."""

    name: Message
    amount: Sum | None
    causes: list[Line]
    figure: Figure | None = None
    """The check on the row in breach."""


@frozen
class Finding:
    """The outcomes of one check."""

    name: str
    title: Message
    clause: Message
    failed: int
    checked: int
    skipped: int
    sums: list[Sum]
    """Over the rows in breach."""
    cases: list[Case]
    """The largest breaches first."""


@frozen
class Refusals:
    refused: int
    judged: int
    by_check: list[tuple[Message, int]]
    cases: list[Case]
    """In the order of the operations."""


@frozen
class Conclusion:
    findings: list[Finding]
    totals: list[Sum]
    """The columns under `total`, over all the rows of their outputs."""
    refusals: Refusals | None

    @property
    def failed(self) -> int:
        return sum(each.failed for each in self.findings)

    @property
    def checked(self) -> int:
        return sum(each.checked for each in self.findings)

    @property
    def headline(self) -> Message:
        skipped = sum(each.skipped for each in self.findings)
        if not self.checked:
            return msg("No check applies to any row of the results.")
        if self.failed:
            counts = msg("Checks failed: {failed:,} of {checked:,}.", failed=self.failed, checked=self.checked)
        else:
            counts = msg("Checks passed: {checked:,} of {checked:,}.", checked=self.checked)
        more = msg_plural("{count:,} more does not apply.", "{count:,} more do not apply.", skipped)
        return joined([counts, more if skipped else None])

    def first_lines(self) -> list[Message]:
        """The counts and the money, for a terminal."""
        lines = [self.headline] if self.findings else []
        for finding in self.findings:
            for each in finding.sums[:GROUPS_SHOWN]:
                lines.append(joined([each.over_breaches, each.text], ": "))
            lines += [verbatim("…")] * (len(finding.sums) > GROUPS_SHOWN)
        if self.refusals and self.refusals.refused:
            counts = (msg("{check} ({count:,})", check=check, count=count) for check, count in self.refusals.by_check)
            lines.append(msg("Operations were refused by: {checks}.", checks=joined(counts, ", ")))
        return lines


def conclusion_of(result: Result, verdicts: "Sequence[Verdict] | None" = None, most: int = CASES_NAMED) -> Conclusion:
    """Up to `most` breaches of each check are named, and as many refusals. A verdict has causes if it was explained."""
    totals = finite_totals(result, result.program.outputs.values())
    return ConclusionWriter(result).conclusion(check_outcomes(result), totals, verdicts, most)


def first_lines(result: Result, verdicts: "Sequence[Verdict] | None" = None) -> list[Message]:
    """The counts and the money alone, which are quick to find."""
    return ConclusionWriter(result).conclusion(check_outcomes(result), [], verdicts, 0).first_lines()


class ConclusionWriter:
    def __init__(self, result: Result) -> None:
        self._result = result
        self.formatters = Formatter("ru", result.program), Formatter("en", result.program)

    def conclusion(
        self, outcomes: Sequence[Outcomes], totals: Sequence[Total], verdicts: "Sequence[Verdict] | None", most: int
    ) -> Conclusion:
        return Conclusion(
            [self._finding(each, most) for each in outcomes],
            [self._sum(total) for total in totals],
            None if verdicts is None else self._refusals(verdicts, most),
        )

    def causes(self, check: Column, rows: Array) -> list[list[Line]]:
        assert check.table is not None
        sample = self._result.query.sample({check.table.space: rows}, len(rows))
        return [cause_lines(self.formatters, reasons) for reasons in self._result.reasoner.causes(check, sample)]

    def _sum(self, total: Total, names_output: bool = True) -> Sum:
        """Where `by` keeps sums apart, the amount is followed by their value of it, and the unit goes to the title."""
        column, by = total.column, total.output.totals_by

        def title(formatter: Formatter) -> str:
            plain = formatter.title(column.label, column.name)
            return formatter.heading(column.label, column.name, column.type) if by else plain

        def text(formatter: Formatter) -> str:
            after = f"({shortened(formatter.value(total.group, by.value.type))})" if by else formatter.unit(column.type)
            return f"{formatter.total(total.amount, column.type)}{NO_BREAK_SPACE}{after}".rstrip()

        return Sum(_title(total.output) if names_output else None, self._both(title), total.amount, self._both(text))

    def _both(self, write: Callable[[Formatter], str]) -> Message:
        return bilingual(*map(write, self.formatters))

    def _finding(self, outcomes: Outcomes, most: int) -> Finding:
        check = outcomes.check
        return Finding(
            check.full_name,
            _title(check),
            self._both(lambda formatter: formatter.clause(check.clause)),
            len(outcomes.failing),
            outcomes.checked,
            outcomes.skipped,
            [self._sum(total, names_output=not outcomes.has_amount) for total in outcomes.totals],
            self._cases(outcomes, most) if most and len(outcomes.failing) else [],
        )

    def _cases(self, outcomes: Outcomes, most: int) -> list[Case]:
        check, rows = outcomes.check, outcomes.largest(most)
        assert check.table is not None
        keys = (row_keys(self._result, formatter, check.table, rows) for formatter in self.formatters)
        names = [bilingual(row_name(ru), row_name(en)) for ru, en in zip(*keys, strict=True)]
        is_input = check.table.name in self._result.book.tables
        is_generated = isinstance(check.table.space, GeneratedSpace)
        if not (is_input or is_generated or check.table.sources or check.table.space.is_axis):  # A table of one row.
            names = [_title(check.table)]
        amounts = [self._amount_of(outcomes, row) for row in rows.tolist()]
        figures = (Figure.of(check, row) for row in rows)
        return [Case(*each) for each in zip(names, amounts, self.causes(check, rows), figures, strict=True)]

    def _amount_of(self, outcomes: Outcomes, row: int) -> Sum | None:
        total = outcomes.amount_of(row)
        return self._sum(total, names_output=False) if total else None

    def _refusals(self, verdicts: "Sequence[Verdict]", most: int) -> Refusals:
        refused = [verdict for verdict in verdicts if not verdict.accepted]
        checks = (check for operation in self._result.program.operations for check in operation.checks)
        counts = Counter(dict.fromkeys(((check.name, check.label) for check in checks), 0))
        counts.update((check.name, check.label) for verdict in refused for check in self._failed(verdict))
        by_check = [
            (label.message if label else verbatim(name), count)
            for (name, label), count in counts.most_common()
            if count
        ]
        cases = [
            Case(verbatim(shortened(verdict.operation)), None, self.refusal(verdict)) for verdict in refused[:most]
        ]
        return Refusals(len(refused), len(verdicts), by_check, cases)

    def refusal(self, verdict: "Verdict") -> list[Line]:
        """A line for each check that the operation fails."""
        failed = self._failed(verdict)
        causes = ((check, cause_lines(self.formatters, verdict.reasons.get(check.name, ()))) for check in failed)
        return [Line(joined([self._failure(check), *(line.text for line in lines)])) for check, lines in causes]

    def _failed(self, verdict: "Verdict") -> list[Column]:
        operation = self._result.program.operation_named(verdict.operation_type)
        return [check for check in operation.checks if verdict.checks[check.name] == "fail"]

    def _failure(self, check: Column) -> Message:
        if check.clause is None:
            return msg("Refused under “{check}”.", check=_title(check))
        clause = self._both(lambda formatter: formatter.clause(check.clause))
        return msg("Refused under “{check}” ({clause}).", check=_title(check), clause=clause)


def _title(item: Item) -> Message:
    return item.label.message if item.label else verbatim(item.name)
