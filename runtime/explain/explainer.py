"""How a figure came about: its formula with the values put in, its clause, and the figures that it rests on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from attrs import define, field, frozen

from ...dsl.ir import graph
from ...dsl.ir.graph import Bindings
from ...dsl.ir.nodes import Space
from ...dsl.ir.program import Clause, Column, Formula, Remark, Terms, Use
from ...dsl.ir.types import Type
from ...dsl.schema import Label
from ...dsl.source import Span
from ...dsl.syntax.tokens import one_line
from ..book import Array
from ..engine.evaluator import Sample
from ..query import Plain
from .figures import Figure, find_figure

if TYPE_CHECKING:
    from ..result import Result

TERMS_SHOWN = 10


@frozen
class Filled:
    """A part of a formula, with its value."""

    text: str
    value: Plain
    type: Type


@define
class Step:
    name: str
    label: Label | None
    row: str
    """The keys of the figure's row; empty for a part of a formula, which shares its owner's."""
    value: Plain
    type: Type
    kind: Literal["input", "default", "given", "parameter", "formula", "part", "aggregate"]
    """`default`: the cell is empty and its default applies. `given`: the data's figure is used, not the formula.
    `part`: a `let`, an argument or a function's call."""
    clause: Clause | None = None
    remarks: tuple[Remark, ...] = ()
    formula: Span | None = None
    filled: tuple[str | Filled, ...] = ()
    """The formula's text, with values in place of names. Branches not taken keep their names."""
    matched: Span | None = None
    """The row of a decision table that applied."""
    file: str | None = None
    line: int | None = None
    parts: list[Figure] = field(factory=list)
    omitted: int = 0
    """How many smaller terms of an aggregate are not among the parts."""


@frozen
class Explanation:
    """A step with its parts, as a tree."""

    step: Step
    parts: tuple["Explanation", ...]
    """Empty for an input, at the depth asked for, and where the same figure is unfolded earlier in the tree."""

    def unfolded(self) -> set[int]:
        """The `id` of each step whose parts the tree shows somewhere."""
        return {id(self.step)}.union(*(part.unfolded() for part in self.parts)) if self.parts else set()


