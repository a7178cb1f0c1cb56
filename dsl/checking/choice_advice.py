"""What to say when a formula or a cell names a value that its choice lacks in this edition."""

from collections.abc import Iterator

from attrs import evolve

from ...messages import joined, msg
from ..choices import how_to_extend, only_since, value_labelled, value_names
from ..coercion import UnknownValue
from ..declared import Declarations
from ..diagnostics import Diagnostic, Mistake
from ..schema import LaterValue
from ..spelling import misspelt_as


def later_values(choice: str, declarations: Declarations) -> dict[str, LaterValue]:
    """The values that only later editions give the choice."""
    cure = msg("Compute on a date of that edition, or put here the value that held before it.")
    values = {}
    for name, (member, edition) in declarations.later_values.get(choice, {}).items():
        since = {"date": edition.first_day, "edition": edition.name}
        refusal = msg('this value is allowed only from {date}, the first day of the edition "{edition}"', **since)
        values[name] = LaterValue(member.label, refusal, cure, edition.name)
    return values


def with_choice_advice(mistake: Mistake, declarations: Declarations) -> Iterator[Diagnostic]:
    """The mistake's diagnostic, with a better cure if a change to a choice explains it."""
    if isinstance(mistake, UnknownValue):
        if mistake.text not in declarations.broken_words:
            yield _of_unknown_value(mistake, declarations)
    elif mistake.diagnostic.code == "gap":
        yield _of_gap(mistake.diagnostic, declarations)
    else:
        yield mistake.diagnostic


def _of_unknown_value(mistake: UnknownValue, declarations: Declarations) -> Diagnostic:
    text, found = mistake.text, mistake.diagnostic
    for name, choice in declarations.choices.items():
        if value_names(choice.statement) != mistake.possible:
            continue
        if later := declarations.later_values.get(name, {}).get(text):
            return evolve(found, hint=only_since(later[1].name))
        dropping = declarations.dropped_values.get(text)
        if dropping and dropping.name.text == name and len(mistake.possible) <= len(declarations.dropped_values):
            message = msg(
                "this takes the place of all the values of {choice}, and formulas still use them", choice=name
            )
            return Diagnostic("edition", message, dropping.span, how_to_extend(name))
        if meant := value_labelled(choice.statement, text):
            hint = msg('That is the label of a value. In a formula, write its name: "{name}".', name=meant)
            return evolve(found, hint=hint, unknown_value=(name, text))
        if declarations.has_editions and not dropping and not misspelt_as(text, mistake.possible):
            return evolve(found, hint=joined([found.hint, how_to_extend(name)]), unknown_value=(name, text))
    return found


def _of_gap(found: Diagnostic, declarations: Declarations) -> Diagnostic:
    """A decision that is older than a value of its choice is not edited, but declared anew."""
    functions = (layer for each in declarations.functions.values() for layer in each.layers())
    decision = next(each for each in functions if each.statement.name.span == found.span)
    types = (argument.type.names[0].text for argument in decision.statement.arguments if argument.type)
    for choice in (declarations.choices[name] for name in types if name in declarations.choices):
        if choice.context.edition_number > decision.context.edition_number:
            hint = msg(
                'The edition "{edition}" changes {choice}. Copy this decision under `since "{edition}"`, and give it '
                "a row for each new value.",
                edition=choice.context.edition,
                choice=choice.statement.name.text,
            )
            return evolve(found, hint=hint)
    return found
