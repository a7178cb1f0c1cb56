"""The methodologist's five jobs, from an empty folder and with the browser alone, as docs/guide.ru.md tells them.

The figures are those that the commands print for the same jobs in docs/commands.ru.md.
"""

import re
import shutil

import openpyxl
from filled_templates import fill
from ui_pages import answer, button, cell, cell_with, dialog, enter, expect, pick, press, search, table, upload
from word_files import WordFile

from metodika.runtime import Rulebook
from metodika.runtime.demo import demo_of

SUBORDINATED = "субординированные облигации"


def download(workbench, name):
    """Saves the file beside the project, under the name that it came with."""
    suggested, path = workbench.download(button(workbench.page, name))
    return shutil.copyfile(path, workbench.folder.parent / suggested)


def open_demo(workbench):
    page = workbench.open()
    press(page, "Открыть учебную книгу")
    expect(page.get_by_text("Прочитана, ошибок нет")).to_be_visible()
    return page


def create_book(page, name, date):
    page.get_by_label("Название книги").fill(name)
    page.get_by_label("Дата расчёта книги").fill(date)
    answer(page, "Создать книгу")
    expect(page.locator(".book-head")).to_contain_text(name)


def open_table(page, title):
    page.locator(".book-table", has_text=title).click()
    page.get_by_role("heading", name=title, exact=True).wait_for()


def open_asset(page, asset):
    open_table(page, "Активы")
    page.locator(".ag-floating-filter input").first.fill(asset)
    expect(page.get_by_text("Строк: 1 из")).to_be_visible()
    cell_with(page, asset).click()
    return dialog(page)


def test_a_the_template_is_filled_a_bad_cell_is_mended_and_the_report_comes(workbench):
    page, rulebook = workbench.open(), Rulebook.load("issuer-concentration")
    path = download(workbench, "Скачать шаблон")
    fill(path, rulebook.program().inputs, demo_of(rulebook).folder)
    good, book = path.read_bytes(), openpyxl.load_workbook(path)
    book["Лимиты концентрации"]["C4"] = "сто млн"
    book.save(path)

    upload(page, {"книга.xlsx": path.read_bytes()})
    create_book(page, "Июль", "01.07.2024")
    expect(page.locator(".book-findings")).to_contain_text("строка 4")
    expect(page.locator(".grid-bad")).to_have_text("сто млн")
    workbench.go("Результаты")
    expect(page.get_by_role("alert")).to_contain_text("сто млн")
    press(page, "Открыть книгу")
    press(page, "Файлы книги")
    upload(page, {"книга.xlsx": good})
    answer(page, "Заменить")
    expect(page.get_by_text("Прочитана, ошибок нет")).to_be_visible()

    press(page, "К результатам")
    expect(page.locator(".headline")).to_have_text("Не пройдено проверок: 3 из 7.")
    page.locator(".results-report").get_by_text("35 534 500,00").first.click()
    press(page, "Раскрыть до исходных данных")
    expect(page.locator(".step-place", has_text="книга.xlsx[Обеспечение]").first).to_be_in_viewport()
    press(page, "Закрыть")
    assert "290 214 600,00" in download(workbench, "Скачать отчёт").read_text("utf-8").replace("\xa0", " ")
    workbench.go("Пакет")
    assert "Участники клиринга" in openpyxl.load_workbook(download(workbench, "Отчёт (Excel)")).sheetnames

    workbench.go("Результаты")
    page.get_by_role("tab", name="Нарушения").click()
    page.get_by_role("gridcell", name="35 534 500,00").first.click()
    press(page, "Сделать пример из этой строки")
    expect(page.get_by_label("Название примера")).to_have_value(re.compile("Буян Брокер"))


def amend(workbench):
    page = workbench.page
    workbench.go("Новая редакция")
    page.get_by_label("Действует с").fill("01.03.2025")
    for clause in ("3.3", "3.7"):
        page.get_by_role("checkbox", name=clause).click()
    press(page, "Добавить: Вид актива")
    page.get_by_label("Название", exact=True).fill(SUBORDINATED)
    page.get_by_role("radio", name="отдельный").click()
    answer(page, "Добавить")
    press(page, "Создать редакцию")

    expect(page.locator(".effect-body")).to_contain_text("Результаты не изменились")
    expect(page.locator(".cm-activeLine")).to_contain_text("clause 3.7")
    workbench.retype('["A", "K"]', '["A"]')
    page.get_by_role("tab", name="Вопросы (3)").click()
    question = page.locator(".question", has_text="Формула п. 3.7")
    question.get_by_label("Заголовок").fill("Участники категории А освобождены от требований")
    press(question, "Записать заголовок")
    press(page, "Толкование верно")
    expect(page.locator(".question")).to_have_count(1)
    press(page, "Заголовок верен")
    expect(page.get_by_role("tab", name="Вопросы")).to_be_hidden()


