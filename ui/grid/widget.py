"""The grid on a page, with its count of rows and its download."""

import asyncio
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from nicegui import events, ui

from ...errors import UsageError
from ...reports.formatting import Formatter, Locale
from ...runtime.outputs import OutputTable
from ...runtime.totals import Total
from ..tab import Tab
from ..widgets.layout import button
from .export import shown_table, workbook_name, workbook_of
from .options import column_options, filter_help, grid_texts
from .ordering import View
from .pages import Mark, Marks, Pages, Selection
from .plain import PlainCell, plain_formatter, plain_table

Remarks = Callable[[OutputTable], OutputTable]

MOST_ROWS_AT_ONCE = 1000
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class _Grid(ui.element, component="grid.js"):
    pass


class DataGrid(ui.element):
    def __init__(
        self,
        tab: Tab,
        pages: Pages,
        on_cell: Callable[[int, str], object] | None,
        height: str,
        subtitle: str,
        add_remarks: Remarks | None,
        filters: Mapping[int, str],
        **props: object,
    ) -> None:
        super().__init__()
        self._tab, self._pages, self._on_cell, self._subtitle = tab, pages, on_cell, subtitle
        self._locale: Locale = pages.formatter
        self._title = self._locale.title(pages.table.label, pages.table.name)
        self._add_remarks = add_remarks
        self._view, self._turn = View((), tuple(filters.items())), asyncio.Lock()
        self.on_filter: Callable[[int], object] = lambda count: None
        """It is told how many rows the filters leave: 0 if there are no filters, or one cannot be read."""
        with self.classes("grid-table"):
            self._draw_bar()
            self._problem = ui.label().classes("grid-problem").props("role=alert")
            self._grid = _Grid().on("open", self._open).on("request", self._answer)
        self._grid.props.update(
            props, count=len(pages.table), height=height, opens=on_cell is not None, texts=grid_texts(self._locale)
        )
        self._grid.props.update(label=self._title, filters=filters)
        self._show_count(len(pages.table))

    def go_to(self, row: int, column: str | None = None) -> None:
        """Clears the filters and the sorting, and puts the focus on this row of the table."""
        self._grid.run_method("goTo", row, _place(self._pages.table, column))

    @property
    def filters(self) -> dict[str, str]:
        """What is typed in the filters, by the column's name."""
        return {self._pages.table.columns[place].name: typed for place, typed in self._view.filters}

    def shown_rows(self) -> list[int]:
        """The rows that the filters leave. Call it off the event loop."""
        return list(self._pages.select(self._view).rows.tolist())

    def _draw_bar(self) -> None:
        say = self._locale.say
        with ui.element().classes("grid-bar"):
            self._count = ui.label().classes("grid-count").props("role=status")
            self._clear = _button(say("Сбросить фильтры", "Clear the filters"), "filter_alt_off")
            self._clear.on_click(lambda: self._grid.run_method("clearFilters"))
            ui.space()
            with _button(say("Как фильтровать", "How to filter"), "help_outline"), ui.menu():
                ui.label(filter_help(self._locale)).classes("grid-help")
            self._download = _button("", "download").on_click(self._send_workbook)

    def _show_count(self, shown: int | None, hidden_groups: int = 0) -> None:
        """`shown` is None while a filter cannot be read."""
        say, number = self._locale.say, self._locale.number
        part, whole = number(shown or 0), number(len(self._pages.table))
        text = say(f"Строк: {part} из {whole}", f"Rows: {part} of {whole}")
        if hidden_groups:
            text += say(
                f". Групп с итогами: {number(hidden_groups)}; чтобы увидеть итог, отберите группу фильтром",
                f". Groups with totals: {number(hidden_groups)}; filter one to see its total",
            )
        self._count.text = text
        self._clear.visible = is_filtered = bool(self._view.filters)
        self.on_filter((shown or 0) if is_filtered else 0)
        self._download.enabled = shown is not None
        self._download.text = (
            say("Скачать отобранное в XLSX", "Download the filtered rows as XLSX")
            if is_filtered
            else say("Скачать XLSX", "Download XLSX")
        )

    async def _answer(self, event: events.GenericEventArguments) -> None:
        """Requests are answered one at a time, and one for a view that the reader has left is dropped."""
        request = event.args
        view = self._view = _view_of(request)
        answer: dict[str, Any] = {"rows": [], "count": 0, "totals": []}
        async with self._turn:
            try:
                if view == self._view:
                    selection, answer = await self._page(view, request)
                    self._tell(view, selection)
            except UsageError as error:
                self._tell(view, None, error.message.text(self._locale.lang))
            finally:
                if not self.is_deleted:
                    self._grid.run_method("answer", request["id"], answer)

    async def _page(self, view: View, request: Mapping[str, Any]) -> tuple[Selection, dict[str, Any]]:
        """Marks that are found on request may read a result, which only the calculating thread may do."""
        pages, start = self._pages, request["start"]
        selection = await asyncio.to_thread(pages.select, view)
        rows = selection.rows[start : min(request["end"], start + MOST_ROWS_AT_ONCE)]
        if callable(pages.marks):
            records = await self._tab.compute(lambda _: pages.records(rows))
        else:
            records = await asyncio.to_thread(pages.records, rows)
        return selection, {"rows": records, "count": len(selection.rows), "totals": selection.totals}

    def _tell(self, view: View, selection: Selection | None, problem: str = "") -> None:
        if view == self._view and not self.is_deleted:
            self._problem.text = problem
            self._show_count(*((len(selection.rows), selection.hidden_groups) if selection else (None,)))

    async def _open(self, event: events.GenericEventArguments) -> None:
        table, row = self._pages.table, event.args["row"]
        if self._on_cell and row in range(len(table)):
            outcome = self._on_cell(row, table.columns[event.args["column"]].name)
            if inspect.isawaitable(outcome):
                await outcome

    async def _send_workbook(self) -> None:
        self._download.props("loading")
        try:
            content = await self._workbook(self._view)
        finally:
            self._download.props(remove="loading")
        self.client.download(content, workbook_name(self._title), _XLSX)

    async def _workbook(self, view: View) -> bytes:
        table = await asyncio.to_thread(shown_table, self._pages, view)
        add_remarks = self._add_remarks
        shown = await self._tab.compute(lambda _: add_remarks(table)) if add_remarks else table
        return await asyncio.to_thread(workbook_of, self._pages, view, self._subtitle, shown)


