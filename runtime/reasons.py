"""Why a check fails or is skipped on chosen rows, and the captions of figures: texts with their values, not yet worded.

A rule file's `cause` lines give the texts. Each is followed by the causes of the figures that it quotes. Without such
a line, a check's reason is the part of its condition that does not hold.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from attrs import evolve, field

from ..dsl.ir import graph, ops
from ..dsl.ir.graph import Bindings
from ..dsl.ir.program import Column, Condition, Formula, Program, Sentence, Terms, Use, Wording, has_outcome
from ..dsl.ir.types import Type
from ..dsl.ir.values import Value
from ..dsl.schema import Label
from ..records import frozen
from .book import Array
from .query import Plain, Query, Sample, parts_of

TERMS_NAMED = 3
_FIGURES_NAMED = 6


@frozen
class Quote:
    """A figure on one row. A row of a table is given as its keys, so there may be several values."""

    source: Column | Formula | Use = field(eq=False)
    values: tuple[tuple[Plain, Type], ...]


@frozen
class Reason:
    text: Label | None
    """The author's sentence. Without one, the reason is its figures."""
    quotes: Mapping[str, Quote]
    operator: str | None = None
    """How the first of two figures should have compared with the second."""
    is_term: bool = False
    """It is about one term of a sum that an earlier reason quotes."""
    more: int = 0
    """How many smaller terms of that sum come after this one, and are not named."""


Reasons: TypeAlias = list[list[Reason]]
"""For each row of a sample."""


