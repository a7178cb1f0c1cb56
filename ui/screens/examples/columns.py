"""The tables that an example may hold, and the columns that each may have."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from attrs import evolve, frozen

from ....dsl.diagnostics import Mistake
from ....dsl.ir.program import Program
from ....dsl.schema import Field, InputTable, Label
from ....dsl.source import Source, Span
from ....dsl.syntax.expressions import Name
from ....reports.formatting import Locale
from ....runtime.operations.verdict import VerdictColumns
from ....runtime.reading.header import Headings
from ....runtime.testing.expectations import VERDICTS, expectable_fields
from ....runtime.testing.notations import field_headed, fields_of

_OPERATIONS = Label("Операции", "Operations")
_NUMBERED_OFFERED = 3
"""How many of the columns `name`, `name2` and so on are offered beyond those that the table has."""


class TableKey(NamedTuple):
    role: str
    """`given`, `apply` or `expect`."""
    name: str = ""
    repeat: int = 0
    """An example may expect one table several times."""

    @property
    def opening(self) -> str:
        return f"{self.role} {self.name}".strip()


@frozen
class Heading:
    text: str
    """As it is written."""
    field: Field | None = None
    """None if the table has no such column."""
    is_scaled: bool = False
    """It states a scale, such as thousands, which its numbers then have."""

    def title(self, locale: Locale) -> str:
        if self.field is None or self.is_scaled:
            return self.text
        name, label = self.field.name, self.field.label
        title = locale.title(label, name)
        if label and self.field.numbered:
            title += f" {name[len(name.rstrip('0123456789')) :]}"
        return ", ".join(filter(None, [title.strip(), locale.title(self.field.unit_label)]))


def table_title(program: Program | None, key: TableKey, locale: Locale) -> str:
    if key.role == "apply":
        return locale.title(_OPERATIONS)
    if program is None:
        return key.name
    if key.name == VERDICTS and program.operations:
        return locale.title(VerdictColumns(program).table([]).label)
    output = program.outputs.get(key.name) if key.role == "expect" else None
    items = (output, program.tables.get(key.name), program.constants.get(key.name))
    return locale.title(next((item.label for item in items if item and item.label), None), key.name)


def possible_tables(program: Program, role: str) -> list[TableKey]:
    """Of those that can be expected, the outputs come first."""
    if role == "given":
        return [TableKey(role, table.name) for table in program.inputs]
    if role == "apply":
        return [TableKey(role)] if program.operations else []
    tables = (name for name, table in program.tables.items() if not program.is_operation(table))
    constants = (name for name, each in program.constants.items() if each.role != "parameter")
    names = [*program.outputs, *([VERDICTS] if program.operations else []), *tables, *constants]
    return [TableKey(role, name) for name in dict.fromkeys(names)]


def read_headings(program: Program | None, key: TableKey, texts: Sequence[str]) -> list[Heading]:
    if program is None:
        return [Heading(text) for text in texts]
    if table := _input_table(program, key):
        return [_input_heading(text, Headings(table)) for text in texts]
    groups = _expectable(program, key, texts)
    found = [field_headed(text, groups) for text in texts]
    return [Heading(text, each and each[0], bool(each and each[1])) for text, each in zip(texts, found, strict=True)]


def possible_columns(program: Program, key: TableKey, texts: Sequence[str] = ()) -> list[Heading]:
    """Those that a new table needs are `required`. `texts` are the headings that the table has."""
    if table := _input_table(program, key):
        names = [name for field in table.fields for name in _family(field, texts)]
        return read_headings(program, key, names)
    groups = _expectable(program, key, texts)
    if key.name in program.constants and key.name not in program.tables | program.outputs:
        groups = [{name: field for group in groups for name, field in group.items() if name == key.name}, *groups[4:]]
    elif len(groups) > 1:
        del groups[3]  # The constants are expected by themselves.
    fields: dict[str, Field] = {}
    for place, group in enumerate(groups):
        is_needed = place == 0 and key.name != VERDICTS
        fields |= {name: evolve(each, required=is_needed) for name, each in group.items() if name not in fields}
    return [Heading(name, field) for name, field in fields.items() if "." not in name]


def _family(field: Field, texts: Sequence[str]) -> Iterator[str]:
    yield field.name
    if field.numbered:
        count = sum(text.startswith(field.name) for text in texts)
        yield from (f"{field.name}{number}" for number in range(2, max(count + 1, _NUMBERED_OFFERED) + 1))


def _input_table(program: Program, key: TableKey) -> InputTable | None:
    if key.role == "apply":
        return program.operations_table
    return next((table for table in program.inputs if key.role == "given" and table.name == key.name), None)


def _input_heading(text: str, headings: Headings) -> Heading:
    if field := headings.field(text):
        as_text = Field(field.name, "text", field.label, required=False)
        return Heading(text, as_text if headings.table.is_mixed(field) else field)
    if text in headings.table.ignored:
        return Heading(text, Field(text, "text", required=False))
    found = field_headed(text, [{field.name: field for field in headings.table.fields}])
    field = headings.named(text)
    return Heading(text, field, is_scaled=field is not None and (found is None or found[1] != 0))


def _expectable(program: Program, key: TableKey, texts: Sequence[str]) -> list[dict[str, Field]]:
    if key.role == "expect" and key.name == VERDICTS and program.operations:
        return [fields_of(VerdictColumns(program).table([]), program)]
    with suppress(Mistake):
        if key.role == "expect":
            return expectable_fields(Name(Span(Source.of(""), 0, 0), key.name), texts, program)
    return []
