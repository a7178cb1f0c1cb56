"""The documents and the versions of the screen «Пакет», without a browser."""

import io
import shlex
import zipfile

import pytest
from compared_projects import amended, run, with_today
from ui_harness import with_demo

from metodika.reports.pack.contents import pack_of
from metodika.ui.project.files import Conflict
from metodika.ui.project.project import Project

pytest.importorskip("nicegui")

from metodika.ui.grid.export import file_name
from metodika.ui.screens.comparison.request import Request
from metodika.ui.screens.comparison.what_if import WhatIf
from metodika.ui.screens.pack.documents import Documents
from metodika.ui.screens.pack.restoring import LARGEST_TEXT, restore, state_of
from metodika.ui.widgets.text_diff import differing_lines

FILE = "mine/rules.rules"


def tell(_):
    pass


def paragraphs(content):
    import docx

    return [each.text for each in docx.Document(io.BytesIO(content)).paragraphs]


@pytest.mark.parametrize(
    "asked",
    [
        Request(new_book="books/new-kind"),
        Request("books"),
        Request("what_if", what_ifs=(WhatIf(typed='assets.price *= 0.8 where issuer in ["Самобранка", "А \\"Б\\""]'),)),
    ],
)
def test_the_memo_is_what_its_own_command_writes(tmp_path, metodika, monkeypatch, asked):
    project = with_today(amended(tmp_path))
    done = run(project, asked)
    memo = Documents(project, "ru").memo(done, pack_of(done.shown, "ru"), tell)
    [command] = [text for text in paragraphs(memo.content) if text.startswith("metodika pack")]
    monkeypatch.chdir(tmp_path)
    words = shlex.split(command.replace('\\\\"', '\\\\\\"'))  # Windows keeps the backslash before an escaped quote
    assert metodika(*words[1:])[0] == 0
    ours, theirs = (
        [text for text in paragraphs(each) if not text.startswith(("metodika pack", "Дата данных"))]
        for each in (memo.content, (tmp_path / memo.name).read_bytes())
    )
    assert ours == theirs and memo.name.startswith("Пояснительная записка поправка 2024")


def test_archives_pass_verify_and_the_other_files_are_those_of_the_commands(tmp_path, metodika, monkeypatch):
    project = amended(tmp_path / "project")
    documents, choice = Documents(project, "ru"), project.settings.choice()
    done = run(project, Request(new_book="books/new-kind"))
    monkeypatch.chdir(project.folder.root)
    archives = documents.report_archive(choice, tell), documents.comparison_archive(done, tell)
    names = ["Отчёт поправка на 01.07.2024", "Сравнение поправка 2024-2025 на 01.03.2025"]
    for archive, name in zip(archives, names, strict=True):
        zipfile.ZipFile(io.BytesIO(archive.content)).extractall()
        status, printed, _ = metodika("verify", name)
        assert (archive.name, status) == (f"{name}.zip", 0) and "Tables are recomputed the same" in printed
    assert project.rules.names()[:2] == ["./поправка", "derivatives-limit"]
    assert not list(project.folder.private("temporary").iterdir())

    metodika(
        "run",
        "./поправка",
        "books/demo",
        "--on",
        choice.on,
        "--out",
        tmp_path / "out",
        "--format",
        "xlsx",
    )
    metodika("doc", "./поправка", "--out", tmp_path / "doc.html")
    metodika("doc", "./поправка", "--out", tmp_path / "doc.docx")
    assert documents.report_page(choice, tell).content == (tmp_path / "out/report.html").read_bytes()
    assert documents.methodology_page(choice, tell).content == (tmp_path / "doc.html").read_bytes()
    word = documents.methodology_word(choice, tell)
    assert word.name == "Методика поправка редакция 2025 с 01.03.2025.docx"
    assert paragraphs(word.content) == paragraphs((tmp_path / "doc.docx").read_bytes())
    ours, theirs = io.BytesIO(documents.report_workbook(choice, tell).content), tmp_path / "out/report.xlsx"
    assert len({zipfile.ZipFile(each).read("xl/worksheets/sheet2.xml") for each in (ours, theirs)}) == 1


