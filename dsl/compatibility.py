"""Keeps a rulebook working when a built-in one that it uses has changed under it since release 0.1.0.

That one may have gained one of its names, or may make other use of a formula that it amends. It then takes the
built-in rulebooks as they were in that release, and carries a warning that says so.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from attrs import evolve

from ..messages import msg
from .diagnostics import Diagnostic
from .loading import RulebookFiles, RuleSet, built_in_sources, load_texts, with_books
from .released import RELEASE, is_released, released_book, released_names, rerouted_names
from .source import Span


def compatible(rules: RuleSet, library: Path) -> RuleSet:
    """The rules as they are, unless their names clash and the release's texts leave them with no error at all."""
    built_in = _built_in(rules, library)
    clashes, restated = _clashes(rules, built_in, library), _restated(rules, built_in, library)
    if not clashes and not restated:
        return rules
    from .compiler import analyse  # slow to import, and seldom needed here

    older = with_books(rules, {place: released_book(book.name, library) for place, book in built_in.items()})
    if not all(analyse(older, edition).program for edition in older.editions or (None,)):
        return rules
    return evolve(older, warning=_warning(older, clashes, restated))


def with_warning(rules: RuleSet, library: Path) -> RuleSet:
    """Rules that were stored as texts have lost their warning. This gives it back."""
    older = _older(rules)
    if rules.warning or rules.diagnostics or not older or not released_names(library).keys() >= set(older.values()):
        return rules
    books = {place: load_texts([built_in_sources(name, library)]).main for place, name in older.items()}
    today = with_books(rules, books)
    built_in = _built_in(today, library)
    return evolve(
        rules, warning=_warning(rules, _clashes(today, built_in, library), _restated(today, built_in, library))
    )


def _older(rules: RuleSet) -> dict[int, str]:
    """The names of the rulebooks that have the release's texts, by their places."""
    return {place: book.name for place, book in enumerate(rules.books[:-1]) if is_released(book.header.span.source)}


def _built_in(rules: RuleSet, library: Path) -> dict[int, RulebookFiles]:
    """Those that a user's rulebook uses, by their places."""
    paths = enumerate(book.header.span.source.path for book in rules.books)
    places = [place for place, path in paths if path and path.resolve().is_relative_to(library.resolve())]
    return {place: rules.books[place] for place in places} if len(places) < len(rules.books) else {}


def _clashes(rules: RuleSet, built_in: Mapping[int, RulebookFiles], library: Path) -> dict[str, Span]:
    books = list(built_in.values())
    if not (released := _released(rules, books, library)):
        return {}
    from .name_clashes import name_clashes  # only an amendment of a built-in rulebook needs it

    return name_clashes(rules, books, released)


def _restated(rules: RuleSet, built_in: Mapping[int, RulebookFiles], library: Path) -> dict[str, Span]:
    """The built-in formulas that the rulebook writes anew, and that other figures rest on today."""
    books = list(built_in.values())
    released = _released(rules, books, library)
    rerouted = {name for book in books for name in rerouted_names(library).get(book.name, ())}
    if not (released and rerouted):
        return {}
    from .name_clashes import restated_names

    return restated_names(rules, books, released, rerouted)


def _released(rules: RuleSet, books: Sequence[RulebookFiles], library: Path) -> set[str]:
    """The names that these rulebooks had in the release. It is empty unless all of them were in it."""
    if not books or rules.diagnostics or any(book.name not in released_names(library) for book in books):
        return set()
    return {name for book in books for name in released_names(library)[book.name]}


def _warning(rules: RuleSet, clashes: Mapping[str, Span], restated: Mapping[str, Span]) -> Diagnostic:
    facts = {"rulebooks": ", ".join(_older(rules).values()), "release": RELEASE}
    first, *others = (clashes or restated).values() or [rules.main.header.name.span]
    if clashes:
        message = msg(
            "The figures are by the rules of {rulebooks} as they were in release {release}, without the later "
            "corrections, because today's rules also have these names: {names}",
            names=_quoted(clashes),
            **facts,
        )
        hint = msg("To get today's rules, rename or delete your own declaration of each.")
    elif restated:
        message = msg(
            "The figures are by the rules of {rulebooks} as they were in release {release}, without the later "
            "corrections, because today other figures rest on what you have written anew: {names}",
            names=_quoted(restated),
            **facts,
        )
        hint = msg(
            "To get today's rules, see in `metodika doc` what rests on it now, and amend a formula with `replace`."
        )
    else:
        message = msg(
            "The figures are by the rules of {rulebooks} as they were in release {release}, without the later "
            "corrections",
            **facts,
        )
        hint = msg("To get today's rules, send yours without those under `uses`.")
    return Diagnostic("older-rules", message, first, hint, related=tuple(others), severity="warning")


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
