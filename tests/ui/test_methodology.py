"""«Методика» in the browser: errors and the effect as she types, and drafts that nothing loses."""

import re

import pytest
from ui_harness import amendment, with_demo
from ui_pages import answer, dialog, expect, press, search

from metodika.ui.project.project import Project

FILE = "поправка/amendment.rules"
EXEMPT = '["A", "K"]'


@pytest.fixture
def file(workbench):
    """The rules of an amendment to clause 3.7, chosen with the demo book."""
    path = amendment(workbench.folder, "3.7")
    with_demo(workbench.folder, "./поправка")
    return path


def save(page):
    page.keyboard.press("Control+S")
    answer(page, "Сохранить без ответа")


def test_an_error_a_completion_and_the_effect_come_as_she_types(workbench, file):
    page = workbench.open("methodology")
    effect = page.locator(".effect-body")
    expect(effect).to_contain_text("Результаты не изменились")
    workbench.retype(EXEMPT, '["K"] and категор')
    expect(page.locator(".rule-error")).to_have_text("категор")
    expect(page.locator(".problems")).to_contain_text("amendment.rules, строка 15")
    expect(effect).not_to_contain_text("290")  # no figure stands beside a broken text

    page.keyboard.press("Control+S")
    answer(page, "Продолжить правку")
    assert EXEMPT in file.read_text(encoding="utf-8")

    workbench.end_of("participants.exempt")
    page.keyboard.press("Control+Space")
    page.get_by_role("option").filter(has_text="Категория").first.click()
    page.keyboard.insert_text(" is present")
    expect(page.locator(".rule-error")).to_have_count(0)
    # The demo's one participant of category А loses its exemption.
    expect(effect).to_contain_text("Риск концентрации, руб.")
    expect(effect).to_contain_text("строк с ростом: 1")
    expect(page.locator(".rule-formula math").first).to_contain_text("«K»")
    expect(page.get_by_role("button", name="Примеры: пройдено 1 из 1")).to_be_visible()

    page.get_by_role("tab", name="Значения на строке").click()
    page.get_by_role("button", name="Выбрать другую строку").click()
    page.get_by_role("gridcell", name="Буян Брокер").click()
    expect(page.locator(".derivation-view .step-row").first).to_have_text("Буян Брокер")

    page.get_by_role("tab", name="Вопросы (2)").click()
    page.get_by_label("Заголовок", exact=True).fill("Освобождена <img src=x onerror=alert(1)>")
    page.get_by_role("button", name="Записать заголовок").click()
    page.get_by_role("button", name="Толкование верно").click()
    expect(page.locator(".cm-content")).to_contain_text('clause 3.7 "Освобождена <img')
    expect(page.get_by_role("tab", name="Вопросы")).to_be_hidden()
    page.keyboard.press("Control+S")
    expect(page.get_by_text("Всё сохранено")).to_be_visible()
    assert '["K"] and category is present' in file.read_text(encoding="utf-8")
    assert page.locator("img[src=x]").count() == 0


def test_a_row_typed_with_a_new_label_is_mended_by_two_clicks(workbench):
    file = amendment(workbench.folder, "3.3", "3.7")
    with_demo(workbench.folder, "./поправка").settings.remember("methodology", {"file": FILE, "line": 30})
    page = workbench.open("methodology")
    workbench.end_of('| "bond"')
    page.keyboard.press("Enter")
    page.keyboard.insert_text('| "младшие облигации" | "младшие облигации" |')
    press(page, "Добавить «младшие облигации» в перечень «Вид актива»")
    press(page, "Добавить «младшие облигации» в перечень «Вид лимита»")
    press(page, "Замечаний: 7")
    expect(page.locator(".problem")).to_have_count(7)
    press(page, "Выровнять")
    expect(page.locator(".cm-content")).to_contain_text('| "младшие_облигации"              |', use_inner_text=True)

    search(page, "Перейти к пункту", "3.7", re.compile("с редакции 2025"))
    workbench.retype('А и К освобождены от требований"', 'А освобождены"')  # in the comment on the clause's line
    workbench.retype(EXEMPT, '["А"]')  # a Cyrillic letter
    expect(page.get_by_text("эти цифры могут быть неверны")).to_be_visible()
    page.keyboard.press("Control+S")
    expect(dialog(page)).to_contain_text("Сохранить с предупреждениями?")
    answer(page, "Всё равно сохранить")
    answer(page, "Записать заголовок")
    expect(page.locator(".cm-content")).to_contain_text('clause 3.7 "Участники категорий А освобождены"')
    answer(page, "Сохранить без ответа")
    expect(page.get_by_text("Всё сохранено")).to_be_visible()
    assert 'clause 3.7 "Участники категорий А освобождены"\n' in file.read_text(encoding="utf-8")


def test_enter_begins_a_line_at_the_right_depth(workbench, file):
    page = workbench.open("methodology")
    workbench.end_of('since "2025"')
    page.keyboard.type('\nnote "x"', delay=30)
    expect(page.get_by_text("Ошибок нет")).to_be_visible()
    page.keyboard.type('\nnote "y"', delay=30)
    page.keyboard.press("Control+S")
    expect(page.get_by_text("Всё сохранено")).to_be_visible()
    assert 'since "2025"\n    note "x"\n    note "y"\n' in file.read_text(encoding="utf-8")


