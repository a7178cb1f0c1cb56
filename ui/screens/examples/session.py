"""The examples in one tab: which is chosen, their states, and the run that follows each edit."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Protocol, TypeVar

from nicegui import background_tasks

from ....dsl.examples import each_example
from ....errors import MetodikaError
from ....runtime.rulebook import Rulebook
from ....runtime.testing.examples import with_progress
from ....runtime.testing.states import State, state_of
from ...tab import Tab
from ...tasks import Tell
from ...widgets.layout import hint
from .columns import TableKey
from .editing import Editor
from .findings import Findings, run_example
from .model import ExampleKey, ShownExample, own_examples, shown_example

T = TypeVar("T")
Cells = dict[TableKey, list[list[str]]]
"""The texts that the grids show."""
GoTo = Callable[[str], Awaitable[None]]
"""Opens a section of the screen."""
_KEY = "examples"


class View(Protocol):
    @property
    def is_open(self) -> bool: ...

    def show_stale(self) -> None:
        """An edit has been made, so nothing that was computed holds."""

    def show_example(self) -> None: ...

    def show_findings(self, findings: Findings) -> None: ...

    def show_states(self) -> None: ...

    def show_error(self, error: Exception) -> None: ...


class Session:
    """After an edit the tables are shown first, then the chosen example's outcome, and then the others' states."""

    def __init__(self, tab: Tab, name: str, view: View) -> None:
        self.tab, self.name, self._view = tab, name, view
        self.editor = Editor(tab.project, name)
        self.rulebook: Rulebook | None = None
        self.example: ShownExample | None = None
        self.cells: Cells = {}
        self.states: dict[ExampleKey, State | None] = {}
        """None for an example that has not yet run on the present text."""
        last = tab.arguments.get("example") or tab.project.settings.remembered(_KEY).get("example", "")
        self._chosen = ExampleKey(last)
        self._refreshing: asyncio.Task[None] | None = None
        self._edits_waiting = 0

    def choose(self, key: ExampleKey) -> None:
        self._chosen = key
        self.tab.project.settings.remember(_KEY, {"example": key.name})
        self.refresh()

    async def edit(self, work: Callable[[Editor], ExampleKey | None]) -> None:
        """`work` may give the example to show next. An edit is never dropped, even if she leaves the screen."""
        self.stop()
        self._view.show_stale()
        self._edits_waiting += 1
        key = None
        try:
            key = await self.tab.compute(lambda _: work(self.editor), is_check=True, can_drop=False)
        finally:
            self._edits_waiting -= 1
            if self._view.is_open:
                self.tab.changed("drafts")
                self.choose(key) if key else self.refresh()

    async def change(self, key: ExampleKey, rewrite: Callable[[ShownExample], str]) -> None:
        await self.edit(lambda editor: editor.change(key, rewrite))

    async def compute(self, work: Callable[[Tell], T]) -> T:
        """For a section other than the examples. It is dropped when she leaves the section."""
        waiting = hint(self.tab.say("Идёт расчёт…", "Calculating…"))
        try:
            return await self.tab.compute(work, "section")
        finally:
            if not waiting.is_deleted:
                waiting.delete()

    def refresh(self) -> None:
        self.stop()
        if not self._edits_waiting:
            self._refreshing = background_tasks.create(self._refresh(), name="examples")

    def stop(self) -> None:
        self.tab.drop(_KEY)
        if self._refreshing is not None:
            self._refreshing.cancel()

    async def _refresh(self) -> None:
        try:
            await self._run()
        except (MetodikaError, OSError) as error:
            self._view.show_error(error)

    async def _run(self) -> None:
        tab, view = self.tab, self._view
        rulebook, example, cells = await tab.compute(lambda _: self._read(), _KEY, is_check=True)
        if rulebook is not self.rulebook:
            self.states = dict.fromkeys(own_examples(rulebook.rules))
        self.rulebook, self.example, self.cells, states = rulebook, example, cells, self.states
        view.show_example()
        if example is not None:
            findings = await tab.compute(lambda _: run_example(example, tab.lang), _KEY)
            states[example.key] = findings.state
            view.show_findings(findings)
        view.show_states()
        await tab.compute(lambda tell: _run_others(rulebook, states, tell), _KEY)
        view.show_states()

    def _read(self) -> tuple[Rulebook, ShownExample | None, Cells]:
        rulebook = self.editor.read()
        keys = own_examples(rulebook.rules)
        key = self._chosen if self._chosen in keys else next(iter(keys), None)
        if key is None:
            return rulebook, None, {}
        example = shown_example(rulebook, key)
        return rulebook, example, {each.key: each.shown(self.tab.locale) for each in example.tables.values()}


def _run_others(rulebook: Rulebook, states: dict[ExampleKey, State | None], tell: Tell) -> None:
    """Fills in `states`, so that a run that is dropped can go on where it stopped."""
    pairs = zip(states, each_example(rulebook.rules), strict=True)
    for key, (statement, read) in with_progress([each for each in pairs if states[each[0]] is None], tell):
        states[key] = state_of(rulebook, statement, read).state
