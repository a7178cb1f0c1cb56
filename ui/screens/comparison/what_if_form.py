"""The list of what-ifs, in the order in which they apply."""

from functools import partial

from nicegui import ui

from ....dsl.ir.program import Program
from ....reports.formatting import Formatter
from ...widgets.layout import box, button, heading, hint
from .form import Form
from .request import Shift
from .what_if import WhatIf
from .what_if_card import WhatIfCard, icon_button
from .what_if_words import shift_in_words

MOST_WHAT_IFS = 20


class WhatIfForm:
    def __init__(self, form: Form, program: Program) -> None:
        self._form, self._program, self._say = form, program, form.tab.say
        self._list = box("stack")
        self._draw()

    def _draw(self) -> None:
        say, shifts, own = self._say, self._form.request.shifts, self._form.request.what_ifs
        with self._list.clear():
            for place, what_if in enumerate(own):
                with self._frame(f"{say('Сценарий', 'What-if')} {place + 1}") as frame:
                    with frame.default_slot.children[0]:
                        self._draw_controls(place)
                    WhatIfCard(self._form.tab, self._program, what_if, partial(self._replace, place))
            for shift in shifts:
                self._draw_shift(shift)
            if len(own) < MOST_WHAT_IFS:
                button(say("Добавить сценарий", "Add a what-if"), self._add, "link", "add")
            if len(own) > 1:
                hint(say("Сценарии применяются по порядку, все вместе.", "The what-ifs all apply, in this order."))

    def _frame(self, title: str) -> ui.element:
        with box("cmp-what-if").props("role=group") as frame, box("cmp-what-if-head"):
            heading(title, 3).classes("grow")
        frame.props["aria-label"] = title
        return frame

    def _draw_controls(self, place: int) -> None:
        say = self._say
        if place:
            icon_button("arrow_upward", say("Применить раньше", "Apply it earlier"), partial(self._raise, place))
        icon_button("close", say("Убрать сценарий", "Remove the what-if"), partial(self._remove, place))

    def _draw_shift(self, shift: Shift) -> None:
        say = self._say
        with self._frame(say("Сдвиг вслед за формулой", "A shift with the formula")) as frame:
            with frame.default_slot.children[0]:
                icon_button("close", say("Убрать сдвиг", "Remove the shift"), partial(self._unshift, shift))
            ui.label(f"{shift_in_words(shift, Formatter(self._form.tab.lang, self._program))}.")
            with box("hint", tag="details"):
                with box(tag="summary"):
                    ui.label(say("Запись формулой", "As a formula"))
                hint(
                    say("До сценариев вычитается прежний расчёт:", "Before the what-ifs, the old result is taken off:")
                )
                ui.label(shift.before).classes("mono lines")
                hint(say("После них прибавляется новый:", "After them, the new one is added:"))
                ui.label(shift.after).classes("mono lines")

    def _replace(self, place: int, what_if: WhatIf) -> None:
        own = list(self._form.request.what_ifs)
        own[place] = what_if
        self._form.change(what_ifs=tuple(own))

    def _add(self) -> None:
        self._change(what_ifs=(*self._form.request.what_ifs, WhatIf()))

    def _raise(self, place: int) -> None:
        own = list(self._form.request.what_ifs)
        own.insert(place - 1, own.pop(place))
        self._change(what_ifs=tuple(own))

    def _remove(self, place: int) -> None:
        """Without the last of her own, the shifts have nothing to enclose."""
        request = self._form.request
        left = (*request.what_ifs[:place], *request.what_ifs[place + 1 :])
        self._change(what_ifs=left or (WhatIf(),), shifts=request.shifts if left else ())

    def _unshift(self, shift: Shift) -> None:
        self._change(shifts=tuple(each for each in self._form.request.shifts if each != shift))

    def _change(self, **fields: object) -> None:
        self._form.change(**fields)
        self._draw()
