"""The screens «Сравнение» and «Пакет» in a browser."""

import zipfile

from compared_projects import AMENDMENT, MARKUP, QUOTED, amended, replace_in, with_today
from ui_harness import with_demo
from ui_pages import button, dialog, expect, pick, search


def test_two_editions_each_with_its_book_and_the_memo_on_them(workbench):
    project = amended(workbench.folder)
    project.settings.choose(book="books/new-kind")
    page = workbench.open("comparison")
    page.set_viewport_size({"width": 1366, "height": 650})
    expect(page.get_by_role("alert")).to_contain_text("столбец «Вид»")
    button(page, "Взять для прежних правил книгу «demo»").click()
    expect(page.locator(".facts")).to_contain_text("books/demo → books/new-kind")
    expect(page.get_by_role("button", name="Взять дату книги")).to_be_in_viewport(ratio=1)
    button(page, "Показать влияние одних правил").click()
    expect(dialog(page).locator(".facts dd", has_text="books/")).to_have_text("books/demo")
    button(page, "Закрыть").click()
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
    expect(page.locator(".pack-alerts")).to_contain_text("предупреждений о данных: ")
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
    page = workbench.open("pack")
    button(page, "Задать сравнение").click()
    page.get_by_role("tab", name="Две книги").click()
    expect(page.get_by_label("Новая дата")).to_have_value("02.07.2024")

    def check_and_close():
        expect(dialog(page)).to_contain_text(f"Что изменилось: {MARKUP}")
        expect(dialog(page)).to_contain_text("3 415 → 3 700")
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
    with_demo(workbench.folder, edition="earlier")
    replace_in(workbench.folder / "books/demo", {"Самобранка": QUOTED})
    page = workbench.open("comparison")
    page.get_by_role("tab", name="Что если").click()
    button(page, "Считать по действующей").click()
    expect(page.get_by_text("она не действует")).to_have_count(0)
    pick(page, "Таблица", "Активы")
    pick(page, "Столбец", "Расчётная цена")
    page.get_by_label("На сколько").fill("-20%")
    expect(page.locator(".cmp-what-if .q-field__suffix")).to_have_text("")
    button(page, "Добавить условие").click()
    pick(page, "Только строки, где", "Эмитент")
    page.get_by_label("Значение условия").fill("бранка пао")
    expect(page.get_by_role("option").first).to_have_text(QUOTED)
    page.get_by_label("Значение условия").press("Escape")
    button(page, "Сравнить").click()
    button(page.get_by_role("alert"), QUOTED).click()
    written = 'assets.price *= 0.8 where issuer = "ПАО \\"Сам\'о\\" «бранка»"'
    expect(page.get_by_label("Формула")).to_have_value(written)
    expect(page.locator(".tile").first).to_contain_text("−17 294 300,00")
    expect(page.get_by_role("alert")).to_contain_text("Заданные значения не пересчитаны")
    button(page, "Сдвинуть вслед за формулой").click()
    expect(page.locator(".facts")).to_contain_text("«Единый лимит» сдвигаются")
    expect(page.get_by_role("alert")).to_have_count(0)

    page.get_by_label("Формула").fill("assets.prise *= 0.5")
    expect(page.locator(".tiles")).to_have_count(0)
    button(page, "Сравнить").click()
    expect(page.get_by_role("alert")).to_contain_text("Сценарий 1, место `prise`")
    button(page, "Вернуться к полям").click()
    expect(page.get_by_label("Формула")).to_have_value(written)
    button(page, "Убрать сдвиг").click()
    expect(page.locator(".cmp-what-if")).to_have_count(1)
    button(page, "Скачать документы").click()
    expect(page.locator(".pack-facts")).to_contain_text(f"изменить на −20% там, где Эмитент = «{QUOTED}»")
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
    expect(dialog(page)).to_contain_text("-# черновик")
    button(page, "Отложить черновик и восстановить").click()
    expect(page.locator(".pack-version-row")).to_have_count(4)
    assert (project.files.read(file), project.drafts.get(file)) == (AMENDMENT.encode(), None)


def test_a_file_of_a_book_is_restored_and_the_results_follow(workbench):
    project, file = with_demo(workbench.folder), "books/demo/assets.csv"
    original = project.files.read(file)
    lines = original.decode().splitlines()
    number = next(at for at, line in enumerate(lines, 1) if line.startswith("Горыныч БО-3"))
    project.files.write(file, original.replace("Горыныч БО-3".encode(), b"other"), project.files.sha256(file))
    page = workbench.open("pack")
    page.get_by_role("tab", name="Версии").click()
    expect(page.locator(".text-diff > *").first).to_have_text(lines[0])
    expect(page.locator(".text-diff .gap")).to_have_text(f"строка {number}")
    page.get_by_role("button", name="было до замены").click()
    expect(page.get_by_text("самая ранняя")).to_be_visible()
    button(page, "Восстановить").click()
    button(dialog(page), "Восстановить").click()
    expect(page.locator(".pack-version-row")).to_have_count(3)
    assert project.files.read(file) == original
    workbench.go("Результаты")
    name, path = workbench.download(button(page, "Скачать отчёт"))
    assert name.endswith(".html") and "290\xa0214\xa0600,00" in path.read_text("utf-8")
