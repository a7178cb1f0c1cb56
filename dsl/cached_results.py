"""A rulebook's programs and findings, kept in the cache folder under the content of its files.

The rules must be just as they were loaded: a key does not cover a statement that was changed in memory. The compiler
is imported only when it is needed, since that takes longer than reading an entry.
"""

from .cache.entries import cached
from .diagnostics import Diagnostic
from .editions import Edition
from .ir.program import Program
from .limits import allow_deep_formulas
from .loading import RuleSet
from .released import release_files


def compiled(rules: RuleSet, edition: Edition | None) -> Program:
    from .compiler import compile_rules

    return compile_rules(rules, edition)


def cached_program(rules: RuleSet, edition: Edition | None) -> Program:
    if rules.diagnostics:
        return compiled(rules, edition)
    allow_deep_formulas()
    chosen = str(rules.editions.index(edition) if edition else None)
    return cached("program", [chosen, *_inputs(rules)], _given(rules), lambda: compiled(rules, edition))


def cached_findings(rules: RuleSet) -> tuple[Diagnostic, ...]:
    """What `lint` gives."""

    def findings() -> tuple[Diagnostic, ...]:
        from .lint import lint

        return lint(rules)

    if rules.diagnostics:
        return findings()
    # An example may be like one that a used rulebook had in the release.
    released = [file.read_bytes() for book in rules.books if book.path for file in release_files(book.path.parent)]
    return cached("findings", [*_inputs(rules), *released], _given(rules), findings)


def _inputs(rules: RuleSet) -> list[str]:
    """Loading has found the files anew, so a file that is added, removed or used from another place changes these."""
    books = [(str(book.path), [(file.source.name, file.source.sha256) for file in book.files]) for book in rules.books]
    return [ascii(books), str(rules.warning)]


def _given(rules: RuleSet) -> list[object]:
    sources = [file.source for book in rules.books for file in book.files]
    return [*sources, *rules.editions, *filter(None, [rules.warning])]
