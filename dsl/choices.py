"""The values of a choice: their order, how one is added, and the mistakes that can be made in that."""

from collections.abc import Collection, Iterable

from attrs import evolve

from ..messages import Message, msg
from .diagnostics import Diagnostic, with_or
from .ir.types import Scale
from .spelling import suggestion
from .syntax import statements as s
from .syntax.expressions import Name
from .syntax.tokens import quoted

QUOTED_FIRST_VALUE = msg(
    "A text in quotes straight under `choice` is its label. To begin with a value in quotes, put a comma after it."
)


def scales_of(choices: Iterable[s.Choice]) -> list[Scale]:
    """The ordered ones among the choices."""
    scales = []
    for choice in choices:
        values = tuple(member.name.text for member in choice.children(s.Member))
        if choice.first:
            scales.append(Scale(choice.name.text, values if choice.first == "lowest" else values[::-1]))
    return scales


def with_value(choice: s.Choice, member: s.Member) -> s.Choice:
    """The choice with one more value: beside its neighbour, or else at the end."""
    place, neighbour = len(choice.body), member.neighbour
    if neighbour:
        names = [part.name if isinstance(part, s.Member) else None for part in choice.body]
        place = names.index(neighbour.name) + ((neighbour.side == "below") == (choice.first == "highest"))
    return evolve(choice, body=(*choice.body[:place], member, *choice.body[place:]))


def misplacement(member: s.Member, choice: s.Choice) -> Diagnostic | None:
    """The error, unless an added value states a place just where the choice has an order."""
    name, neighbour = choice.name.text, member.neighbour
    if neighbour is None and choice.first:
        last = [member, *choice.children(s.Member)][-1].name.text
        line = f"{member.name.span.text} {'below' if choice.first == 'highest' else 'above'} {quoted(last)}"
        hint = msg("Name the value that it stands directly `above` or `below`, as in: {line}", line=line)
        message = msg("{choice} has an order, so a new value needs its place", choice=name)
        return Diagnostic("misplaced", message, member.span, hint)
    if neighbour and not choice.first:
        return needless_place(neighbour)
    if neighbour and neighbour.name.text not in value_names(choice):
        message = msg('"{text}" is not one of the possible values', text=neighbour.name.text)
        hint = suggestion(neighbour.name.text, (each.name.text for each in choice.children(s.Member)))
        return Diagnostic("unknown-name", message, neighbour.name.span, hint)
    return None


def needless_place(neighbour: s.Neighbour) -> Diagnostic:
    message = msg("only a value that `extend` adds to an ordered choice states its place")
    return Diagnostic("misplaced", message, neighbour.span, msg("Delete it."))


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
