"""Projects that have something to compare: an amendment, and books that differ."""

import csv
import datetime
import shutil

from ui_harness import with_demo

MARKUP = "<img src=x onerror=alert(1)>"
QUOTED = 'ПАО "Сам\'о" «бранка»'
AMENDMENT = """rulebook поправка uses issuer-concentration "Поправка" / "Amendment"

edition "2025" from 2025-03-01

since "2025"
    clause 3.7 "Никто не освобождён" / "Nobody is exempt"
        participants.exempt = false

    clause 3.3 "Виды ценных бумаг" / "Kinds of securities"
        extend AssetKind
            subordinated "субординированные облигации" / "subordinated bonds"
"""


def amended(folder):
    """The demo, with the edition "2025". Only that edition can read the book `new-kind`."""
    project = with_demo(folder)
    project.files.create_folder("поправка", {"amendment.rules": AMENDMENT.encode()})
    project.settings.choose(rulebook="./поправка")
    edited_copy(folder, "new-kind", "Горыныч БО-3", kind="subordinated")
    return project


def with_today(project):
    """A book of the next day, on which one price has risen."""
    edited_copy(project.folder.root, "today", "Самобранка ао", price="3700")
    project.settings.describe_book("books/today", datetime.date(2024, 7, 2), project.settings.choice().parameters)
    return project


def edited_copy(folder, book, asset, **cells):
    shutil.copytree(folder / "books/demo", folder / "books" / book)

    def edit(rows):
        return [
            [cells.get(name, cell) if row[0] == asset else cell for name, cell in zip(rows[0], row, strict=True)]
            for row in rows
        ]

    _rewrite(folder / "books" / book / "assets.csv", edit)


def replace_in(book, texts):
    for file in book.glob("*.csv"):
        _rewrite(file, lambda rows: [[texts.get(cell, cell) for cell in row] for row in rows])


def _rewrite(file, edit):
    rows = edit(list(csv.reader(file.read_text(encoding="utf-8").splitlines())))
    with file.open("w", encoding="utf-8", newline="") as out:
        csv.writer(out).writerows(rows)


def run(project, request):
    from metodika.ui.screens.comparison.plan import plan_of  # these need the extra `ui`
    from metodika.ui.screens.comparison.running import available_in, compared

    return compared(
        project, plan_of(request, project.settings.choice(), available_in(project)), request, lambda _: None
    )
