"""The editor of one file. It writes each edit to the file's draft, and loses none."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import nicegui.elements.codemirror  # noqa: F401  (it offers CodeMirror to editor.js)
from nicegui import app, events, ui

from ....dsl.analysis.completion import OTHER_WORDS
from ....dsl.syntax.mistakes import STATEMENT_WORDS
from ....errors import MetodikaError, UsageError
from ....messages import msg
from ...project.files import Conflict
from ...tab import Tab
from ...widgets.dialogs import ask
from ...widgets.names import file_title
from ...widgets.text_diff import text_diff
from . import assistance

MOST_CHARACTERS = 500_000
"""So long a text fits one message to the server, and a rule file even if it is all in Russian."""
_RUSSIAN_PHRASES = {
    "Find": "Найти",
    "Replace": "Заменить на",
    "next": "далее",
    "previous": "назад",
    "all": "все",
    "match case": "учитывать регистр",
    "regexp": "шаблон",
    "by word": "слово целиком",
    "replace": "заменить",
    "replace all": "заменить все",
    "close": "закрыть",
    "Go to line": "Перейти к строке",
    "go": "перейти",
    "Completions": "Подсказки",
    "Control character": "Невидимый символ",
}

app.add_static_file(
    local_file=Path(__file__).with_name("decorations.js"), url_path="/editor-decorations.js", max_cache_age=0
)


class Editor(ui.element, component="editor.js"):
    """`on_change` is called when the text has changed, and `on_move` when only the cursor's line has."""

    def __init__(
        self,
        tab: Tab,
        file: str,
        line: int,
        is_editable: bool,
        on_change: Callable[[], Any],
        on_move: Callable[[], Any],
    ) -> None:
        super().__init__()
        self._tab, self._on_change, self._on_move, self.file, self.line = tab, on_change, on_move, file, line
        self._texts = [tab.project.drafts.text(file)]
        """What the page is known to hold, for each text that the server has put into it."""
        self.edit = 0
        """The number of her last change."""
        self.classes("rule-editor").props.update(
            {
                "text": self.text,
                "line": line,
                "editable": is_editable,
                "label": tab.say("Текст методики", "Rule text"),
                "backup-key": f"draft of {file} in {tab.project.folder.root}",
                "most-characters": MOST_CHARACTERS,
                "keywords": {
                    "statements": [*STATEMENT_WORDS, "replace", "amount", "cause", "caption"],
                    "others": OTHER_WORDS,
                },
                "phrases": _RUSSIAN_PHRASES if tab.lang == "ru" else {},
            }
        )
        self.on("ready", self._started).on("edit", self._edited).on("move", self._moved).on("too-long", _refuse_long)
        self.on("complete", lambda event: self._answer(event, assistance.options_at))
        self.on("hover", lambda event: self._answer(event, assistance.description_at))

    @property
    def text(self) -> str:
        return self._texts[-1]

    def catch_up(self) -> None:
        """Shows the file's present text, which another tab or program may have changed."""
        if (text := self._tab.project.drafts.text(self.file)) != self.text:
            self._texts.append(text)
            self.run_method("replace", text, len(self._texts) - 1)

    def rewrite(self, text: str) -> None:
        self._tab.project.drafts.edit(self.file, text, self.text)
        self._tab.page.look()

    def _edited(self, event: events.GenericEventArguments) -> Any:
        """It writes before it returns, so that edits reach the draft in the order in which they were made."""
        text, generation, self.edit, self.line = (event.args[key] for key in ("text", "generation", "edit", "line"))
        previous, self._texts[generation] = self._texts[generation], text
        try:
            self._tab.project.drafts.edit(self.file, text, previous)
        except Conflict:
            return self._offer(text, is_recovered=False)
        except (MetodikaError, OSError):
            self._texts[generation] = previous  # the next edit tries again, and the browser keeps the text till then
            raise
        self.run_method("written", self.edit)
        self._tab.changed("drafts")
        self.catch_up()
        return self._on_change()

    def _moved(self, event: events.GenericEventArguments) -> Any:
        self.line = int(event.args)
        return self._on_move()

    def _started(self, event: events.GenericEventArguments) -> Any:
        """The browser may hold a text that never reached the server."""
        self._on_change()
        return self._offer(event.args, is_recovered=True) if isinstance(event.args, str) else None

    async def _offer(self, text: str, is_recovered: bool) -> None:
        """Her text is not the draft. It is kept as a version, and she chooses between the two."""
        tab, say, drafts, name = self._tab, self._tab.say, self._tab.project.drafts, file_title(self.file)
        drafts.put_aside(self.file, text)
        self.run_method("written", self.edit)
        self.catch_up()
        self._on_change()
        other = self.text
        title = say(f"Файл {name} изменён в другом месте", f"{name} was changed elsewhere")
        if is_recovered:
            title = say(f"В браузере осталась правка файла {name}", f"The browser has kept an edit of {name}")
        explanation = say(
            "Красным показан нынешний текст, зелёным — набранный здесь. Тот, от которого вы откажетесь, останется "
            "в версиях на экране «Пакет».",
            "Red is the present text, and green is what was typed here. The one that you give up stays among the "
            "versions on the screen “Pack”.",
        )
        answers = {
            "present": say("Оставить нынешний текст", "Keep the present text"),
            "mine": say("Взять набранный здесь", "Take what was typed here"),
        }
        if await ask(title, explanation, answers, lambda: text_diff(tab, other, text)) == "mine":
            drafts.put_aside(self.file, other)
            drafts.edit(self.file, text, other)
            tab.page.look()

    async def _answer(self, event: events.GenericEventArguments, find: assistance.Finder) -> None:
        tab, rulebook, value = self._tab, self._tab.choice.rulebook or "", None

        def work(_: object) -> object:
            analysed = tab.project.rules.analysed(rulebook, with_drafts=True)
            source = assistance.source_of(analysed, tab.project.folder.path(self.file))
            return source and find(analysed, source, assistance.offset_of(source, *event.args["place"]), tab.lang)

        try:
            with suppress(MetodikaError, OSError):
                value = await tab.compute(work, find.__name__, is_check=True)
        finally:
            if not self.is_deleted:
                self.run_method("answer", event.args["id"], value)


def _refuse_long() -> None:
    raise UsageError(
        msg("A text in the editor may have {limit:,} characters, so this was not put in.", limit=MOST_CHARACTERS),
        msg("Split it into several files."),
    )
