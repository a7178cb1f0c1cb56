"""How a figure came about: its formula with the values put in, its clause, and the figures that it rests on."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from attrs import field

from ...dsl.ir import graph
from ...dsl.ir.nodes import GeneratedSpace, Space
from ...dsl.ir.program import Clause, Column, Formula, Remark, Subexpression, Terms, Use
from ...dsl.ir.types import Type
from ...dsl.ir.values import Value
from ...dsl.schema import Label
from ...dsl.source import Span
from ...dsl.syntax.tokens import one_line
from ...records import define, frozen
from ..query import Plain, Query, Sample
from .figures import Figure, Target
from .readings import Readings
from .recurrences import Recurrences
from .referents import referent_of
from .subexpressions import shown_subexpressions
from .term_lists import largest_terms

StepKind = Literal["input", "default", "given", "parameter", "formula", "part", "aggregate"]

TERMS_SHOWN = 10


class Filled(NamedTuple):
    """A part of a formula, with its value."""

    text: str
    value: Plain
    type: Type


@define
class Step:
    """One figure with its formula. `parts` are the figures that the formula uses."""

    name: str
    label: Label | None
    row: str
    """The keys of the figure's row; empty for a part of a formula, which shares its owner's."""
    value: Plain
    type: Type
    kind: StepKind
    """`default`: the cell is empty and its default applies. `given`: the data's figure is used, not the formula.
    `part`: a `let`, an argument or a function's call."""
    clause: Clause | None = None
    remarks: tuple[Remark, ...] = ()
    formula: Span | None = None
    used: Sequence[tuple[Span, Filled]] = ()
    """The names and calls of the formula that the row reaches, with their values."""
    matched: Span | None = None
    """The row of a decision table that applied."""
    file: str | None = None
    line: int | None = None
    parts: list[Figure] = field(factory=list)
    aggregate: Terms | None = None
    """Set if the formula is one aggregate and nothing else. The parts then end with its terms, the largest or the
    nearest first."""
    first_term: int = 0
    """The place of the first term among the parts. Those before it are the keys of the aggregate's `by`."""
    earlier: list[Figure] = field(factory=list)
    """Those of the parts that lie on another row of its own recurrence."""
    omitted: int = 0
    """How many terms of an aggregate are not among the parts."""
    height: int = 0
    """The length of the longest chain of formulas under the figure."""
    figure: Figure | None = None
    source: Formula | None = None
    """The formula that gives the value, as the checker recorded it."""
    values: dict[Span, Filled] = field(factory=dict)
    """The values of the formula's names and conditions, as far as the row reaches them."""

    @property
    def filled(self) -> tuple[str | Filled, ...]:
        """The formula's text, with values in place of names. Branches not taken keep their names."""
        return tuple(_fill_in(self.formula, self.used)) if self.formula and self.kind != "aggregate" else ()

    @property
    def is_counter(self) -> bool:
        """Whether it is the number or date of a generated row. Its parts are the bounds, alike for all such rows."""
        column = self.figure and self.figure.target
        table = column.table if isinstance(column, Column) else None
        return table is not None and isinstance(table.space, GeneratedSpace) and column is table.keys[-1]

    def stays_on_row(self, part: "Step") -> bool:
        """Whether neither this part nor its own parts lie on another row of a recurrence."""
        return not part.earlier and part.figure not in self.earlier

    def by_interest(self, parts: Sequence["Step"]) -> list[int]:
        """The indices of its parts, in the order in which a reader would open them.

        An aggregate's terms keep their order. Otherwise a part with the step's own value comes first, and then those
        with parts of their own. Of these, amounts in the step's unit go first, the nearest to it in size leading; then
        other numbers, and then zeros, flags and texts, each by height. The sizes of plain numbers are not compared:
        that would open a weight or a count of days before the calculation that it multiplies. Parts that lead to
        other rows of a recurrence come after those that stay on the row, and a counter comes last. Of computed amounts
        that are otherwise equal, the larger goes first.
        """

        def interest(place: int) -> tuple[float, ...]:
            part = parts[place]
            size = abs(part.value) if isinstance(part.value, float) else 0
            is_alike = size and part.type.unit and part.type.unit == self.type.unit
            gap = abs(size - abs(self.value)) if is_alike and isinstance(self.value, float) else math.inf
            stays = self.stays_on_row(part)
            is_same = stays and bool(size) and part.value == self.value
            amount = size if part.parts and part.type.unit else 0
            return not part.is_counter, is_same, bool(part.parts), stays, bool(size), -gap, part.height, amount

        places = list(range(len(parts)))
        if self.aggregate:
            return sorted(places, key=lambda place: parts[place].figure in self.parts[: self.first_term])
        return sorted(places, key=interest, reverse=True)


