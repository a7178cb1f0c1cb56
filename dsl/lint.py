"""All that can be said of a rulebook without data: errors in any edition or example, slips, and what is unused."""

from collections.abc import Iterable, Iterator

from ..messages import Message, msg
from .compiler import Analysis, analyse, with_clauses
from .declared import Declarations, heading
from .diagnostics import Diagnostic, in_order
from .examples import read_examples, unknown_names
from .ir.dependence import judged_items
from .ir.program import Column, Item, Program, needed
from .loading import RuleSet
from .new_choice_values import new_value_notes
from .slips.calendars import calendars_without_flag
from .slips.conditions import constant_conditions, texts_after_latin
from .slips.headings import unchanged_headings, unquoted_headings
from .slips.lets import lets_in_aggregates
from .slips.texts import text_slips
from .source import Span
from .syntax import statements as s


def lint(rules: RuleSet, analyses: list[Analysis] | None = None) -> tuple[Diagnostic, ...]:
    """Warnings and notes are about what the rulebook's own files do, and come only once its formulas have no errors.

    `analyses` are those of its editions in order, if they are made already.
    """
    analyses = analyses or [analyse(rules, edition) for edition in rules.editions or (None,)]
    examples, problems = read_examples(rules)
    programs = [analysis.program for analysis in analyses if analysis.program]
    if len(programs) < len(analyses):
        # A row that does not parse leaves its example incomplete. That needs no second error.
        errors = [problem for analysis in analyses for problem in analysis.diagnostics]
        return in_order(errors if rules.diagnostics else [*errors, *problems])
    problems += [problem for example in examples for problem in unknown_names(example, programs)]
    # A declaration counts as used if any edition uses it.
    mentioned = {mention.declared for analysis in analyses for mention in analysis.mentions}
    used = {item.span for program in programs for item in _used_items(program)}
    declarations = [analysis.declarations for analysis in analyses]
    constant = _constant(analyses)
    warnings = [
        *(warning for found in declarations for warning in (*_unmentioned(found, mentioned), *_without_clause(found))),
        *(warning for program in programs for warning in _unneeded(program, used)),
        *_slips(rules, analyses, constant),
    ]
    problems += new_value_notes(rules, analyses)
    problems += [rules.warning] if rules.warning else []
    own = {file.source for file in rules.main.files}
    problems += (warning for warning in _newly_constant(rules, analyses, constant) if warning.span.source not in own)
    return in_order([*problems, *(warning for warning in warnings if warning.span.source in own)])


def _constant(analyses: list[Analysis]) -> list[Diagnostic]:
    return constant_conditions((each.program, each.observed.conditions) for each in analyses if each.program)


def _newly_constant(rules: RuleSet, analyses: list[Analysis], constant: list[Diagnostic]) -> Iterable[Diagnostic]:
    """Those of the constant conditions, also in used rulebooks, that were not so before this rulebook's editions."""
    changed = {part.edition for each in rules.main.statements() for part in each.walk() if isinstance(part, s.Since)}
    first = next((place for place, edition in enumerate(rules.editions) if edition.name in changed), 0)
    if not first or len(rules.books) == 1:
        return []
    before = {each.span for each in _constant(analyses[:first])}
    return with_clauses([each for each in constant if each.span not in before], rules)


def _slips(rules: RuleSet, analyses: list[Analysis], conditions: list[Diagnostic]) -> Iterator[Diagnostic]:
    statements = list(rules.main.statements())
    names = {name for each in analyses for _, name in each.declarations.columns}
    sound = texts_after_latin(condition for each in analyses for condition in each.observed.conditions)
    in_texts = text_slips(statements, names, sound)
    found = [
        *conditions,
        *(slip for slip in in_texts if not any(each.span.holds(slip.span) for each in conditions)),
        *calendars_without_flag([use for each in analyses for use in each.observed.calendars]),
        *lets_in_aggregates((name for each in analyses for name in each.observed.names_from_outside), statements),
    ]
    yield from with_clauses(found, rules)
    yield from unquoted_headings(statements)
    for edition, analysis in zip(rules.editions, analyses, strict=False):
        yield from unchanged_headings(analysis.declarations, edition.name)