def data_grid(
    tab: Tab,
    table: OutputTable,
    formatter: Formatter,
    *,
    on_cell: Callable[[int, str], object] | None = None,
    marks: Marks | None = None,
    at: tuple[int, str | None] | None = None,
    totals: Sequence[Total] = (),
    filters: Mapping[str, str] | None = None,
    captioned: Collection[str] = (),
    subtitle: str = "",
    add_remarks: Remarks | None = None,
    height: str = "440px",
    is_dense: bool = False,
) -> DataGrid:
    """Draws the table. A short one takes only the room that it needs; a longer one is `height` high.

    A cell is named by its row's place in `table`, whatever the sorting, and by its column's name. `on_cell` gets those
    on a click or Enter, and may be a coroutine function. `at` is the cell to open at, and `filters` are typed in
    beforehand, by the column's name. The columns in `captioned` show their marks' captions.

    `subtitle` stands under the title of the downloaded sheet, and `add_remarks` adds columns to its rows. A dense table
    has lower rows, and is `height` high however short it is.
    """
    pages = Pages(table, Formatter(tab.lang, formatter.program, formatter.own_rulebooks), marks, totals)
    start = None if at is None else [int(at[0]), _place(table, at[1])]
    typed = {_place(table, name): text for name, text in (filters or {}).items()}
    columns = column_options(pages, captioned)
    props = {"columns": columns, "start": start, "dense": is_dense}
    return DataGrid(tab, pages, on_cell, height, subtitle, add_remarks, typed, **props)


def plain_grid(
    tab: Tab,
    title: str,
    headings: Sequence[str],
    rows: Sequence[Sequence[PlainCell]],
    *,
    on_cell: Callable[[int, int], object] | None = None,
    marks: Mapping[tuple[int, int], Mark] | None = None,
    at: tuple[int, int] | None = None,
    subtitle: str = "",
    height: str = "440px",
) -> DataGrid:
    """As `data_grid`, with a column named by its place. `title` names the download.

    The rows are converted on the event loop. For more than some thousands, call `plain.plain_table` off it, and give
    `data_grid` that table with `plain.plain_formatter`.
    """
    return data_grid(
        tab,
        plain_table(title, headings, rows, tab.lang),
        plain_formatter(tab.lang),
        on_cell=(lambda row, name: on_cell(row, int(name))) if on_cell else None,
        marks={(row, str(place)): mark for (row, place), mark in (marks or {}).items()},
        at=None if at is None else (at[0], str(at[1])),
        subtitle=subtitle,
        height=height,
    )


def _button(text: str, icon: str) -> ui.button:
    return button(text, kind="link", icon=icon)


def _place(table: OutputTable, name: str | None) -> int:
    return 0 if name is None else table.columns.index(table.column(name))


def _view_of(request: Mapping[str, Any]) -> View:
    sorts = tuple((int(place), bool(descends)) for place, descends in request["sorts"])
    return View(sorts, tuple((int(place), typed.strip()) for place, typed in request["filters"] if typed.strip()))