@frozen
class Explanation:
    """A step with its parts, as a tree."""

    step: Step
    parts: tuple["Explanation", ...]
    """Empty for an input, at the depth asked for, and where the same figure is unfolded earlier in the tree."""

    @classmethod
    def of(cls, step: Step, parts: Iterable["Explanation"]) -> "Explanation":
        """In a recurrence, the parts that stay on the row are put before those that lead to other rows."""
        if step.aggregate:
            return cls(step, tuple(parts))
        return cls(step, tuple(sorted(parts, key=lambda part: part.step.figure in step.earlier or part.leaves_row())))

    def leaves_row(self) -> bool:
        """Whether it shows another row of a recurrence."""
        return any(self.step.earlier or part.leaves_row() for part in self.parts)

    def unfolded(self) -> set[int]:
        """The `id` of each step whose parts the tree shows somewhere."""
        return {id(self.step)}.union(*(part.unfolded() for part in self.parts)) if self.parts else set()


class Explainer:
    """Figures of one formula are explained together, so a thousand cost little more than one.

    A target for which `unfolds` is false is shown with its value only, without its formula and parts.
    """

    def __init__(self, query: Query, unfolds: Callable[[Target], bool] = lambda _: True) -> None:
        self._query, self._unfolds = query, unfolds
        self._readings = Readings(query)
        self._heights: dict[Target, int] = {}
        self._subexpressions = cache(shown_subexpressions)
        self._referents = cache(referent_of)
        self._recurrences = Recurrences(_below)

    def height(self, target: Target) -> int:
        """The length of the longest chain of unfolded formulas from this one down."""
        if target not in self._heights:
            self._heights[target] = 0  # A recurrence leads back here.
            below = _below(target) if self._unfolds(target) else []
            self._heights[target] = 1 + max(map(self.height, below), default=0)
        return self._heights[target]

    def tree(self, root: Figure, depth: int, terms: int = TERMS_SHOWN) -> Explanation:
        """The derivation down to `depth` levels. A figure that occurs several times is unfolded only once."""
        steps = self.derive([root], depth=depth, terms=terms)
        unfolded: set[Figure] = set()

        def tree(figure: Figure, levels: int) -> Explanation:
            step = steps[figure]
            if not levels or figure in unfolded or not all(part in steps for part in step.parts):
                return Explanation(step, ())
            unfolded.add(figure)
            return Explanation.of(step, (tree(part, levels - 1) for part in step.parts))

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
        """One step for each figure. An aggregate lists its `terms` largest terms."""
        batches: dict[object, list[Figure]] = defaultdict(list)
        for figure in figures:
            batches[figure.target, *dict(figure.rows)].append(figure)
        found: dict[Figure, Step] = {}
        for batch in batches.values():
            coordinates = {
                dim: np.array([figure.rows[place][1] for figure in batch], np.intp)
                for place, (dim, _) in enumerate(batch[0].rows)
            }
            sample = self._readings.sample(coordinates, len(batch))
            found.update(zip(batch, self._batch(batch[0].target, sample, terms), strict=True))
        for figure, step in found.items():
            step.figure = figure
            if step.parts:
                step.earlier = self._recurrences.earlier(figure, step.parts)
        return found

    def _batch(self, target: Target, sample: Sample, terms: int) -> list[Step]:
        if isinstance(target, Column):
            steps = self._valued(target.full_name, target, target.dims, "formula", sample)
            self._unfold_column(target, steps, sample, terms)
        elif isinstance(target, Formula):
            steps = self._valued(target.name, target, () if target.name else target.value.dims, "part", sample)
            if self._unfolds(target):
                self._unfold(target, steps, sample, terms)
        else:
            how, whole = target[0].how, target[0].whole
            values = self._readings.values(_shown(target, whole.value), sample)
            label, type = target[0].call.label, whole.value.type
            steps = [Step(how, label, "", value, type, "aggregate", formula=whole.span) for value in values]
            self._list_terms(target, steps, sample, terms)
        height = self.height(target)
        for step in steps:
            step.height = height
            if not isinstance(target, Column):
                step.source = target if isinstance(target, Formula) else target[0].call
        return steps

    def _valued(
        self, name: str, of: Column | Formula, dims: Sequence[Space], kind: StepKind, sample: Sample
    ) -> list[Step]:
        rows, values = self._readings.names(sample, dims), self._readings.values(_shown(of, of.value), sample)
        return [
            Step(name, of.label, row, value, of.value.type, kind, of.clause, of.remarks)
            for row, value in zip(rows, values, strict=True)
        ]

    def _unfold_column(self, column: Column, steps: list[Step], sample: Sample, terms: int) -> None:
        """A filled cell leads to its file and line. The formula is unfolded on the other rows."""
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
                    if not self._query.is_changed(column, row):
                        step.file, step.line = self._query.origin(column.table.space, row)
        elif column.formula is None and column.table is not None and column.table.sources:
            for step, row in zip(steps, sample.coordinates[column.table.space].tolist(), strict=True):
                step.file, step.line = self._query.origin(column.table.space, row)
        places = computed.nonzero()[0].tolist()
        if column.formula is not None and places and self._unfolds(column):
            self._unfold(
                column.formula, [steps[place] for place in places], self._readings.subset(sample, places), terms
            )

    def _unfold(self, formula: Formula, steps: list[Step], sample: Sample, terms: int) -> None:
        fills: list[list[tuple[Span, Filled]]] = [[] for _ in steps]
        listings = [listing for listing in formula.listings if self._unfolds(listing.target)]
        for use in sorted([*formula.uses, *listings], key=lambda use: _is_whole_aggregate(use, formula)):
            places = _reaching(use, sample)
            if not places:
                continue
            reached, owners = self._readings.subset(sample, places), [steps[place] for place in places]
            if use not in listings:
                values = self._readings.values(use.value if use.bindings else _shown(use.target, use.value), reached)
                for place, filled in zip(places, _filled(use.span, values, use.value.type), strict=True):
                    fills[place].append((use.span, filled))
            if isinstance(use.target, tuple) and _is_whole_aggregate(use, formula):
                self._list_terms(use.target, owners, reached, terms)
                continue
            for step, part in zip(owners, self._figures(use, reached), strict=True):
                if part is not None and part not in step.parts:
                    step.parts.append(part)
        for step, found in zip(steps, fills, strict=True):
            step.formula, step.used, step.source, step.values = formula.span, found, formula, dict(found)
        for span, shown in self._subexpressions(formula).items():
            if places := _reaching(shown, sample):
                values = self._readings.values(shown.value, self._readings.subset(sample, places))
                for place, filled in zip(places, _filled(span, values, shown.value.type), strict=True):
                    steps[place].values[span] = filled
        for taken, span in formula.rows:
            for place in sample.of(taken).nonzero()[0].tolist():
                steps[place].matched = span

    def _figures(self, part: Use | Formula, sample: Sample, names_row: bool = False) -> Sequence[Figure | None]:
        referent = self._referents(part, names_row)
        return referent.figures(sample) if referent else [None] * sample.count

    def _list_terms(self, target: tuple[Terms, ...], steps: list[Step], sample: Sample, most: int) -> None:
        if not self._unfolds(target):
            return
        for step in steps:
            step.aggregate, step.first_term = target[0], len(step.parts)
        for terms in (each for each in target if each.formulas):
            chosen, owners, counts = largest_terms(self._query, terms, sample, most)
            for step, count in zip(steps, (counts - np.bincount(owners, minlength=len(steps))).tolist(), strict=True):
                step.omitted += count
            columns = [self._figures(formula, chosen, terms.is_listing) for formula in terms.formulas]
            for owner, *parts in zip(owners.tolist(), *columns, strict=True):
                steps[owner].parts += [part for part in dict.fromkeys(parts) if part is not None]


