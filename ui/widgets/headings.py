"""Asks whether the heading and the readings of a changed formula are still right, and writes the answers."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from ...dsl.analysis.projects import Project as AnalysedRules
from ...dsl.clauses import cite
from ...dsl.schema import Label, Language
from ...runtime.amendment.answers import is_translated
from ...runtime.amendment.clauses import name_span
from ...runtime.amendment.questions import Question
from ..project.questions import answer, open_questions
from ..tab import Tab
from .dialogs import dialog
from .layout import banner, box, button, hint, text_field


class HeadingQuestions:
    """It takes no room while there is no question. Call `show` whenever the draft has changed.

    An answer changes the draft as another tab would, so a screen learns of it through `tab.watch("drafts", ...)`.
    """

    def __init__(self, tab: Tab, on_answer: Callable[[int], object] | None = None) -> None:
        """`on_answer` gets the number of questions that are left."""
        self._tab, self._on_answer, self._box = tab, on_answer, box("questions")
        self._cards: dict[object, ui.element] = {}

    async def show(self, draft: AnalysedRules | None = None) -> int:
        """Gives the number of questions. `draft` is the chosen rulebook with its drafts, if that is at hand."""
        tab, name = self._tab, self._tab.choice.rulebook
        if name is not None:
            self.draw(await tab.compute(lambda _: _found(tab, name, draft), f"questions {id(self)}", is_check=True))
        return len(self._cards)

    def draw(self, questions: dict[Question, bool] | None) -> None:
        """A question that stays keeps what was typed into it. While the draft has errors, all of them stay."""
        if questions is None or self._box.is_deleted:
            return
        for key in self._cards.keys() - {question.key for question in questions}:
            self._cards.pop(key).delete()
        for question, has_english in questions.items():
            if question.key not in self._cards:
                with self._box:
                    self._cards[question.key] = _card(self._tab, question, has_english, self._answer)

    async def _answer(self, question: Question, text: Label | None) -> None:
        tab, name = self._tab, self._tab.choice.rulebook
        assert name is not None
        await tab.compute(lambda _: answer(tab.project, name, question, text), is_check=True, can_drop=False)
        if (card := self._cards.pop(question.key, None)) and not card.is_deleted:
            card.delete()
        if self._on_answer:
            self._on_answer(len(self._cards))
        tab.page.look()


async def ask_before_saving(tab: Tab) -> bool:
    """Asks the open questions in a dialog, if there are any. Gives whether to go on and save."""
    name = tab.choice.rulebook
    questions = await tab.compute(lambda _: _found(tab, name, None), is_check=True) if name else None
    if not questions:
        return True
    with dialog(tab.say("Перед сохранением", "Before saving")) as element:
        hint(tab.say("Заголовки и толкования попадут в отчёты.", "Headings and readings go into the reports."))
        HeadingQuestions(tab, lambda left: None if left else element.submit(True)).draw(questions)
        with box("line actions"):
            button(tab.say("Вернуться к правке", "Go on editing"), element.close)
            button(tab.say("Сохранить без ответа", "Save without answering"), lambda: element.submit(True), "plain")
    return bool(await element)


def _found(tab: Tab, name: str, draft: AnalysedRules | None) -> dict[Question, bool] | None:
    """Each open question, with whether its text is written in English too. None while the draft has errors."""
    draft = draft or tab.project.rules.analysed(name, with_drafts=True)
    questions = open_questions(tab.project, name, draft)
    return None if questions is None else {each: is_translated(draft.rules, each) for each in questions}


def _card(
    tab: Tab, question: Question, has_english: bool, on_answer: Callable[[Question, Label | None], object]
) -> ui.element:
    say, old, is_heading = tab.say, question.text, question.kind == "heading"
    keep = (
        say("Заголовок верен", "The heading is right")
        if is_heading
        else say("Толкование верно", "The reading is right")
    )
    write = (
        say("Записать заголовок", "Write the heading")
        if is_heading
        else say("Записать толкование", "Write the reading")
    )

    def typed() -> Label:
        texts = {lang: field.value or "" for lang, field in fields.items()}
        return Label(texts.get("ru", texts[tab.lang]), texts.get("en", texts[tab.lang]))

    def edited() -> None:
        confirm.text = keep if all(field.value == old.text(lang) for lang, field in fields.items()) else write

    with banner(_wording(tab, question), "warn").classes("question") as card:
        fields: dict[Language, ui.input] = {}
        for lang, label in _labels(tab, question, has_english).items():
            fields[lang] = text_field(label, question.proposed.text(lang), on_change=edited).props("autogrow")
            fields[lang].on("keydown.enter.prevent", lambda: on_answer(question, typed()))
        with box("line"):
            confirm = button(keep if question.proposed == old else write, lambda: on_answer(question, typed()))
            if not is_heading:
                button(say("Удалить толкование", "Delete the reading"), partial(on_answer, question, None), "link")
    return card


def _labels(tab: Tab, question: Question, has_english: bool) -> dict[Language, str]:
    """The fields. The other language has one only where its text would otherwise be lost or go stale."""
    is_heading = question.kind == "heading"
    own = tab.say("Заголовок", "Heading") if is_heading else tab.locale.remark_title("reading")
    if tab.lang == "en":
        return {"en": own, "ru": "In Russian"} if question.text.ru != question.text.en else {"en": own}
    return {"ru": own, "en": "По-английски"} if has_english else {"ru": own}


def _wording(tab: Tab, question: Question) -> str:
    if question.kind == "heading" and question.clause:
        clause = cite(question.clause.number).text(tab.lang)
        return tab.say(
            f"Формула {clause} изменилась. Верен ли заголовок?",
            f"A formula of {clause} has changed. Is the heading right?",
        )
    name = tab.locale.title(question.formula.label, name_span(question.formula).text)
    return tab.say(
        f"Формула «{name}» изменилась. Верно ли её толкование?",
        f"The formula “{name}” has changed. Is its reading right?",
    )
