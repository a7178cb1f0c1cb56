"""Chooses which steps of many figures' derivations fit into a report, within a budget of steps.

A figure is traced to its inputs through every part of each formula, and through the largest term of each aggregate.
What is left of the budget goes to the other terms. A figure that does not fit gets only its own step.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .explainer import Explainer, Step
from .figures import Figure, Target

TERMS_LISTED = 8
_TRIAL_ROWS = 2
"""This many rows of each group are traced first, to measure how many steps a row takes."""
_SHARE_FOR_ROWS = 0.75
"""The rest of the budget is kept for the smaller terms of aggregates."""
_BREACH_WEIGHT = 5
"""Rows in breach get this many times as many steps as other rows."""
_BUDGETS_FOR_BREACHES = 2
"""Rows in breach, and only they, may take the total up to this multiple of the budget."""
_MOST_BUDGETS = 2.5
"""A row's cost is only estimated, so this multiple of the budget is a hard limit."""
_MOST_STEPS_BACK = 1
"""How far a recurrence is followed back."""


class Row(NamedTuple):
    """Figures that are traced together."""

    figures: tuple[Figure, ...]
    in_breach: bool = False


class _Candidate(NamedTuple):
    """A figure to follow. The lower its rank, the sooner."""

    figure: Figure
    rank: float
    steps_back: int = 0
    """How many times the way to it has gone back along a recurrence."""


class Tracer:
    def __init__(self, explainer: Explainer, budget: int) -> None:
        self.steps: dict[Figure, Step] = {}
        self._explainer, self._budget = explainer, budget
        self.followed: set[Figure] = set()
        self._other_terms: list[tuple[_Candidate, Figure]] = []
        """Terms that are listed but not yet followed, each with the largest term of its aggregate."""

    def trace(self, groups: Sequence[Sequence[Row]], rounds: int) -> None:
        """Each group lists its rows in order of interest. A round fills more of the budget, and may scan the book."""
        waiting = [list(enumerate(rows, 1)) for rows in groups]
        self._follow(
            candidate for rows in waiting for place, row in rows[:_TRIAL_ROWS] for candidate in _candidates(place, row)
        )
        costs = [max((self._cost(row.figures) for row in rows[:_TRIAL_ROWS]), default=0) for rows in groups]
        queue = [
            (place * cost / (_BREACH_WEIGHT if row.in_breach else 1), cost, place, row)
            for rows, cost in zip(waiting, costs, strict=True)
            for place, row in rows[_TRIAL_ROWS:]
        ]
        queue.sort(key=lambda entry: entry[0])
        for _ in range(rounds):
            room, candidates = _SHARE_FOR_ROWS * self._budget - len(self.steps), []
            while queue and queue[0][1] <= room:
                _, cost, place, row = queue.pop(0)
                room -= cost
                candidates += _candidates(place, row)
            candidates += self._more_terms(room + (1 - _SHARE_FOR_ROWS) * self._budget)
            if not candidates:
                break
            self._follow(candidates)
        if rounds > 1:
            self._follow_breaches([(cost, _candidates(place, row)) for _, cost, place, row in queue if row.in_breach])
        self._add_steps(figure for rows in groups for row in rows for figure in row.figures)

    def _follow_breaches(self, rows: Sequence[tuple[int, list[_Candidate]]]) -> None:
        room, candidates = _BUDGETS_FOR_BREACHES * self._budget - len(self.steps), []
        for cost, chosen in rows:
            if cost <= room:
                room -= cost
                candidates += chosen
        self._follow(candidates)

    def _add_steps(self, figures: Iterable[Figure]) -> None:
        missing = [figure for figure in dict.fromkeys(figures) if figure not in self.steps]
        room = max(int(_MOST_BUDGETS * self._budget) - len(self.steps), 0)
        self.steps |= self._explainer.steps(missing[:room], TERMS_LISTED)

    def _more_terms(self, room: float) -> list[_Candidate]:
        self._other_terms.sort(key=lambda pair: pair[0].rank, reverse=True)
        costs: dict[Target, int] = {}
        candidates = []
        while self._other_terms:
            candidate, sibling = self._other_terms[-1]
            if candidate.figure not in self.followed and self.steps[candidate.figure].parts:
                if sibling.target not in costs:
                    costs[sibling.target] = self._cost([sibling])
                room -= costs[sibling.target]
                if room < 0:
                    break
                candidates.append(candidate)
            self._other_terms.pop()
        return candidates

    def _cost(self, figures: Iterable[Figure]) -> int:
        """How many steps these figures have taken, not counting those under the smaller terms."""
        seen, stack, listed = set(), list(figures), 0
        while stack:
            figure = stack.pop()
            if figure not in seen and figure in self.steps:
                seen.add(figure)
                main, others = self._split(figure)
                stack += main
                listed += len(others)
        return len(seen) + listed

    def _split(self, figure: Figure) -> tuple[list[Figure], list[Figure]]:
        """The parts that are always followed, and the smaller terms."""
        step = self.steps[figure]
        count = step.first_term + len(step.aggregate.formulas) if step.aggregate else len(step.parts)
        return step.parts[:count], step.parts[count:]

    def _follow(self, candidates: Iterable[_Candidate]) -> None:
        """Formulas are taken from the top down, so that each is evaluated once for all the figures that need it."""
        pending: dict[int, dict[Figure, _Candidate | None]] = defaultdict(dict)
        height_of = self._explainer.height

        for candidate in sorted(candidates, key=lambda candidate: candidate.rank):
            pending[height_of(candidate.figure.target)].setdefault(candidate.figure, candidate)
        other_terms = []
        while pending:
            height = max(pending)
            level = pending.pop(height)
            self._add_steps(level)
            for figure, taken in level.items():
                if taken is None or figure in self.followed or figure not in self.steps:
                    continue
                self.followed.add(figure)
                main, others = self._split(figure)
                for place, part in enumerate(others, 2):
                    pending[height_of(part.target)].setdefault(part, None)
                    other_terms.append((_Candidate(part, taken.rank * place, taken.steps_back), main[-1]))
                for part in main:
                    below = pending[own_height := height_of(part.target)]
                    if below.get(part) is None:
                        back = taken.steps_back + (own_height >= height)
                        below[part] = _Candidate(part, taken.rank, back) if back <= _MOST_STEPS_BACK else None
        self._other_terms += [pair for pair in other_terms if pair[0].figure in self.steps]


def _candidates(place: int, row: Row) -> list[_Candidate]:
    return [_Candidate(figure, place if row.in_breach else place * _BREACH_WEIGHT) for figure in row.figures]
