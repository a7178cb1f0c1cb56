"""The rulebook that an open file belongs to, analysed with the editor's unsaved texts."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from ...errors import MetodikaError
from ..compatibility import compatible
from ..compiler import Analysis, analyse
from ..declared import Declarations
from ..diagnostics import Diagnostic
from ..editions import Edition
from ..ir.program import Table
from ..lint import lint
from ..loading import RuleSet, load, rule_files
from ..source import Source
from ..syntax.lines import names_a_column, split_lines


class Project:
    """One rulebook, as its texts stand now. Each analysis is made when first needed."""

    def __init__(self, rules: RuleSet, library: Path, earlier_tables: Mapping[str, Table]) -> None:
        self.rules, self.library = rules, library
        self.sources = [file.source for book in rules.books for file in book.files]
        self.known_tables = dict(earlier_tables)
        """The tables of the last analysis without errors. A half-typed line can break a table whose columns
        completion still needs."""
        self._analyses: dict[Edition | None, Analysis] = {}

    def analysis(self, edition: Edition | None) -> Analysis:
        if edition not in self._analyses:
            self._analyses[edition] = analysis = analyse(self.rules, edition)
            if edition in (None, *self.rules.editions[-1:]) and (analysis.program or not self.known_tables):
                self.known_tables = dict(analysis.tables)
        return self._analyses[edition]

    def source_at(self, path: Path | None) -> Source:
        return next(each for each in self.sources if (each.path and each.path.resolve()) == path)

    @cached_property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return lint(self.rules, self.analyses[::-1])

    @cached_property
    def analyses(self) -> list[Analysis]:
        """The last edition first."""
        return [self.analysis(edition) for edition in reversed(self.rules.editions or (None,))]

    @property
    def newest(self) -> Analysis:
        """That of the last edition."""
        return self.analysis(self.rules.editions[-1] if self.rules.editions else None)

    @property
    def declarations(self) -> Declarations:
        """Those of the last edition."""
        return self.newest.declarations

    def tables_named(self, name: str) -> list[Table]:
        versions = (self.newest.tables.get(name), self.known_tables.get(name))
        return [table for table in versions if table is not None]

    def editions_with(self, diagnostic: Diagnostic) -> list[str]:
        """The editions that have this error, if not all do."""
        if len(self.rules.editions) < 2:
            return []
        pairs = zip(reversed(self.rules.editions), self.analyses, strict=True)
        names = [edition.name for edition, analysis in pairs if diagnostic in analysis.diagnostics]
        return names[::-1] if len(names) < len(self.rules.editions) else []


class Projects:
    """Keeps each project until its texts change. `library` is the folder of the built-in rulebooks."""

    def __init__(self, library: Path) -> None:
        self._library = library
        self._loaded: dict[object, tuple[object, Project]] = {}

    def of_file(self, path: Path, unsaved: Mapping[Path, str]) -> Project:
        """Raises `MetodikaError` or `OSError` if some file of its rulebook cannot be read."""
        origin = _origin(path, unsaved)
        state, project = self._loaded.get(origin, (None, None))
        if project is None or not project.rules.complete or state != _state(project, unsaved):
            project = self._renewed(project, origin, unsaved)
            self._loaded[origin] = (_state(project, unsaved), project)
        return project

    def of_text(self, name: str, text: str) -> Project:
        """A document that is not a file yet."""
        state, project = self._loaded.get(name, (None, None))
        if project is None or state != text:
            project = self._renewed(project, Source.of(text, name), {})
            self._loaded[name] = (text, project)
        return project

    def _renewed(self, old: Project | None, origin: Path | Source, unsaved: Mapping[Path, str]) -> Project:
        rules = compatible(load(origin, self._library, unsaved, old.rules if old else None), self._library)
        return Project(rules, self._library, old.known_tables if old else {})

    def keep_only(self, projects: list[Project]) -> None:
        self._loaded = {key: entry for key, entry in self._loaded.items() if entry[1] in projects}


def _origin(path: Path, unsaved: Mapping[Path, str]) -> Path:
    """Its folder, unless that holds several rulebooks and this file is one of them."""
    files = [file.resolve() for file in rule_files(path.parent)]
    if path not in files:
        return path
    headed = [file for file in files if _has_header(file, unsaved)]
    return path if path in headed and len(headed) > 1 else path.parent


def _has_header(file: Path, unsaved: Mapping[Path, str]) -> bool:
    with suppress(MetodikaError, OSError):
        source = Source.of(unsaved[file]) if file in unsaved else Source.read(file)
        if "rulebook" in source.text:
            starts = (line.tokens for line in split_lines(source)[0] if line.tokens)
            return any(tokens[0].text == "rulebook" and not names_a_column(tokens) for tokens in starts)
    return False


def _state(project: Project, unsaved: Mapping[Path, str]) -> list[object]:
    """Changes when any of its files does, in the editor or on disk."""

    def versions(place: Path) -> Iterator[object]:
        for file in map(Path.resolve, rule_files(place)):
            with suppress(OSError):
                yield file, unsaved[file] if file in unsaved else file.stat().st_mtime_ns

    return [version for book in project.rules.books if book.path for version in versions(book.path)]
