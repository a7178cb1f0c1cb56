"""Values of a choice that only a later edition of the rules has. A book that holds one is read under that edition."""

from collections.abc import Collection, Iterator, Sequence

from ....dsl.editions import Edition
from ....dsl.schema import InputTable
from ....runtime.faults import Fault
from ....runtime.reading.words import folded, spellings
from .editing import EditedColumn, Editor
from .file_changes import Changes
from .typed_cells import named_key


def later_values(editor: Editor, column: EditedColumn) -> dict[str, str]:
    """The column's values of this kind, each with its edition."""
    own = [each for each in editor.part.table.fields if column.field and each.name == column.field.name]
    values = named_key(own[0], editor.schema).later_values if own else {}
    return {name: each.edition for name, each in values.items() if each.edition}


def editions_written(editor: Editor, changes: Changes) -> Iterator[str]:
    """Those of the values that the changes put into the file."""
    rows = [*changes.changed.values(), *changes.added]
    for column in editor.columns:
        if column.field and (later := later_values(editor, column)):
            names, mapped = spellings(column.field.choices.items()), editor.part.source.entry.values
            for cell in {str(row[column.place]) for row in rows if column.place in row}:
                meant = str(mapped.get(column.field.name, {}).get(cell, cell))
                if edition := later.get(meant) or later.get(names.get(folded(meant), "")):
                    yield edition


def editions_wanted(faults: Sequence[Fault], schema: Sequence[InputTable]) -> list[str | None]:
    """For each fault, the edition that has the refused value. None for a fault of any other kind."""
    values = (each for table in schema for field in table.fields for each in field.later_values.values())
    by_refusal = {each.refusal: each.edition for each in values}
    return [by_refusal.get(fault.message.arguments.get("cause", fault.message)) for fault in faults]


def latest(names: Collection[str | None], editions: Sequence[Edition]) -> str | None:
    return next((each.name for each in reversed(editions) if each.name in names), None)
