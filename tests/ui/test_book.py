"""The screen «Книга» in a browser."""

import re

from book_projects import DAY, Shop, workbook
from ui_harness import amendment, with_demo
from ui_pages import cell_with, dialog, expect, pick, press, upload

from metodika.ui.project.project import Project

MARKUP = "<img src=x onerror=alert(1)>"
DROP = """(zone, [count, size]) => {
    const dataTransfer = new DataTransfer();
    for (let n = 0; n < count; n++) dataTransfer.items.add(new File(["x".repeat(size)], `${n}.csv`));
    zone.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def test_an_empty_folder_offers_the_template_the_demo_and_an_upload(workbench):
    page = workbench.open()
    expect(page.locator(".book-start")).not_to_contain_text("book.toml")
    page.get_by_role("radio", name="Фактический риск портфелей").click()
    name, path = workbench.download(page.get_by_role("button", name="Скачать шаблон"))
    assert name == "portfolio-var.xlsx"

    upload(page, {"Письмо.docx": "x"})
    expect(page.get_by_role("alert")).to_contain_text("Сохраните таблицу из него как книгу Excel")
    page.locator(".book-drop").evaluate(DROP, [201, 1])
    expect(page.get_by_role("alert")).to_contain_text("до 200 файлов")
    page.locator(".book-drop").evaluate(DROP, [2, 100_000])
    expect(dialog(page)).to_contain_text("0.csv, 1.csv")
    press(page, "Отмена")

    upload(page, {"Шаблон.xlsx": path.read_bytes()})
    press(page, "Создать книгу")
    expect(dialog(page)).to_contain_text("Укажите дату расчёта")
    page.get_by_label("Дата расчёта книги").fill("28.06.2024")
    page.keyboard.press("Enter")
    expect(page.locator(".book-head")).to_contain_text("Шаблонна 28.06.2024")
    expect(page.locator(".book-findings")).to_contain_text("Торговых дней в истории по 28.06.2024: 0")
    assert list((workbench.folder / ".metodika" / "uploads").iterdir()) == []

    press(page, "Новая книга")
    press(page, "Открыть учебную книгу")
    expect(page.locator(".book-head")).to_contain_text("Учебная книгана 01.07.2024Прочитана, ошибок нет")
    choice = Project(workbench.folder).settings.choice()
    assert (choice.rulebook, choice.parameters) == ("portfolio-var", {"window": "120"})


def test_a_foreign_file_is_matched_and_its_faults_are_mended(workbench):
    rows = f"Код;{MARKUP};Вид;Ставка\nA;1;ЕД;15\n{MARKUP};много;еда;20\n"
    shop = Shop(workbench.folder).add({"Выгрузка.csv": rows, "book.toml": "# Моё\n"})
    page = workbench.open()
    press(page, "Указать файл или лист")
    pick(dialog(page), "Файл или лист", "Выгрузка.csv", exact=False)
    pick(dialog(page), "Товар *", "Код (A)", exact=False)
    pick(dialog(page), "Цена *", MARKUP, exact=False)
    press(page, "Сохранить сопоставление")
    press(page, "В процентах: 15 — это 15%")
    expect(page.get_by_role("button", name="В процентах")).to_have_count(0)
    press(page, "Прочитать как есть…")
    pick(dialog(page), "«ЕД» означает", "еда", exact=False)
    press(page, "Сохранить")
    expect(page.get_by_text("Ошибок: 1")).to_be_visible()

    page.get_by_role("button", name="Выгрузка.csv, строка 3").click()
    expect(page.locator(".grid-message")).to_contain_text("не число")
    expect(page.locator(".grid-bad")).to_have_text("много")
    page.keyboard.press("Enter")
    expect(dialog(page).get_by_label("Цена")).to_be_focused()
    dialog(page).get_by_label("Цена").fill("2 000,5")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Прочитана, ошибок нет")).to_be_visible()
    assert (shop.column("price"), shop.column("rate"), shop.column("kind")) == ([1, 2000.5], [0.15, 0.2], ["food"] * 2)
    expect(cell_with(page, MARKUP)).to_be_visible()
    assert page.locator("img").count() == 0

    press(page, "Файлы книги")
    upload(page, {"выгрузка.csv": rows.replace("много", "7")})
    press(page, "Заменить")
    expect(cell_with(page, "7")).to_be_visible()
    press(page, "Файлы книги")
    press(page, "Текст book.toml")
    text = page.get_by_role("textbox", name="book.toml")
    expect(text).to_have_value(shop.text("book.toml"))
    text.fill("[tables.goods]\nfiles = '../../x.csv'")
    press(page, "Сохранить")
    expect(dialog(page)).to_contain_text("это не файл самой книги")
    assert shop.text("book.toml").startswith("# Моё\n")


def test_a_workbook_is_edited_in_a_copy_and_a_second_tab_is_not_overwritten(workbench):
    rows = [["Товар", "Цена", "Вид"], ["Пила", 10, "еда"], ["Пилка", 20, "инструмент"], ["Соль", 30, "еда"]]
    shop = Shop(workbench.folder).add({"Прайс.xlsx": workbook({"Товары": rows})})
    page = workbench.open()
    cell_with(page, "Пила").click()
    expect(dialog(page)).to_contain_text("никогда не перезаписывается")
    rows[1][1] = 11
    upload(page, {"Прайс.xlsx": workbook({"Товары": rows})})
    press(page, "Заменить")
    cell_with(page, "11").click()
    press(page, "Исправить в копии")
    expect(page.locator(".book-head")).to_contain_text("one — копия")
    price = dialog(page).get_by_label("Цена")
    expect(price).to_be_focused()
    expect(price).to_have_value("11")
    price.fill("")
    press(page, "Сохранить строку")
    expect(dialog(page)).to_contain_text("обязательная ячейка не заполнена")
    price.fill("10")
    press(page, "Сохранить строку")
    expect(cell_with(page, "10")).to_be_visible()

    page.locator(".ag-floating-filter input").first.fill("пил")
    press(page, "Изменить отобранные строки (2)…")
    expect(dialog(page)).to_contain_text(re.compile(r"различаются.*Вид:\s+1 — еда\s+1 — инструмент", re.DOTALL))
    pick(dialog(page), "Столбец", "Вид", exact=False)
    press(page, "Изменить строки")
    expect(dialog(page)).to_contain_text("укажите его новое значение")
    pick(dialog(page), "Новое значение", "инструмент", exact=False)
    press(page, "Изменить строки")
    expect(cell_with(page, "инструмент")).to_have_count(2)
    expect(page.get_by_text("Строк: 2 из 3")).to_be_visible()

    press(page, "Вставить из Excel")
    expect(page.get_by_label("Строки из Excel")).to_be_focused()
    workbench.paste("Товар\tЦена\r\nСоль\t31,5\r\nМёд\t40\r\n")
    expect(dialog(page)).to_contain_text("Изменится строк: 1. Добавится строк: 1.")
    press(page, "Записать в файл")
    expect(cell_with(page, "Мёд")).to_be_visible()

    press(page, "Добавить строку")
    dialog(page).get_by_label("Товар").fill("Чай")
    press(page, "Сохранить строку")
    expect(dialog(page)).to_contain_text("«Цена»: обязательная ячейка не заполнена")
    dialog(page).get_by_label("Цена").fill("50")
    other = workbench.open()
    cell_with(other, "Пилка").click()
    press(other, "Удалить строку")
    expect(other.get_by_text("Строк: 3 из 3")).to_be_visible()
    press(page, "Сохранить строку")
    expect(dialog(page)).to_contain_text("в другой вкладке")
    expect(dialog(page).get_by_label("Товар")).to_have_value("Чай")
    assert (shop.column("price"), shop.column("kind")) == ([10, 31.5, 40], ["tool", "food", None])


def test_ten_rows_with_whole_keys_fit_a_laptop(workbench):
    rows = "".join(f"{n};1;x\n" for n in range(1200))
    Shop(workbench.folder).add({"goods.csv": f"good;price;odd\n{rows}RU000A0JWMW7-ЖШЩ;1;x\n"})
    page = workbench.open()
    page.set_viewport_size({"width": 1366, "height": 650})
    expect(page.locator(".book-finding-list")).to_be_hidden()
    expect(cell_with(page, "9")).to_be_in_viewport(ratio=0.9)
    page.locator(".ag-floating-filter input").first.fill("RU")
    key = cell_with(page, "RU000A0JWMW7-ЖШЩ")
    assert key.evaluate("cell => [cell, ...cell.querySelectorAll('*')].every(e => e.scrollWidth <= e.clientWidth)")
    page.get_by_text("Предупреждения: 1").click()
    expect(page.locator(".book-finding-list")).to_be_visible()


def test_a_value_of_a_later_edition_brings_the_book_under_that_edition(workbench):
    rules = amendment(workbench.folder, "3.3")
    added = "".join(f'    extend {name}\n        sub "суборд"\n' for name in ("AssetKind", "LimitKind"))
    text = rules.read_text("utf-8").replace('since "2025"\n', f'since "2025"\n{added}')
    rules.write_text(text.replace("otherwise empty", '| "sub" | "sub" |\n            otherwise empty'), "utf-8")
    project = with_demo(workbench.folder, "./поправка", on=DAY)
    page = workbench.open()
    page.locator(".book-table", has_text="Активы").click()
    cell_with(page, "Горыныч БО-3").click()
    pick(dialog(page), "Вид", "суборд (с редакции 2025)", exact=False)
    press(page, "Сохранить строку")
    expect(page.get_by_text("теперь она читается и считается по этой редакции")).to_be_visible()
    assert project.settings.choice().edition == "2025"
    press(page, "Открыть таблицу «Лимиты концентрации»")
    expect(page.get_by_role("heading", name="Лимиты концентрации", exact=True)).to_be_visible()

    project.settings.choose(edition=None)
    press(page, "Читать книгу по редакции 2025")
    expect(page.get_by_text("Прочитана, ошибок нет")).to_be_visible()

    project.settings.choose(edition=None)
    expect(page.get_by_text("Ошибок: 1")).to_be_visible()
    press(page, "Вставить из Excel")
    page.get_by_label("Строки из Excel").fill("Актив\tВид\nГорыныч БО-3\tСуборд")
    press(page, "Записать в файл")
    expect(page.get_by_text("Прочитана, ошибок нет")).to_be_visible()
