"""The clauses that can be picked for an edition, and the lines that a form writes for those that are picked."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from attrs import frozen

from ...dsl.choices import scales_of
from ...dsl.clauses import clause_order
from ...dsl.compiler import Analysis
from ...dsl.declared import Declared
from ...dsl.ir.program import Clause
from ...dsl.schema import Label, Language
from ...dsl.source import Source
from ...dsl.syntax import statements as s
from ...dsl.syntax.parser import parse
from ...dsl.syntax.tokens import quoted
from ...errors import UsageError
from ...messages import msg
from .clauses import choices_used, clause_line, copies_of, formulas_in_force, name_span
from .lines import apart, comment, indented, typed_text

LONGEST_NAME = 60


@frozen(eq=False)
class ClauseInForce:
    """A clause with its formulas, or else one parameter or formula that stands under no clause."""

    clause: Clause | None
    formulas: list[Declared[Any]]
    choices: list[str]
    """The names of those that the formulas use."""

    @property
    def key(self) -> tuple[object, ...]:
        """The same for the same clause in a later state of the text."""
        return _key(self.formulas[0])

    @property
    def label(self) -> Label:
        first, name = self.formulas[0], name_span(self.formulas[0]).text
        return (self.clause and self.clause.label) or first.label or Label(name, name)


@frozen
class NewValue:
    choice: str
    name: str
    label: str
    results: tuple[tuple[str, str], ...] = ()
    """Decisions that get a row for it, each with that row's result as it is written."""
    neighbour: tuple[str, str] | None = None
    """In an ordered choice, `above` or `below`, and the value that it stands next to."""

    @property
    def line(self) -> str:
        name = self.name if can_name_a_value(self.name) else quoted(self.name)
        place = f" {self.neighbour[0]} {quoted(self.neighbour[1])}" if self.neighbour else ""
        return f"{name}{place} {quoted(self.label)}"


def clauses_in_force(analysis: Analysis) -> list[ClauseInForce]:
    """In the order of their numbers, the rulebook's own before those of the rulebooks that it uses."""
    groups: dict[object, list[Declared[Any]]] = {}
    for each in formulas_in_force(analysis):
        groups.setdefault(_key(each), []).append(each)
    depth = {each.context.rulebook: -each.context.book_number for each in analysis.declarations.named()}

    def order(formulas: list[Declared[Any]]) -> tuple[object, ...]:
        clause = formulas[0].context.clause
        return (0, depth.get(clause.rulebook, 0), clause_order(clause.number)) if clause else (1,)

    return [
        ClauseInForce(formulas[0].context.clause, formulas, list(dict.fromkeys(choices_used(formulas, analysis))))
        for formulas in sorted(groups.values(), key=order)
    ]


def _key(formula: Declared[Any]) -> tuple[object, ...]:
    """Lines with one number and different headings are different parts of a clause."""
    clause, table = formula.context.clause, formula.context.table
    return (clause.rulebook, clause.number, clause.label) if clause else (table and table.text, name_span(formula).text)


def change_lines(
    picked: Sequence[ClauseInForce], values: Sequence[NewValue], edition: str, lang: Language
) -> list[str]:
    """What goes under `since`: the formulas that the edition does not hold yet, and the new values.

    A value goes under the first clause that uses its choice.
    """
    blocks, waiting = [], list(values)
    rows = rows_for(values)
    for each in picked:
        added = [value for value in waiting if value.choice in each.choices]
        waiting = [value for value in waiting if value not in added]
        formulas = [formula for formula in each.formulas if formula.context.edition != edition]
        if lines := apart([*_extensions(added, lang), *copies_of(formulas, lang, rows)]):
            blocks.append([clause_line(each.clause), *indented(lines)] if each.clause else lines)
    return apart(blocks)


def rows_for(values: Sequence[NewValue]) -> list[tuple[str, str]]:
    """Each is a decision's name, and the text of a row to add to it."""
    return [(name, f"| {quoted(value.name)} | {result} |") for value in values for name, result in value.results]


def _extensions(values: Sequence[NewValue], lang: Language) -> Iterator[list[str]]:
    advice = msg(
        "Write the new value into the formulas and decisions. Where it is not named, `otherwise` or `else` applies."
    )
    has_rows = any(value.results for value in values)
    for place, choice in enumerate(dict.fromkeys(value.choice for value in values)):
        members = (each.line for each in values if each.choice == choice)
        yield [*(() if place or has_rows else comment(advice, lang)), f"extend {choice}", *indented(members)]


def proposed_name(label: str) -> str:
    """The label's words, joined by underscores."""
    name = "_".join(re.findall(r"[^\W_]+", label.lower()))
    return (f"_{name}" if name[:1].isdigit() else name)[:LONGEST_NAME].rstrip("_")


def scale_with(choice: str, analysis: Analysis, added: Sequence[NewValue]) -> list[str]:
    """The values of an ordered choice, with those `added`, from the highest. Empty if the choice has no order."""
    scales = scales_of([analysis.declarations.choices[choice].statement])
    values = [value for scale in scales for value in reversed(scale.values)]
    for each in added:
        if each.choice == choice and each.neighbour and each.neighbour[1] in values:
            values.insert(values.index(each.neighbour[1]) + (each.neighbour[0] == "below"), each.name)
    return values


def without_value(value: NewValue, added: Sequence[NewValue]) -> list[NewValue]:
    """The others, less any whose place is given by a value that goes."""
    gone, kept = {(value.choice, value.name)}, []
    for each in added:
        if each == value or (each.neighbour and (each.choice, each.neighbour[1]) in gone):
            gone.add((each.choice, each.name))
        else:
            kept.append(each)
    return kept


def new_value(
    choice: str,
    name: str,
    label: str,
    analysis: Analysis,
    added: Sequence[NewValue],
    neighbour: tuple[str, str] | None = None,
) -> NewValue:
    """Checks a value that is to join those of the choice and those `added` already.

    One of an ordered choice needs a `neighbour`, and may have signs in its name, as "BB+" has.
    """
    assert analysis.program is not None
    name, label = name.strip(), typed_text(label)
    if not label:
        raise UsageError(msg("Give the value a label: the words by which the book and the reports will call it."))
    scale = scale_with(choice, analysis, added)
    if scale and (neighbour is None or neighbour[1] not in scale):
        raise UsageError(msg("The values of this choice have an order. Choose the place of the new one."))
    if not (can_name_a_value(name) or (scale and 0 < len(name) <= LONGEST_NAME and name.isprintable())):
        message = msg("'{name}' cannot be the name of a value.", name=name[:LONGEST_NAME])
        cure = msg(
            "Use up to {limit} letters, digits and underscores. Begin with a letter, and avoid keywords.",
            limit=LONGEST_NAME,
        )
        raise UsageError(message, cure)
    known = {
        **analysis.program.choices[choice],
        **{v.name: Label(v.label, v.label) for v in added if v.choice == choice},
    }
    taken = {text.casefold() for value, old in known.items() for text in (value, *((old.ru, old.en) if old else ()))}
    for text in (label, name):
        if text.casefold() in taken:
            raise UsageError(msg("This choice has a value '{name}' already. Give another name and label.", name=text))
    return NewValue(choice, name, label, neighbour=neighbour if scale else None)


def can_name_a_value(name: str) -> bool:
    if len(name) > LONGEST_NAME or not re.fullmatch(r"[^\W\d]\w*", name):
        return False
    parsed = parse(Source.of(f'extend choice\n    {name} "label"'))
    return not parsed.diagnostics and bool(parsed.statements[0].children(s.Member))
