"""The screen «Новая редакция» without a browser: its search, what it writes, and the answers about headings."""

import pytest

from metodika.dsl.schema import Label
from metodika.errors import UsageError
from metodika.runtime.amendment.changes import NewValue
from metodika.runtime.copying import copy_of_starter
from metodika.runtime.rulebook import built_in_rulebooks
from metodika.runtime.testing import run_examples

pytest.importorskip("nicegui")

from metodika.ui.project.new_rulebooks import free_folder, start_rulebook
from metodika.ui.project.project import Project
from metodika.ui.project.questions import answer, open_questions
from metodika.ui.screens.edition.form import Form, Original
from metodika.ui.screens.edition.search import ClauseSearch
from metodika.ui.screens.edition.writing import add_clauses, start_edition


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "проект")


@pytest.fixture
def mine(project):
    return start_rulebook(project, None, "моя", "ru")


def form(project, name, /, *numbers, **entered):
    clauses = Original.of(project, name).clauses
    ticked = {each.key for each in clauses if each.clause and each.clause.number in numbers}
    return Form(**{"since": "01.03.2025", "folder": "поправка", "ticked": ticked} | entered)


def files(project):
    found = (path for path in project.folder.root.rglob("*") if path.is_file() and ".metodika" not in path.parts)
    return {path: path.read_bytes() for path in found}


def edit(project, file, old, new):
    text = project.drafts.text(file)
    assert old in text
    project.drafts.edit(file, text.replace(old, new), text)


def line_at(project, written):
    return project.drafts.text(written.file).split("\n")[written.line - 1].strip()


def test_a_value_that_is_added_later_gets_its_row_in_the_editions_own_decision(project):
    name = start_edition(project, "issuer-concentration", form(project, "issuer-concentration", "3.3"), "ru").rulebook
    values = [NewValue("AssetKind", "junior", "младшие", (("limit_kind_of", '"preferred"'),))]
    written = add_clauses(project, name, form(project, name, "3.3", adds_to_newest=True, values=values), "ru")
    assert '| "junior" | "preferred" |\n            otherwise' in project.drafts.text(written.file)
    assert "junior" in project.rules.drafted(name).program().choices["AssetKind"]
    assert line_at(project, written).startswith("clause 3.3")


def test_clauses_are_found_by_number_and_by_words_in_any_form(project):
    original = Original.of(project, "issuer-concentration")
    search = ClauseSearch(original.clauses, original.rulebook.program())
    first = {
        **dict.fromkeys(["категория К", "категория K", "освобождение", "п. 3.7", "3,7", "EXEMPT"], "3.7"),
        **dict.fromkeys(["виды бумаг", "вид бумаги", "kinds of securities", "limit_kind_of"], "3.3"),
        "3.5": "3.4–3.5",
    }
    assert {query: search.find(query)[0].clause.number for query in first} == first
    assert search.find("жираф") == search.find("99") == []


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_a_built_in_rulebook_gets_an_amendment(project, name):
    first = Original.of(project, name).clauses[0]
    written = start_edition(project, name, form(project, name, ticked={first.key}), "ru")
    assert (written.rulebook, written.file) == ("./поправка", "поправка/amendment.rules")
    assert line_at(project, written).startswith(f"clause {first.clause.number} ")
    assert project.rules.saved(written.rulebook).editions[-1] == "2025"
    assert project.rules.analysed(written.rulebook).diagnostics == ()
    assert free_folder(project, "Поправка") == "Поправка-2"


def test_a_project_that_is_itself_a_rulebook_takes_three_editions(project):
    for name, content in copy_of_starter(project.folder.root, "ru").items():
        project.files.write(name, content, None)
    for since, factor in [("01.03.2025", "2"), ("01.09.2025", "3"), ("01.01.2026", "4")]:
        written = start_edition(project, ".", form(project, ".", "1", since=since), "ru")
        edit(project, written.file, "= ", f"= {factor} * ")
        project.drafts.save(project.drafts.all())
    assert written.file == "edition-2026.rules"
    assert "= 4 * 3 * 2 * sum(" in project.drafts.text(written.file)
    assert project.rules.saved(".").editions == ("earlier", "2025", "2025-09-01", "2026")
    assert [each.name for each in run_examples(project.rules.saved(".")) if not each.passed] == [
        "расчёт по редакции 2025"
    ]


