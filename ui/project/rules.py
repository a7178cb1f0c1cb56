"""The project's rulebooks, as they are saved and with their drafts. Each is loaded again only when its text changes."""

import threading
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from attrs import define

from ...dsl.analysis.projects import Project as AnalysedRules
from ...dsl.compatibility import compatible
from ...dsl.editions import Edition
from ...dsl.ir.program import Program
from ...dsl.loading import RuleSet, load, locate_used, rule_files
from ...dsl.schema import Label
from ...errors import MetodikaError, UsageError
from ...messages import msg
from ...rules import FOLDER
from ...runtime.demo import Demo, demo_of, home_of
from ...runtime.rulebook import Rulebook, built_in_rulebooks
from .drafts import Draft, Drafts
from .folder import BUILT_IN, ProjectFolder, stamps


@define(eq=False, slots=False)
class _Loaded:
    state: object
    """The drafts, and the times and sizes of the files, from which it was loaded."""
    analysed: AnalysedRules

    @cached_property
    def rulebook(self) -> Rulebook:
        return _AnalysedRulebook(self.analysed)


class Rules:
    """A rulebook is named as `Choice.rulebook` names it."""

    def __init__(self, folder: ProjectFolder, drafts: Drafts) -> None:
        self._folder, self._drafts, self._lock = folder, drafts, threading.RLock()
        self._loaded: dict[tuple[str, bool], _Loaded] = {}

    def names(self) -> list[str]:
        """The project's own first."""
        return [*self._folder.rulebooks(), *built_in_rulebooks()]

    def label(self, name: str) -> Label | None:
        """None too if its files cannot be read."""
        with suppress(MetodikaError, OSError):
            return self.analysed(name).rules.main.header.label
        return None

    def path(self, name: str) -> Path:
        path = self._folder.path(BUILT_IN + name if is_built_in(name) else name)
        if not path.exists():
            raise UsageError(msg("{path} is no longer in the project's folder. Choose another above.", path=name))
        return path

    def files(self, name: str) -> list[str]:
        """Its own rule files, without those of the rulebooks that it uses."""
        return [self._folder.name(path) for path in rule_files(self.path(name))]

    def drafts(self, name: str) -> list[Draft]:
        """Those of its own files, also of one that has been deleted."""
        home = self.path(name)
        return [draft for draft in self._drafts.all() if self._folder.path(draft.file).parent == home]

    def saved(self, name: str) -> Rulebook:
        return self._current(name, with_drafts=False).rulebook

    def drafted(self, name: str) -> Rulebook:
        """With the drafts of its own files."""
        return self._current(name, with_drafts=True).rulebook

    def analysed(self, name: str, with_drafts: bool = False) -> AnalysedRules:
        """For diagnostics and completion: it is given also for rules with errors."""
        return self._current(name, with_drafts).analysed

    def stamp(self, name: str) -> object:
        """Changes when a saved file of the rulebook does, or of one that it uses."""
        return self._current(name, with_drafts=False).state

    def editions(self, name: str) -> tuple[Edition, ...]:
        """There are none if its files cannot be read."""
        with suppress(MetodikaError, OSError):
            return self.analysed(name).rules.editions
        return ()

    def demo(self, rulebook: Rulebook) -> Demo | None:
        """Refuses one that a link leads out of the project to, before anything of it is read."""
        if home := home_of(rulebook):
            self._folder.name(home / "demo" / "demo.toml")
        return demo_of(rulebook)

    def _stamp(self, name: str, rules: RuleSet | None) -> object:
        used = (book.path for book in (rules.books[:-1] if rules else ()) if book.path)
        homes = [self.path(name), *(path for path in used if not path.is_relative_to(FOLDER.resolve()))]
        books = rules.books if rules else ()
        targets = [locate_used(each.text, book.path, FOLDER) for book in books for each in book.header.uses]
        return stamps([file for home in homes for file in rule_files(home)]), targets

    def _current(self, name: str, with_drafts: bool) -> _Loaded:
        unsaved = {self._folder.path(each.file): each.text for each in self.drafts(name)} if with_drafts else {}
        if gone := [self._folder.name(path) for path in unsaved if not path.is_file()]:
            message = msg("{file} has been renamed or deleted, and it has a draft.", file=gone[0])
            raise UsageError(message, msg("Save the draft to write the file again, or discard it."))
        key = name, bool(unsaved)
        with self._lock:
            last = self._loaded.get(key) or self._loaded.get((name, False))
            # Only loading tells which rulebooks are used. So their files are looked at again after each load.
            while True:
                earlier = last.analysed.rules if last else None
                state = unsaved, self._stamp(name, earlier)
                if last and last.state == state:
                    return last
                rules = compatible(load(self.path(name), FOLDER, unsaved, earlier, self._folder.root), FOLDER)
                analysed = AnalysedRules(rules, FOLDER, last.analysed.known_tables if last else {})
                self._loaded[key] = last = _Loaded(state, analysed)


class _AnalysedRulebook(Rulebook):
    """Takes its programs from the editor's analysis, so that an edit is compiled once."""

    def __init__(self, analysed: AnalysedRules) -> None:
        self._analysed = analysed
        super().__init__(analysed.rules)

    def _compiled(self, edition: Edition | None) -> Program:
        return self._analysed.analysis(edition).program or super()._compiled(edition)


def is_built_in(name: str) -> bool:
    return not name.startswith(".")
