"""Mends a formula that names a value which its choice lacks: writes the value's name, or adds the value."""

from collections.abc import Iterator

from attrs import frozen

from ...dsl.choices import value_labelled
from ...dsl.compiler import Analysis
from ...dsl.diagnostics import Diagnostic
from ...dsl.loading import RuleSet
from ...dsl.source import Source, Span
from ...dsl.syntax import expressions as e
from ...dsl.syntax import statements as s
from ...dsl.syntax.layout import INDENT
from ...dsl.syntax.parsed_file import ParsedFile
from ...dsl.syntax.tokens import quoted
from ...messages import Message, bilingual, msg
from .changes import can_name_a_value, proposed_name
from .lines import edited, margin_of, whole_lines


@frozen
class Cure:
    title: Message
    source: Source
    text: str
    """The whole file, mended."""


def value_cure(rules: RuleSet, analysis: Analysis, error: Diagnostic) -> Cure | None:
    """None for another kind of error, and outside the rulebook's own files. A value is added only under `since`."""
    file = next((each for each in rules.main.files if each.source is error.span.source), None)
    choice, text = error.unknown_value or ("", "")
    declared = analysis.declarations.choices
    if file is None or choice not in declared:
        return None
    if name := value_labelled(declared[choice].statement, text):
        return Cure(
            msg("Write {name}", name=quoted(name)), file.source, edited(file.source, _renamed(file, text, name))
        )
    place = next((each for each in _under_since(file) if _holds(each, error.span)), None)
    # A value that another choice has, as after an earlier cure, keeps its name and its label.
    members = (member for each in declared.values() for member in each.statement.children(s.Member))
    same = next((member for member in members if member.name.text == text), None)
    name, label = (text, same.label.ru if same.label else text) if same else (proposed_name(text), text)
    # The place of a value in an ordered choice cannot be guessed.
    if place is None or not can_name_a_value(name) or declared[choice].statement.first:
        return None
    start, margin = whole_lines(place.span).start, margin_of(place.span)
    step = "\t" if "\t" in margin else INDENT
    added = Span(file.source, start, start), f"{margin}extend {choice}\n{margin}{step}{name} {quoted(label)}\n\n"
    title = declared[choice].label
    called = bilingual(title.ru, title.en) if title else choice
    message = msg("Add “{value}” to the choice “{choice}”", value=label, choice=called)
    return Cure(message, file.source, edited(file.source, [added, *_renamed(file, text, name)]))


def _under_since(file: ParsedFile) -> Iterator[s.Statement]:
    """The statements beside which an `extend` may stand."""
    waiting = [(statement, False) for statement in file.statements]
    for statement, is_dated in waiting:
        if isinstance(statement, s.Since | s.Clause):
            waiting += [(part, is_dated or isinstance(statement, s.Since)) for part in statement.body]
        elif is_dated:
            yield statement


def _holds(statement: s.Statement, span: Span) -> bool:
    return any(part.span.holds(span) for part in statement.walk())


def _renamed(file: ParsedFile, text: str, name: str) -> list[tuple[Span, str]]:
    """Changes the text where it is a value, and not where it is a label or stands in an example."""
    formulas = (statement for statement in file.statements if not isinstance(statement, s.Example))
    spans = {part.span for each in formulas for part in each.walk() if isinstance(part, e.Text | s.Cell)}
    return [(span, span.text.replace(quoted(text), quoted(name))) for span in spans if quoted(text) in span.text]
