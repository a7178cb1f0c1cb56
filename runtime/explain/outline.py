"""Chooses which steps of one figure's derivation fit on a page.

First comes the main path, which follows the most interesting part of each step, and then the shortest path to an input
row. The remaining lines go to the steps nearest the top.
"""

from collections import deque
from collections.abc import Sequence

from ..evaluation import Evaluation
from .explainer import Explainer, Explanation
from .figures import Figure, find_figure

LINES = 70
TERMS = 3
_OWN_LINES = 2
_LONGEST_MAIN_PATH = 14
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
        self._follow_main_path()
        self._show_an_input()
        waiting = deque([self._root])
        while waiting:
            figure = waiting.popleft()
            for part in self._by_interest(figure):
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

    def _by_interest(self, figure: Figure) -> list[Figure]:
        """Those of its parts that can be unfolded."""
        step = self._steps[figure]
        parts = [part for part in dict.fromkeys(step.parts) if self._steps[part].parts]
        return [parts[place] for place in step.by_interest([self._steps[part] for part in parts])]

    def _follow_main_path(self) -> None:
        path = [self._root]
        while len(path) < _LONGEST_MAIN_PATH:
            # No formula is followed twice, or a recurrence would fill the page with earlier days.
            seen = {figure.target for figure in path}
            fresh = [part for part in self._by_interest(path[-1]) if part.target not in seen]
            if not fresh:
                return
            self._unfold(fresh[0], path[-1])
            path.append(fresh[0])

    def _show_an_input(self) -> None:
        """Unfolds the shortest path to an input row, unless one is shown already."""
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
                fresh = [part for part in self._by_interest(figure) if part not in came_from]
                came_from |= dict.fromkeys(fresh, figure)
                following += fresh
            level = following
