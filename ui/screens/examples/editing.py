"""Writes her edits of the examples into the drafts of the rule files."""

import datetime
from collections.abc import Callable, Mapping, Sequence

from ....dsl.diagnostics import RuleError
from ....dsl.ir.program import Parameter
from ....dsl.source import Source
from ....dsl.syntax import example_edits
from ....dsl.syntax import statements as s
from ....dsl.syntax.example_edits import single_line
from ....dsl.syntax.parser import parse
from ....dsl.syntax.tokens import quoted
from ....errors import UsageError
from ....messages import joined, msg
from ....reports.formatting import Locale
from ....runtime.rulebook import Rulebook
from ....runtime.settings import parsed_setting
from ....runtime.testing.example_text import example_text, setting_line
from ...project.files import Conflict
from ...project.project import Project
from .model import ExampleKey, ShownExample, all_examples, own_examples, shown_example
from .notation import typed_cell

LONGEST_NAME = 200
_USUAL_FILE = "examples.rules"
_MOST_UNDONE = 30


class Editor:
    """Its methods run on one thread, in the order of her edits.

    It edits only the texts that the screen last read or that it wrote itself. Any others raise a `Conflict`.
    """

    def __init__(self, project: Project, rulebook: str) -> None:
        self._project, self._name = project, rulebook
        self._seen: dict[str, str] = {}
        self._history: list[dict[str, str]] = []

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def read(self) -> Rulebook:
        """The rules with their drafts, which the screen is about to show."""
        rulebook = self._project.rules.drafted(self._name)
        texts = {self._file(each.source): each.source.text for each in rulebook.rules.main.files}
        if texts != self._seen:
            self._seen, self._history = texts, []
        return rulebook

    def change(self, key: ExampleKey, rewrite: Callable[[ShownExample], str]) -> None:
        """`rewrite` gives the new text of the example's file."""
        example = shown_example(self._rulebook(), key)
        try:
            text = rewrite(example)
        except RuleError as error:
            raise _unwritable(error) from None
        self._write({example.statement.span.source: text})

    def add(self, name: str, on: datetime.date, lines: Sequence[str]) -> ExampleKey:
        """It goes at the end of the usual file, or else of the one with the last example."""
        rulebook = self._rulebook()
        main, name = rulebook.rules.main, _new_name(name, rulebook)
        usual = [each.source for each in main.files if each.source.path and each.source.path.name == _USUAL_FILE]
        others = [each.span.source for each in own_examples(rulebook.rules).values()]
        source = (usual or others or [main.header.span.source])[-1]
        try:
            text = example_edits.with_example(source, example_text(name, on, lines))
        except RuleError as error:
            raise _unwritable(error) from None
        self._write({source: text})
        return ExampleKey(name)

    def duplicate(self, key: ExampleKey, name: str) -> ExampleKey:
        name = _new_name(name, self._rulebook())
        self.change(key, lambda example: example_edits.with_copy(example.statement, name))
        return ExampleKey(name)

    def rename(self, key: ExampleKey, name: str) -> ExampleKey:
        """The examples that are like it follow."""
        if single_line(name) == key.name:
            return key
        example = shown_example(self._rulebook(), key)
        statement, name = example.statement, _new_name(name, example.rulebook)
        texts = {statement.span.source: example_edits.with_heading(statement, name, statement.on.value)}
        for source in dict.fromkeys(each.span.source for each in heirs(example)):
            texts[source] = _with_new_base(texts.get(source, source.text), key.name, name)
        self._write(texts)
        return ExampleKey(name)

    def delete(self, key: ExampleKey) -> None:
        def rewrite(example: ShownExample) -> str:
            if names := [each.name for each in heirs(example)]:
                listed = "; ".join(names[:3]) + "; …" * (len(names) > 3)
                message = msg("Other examples take their data from this one: {names}.", names=listed)
                raise UsageError(message, msg("Give them another basis, or delete them first."))
            return example_edits.without(example.statement)

        self.change(key, rewrite)

    def undo(self) -> None:
        if self._history:
            self._store(self._history.pop())

    def _rulebook(self) -> Rulebook:
        rulebook = self._project.rules.drafted(self._name)
        for source in (each.source for each in rulebook.rules.main.files):
            if self._seen.get(self._file(source)) != source.text:
                raise Conflict(self._file(source))
        return rulebook

    def _file(self, source: Source) -> str:
        assert source.path is not None
        return self._project.folder.name(source.path)

    def _write(self, texts: Mapping[Source, str]) -> None:
        if changed := {source: text for source, text in texts.items() if text != source.text}:
            self._store({self._file(source): text for source, text in changed.items()})
            self._history = [*self._history[-_MOST_UNDONE:], {self._file(each): each.text for each in changed}]

    def _store(self, texts: Mapping[str, str]) -> None:
        with self._project.files.lock:
            for file, text in texts.items():
                self._project.drafts.edit(file, text, self._seen[file])
                self._seen[file] = text


def heirs(example: ShownExample) -> list[s.Example]:
    """The rulebook's own examples whose `like` names this one."""
    others = (each for each in own_examples(example.rulebook.rules).values() if each is not example.statement)
    found = [each for each in others if any(like.example == example.key.name for like in each.children(s.Like))]
    return [] if example.key.repeat else found


def like_line(name: str) -> str:
    return f"like {quoted(name)}"


def message_line(kind: str, text: str) -> str:
    if not single_line(text):
        raise UsageError(msg("Quote a part of the message."))
    return f"expect {kind} {quoted(single_line(text))}"


def parameter_line(parameter: Parameter, text: str, locale: Locale) -> str:
    """An empty text switches off a parameter that can be switched off."""
    plain = typed_cell(text, parameter.field, locale)
    value = parsed_setting(parameter, plain)
    return setting_line(parameter.field, value)


def with_line(example: ShownExample, part: s.Statement | None, line: str | None) -> str:
    """Adds, replaces or removes a part that takes one line."""
    statement = example.statement
    if part is None:
        return example_edits.with_part(statement, [line]) if line else statement.span.source.text
    return example_edits.with_line(statement, part, line) if line else example_edits.without(part, statement)


def _with_new_base(text: str, old: str, new: str) -> str:
    """The last line is replaced first, so that the places of the others hold."""
    source = Source.of(text)
    for example in reversed([each for each in parse(source).statements if isinstance(each, s.Example)]):
        for like in (each for each in example.children(s.Like)[:1] if each.example == old and example.name != new):
            replaced = example_edits.with_line(example, like, like_line(new))
            text = replaced[: len(replaced) - len(source.text) + like.span.end] + text[like.span.end :]
    return text


def _new_name(typed: str, rulebook: Rulebook) -> str:
    name = single_line(typed)
    if not name or len(name) > LONGEST_NAME:
        raise UsageError(msg("Give the example a name of up to {limit} characters.", limit=LONGEST_NAME))
    if name in all_examples(rulebook.rules):
        raise UsageError(msg("There is already an example with this name. Choose another."))
    return name


def _unwritable(error: RuleError) -> UsageError:
    cause = joined([msg("Nothing was changed"), error.diagnostics[0].message], ": ")
    return UsageError(joined([cause, msg("Shorten the text.")], ". "))
