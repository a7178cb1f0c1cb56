"""The screen «Результаты» and the shared table, in a browser."""

import datetime

import openpyxl
import pytest
from operations import depot
from ui_harness import with_demo
from ui_pages import cell, expect

from metodika.ui.project.project import Project

HOSTILE = "<img src=x onerror=alert(1)>"
RULES = f"""rulebook shop "{HOSTILE}"
unit RUB decimals 2 "руб." / "RUB"
input goods "Товары" / "Goods"
    key good: text "Товар" / "Good"
    price: RUB "Цена" / "Price"
    warn price > 8 RUB else "Дёшево: {{good}}." / "Cheap: {{good}}."
clause 1 "{HOSTILE}"
    goods.taxed: RUB = price * 1.2
        "С налогом" / "With tax"
        caption "за {{good}}" / "for {{good}}"
    check goods.price_check = taxed <= 3000 RUB
        "Предел цены" / "Price cap"
output goods: price, taxed, price_check
    total price
chart bars goods: taxed, 3000 RUB
"""


def shop(folder):
    for name in ("shop", "books/shop"):
        (folder / name).mkdir(parents=True)
    (folder / "shop/shop.rules").write_text(RULES, encoding="utf-8")
    rows = [f"Ёлка {number},{number}" for number in range(1, 2501)]
    (folder / "books/shop/goods.csv").write_text(
        "\n".join(["good,price", *rows, f"{HOSTILE},9000\n"]), encoding="utf-8"
    )
    Project(folder).settings.choose(rulebook="./shop", book="books/shop", on=datetime.date(2025, 3, 1))


def section(page, name):
    page.get_by_role("tab", name=name).click()
    return page.get_by_role("tabpanel")


