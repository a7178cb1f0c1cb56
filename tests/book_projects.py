"""A small rulebook in a project, and the steps that the screen «Книга» takes on its books."""

import datetime
import io

import xlsxwriter

from metodika.ui.project.project import Project
from metodika.ui.screens.book.book_files import save_mapping, save_rows
from metodika.ui.screens.book.editing import Editor
from metodika.ui.screens.book.examination import examine
from metodika.ui.screens.book.fixes import fixes_of
from metodika.ui.screens.book.new_books import book_of_upload
from metodika.ui.screens.book.pasting import pasted
from metodika.ui.screens.book.uploads import Upload

DAY = datetime.date(2024, 7, 1)
RULES = """rulebook shop "Магазин" / "Shop"

unit RUB "руб." / "RUB"

choice Kind "Вид" / "Kind"
    food "еда" / "food"
    tool "инструмент" / "tool"

input goods "Товары" / "Goods"
    key good: text "Товар" / "Good"
    price: RUB "Цена" / "Price"
    kind: Kind? "Вид" / "Kind"
    rate: fraction? "Ставка" / "Rate"
    due: date? "Срок" / "Due"
    packs: number default 1 "Упаковок" / "Packs"

    require price >= 0
    each = price / packs

optional input owners "Владельцы" / "Owners"
    key owner: text "Владелец" / "Owner"
    town: text? "Город" / "Town"

output goods: price, kind, rate, due, each
"""


def no_progress(stage):
    pass


def workbook(sheets, formats=None, merged=()):
    """`formats` has the number format of some columns, by their places."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd.mm.yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for cells in merged:
                sheet.merge_range(*cells, "")
            for row, cells in enumerate(rows):
                for place, cell in enumerate(cells):
                    code = (formats or {}).get(place)
                    sheet.write(row, place, cell, code and book.add_format({"num_format": code}))
    return content.getvalue()


def uploaded(project, files):
    contents = [each.encode() if isinstance(each, str) else each for each in files.values()]
    upload = Upload(project.folder, list(zip(files, map(len, contents), strict=True)))
    for name, content in zip(upload.names, contents, strict=True):
        (upload.folder / name).write_bytes(content)
    return upload


class Shop:
    def __init__(self, folder):
        (folder / "shop").mkdir(parents=True)
        (folder / "shop" / "shop.rules").write_text(RULES, encoding="utf-8")
        self.project = Project(folder)
        self.project.settings.choose(rulebook="./shop")

    @property
    def book(self):
        return self.project.settings.choice().book

    def add(self, files, name="one"):
        self.project.settings.choose(book=book_of_upload(self.project, uploaded(self.project, files), name, DAY))
        return self

    def path(self, file):
        return self.project.folder.path(f"{self.book}/{file}")

    def text(self, file):
        return self.path(file).read_bytes().decode()

    def examined(self):
        return examine(self.project, self.project.settings.choice(), no_progress)

    def result(self):
        return self.project.result(self.project.settings.choice(), no_progress)

    def column(self, name):
        return self.result()["goods"][name]

    def editor(self, table="goods", lang="ru"):
        survey = self.examined().survey
        return Editor(survey.parts[table][0], survey.schema, lang)

    def save(self, changes, table="goods"):
        save_rows(self.project, self.editor(table), changes)

    def paste(self, text, table="goods", lang="ru"):
        editor = self.editor(table, lang)
        save_rows(self.project, editor, pasted(text, editor, lang).changes)

    def fixes(self):
        found = self.examined()
        return {
            str(fix.label): fix for each in (*found.faults, *found.warnings) for fix in fixes_of(each, found.survey)
        }

    def apply(self, fix):
        survey = self.examined().survey
        save_mapping(self.project, self.book, survey.mapping_file, fix.applied(survey.mapping_text))
