"""From parsed rule files to a program: checks every declaration of one edition, and assembles the result."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from attrs import evolve, field

from ..messages import msg
from ..records import frozen
from .checking import assertions, decisions, effects, inputs, operations, presentation, what_ifs, wording
from .checking.checker import AnItem, Checker
from .checking.keys import with_matched_fields
from .checking.tables import feeds
from .declarations import collect
from .declared import Declarations, Declared
from .diagnostics import AlreadyReported, Diagnostic, Mistake, RuleError, in_order
from .editions import Edition
from .functions import CONSTANTS
from .ir.program import Assertion, Effect, Mention, Parameter, Program, Table, UnitInfo
from .ir.what_ifs import WhatIf
from .limits import DECLARATIONS, DIAGNOSTICS, allow_deep_formulas
from .loading import RuleSet
from .observations import Observations
from .operations_table import operations_table
from .source import Source
from .syntax import statements as s


@frozen
class Analysis:
    program: Program | None
    """None if there are errors."""
    diagnostics: tuple[Diagnostic, ...]
    mentions: tuple[Mention, ...]
    tables: dict[str, Table]
    """Those that could be checked, even in a broken rulebook."""
    declarations: Declarations
    observed: Observations = field(factory=Observations)


def compile_rules(rules: RuleSet, edition: Edition | None, mark_branches: bool = False) -> Program:
    analysis = analyse(rules, edition, mark_branches)
    if analysis.program is None:
        others = (analyse(rules, other) for other in rules.editions if other is not edition)
        raise RuleError([*analysis.diagnostics, *(problem for other in others for problem in other.diagnostics)])
    return analysis.program


def compile_what_ifs(rules: RuleSet, edition: Edition | None, texts: Iterable[Source]) -> tuple[Program, list[WhatIf]]:
    """The what-ifs, with the program whose tables they name. The rules must be known to compile."""
    program, checker = _assembled(rules, edition, collect(rules, edition), mark_branches=False, is_as_written=True)
    assert program is not None
    return program, [what_ifs.build(text, checker) for text in texts]


def analyse(
    rules: RuleSet, edition: Edition | None, mark_branches: bool = False, declarations: Declarations | None = None
) -> Analysis:
    """`declarations` stand in for those of the edition."""
    allow_deep_formulas()
    is_as_written = declarations is None
    declarations = declarations or collect(rules, edition)
    if not rules.complete:
        return Analysis(None, with_clauses(rules.diagnostics, rules), (), {}, declarations)
    if too_many := _too_many(declarations):
        return Analysis(None, in_order([*rules.diagnostics, too_many]), (), {}, declarations)
    program, checker = _assembled(rules, edition, declarations, mark_branches, is_as_written)
    problems, mentions = with_clauses(checker.problems, rules), tuple(checker.mentions.values())
    return Analysis(program, problems, mentions, checker.tables, checker.declarations, checker.observed)


def _assembled(
    rules: RuleSet, edition: Edition | None, declarations: Declarations, mark_branches: bool, is_as_written: bool
) -> tuple[Program | None, Checker]:
    """Leaves out the used rulebooks' optional operations if the formulas are sound, but do not allow them."""
    checker = Checker(declarations, mark_branches)
    checker.problems += rules.diagnostics
    assembly = _Assembly(rules, edition, checker)
    program = assembly.program(is_as_written)
    if assembly.refuses_operations and declarations.optional_operations and is_as_written:
        fewer = collect(rules, edition, wanted=())
        if len(fewer.tables) < len(declarations.tables):
            return _assembled(rules, edition, fewer, mark_branches, is_as_written)
    return program, checker


def with_clauses(problems: Iterable[Diagnostic], rules: RuleSet) -> tuple[Diagnostic, ...]:
    """An error found outside a formula's check cites the clause that it stands under."""
    files = {file.source: file for book in rules.books for file in book.files}
    return in_order(
        evolve(each, clause=files[each.span.source].clause_at(each.span.start))
        if each.clause is None and each.span.source in files
        else each
        for each in problems
    )


def _too_many(found: Declarations) -> Diagnostic | None:
    declared = found.named()
    if len(declared) <= DECLARATIONS:
        return None
    message = msg("a rulebook may have {limit:,} tables, columns and other names", limit=DECLARATIONS)
    return Diagnostic("limit", message, declared[DECLARATIONS].statement.span)


