"""Finds the columns that someone may mean by a name or by a label."""

from collections.abc import Iterator, Mapping

from attrs import astuple

from ...dsl.ir import graph
from ...dsl.ir.nodes import Node
from ...dsl.ir.program import Column, Program
from ...dsl.schema import Label
from ...dsl.spelling import nearest, suggestion
from ...errors import UsageError
from ...messages import Message, bilingual, joined, msg, verbatim

_MOST_LISTED = 12


def columns_named(program: Program, name: str) -> dict[str, tuple[Column, Node]]:
    """By full name: each column that fits, and the condition on its rows if it is named as a column of an output.

    A full name fits one column. A label, or a name without its table, may fit several.
    """
    known = _known(program)
    if name in known:
        return {name: known[name]}
    spellings: dict[str, list[str]] = {}
    for full_name, (column, _) in known.items():
        for spelling in dict.fromkeys(map(folded, _spellings(program, full_name, column))):
            spellings.setdefault(spelling, []).append(full_name)
    if folded(name) in spellings:
        return {full_name: known[full_name] for full_name in spellings[folded(name)]}
    start = msg("There is no figure '{name}'. Name one as TABLE.COLUMN, or by its label in quotes.", name=name)
    near = None if name.isascii() and "." in name else nearest(folded(name), spellings)
    if near is None:
        raise UsageError(start, suggestion(name, known))
    listed = _listed({full_name: known[full_name][0] for full_name in spellings[near]})
    raise UsageError(start, msg("The nearest: {figures}.", figures=listed))


def ambiguous(name: str, columns: Mapping[str, Column]) -> UsageError:
    return UsageError(
        msg("'{name}' fits several figures. Type one of: {figures}.", name=name, figures=_listed(columns))
    )


def folded(text: str) -> str:
    """Without the differences that a reader does not notice: case, ё, spaces and quotation marks."""
    return " ".join(text.casefold().replace("ё", "е").strip(" «»“”").split())


def _known(program: Program) -> dict[str, tuple[Column, Node]]:
    plain = {**program.constants, **{text: each.column for text, each in program.parameters.items()}}
    known = {text: (column, graph.TRUE) for text, column in plain.items()}
    known |= {
        column.full_name: (column, graph.TRUE) for column in program.columns() if not program.is_operation(column.table)
    }
    for output in program.outputs.values():
        where = graph.TRUE if output.name == output.table.name else output.where
        for text, column in (output.table.columns | output.columns).items():
            if text in output.columns or f"{output.name}.{text}" not in known:
                known[f"{output.name}.{text}"] = (column, where)
    return known


def _spellings(program: Program, full_name: str, column: Column) -> Iterator[str]:
    """The column's name or label, alone or after its table's. A report's heading has the unit after the label."""
    table, _, name = full_name.rpartition(".")
    owner = program.outputs.get(table) or program.tables.get(table)
    titles = [name, *_texts(column.label)]
    if column.label:
        titles += [f"{column.label.text(lang)}, {program.unit_label(column.value.type, lang)}" for lang in ("ru", "en")]
    yield from titles
    if owner is not None:
        yield from (f"{first}.{second}" for first in (table, *_texts(owner.label)) for second in titles)


def _texts(label: Label | None) -> tuple[str, ...]:
    return astuple(label) if label else ()


def _listed(columns: Mapping[str, Column]) -> Message:
    def described(name: str, column: Column) -> Message:
        items = [item for item in (column.table, column) if item is not None and item.label]
        if not items:
            return verbatim(name)
        return bilingual(*(f"{name} ({': '.join(item.title(lang) for item in items)})" for lang in ("ru", "en")))

    return joined((described(*each) for each in list(columns.items())[:_MOST_LISTED]), "; ")
