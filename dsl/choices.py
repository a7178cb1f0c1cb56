"""The mistakes that can be made in adding values to a choice."""

from collections.abc import Collection, Iterable

from ..messages import Message, msg
from .diagnostics import Diagnostic, with_or
from .spelling import suggestion
from .syntax import statements as s
from .syntax.expressions import Name


def value_names(choice: s.Choice) -> set[str]:
    return {member.name.text for member in choice.children(s.Member)}


def value_labelled(choice: s.Choice, text: str) -> str | None:
    """The name of the value that has this label."""
    labelled = ((each.name.text, each.label) for each in choice.children(s.Member) if each.label)
    return next(
        (name for name, label in labelled if text.casefold() in (label.ru.casefold(), label.en.casefold())), None
    )


def how_to_extend(choice: str) -> Message:
    return msg("To add a value, write `extend {choice}` under `since`, and indent the value under that.", choice=choice)


def only_since(edition: str) -> Message:
    return msg('It exists only since the edition "{edition}". Put this under `since` too.', edition=edition)


def unknown_choice(
    name: Name, choices: Collection[str], types: Iterable[s.TypeName | None], edition: str | None
) -> Diagnostic:
    """`types` are those of the columns that have this name, and `edition` is a later one that declares it."""
    meant = dict.fromkeys(type.names[0].text for type in types if type and type.names[0].text in choices)
    hint = only_since(edition) if edition else suggestion(name.text, choices)
    if meant:
        hint = msg("That is a column. Name its choice: {lines}.", lines=with_or(f"`extend {each}`" for each in meant))
    return Diagnostic("unknown-name", msg("there is no choice `{name}`", name=name.text), name.span, hint)


def repetition(member: s.Member, choice: s.Choice) -> Diagnostic | None:
    """The error, if the choice has this value or its label already."""
    for other in choice.children(s.Member):
        names = {"choice": choice.name.text, "value": other.name.text}
        if other.name == member.name:
            message, hint = msg("{choice} has the value `{value}` already", **names), msg("List only new values.")
        elif _label_texts(other) & _label_texts(member):
            message = msg("the value `{value}` of {choice} has this label already", **names)
            hint = msg("Give the new value a label of its own: files may name a value by its label.")
        else:
            continue
        return Diagnostic("duplicate", message, member.span, hint, related=(other.span,))
    return None


def _label_texts(member: s.Member) -> set[str]:
    return {member.label.ru.casefold(), member.label.en.casefold()} if member.label else set()
