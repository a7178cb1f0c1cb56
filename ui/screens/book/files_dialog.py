"""The files of the chosen book: adding, replacing, downloading and removing them."""

from functools import partial
from pathlib import Path, PurePosixPath

from nicegui import ui

from ...widgets.layout import box, button, hint
from .book_files import Replacement, file_of, replace_files, replacement
from .drop_zone import DropZone
from .forms import Form, form
from .mapping_text import edit_mapping_text
from .uploads import Upload
from .view import BookView

_MOST_LISTED = 200


async def show_files(view: BookView) -> None:
    tab, say = view.tab, view.tab.say
    files = await tab.compute(lambda _: view.survey.files)
    with form(tab, say("Файлы книги", "The book's files"), leave=say("Закрыть", "Close")) as listing:
        hint(
            say(
                "Файл с тем же именем заменит прежний, с новым — добавится.",
                "A file of the same name replaces the old one, and any other is added.",
            )
        )
        DropZone(tab, partial(take_upload, view, listing))
        with box("book-files", tag="ul"):
            for file in files[:_MOST_LISTED]:
                _show_file(view, listing, file, can_remove=len(files) > 1)
        if view.survey.book.is_dir():
            with listing.actions:
                text = button(
                    say("Текст book.toml", "The text of book.toml"), partial(edit_mapping_text, tab, view.book)
                )
                text.on_click(listing.dialog.close)


def _show_file(view: BookView, listing: Form, file: Path, can_remove: bool) -> None:
    say = view.tab.say
    with box("line", tag="li"):
        ui.label(file.name).classes("grow lines")
        actions = [(say("Скачать", "Download"), partial(_send, view, file))]
        actions += [(say("Убрать", "Remove"), partial(_remove, view, listing, file))] * can_remove
        for text, act in actions:
            button(text, act, "link").props["aria-label"] = f"{text} {file.name}"


async def _send(view: BookView, file: Path) -> None:
    project = view.tab.project
    content = await view.tab.compute(lambda _: project.files.read(project.folder.name(file)))
    ui.download.content(content or b"", file.name)


async def _remove(view: BookView, listing: Form, file: Path) -> None:
    tab, name = view.tab, file_of(view.book, file.name)
    plan = Replacement({}, {name: await tab.compute(lambda _: tab.project.files.sha256(name))})
    listing.dialog.close()
    _confirm(
        view, plan, tab.say("Убрать файл из книги?", "Remove the file from the book?"), tab.say("Убрать", "Remove")
    )


async def take_upload(view: BookView, listing: Form, upload: Upload) -> None:
    tab, say, survey = view.tab, view.tab.say, view.survey
    plan = await tab.compute(lambda _: replacement(tab.project, view.book, upload, survey.workbook))
    if plan.displaced:
        asking = _confirm(
            view, plan, say("Заменить файлы книги?", "Replace the book's files?"), say("Заменить", "Replace")
        )
        asking.dialog.on_value_change(lambda event: None if event.value else upload.discard())
    else:
        await view.change(partial(replace_files, tab.project, plan), say("Файлы добавлены", "The files are added"))
        upload.discard()
    listing.dialog.close()


def _confirm(view: BookView, plan: Replacement, title: str, answer: str) -> Form:
    tab, say = view.tab, view.tab.say
    write = partial(
        view.change, partial(replace_files, tab.project, plan), say("Книга обновлена", "The book is updated")
    )
    with form(tab, title) as asking:
        ui.label(", ".join(PurePosixPath(file).name for file in plan.displaced)).classes("lines")
        hint(
            say(
                "Прежнее содержимое сохранится как версия: его можно вернуть на экране «Пакет».",
                "What they hold now is kept as a version, which you can restore on the screen “Pack”.",
            )
        )
        if plan.written and tab.choice.on:
            date = tab.locale.date(tab.choice.on)
            ui.label(
                say(
                    f"Дата расчёта останется прежней: {date}. Для данных другого дня создайте новую книгу.",
                    f"The valuation date stays {date}. For another day's data, make a new book.",
                )
            )
        asking.action(answer, write)
    return asking
