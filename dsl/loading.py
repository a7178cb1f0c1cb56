"""Finds and parses the files of a rulebook and of those that it uses."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ..errors import UsageError
from ..messages import joined, msg
from ..records import frozen
from .cache.entries import cached
from .diagnostics import Diagnostic
from .editions import Edition, timeline
from .source import Source, Span
from .spelling import nearest, suggestion
from .syntax import statements as s
from .syntax.expressions import Name
from .syntax.parsed_file import ParsedFile

SUFFIX = ".rules"


@frozen
class RulebookFiles:
    header: s.Header
    files: tuple[ParsedFile, ...]
    path: Path | None
    """Its folder, or its only file."""

    @property
    def name(self) -> str:
        return self.header.name.text

    def statements(self) -> Iterator[s.Statement]:
        """The statements of all its files, beginning with the file that has the `rulebook` line."""
        for file in sorted(self.files, key=lambda file: file.source is not self.header.span.source):
            yield from file.statements


@frozen
class RuleSet:
    books: tuple[RulebookFiles, ...]
    """Each after those that it uses, so the last is the one asked for."""
    editions: tuple[Edition, ...]
    diagnostics: tuple[Diagnostic, ...]
    complete: bool
    """False if a used rulebook was not found or a file was not read to its end, and so names cannot be checked."""
    warning: Diagnostic | None = None
    """Says that the built-in rulebooks are those of an older release."""

    @property
    def main(self) -> RulebookFiles:
        return self.books[-1]


def rule_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    # Editors leave hidden copies and lock files beside the real ones.
    files = (file for file in path.iterdir() if file.suffix.lower() == SUFFIX and file.is_file())
    return sorted(file for file in files if not file.name.startswith((".", "~")))


def _refuse_misnamed(folder: Path) -> None:
    """Refuses `x.rules.txt`. Notepad adds that ending and Windows hides it, so the file would be skipped unnoticed."""
    for file in sorted(folder.iterdir()):
        if file.name.lower().endswith(f"{SUFFIX}.txt") and not file.name.startswith((".", "~")):
            message = msg("{file}: a rule file's name ends in .rules.", file=str(file))
            raise UsageError(message, msg("Rename it to {name}, or move it away.", name=file.stem))


def rulebooks_in(folder: Path) -> dict[str, Path]:
    try:
        entries = sorted(folder.iterdir())
    except OSError:
        return {}
    return {entry.name: entry for entry in entries if entry.is_dir() and rule_files(entry)}


def locate_used(name: str, user: Path | None, library: Path) -> Path | None:
    """Where `uses NAME` leads from the rulebook at `user`."""
    beside = [] if user is None else [user.resolve().parent / name, user.resolve().parent / f"{name}{SUFFIX}"]
    for candidate in (*beside, library / name):
        itself = user is not None and candidate.resolve() == user.resolve()
        usable = candidate.is_dir() or candidate.suffix == SUFFIX
        if len(name) < 200 and usable and candidate.exists() and rule_files(candidate) and not itself:
            return candidate
    return None


def load(
    origin: Path | Source,
    library: Path,
    unsaved: Mapping[Path, str] | None = None,
    earlier: RuleSet | None = None,
    within: Path | None = None,
    use_cache: bool = False,
) -> RuleSet:
    """A used rulebook is looked for beside the one that uses it, then in the library.

    `unsaved` holds text that stands in for files, by resolved path. A file that is as `earlier` has it is not parsed
    again. With `within`, a file that lies neither in that folder nor in the library is refused. With `use_cache`, the
    syntax trees of files are kept in the cache folder. The files are found and read all the same.
    """
    loader = _Loader(library, unsaved or {}, earlier, within)
    loader.use_cache = use_cache
    loader.add(origin, ())
    return loader.rule_set()


def load_texts(books: Iterable[Iterable[Source]]) -> RuleSet:
    """Loads rules again from the texts of each rulebook, in the order of `RuleSet.books`. It reads no file."""
    loader = _Loader(Path(), {})
    for place, sources in enumerate(books):
        loader.books[place] = loader.parsed(sources, None)
    return loader.rule_set()


def with_books(rules: RuleSet, books: Mapping[int, RulebookFiles]) -> RuleSet:
    """The same rules with other rulebooks at these places in `RuleSet.books`. No file may have errors."""
    loader = _Loader(Path(), {})
    loader.books = {place: books.get(place, book) for place, book in enumerate(rules.books)}
    return loader.rule_set()


def built_in_sources(name: str, library: Path) -> tuple[Source, ...]:
    return tuple(Source.read(file, f"{name}/{file.name}") for file in rule_files(library / name))


def _parse(source: Source) -> ParsedFile:
    from .syntax.parser import parse  # slow to import, and not needed for a file that is in the cache

    return parse(source)


class _Loader:
    def __init__(
        self, library: Path, unsaved: Mapping[Path, str], earlier: RuleSet | None = None, within: Path | None = None
    ) -> None:
        self.library, self.unsaved, self.within = library, unsaved, within
        files = (file for book in (earlier.books if earlier else ()) for file in book.files)
        self.known = {(file.source.name, file.source.sha256): file for file in files}
        self.books: dict[object, RulebookFiles] = {}
        self.problems: list[Diagnostic] = []
        self.complete = True
        self.use_cache = False

    def add(self, origin: Path | Source, users: tuple[Path, ...]) -> None:
        path = origin.resolve() if isinstance(origin, Path) else None
        sources = [origin] if isinstance(origin, Source) else [self._read(file) for file in rule_files(origin)]
        if isinstance(origin, Path) and origin.is_dir():
            _refuse_misnamed(origin)
        if not sources:
            message = msg("{folder}: this folder holds no .rules file.", folder=str(origin))
            raise UsageError(message, msg("Name a rulebook's file or folder."))
        book = self.parsed(sources, path)
        chain = (*users, path) if path else users
        for name in book.header.uses:
            used = locate_used(name.text, origin if isinstance(origin, Path) else None, self.library)
            if used is None:
                advice = suggestion(name.text, rulebooks_in(self.library))
                hint = joined([msg("A used rulebook is a built-in one, or lies beside this one."), advice])
                message = msg("there is no rulebook `{name}`", name=name.text)
                self._give_up(Diagnostic("unknown-name", message, name.span, hint))
            elif used.resolve() in chain:
                self._give_up(Diagnostic("cycle", msg("these rulebooks use each other"), name.span))
            elif used.resolve() not in self.books:
                self.add(used, chain)
        self.books[path] = book

    def parsed(self, sources: Iterable[Source], path: Path | None) -> RulebookFiles:
        files = tuple(self.known.get((source.name, source.sha256)) or self._parsed_file(source) for source in sources)
        self.problems += [problem for file in files for problem in file.diagnostics]
        self.complete &= all(file.is_whole for file in files)
        return RulebookFiles(self._header(files), files, path)

    def _parsed_file(self, source: Source) -> ParsedFile:
        if self.use_cache and source.path:
            return cached("syntax", [source.name, source.sha256], [source], lambda: _parse(source))
        return _parse(source)

    def rule_set(self) -> RuleSet:
        books = tuple(self.books.values())
        statements = (part for book in books for part in book.statements())
        editions, problems = timeline(part for part in statements if isinstance(part, s.Edition))
        return RuleSet(books, editions, (*self.problems, *problems), self.complete)

    def _give_up(self, problem: Diagnostic) -> None:
        self.problems.append(problem)
        self.complete = False

    def _read(self, file: Path) -> Source:
        resolved = file.resolve()
        built_in = resolved.is_relative_to(self.library.resolve())
        name = resolved.relative_to(self.library.resolve()).as_posix() if built_in else str(file)
        if self.within and not built_in:
            if not resolved.is_relative_to(self.within):
                message = msg("{path} lies outside the project's folder, and is not read.", path=file)
                raise UsageError(message, msg("Move it into the project's folder, or open a folder that holds both."))
            name = resolved.relative_to(self.within).as_posix()
        return Source.of(self.unsaved[resolved], name, file) if resolved in self.unsaved else Source.read(file, name)

    def _header(self, files: tuple[ParsedFile, ...]) -> s.Header:
        headers = [part for file in files for part in file.statements if isinstance(part, s.Header)]
        for extra in headers[1:]:
            hint = msg("A folder is one rulebook. Give each its own folder, or name one file.")
            message = msg("a second `rulebook` line")
            self._give_up(Diagnostic("duplicate", message, extra.span, hint, None, (headers[0].span,)))
        if headers:
            return headers[0]
        span = Span(files[0].source, 0, 0)
        self.complete = False
        if all(file.is_whole and not nearest("rulebook", file.broken_words) for file in files):
            hint = msg(
                "Begin with a line such as: rulebook my-limits. If this file is part of a rulebook, name its folder."
            )
            self.problems.append(Diagnostic("syntax", msg("there is no `rulebook` line"), span, hint))
        return s.Header(span, Name(span, "unnamed"), (), None)
