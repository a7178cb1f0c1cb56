"""The operations of `trading-day` on the screen «Результаты»."""

import re

from ui_harness import with_demo
from ui_pages import expect

HOLDING = {"ТКС": "КИТ-01", "Актив": "Горыныч ао"}
ORDER = {"Заявка": "З-1", **HOLDING, "Дата исполнения": "02.07.2024", "Цена заявки": "248,5"}


def test_each_operation_is_tried_and_the_headroom_is_found_on_both_sides(workbench):
    with_demo(workbench.folder, "trading-day")
    page = workbench.open("results")
    page.get_by_role("tab", name="Операция").click()
    panel = page.locator(".results-operation")

    def ask(kind, fields, button="Проверить операцию"):
        if kind:
            panel.get_by_label("Вид операции").click()
            page.get_by_role("option", name=kind).click()
            expect(panel.locator(".banner")).to_have_count(0)
        for label, typed in fields.items():
            panel.locator(f"input[aria-label^='{label}']").first.fill(typed)
        panel.get_by_role("button", name=button).click()
        expect(panel.locator(".banner")).to_be_in_viewport(ratio=1)
        return expect(panel.locator(".banner"))

    ask(None, HOLDING | {"Актив": "Рубль", "Количество": "1"}).to_contain_text("Операция была бы")
    ask("Снятие заявки", {"Заявка": "З-107"}).to_contain_text("принята")
    ask("Внесение обеспечения", HOLDING | {"Количество": "5"}).to_contain_text("принята")
    ask(None, {}, "Найти доступную сумму").to_contain_text("не ограничена сверху")
    ask("Исполнение заявки", {"Заявка": "З-102", "Количество": "600 000"}).to_contain_text("отклонена")
    ask(None, {}, "Найти доступную сумму").to_contain_text("500 000,00 ед.")
    ask("Подача заявки", ORDER | {"Количество": "100"}).to_contain_text("принята")
    ask(None, {"С шагом": "1"}, "Найти доступную сумму").to_contain_text(re.compile(r"сумма: \d"))
    ask(None, {"Количество": "-100"}, "Найти доступную сумму").to_contain_text(re.compile(r"сумма: [-−]\d"))
    expect(panel).to_contain_text(re.compile(r"Почему нельзя [-−]\d"))
