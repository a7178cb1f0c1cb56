"""A rulebook with all those that it uses, as texts. Loading one reads no file."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeAlias

from attrs import frozen

from ..dsl.diagnostics import Diagnostic, RuleError
from ..dsl.editions import timeline
from ..dsl.loading import RulebookFiles, RuleSet, rule_files
from ..dsl.source import Source, Span
from ..dsl.spelling import suggestion
from ..dsl.syntax import statements as s
from ..dsl.syntax.parser import ParsedFile, parse
from ..errors import UsageError
from ..runtime.rulebook import Rulebook, built_in_rulebooks
from . import exact_json

FORMAT, FORMAT_VERSION = "metodika-rules", 1
MOST_RULEBOOKS = 100
Files: TypeAlias = tuple[Source, ...]


@frozen(eq=False, slots=False)
class RuleBundle:
    files: Files
    uses: Mapping[str, Files]
    """By the name that a `uses` gives."""

    @classmethod
    def of(cls, rulebook: Rulebook) -> "RuleBundle":
        *used, main = rulebook.rules.books
        known: dict[str, Files] = {}
        for book in used:
            name = book.name if book.path is None else book.path.name.removesuffix(".rules")
            if known.setdefault(name, _sources(book)) != _sources(book):
                raise UsageError(f"Two different rulebooks are used under the name `{name}`. Rename one.")
        # Through a link, a folder's name may differ from the name that it is used by.
        return _closed(_sources(main), {book.name: _sources(book) for book in used} | known)

    def succeeded_by(self, files: Mapping[str, str], uses: Mapping[str, Mapping[str, str]]) -> "RuleBundle":
        """A used rulebook that is not among `uses` stays as it is here, or else is the built-in one."""
        if len(uses) > MOST_RULEBOOKS:
            raise UsageError(f"A rulebook may use {MOST_RULEBOOKS} others at most.")
        held = {(file.name, file.text): file for each in (self.files, *self.uses.values()) for file in each}

        def sources(texts: Mapping[str, str]) -> Files:
            return tuple(held.get((name, text)) or Source.of(text, name) for name, text in sorted(texts.items()))

        known = {**_built_in(), **self.uses, **{name: sources(texts) for name, texts in uses.items()}}
        bundle = _closed(sources(files), known)
        for name in sorted(uses.keys() - bundle.uses.keys()):
            raise UsageError(f"The rulebook `{name}` is sent, but nothing uses it. Correct its name, or leave it out.")
        return bundle

    @cached_property
    def rulebook(self) -> Rulebook:
        return Rulebook(_Linker(self.uses).rule_set(self.files))

    def texts(self) -> dict[str, Any]:
        """In the form that `succeeded_by` takes."""
        uses = {name: {file.name: file.text for file in files} for name, files in self.uses.items()}
        return {"files": {file.name: file.text for file in self.files}, "uses": uses}

    def to_bytes(self) -> bytes:
        def listed(files: Files) -> list[dict[str, str]]:
            return [{"name": file.name, "sha256": file.sha256, "text": file.text} for file in files]

        uses = {name: listed(files) for name, files in self.uses.items()}
        header = {"format": FORMAT, "format_version": FORMAT_VERSION}
        return exact_json.encoded({**header, "files": listed(self.files), "uses": uses})

    @classmethod
    def from_bytes(cls, content: bytes) -> "RuleBundle":
        def sources(files: list[dict[str, str]]) -> Files:
            return tuple(Source(file["name"], file["text"], file["sha256"]) for file in files)

        stored = exact_json.loads(content)
        if stored["format_version"] != FORMAT_VERSION:
            raise UsageError(f"The stored rules have format {stored['format_version']}. Upgrade Metodika.")
        return cls(sources(stored["files"]), {name: sources(files) for name, files in stored["uses"].items()})


def _sources(book: RulebookFiles) -> Files:
    return tuple(file.source for file in book.files)


def _built_in() -> dict[str, Files]:
    return {
        name: tuple(Source.read(file, f"{name}/{file.name}") for file in rule_files(folder))
        for name, folder in built_in_rulebooks().items()
    }


def _closed(files: Files, known: Mapping[str, Files]) -> RuleBundle:
    """With only the rulebooks that are used."""
    linker = _Linker(known)
    linker.rule_set(files)
    return RuleBundle(files, {name: known[name] for name in linker.used})


class _Linker:
    def __init__(self, known: Mapping[str, Files]) -> None:
        self._known = known
        self.used: dict[str, RulebookFiles] = {}

    def rule_set(self, files: Files) -> RuleSet:
        main = self._book(files, ())
        books = (*self.used.values(), main)
        editions, problems = timeline(
            part for book in books for part in book.statements() if isinstance(part, s.Edition)
        )
        misread = [problem for book in books for file in book.files for problem in file.diagnostics]
        return RuleSet(books, editions, (*misread, *problems), complete=True)

    def _book(self, sources: Files, users: tuple[str, ...]) -> RulebookFiles:
        files = tuple(map(parse, sources))
        header = _header(files)
        for name in header.uses:
            if name.text in users:
                raise RuleError([Diagnostic("cycle", "these rulebooks use each other", name.span)])
            if name.text not in self._known:
                hint = f"Send its files under `uses`. {suggestion(name.text, self._known)}"
                raise RuleError([Diagnostic("unknown-name", f"there is no rulebook `{name.text}`", name.span, hint)])
            if name.text not in self.used:
                self.used[name.text] = self._book(self._known[name.text], (*users, name.text))
        return RulebookFiles(header, files, None)


def _header(files: tuple[ParsedFile, ...]) -> s.Header:
    if not files:
        raise UsageError("A rulebook needs at least one file.")
    headers = [part for file in files for part in file.statements if isinstance(part, s.Header)]
    if len(headers) == 1:
        return headers[0]
    if headers:
        hint = "Send a used rulebook under `uses`."
        raise RuleError([Diagnostic("duplicate", "a second `rulebook` line", headers[1].span, hint)])
    missing = Diagnostic("syntax", "there is no `rulebook` line", Span(files[0].source, 0, 0))
    raise RuleError([problem for file in files for problem in file.diagnostics] or [missing])
