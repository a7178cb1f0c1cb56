"""The bar that shows the chosen rulebook's drafts, and saves or discards them."""

from contextlib import suppress
from functools import partial

from nicegui import ui

from ...dsl.diagnostics import Diagnostic, RuleError
from ...errors import MetodikaError
from ..project.drafts import Draft
from ..project.folder import BUILT_IN
from ..project.new_rulebooks import free_folder, start_rulebook
from ..project.rules import is_built_in
from ..tab import Tab
from .dialogs import ask
from .errors import places_text
from .headings import ask_before_saving
from .layout import banner, box, button, hint, notify
from .names import file_title
from .text_diff import text_diff

_HARMLESS = ("unused", "no-clause")
"""Warnings that change no figure."""
_PROBLEMS_SHOWN = 5


class SaveBar:
    def __init__(self, tab: Tab, notice: ui.element) -> None:
        """`notice` is a place above the screen, to say that it leaves the drafts out."""
        self._tab, self._notice, self._bar = tab, notice, box("save-bar")
        self._shown: object = None
        self._is_saving = False

    def drafts(self) -> list[Draft]:
        with suppress(MetodikaError, OSError):
            return self._tab.project.rules.drafts(self._tab.choice.rulebook) if self._tab.choice.rulebook else []
        return []

    def refresh(self, screen_uses_drafts: bool) -> None:
        say = self._tab.say
        names = ", ".join(file_title(draft.file) for draft in self.drafts())
        other = None if names else next((draft.file for draft in self._tab.project.drafts.all()), None)
        if self._shown == (names, other, screen_uses_drafts):
            return
        self._shown = names, other, screen_uses_drafts
        self._notice.clear()
        with self._bar.clear():
            if other:
                text = say("Черновик другой методики", "A draft of another rulebook")
                ui.label(f"{text}: {other.removeprefix(BUILT_IN)}").classes("unsaved")
                button(say("Открыть", "Open"), partial(self._open_other, other), "link")
                return
            if not names:
                hint(say("Всё сохранено", "All is saved"))
                return
            ui.label(f"{say('Черновик', 'Draft')}: {names}").classes("unsaved")
            button(say("Отменить правки", "Discard the edits"), self._discard, "link")
            button(say("Сохранить", "Save"), self.save, "main").props("title=Ctrl+S")
        if not screen_uses_drafts:
            text = say(
                "В методике есть несохранённые правки. На этом экране они не учтены: сохраните их кнопкой внизу.",
                "The rules have unsaved edits. This screen leaves them out: save them with the button below.",
            )
            with self._notice:
                banner(text, "warn")

    def _open_other(self, file: str) -> None:
        """If its rulebook's folder is gone, the draft becomes a version, which can be read and downloaded."""
        project = self._tab.project
        home = project.folder.path(file).parent
        if name := next((each for each in project.rules.names() if project.rules.path(each) == home), None):
            project.settings.choose(rulebook=name)
            self._tab.open("methodology", file=file)
        else:
            project.drafts.discard(file)
            self._tab.open("pack", section="versions")

    async def save(self) -> bool:
        if self._is_saving:
            return False
        self._is_saving = True
        try:
            with ui.context.client.content:
                return await self._save()
        finally:
            self._is_saving = False
            self._tab.page.look()

    async def _save(self) -> bool:
        project, agreed = self._tab.project, {}
        # An edit that came just before is still being written on that thread.
        await self._tab.compute(lambda _: None, is_check=True, can_drop=False)
        if not self.drafts():
            return True
        if not await self._is_meant():
            return False
        if is_built_in(name := self._tab.choice.rulebook or ""):
            return await self._save_as_copy(name)
        for draft in filter(project.drafts.is_outdated, self.drafts()):
            seen = project.files.sha256(draft.file)
            answer = await self._ask_about_outside_change(draft)
            if answer == "mine":
                agreed[draft.file] = seen
            elif answer == "theirs":
                project.drafts.discard(draft.file)
            else:
                return False
        if drafts := self.drafts():
            project.drafts.save(drafts, agreed)
            notify(self._tab.say("Сохранено", "Saved"))
        return True

    async def _is_meant(self) -> bool:
        """Asks about errors, warnings, and about the headings of changed clauses."""
        tab, say, name = self._tab, self._tab.say, self._tab.choice.rulebook or ""
        if not all(tab.project.folder.path(draft.file).is_file() for draft in self.drafts()):
            return True  # the rules cannot be checked, and she is next asked about the missing file
        found = await tab.compute(lambda _: tab.project.rules.analysed(name, True).diagnostics, is_check=True)
        errors = [each for each in found if each.severity == "error"]
        if errors and is_built_in(name):
            raise RuleError(errors)
        if errors:
            text = say("Методику с ошибками нельзя рассчитать.", "Rules with errors cannot be run.")
            return await self._saves_anyway(say("Сохранить с ошибками?", "Save with errors?"), text, errors)
        if slips := [each for each in found if each.severity == "warning" and each.code not in _HARMLESS]:
            text = say("Похоже, формула считает не то, что задумано.", "A formula seems not to do what was meant.")
            if not await self._saves_anyway(say("Сохранить с предупреждениями?", "Save with warnings?"), text, slips):
                return False
        return await ask_before_saving(tab)

    async def _saves_anyway(self, title: str, text: str, problems: list[Diagnostic]) -> bool:
        say = self._tab.say
        text += say(" Спешить некуда: черновик не пропадёт.", " There is no hurry: the draft is kept.")
        answers = {"edit": say("Продолжить правку", "Go on editing"), "save": say("Всё равно сохранить", "Save anyway")}
        details = partial(banner, places_text(self._tab, problems[:_PROBLEMS_SHOWN]).text(self._tab.lang), "warn")
        return await ask(title, text, answers, details) == "save"

    async def _save_as_copy(self, built_in: str) -> bool:
        tab, say = self._tab, self._tab.say
        folder = free_folder(tab.project, say("моя-методика", "my-rulebook"))
        text = say(
            f"Встроенная методика не изменяется. Ваши правки сохранятся в её полной копии, в папке «{folder}», и будут "
            "действовать на все даты. Чтобы правило действовало только с какой-то даты, нужна «Новая редакция».",
            f"A built-in rulebook is never changed. Your edits go into a full copy of it, in the folder “{folder}”, "
            "and hold for every date. For a rule that holds only from some date, use “New edition”.",
        )
        answers = {
            "copy": say("Сохранить в копии", "Save in a copy"),
            "edit": say("Продолжить правку", "Go on editing"),
        }
        if await ask(say("Сохранить как свою методику", "Save as your own rulebook"), text, answers) != "copy":
            return False
        drafts = self.drafts()
        name = start_rulebook(tab.project, built_in, folder, tab.lang, with_drafts=True)
        for draft in drafts:
            tab.project.drafts.discard(draft.file)
        notify(say("Сохранено", "Saved"))
        tab.choose(rulebook=name)
        return True

    async def _ask_about_outside_change(self, draft: Draft) -> str | None:
        tab, say, name = self._tab, self._tab.say, file_title(draft.file)
        text = say(
            f"Пока вы правили {name}, его изменила другая программа. Ниже красным показано то, что сейчас в файле, "
            "зелёным — ваш черновик. Тот текст, от которого вы откажетесь, останется в версиях на экране «Пакет».",
            f"While you edited {name}, another program changed it. Below, red is what the file holds now, and green "
            "is your draft. The text that you give up stays among the versions on the screen “Pack”.",
        )
        answers = {
            "later": say("Решить позже", "Decide later"),
            "mine": say("Записать мой черновик", "Write my draft"),
            "theirs": say("Оставить файл как есть", "Keep the file as it is"),
        }
        saved = tab.project.drafts.shown_text(draft.file)
        title = say("Файл изменён вне этого окна", "The file was changed outside")
        return await ask(title, text, answers, lambda: text_diff(tab, saved, draft.text))

    async def _discard(self) -> None:
        tab, say, drafts = self._tab, self._tab.say, self.drafts()

        def details() -> None:
            for draft in drafts:
                hint(file_title(draft.file))
                text_diff(tab, tab.project.drafts.shown_text(draft.file), draft.text)

        text = say(
            "Вернётся сохранённый текст. Черновик останется в версиях на экране «Пакет».",
            "The saved text comes back. The draft stays among the versions on the screen “Pack”.",
        )
        answers = {"keep": say("Продолжить правку", "Go on editing"), "discard": say("Отменить правки", "Discard")}
        with ui.context.client.content:
            if await ask(say("Отменить правки?", "Discard the edits?"), text, answers, details) == "discard":
                for draft in drafts:
                    tab.project.drafts.discard(draft.file)
                tab.page.look()
