"""Chooses which steps of one figure's derivation fit on a page.

First comes the main path, which follows the most interesting part of each step, and then the shortest path to an input
row. The remaining lines go to the steps nearest the top, and last of all to other rows of a recurrence.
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
        waiting = deque((part, self._root) for part in self._by_interest(self._root))
        other_rows: deque[tuple[Figure, Figure]] = deque()
        while waiting or other_rows:
            is_own_row = bool(waiting)
            figure, parent = (waiting or other_rows).popleft()
            if is_own_row and figure in self._steps[parent].earlier:
                other_rows.append((figure, parent))
                continue
            if figure not in self._parents and self._lines + self._cost(figure) <= LINES and self._is_new(figure):
                self._unfold(figure, parent)
            if self._parents.get(figure) == parent:
                waiting += ((part, figure) for part in self._by_interest(figure))
        return self._branch(self._root, None)

    def _is_new(self, figure: Figure) -> bool:
        """A generated row's counter is derived from its bounds only once."""
        return not self._steps[figure].is_counter or all(each.target is not figure.target for each in self._parents)

    def _branch(self, figure: Figure, parent: Figure | None) -> Explanation:
        step = self._steps[figure]
        is_open = figure in self._parents and self._parents[figure] == parent
        parts = list(dict.fromkeys(step.parts)) if is_open else []
        shown = [part for part in parts if not self._is_repeated_counter(part, figure)] or parts
        return Explanation.of(step, (self._branch(part, figure) for part in shown))

    def _is_repeated_counter(self, part: Figure, parent: Figure) -> bool:
        """Its value is in the name of its row, and in the formula with the values put in."""
        return self._steps[part].is_counter and self._parents.get(part) != parent and not self._steps[parent].aggregate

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
            fresh = [part for part in fresh if self._steps[path[-1]].stays_on_row(self._steps[part])]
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
