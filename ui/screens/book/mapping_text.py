"""The text of `book.toml`, for what the drop-downs cannot say."""

from ....errors import UsageError
from ....messages import msg
from ....runtime.reading.mapping_file import mapping_file_of
from ....runtime.reading.options import DEFAULTS
from ...tab import Tab
from ...widgets.layout import hint
from .book_files import save_mapping
from .forms import form
from .long_text import LongText


async def edit_mapping_text(tab: Tab, book: str) -> None:
    say, project = tab.say, tab.project
    for file in project.folder.files_of(book):
        project.folder.name(file)  # refuses a link that leads out of the project
    shown = await tab.compute(lambda _: mapping_file_of(project.folder.path(book), DEFAULTS))

    async def save(text: str | None) -> None:
        if text is None:
            raise UsageError(msg("The text is too long to edit here. Change the file in Notepad, and upload it."))
        await tab.compute(lambda _: save_mapping(project, book, shown, text), can_drop=False)
        tab.open("book")

    with form(tab, say("Текст book.toml", "The text of book.toml"), is_wide=True) as editing:
        hint(
            say(
                "В этом файле записано, как ваши файлы образуют таблицы методики. Прежний текст сохранится как версия.",
                "This file says how your files make the rulebook's tables. The earlier text is kept as a version.",
            )
        )
        field = LongText("book.toml", shown.text if shown else "")
        with editing.actions:
            field.button(say("Сохранить", "Save"), lambda text: editing.run(save, text))
