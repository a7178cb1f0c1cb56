"""The outcome of one example, with each problem put at its table, row and cell."""

from collections.abc import Iterator
from typing import Literal

from attrs import evolve, field, frozen

from ....dsl.diagnostics import Diagnostic
from ....dsl.examples import cell_text, each_example
from ....dsl.source import Span
from ....dsl.syntax import statements as s
from ....messages import Language, Message, joined, msg
from ....reports.formatting import Formatter
from ....runtime.faults import Fault
from ....runtime.outputs import OutputTable
from ....runtime.query import plain_text
from ....runtime.testing.cells import is_key
from ....runtime.testing.computed import computed_tables
from ....runtime.testing.examples import Trial
from ....runtime.testing.expectations import VERDICTS
from ....runtime.testing.states import State, state_of
from ....texts import shortened
from .columns import TableKey
from .model import ShownExample, Table
from .wording import in_grid_terms

HEADER = -1
"""In place of a row."""
_LONGEST_TEXT, _MOST_PROBLEMS = 700, 300


@frozen
class Problem:
    text: str
    tone: Literal["bad", "warn"] = "bad"
    table: TableKey | None = None
    row: int | None = None
    column: int | None = None
    computed: str = ""
    """What the rules give in place of an expected cell."""


@frozen(eq=False)
class Findings:
    state: State
    problems: list[Problem]
    messages: dict[str, list[str]] = field(factory=dict)
    """The texts of the run's errors and warnings, under `error` and `warning`."""
    unlisted: dict[TableKey, list[list[str]]] = field(factory=dict)
    """The rows that an expected output lacks, with only their keys filled in."""


def run_example(example: ShownExample, lang: Language) -> Findings:
    read = next(read for each, read in each_example(example.rulebook.rules) if each is example.statement)
    outcome = state_of(example.rulebook, example.statement, read)
    trial = outcome.trial
    computed = _computed(trial, lang) if trial else {}
    problems: list[Problem] = []
    if trial and (unset := _unset_parameters(trial, lang)):
        message = msg("These parameters have no default: {names}. Give each with “Set a parameter”.", names=unset)
        return Findings(outcome.state, [Problem(message.text(lang))])
    for each in outcome.problems[:_MOST_PROBLEMS]:
        if trial and trial.faults and each.span == example.statement.span:
            problems += (_of_fault(fault, example, lang) for fault in trial.faults)
        else:
            problems.append(evolve(_of_diagnostic(each, example, lang), computed=computed.get(each.span, "")))
    if trial is None:
        return Findings(outcome.state, problems)
    problems += _without_figures(example, trial, lang)
    warnings = (fault for result in trial.results for fault in result.warnings if fault not in result.rule_warnings)
    messages = {
        kind: list(dict.fromkeys(fault.message.text(lang) for fault in faults if not fault.unlisted))
        for kind, faults in (("error", trial.faults), ("warning", warnings))
    }
    outputs = {} if trial.errors or not trial.results else {**trial.results[-1].tables, VERDICTS: trial.verdicts}
    unlisted = {
        key: list(_unlisted(table, output, trial))
        for key, table in example.tables.items()
        if key.role == "expect" and (output := outputs.get(key.name)) is not None
    }
    return Findings(outcome.state, problems, messages, unlisted)


def _unset_parameters(trial: Trial, lang: Language) -> str:
    """Those that stop an example which expects no error."""
    given = {name.text for name in trial.example.settings}
    unset = (each for name, each in trial.program.parameters.items() if each.field.required and name not in given)
    return "" if trial.example.errors else "; ".join(each.column.title(lang) for each in unset)


def _without_figures(example: ShownExample, trial: Trial, lang: Language) -> Iterator[Problem]:
    """Such a table passes whatever the figures are."""
    text = msg("This table checks only that its rows exist. To check a figure, add its column.").text(lang)
    for each in computed_tables(trial):
        if each.rows.rows and not each.headings:
            yield _located(Problem(text, "warn"), each.rows.name.span, example)


def _computed(trial: Trial, lang: Language) -> dict[Span, str]:
    formatter = Formatter(lang, trial.program)
    return {
        cell.span: formatter.value(table.values[cell.span], heading.type, precise=True)
        for table in computed_tables(trial)
        for row in table.rows.rows
        for place, heading in table.headings.items()
        if (cell := row.cells[place]).span in table.values
    }


def _worded(message: Message, lang: Language) -> str:
    text = shortened(message.text(lang), _LONGEST_TEXT).replace("`", "")
    return text[:1].upper() + text[1:] if text.split(" ")[0].strip(",").isalpha() else text


def _of_diagnostic(found: Diagnostic, example: ShownExample, lang: Language) -> Problem:
    statement, message = example.statement, joined([found.message, found.hint], ". ")
    expects = any(key.role == "expect" for key in example.tables) or statement.children(s.ExpectedMessage)
    if found.span == statement.span and found.code == "example" and not expects:
        return Problem(msg("Add below the result that you expect, worked out from the text.").text(lang), "warn")
    problem = Problem(_worded(message, lang), "bad" if found.severity == "error" else "warn")
    problem = _located(problem, found.span, example)
    if problem.table is None and not any(each.span.holds(found.span) for each in (statement, *statement.body)):
        return evolve(problem, text=_worded(joined([msg("In the example that it is based on"), message], ": "), lang))
    return problem


def _located(problem: Problem, span: Span, example: ShownExample) -> Problem:
    for key, table in example.tables.items():
        for row, cells in ((HEADER, table.header), *enumerate(each.cells for each in table.rows)):
            if span in (spans := [cell.span for cell in cells]):
                return evolve(problem, table=key, row=row, column=spans.index(span))
        if span in (spans := [each.span for each in table.rows]):
            return evolve(problem, table=key, row=spans.index(span))
        if table.sample and table.sample.span.holds(span):
            return evolve(problem, table=key)
    return problem


def _of_fault(fault: Fault, example: ShownExample, lang: Language) -> Problem:
    for key, table in example.tables.items():
        if table.header and table.header[0].span.source.name == fault.file:
            lines = [table.header[0].span.line, *(row.span.line for row in table.rows)]
            if fault.line in lines:
                column = _column(fault, table)
                message = in_grid_terms(fault, None if column is None else table.headings[column].field, lines)
                return Problem(_worded(message, lang), "bad", key, lines.index(fault.line) - 1, column)
    return Problem(_worded(fault.text(), lang))


def _column(fault: Fault, table: Table) -> int | None:
    names = [(each.text, each.field and each.field.name) for each in table.headings]
    return next((place for place, pair in enumerate(names) if fault.column and fault.column in pair), None)


def _unlisted(table: Table, output: OutputTable, trial: Trial) -> Iterator[list[str]]:
    names = [each.field.name if each.field else "" for each in table.headings]
    keys = {names.index(each.name): each.name for each in output.columns if each.is_key and each.name in names}
    expected = (
        each for each in computed_tables(trial) if table.sample and table.sample.span.holds(each.rows.name.span)
    )
    listed = [list(map(cell_text, row.cells)) for each in expected for row in each.rows.rows]
    for place, row in enumerate(output.rows()):
        is_listed = any(all(is_key(cells[at], row[name]) for at, name in keys.items()) for cells in listed)
        if not (is_listed if keys else place < len(listed)):
            yield [plain_text(row[keys[at]]) if at in keys else "" for at in range(len(names))]
