"""Draws the screen: the form on the left, and on the right the comparison that it asks for."""

from nicegui import ui

from ....errors import MetodikaError
from ...tab import LOOK_SECONDS, Tab
from ...widgets.choice_bar import remind_of_edition
from ...widgets.layout import banner, box, button, hint
from .advice import Advice
from .failures import failure_box
from .findings import Findings
from .form import Form
from .request import Mode
from .result import ResultView
from .running import available_in, compared, stamp_of
from .sides_form import SidesForm
from .what_if_form import WhatIfForm


async def show(tab: Tab) -> None:
    if tab.choice.rulebook is None or tab.choice.book is None:  # one of these then says what to choose
        tab.project.data(tab.choice)
        tab.project.program(tab.choice)
    form = Form(tab, await tab.compute(lambda _: available_in(tab.project), is_check=True))
    await _Screen(form).start()


class _Screen:
    """A result is taken off the page as soon as the form or a file changes."""

    def __init__(self, form: Form) -> None:
        self._form, self._tab, self._say = form, form.tab, form.tab.say
        self._sides: SidesForm | None = None
        self._view: ResultView | None = None
        self._stamp = stamp_of(self._tab.project, form.plan)
        say = self._say
        modes = {
            "editions": say("Две редакции", "Two editions"),
            "books": say("Две книги", "Two books"),
            "what_if": say("Что если", "What if"),
        }
        with box("cmp grow"):
            with box("cmp-form", tag="section"):
                with ui.tabs().props("dense no-caps align=justify active-color=primary") as tabs:
                    for name, title in modes.items():
                        ui.tab(name, title)
                tabs.set_value(form.plan.mode).on_value_change(lambda event: self._choose_mode(event.value))
                self._fields = box("cmp-fields stack")
                with box("cmp-actions line"):
                    button(say("Сравнить", "Compare"), self._ask, "main", "compare_arrows")
                    button(say("Скачать документы", "Get the documents"), self._to_pack, "link", "description")
            self._result = box("cmp-result", tag="section")
            ui.timer(LOOK_SECONDS, self._look)
        form.listeners.append(self._form_changed)
        for part in ("choice", "rules", "book"):
            self._tab.watch(part, self._draw_again)

    async def start(self) -> None:
        self._clear()
        await self._draw_fields()
        await self._compare()

    def _look(self) -> None:
        if self._stamp != stamp_of(self._tab.project, self._form.plan):
            self._draw_again()

    def _draw_again(self) -> None:
        self._clear()
        self._tab.open()

    async def _choose_mode(self, mode: Mode) -> None:
        self._form.change(mode=mode)
        await self.start()

    async def _draw_fields(self) -> None:
        tab, self._sides = self._tab, None
        tab.drop("fields")
        with self._fields.clear():
            if self._form.plan.mode != "what_if":
                self._sides = SidesForm(self._form)
                return
            try:
                program = await tab.compute(lambda _: tab.project.program(tab.choice), "fields", is_check=True)
            except MetodikaError:
                hint(self._say("Сначала устраните ошибку, названную справа.", "First mend the error on the right."))
            else:
                WhatIfForm(self._form, program)

    def _clear(self) -> ui.element:
        for key in ("", " warnings", " basis", " tables", " table", " row", " rules"):
            self._tab.drop(f"result{key}")
        if self._view:
            self._view.close()
        self._view = None
        with self._result.clear():
            self._remind_of_edition()
        return self._result

    def _remind_of_edition(self) -> None:
        """Two books and a what-if are computed under the edition chosen above, whatever their dates."""
        choice, plan = self._tab.choice, self._form.plan
        editions = self._form.available.editions.get(choice.rulebook or "", ())
        forced = (each for each in editions if each.name == choice.edition and plan.mode != "editions")
        days = (side.on for each in forced for side in (plan.new, plan.old) if side.on and not each.covers(side.on))
        if day := next(days, None):
            remind_of_edition(self._tab, editions, day)

    def _form_changed(self) -> None:
        self._stamp = stamp_of(self._tab.project, self._form.plan)
        self._show_notice(
            self._say(
                "Условия изменились. Нажмите «Сравнить», чтобы увидеть результат.",
                "The form has changed. Press “Compare” to see the result.",
            )
        )

    def _show_notice(self, text: str) -> None:
        with self._clear(), box("cmp-empty").props("role=status"):
            ui.icon("compare_arrows")
            ui.label(text)

    async def _ask(self) -> None:
        """With its mode set, «Пакет» takes the comparison as hers even if every field has its default."""
        self._form.change(mode=self._form.plan.mode)
        await self._compare()

    async def _compare(self) -> None:
        tab, form, say = self._tab, self._form, self._say
        if not self._take_dates():
            return
        plan, request = form.plan, form.request
        if plan.mode == "what_if" and request.is_without_what_ifs:
            return self._show_notice(
                say(
                    "Выберите слева, что изменить в данных, и нажмите «Сравнить». Файлы книги при этом не меняются.",
                    "Choose on the left what to change in the data, and press “Compare”. No file is changed.",
                )
            )
        self._show_notice(say("Идёт сравнение…", "Comparing…"))
        try:
            findings = await tab.compute(
                lambda tell: Findings(compared(tab.project, plan, request, tell), tab.lang, tell), "result"
            )
        except (MetodikaError, OSError) as error:
            with self._clear():
                failure_box(form, error, plan)
            return
        with self._clear():
            self._view = ResultView(form, findings, self._take)

    async def _take(self, advice: Advice) -> None:
        self._form.change(what_ifs=advice.request.what_ifs, shifts=advice.request.shifts)
        await self._draw_fields()
        if advice.is_ready:
            await self._compare()

    def _to_pack(self) -> None:
        if self._take_dates():
            self._form.change(mode=self._form.plan.mode)
            self._tab.open("pack")

    def _take_dates(self) -> bool:
        """Gives whether every typed date could be read."""
        if self._sides is None:
            return True
        self._sides.enter_dates()
        if self._sides.has_unread_date:
            with self._clear():
                banner(self._say("Исправьте дату в форме слева.", "Correct the date in the form on the left."), "bad")
        return not self._sides.has_unread_date
