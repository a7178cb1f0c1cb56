"""The project's folder: drafts, saves, versions, settings, and what stays out of reach."""

import datetime
import json
import os
import shutil
from pathlib import Path

import pytest
from ui_harness import amendment, with_demo

from metodika.runtime import UsageError
from metodika.ui.project.files import Conflict
from metodika.ui.project.project import Project
from metodika.ui.project.settings import Choice

FILE = "поправка/amendment.rules"
STORED = Path(__file__).parent / "stored-v1"


@pytest.fixture
def project(tmp_path):
    amendment(tmp_path / "project", "3.7")
    return with_demo(tmp_path / "project", "./поправка", on=datetime.date(2025, 3, 1))


def edit(project, old='["A", "K"]', new='["K"]'):
    text = project.drafts.text(FILE)
    assert old in text
    project.drafts.edit(FILE, text.replace(old, new), text)


def result(project, **options):
    return project.result(project.settings.choice(), lambda _: None, **options)


def contents(project):
    return [(each.kind, project.versions.content(each)) for each in project.versions.all(FILE)]


def test_a_draft_changes_no_file_and_outlasts_the_server(project):
    before = project.files.read(FILE)
    edit(project)
    again = Project(project.folder.root)
    assert again.files.read(FILE) == before
    assert '["K"]' in again.drafts.text(FILE)
    excess = [sum(result(again, with_drafts=each)["exposures"]["excess"]) for each in (False, True)]
    assert excess[0] < excess[1]


def test_a_draft_that_equals_its_file_is_gone(project):
    edit(project)
    edit(project, '["K"]', '["A", "K"]')
    assert project.drafts.all() == []


def test_a_save_keeps_both_texts_as_versions(project):
    before = project.files.read(FILE)
    edit(project)
    project.drafts.save(project.drafts.all())
    assert contents(project) == [("saved", before.replace(b'["A", "K"]', b'["K"]')), ("found", before)]
    assert project.drafts.all() == []


@pytest.mark.parametrize(("encoding", "saved_as"), [("utf-8-sig",) * 2, ("cp1251", "utf-8"), ("utf-16", "utf-8")])
def test_a_file_from_notepad_keeps_its_line_ends(project, encoding, saved_as):
    text = project.drafts.text(FILE).replace("\n", "\r\n")
    project.folder.path(FILE).write_bytes(text.encode(encoding))
    edit(project)
    project.drafts.save(project.drafts.all())
    assert project.files.read(FILE) == text.replace('["A", "K"]', '["K"]').encode(saved_as)


def test_an_edit_of_a_text_that_has_since_changed_is_refused(project):
    seen = project.drafts.text(FILE)
    edit(project)
    with pytest.raises(Conflict):
        project.drafts.edit(FILE, seen + "# from another tab\n", seen)
    assert '["K"]' in project.drafts.text(FILE)


@pytest.mark.parametrize("outside", [b"# written outside\n", None])
def test_a_file_that_changed_outside_is_overwritten_only_when_agreed(project, outside):
    edit(project)
    path = project.folder.path(FILE)
    path.write_bytes(outside) if outside else path.unlink()
    with pytest.raises(Conflict):
        project.drafts.save(project.drafts.all())
    assert project.files.read(FILE) == outside
    project.drafts.save(project.drafts.all(), {FILE: project.files.sha256(FILE)})
    assert b'["K"]' in path.read_bytes()
    assert outside is None or ("found", outside) in contents(project)


def test_agreeing_to_one_outside_change_does_not_cover_the_next(project):
    edit(project)
    project.folder.path(FILE).write_bytes(b"# first\n")
    seen = project.files.sha256(FILE)
    project.folder.path(FILE).write_bytes(b"# second\n")
    with pytest.raises(Conflict):
        project.drafts.save(project.drafts.all(), {FILE: seen})


def test_a_save_that_fails_leaves_the_file_and_the_draft(project, monkeypatch):
    before, replace = project.files.read(FILE), Path.replace
    edit(project)

    def failing(path, target):
        if Path(target).suffix == ".rules":
            raise OSError(28, "No space left on device")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(UsageError, match="Nothing was changed"):
        project.drafts.save(project.drafts.all())
    assert project.files.read(FILE) == before
    assert '["K"]' in project.drafts.text(FILE)
    assert not list(project.folder.root.rglob("*.part"))


def test_a_discarded_draft_is_kept_as_a_version(project):
    edit(project)
    text = project.drafts.text(FILE)
    project.drafts.discard(FILE)
    assert contents(project) == [("draft", text.encode())]


def test_a_result_follows_the_files_of_the_book(project):
    first = result(project)
    assert result(project) is first
    path = project.folder.path("books/demo/collateral.csv")
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))
    assert result(project).book.tables["collateral"].size == first.book.tables["collateral"].size - 1


