"""An example as the screen shows and edits it. It is read from the rule text anew after each edit."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from attrs import evolve, frozen

from ....dsl.diagnostics import Mistake
from ....dsl.examples import Example, Rows, Setting, base_of, cell_text, written_value
from ....dsl.ir.program import Program
from ....dsl.loading import RuleSet
from ....dsl.schema import Label
from ....dsl.syntax import statements as s
from ....dsl.syntax.example_edits import comment_above
from ....dsl.syntax.expressions import Name
from ....errors import UsageError
from ....messages import msg
from ....reports.formatting import Locale
from ....runtime.rulebook import Rulebook
from ....runtime.testing.notations import without_row_of_names
from .columns import Heading, TableKey, read_headings
from .notation import shown_cell

UNCHECKED = Label(
    "Ожидаемые значения посчитаны программой и не сверены с текстом.",
    "The expected values were computed by the program, and are not checked against the text.",
)
"""The note of an example that was made from a row of a book, until she has checked it."""


class ExampleKey(NamedTuple):
    name: str
    repeat: int = 0
    """Two examples with one name are an error, but each can still be chosen and renamed."""


@frozen(eq=False)
class Table:
    key: TableKey
    headings: list[Heading]
    header: tuple[s.Cell, ...]
    rows: tuple[s.Row, ...]
    """Without the header, and without a row of names under it."""
    sample: s.Sample | None
    """None if it is inherited."""

    def texts(self) -> list[list[str]]:
        """A row with too few cells is filled up."""
        return [[*map(cell_text, row.cells), *[""] * (len(self.headings) - len(row.cells))] for row in self.rows]

    def shown(self, locale: Locale) -> list[list[str]]:
        fields = [each.field for each in self.headings]
        return [[shown_cell(*pair, locale) for pair in zip(row, fields, strict=True)] for row in self.texts()]

    @property
    def comment(self) -> str:
        return "\n".join(comment_above(self.sample.span)) if self.sample else ""


@frozen(eq=False)
class ShownExample:
    key: ExampleKey
    rulebook: Rulebook
    statement: s.Example
    program: Program | None
    """None if no edition is in force on its date."""
    base: Example | None
    """The example that it is like, if that is well written."""
    tables: dict[TableKey, Table]

    @property
    def like(self) -> s.Like | None:
        return next(iter(self.statement.children(s.Like)), None)

    def table(self, key: TableKey) -> Table:
        if key not in self.tables:
            raise _gone()
        return self.tables[key]

    def sample(self, key: TableKey) -> s.Sample:
        if (sample := self.table(key).sample) is None:
            raise _gone()
        return sample

    def part(self, earlier: s.Statement) -> s.Statement:
        """The part that says the same as one of an earlier reading of the text."""
        if earlier not in self.statement.body:
            raise _gone()
        return self.statement.body[self.statement.body.index(earlier)]

    def setting(self, name: str) -> s.Setting | None:
        return next((each for each in self.statement.children(s.Setting) if each.name.text == name), None)

    def settings(self) -> dict[str, Setting]:
        """Its own and the inherited ones. A formula, which is an error there, is given as its text."""
        values = {name.text: value for name, value in self.base.settings.items()} if self.base else {}
        for each in self.statement.children(s.Setting):
            values[each.name.text] = each.value.span.text
            with suppress(Mistake):
                values[each.name.text] = written_value(each.value)
        return values


def own_examples(rules: RuleSet) -> dict[ExampleKey, s.Example]:
    seen: Counter[str] = Counter()
    found = {}
    for statement in rules.main.statements():
        if isinstance(statement, s.Example):
            found[ExampleKey(statement.name, seen[statement.name])] = statement
            seen[statement.name] += 1
    return found


def all_examples(rules: RuleSet) -> dict[str, s.Example]:
    """Those that `like` can name: the rulebook's own, and then those of the rulebooks that it uses."""
    found: dict[str, s.Example] = {}
    for statement in (each for book in reversed(rules.books) for each in book.statements()):
        if isinstance(statement, s.Example):
            found.setdefault(statement.name, statement)
    return found


def shown_example(rulebook: Rulebook, key: ExampleKey) -> ShownExample:
    """Raises a `RuleError` if the rules of its edition have an error."""
    statement = own_examples(rulebook.rules).get(key)
    if statement is None:
        raise _gone()
    editions, on = rulebook.rules.editions, statement.on.value
    program = rulebook.program(on) if not editions or any(each.covers(on) for each in editions) else None
    base = None
    with suppress(Mistake):  # The example's state tells of it.
        base = base_of(statement, rulebook.rules.books)
    tables = {table.key: table for table in (*_inherited(base, program), *_own(statement, program))}
    return ShownExample(key, rulebook, statement, program, base, tables)


def _gone() -> UsageError:
    return UsageError(msg("This part of the examples is gone. Look at their present state, and try again."))


def _inherited(base: Example | None, program: Program | None) -> Iterator[Table]:
    for name, rows in base.given.items() if base else ():
        yield _table(TableKey("given", name), rows, None, program)


def _own(statement: s.Example, program: Program | None) -> Iterator[Table]:
    seen: Counter[TableKey] = Counter()
    for sample in statement.children(s.Sample):
        key = TableKey(sample.role, sample.table.text if sample.table else "")
        written = sample.children(s.Row)
        header = _header(written)
        rows = Rows(Name(sample.span, key.name), header, tuple(written[1:]))
        yield _table(key._replace(repeat=seen[key]), rows, sample, program)
        seen[key] += 1


def _header(rows: Sequence[s.Row]) -> tuple[s.Cell, ...]:
    """A row with too many cells gets headings for them, so that all are shown."""
    if not rows:
        return ()
    cells = [evolve(cell, text=cell_text(cell)) for cell in rows[0].cells]
    return (*cells, *[s.Cell(rows[0].span, "")] * (max(len(row.cells) for row in rows) - len(cells)))


def _table(key: TableKey, rows: Rows, sample: s.Sample | None, program: Program | None) -> Table:
    headings = read_headings(program, key, [cell.text for cell in rows.header])
    rows = without_row_of_names(rows, [each.field for each in headings])
    return Table(key, headings, rows.header, rows.rows, sample)
