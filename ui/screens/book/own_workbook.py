"""The two ways to change a workbook that is never rewritten: in Excel, or here in a copy."""

from functools import partial

from nicegui import ui

from ....errors import UsageError
from ....messages import msg
from ...widgets.layout import box, button, heading
from .drop_zone import DropZone
from .files_dialog import take_upload
from .forms import form
from .new_books import copy_of_book, proposed_name
from .survey import Part
from .view import BookView, Edit


def offer_ways(view: BookView, part: Part, edit: Edit) -> None:
    """`edit` is taken up again in the copy."""
    tab, say, file = view.tab, view.tab.say, part.place.file
    name = proposed_name(tab.project, view.name_of_copy)

    async def copy() -> None:
        if (on := tab.choice.on) is None:
            raise UsageError(msg("This book has no valuation date yet. Enter it above."))
        book = await tab.compute(lambda _: copy_of_book(tab.project, view.book, name, on, True), can_drop=False)
        view.open_copy(book, position=view.position, edit=edit)

    with form(tab, say("Где внести исправление?", "Where will you make the change?"), is_wide=True) as asking:
        ui.label(
            say(
                f"Ваш файл {file} никогда не перезаписывается, чтобы не пропали его формулы и оформление.",
                f"Your file {file} is never rewritten, so that its formulas and formatting are not lost.",
            )
        ).classes("lines")
        with box("columns book-ways"):
            with box("stack"):
                heading(say("В Excel", "In Excel"), 3)
                ui.label(
                    say(
                        "Исправьте файл в Excel, сохраните его и загрузите сюда ещё раз.",
                        "Mend the file in Excel, save it, and load it here again.",
                    )
                )
                DropZone(tab, partial(take_upload, view, asking))
            with box("stack"):
                heading(say("Здесь, в копии", "Here, in a copy"), 3)
                ui.label(
                    say(
                        f"Появится книга «{name}» с теми же значениями, но без формул. Правка продолжится в ней.",
                        f"The book “{name}” will have the same values, without formulas. You go on editing there.",
                    )
                ).classes("lines")
                button(say("Исправить в копии", "Mend it in a copy"), lambda: asking.run(copy), "main")
