"""Draws the screen: the documents to download, and the saved versions."""

from functools import partial

from attrs import evolve
from nicegui import ui

from ....errors import MetodikaError
from ...project.settings import Choice
from ...tab import Tab
from ...widgets.choice_bar import remind_of_edition
from ...widgets.errors import error_box
from ...widgets.layout import box, card, hint, select
from ...widgets.names import edition_titles, rulebook_title
from ..comparison.form import Form
from ..comparison.running import available_in
from ..comparison.wording import side_in_words
from .committee import show_committee
from .documents import Documents
from .downloading import download_button
from .version_list import VersionList


async def show(tab: Tab) -> None:
    """The argument `section` may be `versions`."""
    say = tab.say
    section = tab.arguments.get("section", "documents")
    # What changes a file draws the screen again, and she should then stay in the same section.
    for part in ("choice", "rules", "book"):
        tab.watch(part, lambda: tab.open(**tab.arguments))
    with ui.tabs(value=section).classes("pack-tabs").props("dense no-caps align=left active-color=primary") as tabs:
        ui.tab("documents", say("Документы", "Documents"))
        ui.tab("versions", say("Версии", "Versions"))
    tabs.on_value_change(lambda event: tab.open(section=event.value))
    if section == "versions":
        await VersionList(tab).start()
    else:
        await _show_documents(tab)


async def _show_documents(tab: Tab) -> None:
    if tab.choice.rulebook is None:  # this then says what to choose
        tab.project.program(tab.choice)
    say, documents = tab.say, Documents(tab.project, tab.lang)
    form = Form(tab, await tab.compute(lambda _: available_in(tab.project), is_check=True))
    with box("pack-documents"):
        committee = card(say("Материалы для комитета", "For the committee"), "pack-committee")
        with box("stack"):
            with card(say("Отчёт о расчёте", "The report of the calculation")):
                _draw_report(form, documents)
            with card(say("Текст методики", "The methodology's text")):
                _draw_methodology(form, documents)
    with committee:
        if tab.choice.book:
            await show_committee(form, documents)
        else:
            hint(say("Для сравнения нужна книга данных.", "A comparison needs a book of data."))


def _draw_report(form: Form, documents: Documents) -> None:
    tab, say, choice = form.tab, form.tab.say, form.tab.choice
    try:
        _, on = tab.project.data(choice)
    except MetodikaError as error:
        return error_box(tab, error)
    editions = form.available.editions.get(choice.rulebook or "", ())
    in_force = next((each.name for each in editions if each.covers(on)), None)
    ui.label(side_in_words(tab, evolve(choice, edition=choice.edition or in_force))).classes("lines")
    remind_of_edition(tab, editions)
    with box("line"):
        download_button(tab, say("Отчёт (HTML)", "Report (HTML)"), partial(documents.report_page, choice))
        download_button(tab, say("Отчёт (Excel)", "Report (Excel)"), partial(documents.report_workbook, choice))
        download_button(tab, say("Вся папка (ZIP)", "Whole folder (ZIP)"), partial(documents.report_archive, choice))
    hint(
        say(
            "В архиве — отчёт, таблицы, копия правил и опись с контрольными суммами. Распакуйте его в папку проекта, "
            "и аудитор сможет повторить расчёт командой metodika verify.",
            "The archive has the report, the tables, a copy of the rules and a manifest with hashes. Unpack it in the "
            "project's folder, and an auditor can repeat the calculation with metodika verify.",
        )
    )


def _draw_methodology(form: Form, documents: Documents) -> None:
    tab, say, choice = form.tab, form.tab.say, form.tab.choice
    titles = edition_titles(form.available.editions.get(choice.rulebook or "", ()), tab.locale)
    ui.label(rulebook_title(tab, choice.rulebook or "")).classes("lines")
    usual = choice.edition if choice.edition in titles else next(reversed(titles), None)
    edition = select(say("Редакция документа", "Edition of the document"), titles, usual)
    edition.visible = bool(titles)

    def chosen() -> Choice:
        return evolve(choice, edition=edition.value)

    with box("line"):
        word, page = say("Методика (Word)", "Methodology (Word)"), say("Методика (HTML)", "Methodology (HTML)")
        download_button(tab, word, lambda tell: documents.methodology_word(chosen(), tell))
        download_button(tab, page, lambda tell: documents.methodology_page(chosen(), tell))
