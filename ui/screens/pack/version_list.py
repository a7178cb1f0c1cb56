"""The saved versions: a list by time and file, and beside it what the chosen one changed."""

from functools import partial
from pathlib import PurePosixPath

from nicegui import events, ui

from ...grid.export import file_name
from ...project.folder import BUILT_IN
from ...project.versions import Version
from ...tab import Tab
from ...widgets.dialogs import ask
from ...widgets.layout import banner, box, button, card, heading, hint, notify, select
from ...widgets.text_diff import differing_lines, show_differences
from .documents import Document
from .downloading import download_button
from .restoring import Content, VersionState, restore, state_of

_LISTED_AT_ONCE = 50


class VersionList:
    """The screen's arguments keep the chosen file and version while it is drawn again."""

    def __init__(self, tab: Tab) -> None:
        self._tab, self._say = tab, tab.say
        self._versions: list[Version] = []
        self._rows: dict[str, ui.element] = {}
        self._most = _LISTED_AT_ONCE
        tab.watch("drafts", lambda: tab.open(**tab.arguments))

    async def start(self) -> None:
        tab, say = self._tab, self._say
        self._versions = await tab.compute(lambda _: tab.project.versions.all(), is_check=True)
        if not self._versions:
            banner(
                say(
                    "Версий пока нет. Они появляются сами, когда вы сохраняете методику или заменяете файл книги.",
                    "There are no versions yet. One is kept each time you save the rules or replace a book's file.",
                )
            )
            return
        files = {"": say("все файлы", "all files")} | {each.file: self._file_title(each) for each in self._versions}
        with box("pack-versions grow"):
            with card():
                select(say("Файл", "File"), files, tab.arguments.get("file", ""), on_change=self._filter)
                self._list = box("pack-version-list grow")
            self._details = card(classes="pack-version")
        await self._show_list()

    async def _filter(self, event: events.ValueChangeEventArguments[str]) -> None:
        self._tab.arguments["file"] = event.value
        await self._show_list()

    async def _show_list(self, more: int = 0) -> None:
        arguments, self._most = self._tab.arguments, self._most + more
        listed = [each for each in self._versions if arguments.get("file", "") in ("", each.file)]
        with self._list.clear():
            self._rows = {each.id: self._draw_row(each) for each in listed[: self._most]}
            if len(listed) > self._most:
                button(self._say("Показать ещё", "Show more"), partial(self._show_list, _LISTED_AT_ONCE), "link")
        await self._choose(next((each for each in listed if each.id == arguments.get("version")), listed[0]))

    def _draw_row(self, version: Version) -> ui.element:
        with box("pack-version-row", tag="button").on("click", partial(self._choose, version)) as row:
            ui.label(self._time(version))
            hint(self._kind(version))
            ui.label(self._file_title(version)).classes("pack-version-file")
        return row

    async def _choose(self, version: Version) -> None:
        tab, say = self._tab, self._say
        tab.arguments["version"] = version.id
        for id, row in self._rows.items():
            row.props(**{"add" if id == version.id else "remove": "aria-current=true"})
        self._details.clear()

        def read(_: object) -> tuple[VersionState, list[str] | None]:
            state = state_of(tab.project, version)
            return state, _lines(state.earlier or Content.of(None), state.own, version.file)

        state, lines = await tab.compute(read, "version")
        with self._details:
            heading(self._file_title(version), 2)
            same = say(". Совпадает с нынешним файлом", ". It is what the file holds now")
            is_present = state.own.sha256 == state.present.sha256
            hint(f"{self._time(version)}, {self._kind(version)}{same * is_present}.")
            with box("line"):
                text = say("Вернуть в черновик", "Back into the draft")
                text = text if version.kind == "draft" else say("Восстановить", "Restore")
                button(text, partial(self._restore, version), "main", "restore").set_enabled(not state.is_current)
                download_button(tab, say("Скачать версию", "Download the version"), lambda _: self._document(version))
            if state.earlier is None:
                hint(say("Это самая ранняя из известных версий файла.", "This is the file's earliest known version."))
                if state.own.text is not None and lines:
                    show_differences(tab, [f" {line[1:]}" for line in lines if line[0] == "+"])
            else:
                heading(say("Что изменила эта версия", "What this version changed"), 3)
                self._draw_change(state.earlier, state.own, lines)

    def _draw_change(self, old: Content, new: Content, lines: list[str] | None) -> None:
        say, number = self._say, self._tab.locale.number
        if lines is not None:
            return show_differences(self._tab, lines)
        absent = say("файла нет", "no file")
        sizes = " → ".join(absent if each.size is None else number(each.size) for each in (old, new))
        hint(
            say(
                f"Это не текст или слишком большой файл, поэтому отличия не показаны. Размер в байтах: {sizes}.",
                f"The file is not text, or is too large, so its differences are not shown. Its size in bytes: {sizes}.",
            )
        )

    async def _restore(self, version: Version) -> None:
        tab, say = self._tab, self._say

        def read(_: object) -> tuple[VersionState, Content, list[str] | None]:
            state = state_of(tab.project, version)
            now = Content.of(state.draft.text.encode(errors="replace")) if state.draft else state.present
            return state, now, _lines(now, state.own, version.file)

        state, now, lines = await tab.compute(read, "restore")
        answers = {"keep": say("Оставить как есть", "Leave it as it is"), "restore": say("Восстановить", "Restore")}
        title = say("Восстановить версию?", "Restore the version?")
        if state.draft:
            title = say("У файла есть несохранённые правки", "The file has unsaved edits")
            answers["restore"] = say("Отложить черновик и восстановить", "Put the draft aside and restore")
        text = say(
            f"Файл {self._file_title(version)} вернётся к версии от {self._time(version)}. То, что в нём сейчас, не "
            "пропадёт: оно останется в списке версий.",
            f"{self._file_title(version)} goes back to its version of {self._time(version)}. What it holds now is not "
            "lost: it stays in the list of versions.",
        )
        with ui.context.client.content:
            if await ask(title, text, answers, partial(self._draw_change, now, state.own, lines)) == "restore":
                await tab.compute(lambda _: restore(tab.project, state), is_check=True, can_drop=False)
                is_draft = version.kind == "draft"
                notify(say("Черновик возвращён", "The draft is back") if is_draft else say("Восстановлено", "Restored"))
                tab.open(section="versions", file=tab.arguments.get("file", ""))

    def _document(self, version: Version) -> Document:
        path, time = PurePosixPath(version.file.removeprefix(BUILT_IN)), self._time(version).replace(":", "-")
        return Document(file_name(path.stem, time) + path.suffix, self._tab.project.versions.content(version))

    def _time(self, version: Version) -> str:
        return f"{self._tab.locale.date(version.time.date())} {version.time:%H:%M:%S}"

    def _file_title(self, version: Version) -> str:
        return version.file.replace(BUILT_IN, self._say("встроенная: ", "built-in: "))

    def _kind(self, version: Version) -> str:
        return {
            "saved": self._say("сохранено", "saved"),
            "found": self._say("было до замены", "before it was replaced"),
            "draft": self._say("отложенный черновик", "a draft put aside"),
        }[version.kind]


def _lines(old: Content, new: Content, file: str) -> list[str] | None:
    is_table = file.lower().endswith((".csv", ".tsv"))
    return None if old.text is None or new.text is None else differing_lines(old.text, new.text, is_table)
