"""What the screen «Сравнение» compares, and how it words that, without a browser."""

import csv
import datetime
import shutil
from types import SimpleNamespace

import pytest
from attrs import evolve
from compared_projects import MARKUP, QUOTED, amended, replace_in, run, with_today
from english import english_phrases
from ui_harness import with_demo

from metodika.errors import MetodikaError, UsageError
from metodika.reports.diff.conclusion import conclusion_of
from metodika.reports.formatting import Formatter, Locale
from metodika.reports.pack.contents import pack_of
from metodika.runtime.impact.given_values import unmoved_given_values
from metodika.runtime.impact.what_ifs import WhatIfs
from metodika.runtime.rulebook import built_in_rulebooks
from metodika.ui.project.project import Project

pytest.importorskip("nicegui")

from metodika.ui.screens.comparison import what_if as forms
from metodika.ui.screens.comparison.advice import advice_on
from metodika.ui.screens.comparison.findings import Findings
from metodika.ui.screens.comparison.own_effect import rules_alone
from metodika.ui.screens.comparison.plan import asked_plan, plan_of
from metodika.ui.screens.comparison.refusals import UnknownText, ValueOfOtherRules
from metodika.ui.screens.comparison.request import Request, Shift, remember_request, remembered_request
from metodika.ui.screens.comparison.running import available_in, what_if_texts
from metodika.ui.screens.comparison.searching import MOST_FOUND, matching_rows, matching_texts, texts_of
from metodika.ui.screens.comparison.what_if import Condition, WhatIf, formula
from metodika.ui.screens.comparison.what_if_words import what_if_in_words
from metodika.ui.screens.comparison.wording import failure_text
from metodika.ui.widgets.names import edition_titles

PRICES_FALL = WhatIf("assets", "price", "percent", "-20", (Condition("issuer", "=", "Самобранка"),))
TWO_CONDITIONS = Condition("asset.issuer", "<>", 'А "Б\\'), Condition("quantity", ">", "5")
RUSSIAN = Locale("ru")
TAB = SimpleNamespace(lang="ru", locale=RUSSIAN, say=RUSSIAN.say)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """For the tests that change nothing in it."""
    return with_today(amended(tmp_path_factory.mktemp("project")))


@pytest.fixture(scope="module")
def program(project):
    return project.program(project.settings.choice())


def plan(project, **fields):
    found = plan_of(Request(**fields), project.settings.choice(), available_in(project))
    return [(side.rulebook, side.edition, side.book, str(side.on)) for side in (found.old, found.new)]


def what_if(*texts):
    return Request("what_if", what_ifs=tuple(WhatIf(typed=text) for text in texts))


def findings(done, lang="ru"):
    return Findings(done, lang, lambda _: None)


def test_by_default_the_previous_edition_meets_the_newest_on_its_first_day(project):
    assert plan(project) == [("./поправка", name, "books/demo", "2025-03-01") for name in ("2024", "2025")]
    assert plan(project, new_edition="2024") == [
        ("./поправка", name, "books/demo", "2024-07-01") for name in ("earlier", "2024")
    ]
    assert plan(project, old_rulebook="issuer-concentration")[0][:2] == ("issuer-concentration", "2024")
    assert plan(project, old_edition="gone", book="books/gone", new_book="books/gone") == plan(project)


def test_two_books_are_taken_in_the_order_of_their_own_dates(project):
    assert [side[2:] for side in plan(project, mode="books")] == [
        ("books/demo", "2024-07-01"),
        ("books/today", "2024-07-02"),
    ]
    assert plan(project, mode="books", later_book="books/demo", later_on="2024-08-01")[1][2:] == (
        "books/demo",
        "2024-08-01",
    )


def test_a_request_outlasts_a_restart_and_belongs_to_its_rulebook(tmp_path):
    request = Request("what_if", on="2025-01-01", what_ifs=(PRICES_FALL,), shifts=(Shift("a.b", "x", "y"),))
    remember_request(Project(tmp_path).settings, "./mine", request)
    settings = Project(tmp_path).settings
    assert (remembered_request(settings, "./mine"), remembered_request(settings, "./other")) == (request, Request())
    for damaged in ({"version": 2}, {"version": 1, "what_ifs": 5}, "text"):
        settings.remember("comparison", {"./mine": damaged})
        assert remembered_request(settings, "./mine") == Request()