def test_a_second_tab_and_an_outside_editor_overwrite_nothing(workbench, file):
    first = workbench.open("methodology")
    second = workbench.open("methodology")
    workbench.retype(EXEMPT, '["K"]')
    expect(first.locator(".cm-content")).to_contain_text('["K"]')  # the tabs share one draft

    # The first tab types before it has heard of the second one's next edit.
    first.locator(".cm-line", has_text="participants.exempt").click()
    first.keyboard.press("End")
    first.evaluate("() => { window.listeners = socket.listeners('run_javascript'); socket.off('run_javascript'); }")
    workbench.retype('["K"]', '["B"]')
    expect(first.locator(".effect-body .leading")).to_be_visible()
    project = Project(workbench.folder)
    second.wait_for_function("!Object.keys(localStorage).some(key => key.startsWith('draft'))")
    first.keyboard.insert_text("  # из первой вкладки")
    expect(dialog(first)).to_contain_text("изменён в другом месте")
    assert '["B"]' in project.drafts.all()[0].text
    answer(first, "Взять набранный здесь")
    expect(second.locator(".cm-content")).to_contain_text('["K"]  # из первой вкладки')
    assert any(b'["B"]' in project.versions.content(each) for each in project.versions.all())
    first.close()

    outside = file.read_text(encoding="utf-8") + "# из Блокнота\n"
    file.write_text(outside, encoding="utf-8")
    expect(second.get_by_text("его изменила другая программа")).to_be_visible()
    save(second)
    expect(dialog(second)).to_contain_text("-# из Блокнота")
    answer(second, "Решить позже")
    assert file.read_text(encoding="utf-8") == outside
    save(second)
    answer(second, "Записать мой черновик")
    expect(second.get_by_text("Всё сохранено")).to_be_visible()
    assert "# из первой вкладки" in file.read_text(encoding="utf-8")
    assert outside.encode() in map(project.versions.content, project.versions.all())

    file.write_text(outside, encoding="utf-8")  # with no draft, the editor follows the file
    expect(second.locator(".cm-content")).to_contain_text("# из Блокнота")
    workbench.end_of("rulebook")
    second.keyboard.insert_text("  # своё")
    for _ in range(3):
        second.keyboard.press("Control+Z")
    expect(second.locator(".cm-content")).not_to_contain_text("# своё")
    expect(second.locator(".cm-content")).to_contain_text("# из Блокнота")


def test_a_draft_outlasts_a_closed_tab_and_a_killed_server(workbench, file):
    page = workbench.open("methodology")
    workbench.retype(EXEMPT, '["K"]')
    expect(page.get_by_text("Черновик: amendment.rules")).to_be_visible()
    page.close()
    page = workbench.open()
    expect(page.locator(".cm-content")).to_contain_text('["K"]')

    workbench.end_of("participants.exempt")
    page.evaluate("() => { socket.emit = () => {}; }")  # these keys never reach the server
    page.keyboard.insert_text("  # не дошло")
    workbench.kill()
    expect(page.get_by_text("Соединение потеряно")).to_be_visible()
    page.close()

    workbench.start(port=workbench.origin.rpartition(":")[2])
    page = workbench.open()
    expect(dialog(page)).to_contain_text("В браузере осталась правка")
    answer(page, "Взять набранный здесь")
    expect(page.locator(".cm-content")).to_contain_text('["K"]  # не дошло')
    assert EXEMPT in file.read_text(encoding="utf-8")


def test_the_draft_of_a_renamed_rulebook_is_not_hidden(workbench, file):
    project, name = Project(workbench.folder), FILE
    project.drafts.edit(name, "# забытая правка", project.drafts.text(name))
    file.parent.rename(workbench.folder / "другая")
    page = workbench.open()
    expect(page.get_by_text(f"Черновик другой методики: {name}")).to_be_visible()
    press(page, "Открыть")
    expect(page.locator(".text-diff")).to_contain_text("забытая правка")


def test_parameters_are_typed_in_the_russian_way_and_stay_with_their_book(workbench):
    project = with_demo(workbench.folder, "portfolio-var")
    page = workbench.open("pack")
    press(page, "Параметры (1)")
    field = dialog(page).locator("input[value='120']")
    field = page.get_by_label(field.get_attribute("aria-label"), exact=True)
    field.fill("много")
    answer(page, "Применить")
    expect(dialog(page).get_by_role("alert")).to_contain_text("много")
    field.fill("1 000")
    project.settings.choose(book="books/other")
    answer(page, "Применить")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert [project.settings.choice(book).parameters for book in ("books/demo", None)] == [{"window": "1000"}, {}]


def test_an_edit_of_a_built_in_rulebook_is_saved_in_a_copy(workbench, metodika):
    with_demo(workbench.folder).settings.set_lang("en")
    page = workbench.open("methodology")
    page.get_by_label("Go to a clause").fill("3.7")
    page.get_by_role("option", name="Categories A and K").click()
    workbench.retype(EXEMPT, '["K"]')
    expect(page.locator(".effect-body")).to_contain_text("rows that rose: 1")
    workbench.go("Results")
    expect(page.get_by_text("This screen leaves them out")).to_be_visible()
    page.get_by_role("button", name="Save", exact=True).click()
    answer(page, "Save without answering")
    answer(page, "Save in a copy")
    expect(page.locator(".choice-bar")).to_contain_text("my-rulebook")
    assert 'in ["K"]' in (workbench.folder / "my-rulebook/issuer-concentration.rules").read_text(encoding="utf-8")
    assert metodika("check", workbench.folder / "my-rulebook")[0] == 0
    page.get_by_role("button", name="Русский").click()
    expect(page.get_by_text("Всё сохранено")).to_be_visible()
