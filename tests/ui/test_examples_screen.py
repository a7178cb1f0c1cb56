"""The screen «Примеры» in a browser."""

import re

import openpyxl
from example_projects import MARKUP, with_amendment, with_copy
from ui_pages import cell, dialog, enter, expect, press, table

from metodika.dsl.source import Source
from metodika.dsl.syntax.formatter import format_source
from metodika.runtime import Rulebook
from metodika.runtime.testing.states import Tally, tally_examples


def state_is(page, text):
    expect(page.locator(".examples-state")).to_have_text(text)


def test_the_example_of_job_b_needs_no_syntax(workbench):
    project, file = with_amendment(workbench.folder), "поправка/examples.rules"
    before, page = project.drafts.text(file), workbench.open("examples")
    expect(page.get_by_text("Пройдено 1 из 1")).to_be_visible()
    page.get_by_role("tab", name="Покрытие").click()
    press(page.locator(".examples-gap", has_text="subordinated"), "amendment.rules, строка 20")
    page.wait_for_url("**/methodology")
    workbench.go("Примеры")
    press(page, "Новый пример")
    page.get_by_label("Название примера").fill("категория К и субординированные облигации")
    page.keyboard.press("Enter")
    state_is(page, "Не готов к расчёту")

    participants = table(page, "Участники клиринга")
    expect(participants.get_by_text("из основы", exact=True)).to_be_visible()
    enter(participants, 0, 1, "К")
    expect(participants.get_by_text("из основы", exact=True)).to_be_hidden()
    cell(table(page, "Активы"), 1, 1).click()
    table(page, "Активы").get_by_role("combobox").select_option("субординированные облигации")
    cell(table(page, "Лимиты концентрации"), 0, 0).click()
    workbench.paste("Эмитент\tВид\tЛимит, руб.\r\nX\tсубординированные облигации\t5 000,00\r\n")
    expect(cell(table(page, "Лимиты концентрации"), 0, 2)).to_have_text("5 000,00")

    press(page, "Добавить ожидаемую таблицу")
    page.get_by_role("checkbox", name="Маржинальное требование, руб.").click()
    press(page, "Добавить")
    expected = table(page, "Участники клиринга", 1)
    expect(cell(expected, 0, 0)).to_have_text("P")
    enter(expected, 0, 1, "3 000,00")
    expect(cell(expected, 0, 1)).to_have_text(re.compile(r"3\s000,00получено 2\s000,00"))
    expect(page.get_by_text("Пройдено 1 из 2")).to_be_visible()
    expected.get_by_label("Расчёт вручную").fill("8 000 − 5 000 − 1 000")
    enter(expected, 0, 1, "2 000,00")
    expect(page.get_by_text("Пройдено 2 из 2")).to_be_visible()

    press(expected, "Ещё")
    name, path = workbench.download(page.get_by_text("Скачать XLSX"))
    rows = list(openpyxl.load_workbook(path.rename(path.with_suffix(".xlsx"))).active.values)
    assert (name, rows[-1]) == ("Участники клиринга.xlsx", ("P", 2000))

    page.get_by_role("tab", name="Эталоны").click()
    expect(page.get_by_text("Есть несохранённые правки. Сохраните или отмените их")).to_be_visible()
    expect(page.get_by_role("button", name="Утвердить эталоны")).to_be_disabled()
    press(page, "Сохранить")
    press(page, "Утвердить эталоны")
    expect(page.get_by_text("Методика совпадает с эталонами.")).to_be_visible()
    text = project.drafts.saved_text(file)
    assert text.startswith(before) and format_source(Source.of(text)) == text
    assert "    # 8 000 − 5 000 − 1 000\n    expect participants\n" in text
    assert tally_examples(Rulebook.load(workbench.folder / "поправка")) == Tally(2, ())


def test_a_row_of_the_book_becomes_an_example_that_she_then_edits(workbench):
    project, page = with_copy(workbench.folder, "issuer-concentration"), workbench.open("examples")
    page.get_by_role("tab", name="Пример из строки книги").click()
    page.get_by_role("gridcell", name="Буян Брокер").click()
    expect(page.get_by_text("Обязательно сверьте их с текстом")).to_be_visible()
    page.get_by_label("Название примера").fill(MARKUP)
    press(page, "Создать пример")
    expect(page.get_by_role("heading", name=MARKUP)).to_be_visible()
    state_is(page, "Пройден")
    expect(cell(table(page, "Участники клиринга", 1), 0, 6)).to_have_text("35 534 500,00")
    press(page, "Значения сверены с текстом")
    expect(page.get_by_text("посчитала сама программа")).to_be_hidden()

    accounts = table(page, "Торгово-клиринговые счета")
    count = accounts.locator(".sheet-remove").count()
    press(accounts, "Добавить строку")
    cell(accounts, count, 0).click()
    page.keyboard.type(f'a|"#{MARKUP}')
    page.keyboard.press("Tab")
    page.keyboard.type("nobody\n", delay=100)
    expect(cell(accounts, count, 0)).to_have_text(f'a|"#{MARKUP}')
    expect(cell(accounts, count, 1)).to_have_class(re.compile("sheet-bad"))
    assert page.locator("img").count() == 0
    accounts.get_by_role("button", name="Удалить строку").last.click()
    state_is(page, "Пройден")
    press(page, "Отменить действие")
    state_is(page, "Не пройден")

    (draft,) = project.drafts.all()
    project.drafts.edit(draft.file, draft.text.replace("nobody", "Буян-клиенты"), draft.text)
    state_is(page, "Пройден")
    press(page, "Переименовать")
    page.get_by_label("Название примера").fill("the day before, none of them does")
    page.keyboard.press("Enter")
    expect(dialog(page)).to_contain_text("уже есть")
    press(page, "Отмена")
    press(page, "Удалить")
    press(dialog(page), "Удалить")
    expect(page.get_by_text("Всё сохранено")).to_be_visible()
    expect(page.get_by_role("heading", name="an excess that the free limit does not cover")).to_be_visible()
    expect(page.get_by_text(re.compile(r"Пройдено (\d+) из \1"))).to_be_visible()

    cell(table(page, "Участники клиринга"), 0, 1).dblclick()
    page.keyboard.type("7")
    page.keyboard.press("Control+S")
    expect(page.get_by_text("Сохранено", exact=True)).to_be_visible()
    assert "7" in project.drafts.saved_text(draft.file).split("given codes")[0].split("given participants")[1]
