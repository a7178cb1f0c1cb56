"""What a rulebook asks of its input tables. Readers need nothing else from the compiler."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from attrs import evolve, field

from ..messages import Language as Language
from ..messages import Message, bilingual, msg
from ..records import frozen

FieldKind = Literal["number", "integer", "fraction", "text", "date", "flag", "choice", "reference"]


@frozen
class Label:
    ru: str
    en: str

    def text(self, lang: Language) -> str:
        return self.ru if lang == "ru" else self.en

    @property
    def message(self) -> Message:
        return bilingual(self.ru, self.en)


@frozen
class LaterValue:
    """A value that a choice does not have in these rules, but has in later ones."""

    label: Label | None
    refusal: Message
    """Why a cell may not hold it, and from when it may."""
    cure: Message
    edition: str | None = None
    """The first that has it. None for a value of another rulebook."""


@frozen
class Field:
    """A column of an input table."""

    name: str
    kind: FieldKind
    label: Label | None = None
    key: bool = False
    required: bool = True
    """Every cell must be filled. Otherwise cells may be empty and the column may be absent."""
    default: str | None = None
    """The formula that stands in for an empty cell, as written. The graph applies it, not the reader."""
    unit: str = ""
    unit_label: Label | None = None
    choices: Mapping[str, Label | None] = field(factory=dict)
    target: str | None = None
    """For a reference, the input table whose only key this column names."""
    numbered: bool = False
    """A family of columns: `name`, `name2`, `name3` and so on."""
    matched: bool = False
    """Rows are found or grouped by it, so every digit of a number in it counts."""
    later_values: Mapping[str, LaterValue] = field(factory=dict, eq=False)

    def is_read_like(self, other: "Field") -> bool:
        """Whether a cell means the same in both."""
        mine, theirs = ((each.kind, each.unit, each.choices, each.target, each.numbered) for each in (self, other))
        return mine == theirs


@frozen
class InputTable:
    name: str
    fields: tuple[Field, ...]
    label: Label | None = None
    optional: bool = False
    """The whole table may be absent, and then has no rows."""
    ignored: tuple[str, ...] = ()
    """Columns that may be present, and are neither read nor warned about."""
    variants: Mapping[str, "InputTable"] = field(factory=dict)
    """For a file of several operations, the arguments of each. The column `operation_type` picks a row's."""

    @property
    def keys(self) -> tuple[Field, ...]:
        return tuple(column for column in self.fields if column.key)

    def field(self, name: str) -> Field:
        return next(column for column in self.fields if column.name == name)

    def is_mixed(self, column: Field) -> bool:
        """Whether operations read this column as different types."""
        namesakes = (each for table in self.variants.values() for each in table.fields if each.name == column.name)
        return not all(map(column.is_read_like, namesakes))


def referenced_key(field: Field, schema: Sequence[InputTable]) -> Field:
    while field.target is not None:
        field = next(table for table in schema if table.name == field.target).keys[0]
    return field


def without_defaults(schema: Sequence[InputTable]) -> list[InputTable]:
    """The schema without its defaults, which make no difference to the reader."""
    return [evolve(table, fields=tuple(evolve(each, default=None) for each in table.fields)) for table in schema]


def compared_with(schema: Iterable[InputTable], others: Iterable[InputTable]) -> tuple[InputTable, ...]:
    """The schema of one side of a comparison. Refusing a value that only the other side has, it says what to do."""
    values: dict[tuple[str, str], dict[str, Label | None]] = {}
    for other in others:
        for column in other.fields:
            values.setdefault((other.name, column.name), {}).update(column.choices)

    def informed(table: str, column: Field) -> Field:
        refusal = msg("only the other rules of this comparison have this value")
        cure = msg(
            "Each side needs a book that its rules can read. Give the book without this value as DATA, and the book "
            "with it as --new-data DIR; or give the new side its values with --what-if."
        )
        later = dict(column.later_values)
        for name, label in values.get((table, column.name), {}).items():
            if name not in column.choices:
                later[name] = LaterValue(label, later[name].refusal if name in later else refusal, cure)
        return evolve(column, later_values=later)

    return tuple(evolve(table, fields=tuple(informed(table.name, each) for each in table.fields)) for table in schema)


OPERATION_KEY = "operation"
OPERATION_LABEL = Label("Операция", "Operation")
OPERATION_TYPE = "operation_type"
OPERATION_TYPE_LABEL = Label("Вид операции", "Operation type")
CHECK_OUTCOMES = {
    "pass": Label("выполнено", "pass"),
    "fail": Label("нарушено", "fail"),
    "skip": Label("не применяется", "skip"),
}
