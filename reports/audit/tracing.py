"""Chooses which steps of the derivations fit into a report.

A figure is traced to its inputs through every part of each formula, and through the weightiest term of each aggregate.
Whatever is left of the budget then goes to the other terms. A figure that does not fit gets only its own formula.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from attrs import frozen

from ...dsl.ir.program import Column, Formula, Terms
from ...runtime.explain.explainer import Explainer, Step
from ...runtime.explain.figures import Figure

Target: TypeAlias = Column | Formula | tuple[Terms, ...]

TERMS_LISTED = 8
_PILOT_ROWS = 2
"""So many rows of each group are traced first, to learn what a row costs."""
_SHARE_FOR_ROWS = 0.75
_BREACH_DISCOUNT = 5
"""Rows in breach get so many times the steps that the rows of another table get."""
_OVERDRAFT = 2
"""For rows in breach alone, the budget may be used so many times over."""
_CEILING = 2.5
"""Estimates can be wrong; this multiple of the budget is the limit that always holds."""
_LAPS = 1
"""How far a recurrence is followed back."""


@frozen
class Row:
    """Figures that are traced together."""

    figures: tuple[Figure, ...]
    in_breach: bool = False


@frozen
class _Lead:
    """A figure to follow. The lower its rank, the sooner."""

    figure: Figure
    rank: float
    laps: int = 0


def terms_of(target: Target) -> tuple[Terms, ...] | None:
    """The aggregate, if the target is one and nothing else, so that the parts of its step are terms."""
    if isinstance(target, tuple):
        return target
    formula = target.formula if isinstance(target, Column) else target
    last = formula.uses[-1] if formula and formula.uses else None
    if formula and last and isinstance(last.target, tuple) and last.span == formula.span and not last.bindings:
        return last.target
    return None


class Tracer:
    def __init__(self, explainer: Explainer, budget: int) -> None:
        self.steps: dict[Figure, Step] = {}
        self._explainer, self._budget = explainer, budget
        self._heights: dict[Target, int] = {}
        self.followed: set[Figure] = set()
        self._other_terms: list[tuple[_Lead, Figure]] = []
        """Each with the weightiest term of its aggregate."""

    def trace(self, groups: Sequence[Sequence[Row]], rounds: int) -> None:
        """Each group lists its rows in order of interest. A round may pass over the largest tables once more."""
        waiting = [list(enumerate(rows, 1)) for rows in groups]
        self._follow(lead for rows in waiting for place, row in rows[:_PILOT_ROWS] for lead in _leads(place, row))
        costs = [max((self._cost(row.figures) for row in rows[:_PILOT_ROWS]), default=0) for rows in groups]
        queue = [
            (place * cost / (_BREACH_DISCOUNT if row.in_breach else 1), cost, place, row)
            for rows, cost in zip(waiting, costs, strict=True)
            for place, row in rows[_PILOT_ROWS:]
        ]
        queue.sort(key=lambda entry: entry[0])
        for _ in range(rounds):
            room, leads = _SHARE_FOR_ROWS * self._budget - len(self.steps), []
            while queue and queue[0][1] <= room:
                _, cost, place, row = queue.pop(0)
                room -= cost
                leads += _leads(place, row)
            leads += self._more_terms(room + (1 - _SHARE_FOR_ROWS) * self._budget)
            if not leads:
                break
            self._follow(leads)
        if rounds > 1:
            self._follow_breaches([(cost, _leads(place, row)) for _, cost, place, row in queue if row.in_breach])
        self._add_steps(figure for rows in groups for row in rows for figure in row.figures)

    def _follow_breaches(self, rows: Sequence[tuple[int, list[_Lead]]]) -> None:
        room, leads = _OVERDRAFT * self._budget - len(self.steps), []
        for cost, chosen in rows:
            if cost <= room:
                room -= cost
                leads += chosen
        self._follow(leads)

    def _add_steps(self, figures: Iterable[Figure]) -> None:
        missing = [figure for figure in dict.fromkeys(figures) if figure not in self.steps]
        room = max(int(_CEILING * self._budget) - len(self.steps), 0)
        self.steps |= self._explainer.steps(missing[:room], TERMS_LISTED)

    def height(self, target: Target) -> int:
        """How many formulas lie between this one and the inputs, at most."""
        if target not in self._heights:
            self._heights[target] = 0
            self._heights[target] = 1 + max(map(self.height, _below(target)), default=0)
        return self._heights[target]

    def _more_terms(self, room: float) -> list[_Lead]:
        self._other_terms.sort(key=lambda pair: pair[0].rank, reverse=True)
        costs: dict[Target, int] = {}
        leads = []
        while self._other_terms:
            lead, sibling = self._other_terms[-1]
            if lead.figure not in self.followed and self.steps[lead.figure].parts:
                if sibling.target not in costs:
                    costs[sibling.target] = self._cost([sibling])
                room -= costs[sibling.target]
                if room < 0:
                    break
                leads.append(lead)
            self._other_terms.pop()
        return leads

    def _cost(self, figures: Iterable[Figure]) -> int:
        """How many steps the first tracing of figures like these takes."""
        seen, stack, listed = set(), list(figures), 0
        while stack:
            figure = stack.pop()
            if figure not in seen and figure in self.steps:
                seen.add(figure)
                leading, others = self._split(figure)
                stack += leading
                listed += len(others)
        return len(seen) + listed

    def _split(self, figure: Figure) -> tuple[list[Figure], list[Figure]]:
        """The parts that are always followed, and the lesser terms."""
        parts, terms = self.steps[figure].parts, terms_of(figure.target)
        count = len(parts) if terms is None else len(terms[0].formulas)
        return parts[:count], parts[count:]

    def _follow(self, leads: Iterable[_Lead]) -> None:
        """Formulas are taken from the top down, so that each is evaluated once for all the figures that need it."""
        pending: dict[int, dict[Figure, _Lead | None]] = defaultdict(dict)

        def add(lead: _Lead) -> None:
            level = pending[self.height(lead.figure.target)]
            level[lead.figure] = level.get(lead.figure) or lead

        for lead in sorted(leads, key=lambda lead: lead.rank):
            add(lead)
        other_terms = []
        while pending:
            height = max(pending)
            level = pending.pop(height)
            self._add_steps(level)
            for figure, taken in level.items():
                if taken is None or figure in self.followed or figure not in self.steps:
                    continue
                self.followed.add(figure)
                leading, others = self._split(figure)
                for place, part in enumerate(others, 2):
                    pending[self.height(part.target)].setdefault(part, None)
                    other_terms.append((_Lead(part, taken.rank * place, taken.laps), leading[0]))
                for part in leading:
                    laps = taken.laps + (self.height(part.target) >= height)
                    if laps <= _LAPS:
                        add(_Lead(part, taken.rank, laps))
                    else:
                        pending[self.height(part.target)].setdefault(part, None)
        self._other_terms += [pair for pair in other_terms if pair[0].figure in self.steps]


def _leads(place: int, row: Row) -> list[_Lead]:
    return [_Lead(figure, place if row.in_breach else place * _BREACH_DISCOUNT) for figure in row.figures]


def _below(target: Target) -> list[Target]:
    if isinstance(target, tuple):
        return [formula for terms in target for formula in terms.formulas]
    if isinstance(target, Column):
        return [target.formula] if target.formula else []
    return [use.target for use in target.uses]