@pytest.mark.parametrize(
    ("fields", "written"),
    [
        (("assets", "price", "percent", "−20"), "assets.price *= 0.8"),
        (("assets", "price", "percent", "+2,5 %"), "assets.price *= 1.025"),
        (("assets", "price", "set", "1,500"), "assets.price = 1.5 RUB/units"),
        (("assets", "price", "set", "1,500", (), None, "en"), "assets.price = 1500 RUB/units"),
        (("assets", "rate1", "add", "1"), "assets.rate1 += 1%"),
        (("limits", "limit", "add", "-50 000 000"), "limits.limit -= 50_000_000 RUB"),
        (("codes", "single_limit", "clear"), "codes.single_limit = empty"),
        (
            ("collateral", "quantity", "set", "0", TWO_CONDITIONS),
            'collateral.quantity = 0 units where asset.issuer <> "А \\"Б\\\\" and quantity > 5 units',
        ),
    ],
)
def test_the_form_writes_the_formula(program, fields, written):
    assert formula(WhatIf(*fields), program) == written


@pytest.mark.parametrize(
    "unfinished",
    [
        WhatIf("assets"),
        WhatIf("assets", "price"),
        WhatIf("assets", "price", "add", "20%"),
        WhatIf("assets", "price", "percent", "двадцать"),
        evolve(PRICES_FALL, conditions=(Condition("issuer"),)),
        WhatIf(typed=" "),
    ],
)
def test_an_unfinished_form_is_never_read_as_some_other_what_if(program, unfinished):
    with pytest.raises(UsageError, match=r"^What-if 2\. "):
        what_if_texts(Request(what_ifs=(PRICES_FALL, unfinished)), program)


@pytest.mark.parametrize("name", built_in_rulebooks())
def test_whatever_the_form_offers_compiles(tmp_path, name):
    project = with_demo(tmp_path, name)
    result = project.result(project.settings.choice(), lambda _: None)
    program, offered = result.program, []

    def value(column):
        type = forms.shown_type(column)
        if type.kind == "text":
            return min(type.members or texts_of(column, result.query) or [QUOTED])
        return {"number": "-1 200,5", "date": "01.02.2024", "flag": "true"}[type.kind]

    for table, columns in forms.changeable_columns(program).items():
        for each in columns.values():
            offered += [WhatIf(table, each.name, action, value(each)) for action in forms.actions_for(each, program)]
        paths = forms.condition_columns(program.tables[table]).items()
        conditions = (Condition(name, forms.signs_for(path[-1])[-1], value(path[-1])) for name, path in paths)
        offered += [evolve(offered[-1], conditions=(each,)) for each in conditions]
    texts = [formula(each, program) for each in offered]
    WhatIfs(texts, project.rules.saved(name).rules, program)
    assert len(texts) > 100 and all(what_if_in_words(each, Formatter("ru", program)) for each in offered)


