"""The dialogs that add a table to an example, choose its columns, and take a block from Excel."""

from collections.abc import Sequence

from attrs import evolve
from nicegui import ui

from ....errors import UsageError
from ....messages import msg
from ...widgets.layout import box, hint, select
from . import table_edits
from .columns import Heading, TableKey, possible_columns, possible_tables, table_title
from .findings import run_example
from .forms import Submit, open_form
from .model import ExampleKey, ShownExample, Table, shown_example
from .session import Session


def addable_tables(example: ShownExample, role: str) -> list[TableKey]:
    keys = possible_tables(example.program, role) if example.program else []
    return [key for key in keys if key not in example.tables]


def _checkboxes(session: Session, headings: Sequence[Heading], ticked: Sequence[bool]) -> list[ui.checkbox]:
    """Columns that share a label are told apart by their names."""
    titles = [each.title(session.tab.locale) for each in headings]
    with box("examples-columns"):
        return [
            ui.checkbox(title if titles.count(title) == 1 else f"{title} ({each.text})", value=is_on).props("dense")
            for each, title, is_on in zip(headings, titles, ticked, strict=True)
        ]


def ask_table(session: Session, example: ShownExample, role: str) -> None:
    tab, say, program = session.tab, session.tab.say, example.program
    assert program is not None
    keys = addable_tables(example, role)

    def draw() -> Submit:
        titles = [table_title(program, key, tab.locale) for key in keys]
        names = [
            f"{title} ({key.name})" if titles.count(title) > 1 else title
            for title, key in zip(titles, keys, strict=True)
        ]
        chosen = select(say("Таблица", "Table"), dict(enumerate(names)), 0)
        hint(
            say("Отметьте показатели, которые вы посчитали по тексту.", "Tick the figures that you have worked out.")
            if role == "expect"
            else say("Обязательные столбцы уже отмечены.", "The required columns are already ticked.")
        )
        holder = box()
        ticks: dict[str, ui.checkbox] = {}

        def draw_columns() -> None:
            columns = possible_columns(program, keys[chosen.value])
            with holder.clear():
                boxes = _checkboxes(session, columns, [bool(each.field and each.field.required) for each in columns])
            ticks.clear()
            ticks.update(zip((each.text for each in columns), boxes, strict=True))

        chosen.on_value_change(draw_columns)
        draw_columns()
        return lambda: _add(session, example.key, keys[chosen.value], [name for name in ticks if ticks[name].value])

    titles = {
        "given": say("Таблица исходных данных", "A table of input"),
        "apply": say("Операции", "Operations"),
        "expect": say("Ожидаемый результат", "An expected result"),
    }
    open_form(tab, titles[role], say("Добавить", "Add"), draw, is_wide=True)


async def _add(session: Session, example: ExampleKey, key: TableKey, headings: list[str]) -> None:
    """An output must list all its rows, so it starts with their keys. The figures are left for her to enter."""
    if not headings:
        raise UsageError(msg("A table needs at least one column. Tick one."))
    tab = session.tab
    await session.change(example, lambda now: table_edits.with_table(now, key, headings))

    def unlisted() -> list[list[str]] | None:
        now = shown_example(tab.project.rules.drafted(session.name), example)
        return run_example(now, tab.lang).unlisted.get(key)

    rows = await tab.compute(lambda _: unlisted()) if key.role == "expect" else None
    await session.change(example, lambda now: table_edits.with_new_rows(now, key, [[]] if rows is None else rows))


def ask_columns(session: Session, example: ShownExample, table: Table) -> None:
    tab, say, present = session.tab, session.tab.say, table.headings
    texts, names = [each.text for each in present], {each.field.name for each in present if each.field}
    possible = possible_columns(example.program, table.key, texts) if example.program else []
    others = [each for each in possible if each.text not in names]

    def draw() -> Submit:
        hint(say("Столбец без отметки будет удалён вместе с данными.", "An unticked column is removed with its cells."))
        shown = [each if each.text else evolve(each, text=say("без заголовка", "no heading")) for each in present]
        boxes = _checkboxes(session, [*shown, *others], [True] * len(present) + [False] * len(others))

        async def submit() -> None:
            kept = [place for place in range(len(present)) if boxes[place].value]
            added = [each.text for each, tick in zip(others, boxes[len(present) :], strict=True) if tick.value]
            await session.change(example.key, lambda now: table_edits.with_columns(now, table.key, kept, added))

        return submit

    title = f"{say('Столбцы', 'Columns')}: {table_title(example.program, table.key, tab.locale)}"
    open_form(tab, title, say("Применить", "Apply"), draw, is_wide=True)


def ask_paste(session: Session, example: ShownExample, key: TableKey) -> None:
    tab, say = session.tab, session.tab.say

    def draw() -> Submit:
        hint(
            say(
                "Скопируйте ячейки в Excel, с заголовками или без них, и нажмите здесь Ctrl+V. Они заменят строки "
                "таблицы. Чтобы заменить только часть, выберите ячейку в самой таблице и нажмите Ctrl+V там.",
                "Copy the cells in Excel, with or without their headings, and press Ctrl+V here. They replace the "
                "table's rows. To replace only a part, pick a cell in the table itself and press Ctrl+V there.",
            )
        )
        area = ui.textarea(say("Ячейки из Excel", "Cells from Excel")).classes("examples-paste")
        area.props(f"outlined stack-label autofocus rows=8 wrap=off maxlength={table_edits.LONGEST_PASTE + 1}")
        return lambda: session.change(
            example.key, lambda now: table_edits.with_paste(now, key, area.value or "", None, tab.locale)
        )

    title = f"{say('Вставить из Excel', 'Paste from Excel')}: {table_title(example.program, key, tab.locale)}"
    open_form(tab, title, say("Вставить", "Paste"), draw, is_wide=True)
