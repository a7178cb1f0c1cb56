"""The edition's date and name, what is ticked for it, and the button that writes it."""

from collections.abc import Callable
from contextlib import suppress

from attrs import evolve
from nicegui import ui

from ....errors import MetodikaError
from ....messages import NO_MESSAGE
from ....runtime.amendment.edition import edition_name
from ...project.rules import is_built_in
from ...tab import Tab
from ...widgets.dates import DateField
from ...widgets.errors import ErrorNote
from ...widgets.layout import box, button, hint, text_field
from .clause_list import short_name
from .form import Form, Original
from .timeline import Timeline
from .writing import Written, add_clauses, first_day, start_edition


class Details:
    def __init__(
        self, tab: Tab, original: Original, form: Form, timeline: Timeline, on_written: Callable[[Written], None]
    ) -> None:
        self._tab, self._original, self._form = tab, original, form
        self._timeline, self._on_written = timeline, on_written
        if edition := original.open_edition:
            modes = {
                False: tab.say("Начать следующую редакцию", "Start the next edition"),
                True: tab.say(f"Дополнить редакцию «{edition.name}»", f"Add to the edition “{edition.name}”"),
            }
            radio = ui.radio(modes, value=form.adds_to_newest).props("dense").classes("edition-modes")
            radio.on_value_change(lambda event: self._entered("adds_to_newest", event.value))
        with box("stack") as self._fields:
            self._draw_fields()
        self._summary, self._problem = ui.label().classes("lines"), ErrorNote(tab)
        self._button, self._outcome = button("", self._write, "main"), hint("")
        self.refresh()

    @property
    def is_writing(self) -> bool:
        return not self._button.enabled

    def _draw_fields(self) -> None:
        say, form = self._tab.say, self._form
        with box("edition-fields"):
            since = DateField(self._tab, say("Действует с", "In force from")).input
            self._name = text_field(say("Имя редакции", "The edition's name"))
        sample = say("необязательно: номер приказа", "optional: the number of the order")
        fields = {
            "since": since,
            "name": self._name,
            "title": text_field(say("Основание", "Issued by"), placeholder=sample),
        }
        if is_built_in(self._original.name):
            fields["folder"] = text_field(say("Папка поправки", "The amendment's folder"))
        for attribute, field in fields.items():
            field.value = getattr(form, attribute)
            field.on_value_change(lambda event, attribute=attribute: self._entered(attribute, event.value or ""))

    def _entered(self, attribute: str, value: object) -> None:
        setattr(self._form, attribute, value)
        self.refresh()

    def refresh(self) -> None:
        tab, say, form, adds = self._tab, self._tab.say, self._form, self._form.adds_to_newest
        proposed, period = "", say("укажите дату", "enter its date")
        with suppress(MetodikaError):
            day = first_day(self._original, form)
            period = f"{say('с', 'from')} {tab.locale.date(day)}"
            proposed = edition_name(None, day, self._original.rulebook, NO_MESSAGE)
        self._name.props["placeholder"] = proposed or say("по умолчанию год", "by default, its year")
        self._timeline.show_new(form.name.strip() or proposed or say("Новая", "New"), period, not adds)
        self._fields.visible = not adds
        self._button.text = (
            say("Добавить в редакцию", "Add to the edition") if adds else say("Создать редакцию", "Make the edition")
        )
        self._summary.text, self._outcome.text = self._ticked(), self._what_happens()
        self._problem.hide()

    def _ticked(self) -> str:
        say, picked = self._tab.say, self._form.picked(self._original)
        if not picked:
            return say("Отметьте в списке пункты, которые меняются.", "Tick the clauses that change in the list.")
        lines = [f"{say('Отмечено', 'Ticked')}: {', '.join(short_name(self._tab, each) for each in picked)}"]
        if values := self._form.values_for(self._original):
            lines.append(f"{say('Новые значения', 'New values')}: {', '.join(dict.fromkeys(v.label for v in values))}")
        return "\n".join(lines)

    def _what_happens(self) -> str:
        if self._form.adds_to_newest:
            return self._tab.say(
                "Формулы, которых в редакции ещё нет, попадут в её черновик и откроются для правки.",
                "The formulas that the edition lacks go into its draft, and open for editing.",
            )
        return self._tab.say(
            "Формулы отмеченных пунктов откроются для правки. Расчёты на более ранние даты не изменятся.",
            "The formulas of the ticked clauses open for editing. Calculations for earlier dates do not change.",
        )

    async def _write(self) -> None:
        if self.is_writing:
            return
        tab, name, self._button.enabled = self._tab, self._original.name, False
        form = evolve(self._form, ticked=set(self._form.ticked), values=list(self._form.values))
        write = add_clauses if form.adds_to_newest else start_edition
        try:
            self._on_written(await tab.compute(lambda _: write(tab.project, name, form, tab.lang), can_drop=False))
        except (MetodikaError, OSError) as error:
            self._problem.show(error)
        finally:
            self._button.enabled = True