class Reasoner:
    """`is_sound` says whether the formulas that a column's lines rest on can be computed on this book."""

    def __init__(self, program: Program, query: Query, is_sound: Callable[[Wording], bool]) -> None:
        self._wordings, self._query, self._is_sound = program.wordings, query, is_sound

    def captions(self, column: Column, sample: Sample) -> Reasons:
        """A skipped check that has no caption gets the part of its `when` that does not hold."""
        wording = self._wordings.get(column)
        found = self._sentences(self._lines(column).captions, sample, None)
        if wording is not None and column.role == "check":
            is_bare = sample.of(has_outcome(column, "skip")) & _are_empty(found)
            self._extend(found, sample, is_bare, lambda rows: self._unmet(wording.applies_if, rows, None))
        return found

    def causes(self, check: Column, sample: Sample, follows: bool = True) -> Reasons:
        """The check must fail on every row. With `follows`, the causes of the quoted figures come too."""
        path = (check,) if follows else None
        found = self._sentences(self._lines(check).causes, sample, path)
        if wording := self._wordings.get(check):
            self._extend(found, sample, _are_empty(found), lambda rows: self._unmet(wording.passes_if, rows, path))
        # "It should be 0" adds nothing to an amount and its causes.
        has_amount = self._lines(check).amount is not None
        return [_without_repeats(each[has_amount and len(each) > 1 and _is_plain_zero(each[0]) :]) for each in found]

    def _lines(self, column: Column) -> Wording:
        wording = self._wordings.get(column)
        return wording if wording and self._is_sound(wording) else Wording(column.name, column.span)

    def _extend(self, found: Reasons, sample: Sample, chosen: Array, more: Callable[[Sample], Reasons]) -> None:
        if len(places := np.flatnonzero(chosen)):
            for place, reasons in zip(places.tolist(), more(self._query.subset(sample, places)), strict=True):
                found[place] += reasons

    def _sentences(self, sentences: Iterable[Sentence], sample: Sample, path: tuple[Column, ...] | None) -> Reasons:
        """`path` holds the columns whose causes led here. None means that no causes are to follow."""
        found: Reasons = [[] for _ in range(sample.count)]
        for sentence in sentences:

            def said(rows: Sample, sentence: Sentence = sentence) -> Reasons:
                return self._said(Reason(sentence.text, {}), sentence.quoted, rows, path)

            self._extend(found, sample, sample.of(sentence.applies), said)
        return found

    def _unmet(self, conditions: Iterable[Condition], sample: Sample, path: tuple[Column, ...] | None) -> Reasons:
        found: Reasons = [[] for _ in range(sample.count)]
        for condition in conditions:

            def said(rows: Sample, condition: Condition = condition) -> Reasons:
                if condition.operator is None:
                    return self._listed(_figures(condition.formulas[0]), rows, path)
                sides = dict(zip(("left", "right"), condition.formulas, strict=True))
                return self._said(Reason(None, {}, condition.operator), sides, rows, path)

            self._extend(found, sample, sample.of(condition.unmet), said)
        return found

    def _said(
        self, blank: Reason, formulas: Mapping[str, Formula], sample: Sample, path: tuple[Column, ...] | None
    ) -> Reasons:
        quotes = {name: self._quotes(formula, formula.value, sample) for name, formula in formulas.items()}
        found = [
            [evolve(blank, quotes={name: each[place] for name, each in quotes.items()})]
            for place in range(sample.count)
        ]
        self._follow(found, [use for formula in formulas.values() for use in _figures(formula)], sample, path)
        return found

    def _listed(self, uses: Sequence[Use], sample: Sample, path: tuple[Column, ...] | None) -> Reasons:
        """The figures that each row reaches, as one reason."""
        quotes: list[dict[str, Quote]] = [{} for _ in range(sample.count)]
        for use in _readable(uses, sample):
            places = np.flatnonzero(sample.of(use.guard))
            source = use.target if isinstance(use.target, Column) else use
            values = self._quotes(source, use.value, self._query.subset(sample, places)) if len(places) else []
            for place, quote in zip(places.tolist(), values, strict=True):
                if len(quotes[place]) < _FIGURES_NAMED:
                    quotes[place][str(len(quotes[place]))] = quote
        found = [[Reason(None, each)] if each else [] for each in quotes]
        self._follow(found, uses, sample, path)
        return found

    def _quotes(self, source: Column | Formula | Use, value: Value, sample: Sample) -> list[Quote]:
        parts = [part.value for part in parts_of("", None, value)] or [value]
        columns = [[(cell, part.type) for cell in self._query.read(part, sample)] for part in parts]
        return [Quote(source, values) for values in zip(*columns, strict=True)]

    def _follow(self, found: Reasons, uses: Sequence[Use], sample: Sample, path: tuple[Column, ...] | None) -> None:
        """A figure that is zero or missing is the cause of nothing."""
        for use in _readable(uses, sample) if path is not None else ():
            if path is None or use.target in path or not self._has_causes(use.target):
                continue
            counts = sample.of(graph.all_of([use.guard, use.value.presence]))
            if use.value.type.kind == "number":
                counts = counts & (sample.of(use.value.node) != 0)

            def causes(rows: Sample, use: Use = use, path: tuple[Column, ...] = path) -> Reasons:
                if isinstance(use.target, Column):
                    return self._of_column(use.target, self._moved(use.target, use.bindings, rows), path)
                assert isinstance(use.target, tuple)
                return self._of_terms(use, use.target, rows, path)

            self._extend(found, sample, counts, causes)

    def _has_causes(self, target: object, above: tuple[Column, ...] = ()) -> bool:
        """A figure with no `cause` line passes on those of its only figure, or, if it is restated, of all of them."""
        if isinstance(target, tuple):
            terms = [_summed_column(each) for each in target]
            return all(each is not None and self._is_described(each.target) for each in terms)
        if not isinstance(target, Column) or target.axes or target.formula is None or target in above:
            return False
        if self._is_described(target):
            return True
        uses, wording = _figures(target.formula), self._wordings.get(target)
        passes_on = len(uses) == 1 or (wording is not None and wording.is_restated)
        return passes_on and any(self._has_causes(use.target, (*above, target)) for use in uses)

    def _is_described(self, column: object) -> bool:
        return isinstance(column, Column) and column in self._wordings and self._wordings[column].had_causes

    def _moved(self, column: Column, bindings: Bindings, sample: Sample) -> Sample:
        rows = {dim: sample.of(bindings[dim]) if dim in bindings else sample.coordinates[dim] for dim in column.dims}
        return self._query.sample(rows, sample.count)

    def _of_column(self, column: Column, sample: Sample, path: tuple[Column, ...]) -> Reasons:
        """A formula says nothing of a value that the input gives in its place, nor a check of a row that passes."""
        found: Reasons = [[] for _ in range(sample.count)]
        path, formula = (*path, column), column.formula
        assert formula is not None

        def causes(rows: Sample) -> Reasons:
            if self._lines(column).causes:
                return self._sentences(self._lines(column).causes, rows, path)
            uses = _figures(formula)
            if self._is_described(column) or len(uses) > 1:
                return self._listed([Use(column.span, column.value, graph.TRUE, column, {}), *uses], rows, path)
            passed: Reasons = [[] for _ in range(rows.count)]
            self._follow(passed, uses, rows, path)
            return passed

        computed = graph.negate(column.cell.presence) if column.cell else graph.TRUE
        self._extend(
            found, sample, sample.of(has_outcome(column, "fail") if column.role == "check" else computed), causes
        )
        return found

    def _of_terms(self, whole: Use, branches: tuple[Terms, ...], sample: Sample, path: tuple[Column, ...]) -> Reasons:
        """The causes of a sum's largest terms, among those that have its sign."""
        signs, counts = np.sign(sample.of(whole.value.node)), np.zeros(sample.count, np.intp)
        named: list[list[tuple[float, list[Reason]]]] = [[] for _ in range(sample.count)]
        for terms in branches if not whole.bindings else ():
            term = _summed_column(terms)
            assert term is not None and isinstance(term.target, Column)
            for inner, owners in self._query.terms(terms, sample):
                sizes = inner.of(term.value.node) * signs[owners]
                order = np.lexsort((-sizes, owners))
                order = order[sizes[order] > 0]
                counts += np.bincount(owners[order], minlength=sample.count)
                ranks = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
                places = np.sort(order[ranks < TERMS_NAMED])
                rows = self._moved(term.target, term.bindings, self._query.subset(inner, places))
                for place, reasons in zip(places.tolist(), self._of_column(term.target, rows, path), strict=True):
                    named[owners[place]] += [(sizes.item(place), reasons)] if reasons else []
        found = []
        for each, count in zip(named, counts.tolist(), strict=True):
            largest = sorted(each, key=lambda pair: -pair[0])[:TERMS_NAMED]
            reasons = [evolve(reason, is_term=True) for _, its in largest for reason in its]
            found.append([*reasons[:-1], *(evolve(last, more=count - len(largest)) for last in reasons[-1:])])
        return found


