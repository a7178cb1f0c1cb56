"""The frame around the screens: the menu, what is chosen, progress, and the drafts' bar."""

import asyncio
import inspect
import json
import logging
from collections.abc import Callable
from functools import partial

from nicegui import background_tasks, events, ui

from ..errors import MetodikaError
from ..messages import Language
from .project.project import Project
from .screens import SCREENS
from .tab import LOOK_SECONDS, Tab
from .tasks import Workers
from .widgets.choice_bar import ChoiceBar
from .widgets.errors import error_box, error_dialog
from .widgets.layout import box, button
from .widgets.saving import SaveBar

_PROGRESS_SECONDS = 0.15
_LANGUAGES: dict[Language, str] = {"ru": "Русский", "en": "English"}


class Shell:
    def __init__(self, project: Project, workers: Workers, screen: str | None) -> None:
        self._tab = tab = Tab(project, workers, self)
        self._client = ui.context.client
        self._drawing: asyncio.Task[None] | None = None
        ui.add_head_html('<link rel="stylesheet" href="/workbench.css"><script src="/page.js"></script>')
        ui.colors(primary="#1f4e8c", negative="#b3261e", positive="#1b6b3a", warning="#8a5a00")
        with box("top-bar", tag="header"):
            ui.label("Metodika").classes("brand")
            with box("menu", tag="nav"):
                self._menu = {
                    name: button(tab.locale.title(each.title), partial(tab.open, name), kind="plain")
                    for name, each in SCREENS.items()
                }
            other: Language = "en" if tab.lang == "ru" else "ru"
            button(_LANGUAGES[other], partial(self._switch_language, other), kind="plain", icon="language")
        self._choice_bar = ChoiceBar(tab)
        self._notice, self._content = box("notice"), box("screen")
        with box("bottom-bar", tag="footer"):
            with box("progress").props("role=status") as self._progress:
                ui.spinner(size="16px")
                self._stage = ui.label()
            ui.label(str(project.folder.root)).classes("project-path")
            self._save_bar = SaveBar(tab, self._notice)
        self._progress.visible = False
        ui.on_exception(partial(error_dialog, tab))
        ui.on("save", self.save)
        ui.on("navigated", self._navigated)
        self._client.on_delete(lambda: tab.drop())
        ui.timer(0, lambda: self._start(screen), once=True)

    def _start(self, screen: str | None) -> None:
        """Runs once the browser is connected."""
        tab = self._tab
        tab.open(screen or ("methodology" if self._save_bar.drafts() else "book"))
        with self._client.content:
            ui.timer(LOOK_SECONDS, self.look)
            ui.timer(_PROGRESS_SECONDS, self._show_progress)

    def draw(self) -> None:
        tab = self._tab
        tab.news()
        if self._drawing is not None:
            self._drawing.cancel()
        for name, item in self._menu.items():
            item.props(**{"add" if name == tab.screen else "remove": "aria-current=page"})
        self._client.run_javascript(f"showAddress({json.dumps(tab.screen)})")
        with self._client.content:
            ui.page_title(f"{tab.locale.title(SCREENS[tab.screen].title)} · Metodika")
        self._content.clear()
        self._content.classes(replace=f"screen screen-{tab.screen}")
        self._drawing = background_tasks.create(self._draw_screen(), name="screen")
        self.show_drafts()

    async def _draw_screen(self) -> None:
        tab = self._tab
        self._choice_bar.refresh()
        with self._content:
            try:
                await SCREENS[tab.screen].show(tab)
            except Exception as error:
                if not isinstance(error, MetodikaError | OSError):
                    logging.getLogger("metodika.ui").exception("A screen could not be drawn.")
                error_box(tab, error)

    def show_drafts(self) -> None:
        self._save_bar.refresh(SCREENS[self._tab.screen].uses_drafts)

    async def save(self) -> bool:
        with self._client.content:
            return await self._save_bar.save()

    def look(self) -> None:
        tab = self._tab
        news = tab.news()
        if any(part != "drafts" and part not in tab.watchers for part in news):
            tab.open()
        elif news:
            self.show_drafts()
            for handler in dict.fromkeys(tab.watchers[part] for part in news if part in tab.watchers):
                background_tasks.create(self._call(handler), name="watcher")

    async def _call(self, handler: Callable[[], object]) -> None:
        with self._content:
            try:
                if inspect.isawaitable(outcome := handler()):
                    await outcome
            except (MetodikaError, OSError) as error:
                error_dialog(self._tab, error)

    def _show_progress(self) -> None:
        stage = self._tab.progress
        self._progress.visible = stage is not None
        self._stage.text = f"{stage.text(self._tab.lang)}…" if stage else ""

    def _navigated(self, event: events.GenericEventArguments) -> None:
        self._tab.open(event.args if event.args in tuple(SCREENS) else "book")

    def _switch_language(self, lang: Language) -> None:
        self._tab.project.settings.set_lang(lang)
        ui.navigate.reload()
