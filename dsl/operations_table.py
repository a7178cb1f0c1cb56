"""The schema of a file of operations, which has a column for each argument of any of them."""

from collections.abc import Collection, Mapping, Sequence

from attrs import evolve

from .schema import OPERATION_TYPE, OPERATION_TYPE_LABEL, Field, InputTable, Label, LaterValue

_NAME, _LABEL = "operations", Label("Операции", "Operations")


def operations_table(
    operations: Sequence[InputTable], later: Mapping[str, LaterValue], taken: Collection[str]
) -> InputTable | None:
    """From each operation's arguments. `later` are those of later editions, and `taken` the names of tables."""
    if not operations:
        return None
    first = operations[0]
    if len(operations) == 1 and (not later or any(field.name == OPERATION_TYPE for field in first.fields)):
        return first
    key, *arguments = _united(operations)
    chooser = Field(
        OPERATION_TYPE,
        "choice",
        OPERATION_TYPE_LABEL,
        required=False,
        default=f'"{first.name}"',
        choices={each.name: each.label for each in operations},
        later_values=later,
    )
    fields = (key, chooser, *arguments)
    read = {field.name for field in fields}
    ignored = tuple(dict.fromkeys(name for each in operations for name in each.ignored if name not in read))
    name, label = (first.name, first.label) if len(operations) == 1 or _NAME in taken else (_NAME, _LABEL)
    return InputTable(name, fields, label, ignored=ignored, variants={each.name: each for each in operations})


def _united(operations: Sequence[InputTable]) -> list[Field]:
    """A column has the type of its first argument, and is required only if every operation reads and requires it."""
    namesakes: dict[str, list[Field]] = {}
    for operation in operations:
        for field in operation.fields:
            namesakes.setdefault(field.name, []).append(field)
    return [
        evolve(
            fields[0],
            label=next((each.label for each in fields if each.label), None),
            required=sum(each.required and each.is_read_like(fields[0]) for each in fields) == len(operations),
            default=fields[0].default if all(each.default == fields[0].default for each in fields) else None,
            matched=any(each.matched for each in fields),
        )
        for fields in namesakes.values()
    ]


def readings(table: InputTable) -> list[tuple[InputTable, list[str]]]:
    """The schemas by which to read the file, each with the operations whose arguments it gives.

    There is more than one only if arguments of one name differ in type.
    """
    if not table.variants:
        return [(table, [table.name])]
    groups: list[tuple[dict[str, Field], list[str]]] = []
    for name, operation in table.variants.items():
        own = {field.name: field for field in operation.fields}
        group = next((each for each in groups if _agree(own, each[0])), None)
        if group is None:
            groups.append(group := ({}, []))
        group[0].update(own)
        group[1].append(name)
    return [
        (evolve(table, fields=tuple(_typed_as(each, fields.get(each.name, each)) for each in table.fields)), names)
        for fields, names in groups
    ]


def _agree(own: Mapping[str, Field], others: Mapping[str, Field]) -> bool:
    return all(field.is_read_like(others.get(name, field)) for name, field in own.items())


def _typed_as(column: Field, argument: Field) -> Field:
    return column if argument.is_read_like(column) else evolve(argument, label=column.label, required=False)