class _Assembly:
    def __init__(self, rules: RuleSet, edition: Edition | None, checker: Checker) -> None:
        self.rules, self.edition, self.checker, self.declared = rules, edition, checker, checker.declarations
        self.refuses_operations = False

    def program(self, is_as_written: bool) -> Program | None:
        checker, declared = self.checker, self.declared
        self._check_names()
        self._check_columns()
        required = list(self._each(declared.assertions, self._assertion))
        changes = self._effects()
        book = self._book_of_outputs()
        shown = [
            each
            for (number, _), each in declared.outputs.items()
            if number == book or checker.is_operation(each.statement.table.text)
        ]
        outputs = {each.name: each for each in self._each(shown, lambda each: presentation.output(each, checker))}
        drawn = [each for each in declared.charts if each.context.book_number >= book]
        charts = tuple(self._each(drawn, lambda each: presentation.chart(each, checker)))
        list(self._each(declared.functions.values(), partial(decisions.check_if_uncalled, checker=checker)))
        if checker.problems:
            return None
        tables = {name: checker.tables[name] for name in declared.tables}
        columns = (column for table in tables.values() for column in table.columns.values())
        numbered = (column for column in columns if column.cell and column.axes)
        judged = operations.build(checker, changes, outputs, required)
        self.refuses_operations = bool(checker.problems)
        wordings = wording.wordings(checker, self.rules, self.edition, is_as_written)
        if checker.problems:
            return None
        program = Program(
            name=self.rules.main.name,
            label=self.rules.main.header.label,
            citations=declared.citations,
            edition=self.edition,
            files=tuple(file.source for book in self.rules.books for file in book.files),
            units={name: UnitInfo(each.statement.decimals, each.label) for name, each in declared.units.items()},
            choices=checker.choices,
            parameters=dict(self._parameters()),
            inputs=tuple(inputs.schema(table, checker) for table in self._tables(s.Input)),
            tables=tables,
            constants={name: column for name, column in checker.constants.items() if column.role != "parameter"},
            assertions=(*required, *map(assertions.too_wide, numbered)),
            outputs=outputs,
            charts=charts,
            operations=judged,
            remarks=tuple(declared.remarks),
            mentions=tuple(checker.mentions.values()),
            wordings=wordings,
            cell_values=checker.cell_values,
            warning=self.rules.warning,
        )
        return self._with_operations_table(with_matched_fields(program))

    def _book_of_outputs(self) -> int:
        """A rulebook without outputs of its own takes those of the rulebook that it uses.

        Where there are several operations, their outputs do not count: adding one must not hide the book's tables.
        """
        names = list(filter(self.checker.is_operation, self.declared.tables))
        left_out = names if len(names) > 1 else []
        return max((number for number, name in self.declared.outputs if name not in left_out), default=0)

    def _with_operations_table(self, program: Program) -> Program:
        arguments = [operation.arguments for operation in program.operations]
        later = operations.of_later_editions(self.rules, self.checker)
        return evolve(program, operations_table=operations_table(arguments, later, program.tables))

    def _tables(self, kind: type) -> list[Table]:
        return [
            self.checker.tables[name] for name, each in self.declared.tables.items() if isinstance(each.statement, kind)
        ]

    def _check_names(self) -> None:
        declared, problems = self.declared, self.checker.problems
        for name in declared.extended:
            if name.text not in declared.tables and len(problems) <= DIAGNOSTICS:
                error = self.checker.unknown_table(name)
                if isinstance(error, Mistake):
                    problems.append(error.diagnostic)
        for text, each in declared.columns_of(None).items():
            if text in declared.units:
                message = msg("`{name}` is already a unit", name=text)
            elif self.checker.is_axis(text) or self.checker.is_single_row(text):
                message = msg("`{name}` is already a table", name=text)
            elif text in CONSTANTS:
                message = msg("`{name}` is already built in", name=text)
            else:
                continue
            problems.append(Diagnostic("duplicate", message, each.statement.span, msg("Rename this.")))

    def _check_columns(self) -> None:
        checker = self.checker
        for name, declared in self.declared.tables.items():
            with suppress(AlreadyReported):
                checker.table_named(name, declared.statement.name.span)
        for (owner, name), each in self.declared.columns.items():
            if owner is not None and owner not in checker.tables:
                continue
            table = checker.tables[owner] if owner else None
            declares_key = isinstance(each.statement, s.InputColumn) and each.statement.key
            with suppress(AlreadyReported):
                column = checker.column_named(table, name, each.statement.span)
                if table is not None and column in table.keys and not (declares_key and column.cell):
                    message = msg("`{name}` is already a key of {table}", name=name, table=owner)
                    checker.problems.append(Diagnostic("duplicate", message, each.statement.span))
        for built in list(checker.tables.values()):
            for binding in (binding for feed in feeds(built, checker) for binding in feed.bindings):
                with suppress(AlreadyReported):
                    checker.column_named(built, binding.name.text, binding.name.span)

    def _owner(self, declared: Declared[Any]) -> Table | None:
        name = declared.context.table
        if name is not None and name.text not in self.checker.tables:
            raise AlreadyReported
        return self.checker.need(self.checker.tables[name.text]) if name else None

    def _assertion(self, declared: Declared[s.Assertion]) -> Assertion:
        return assertions.build(declared, self._owner(declared), self.checker)

    def _effects(self) -> dict[str, list[Effect]]:
        """By the name of their operation."""
        found: dict[str, list[Effect]] = {}
        for each in self.declared.effects:
            found.setdefault(each.context.table_name or "", []).extend(self._each([each], self._effect))
        return found

    def _effect(self, declared: Declared[s.Effect]) -> Effect:
        owner = self._owner(declared)
        if owner is None or not self.checker.is_operation(owner.name):
            hint = msg("Indent it under an `operation`.")
            raise Mistake("misplaced", msg("only an operation changes the book"), declared.statement.span, hint)
        return effects.build(declared, owner, self.checker)

    def _each(self, declared: Iterable[Declared[Any]], build: Callable[[Any], AnItem]) -> Iterator[AnItem]:
        for each in declared:
            span, context = each.statement.span, each.context
            table = context.table_name or ""
            with suppress(AlreadyReported):
                yield self.checker.build(f"{span}:{span.start}", span, context.clause, partial(build, each), table)

    def _parameters(self) -> Iterator[tuple[str, Parameter]]:
        for name, each in self.declared.columns_of(None).items():
            statement, column = each.statement, self.checker.constants[name]
            if isinstance(statement, s.Parameter):
                details = {
                    "label": each.label,
                    "required": not statement.type.optional and statement.default is None,
                    "default": statement.default and statement.default.span.text,
                }
                schema = inputs.field_of(name, column.value.type, self.checker, statement.type, **details)
                yield name, Parameter(column, schema, column.formula.value if column.formula else None)
