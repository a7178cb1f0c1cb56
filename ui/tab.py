"""One tab of the browser: what a screen may ask of the workbench around it."""

from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import Any, Literal, Protocol, TypeVar

from attrs import frozen

from ..errors import MetodikaError
from ..messages import Language, Message, msg
from ..reports.formatting import Locale
from .project.folder import stamps
from .project.project import Project
from .project.settings import Choice
from .tasks import Task, Tell, Workers

T = TypeVar("T")
Part = Literal["choice", "rules", "drafts", "book"]
"""What a screen rests on: the choice, the chosen rulebook's saved files, the drafts, and the chosen book's files."""
PARTS: tuple[Part, ...] = ("choice", "rules", "drafts", "book")

LOOK_SECONDS = 0.7
"""How often a tab looks whether another tab or program has changed something."""
_QUIET_SECONDS = 0.3
"""Work that ends sooner than this shows no progress."""


class Page(Protocol):
    """The frame around the screens."""

    def draw(self) -> None: ...

    def show_drafts(self) -> None: ...

    def look(self) -> None:
        """Brings the screen up to date with whatever has changed, without waiting for the next look."""

    async def save(self) -> bool:
        """Saves the chosen rulebook's drafts, asking what it must. Gives whether they were saved."""


@frozen
class _Running:
    key: str | None
    started: float


class Tab:
    def __init__(self, project: Project, workers: Workers, page: Page) -> None:
        self.project, self._workers, self.page = project, workers, page
        self.lang: Language = project.settings.lang
        self.locale = Locale(self.lang)
        self.say = self.locale.say
        self.choice: Choice = project.settings.choice()
        self.screen = "book"
        self.arguments: dict[str, Any] = {}
        """What `open` was given for this screen."""
        self.watchers: dict[Part, Callable[[], Any]] = {}
        self._running: dict[Task[Any], _Running] = {}
        self._seen: dict[Part, object] = {}

    def open(self, screen: str | None = None, **arguments: Any) -> None:
        """Draws a screen, or the present one again. The work that the present one waits for is dropped."""
        self.screen, self.arguments = screen or self.screen, arguments
        self.choice, self.watchers = self.project.settings.choice(), {}
        self.drop()
        self.page.draw()

    def choose(self, screen: str | None = None, **changes: Any) -> None:
        """Changes fields of `Choice`, and then opens a screen."""
        self.project.settings.choose(**changes)
        self.open(screen)

    def watch(self, part: Part, handler: Callable[[], Any]) -> None:
        """Calls the handler when another tab or program changes a part, in place of drawing the screen again.

        Drafts alone do not redraw a screen that has no handler for them. Saving and discarding count as changes.
        """
        self.watchers[part] = handler

    def changed(self, *parts: Part) -> None:
        """Says that the screen itself has changed these parts, and already shows them as they are."""
        self._seen |= {part: self._stamp(part) for part in parts}
        self.page.show_drafts()

    def news(self) -> list[Part]:
        """The parts that have changed since the last call."""
        earlier, self._seen = self._seen, {part: self._stamp(part) for part in PARTS}
        return [part for part in PARTS if earlier.get(part) != self._seen[part]]

    def _stamp(self, part: Part) -> object:
        project, choice = self.project, self.choice
        with suppress(MetodikaError, OSError):
            if part == "choice":
                return project.settings.choice()
            if part == "drafts":
                return stamps(project.drafts.paths())
            if part == "rules":
                return choice.rulebook and project.rules.stamp(choice.rulebook)
            return choice.book and project.books.stamp(choice.book)
        return None

    async def compute(
        self, work: Callable[[Tell], T], key: str | None = None, *, is_check: bool = False, can_drop: bool = True
    ) -> T:
        """Runs `work(tell)` on a worker's thread, while the page shows its progress.

        The work is dropped when the screen is left, or when newer work comes with the same `key`. The caller is then
        cancelled, so no line after its `await` runs. Work that writes what the user has entered passes
        `can_drop=False`, and always runs to its end. Quick work on rule text alone passes `is_check=True`, and does
        not wait for calculations.
        """
        if key is not None:
            self.drop(key)
        task = Task(work, can_drop)
        self._running[task] = _Running(key, monotonic())
        (self._workers.checking if is_check else self._workers.calculation).submit(task)
        try:
            return await task.outcome()
        finally:
            self._running.pop(task, None)

    def drop(self, key: str | None = None) -> None:
        """Drops the work with this key, or else all."""
        for task, running in list(self._running.items()):
            if key in (None, running.key):
                task.drop()

    @property
    def progress(self) -> Message | None:
        """The stage of the work that the tab has waited for longest."""
        waited = (task for task, each in self._running.items() if monotonic() - each.started > _QUIET_SECONDS)
        return next((task.stage or msg("calculating") for task in waited), None)
