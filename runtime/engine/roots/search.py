"""Finds the root of each row's equation, or the reason why it has none. docs/language.md states the meaning."""

import numpy as np

from ....dsl.ir.equations import RESULTS, Outcome
from ....dsl.ir.nodes import Node
from ...book import Array
from ..exact.figures import SHORT_DIGITS
from .bracket import Bracket
from .trials import Frame, Trial

_INTERVALS = 16
"""The equation is first tried at the ends of so many equal intervals, to see how often its sides cross."""
_ERRORS_ALLOWED = 4
"""Two sides count as equal if they differ by no more than so many times their estimated rounding error."""
_MOST_ERROR = 1e-6
"""As a share of the sides, or of their usual gap. A larger rounding error could hide a gap that matters."""
_HALVINGS = 20
"""Other roots are looked for at half the distance between the bounds from the one found, then a quarter, and so on."""
_MOST_PLACES = 22
"""Past this, a power of ten is not a float."""


def search(solve: Node, frame: Frame) -> Array:
    """A row for each of `RESULTS`, with a column for each point of the frame."""
    return _Search(solve, frame).run()


class _Search:
    """Its methods take `places`, the points of the frame to work on, and arrays with a value for each of those."""

    def __init__(self, solve: Node, frame: Frame) -> None:
        self._left, self._right, self._fault = solve.args[2:]
        self._frame, self._last = frame, (np.arange(frame.count), frame)
        self._low, self._high = map(frame.read, solve.args[:2])
        self._results = np.zeros((len(RESULTS), frame.count))
        self._root, self._outcome = self._results[:2]
        self._usual_gap, self._tolerance = np.zeros((2, frame.count))

    def run(self) -> Array:
        low, high, everywhere = self._low, self._high, np.arange(self._frame.count)
        self._fail(everywhere, ~(np.isfinite(high - low) & (low <= high)), Outcome.BAD_BOUNDS, np.zeros(len(low)))
        points = self._survey(everywhere)
        self._narrow(*self._locate(everywhere, points))
        places = np.flatnonzero(self._outcome == Outcome.SOLVED)
        self._fail(places, ~self._holds(places, self._root[places]), Outcome.JUMP, self._root[places])
        for side, gaps in ((-1, points[1, 0]), (1, points[1, -1])):
            self._look_for_others(places, side, np.sign(gaps[places]))
        self._shorten(np.flatnonzero((self._outcome == Outcome.SOLVED) & (low < self._root) & (self._root < high)))
        return self._results

    def _fail(self, places: Array, fails: Array, outcome: Array | int, blamed: Array) -> None:
        """A row keeps its first failure."""
        is_new = fails & (self._outcome[places] == Outcome.SOLVED)
        self._root[places[is_new]] = blamed[is_new]
        self._outcome[places[is_new]] = np.broadcast_to(outcome, len(places))[is_new]

    def _trial(self, places: Array, unknown: Array) -> Trial:
        if not np.array_equal(places, self._last[0]):
            self._last = places, self._frame if len(places) == self._frame.count else self._frame.subset(places)
        return Trial(self._last[1], np.ascontiguousarray(unknown))

    def _sides(self, places: Array, unknown: Array) -> tuple[Array, Array]:
        """A row that meets a fault or an overflow fails."""
        trial = self._trial(places, unknown)
        left, right, fault = map(trial.value, (self._left, self._right, self._fault))
        self._fail(places, fault != 0, fault, unknown)
        self._fail(places, np.isnan(left - right), Outcome.OVERFLOW, unknown)
        return left, right

    def _holds(self, places: Array, unknown: Array) -> Array:
        """Where the sides are equal but for rounding. It notes the tolerance."""
        trial = self._trial(places, unknown)
        left, right = trial.value(self._left), trial.value(self._right)
        self._tolerance[places] = tolerance = _ERRORS_ALLOWED * (trial.error(self._left) + trial.error(self._right))
        size = np.max([np.abs(left), np.abs(right), self._usual_gap[places]], axis=0)
        return np.asarray((np.abs(left - right) <= tolerance) & (tolerance <= _MOST_ERROR * size))

    def _gap_near(self, places: Array, unknown: Array) -> Array:
        """The gap at a value that the search can do without. Outside the bounds or at a fault it is NaN."""
        is_inside = (self._low[places] <= unknown) & (unknown <= self._high[places])
        if not is_inside.any():
            return np.full(len(places), np.nan)
        trial = self._trial(places, unknown)
        gap = trial.value(self._left) - trial.value(self._right)
        return np.where(is_inside & (trial.value(self._fault) == 0), gap, np.nan)

    def _survey(self, places: Array) -> Array:
        """The ends of the intervals, and the gap between the sides at each. It is 0 at a bound that is a root."""
        ends = self._low + (self._high - self._low) * (np.arange(_INTERVALS + 1)[:, None] / _INTERVALS)
        ends[-1] = self._high
        self._results[2:] = (*self._sides(places, ends[0]), *self._sides(places, ends[-1]))
        inner = [np.subtract(*self._sides(places, each)) for each in ends[1:-1]]
        at_bounds = self._results[2::2] - self._results[3::2]
        gaps = np.array([at_bounds[0], *inner, at_bounds[1]])
        self._usual_gap = np.median(np.where(np.isfinite(gaps), np.abs(gaps), 0), axis=0)
        for bound, left in ((0, self._results[2]), (-1, self._results[4])):
            near = np.flatnonzero(np.abs(gaps[bound]) <= _MOST_ERROR * np.fmax(np.abs(left), self._usual_gap))
            gaps[bound, near[self._holds(near, ends[bound, near])]] = 0
        return np.array([ends, gaps])

    def _locate(self, places: Array, points: Array) -> tuple[Array, Bracket]:
        """Settles the rows whose survey has met a root, none or several. Gives the others, each with its interval."""
        ends, signs = points[0], np.sign(points[1])
        is_root = (signs == 0) & (np.diff(ends, axis=0, prepend=-np.inf) > 0)
        crosses = signs[:-1] * signs[1:] < 0
        is_found = is_root | np.vstack([crosses, np.zeros(len(places), np.bool_)])
        first = is_found.argmax(axis=0)
        start, stop = points[:, first, places], points[:, np.minimum(first + 1, _INTERVALS), places]
        self._fail(places, is_found.sum(axis=0) > 1, Outcome.SEVERAL, start[0])
        self._fail(places, signs[0] * signs[-1] > 0, Outcome.NO_CROSSING, ends[0])
        is_open = self._outcome == Outcome.SOLVED
        return places[is_open], Bracket(start, stop, stop).subset(is_open)

    def _narrow(self, places: Array, bracket: Bracket) -> None:
        """Rows that are done stay in the arrays until half are, as a new frame costs as much as a trial."""
        is_open = np.ones(len(places), np.bool_)
        while True:
            is_open &= self._outcome[places] == Outcome.SOLVED
            closing = is_open & bracket.is_closed
            self._root[places[closing]] = bracket.best[closing]
            is_open &= ~closing
            if not is_open.any():
                return
            if 2 * is_open.sum() <= len(places):
                places, bracket, is_open = places[is_open], bracket.subset(is_open), is_open[is_open]
            unknown = np.where(is_open, bracket.next_argument(), self._root[places])
            bracket = bracket.with_point(np.array([unknown, np.subtract(*self._sides(places, unknown))]))

    def _look_for_others(self, places: Array, side: int, signs: Array) -> None:
        """On one side of the root, the gap between the sides must keep the sign that it has at the bound."""
        root = self._root[places]
        distance = np.maximum(np.abs(root), (self._high - self._low)[places])
        for halvings in range(1, _HALVINGS + 1):
            unknown = root + side * distance / 2**halvings
            is_other = (self._gap_near(places, unknown) * signs <= self._tolerance[places]) & (unknown != root)
            self._fail(places, is_other, Outcome.SEVERAL, root)

    def _shorten(self, places: Array) -> None:
        """Rounds each root to ever fewer digits, for as long as the equation still holds."""
        root = self._root[places]
        decimals = np.minimum(SHORT_DIGITS - 1 - np.floor(np.log10(np.abs(root))), _MOST_PLACES)
        for fewer in range(SHORT_DIGITS + 2):
            power = np.float_power(10.0, np.abs(decimals - fewer))
            short = np.where(decimals >= fewer, np.rint(root * power) / power, np.rint(root / power) * power) + 0.0
            holds = np.abs(self._gap_near(places, short)) <= self._tolerance[places]
            places, root, decimals = places[holds], root[holds], decimals[holds]
            self._root[places] = short[holds]
            if not len(places):
                return
