"""A project: one folder with its rulebooks and books, and the calculations on them."""

import datetime
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...dsl.editions import choose_edition
from ...dsl.ir.program import Program
from ...errors import UsageError
from ...library_errors import system_cause
from ...messages import Language, Message, bilingual, msg
from ...runtime import Cache
from ...runtime.impact.comparison import Comparison, Side, compare
from ...runtime.reading import ReadOptions
from ...runtime.result import Result
from ...runtime.settings import settle
from .books import Books
from .drafts import Drafts
from .files import Files
from .folder import ProjectFolder
from .rules import Rules
from .settings import Choice, Settings
from .versions import Versions


class Project:
    """`result` and `compare`, and whatever reads a result's values lazily, run only under `Tab.compute`."""

    def __init__(self, root: Path, lang: Language = "ru") -> None:
        self.folder = ProjectFolder(root)
        try:
            root.mkdir(parents=True, exist_ok=True)
            self.folder.private()
        except OSError as error:
            message = msg("Cannot write to {path}: {cause}.", path=root, cause=system_cause(error))
            raise UsageError(message, msg("Name a folder of your own for the project.")) from error
        self.settings, self.versions = Settings(self.folder, lang), Versions(self.folder)
        self.files = Files(self.folder, self.versions)
        self.drafts = Drafts(self.folder, self.files, self.versions)
        self.rules, self.books = Rules(self.folder, self.drafts), Books(self.folder)
        self._results: list[tuple[object, Result]] = []
        self._cache = Cache()

    def program(self, choice: Choice, with_drafts: bool = False) -> Program:
        """The chosen edition of the chosen rules. With no date and no edition, the last."""
        if choice.rulebook is None:
            raise UsageError(msg("No rulebook is chosen. Choose one above."))
        rulebook = (self.rules.drafted if with_drafts else self.rules.saved)(choice.rulebook)
        choose_edition(rulebook.rules.editions, choice.on, choice.edition, msg("Change the date or the edition above."))
        return rulebook.program(choice.on, choice.edition)

    def data(self, choice: Choice) -> tuple[Path, datetime.date]:
        """The chosen book and its date."""
        if choice.book is None:
            raise UsageError(msg("No book is chosen. Add one on the screen “Book”."))
        if choice.on is None:
            raise UsageError(msg("This book has no valuation date yet. Enter it above."))
        return self.books.path(choice.book), choice.on

    def result(self, choice: Choice, tell: Callable[[Message], None], with_drafts: bool = False) -> Result:
        """The same object is given again while nothing that it rests on has changed."""
        program = self.program(choice, with_drafts)
        path, on = self.data(choice)
        settings = settle(program, on, parameters_for(choice, program))
        book = self.books.read(program.inputs, path, ReadOptions(), tell)
        key = program, book, settings
        entry = next((each for each in self._results if each[0] == key), None)
        self._results = [entry or (key, Result(program, book, settings, tell, self._cache))]
        return self._results[0][1]

    def compare(self, old: Side, new: Side, choice: Choice, tell: Callable[[Message], None], **more: Any) -> Comparison:
        """On the chosen book, date and parameters. `more` is further arguments of `runtime`'s `compare`."""
        path, on = self.data(choice)
        parameters = parameters_for(choice, old.program(on), new.program(more.get("new_on") or on))
        return compare(
            old,
            new,
            path,
            on=on,
            parameters=parameters,
            progress=tell,
            reader=self.books.read,
            cache=self._cache,
            **more,
        )


def parameters_for(choice: Choice, *programs: Program) -> dict[str, str]:
    """The book's parameters, without those that were set for other rules."""
    declared = {name: parameter for program in programs for name, parameter in program.parameters.items()}
    for name, parameter in declared.items():
        if parameter.field.required and name not in choice.parameters:
            title = bilingual(parameter.column.title("ru"), parameter.column.title("en"))
            raise UsageError(msg("The parameter “{name}” has no value. Give it under “Parameters” above.", name=title))
    return {name: text for name, text in choice.parameters.items() if name in declared}