def test_each_piece_of_advice_unfreezes_the_given_values(project, program):
    request = Request("what_if", what_ifs=(PRICES_FALL,))
    frozen = run(project, request).recorded
    assert str(conclusion_of(frozen, "ru").totals[0].change) == "-17294300.00"
    shift, compute = advice_on(frozen.frozen[0], request, program, RUSSIAN)
    assert [run(project, each.request).recorded.frozen for each in (shift, compute)] == [[], []]
    with_another = evolve(shift.request, what_ifs=(PRICES_FALL, WhatIf(typed="assets.rate1 += 1%")))
    assert [text.split(" ")[:2] for text in what_if_texts(with_another, program)] == [
        ["codes.single_limit", "-="],
        ["assets.price", "*="],
        ["assets.rate1", "+="],
        ["codes.single_limit", "+="],
    ]


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        (Request(book="books/new-kind"), "столбец «Вид»"),
        (what_if("assets.price *= 2 where issuer = 'Самобр'"), "В данных нет текста «Самобр»"),
        (Request(old_edition="2025"), "Выберите другую прежнюю методику или редакцию"),
        (Request("books", later_book="books/new-kind"), "Не хватает даты"),
        (Request("books", later_book="books/new-kind", later_on="2024-07-02"), "В новой книге:"),
        (what_if("assets.price *= 2", "assets.prise = 1"), "Сценарий 2, место `prise`"),
        (what_if("assets.asset = 'A'"), "«Две книги»"),
        (what_if("assets.issuer = 'Никто'"), "«Две книги»"),
        (what_if("assets.price *= 2 where issuer = Самобранка"), "заключите его в кавычки"),
        (what_if("assets.price *= 2; assets.rate1 = 0"), "«Добавить сценарий»"),
        (what_if("interest_netting = true"), "«Параметры»"),
        (what_if("assets.price /= rate1 - rate1"), "assets.price /= rate1 - rate1"),
        (what_if("limits.limit = -1 RUB"), "«Добавить условие»:\nlimits.csv"),
    ],
)
def test_errors_speak_of_the_screen(project, asked, said):
    with pytest.raises(MetodikaError) as caught:
        run(project, asked)
    text = failure_text(TAB, caught.value)
    assert said in text and "--" not in text and "metodika" not in text
    assert asked.mode == "what_if" or not english_phrases(text)


def test_a_row_is_found_by_its_words_and_explained_down_to_the_input(project):
    found = findings(run(project, Request("books")))
    rows = matching_rows(found.comparison, "брокер буян", found.formatter)
    assert next(iter(rows)) == ("Буян Брокер",)
    why = found.why(("Буян Брокер",)).replace("\xa0", " ")
    assert all(part in why for part in ("+67 473 000,00", "Самобранка ао", "3 415 → 3 700", "+67 488 000,00"))
    [keys] = matching_rows(found.comparison, "буян самобранка обыкн", found.formatter)
    assert keys == ("Буян Брокер", "Самобранка", "ordinary") and "3 700" in found.why(keys).replace("\xa0", " ")
    assert matching_rows(found.comparison, "нет такого", found.formatter) == {}


def test_the_very_text_that_was_typed_is_offered_first():
    texts = [*(f"А банк {number}" for number in range(100)), "Банк"]
    assert (found := matching_texts(texts, "банк"))[0] == "Банк" and len(found) == MOST_FOUND


def test_names_stay_text_and_may_hold_quotes_and_slashes(tmp_path):
    project, name = with_demo(tmp_path), f"{MARKUP} / 'А'"
    replace_in(tmp_path / "books/demo", {"Буян Брокер": name, "Самобранка": QUOTED})
    fall = evolve(PRICES_FALL, conditions=(Condition("issuer", "=", QUOTED),))
    found = findings(run(project, Request("what_if", what_ifs=(fall,))))
    pages = [found.head, found.conclusion, found.why((name,)), found.html("basis"), found.html("warnings")]
    assert "−17\xa0294\xa0300,00" in pages[0] and "&lt;img" in pages[1] and "assets.csv" in pages[2]
    assert "<img" not in "".join(pages)


def test_a_result_is_reused_only_until_a_file_or_a_parameter_changes(tmp_path):
    project, request = with_today(with_demo(tmp_path)), Request("books")
    first = run(project, request)
    assert run(project, request) is first and first.recorded.data_changes
    shutil.copyfile(tmp_path / "books/demo/assets.csv", tmp_path / "books/today/assets.csv")
    assert [each.kind for each in run(project, request).recorded.data_changes] == ["date"]
    project.settings.describe_book("books/today", datetime.date(2024, 7, 2), {"interest_netting": "да"})
    assert any("задан у двух книг по-разному" in each for each in findings(run(project, request)).notices)


def test_the_new_side_keeps_the_chosen_book_whatever_the_old_side_takes(project):
    assert [side[2] for side in plan(project, book="books/today")] == ["books/today", "books/demo"]


