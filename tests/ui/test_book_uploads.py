"""Uploads, new books and replaced files."""

import os

import pytest

pytest.importorskip("nicegui")

from book_projects import DAY, Shop, no_progress, uploaded, workbook
from fastapi import FastAPI
from fastapi.testclient import TestClient

from metodika.errors import UsageError
from metodika.reports.formatting import Formatter
from metodika.runtime.rulebook import built_in_rulebooks
from metodika.ui.project.files import Conflict
from metodika.ui.project.project import Project
from metodika.ui.screens.book import limits
from metodika.ui.screens.book.book_files import replace_files, replacement, save_mapping
from metodika.ui.screens.book.examination import examine
from metodika.ui.screens.book.new_books import book_of_demo, book_of_upload, copy_of_book
from metodika.ui.screens.book.shown_table import as_read, as_written
from metodika.ui.screens.book.uploads import ROUTE, Upload, receive_file

GOODS = "good,price\nA,1\n"


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path / "project")


@pytest.mark.parametrize(
    "name",
    [
        *("../a.csv", "a/b.csv", "a\\b.csv", "C:a.csv", "a.csv:b.csv", "..", "", " ", ".a.csv", "~$a.xlsx"),
        *("a.csv.", "a.csv ", "CON.csv", "nul", "com1.a.csv", "LPT¹ .csv", "a\0.csv", "a\n.csv", "a\u202e.csv"),
        *("\ud800.csv", "<img src=x>.csv", "я" * 97 + ".csv", "𝒜" * 60 + ".csv"),
    ],
    ids=ascii,
)
def test_an_unsafe_name_is_refused_for_a_file_and_for_a_book(shop, name):
    with pytest.raises(UsageError):
        Upload(shop.project.folder, [(name, 1)])
    with pytest.raises(UsageError):
        shop.add({"goods.csv": GOODS}, name)
    assert shop.project.books.names() == []


@pytest.mark.parametrize(
    ("offered", "cure"),
    [
        ([("a.docx", 1)], "Save its table as an Excel workbook"),
        ([("a.zip", 1)], "Unpack"),
        ([("Отчёты", 0)], "If it is a folder"),
        ([("Товары.csv", 1), ("ТОВАРЫ.CSV", 1)], "same file in Windows"),
        ([("й.csv", 1), ("и\u0306.csv", 1)], "same file in Windows"),
        ([("book.toml", 2**20 + 1)], "up to 1 MiB"),
        ([("a.csv", limits.UPLOAD_BYTES), ("b.csv", 1)], "2 GiB in all"),
        ([(f"{n}.csv", 1) for n in range(limits.UPLOAD_FILES + 1)], "up to 200 files"),
    ],
)
def test_an_upload_is_refused_before_any_byte_is_sent(shop, offered, cure):
    with pytest.raises(UsageError, match=cure):
        Upload(shop.project.folder, offered)
    assert list(shop.project.folder.private("uploads").iterdir()) == []


def test_the_route_takes_only_a_body_of_the_announced_size(shop):
    app = FastAPI()
    app.put(ROUTE)(receive_file)
    client, upload = TestClient(app), Upload(shop.project.folder, [("a.csv", 3)])
    (address,) = upload.addresses
    assert client.put(address, content=b"abcd").status_code == 413
    assert client.put(address, content=iter([b"abc"])).status_code == 413
    for body in (b"ab", b"abcd"):
        assert client.put(address, content=body, headers={"content-length": "3"}).status_code == 400
    assert client.put(address[:-1] + "1", content=b"abc").status_code == 404
    assert (upload.is_whole, list(upload.folder.iterdir())) == (False, [])
    assert client.put(address, content=b"abc").status_code == 204
    assert (upload.folder / "a.csv").read_bytes() == b"abc"
    upload.discard()
    assert (client.put(address, content=b"abc").status_code, upload.folder.exists()) == (404, False)


def test_what_a_stopped_server_left_is_deleted_later(shop):
    old = shop.project.folder.private("uploads") / "old"
    old.mkdir()
    os.utime(old, (0, 0))
    waiting = uploaded(shop.project, {"goods.csv": GOODS})
    uploaded(shop.project, {"goods.csv": GOODS})
    assert (old.exists(), waiting.is_whole) == (False, True)


