"""The screens «Сравнение» and «Пакет» in a browser."""

import zipfile

from compared_projects import AMENDMENT, MARKUP, QUOTED, amended, replace_in, with_today
from ui_harness import with_demo
from ui_pages import button, expect, pick, search


def test_two_editions_each_with_its_book_and_the_memo_on_them(workbench):
    project = amended(workbench.folder)
    project.settings.choose(book="books/new-kind")
    page = workbench.open("comparison")
    expect(page.get_by_role("alert")).to_contain_text("«Книга для прежних правил»")
    pick(page, "Книга для прежних правил", "demo")
    pick(page, "Книга для новых правил", "new-kind")
    button(page, "Сравнить").click()
    expect(page.locator(".facts")).to_contain_text("books/demo → books/new-kind")
    page.get_by_role("link", name="Освобождён от лимитов").first.click()
    expect(page.get_by_role("heading", name="Изменена формула «Освобождён от лимитов»")).to_be_in_viewport()

    page.get_by_label("Дата сравнения").fill("31.02.2025")
    expect(page.locator(".tiles")).to_have_count(0)
    button(page, "Сравнить").click()
    expect(page.get_by_text("Исправьте дату")).to_be_visible()
    page.get_by_label("Дата сравнения").fill("2025-02-28")
    button(page, "Сравнить").click()
    expect(page.locator(".facts")).to_contain_text("28.02.2025")

    workbench.kill()
    page = workbench.open("pack")
    expect(page.locator(".pack-facts")).to_contain_text("редакция «2025», книга «new-kind», на 28.02.2025")
    expect(page.locator(".pack-alerts")).to_contain_text("укажите на экране «Сравнение» дату 01.03.2025")
    name, path = workbench.download(button(page, "Записка (Word)"))
    assert name == "Пояснительная записка поправка 2024-2025 на 28.02.2025.docx"
    assert "Никто не освобождён" in zipfile.ZipFile(path).read("word/document.xml").decode()

    failing = (
        'example "мой" on 2025-03-01\n    given participants\n        | participant | category |\n        | P | A |\n'
    )
    (workbench.folder / "поправка/amendment.rules").write_text(
        f'{AMENDMENT}\n{failing}    expect error "нет"\n', "utf-8"
    )
    expect(page.get_by_role("alert").filter(has_text="Прежде чем")).to_contain_text("Пример «мой»")


def test_why_a_row_moved_between_two_books(workbench):
    with_today(with_demo(workbench.folder))
    for book in ("demo", "today"):
        replace_in(workbench.folder / "books" / book, {"Буян Брокер": MARKUP})
    page = workbench.open("comparison")
    page.get_by_role("tab", name="Две книги").click()
    expect(page.get_by_label("Новая дата")).to_have_value("02.07.2024")

    def check_and_close():
        expect(page.get_by_role("dialog")).to_contain_text(f"Что изменилось: {MARKUP}")
        expect(page.get_by_role("dialog")).to_contain_text("3 415 → 3 700")
        button(page, "Закрыть").click()
        expect(page.get_by_role("dialog")).to_have_count(0)

    button(page, MARKUP).first.press("Enter")
    check_and_close()
    search(page, "Почему изменилась строка", "onerror", MARKUP)
    check_and_close()
    page.get_by_role("tab", name="Таблицы").click()
    page.get_by_role("gridcell", name=MARKUP).first.click()
    check_and_close()
    assert page.locator("img").count() == 0

    page.get_by_role("tab", name="Заключение").click()
    expect(page.locator(".tile").first).to_contain_text("+46 888 500,00")
    replace_in(workbench.folder / "books/today", {"3700": "3415"})
    expect(page.locator(".tile").first).to_contain_text("−79 500,00")


def test_a_what_if_from_the_form_and_the_advice_on_given_values(workbench):
    with_demo(workbench.folder)
    replace_in(workbench.folder / "books/demo", {"Самобранка": QUOTED})
    page = workbench.open("comparison")
    page.get_by_role("tab", name="Что если").click()
    pick(page, "Таблица", "Активы")
    pick(page, "Столбец", "Расчётная цена")
    page.get_by_label("На сколько").fill("-20")
    button(page, "Добавить условие").click()
    pick(page, "Только строки, где", "Эмитент")
    search(page, "Значение условия", "бранка пао", QUOTED)
    written = 'assets.price *= 0.8 where issuer = "ПАО \\"Сам\'о\\" «бранка»"'
    expect(page.get_by_label("Формула")).to_have_value(written)
    button(page, "Сравнить").click()
    expect(page.locator(".tile").first).to_contain_text("−17 294 300,00")
    expect(page.get_by_role("alert")).to_contain_text("Заданные значения не пересчитаны")
    button(page, "Сдвинуть вслед за формулой").click()
    expect(page.locator(".facts code")).to_have_count(3)
    expect(page.get_by_role("alert")).to_have_count(0)

    page.get_by_label("Формула").fill("assets.prise *= 0.5")
    expect(page.locator(".tiles")).to_have_count(0)
    button(page, "Сравнить").click()
    expect(page.get_by_role("alert")).to_contain_text("Сценарий 2, место `prise`")
    button(page, "Вернуться к полям").click()
    expect(page.get_by_label("Формула")).to_have_value(written)
    button(page, "Убрать оба сдвига").first.click()
    expect(page.get_by_role("group")).to_have_count(1)
    button(page, "Скачать документы").click()
    expect(page.locator(".pack-facts")).to_contain_text(written)
    expect(page.locator(".pack-alerts")).to_contain_text("Единый лимит")


def test_a_version_is_read_downloaded_and_restored_over_a_draft(workbench):
    project, file = amended(workbench.folder), "поправка/amendment.rules"
    changed = AMENDMENT.replace("Никто не освобождён", MARKUP)
    project.files.write(file, changed.encode(), project.files.sha256(file))
    project.drafts.edit(file, f"{changed}# черновик\n", changed)
    page = workbench.open("pack")
    page.get_by_role("tab", name="Версии").click()
    expect(page.locator(".text-diff .added")).to_contain_text(MARKUP)
    page.get_by_role("button", name="было до замены").click()
    expect(page.get_by_text("самая ранняя")).to_be_visible()
    name, path = workbench.download(button(page, "Скачать версию"))
    assert name.endswith(".rules") and path.read_bytes() == AMENDMENT.encode()
    button(page, "Восстановить").click()
    expect(page.get_by_role("dialog")).to_contain_text("-# черновик")
    button(page, "Отложить черновик и восстановить").click()
    expect(page.locator(".pack-version-row")).to_have_count(4)
    assert (project.files.read(file), project.drafts.get(file)) == (AMENDMENT.encode(), None)
