"""The examples of a rulebook: small books, and what the rules must make of them."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from attrs import evolve, frozen

from ..messages import joined, msg
from .diagnostics import Diagnostic, Mistake
from .editions import listed
from .ir.program import Program
from .limits import NESTING
from .loading import RulebookFiles, RuleSet
from .released import as_released
from .schema import Field, InputTable
from .source import Span
from .spelling import suggestion
from .syntax import expressions as e
from .syntax import statements as s
from .syntax.commas import doubtful_commas
from .syntax.tokens import unquoted

Setting: TypeAlias = Fraction | bool | str | None


@frozen
class Rows:
    """What stands under `given`, `expect` or `apply`."""

    name: e.Name
    header: tuple[s.Cell, ...]
    rows: tuple[s.Row, ...]


@frozen(eq=False)
class Example:
    name: str
    span: Span
    on: e.Date
    settings: dict[e.Name, Setting]
    given: dict[str, Rows]
    operations: Rows | None
    expected: tuple[Rows, ...]
    errors: tuple[s.ExpectedMessage, ...]
    warnings: tuple[s.ExpectedMessage, ...]


def cell_text(cell: s.Cell) -> str:
    """A cell's text, without the quotes that let it hold a `|`."""
    is_quoted = len(cell.text) > 1 and cell.text[0] == cell.text[-1] == '"'
    return unquoted(cell.text) if is_quoted else cell.text


def read_examples(rules: RuleSet) -> tuple[list[Example], list[Diagnostic]]:
    """The rulebook's own well-formed examples, and the errors in its other ones.

    Those of used rulebooks are left out, but an example may be `like` one of them.
    """
    examples, problems = [], []
    for _, read in each_example(rules):
        if isinstance(read, Example):
            examples.append(read)
        else:
            problems.append(read)
    return examples, list(dict.fromkeys(problems))


def each_example(rules: RuleSet) -> Iterator[tuple[s.Example, Example | Diagnostic]]:
    """Each of the rulebook's own examples as it is written, and either its meaning or its first error."""
    written: dict[str, s.Example] = {}
    for statement in rules.main.statements():
        if not isinstance(statement, s.Example):
            continue
        if (first := written.setdefault(statement.name, statement)) is not statement:
            message = msg("two examples have this name")
            yield statement, Diagnostic("duplicate", message, statement.span, related=(first.span,))
            continue
        try:
            yield statement, _inheriting(statement, rules.books, ())
        except Mistake as mistake:
            yield statement, mistake.diagnostic


def _inheriting(statement: s.Example, books: Sequence[RulebookFiles], heirs: tuple[Span, ...]) -> Example:
    """The example with what it takes by `like`. `heirs` are the examples whose `like` has led to this one."""
    example = _own(statement)
    base = base_of(statement, books, heirs)
    if base is None:
        return example
    inherited = {name: value for name, value in base.settings.items() if name not in example.settings}
    return evolve(example, settings=inherited | example.settings, given=base.given | example.given)


def base_of(statement: s.Example, books: Sequence[RulebookFiles], heirs: tuple[Span, ...] = ()) -> Example | None:
    """The example that its `like` names, if it has one.

    The last of `books` is its own. A name is looked for there first, and then in the rulebooks before it. An example
    that a built-in rulebook has dropped is still found in the texts of the release.
    """
    likes = statement.children(s.Like)
    if not likes:
        return None
    like = likes[0]
    if len(likes) > 1:
        raise Mistake("duplicate", msg("an example is like one other at most"), likes[1].span)
    written = _other_examples(statement, books)
    if like.example not in written and like.example != statement.name:
        today, books = written, [*map(as_released, books[:-1]), books[-1]]
        written = _other_examples(statement, books)
        if like.example not in written:
            message = msg('there is no example "{example}"', example=like.example)
            raise Mistake("unknown-name", message, like.span, suggestion(like.example, today))
    original, place = written.get(like.example, (statement, len(books)))
    if original.span in (*heirs, statement.span):
        raise Mistake("cycle", msg("these examples are like each other"), like.span)
    if len(heirs) >= NESTING:
        raise Mistake("limit", msg("a chain of `like` may be {limit} long", limit=NESTING), like.span)
    return _inheriting(original, books[:place], (*heirs, statement.span))


