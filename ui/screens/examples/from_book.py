"""Turns a row of the chosen book's results into a small example."""

from collections.abc import Mapping
from functools import partial

from nicegui import ui

from ....errors import MetodikaError
from ....reports.formatting import Formatter
from ....runtime.amendment.lines import label_text
from ....runtime.result import Result
from ....runtime.testing.extraction import MOST_ROWS, SMALL_ROWS, Extract, TooManyRows, extract_example
from ...grid import data_grid
from ...tasks import Tell
from ...widgets.errors import error_text
from ...widgets.layout import banner, box, button, card, heading, hint, select
from .book_rows import SmallerRow, row_title, same_row, smaller_rows
from .editing import LONGEST_NAME
from .example_dialogs import name_field
from .model import UNCHECKED
from .session import GoTo, Session

_HEIGHT = "max(240px, 100vh - 375px)"


async def show_from_book(session: Session, go_to: GoTo) -> None:
    tab = session.tab
    output, row = tab.arguments.pop("table", None), tab.arguments.pop("row", None)

    def work(tell: Tell) -> tuple[Result, int | None]:
        saved = tab.project.result(tab.choice, tell).tables.get(output) if row is not None else None
        session.editor.read()
        result = tab.project.result(tab.choice, tell, with_drafts=True)
        is_known = saved is not None and output in result.tables and row in range(len(saved))
        return result, same_row(saved, row, result[output]) if saved and is_known else None

    result, place = await session.compute(work)
    if not result.tables:
        banner(tab.say("В методике нет выходных таблиц.", "The rulebook has no outputs."))
        return
    picker = _Picker(session, result, go_to)
    output = output if output in result.tables else next(iter(result.tables))
    picker.show_table(output, place)
    if place is not None:
        await picker.pick(output, place)


class _Picker:
    def __init__(self, session: Session, result: Result, go_to: GoTo) -> None:
        self._session, self._tab, self._result, self._go_to = session, session.tab, result, go_to
        self._formatter = Formatter(self._tab.lang, result.program)
        with box("examples-from-book"):
            self._left, self._side = card(), card()

    def show_table(self, output: str, row: int | None = None) -> None:
        tab, say, tables = self._tab, self._tab.say, self._result.tables
        titles = {name: tab.locale.title(table.label, name) for name, table in tables.items()}
        tab.drop("section")
        with self._left.clear():
            select(
                say("Выходная таблица", "Output table"), titles, output, on_change=lambda e: self.show_table(e.value)
            )
            at = None if row is None else (row, None)
            data_grid(
                tab,
                tables[output],
                self._formatter,
                on_cell=lambda row, _: self.pick(output, row),
                at=at,
                height=_HEIGHT,
            )
        with self._side.clear():
            heading(say("Выберите строку", "Pick a row"), 2)
            ui.label(
                say(
                    "Нажмите на строку таблицы. В пример войдут только те строки книги, на которые опираются её "
                    f"значения. Предел для небольшого примера — {SMALL_ROWS} строк.",
                    "Click a row of the table. The example gets only the rows of the book that its figures rest on. "
                    f"A small example holds up to {SMALL_ROWS} rows.",
                )
            )

    async def pick(self, output: str, row: int, limit: int = SMALL_ROWS) -> None:
        tab, result = self._tab, self._result

        def work(tell: Tell) -> tuple[str, Extract | MetodikaError, list[SmallerRow]]:
            title = row_title(result, self._formatter, output, row)
            try:
                return title, extract_example(result, output, row, limit, tell), []
            except TooManyRows as error:
                return title, error, smaller_rows(result, self._formatter, output, row, tell)
            except MetodikaError as error:
                return title, error, []

        with self._side.clear():
            hint(tab.say("Идёт отбор строк…", "Finding the rows…"))
        title, outcome, smaller = await tab.compute(work, "section")
        with self._side.clear():
            heading(title, 2)
            if isinstance(outcome, Extract):
                self._offer(title, outcome)
            elif isinstance(outcome, TooManyRows):
                banner(error_text(tab, outcome), "warn")
                self._advise(output, row, outcome.counts, smaller)
            else:
                banner(error_text(tab, outcome), "bad")

    def _counts(self, counts: Mapping[str, int]) -> None:
        tables, locale = self._result.program.tables, self._tab.locale
        hint(
            "; ".join(f"{tables[name].title(locale.lang)}:\xa0{locale.number(count)}" for name, count in counts.items())
        )

    def _offer(self, title: str, extract: Extract) -> None:
        say, count = self._tab.say, self._tab.locale.number(sum(extract.counts.values()))
        ui.label(
            say(
                f"Строк книги в примере: {count}. На них получаются те же значения, что и на всей книге.",
                f"Rows of the book in the example: {count}. They give the same figures as the whole book.",
            )
        )
        self._counts(extract.counts)
        if others := extract.other_rows:
            hint(
                say(
                    f"Пример даёт и другие строки результата ({others}). Их значения могут отличаться от книги.",
                    f"The example gives other rows too ({others}). Their figures may differ from the book's.",
                )
            )
        text = say(
            "Ожидаемые значения посчитаны по нынешним формулам, поэтому пример заведомо пройдёт. Обязательно сверьте "
            "их с текстом нормативного документа. Данные книги попадут в файл методики.",
            "The expected values were computed by the present rules, so the example is sure to pass. You must check "
            "them against the text of the regulation. The book's data goes into the rule file.",
        )
        banner(text, "warn")
        name = name_field(self._session, title[:LONGEST_NAME])
        button(say("Создать пример", "Create the example"), lambda: self._create(name.value or "", extract), "main")

    async def _create(self, name: str, extract: Extract) -> None:
        lines = [f"note {label_text(UNCHECKED)}", *extract.lines]
        await self._session.edit(lambda editor: editor.add(name, self._result.on, lines))
        await self._go_to("examples")

    def _advise(self, output: str, row: int, counts: Mapping[str, int], smaller: list[SmallerRow]) -> None:
        say, most = self._tab.say, self._tab.locale.number(MOST_ROWS)
        self._counts(counts)
        if smaller:
            heading(say("Связанные строки поменьше", "Related rows that are smaller"), 3)
        for each in smaller:
            text = f"{each.title} ({say('строк', 'rows')}: {each.input_rows})"
            button(text, partial(self._pick_other, each), "link")
        hint(
            say(
                "Можно выбрать другую строку. Если дело в длине истории, сократите её кнопкой «Параметры» вверху. "
                f"Большой пример, до {most} строк, заметит изменение методики, но вручную его не сверить.",
                "You can pick another row. If a long history is the cause, shorten it under “Parameters” above. "
                f"A large example, of up to {most} rows, notices a change of the rules, but is hard to check by hand.",
            )
        )
        if sum(counts.values()) <= MOST_ROWS:
            button(
                say("Подготовить большой пример", "Prepare a large example"), partial(self.pick, output, row, MOST_ROWS)
            )

    async def _pick_other(self, other: SmallerRow) -> None:
        self.show_table(other.output, other.row)
        await self.pick(other.output, other.row)