def add_example(workbench):
    page = workbench.page
    workbench.go("Примеры")
    press(page, "Новый пример")
    page.get_by_label("Название примера").fill("категория К и субординированные облигации")
    answer(page, "Создать")
    expect(page.locator(".examples-state")).to_have_text("Не готов к расчёту")
    enter(table(page, "Участники клиринга"), 0, 1, "К")
    expect(table(page, "Участники клиринга").get_by_text("из основы", exact=True)).to_be_hidden()
    for title, row in [("Активы", 1), ("Лимиты концентрации", 0)]:
        cell(table(page, title), row, 1).click()
        table(page, title).get_by_role("combobox").select_option(SUBORDINATED)
        expect(table(page, title).get_by_text("из основы", exact=True)).to_be_hidden()
    press(page, "Добавить ожидаемую таблицу")
    page.get_by_role("checkbox", name="Маржинальное требование, руб.").click()
    answer(page, "Добавить")
    enter(table(page, "Участники клиринга", 1), 0, 1, "2 000,00")  # 100 × 100 × (1 − 20%) − 5 000 − 1 000
    expect(page.get_by_text("Пройдено 2 из 2")).to_be_visible()
    press(page, "Сохранить")
    expect(page.get_by_text("Всё сохранено")).to_be_visible()
    page.get_by_role("tab", name="Эталоны").click()
    press(page, "Утвердить эталоны")
    expect(page.get_by_text("Методика совпадает с эталонами.")).to_be_visible()


def prepare_data(workbench):
    page = workbench.page
    workbench.go("Книга")
    press(page, "Копировать книгу")
    create_book(page, "Книга 2025", "01.03.2025")
    pick(open_asset(page, "Горыныч БО-3"), "Вид", SUBORDINATED, exact=False)
    answer(page, "Сохранить строку")
    expect(page.get_by_text("есть лимиты, но не для вида").first).to_be_visible()
    open_table(page, "Лимиты концентрации")
    press(page, "Вставить из Excel")
    page.get_by_label("Строки из Excel").fill(f"Эмитент\tВид\tЛимит\nГорыныч Энерго\t{SUBORDINATED}\t50 000 000")
    answer(page, "Записать в файл")
    expect(page.get_by_text("Строк: 7 из 7")).to_be_visible()
    expect(page.get_by_text("есть лимиты, но не для вида")).to_have_count(0)


def test_b_and_c_an_amendment_with_its_example_goes_to_the_committee(workbench, metodika):
    page = open_demo(workbench)
    amend(workbench)
    add_example(workbench)
    for command in (["check", "--strict"], ["test"], ["fmt", "--check"]):
        assert metodika(*command, workbench.folder / "поправка")[0] == 0
    prepare_data(workbench)

    workbench.go("Сравнение")
    pick(page, "Книга для прежних правил", "Учебная книга")
    pick(page, "Книга для новых правил", "Книга 2025")
    page.get_by_label("Дата сравнения").fill("01.03.2025")
    press(page, "Сравнить")
    expect(page.locator(".tiles")).to_contain_text("+554 017 040,00")
    workbench.go("Пакет")
    memo = WordFile(download(workbench, "Записка (Word)")).text.replace("\xa0", " ")
    for text in (
        "01.03.2025",
        "+554 017 040,00",
        "Участники категории А освобождены",
        "категория К и субординированные",
    ):
        assert text in memo


def test_d_why_a_call_rose_since_yesterday(workbench):
    page = open_demo(workbench)
    press(page, "Копировать книгу")
    create_book(page, "Сегодня", "02.07.2024")
    open_asset(page, "Самобранка ао").get_by_label("Расчётная цена").focus()
    page.keyboard.type("3 700")  # it replaces the old price
    answer(page, "Сохранить строку")
    expect(page.get_by_role("gridcell", name="3 700")).to_be_visible()
    workbench.go("Сравнение")
    page.get_by_role("tab", name="Две книги").click()
    search(page, "Почему изменилась строка", "Буян", "Буян Брокер")
    for text in ("+67 473 000,00", "3 415 → 3 700", "+67 488 000,00"):
        expect(dialog(page)).to_contain_text(text)


def test_e_one_issuers_prices_fall_by_a_fifth(workbench):
    page = open_demo(workbench)
    before = {path: path.read_bytes() for path in (workbench.folder / "books").rglob("*.csv")}
    workbench.go("Сравнение")
    page.get_by_role("tab", name="Что если").click()
    pick(page, "Таблица", "Активы")
    pick(page, "Столбец", "Расчётная цена")
    page.get_by_label("На сколько").fill("-20")
    press(page, "Добавить условие")
    pick(page, "Только строки, где", "Эмитент")
    search(page, "Значение условия", "самобр", "Самобранка")
    press(page, "Сравнить")
    expect(page.locator(".tile").first).to_contain_text("−17 294 300,00")
    expect(page.get_by_role("alert")).to_contain_text("Заданные значения не пересчитаны")
    assert before and {path: path.read_bytes() for path in before} == before