def test_a_new_book_has_its_own_date_and_takes_no_other_books_name(shop):
    shop.add({"goods.csv": GOODS, "Book.toml.txt": ""}, "Вчера")
    assert (shop.project.settings.choice().on, shop.column("price"), shop.text("book.toml")) == (DAY, [1], "")
    upload = uploaded(shop.project, {"goods.csv": "good,price\nA,2\n"})
    with pytest.raises(UsageError, match="There is a book 'Вчера' already"):
        book_of_upload(shop.project, upload, "ВЧЕРА", DAY.replace(day=2))
    assert (shop.project.settings.choice().on, shop.column("price")) == (DAY, [1])
    assert book_of_upload(shop.project, upload, "Сегодня", DAY.replace(day=2)) == "books/Сегодня"


def test_a_copy_has_the_files_and_the_parameters(shop):
    shop.add({"a.csv": GOODS, "book.toml": '[tables.goods]\nfiles = "a.csv"\n'})
    shop.project.settings.choose(parameters={"x": "1"})
    shop.project.settings.choose(book=copy_of_book(shop.project, shop.book, "two", DAY.replace(day=2)))
    choice = shop.project.settings.choice()
    assert (choice.book, choice.on.day, choice.parameters, shop.column("price")) == ("books/two", 2, {"x": "1"}, [1])


@pytest.mark.parametrize("rulebook", built_in_rulebooks())
def test_each_demo_is_read_and_its_tables_are_shown(tmp_path, rulebook):
    project = Project(tmp_path)
    project.settings.choose(rulebook=rulebook, book=book_of_demo(project, rulebook, "demo"))
    found = examine(project, project.settings.choice(), no_progress)
    assert (found.faults, found.obstacle, list(found.unread)) == ([], None, [])
    formatter = Formatter("ru", found.program)
    for name, parts in found.survey.parts.items():
        for part in parts:
            read, written = as_read(found, name, formatter), as_written(found, part, formatter)
            assert len(read.table.rows()) == len(written.table.rows()) == found.sizes[name]
            assert read.place(0) == written.place(0) == (part, 2)


def test_a_replaced_file_is_kept_and_one_changed_meanwhile_is_not_replaced(shop):
    project = shop.add({"goods.csv": GOODS}).project
    upload = uploaded(project, {"owners.csv": "owner\nX\n", "GOODS.csv": "good,price\nA,2\n"})
    plan = replacement(project, shop.book, upload, None)
    assert list(plan.displaced) == ["books/one/goods.csv"]
    shop.path("goods.csv").write_bytes(b"good,price\nA,3\n")
    with pytest.raises(Conflict):
        replace_files(project, plan)
    assert not shop.path("owners.csv").exists()
    replace_files(project, replacement(project, shop.book, upload, None))
    kept = [project.versions.content(each) for each in project.versions.all("books/one/goods.csv")]
    assert (shop.column("price"), kept) == ([2], [b"good,price\nA,2\n", b"good,price\nA,3\n"])


def test_only_a_workbook_takes_the_place_of_a_book_that_is_one(shop):
    shop.add({"Июнь.xlsx": workbook({"Товары": [["good", "price"], ["A", 1]]})})
    project, old = shop.project, shop.examined().survey.workbook
    with pytest.raises(UsageError, match="only another workbook"):
        replacement(project, shop.book, uploaded(project, {"owners.csv": "owner\n"}), old)
    upload = uploaded(project, {"Июль.xlsx": workbook({"Товары": [["good", "price"], ["A", 2]]})})
    replace_files(project, replacement(project, shop.book, upload, old))
    assert (shop.column("price"), old.exists()) == ([2], False)


@pytest.mark.parametrize("pattern", ["../../../*.csv", "{outside}/goods.csv", "C:goods.csv", "..\\one\\a.csv", "l*/*"])
def test_a_mapping_cannot_lead_out_of_the_book(shop, tmp_path, pattern):
    (tmp_path / "goods.csv").write_text(GOODS)
    text = f"[tables.goods]\nfiles = '{pattern.format(outside=tmp_path)}'\n"
    shop.add({"a.csv": GOODS})
    shop.path("link").symlink_to(tmp_path, target_is_directory=True)
    with pytest.raises(UsageError, match="not among the book's own files"):
        save_mapping(shop.project, shop.book, None, text)
    shop.path("book.toml").write_text(text)
    for read in (shop.examined, shop.result, lambda: copy_of_book(shop.project, shop.book, "two", DAY)):
        with pytest.raises(UsageError, match="not among the book's own files"):
            read()


@pytest.mark.parametrize("name", ["goods.csv", "book.toml"])
def test_a_link_cannot_lead_out_of_the_project(shop, tmp_path, name):
    (tmp_path / "outside").write_text(GOODS)
    shop.add({"a.csv": GOODS}).path(name).symlink_to(tmp_path / "outside")
    with pytest.raises(UsageError, match="outside the project's folder"):
        shop.examined()
