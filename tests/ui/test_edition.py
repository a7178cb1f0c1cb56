"""The screen «Новая редакция» in a browser."""

from ui_harness import with_demo
from ui_pages import dialog, expect, pick, press

from metodika.ui.project.project import Project

MARKUP = "<img src=x onerror=alert(1)>"
SCALE = """\
rulebook grades
edition "2020" from 2020-01-01
choice Rating from highest to lowest "Рейтинг"
    "AAA", "AA", "B"
input bonds
    key bond: text
    rating: Rating
clause 1 "Порог"
    bonds.eligible = rating >= "AA"
output bonds: eligible
"""


def test_an_amendment_with_a_new_value_and_a_new_heading(workbench):
    project, file = with_demo(workbench.folder), "поправка/amendment.rules"
    page = workbench.open("edition")
    press(page, "Создать редакцию")
    expect(page.get_by_role("alert")).to_contain_text("Укажите дату")
    page.get_by_label("Действует с").fill("01.03.2025")
    for words, number in [("категория К", "3.7"), ("виды бумаг", "3.3")]:
        page.get_by_label("Поиск пункта").fill(words)
        expect(page.get_by_role("checkbox").first).to_contain_text(number)
        page.get_by_role("checkbox").first.press("Space")
    press(page, "Формулы: п. 3.3")
    expect(page.locator("table.decision")).to_contain_text("receipt_ordinary")
    press(page, "Добавить: Вид лимита")
    expect(dialog(page)).to_contain_text("начните с кнопки «Добавить: Вид актива»")
    press(dialog(page), "Отмена")
    expect(page.get_by_role("dialog")).to_have_count(0)
    press(page, "Добавить: Вид актива")
    page.get_by_label("Название", exact=True).fill("облигации")
    expect(page.get_by_label("Имя для формул")).to_have_value("облигации")
    press(page, "Добавить")
    expect(dialog(page)).to_contain_text("уже есть значение «облигации»")
    page.get_by_label("Название", exact=True).fill("младшие облигации")
    press(page, "Добавить")
    expect(dialog(page)).to_contain_text("Выберите, что получает новое значение")
    page.get_by_role("radio", name="отдельный").click()
    press(page, "Добавить")
    expect(page.get_by_text("+ младшие облигации")).to_have_count(2)
    press(page, "Создать редакцию")
    page.wait_for_url("**/methodology")
    assert (project.settings.choice().rulebook, project.settings.choice().edition) == ("./поправка", None)
    choices = project.rules.saved("./поправка").program().choices
    assert "младшие_облигации" in choices["AssetKind"].keys() & choices["LimitKind"].keys()
    assert '| "младшие_облигации" | "младшие_облигации" | otherwise' in " ".join(project.drafts.text(file).split())

    workbench.go("Новая редакция")
    expect(page.get_by_text("уже в редакции «2025»")).to_have_count(2)
    saved = project.drafts.text(file)
    project.drafts.edit(file, saved.replace('["A", "K"]', '["A"]'), saved)
    expect(page.get_by_text("Формула п. 3.7 изменилась. Верен ли заголовок?")).to_be_visible()
    press(page.locator(".question", has_text="п. 3.3"), "Заголовок верен")
    expect(page.locator(".question")).to_have_count(2)
    expect(page.get_by_role("checkbox", name="3.3")).to_be_visible()
    page.get_by_label("Заголовок", exact=True).fill("Освобождена категория А")
    press(page, "Записать заголовок")
    expect(page.get_by_role("checkbox", name="3.7 Освобождена категория А")).to_be_visible()
    press(page, "Толкование верно")
    expect(page.locator(".question")).to_have_count(0)
    page.get_by_role("radio", name="Дополнить редакцию «2025»").click()
    page.get_by_role("checkbox", name="3.2 Лимит на эмитента").click()
    press(page, "Добавить в редакцию")
    page.wait_for_url("**/methodology")
    assert 'clause 3.7 "Освобождена категория А"\n' in project.drafts.text(file)
    assert "assets.applied_limit" in project.drafts.text(file)

    workbench.go("Новая редакция")
    expect(page.get_by_text("уже в редакции «2025»")).to_have_count(3)
    project.settings.choose(rulebook="issuer-concentration")
    expect(page.get_by_text("К этой методике уже есть поправка")).to_be_visible()
    press(page, "поправка")
    expect(page.get_by_role("radio", name="Дополнить редакцию «2025»")).to_be_checked()


def test_a_new_value_of_a_scale_needs_its_place(workbench):
    project = Project(workbench.folder)
    project.files.write("grades/grades.rules", SCALE.encode(), None)
    project.settings.choose(rulebook="./grades")
    page = workbench.open("edition")
    page.get_by_label("Действует с").fill("01.03.2025")
    page.get_by_role("checkbox", name="Порог").click()
    press(page, "Добавить: Рейтинг")
    page.get_by_label("Название", exact=True).fill("AA+")
    expect(page.get_by_label("Имя для формул")).to_have_value("AA+")
    press(dialog(page), "Добавить")
    expect(dialog(page)).to_contain_text("Выберите место нового значения")
    pick(dialog(page), "Место на шкале", "между AAA и AA", exact=False)
    press(dialog(page), "Добавить")
    expect(page.get_by_text("+ AA+")).to_be_visible()
    press(page, "Создать редакцию")
    page.wait_for_url("**/methodology")
    assert list(project.rules.saved("./grades").program().choices["Rating"]) == ["AAA", "AA+", "AA", "B"]


def test_a_rulebook_from_scratch_in_english_where_names_stay_text(workbench):
    project, file = Project(workbench.folder), "my-rulebook/limits.rules"
    project.settings.set_lang("en")
    page = workbench.open("edition")
    press(page, "A rulebook from scratch")
    press(page, "Make it")
    page.wait_for_url("**/methodology")
    workbench.go("New edition")
    expect(page.get_by_role("checkbox", name="The open position")).to_be_visible()
    saved = project.drafts.text(file)
    marked = saved.replace("The open position", MARKUP).replace("Open position", MARKUP)
    project.files.write(file, marked.encode(), project.files.sha256(file))
    page.get_by_role("checkbox", name=MARKUP).click()
    press(page, "Formulas: clause 1")
    expect(page.locator(".entry h4")).to_contain_text(MARKUP)
    page.get_by_label("In force from").fill("2025-03-01")
    page.get_by_label("The edition's name").fill(MARKUP)
    page.get_by_label("Issued by").fill(MARKUP)
    press(page, "Make the edition")
    page.wait_for_url("**/methodology")
    workbench.go("New edition")
    expect(page.get_by_role("radio", name=MARKUP)).to_be_visible()
    expect(page.get_by_role("list", name="Editions")).to_contain_text(f"{MARKUP}from 2025-03-01 · {MARKUP}")
    expect(page.locator("img")).to_have_count(0)

    file = next(name for name in project.rules.files("./my-rulebook") if "/edition-" in name)
    saved = project.drafts.text(file)
    project.drafts.edit(file, saved.replace("abs(value)", "value"), saved)
    press(page, "Save")
    asked = page.get_by_role("dialog", name="Before saving")
    expect(asked.get_by_label("Heading", exact=True)).to_have_value(MARKUP)
    press(asked, "Delete the reading")
    press(asked, "The heading is right")
    expect(page.get_by_text("All is saved")).to_be_visible()
    saved = project.drafts.saved_text(file)
    assert f'clause 1 "Открытая позиция" / "{MARKUP}"\n' in saved and "reading" not in saved