class Explainer:
    """Figures of one formula are explained together, so a thousand cost little more than one."""

    def __init__(self, result: "Result") -> None:
        self._result, self._evaluator, self._query = result, result.evaluator, result.query

    def explain(self, name: str, keys: Sequence[str], depth: int, terms: int = TERMS_SHOWN) -> Explanation:
        root = find_figure(self._result, name, keys)
        assert isinstance(root.target, Column)
        self._result.verify([root.target])
        steps = self.derive([root], depth=depth, terms=terms)
        unfolded: set[Figure] = set()

        def tree(figure: Figure, levels: int) -> Explanation:
            step = steps[figure]
            if not levels or figure in unfolded or not all(part in steps for part in step.parts):
                return Explanation(step, ())
            unfolded.add(figure)
            return Explanation(step, tuple(tree(part, levels - 1) for part in step.parts))

        return tree(root, depth)

    def derive(
        self, roots: Iterable[Figure], depth: int = 100, most: int = 100_000, terms: int = TERMS_SHOWN
    ) -> dict[Figure, Step]:
        """The roots' steps and those below, level by level, until `depth` or `most` steps are reached."""
        steps: dict[Figure, Step] = {}
        level = list(dict.fromkeys(roots))
        for _ in range(depth + 1):
            steps |= self.steps(level[: most - len(steps)], terms)
            below = (part for figure in level if figure in steps for part in steps[figure].parts)
            level = [part for part in dict.fromkeys(below) if part not in steps]
        return steps

    def steps(self, figures: Iterable[Figure], terms: int = TERMS_SHOWN) -> dict[Figure, Step]:
        """One step for each figure. An aggregate lists its `terms` weightiest terms."""
        batches: dict[object, list[Figure]] = defaultdict(list)
        for figure in figures:
            batches[figure.target, tuple(dim for dim, _ in figure.rows)].append(figure)
        found: dict[Figure, Step] = {}
        for batch in batches.values():
            rows = np.array([[row for _, row in figure.rows] for figure in batch], np.intp).reshape(len(batch), -1)
            coordinates = {dim: rows[:, place] for place, (dim, _) in enumerate(batch[0].rows)}
            sample = self._evaluator.points(coordinates, len(batch))
            found.update(zip(batch, self._batch(batch[0].target, sample, terms), strict=True))
        return found

    def _batch(self, target: Column | Formula | tuple[Terms, ...], sample: Sample, terms: int) -> list[Step]:
        if isinstance(target, Column):
            return self._columns(target, sample, terms)
        if isinstance(target, Formula):
            values = self._query.read(target.value, sample)
            steps = [
                Step(target.name, target.label, "", v, target.value.type, "part", target.clause, target.remarks)
                for v in values
            ]
            if not target.name:
                for step, name in zip(steps, self._names(target.value.dims, sample), strict=True):
                    step.row = name
            self._unfold(target, steps, sample, terms)
            return steps
        whole = target[0].whole
        values = self._query.read(whole.value, sample)
        steps = [
            Step(target[0].how, None, "", value, whole.value.type, "aggregate", formula=whole.span) for value in values
        ]
        self._list_terms(target, steps, sample, terms)
        return steps

    def _names(self, dims: Sequence[Space], sample: Sample) -> list[str]:
        tables = filter(None, map(self._query.table_of, dims))
        columns = [self._query.describe(table, sample.coordinates[table.space]) for table in tables]
        return [" / ".join(names) for names in zip(*columns, strict=True)] if columns else [""] * sample.count

    def _columns(self, column: Column, sample: Sample, terms: int) -> list[Step]:
        values, names = self._query.read(column.value, sample), self._names(column.dims, sample)
        steps = [
            Step(
                column.full_name, column.label, name, value, column.value.type, "formula", column.clause, column.remarks
            )
            for name, value in zip(names, values, strict=True)
        ]
        computed = np.ones(sample.count, np.bool_)
        if column.role == "parameter":
            computed[:] = False
            for step in steps:
                step.kind = "parameter"
        elif column.cell is not None and column.table is not None:
            computed = ~sample.of(column.cell.presence) if column.formula else ~computed
            for step, row, is_empty in zip(
                steps, sample.coordinates[column.table.space].tolist(), computed, strict=True
            ):
                if column.role == "input" or not is_empty:
                    step.kind = "default" if is_empty else "input" if column.role == "input" else "given"
                    step.file, step.line = self._query.origin(column.table.space, row)
                    data = self._result.book.tables.get(column.table.name)
                    if data and column.name in data.columns and row in data.columns[column.name].changed:
                        step.file = step.line = None
        places = np.flatnonzero(computed)
        if column.formula is not None and len(places):
            self._unfold(column.formula, [steps[place] for place in places], self._subset(sample, places), terms)
        return steps

    def _subset(self, sample: Sample, places: Array) -> Sample:
        if len(places) == sample.count:
            return sample
        return self._evaluator.points({dim: rows[places] for dim, rows in sample.coordinates.items()}, len(places))

    def _unfold(self, formula: Formula, steps: list[Step], sample: Sample, terms: int) -> None:
        fills: list[list[tuple[Span, Filled]]] = [[] for _ in steps]
        for use in formula.uses:
            if not sample.coordinates.keys() >= {*use.value.dims, *use.guard.dims}:
                continue
            places = np.flatnonzero(sample.of(use.guard))
            if not len(places):
                continue
            reached, owners = self._subset(sample, places), [steps[place] for place in places]
            for place, value in zip(places, self._query.read(use.value, reached), strict=True):
                fills[place].append((use.span, Filled(use.span.text, value, use.value.type)))
            if isinstance(use.target, tuple) and use.span == formula.span and not use.bindings:
                self._list_terms(use.target, owners, reached, terms)
                continue
            for step, part in zip(owners, self._figures(use, reached), strict=True):
                step.parts += [part] if part is not None and part not in step.parts else []
        for step, found in zip(steps, fills, strict=True):
            step.formula, step.filled = formula.span, tuple(fill_in(formula.span, found))
        for taken, span in formula.rows:
            for place in np.flatnonzero(sample.of(taken)):
                steps[place].matched = span

    def _figures(self, use: Use, sample: Sample) -> list[Figure | None]:
        """What a part of a formula leads to. A name that only stands for another is looked through."""
        target, bindings = use.target, use.bindings
        while isinstance(target, Formula) and (inner := _sole_use(target)):
            target, bindings = inner.target, graph.compose(inner.bindings, bindings)
        dims = _dims(target)
        if _is_trivial(target) or not all(dim in bindings or dim in sample.coordinates for dim in dims):
            return [None] * sample.count
        if any(dim in bindings and not sample.coordinates.keys() >= set(bindings[dim].dims) for dim in dims):
            return [None] * sample.count
        columns = [self._rows(dim, bindings, sample).tolist() for dim in dims]
        # An empty cell of a row that exists is still shown: it is often the cause.
        own = target.value.at(bindings).present if isinstance(target, Column) else ()
        exists = sample.of(graph.all_of(flag for flag in use.value.present if flag not in own)) | (not bindings)
        rows = zip(*columns, strict=True) if dims else [()] * sample.count
        return [
            Figure(target, tuple(zip(dims, row, strict=True))) if found and min(row, default=0) >= 0 else None
            for row, found in zip(rows, exists, strict=True)
        ]

    def _rows(self, dim: Space, bindings: Bindings, sample: Sample) -> Array:
        return sample.of(bindings[dim]) if dim in bindings else sample.coordinates[dim]

    def terms_of(self, terms: Terms, sample: Sample) -> tuple[Sample, Array]:
        """The rows that an aggregate counts, and for each the point of the sample that it belongs to."""
        if terms.link is None or terms.slot is None or terms.into is None:
            length = self._evaluator.size(terms.over)
            rows, owners = np.tile(np.arange(length), sample.count), np.repeat(np.arange(sample.count), length)
        else:
            slots = sample.of(terms.slot)
            found = np.flatnonzero(slots >= 0)
            rows, places = self._evaluator.members(terms.link, terms.over, terms.into).of(slots[found])
            owners = found[places]
        coordinates = {**{dim: each[owners] for dim, each in sample.coordinates.items()}, terms.over: rows}
        inner = self._evaluator.points(coordinates, len(rows))
        counted = np.flatnonzero(inner.of(terms.mask))
        inner = self._subset(inner, counted)
        moved = {dim: inner.of(index) for dim, index in terms.bindings.items()}
        return (self._evaluator.points({**inner.coordinates, **moved}, inner.count) if moved else inner), owners[
            counted
        ]

    def _list_terms(self, target: tuple[Terms, ...], steps: list[Step], sample: Sample, most: int) -> None:
        for terms in target:
            inner, owners = self.terms_of(terms, sample)
            shown = _weightiest(terms, sample, inner, owners, most) if terms.formulas else np.zeros(0, np.intp)
            left = np.bincount(owners, minlength=len(steps)) - np.bincount(owners[shown], minlength=len(steps))
            for step, count in zip(steps, left.tolist(), strict=True):
                step.omitted += count if terms.formulas else 0
            chosen = self._evaluator.points({dim: rows[shown] for dim, rows in inner.coordinates.items()}, len(shown))
            columns = [
                self._figures(Use(each.span, each.value, graph.TRUE, each, {}), chosen) for each in terms.formulas
            ]
            for owner, *parts in zip(owners[shown].tolist(), *columns, strict=True):
                steps[owner].parts += [part for part in dict.fromkeys(parts) if part is not None]