def _are_empty(found: Reasons) -> Array:
    return np.array([not reasons for reasons in found], np.bool_)


def _is_plain_zero(reason: Reason) -> bool:
    """Whether it compares a figure with a written 0."""
    bound = reason.quotes["right"] if reason.operator else None
    return bound is not None and bound.values[0][1].unit is None and bound.values[0][0] == 0


def _without_repeats(reasons: list[Reason]) -> list[Reason]:
    """Two quoted figures may rest on one that has a cause. Two terms of a sum may read alike, and both stay."""
    kept: list[Reason] = []
    is_repeated = False
    for reason in reasons:
        is_repeated = is_repeated if reason.is_term else reason in kept
        kept += [] if is_repeated else [reason]
    return kept


def _readable(uses: Iterable[Use], sample: Sample) -> list[Use]:
    return [use for use in uses if sample.coordinates.keys() >= {*use.value.dims, *use.guard.dims}]


def _summed_column(terms: Terms) -> Use | None:
    """The column that a `sum` adds up, if its term is nothing but a column."""
    uses = terms.formulas[0].uses if terms.how == "sum" and terms.formulas else []
    is_column = uses and uses[-1].span == terms.formulas[0].span and isinstance(uses[-1].target, Column)
    return uses[-1] if is_column and not getattr(uses[-1].target, "axes", ()) else None


def _figures(formula: Formula, known: dict[Formula, list[Use]] | None = None) -> list[Use]:
    """The columns and aggregates that a formula names.

    A `let`, a call, an unlabelled flag and a flag that a stack takes from its sources are looked through.
    """
    known = {} if known is None else known
    if formula not in known:
        known[formula] = []  # A recurrence leads back here.
        found: dict[object, Use] = {}
        outermost = (use for use in formula.uses if not any(_is_inside(use, other) for other in formula.uses))
        for each in (each for use in outermost for each in _looked_through(use, known)):
            first = found.get(key := (each.target, each.value.node), each)
            found[key] = evolve(first, guard=graph.any_of([first.guard, each.guard]))
        known[formula] = list(found.values())
    return known[formula]


def _looked_through(use: Use, known: dict[Formula, list[Use]]) -> Iterator[Use]:
    target = use.target
    is_bare = isinstance(target, Column) and (target.role == "key" or not (target.label or target.cell))
    is_flag = isinstance(target, Column) and target.value.type.kind == "flag"
    # The formula of a flag that rests on itself would lead on to yet another row, so its value there is quoted.
    is_recurring = isinstance(target, Column) and target.value.node.op is ops.RECURRED and bool(use.bindings)
    inner = target.formula if isinstance(target, Column) and is_bare and is_flag and not is_recurring else target
    if not isinstance(inner, Formula):
        yield use
        return
    for each in _figures(inner, known):
        guard = graph.all_of([use.guard, graph.take(each.guard, use.bindings)])
        bindings = graph.compose(each.bindings, use.bindings)
        yield Use(each.span, each.value.at(use.bindings), guard, each.target, bindings)


def _is_inside(use: Use, other: Use) -> bool:
    """As `a.b` is inside `a.b.c`, and an argument inside its call."""
    inner, outer = use.span, other.span
    return inner.source is outer.source and inner != outer and outer.start <= inner.start and inner.end <= outer.end
