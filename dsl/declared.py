"""What one edition declares, and where each statement stands."""

from typing import Any, Generic, TypeVar

from attrs import field

from ..records import define, frozen
from .diagnostics import Diagnostic
from .editions import Edition
from .ir.program import Clause, Remark
from .schema import Label
from .source import Source, Span
from .syntax import statements as s
from .syntax.expressions import Name

S = TypeVar("S", bound=s.Statement, covariant=True)


@frozen
class Context:
    """Where a statement stands: its rulebook, and the clause, edition and table that it is indented under."""

    rulebook: str
    book_number: int
    clause: Clause | None = None
    edition: str | None = None
    edition_number: int = -1
    table: Name | None = None
    subject: str | None = None
    choice: Name | None = None
    """The choice that an `extend` above adds values to."""

    @property
    def table_name(self) -> str | None:
        return self.table.text if self.table else None


@frozen(eq=False)
class Declared(Generic[S]):
    statement: S
    context: Context
    label: Label | None
    remarks: tuple[Remark, ...]
    first_book: int = 0
    """The number of the first rulebook that declares this name."""
    replaces: "Declared[Any] | None" = None
    """The statement of an earlier edition whose place it takes."""
    original: "Declared[Any] | None" = None
    """For a `replace` statement, the used rulebook's statement as it stands in this edition."""

    @property
    def name(self) -> Name:
        """Only for a statement that declares one."""
        statement: Any = self.statement
        name: Name = getattr(statement, "head", statement).name
        return name

    def layers(self) -> list["Declared[Any]"]:
        """Itself, then its original, then the original of that, and so on."""
        return [self, *(self.original.layers() if self.original else ())]


@define
class Declarations:
    units: dict[str, Declared[s.Unit]] = field(factory=dict)
    choices: dict[str, Declared[s.Choice]] = field(factory=dict)
    tables: dict[str, Declared[s.Input | s.Derived | s.Range | s.Operation]] = field(factory=dict)
    columns: dict[tuple[str | None, str], Declared[s.InputColumn | s.Definition | s.Parameter]] = field(factory=dict)
    """By table and name. Parameters and constants have no table."""
    functions: dict[str, Declared[s.Function | s.Decision]] = field(factory=dict)
    outputs: dict[tuple[int, str], Declared[s.Output]] = field(factory=dict)
    charts: list[Declared[s.Chart]] = field(factory=list)
    assertions: list[Declared[s.Assertion]] = field(factory=list)
    effects: list[Declared[s.Effect]] = field(factory=list)
    unused: dict[str, list[str]] = field(factory=dict)
    extended: list[Name] = field(factory=list)
    citations: dict[str, Label] = field(factory=dict)
    remarks: list[Remark] = field(factory=list)
    problems: list[Diagnostic] = field(factory=list)
    broken_words: set[str] = field(factory=set)
    """Names that statements with errors may have declared. A use of one is not reported as unknown."""
    still_to_come: dict[str, str] = field(factory=dict)
    """Names that only a later edition declares, each with that edition."""
    optional_operations: list[str] = field(factory=list)
    """Those of used rulebooks, whether they are taken in or not."""
    book_numbers: dict[Source, int] = field(factory=dict)
    has_editions: bool = False
    added_values: list[Declared[s.Member]] = field(factory=list)
    """What stands under `extend CHOICE`. The statements in `choices` hold these values too."""
    later_values: dict[str, dict[str, tuple[s.Member, Edition]]] = field(factory=dict)
    """By choice, the values that later editions give it, each with the first such edition."""
    dropped_values: dict[str, s.Choice] = field(factory=dict)
    """The values that were lost when an edition declared their choice anew, each with that declaration."""
    replacements: list[tuple[Declared[Any], Declared[Any]]] = field(factory=list)
    """Each declaration that a later edition replaces, with the one that does."""

    def named(self) -> list[Declared[Any]]:
        """Everything that a formula or a type can name."""
        kinds = (self.tables, self.columns, self.functions, self.units, self.choices)
        return [each for kind in kinds for each in kind.values()]

    def columns_of(self, table: str | None) -> dict[str, Declared[Any]]:
        return {name: declared for (owner, name), declared in self.columns.items() if owner == table}


def heading(statement: s.Statement) -> Span:
    return next(part for part in statement.parts() if not isinstance(part, s.Statement)).span


def is_check(statement: s.Statement) -> bool:
    return isinstance(statement, s.Definition) and statement.mark == "check"
