"""Applies a proposed change of `book.toml`, asking first for whatever only the user knows."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve
from nicegui import ui

from ....dsl.schema import InputTable
from ....errors import UsageError
from ....messages import msg
from ....runtime.reading.header import Headings
from ...tab import Tab
from ...widgets.layout import box, select, text_field
from ...widgets.names import value_titles
from .examination import Finding
from .fixes import Fix, Setting, listed
from .forms import form
from .matching_dialog import match_columns
from .toml_editing import line_of
from .view import BookView


async def apply_fix(view: BookView, finding: Finding, fix: Fix) -> None:
    if fix.is_for_matching:
        known = evolve(fix, settings=tuple(each for each in fix.settings if not each.is_open))
        await match_columns(view, str(finding.table), finding.part, known)
    elif any(each.is_open for each in fix.settings):
        _ask(view, view.survey.table(str(finding.table)), fix)
    else:
        await view.change_mapping(fix.applied)


def described(view: BookView, finding: Finding, fix: Fix) -> str:
    """What the fix would do, so that it is not taken blindly."""
    table = view.survey.table(str(finding.table))
    texts = [_described(view.tab, table, each) for each in fix.settings if not each.is_open]
    return "; ".join(filter(None, [*texts, fix.sections.replace("\n", " ")]))


def _described(tab: Tab, table: InputTable, setting: Setting) -> str:
    key, say = setting.name[0], tab.say
    column, value = (
        _title(tab, table, setting.name[-1]),
        ", ".join(_quoted(tab, each) for each in listed(setting.value)),
    )
    names = ", ".join(_title(tab, table, str(each)) if each else "—" for each in listed(setting.value))
    return {
        "columns": say(f"{column} — из столбца {value}", f"{column} from the column {value}"),
        "files": say(f"читать из {value}", f"read from {value}"),
        "sheets": say(f"читать с листа {value}", f"read from the sheet {value}"),
        "header": say(f"столбцы по порядку: {names}", f"the columns in order: {names}"),
        "scale": say(f"{column} умножить на {value}", f"multiply {column} by {value}"),
        "date_format": say(f"даты записаны как {value}", f"dates are written as {value}"),
        "skip_rows": say(f"пропускать строки с текстом {value}", f"skip rows with the text {value}"),
        "skip_lines": say(f"пропускать строки с номерами {value}", f"skip the lines {value}"),
        "skip_where": say(f"пропускать строки с пустым {column}", f"skip rows where {column} is empty"),
        "unpivot": say(f"заголовки столбцов — это {names}", f"the headings are {names}")
        if setting.name[-1] == "headings"
        else say(f"ячейки под ними — это {names}", f"the cells under them are {names}"),
    }.get(key, line_of(setting.name, setting.value))


def _title(tab: Tab, table: InputTable, name: str) -> str:
    field = Headings(table).field(name)
    return _quoted(tab, tab.locale.title(field.label if field else None, name))


def _quoted(tab: Tab, value: object) -> str:
    if isinstance(value, str):
        return tab.say(f"«{value}»", f"“{value}”")
    return str(value).replace(".", tab.say(",", "."))


def _ask(view: BookView, table: InputTable, fix: Fix) -> None:
    tab, say = view.tab, view.tab.say

    async def save() -> None:
        answers = {name: _answer(name, field.value) for name, field in fields.items()}
        await view.change_mapping(evolve(fix, settings=_answered(fix.settings, answers)).applied)

    with form(tab, fix.label.text(tab.lang)) as asking:
        ui.label(
            say("Файл останется как есть. Укажите, как его читать.", "The file stays as it is. Say how to read it.")
        )
        with box("stack"):
            fields = {each.name: _field(tab, table, each.name) for each in fix.settings if each.is_open}
        asking.action(say("Сохранить", "Save"), save)


def _field(tab: Tab, table: InputTable, name: Sequence[str]) -> ui.input | ui.select:
    say, column, field = tab.say, _title(tab, table, name[1]), Headings(table).field(name[1])
    if name[0] == "scale":
        return text_field(say(f"На что умножить {column}", f"What to multiply {column} by"))
    label = say(f"{column} во всех строках", f"{column} in every row")
    if name[0] == "values":
        label = say(f"{column}: «{name[2]}» означает", f"{column}: “{name[2]}” means")
    options = value_titles(field, tab.locale) if field else {}
    return select(label, options) if options else text_field(label)


def _answer(name: Sequence[str], typed: Any) -> str:
    text = str(typed or "").strip()
    if name[0] == "scale" and re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", text):
        raise UsageError(msg("Write the factor with nothing between thousands, such as 1000."))
    return "".join(text.split()).replace(",", ".") if name[0] == "scale" else text


def _answered(settings: Sequence[Setting], answers: Mapping[tuple[str, ...], str]) -> tuple[Setting, ...]:
    """A question that is left empty is not written."""
    if not any(answers.values()):
        raise UsageError(msg("Nothing is chosen yet. Fill in a field."))
    return tuple(
        evolve(each, value=answers.get(each.name, each.value)) for each in settings if answers.get(each.name, True)
    )