def _used_items(program: Program) -> list[Item]:
    """All that the outputs, charts, operations and requirements rest on."""
    judged = judged_items(*program.operations)
    # A `require` that only bounds parameters does not count as a use of them.
    rules = (each for each in program.assertions if not _only_parameters(each.needs))
    # A reference in the data is checked against its table, which is a use of both.
    references = (each for each in program.columns() if each.cell and each.cell.type.table)
    used = needed([*program.outputs.values(), *program.charts, *judged, *rules, *references])
    return needed([*used, *(wording for column, wording in program.wordings.items() if column in used)])


def _only_parameters(needs: Iterable[Item]) -> bool:
    return all(isinstance(need, Column) and need.role == "parameter" for need in needs)


def _warning(code: str, message: Message, span: Span, hint: Message) -> Diagnostic:
    return Diagnostic(code, message, span, hint, severity="warning")


def _unmentioned(found: Declarations, mentioned: set[Span]) -> Iterator[Diagnostic]:
    """Declarations that no formula names."""
    for name, unit in found.units.items():
        if (span := unit.statement.name.span) not in mentioned:
            yield _warning("unused", msg("the unit `{name}` is not used", name=name), span, msg("Delete it."))
    for name, choice in found.choices.items():
        if (span := choice.statement.name.span) not in mentioned:
            yield _warning("unused", msg("the choice `{name}` is not used", name=name), span, msg("Delete it."))
    checked: list[s.Statement] = [
        each.statement for each in (*found.columns.values(), *found.assertions, *found.effects)
    ]
    for name, function in found.functions.items():
        if function.statement.name.span in mentioned:
            checked.append(function.statement)
        else:
            message = msg("nothing calls `{name}`, so its formula is not checked", name=name)
            yield _warning("unused", message, function.statement.name.span, msg("Call it, or delete it."))
    for statement in checked:
        arguments = statement.arguments if isinstance(statement, s.Function) else ()
        named: list[s.Argument | s.Let] = [*arguments, *statement.children(s.Let)]
        for local in named:
            if local.name.span not in mentioned:
                message = msg("`{name}` is not used", name=local.name.text)
                if isinstance(local, s.Let):
                    message = msg("`{name}` is not used, so its formula is not checked", name=local.name.text)
                yield _warning("unused", message, local.name.span, msg("Use it, or delete it."))


def _unneeded(program: Program, used: set[Span]) -> Iterator[Diagnostic]:
    """Tables and columns that nothing shown or required rests on."""
    if not program.outputs and not program.operations:
        return  # A rulebook that shows nothing is a library for other rulebooks.
    for table in program.tables.values():
        if table.span not in used:
            message = msg("`{name}` is not used", name=table.name)
            yield _warning("unused", message, table.span, msg("Use it, or delete it."))
    for column in (*program.columns(), *(parameter.column for parameter in program.parameters.values())):
        if column.span in used or column.role == "key":
            continue
        if column.table and (column in column.table.keys or column.table.span not in used):
            continue
        if column.role == "check":
            message = msg("no output shows the check `{column}`, so its failures go unseen", column=column.full_name)
            yield _warning("unused", message, column.span, msg("Add it to an `output` line."))
        else:
            for_input = msg("Use it, or replace this line with `unused {column}`.", column=column.name)
            hint = for_input if column.role == "input" else msg("Use it, or delete it.")
            yield _warning("unused", msg("no output rests on `{column}`", column=column.full_name), column.span, hint)


def _without_clause(found: Declarations) -> Iterator[Diagnostic]:
    """A function is exempt: it may be plain mathematics, and its callers have clauses."""
    hint = msg("Indent it under a `clause` line, so that reports can cite its source.")
    for each in (*found.columns.values(), *found.functions.values(), *found.effects):
        statement = each.statement
        if each.context.clause is None and isinstance(statement, s.Definition | s.Decision | s.Effect):
            span = heading(statement)
            yield _warning("no-clause", msg("`{name}` has no clause", name=span.text), span, hint)