def test_a_table_is_paged_sorted_filtered_opened_from_the_keyboard_and_downloaded(workbench):
    shop(workbench.folder)
    page = workbench.open("results")
    expect(page.locator(".headline")).to_have_text("Не пройдено проверок: 1 из 2 501.")
    expect(page.locator(".cases")).to_contain_text(HOSTILE)

    panel = section(page, "Таблицы")
    count, price = panel.locator(".grid-count"), panel.get_by_label("Цена, руб. фильтр")
    expect(count).to_have_text("Строк: 2 501 из 2 501")
    panel.get_by_role("button", name="Последняя страница").click()
    expect(cell(panel, 2000, 0)).to_contain_text("Ёлка")
    panel.get_by_role("columnheader").get_by_text("Цена, руб.").click()
    expect(cell(panel, 0, 0)).to_have_text(HOSTILE)
    expect(cell(panel, 0, 2).locator("small")).to_have_text(f"за {HOSTILE}")

    price.fill("дорого")
    expect(panel.get_by_role("alert")).to_contain_text("Не удалось прочитать фильтр столбца «Цена, руб.»")
    expect(cell(panel, 0, 0)).to_have_count(0)
    price.fill(">2 497,5")
    panel.get_by_label("Товар фильтр").fill("елка")
    expect(count).to_have_text("Строк: 3 из 2 501")
    expect(panel.locator(".ag-row-pinned")).to_contain_text(["7 497,00"])

    cell(panel, 0, 0).click()
    for key in ("ArrowDown", "ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    derivation = page.get_by_role("complementary", name="Как получено значение")
    expect(derivation.locator(".step-value").first).to_have_text("2 998,80 руб.")
    expect(derivation.locator(".step-place")).to_have_text("goods.csv, строка 2500")
    expect(derivation.locator(".step-clause")).to_contain_text(HOSTILE)
    page.keyboard.press("Escape")
    expect(derivation).to_be_hidden()

    name, path = workbench.download(panel.get_by_role("button", name="Скачать отобранное в XLSX"))
    with path.open("rb") as file:
        rows = list(openpyxl.load_workbook(file).active.values)
    assert name == "Товары.xlsx"
    assert "на 01.03.2025. Только строки по фильтру" in rows[1][0]
    assert rows[3:] == [
        (f"Ёлка {n}", n, pytest.approx(n * 1.2), "выполнено", f"за Ёлка {n}") for n in (2500, 2499, 2498)
    ]
    panel.get_by_role("button", name="Сбросить фильтры").click()
    expect(count).to_have_text("Строк: 2 501 из 2 501")

    panel = section(page, "Предупреждения (8)")
    expect(panel).not_to_contain_text("Ёлка 8")
    panel.get_by_role("button", name="Показать все (8)").click()
    expect(panel).to_contain_text("Ёлка 8")
    section(page, "Диаграммы").locator(".figure").first.click()
    expect(derivation.locator(".step-row").first).to_have_text(HOSTILE)
    expect(page.locator("img[src=x]")).to_have_count(0)

    (workbench.folder / "books/shop/goods.csv").write_text("good,price\nЁлка,много\n", encoding="utf-8")
    expect(page.get_by_role("alert")).to_contain_text("goods.csv, строка 2")
    expect(page.get_by_role("button", name="Открыть книгу")).to_be_visible()
    expect(page.get_by_role("tab")).to_have_count(0)


def test_each_of_several_operations_is_tried_with_its_own_fields(workbench):
    depot.write(workbench.folder)
    (workbench.folder / "day.csv").unlink()
    Project(workbench.folder).settings.choose(rulebook="./depot.rules", book="book", on=datetime.date(2024, 7, 1))
    page = workbench.open("results")
    panel = section(page, "Операция")
    panel.get_by_label("Клиент").fill("A")
    panel.get_by_role("button", name="Найти доступную сумму").click()
    expect(panel.locator(".headline")).to_contain_text("120,00")
    panel.get_by_label("Вид операции").click()
    page.get_by_role("option", name="Исполнение").click()
    expect(panel.get_by_label("Клиент")).to_have_count(0)
    expect(panel.locator(".headline")).to_have_count(0)
    panel.get_by_label("Номер заявки").fill("Z9")
    panel.get_by_role("textbox", name="Исполнено").fill("1")
    panel.get_by_role("button", name="Проверить операцию").click()
    expect(panel).to_contain_text("Операция была бы отклонена.")
    expect(panel).not_to_contain_text("Проверка лимита")


def test_an_operation_is_tried_and_a_breach_is_followed_to_its_input_and_its_clause(workbench):
    with_demo(workbench.folder)
    files = {path: path.read_bytes() for path in (workbench.folder / "books").rglob("*.*")}
    page = workbench.open("results")
    panel = section(page, "Операция")
    panel.get_by_role("button", name="Проверить операцию").click()
    expect(panel.get_by_text("Заполните это поле.")).to_have_count(3)
    panel.get_by_label("ТКС", exact=True).fill("ГИП-11")
    panel.get_by_label("Актив").fill("Садко")
    expect(panel.locator("option[value='Садко Флот ао']")).to_be_attached()
    panel.get_by_label("Актив").fill("Садко Флот ао")
    quantity = panel.get_by_role("textbox", name="Количество")
    quantity.fill("1 500 000")
    quantity.press("Enter")
    expect(panel).to_contain_text("Операция была бы отклонена.")
    expect(panel).to_contain_text("числится 1 200 000 ед.")
    quantity.fill("1 200 000")
    expect(panel).not_to_contain_text("отклонена")
    quantity.press("Enter")
    expect(panel).to_contain_text("Операция была бы принята.")
    panel.get_by_role("button", name="Найти доступную сумму").click()
    expect(panel.locator(".headline")).to_have_text("Доступная сумма: 1 200 000,00 ед.")
    assert {path: path.read_bytes() for path in files} == files

    section(page, "Заключение").get_by_role("link", name="3 из 7").click()
    expect(cell(panel, 0, 0)).to_have_text("Банк Берендей")
    cell(panel, 0, 1).click()
    derivation = page.get_by_role("complementary", name="Как получено значение")
    expect(derivation.locator(".results-note")).to_contain_text("Требование по концентрации позиций")
    call = derivation.get_by_role("button", name="Маржинальное требование")
    call.press("Enter")
    expect(call).to_have_attribute("aria-expanded", "true")
    expect(derivation.get_by_role("button", name="Открыть в методике")).to_have_count(2)
    derivation.get_by_role("button", name="Раскрыть до исходных данных").click()
    expect(derivation.locator(".step-place").first).to_contain_text(".csv, строка")
    derivation.get_by_role("button", name="Открыть в методике").first.click()
    expect(page.locator("nav [aria-current]")).to_have_text("Методика")