def _weightiest(terms: Terms, sample: Sample, inner: Sample, owners: Array, most: int) -> Array:
    value = terms.formulas[0].value
    values = (
        inner.of(value.node).astype(float) if value.type.kind in ("number", "date", "flag") else np.zeros(inner.count)
    )
    lowest_first = terms.how in ("min", "all") or terms.how.endswith("lowest")
    ranks = values if lowest_first else -values if terms.how.endswith(("max", "highest")) else -np.abs(values)
    if terms.how in ("lowest", "highest"):
        # A k-th value is one of its terms, so its derivation must go through that term.
        is_it = np.isclose(values, sample.of(terms.whole.value.node)[owners], rtol=1e-12, atol=0)
        ranks = np.where(is_it, -np.inf, ranks)
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    picked = [np.zeros(0, np.intp)]
    for start, stop in zip(starts, [*starts[1:], len(owners)], strict=False):
        stretch = ranks[start:stop]
        best = np.sort(np.argpartition(stretch, most)[:most]) if len(stretch) > most else np.arange(len(stretch))
        picked.append(start + best[np.argsort(stretch[best], kind="stable")])
    return np.concatenate(picked)


def _sole_use(formula: Formula) -> Use | None:
    last = formula.uses[-1] if formula.uses else None
    return last if last and last.span == formula.span and formula.label is None and not formula.rows else None


def _is_trivial(target: Column | Formula | tuple[Terms, ...]) -> bool:
    """Keys, references and written values, which the formula with its values put in already shows."""
    if isinstance(target, Column):
        if target.formula is None:
            return (
                target.role == "key"
                or target.value.type.table is not None
                or bool(target.table and target in target.table.keys)
            )
        return target.role == "key" and target.value.type.table is not None
    return isinstance(target, Formula) and not target.uses and not target.rows


def _dims(target: Column | Formula | tuple[Terms, ...]) -> tuple[Space, ...]:
    if isinstance(target, Column):
        return target.dims
    if isinstance(target, Formula):
        return target.value.dims
    slots = (dim for terms in target if terms.slot for dim in terms.slot.dims)
    return graph.ordered((*target[0].whole.value.dims, *slots))


def fill_in(formula: Span, found: list[tuple[Span, Filled]]) -> Iterator[str | Filled]:
    """The formula's text on one line, with the outermost of the found parts in place of their text."""
    at, text = formula.start, formula.source.text
    inside = [pair for pair in found if pair[0].source is formula.source and pair[0].end <= formula.end]
    for span, filled in sorted(inside, key=lambda pair: (pair[0].start, -pair[0].end)):
        if span.start >= at:
            yield from filter(None, [one_line(text[at : span.start])])
            yield filled
            at = span.end
    yield from filter(None, [one_line(text[at : formula.end])])
