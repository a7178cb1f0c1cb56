"""A derivation that fits on a page: its weightiest line down to the input rows, and then what lies nearest the top."""

from collections import deque
from collections.abc import Sequence

from ..evaluation import Evaluation
from .explainer import Explainer, Explanation, Step
from .figures import Figure, find_figure

LINES = 70
TERMS = 3
_OWN_LINES = 2
_LONGEST_MAIN_LINE = 14
_MOST_STEPS_SEARCHED = 3_000


def outline(evaluation: Evaluation, name: str, keys: Sequence[str], terms: int = TERMS) -> Explanation:
    return _Outline(Explainer(evaluation.query), find_figure(evaluation, name, keys), terms).tree()


class _Outline:
    def __init__(self, explainer: Explainer, root: Figure, terms: int) -> None:
        self._explainer, self._root, self._terms = explainer, root, terms
        self._steps = self._explainer.steps([root], terms)
        self._parents: dict[Figure, Figure | None] = {}
        """The unfolded figures, each with the one that it is unfolded under."""
        self._lines = 0

    def tree(self) -> Explanation:
        self._unfold(self._root, None)
        self._follow_weightiest()
        self._reach_an_input()
        waiting = deque([self._root])
        while waiting:
            figure = waiting.popleft()
            for part in self._weightiest_first(figure):
                if part not in self._parents and self._lines + self._cost(part) <= LINES:
                    self._unfold(part, figure)
                if self._parents.get(part) == figure:
                    waiting.append(part)
        return self._branch(self._root, None)

    def _branch(self, figure: Figure, parent: Figure | None) -> Explanation:
        step = self._steps[figure]
        is_open = figure in self._parents and self._parents[figure] == parent
        return Explanation(step, tuple(self._branch(part, figure) for part in dict.fromkeys(step.parts) if is_open))

    def _cost(self, figure: Figure) -> int:
        return _OWN_LINES + len(self._steps[figure].parts)

    def _load_parts(self, figures: Sequence[Figure]) -> None:
        parts = (part for figure in figures for part in self._steps[figure].parts if part not in self._steps)
        self._steps |= self._explainer.steps(dict.fromkeys(parts), self._terms)

    def _unfold(self, figure: Figure, parent: Figure | None) -> None:
        self._load_parts([figure])
        self._parents[figure] = parent
        self._lines += self._cost(figure)

    def _weightiest_first(self, figure: Figure) -> list[Figure]:
        """Its parts that have parts. Those of an aggregate are in that order already."""
        whole = self._steps[figure]
        parts = [part for part in dict.fromkeys(whole.parts) if self._steps[part].parts]
        if len({part.target for part in parts}) == 1:
            return parts
        return sorted(parts, key=lambda part: _weight(self._steps[part], whole), reverse=True)

    def _follow_weightiest(self) -> None:
        line = [self._root]
        while len(line) < _LONGEST_MAIN_LINE:
            # A recurrence would lead back day by day.
            seen = {figure.target for figure in line}
            fresh = [part for part in self._weightiest_first(line[-1]) if part.target not in seen]
            if not fresh:
                return
            self._unfold(fresh[0], line[-1])
            line.append(fresh[0])

    def _reach_an_input(self) -> None:
        """Unfolds the shortest way on to an input row, if none is in sight."""
        came_from = dict(self._parents)
        level = list(reversed(came_from))
        while level and len(self._steps) < _MOST_STEPS_SEARCHED:
            self._load_parts(level)
            following = []
            for figure in level:
                if any(self._steps[part].file for part in self._steps[figure].parts):
                    while figure not in self._parents:
                        self._unfold(figure, parent := came_from[figure])
                        figure = parent or self._root
                    return
                fresh = [part for part in self._weightiest_first(figure) if part not in came_from]
                came_from |= dict.fromkeys(fresh, figure)
                following += fresh
            level = following


def _weight(part: Step, whole: Step) -> tuple[bool, bool, bool, float]:
    """Amounts come before plain numbers, and those in the whole's unit before others."""
    size = abs(part.value) if isinstance(part.value, float) else 0.0
    return size > 0, bool(part.type.unit), part.type.unit == whole.type.unit, size