def test_the_old_rules_are_offered_books_that_they_can_read_and_the_original_first(tmp_path):
    project = with_today(amended(tmp_path))
    shutil.copytree(tmp_path / "books/new-kind", tmp_path / "books/second")
    project.settings.choose(book="books/second")

    def offered():
        with pytest.raises(ValueOfOtherRules) as caught:
            run(project, Request())
        return caught.value.books

    assert offered() == ["books/demo", "books/today"]
    project.settings.remember("copies", {"books/second": "books/new-kind", "books/new-kind": "books/today"})
    assert offered() == ["books/today"]


def test_the_rules_own_effect_is_offered_only_where_the_data_changed_too(project):
    only_rules = run(project, Request())
    assert rules_alone(run(project, Request(new_book="books/new-kind"))) == only_rules.plan
    assert rules_alone(only_rules) is None and rules_alone(run(project, Request("books"))) is None


def test_no_comparison_is_prepared_until_she_sets_one_or_has_an_edition(project):
    available, own = available_in(project), project.settings.choice()
    built_in = evolve(own, rulebook="issuer-concentration")
    assert asked_plan(Request(), built_in, available) is asked_plan(Request("what_if"), built_in, available) is None
    assert asked_plan(Request("editions"), built_in, available).new.edition == "2024"
    assert asked_plan(Request("what_if"), own, available).new.edition == "2025"


def test_editions_are_shown_by_their_labels(project):
    titles = edition_titles(project.rules.editions("./поправка"), RUSSIAN)
    assert titles["earlier"] == "Прежняя редакция, по 27.06.2024" and titles["2025"] == "2025, с 01.03.2025"
    assert titles["2024"].startswith("2024 · Приказ")


def test_two_books_tell_of_given_values_that_stayed_while_their_formula_moved(tmp_path):
    project = with_today(with_demo(tmp_path))
    [stale] = run(project, what_if("assets.price = 3700 RUB/units where asset = 'Самобранка ао'")).recorded.frozen
    file = tmp_path / "books/today/codes.csv"
    heading, *rows = csv.reader(file.read_text("utf-8").splitlines())

    def unmoved(rows):
        with file.open("w", encoding="utf-8", newline="") as out:
            csv.writer(out).writerows([heading, *rows])
        return [(column.name, count) for column, count in unmoved_given_values(run(project, Request("books")).recorded)]

    assert unmoved(rows[::-1]) == [("single_limit", stale.stale)]
    assert any("«Единый лимит» в обеих книгах" in each for each in findings(run(project, Request("books"))).notices)
    at = heading.index("single_limit")
    assert unmoved([[*row[:at], row[at] and "1", *row[at + 1 :]] for row in rows]) == []


def test_what_ifs_are_worded_by_labels_and_a_shift_takes_no_number(project, program):
    request = Request("what_if", what_ifs=(PRICES_FALL,))
    shift, compute = advice_on(run(project, request).recorded.frozen[0], request, program, RUSSIAN)
    assert [each.words for each in findings(run(project, shift.request)).what_ifs] == [
        "Активы, «Расчётная цена»: изменить на −20% там, где Эмитент = «Самобранка»",
        "Заданные значения показателя «Единый лимит» сдвигаются на столько же, на сколько расчётные",
    ]
    assert "«Единый лимит»: заменить расчётными" in findings(run(project, compute.request)).what_ifs[1].words
    for typed in ("самобр", "Самабранка"):
        misprinted = evolve(PRICES_FALL, conditions=(Condition("issuer", "=", typed),))
        with pytest.raises(UnknownText, match=r"^What-if 1") as caught:
            run(project, evolve(shift.request, what_ifs=(misprinted,)))
        assert caught.value.requests == {"Самобранка": shift.request}


def test_a_refused_memo_is_not_said_to_be_unwritten(project):
    done = run(project, Request(old_rulebook="issuer-concentration", new_edition="2024"))
    with pytest.raises(UsageError) as caught:
        pack_of(done.shown, "ru")
    assert failure_text(TAB, caught.value).startswith("У обеих сторон")