def test_clauses_and_values_are_added_to_the_draft_of_the_newest_edition(project):
    name = start_edition(project, "issuer-concentration", form(project, "issuer-concentration", "3.7"), "ru").rulebook
    edit(project, "поправка/amendment.rules", '["A", "K"]', '["A"]')
    before, values = files(project), [NewValue("LimitKind", "суборд", "субординированные")]
    written = add_clauses(project, name, form(project, name, "3.3", values=values), "ru")
    assert line_at(project, written).startswith("clause 3.3 ") and '["A"]' in project.drafts.text(written.file)
    assert "суборд" in project.rules.drafted(name).program().choices["LimitKind"]
    assert files(project) == before
    assert line_at(project, add_clauses(project, name, form(project, name, "3.7"), "ru")).startswith("participants.ex")
    with pytest.raises(UsageError, match="has a value 'субординированные' already"):
        add_clauses(project, name, form(project, name, "3.3", values=values), "ru")
    with pytest.raises(UsageError, match="unsaved edits"):
        start_edition(project, name, form(project, name, since="01.01.2026"), "ru")


REFUSED = [
    ({"since": ""}, "Enter the date"),
    ({"since": "31.02.2025"}, "is not a date"),
    ({"since": "01.03.0225"}, "looks like a slip"),
    ({"since": "28.06.2024"}, "Enter a date after 2024-06-28"),
    ({"name": "2024"}, "Give the new one another name"),
    ({"name": 'a"b'}, "no quotes"),
    *(({"folder": each}, "has letters, digits") for each in ["", "..", "../x", "a/b", "C:\\x", "x.", ".metodika"]),
    *(({"folder": each}, "Windows keeps") for each in ["CON", "lpt1", "я" * 61]),
    *(({"folder": each}, "Metodika keeps") for each in ["Books", "single limit"]),
    ({"folder": "МОЯ"}, "nothing is overwritten"),
]


def test_what_is_wrong_is_refused_with_a_cure_and_nothing_is_written(project, mine):
    before = files(project)
    for entered, cure in REFUSED:
        with pytest.raises(UsageError, match=cure) as refusal:
            start_edition(project, "issuer-concentration", form(project, "issuer-concentration", **entered), "ru")
        assert "--" not in refusal.value.message.text("ru")
    assert files(project) == before


def test_an_edition_whose_last_file_cannot_be_written_leaves_none(project, mine, monkeypatch):
    before, write = files(project), project.files.write

    def failing(name, content, expected):
        if "snapshots" in name:
            raise OSError("the disk is full")
        write(name, content, expected)

    monkeypatch.setattr(project.files, "write", failing)
    with pytest.raises(OSError, match="full"):
        start_edition(project, mine, form(project, mine, "1"), "ru")
    assert files(project) == before


def test_a_copy_is_a_rulebook_of_its_own(project, mine):
    copy = start_rulebook(project, mine, "вторая копия", "ru")
    assert (copy, project.rules.saved(copy).name) == ("./вторая копия", "вторая-копия")
    assert "metodika" not in project.drafts.text("вторая копия/examples.rules")


def test_a_confirmed_text_is_asked_about_again_when_its_formula_changes_again(project, mine):
    def asked():
        return list(open_questions(project, mine, project.rules.analysed(mine, with_drafts=True)))

    file = "моя/limits.rules"
    edit(project, file, "abs(value)", "value")
    heading, reading = asked()
    answer(project, mine, heading, heading.text)
    assert [each.kind for each in asked()] == ["reading"]
    edit(project, file, "sum(value", "sum(2 * value")
    assert [each.kind for each in asked()] == ["heading", "reading"]
    with pytest.raises(UsageError, match="is empty"):
        answer(project, mine, reading, Label(" ", ""))
    answer(project, mine, reading, Label("Позиции\nсальдируются.\u200b", ""))
    assert 'reading "Позиции сальдируются."\n' in project.drafts.text(file)
    assert "sum(2 * value" in project.drafts.text(file)