def test_a_result_follows_a_used_rulebook_that_comes_to_lie_beside_it(project, metodika):
    first, copy = result(project), project.folder.root / "issuer-concentration"
    metodika("new", copy, "--from", "issuer-concentration")
    file = copy / "issuer-concentration.rules"
    file.write_bytes(file.read_bytes().replace(b"max(exposure - limit, 0)", b"max(exposure, 0)"))
    assert sum(result(project)["exposures"]["excess"]) > sum(first["exposures"]["excess"])


def test_the_draft_of_a_file_that_is_gone_is_not_passed_over(project):
    edit(project)
    project.folder.path(FILE).rename(project.folder.path("поправка/other.rules"))
    with pytest.raises(UsageError, match="renamed or deleted"):
        result(project, with_drafts=True)


def test_no_draft_is_saved_if_one_file_is_read_only(project, monkeypatch):
    other = "поправка/examples.rules"
    edit(project)
    project.drafts.edit(other, "# empty", project.drafts.text(other))
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "examples.rules")
    with pytest.raises(UsageError, match="read-only"):
        project.drafts.save(project.drafts.all())
    assert len(project.drafts.all()) == 2


def test_the_output_of_demo_opens_as_a_project(metodika, tmp_path):
    metodika("demo", "--out", tmp_path)
    assert Project(tmp_path).books.names() == ["input"]


def test_each_book_has_its_own_date_edition_and_parameters(project):
    project.settings.choose(parameters={"interest_netting": "да", "of_other_rules": "1"})
    assert result(project).parameters["interest_netting"] is True
    project.settings.choose(edition="2024")
    project.settings.choose(book="books/other")
    assert project.settings.choice() == Choice("./поправка", "books/other")
    project.settings.choose(book="books/demo")
    assert (project.settings.choice().on, project.settings.choice().edition) == (datetime.date(2025, 3, 1), "2024")


def test_books_and_rulebooks_are_found_and_outputs_are_not(project, metodika):
    root = project.folder.root
    metodika("run", root / "поправка", root / "books/demo", "--on", "2025-03-01", "--out", root / "отчёт")
    for name in ("вчера.xlsx", "~$вчера.xlsx"):
        (root / name).write_bytes(b"")
    assert project.books.names() == ["вчера.xlsx", "books/demo", "поправка/demo"]
    assert project.folder.rulebooks() == ["./поправка"]


@pytest.mark.parametrize("name", ["../x.rules", "a/../../x.rules", "built-in:../dsl/lint.py"])
def test_no_name_leads_out_of_the_folder(project, name):
    with pytest.raises(UsageError, match="outside"):
        project.files.read(name)


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege on Windows")
@pytest.mark.parametrize("name", [FILE, "books/demo/assets.csv", "books/demo"])
def test_no_link_leads_out_of_the_folder(project, tmp_path, name):
    inside = project.folder.root / name
    inside.symlink_to(inside.rename(tmp_path / inside.name))
    with pytest.raises(UsageError, match="outside"):
        result(project)


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege on Windows")
def test_a_demo_behind_a_link_is_not_read(project, tmp_path):
    inside = project.folder.root / "поправка/demo"
    inside.symlink_to(inside.rename(tmp_path / "demo"))
    with pytest.raises(UsageError, match="outside"):
        project.rules.demo(project.rules.saved("./поправка"))


def test_a_rulebook_beside_the_project_is_not_read(tmp_path):
    for name, text in {"ours": "rulebook ours uses theirs\n", "theirs": "rulebook theirs\n"}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "x.rules").write_text(text)
    with pytest.raises(UsageError, match="open a folder that holds both"):
        Project(tmp_path / "ours").rules.saved(".")
    assert Project(tmp_path).rules.saved("./ours").name == "ours"


def test_a_built_in_rulebook_is_never_written(project):
    name = "built-in:issuer-concentration/inputs.rules"
    with pytest.raises(UsageError, match="never changed"):
        project.files.write(name, b"", project.files.sha256(name))


def test_a_damaged_record_is_put_aside_and_a_newer_one_is_refused(project):
    path = project.folder.private() / "settings.json"
    record = json.loads(path.read_bytes())
    path.write_text('{"format_ver')
    assert project.settings.choice().rulebook is None
    assert [each.read_text() for each in path.parent.glob("*.damaged")] == ['{"format_ver']
    path.write_text(json.dumps({**record, "format_version": 2}))
    with pytest.raises(UsageError, match="Upgrade it"):
        project.settings.choice()


def test_version_1_of_what_is_stored_opens(tmp_path):
    shutil.copytree(STORED, tmp_path / ".metodika")
    project = Project(tmp_path)
    choice = project.settings.choice()
    assert (choice.rulebook, choice.on, choice.parameters) == ("./mine", datetime.date(2025, 3, 1), {"share": "15%"})
    assert project.drafts.text("mine/a.rules") == "rulebook mine  # черновик"
    assert [project.versions.content(each) for each in project.versions.all()] == [b"rulebook mine"]