def _other_examples(statement: s.Example, books: Sequence[RulebookFiles]) -> dict[str, tuple[s.Example, int]]:
    """By name, each with the number of its rulebook, counted from 1."""
    written: dict[str, tuple[s.Example, int]] = {}
    for place, book in reversed(list(enumerate(books, 1))):
        for other in book.statements():
            if isinstance(other, s.Example) and other is not statement:
                written.setdefault(other.name, (other, place))
    return written


def _own(statement: s.Example) -> Example:
    settings: dict[e.Name, Setting] = {}
    samples: dict[str, list[Rows]] = {"given": [], "apply": [], "expect": []}
    for part in statement.body:
        if isinstance(part, s.Setting):
            if part.name in settings:
                raise Mistake("duplicate", msg("`{name}` is set twice", name=part.name.text), part.span)
            settings[part.name] = written_value(part.value)
        elif isinstance(part, s.Sample):
            rows = _rows(part)
            if part.role != "expect" and any(rows.name == other.name for other in samples[part.role]):
                message = msg("this stands twice in one example")
                raise Mistake("duplicate", message, part.span, msg("Join the rows of the two."))
            samples[part.role].append(rows)
    messages = statement.children(s.ExpectedMessage)
    errors, warnings = (tuple(each for each in messages if each.kind == kind) for kind in ("error", "warning"))
    for expected_message in messages:
        if not expected_message.text.strip():
            hint = msg("Quote a part of the message.")
            raise Mistake("example", msg("any message would match this"), expected_message.span, hint)
    if not messages and not samples["expect"]:
        hint = msg('Add `expect TABLE` with its rows, `expect error "…"` or `expect warning "…"`.')
        raise Mistake("example", msg("this example expects nothing"), statement.span, hint)
    if errors and (warnings or samples["expect"]):
        hint = msg("Move the other expectations to an example of their own.")
        raise Mistake("example", msg("after an error there is nothing else to expect"), errors[0].span, hint)
    given = {rows.name.text: rows for rows in samples["given"]}
    operations = next(iter(samples["apply"]), None)
    expected = tuple(samples["expect"])
    return Example(
        statement.name, statement.span, statement.on, settings, given, operations, expected, errors, warnings
    )


def _rows(sample: s.Sample) -> Rows:
    name = sample.table or e.Name(sample.span, "apply")
    rows = sample.children(s.Row)
    if not rows:
        if sample.role == "apply":
            hint = msg("Indent a header and rows under it.")
            raise Mistake("example", msg("no operations follow"), sample.span, hint)
        return Rows(name, (), ())
    header = rows[0].cells
    for place, cell in enumerate(header):
        if not cell.text or cell in header[:place]:
            raise Mistake("example", msg("each column needs a name of its own"), cell.span)
    for row in rows:
        if not row.cells or len(row.cells) != len(header):
            message = msg(
                "this row has {count} cells, and the header {wanted}", count=len(row.cells), wanted=len(header)
            )
            raise Mistake("example", message, row.span)
    return Rows(name, tuple(evolve(cell, text=cell_text(cell)) for cell in header), tuple(rows[1:]))


def written_value(value: e.Expression) -> Setting:
    match value:
        case e.Number() | e.Flag() | e.Text():
            return value.value
        case e.Unary(operator="-", operand=e.Number(value=number)):
            return -number
        case e.Date():
            return value.value.isoformat()
        case e.Empty():
            return None
    hint = msg('Write a number, a date, true, false, empty, or a "text" in quotes.')
    raise Mistake("example", msg("a parameter is set to a written value"), value.span, hint)