def test_a_file_name_suits_windows_and_keeps_its_date():
    assert file_name('../a:b "c"' + "я" * 200, "на 01.03.2025") == "a b c " + "я" * 70 + " на 01.03.2025"


def saved(project, *contents, file=FILE):
    for content in contents:
        project.files.write(file, content, project.files.sha256(file))
    return project.versions.all(file)


def test_restoring_keeps_the_present_text_and_the_draft(tmp_path):
    project = Project(tmp_path)
    second, first = saved(project, b"one\r\n", b"two\r\n")
    assert (state_of(project, second).earlier.text, state_of(project, second).is_current) == ("one\n", True)
    assert state_of(project, first).earlier.size is None
    (tmp_path / FILE).write_bytes(b"outside\n")
    project.drafts.edit(FILE, "draft\n", "outside\n")
    restore(project, state_of(project, first))
    assert (project.files.read(FILE), project.drafts.get(FILE)) == (b"one\r\n", None)
    kept = [(each.kind, project.versions.content(each)) for each in project.versions.all()[:3]]
    assert kept == [("saved", b"one\r\n"), ("found", b"outside\n"), ("draft", b"draft\n")]


@pytest.mark.parametrize("meanwhile", ["file", "draft"])
def test_what_changed_while_she_was_asked_is_not_overwritten(tmp_path, meanwhile):
    project = Project(tmp_path)
    seen = state_of(project, saved(project, b"one", b"two")[1])
    if meanwhile == "file":
        (tmp_path / FILE).write_bytes(b"three")
    else:
        project.drafts.edit(FILE, "three", "two")
    with pytest.raises(Conflict):
        restore(project, seen)
    assert project.drafts.text(FILE) == "three"


def test_a_draft_comes_back_as_a_draft_even_for_a_built_in_rulebook(tmp_path):
    project = with_demo(tmp_path)
    file = project.rules.files("issuer-concentration")[0]
    text = project.drafts.text(file)
    project.drafts.edit(file, text + "# mine\n", text)
    project.drafts.discard(file)
    state = state_of(project, project.versions.all()[0])
    assert (state.earlier.text, state.is_current) == (text, False)
    restore(project, state)
    assert (project.drafts.text(file), project.drafts.saved_text(file)) == (text + "# mine\n", text)


@pytest.mark.parametrize("content", [b"PK\x03\x04\x00\xff", b"1" * (LARGEST_TEXT + 1)], ids=["binary", "large"])
def test_a_file_that_is_not_compared_is_restored_all_the_same(tmp_path, content):
    project, file = Project(tmp_path), "books/a/book.xlsx"
    [version] = saved(project, content, None, file=file)
    state = state_of(project, version)
    assert (state.own.text, state.own.size, state.present.size) == (None, len(content), None)
    restore(project, state)
    assert project.files.read(file) == content


def test_the_memo_gives_the_books_own_date_where_it_differs_and_a_what_if_in_words(tmp_path):
    project = amended(tmp_path)

    def head(request):
        done = run(project, request)
        return "\n".join(paragraphs(Documents(project, "ru").memo(done, pack_of(done.shown, "ru"), tell).content)[:12])

    assert "01.07.2024 (отличается от даты расчёта)" in head(Request())
    text = head(Request("what_if", what_ifs=(WhatIf("limits", "limit", "percent", "-20"),)))
    assert "Дата данных" not in text and "изменить на −20% во всех строках" in text


def test_a_difference_names_its_first_changed_line_under_the_tables_heading():
    old = "a,b\n1\n2\n3\n4\n5"
    assert differing_lines(old, old.replace("4", "x"), True) == ["=a,b", "@5", " 2", " 3", "-4", "+x", " 5"]
    assert differing_lines(old, old.replace("1", "x"), True)[:2] == ["@2", " a,b"]
    assert differing_lines(old, old, True) == []
