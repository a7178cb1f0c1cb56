"""A rulebook with all those that it uses, as texts. Loading one reads no file."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeAlias

from attrs import frozen

from ..dsl.compatibility import compatible
from ..dsl.diagnostics import Diagnostic, RuleError
from ..dsl.loading import RulebookFiles, built_in_sources, load_texts
from ..dsl.released import is_released
from ..dsl.source import Source, Span
from ..dsl.spelling import suggestion
from ..dsl.syntax import statements as s
from ..dsl.syntax.parsed_file import ParsedFile
from ..dsl.syntax.parser import parse
from ..errors import UsageError
from ..messages import joined, msg
from ..rules import FOLDER
from ..runtime.rulebook import Rulebook, built_in_rulebooks
from . import exact_json

FORMAT, FORMAT_VERSION = "metodika-rules", 1
MOST_RULEBOOKS = 100
Files: TypeAlias = tuple[Source, ...]


@frozen(eq=False, slots=False)
class RuleBundle:
    files: Files
    uses: Mapping[str, Files]
    """By the name that a `uses` gives, each after the rulebooks that it uses itself."""

    @classmethod
    def of(cls, rulebook: Rulebook) -> "RuleBundle":
        *used, main = rulebook.rules.books
        known: dict[str, Files] = {}
        for book in used:
            name = book.name if book.path is None else book.path.name.removesuffix(".rules")
            if known.setdefault(name, _sources(book)) != _sources(book):
                raise UsageError(
                    msg("Two different rulebooks are used under the name `{name}`. Rename one.", name=name)
                )
        # Through a link, a folder's name may differ from the name that it is used by.
        return _with_used(_sources(main), {book.name: _sources(book) for book in used} | known)

    def replaced_by(self, files: Mapping[str, str], uses: Mapping[str, Mapping[str, str]]) -> "RuleBundle":
        """A used rulebook that is not among `uses` stays as it is here, or else is the built-in one.

        Where a clash of names has kept a built-in one at an older release, the new files are judged afresh.
        """
        if len(uses) > MOST_RULEBOOKS:
            raise UsageError(msg("A rulebook may use {limit} others at most.", limit=MOST_RULEBOOKS))
        held = {(file.name, file.text): file for each in (self.files, *self.uses.values()) for file in each}

        def sources(texts: Mapping[str, str]) -> Files:
            return tuple(held.get((name, text)) or Source.of(text, name) for name, text in sorted(texts.items()))

        built_in = {name: built_in_sources(name, FOLDER) for name in built_in_rulebooks()}
        kept = {name: each for name, each in self.uses.items() if not _stands_for(each, built_in.get(name, ()))}
        known = {**built_in, **kept, **{name: sources(texts) for name, texts in uses.items()}}
        bundle = _with_used(sources(files), known)
        for name in sorted(uses.keys() - bundle.uses.keys()):
            raise UsageError(
                msg("The rulebook `{name}` is sent, but nothing uses it. Correct its name, or leave it out.", name=name)
            )
        rules = compatible(bundle.rulebook.rules, FOLDER)
        if rules is bundle.rulebook.rules:
            return bundle
        return RuleBundle(bundle.files, dict(zip(bundle.uses, map(_sources, rules.books[:-1]), strict=True)))

    @cached_property
    def rulebook(self) -> Rulebook:
        return Rulebook(load_texts([*self.uses.values(), self.files]))

    def texts(self) -> dict[str, Any]:
        """In the form that `replaced_by` takes."""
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
        if (version := stored["format_version"]) != FORMAT_VERSION:
            raise UsageError(msg("The stored rules have format {version}. Upgrade Metodika.", version=version))
        return cls(sources(stored["files"]), {name: sources(files) for name, files in stored["uses"].items()})


def _sources(book: RulebookFiles) -> Files:
    return tuple(file.source for file in book.files)


def _stands_for(files: Files, built_in: Files) -> bool:
    """Whether they are the built-in rulebook's own texts, or the older ones that were taken in their place."""
    is_same = [(each.name, each.sha256) for each in files] == [(each.name, each.sha256) for each in built_in]
    return is_same or is_released(files[0])


def _with_used(files: Files, known: Mapping[str, Files]) -> RuleBundle:
    """The files with those of the known rulebooks that they use, directly or through others."""
    used: dict[str, Files] = {}

    def follow(sources: Files, users: tuple[str, ...]) -> None:
        for name in _header(tuple(map(parse, sources))).uses:
            if name.text in users:
                raise RuleError([Diagnostic("cycle", msg("these rulebooks use each other"), name.span)])
            if name.text not in known:
                message = msg("there is no rulebook `{name}`", name=name.text)
                hint = joined([msg("Send its files under `uses`."), suggestion(name.text, known)])
                raise RuleError([Diagnostic("unknown-name", message, name.span, hint)])
            if name.text not in used:
                follow(known[name.text], (*users, name.text))
                used[name.text] = known[name.text]

    follow(files, ())
    return RuleBundle(files, used)


def _header(files: tuple[ParsedFile, ...]) -> s.Header:
    if not files:
        raise UsageError(msg("A rulebook needs at least one file."))
    headers = [part for file in files for part in file.statements if isinstance(part, s.Header)]
    if len(headers) == 1:
        return headers[0]
    if headers:
        hint = msg("Send a used rulebook under `uses`.")
        raise RuleError([Diagnostic("duplicate", msg("a second `rulebook` line"), headers[1].span, hint)])
    missing = Diagnostic("syntax", msg("there is no `rulebook` line"), Span(files[0].source, 0, 0))
    raise RuleError([problem for file in files for problem in file.diagnostics] or [missing])
