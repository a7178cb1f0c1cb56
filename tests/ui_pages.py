"""What a user does on the workbench's pages. `within` is a page or a part of one."""

import pytest

expect = pytest.importorskip("playwright.sync_api").expect


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def press(within, name):
    button(within, name).first.click()


def dialog(page):
    """The open one. One that has just closed stays in the page for a moment."""
    return page.locator("[role=dialog][aria-modal=true]")


def answer(page, name):
    press(dialog(page), name)


def pick(within, label, option, exact=True):
    """Chooses from a drop-down list."""
    field = within.get_by_label(label, exact=exact).first
    field.click()
    field.page.get_by_role("option", name=option, exact=exact).click()
    expect(field.page.get_by_role("option")).to_have_count(0)


def search(page, label, typed, found):
    page.get_by_label(label).fill(typed)
    expect(page.get_by_role("option").first).to_have_text(found)
    page.get_by_role("option").first.click()


def upload(page, files):
    contents = {name: each.encode() if isinstance(each, str) else each for name, each in files.items()}
    offered = [{"name": name, "mimeType": "", "buffer": content} for name, content in contents.items()]
    page.get_by_label("Выбрать файлы").set_input_files(offered)


def cell_with(within, text):
    return within.get_by_role("gridcell", name=text, exact=True)


def cell(grid, row, column):
    return grid.locator(f'.ag-row[row-index="{row}"] .ag-cell[col-id="{column}"]')


def table(page, title, place=0):
    """One of an example's tables."""
    return page.get_by_role("region", name=title, exact=True).nth(place)


def enter(grid, row, column, text):
    cell(grid, row, column).dblclick()
    grid.locator(".ag-cell input").fill(text)
    grid.page.keyboard.press("Enter")