def program_for(example: Example, programs: Sequence[Program]) -> Program | None:
    return next((each for each in programs if each.edition is None or each.edition.covers(example.on.value)), None)


def unknown_names(example: Example, programs: Sequence[Program]) -> Iterator[Diagnostic]:
    """The names in an example that the rules lack. Ignored, a misspelt one would leave a default in force.

    It also gives the numbers that can be read in two ways. Only those may be warnings.
    """
    program = program_for(example, programs)
    if program is None:
        hint = listed(each.edition for each in programs if each.edition)
        message = msg("no edition is in force on {date}", date=example.on.value)
        yield Diagnostic("edition", message, example.on.span, hint)
        return
    for name in example.settings:
        if name.text not in program.parameters:
            hint = suggestion(name.text, program.parameters)
            yield Diagnostic("unknown-name", msg("there is no parameter `{name}`", name=name.text), name.span, hint)
    inputs = {table.name: table for table in program.inputs}
    for text, rows in example.given.items():
        if text in inputs:
            yield from _unknown_columns(rows, inputs[text])
        else:
            hint = suggestion(text, inputs)
            yield Diagnostic("unknown-name", msg("there is no input table `{name}`", name=text), rows.name.span, hint)
    if example.operations and program.operations_table:
        yield from _unknown_columns(example.operations, program.operations_table)
    elif example.operations:
        yield Diagnostic("example", msg("this rulebook has no operation to apply"), example.operations.name.span)


def _unknown_columns(rows: Rows, table: InputTable) -> Iterator[Diagnostic]:
    fields = [_field_headed(cell.text, table) for cell in rows.header]
    for cell, field in zip(rows.header, fields, strict=True):
        if field is None and cell.text not in table.ignored:
            yield unknown_column(cell, table)
    numeric = [place for place, field in enumerate(fields) if field and field.kind in ("number", "integer", "fraction")]
    # Between bars and under plain names, such a comma groups thousands. A spreadsheet's table has no such rule.
    has_names = all(
        not field or cell.text.startswith(field.name) for cell, field in zip(rows.header, fields, strict=True)
    )
    for doubt in doubtful_commas([row.cells[place] for row in rows.rows for place in numeric]):
        if has_names and not any(row.is_pasted for row in rows.rows):
            hint = joined([msg("Here it is read as grouping thousands."), doubt.hint])
            doubt = evolve(doubt, hint=hint, severity="warning")
        yield doubt


def _field_headed(heading: str, table: InputTable) -> Field | None:
    """The column whose name or label begins the heading. The reader later checks that the rest is a unit."""
    written = _words(heading)
    fields = [field for each in (table, *table.variants.values()) for field in each.fields]
    fitting = [
        (field.name == heading, len(_words(text)), -place)
        for place, field in enumerate(fields)
        for text in (field.name, *((field.label.ru, field.label.en) if field.label else ()))
        if written.startswith(_words(text)) and (text != field.name or _is_after_name(heading, field))
    ]
    return fields[-max(fitting)[2]] if fitting else None


@lru_cache(maxsize=4096)
def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold().replace("ё", "е"))) + " "


def _is_after_name(heading: str, field: Field) -> bool:
    """`rate4` and `rate_max` are other names than `rate`, unless its columns are numbered."""
    rest = heading[len(field.name) :]
    return not re.match(r"\w", rest) or (field.numbered and rest.isdecimal())


def unknown_column(heading: s.Cell, table: InputTable) -> Diagnostic:
    known = [*(field.name for field in table.fields), *table.ignored]
    if not heading.text.isascii():
        known[:0] = [field.label.ru for field in table.fields if field.label]
    message = msg("{table} has no input column `{name}`", table=table.name, name=heading.text)
    return Diagnostic("unknown-name", message, heading.span, suggestion(heading.text, known))