def _reaching(part: Use | Subexpression, sample: Sample) -> Sequence[int]:
    """The places of the sample's rows that reach a part of a formula. None do if it varies by anything else."""
    nodes = part.value.node, *part.value.present, part.guard
    if not sample.coordinates.keys() >= {dim for node in nodes for dim in node.dims}:
        return ()
    return range(sample.count) if part.guard is graph.TRUE else sample.of(part.guard).nonzero()[0].tolist()


def _filled(part: Span, values: Iterable[Plain], type: Type) -> list[Filled]:
    text = part.text
    return [Filled(text, value, type) for value in values]


def _shown(target: Target, value: Value) -> Value:
    formula = target[0].call if isinstance(target, tuple) else target
    return formula.shown_as if isinstance(formula, Formula) and formula.shown_as else value


def _is_whole_aggregate(use: Use, formula: Formula) -> bool:
    is_aggregate = isinstance(use.target, tuple) and not use.target[0].is_listing
    return is_aggregate and use.span == formula.span and not use.bindings


def _below(target: Target) -> list[Target]:
    if isinstance(target, tuple):
        return [formula for terms in target for formula in terms.formulas]
    if isinstance(target, Column):
        return [target.formula] if target.formula else []
    return [use.target for use in (*target.uses, *target.listings)]


def _fill_in(formula: Span, found: Sequence[tuple[Span, Filled]]) -> Iterator[str | Filled]:
    """The formula's text on one line, with the outermost of the found parts in place of their text."""
    at, text = formula.start, formula.source.text
    inside = [pair for pair in found if pair[0].source is formula.source and pair[0].end <= formula.end]
    for span, filled in sorted(inside, key=lambda pair: (pair[0].start, -pair[0].end)):
        if span.start >= at:
            yield from filter(None, [one_line(text[at : span.start])])
            yield filled
            at = span.end
    yield from filter(None, [one_line(text[at : formula.end])])
