"""The panel that shows the formula at the cursor, and its values on a row of the book."""

from functools import partial

import numpy as np
from nicegui import ui

from ....dsl.compiler import Analysis
from ....dsl.ir.graph import TRUE
from ....dsl.ir.program import Column, Output
from ....dsl.source import Source
from ....errors import MetodikaError
from ....runtime.explain.figures import Figure
from ....runtime.outputs import OutputTable
from ...grid.widget import data_grid
from ...tab import Tab
from ...widgets.derivation import derivation_view
from ...widgets.dialogs import dialog
from ...widgets.errors import error_box
from ...widgets.layout import button, fragment, hint
from ...widgets.names import file_title
from .effect import Effect
from .formula import formula_at, replacement_at


class FormulaPanel:
    def __init__(self, tab: Tab, formula: ui.element, values: ui.element) -> None:
        """It draws into the two places that it is given."""
        self._tab = tab
        self._rows: dict[str, int] = {}
        """The row that she chose in each table."""
        self._shown: object = None
        self._column: Column | None = None
        self._effect: Effect | None = None
        self._formula, self._values = formula, values

    def wait(self) -> None:
        self._effect = None
        self._tab.drop("values")
        self._values.classes("is-stale")

    def show_no_values(self) -> None:
        text = self._tab.say(
            "Здесь появится расчёт формулы, на которой стоит курсор, для строки из книги.",
            "This shows how the formula at the cursor works out on a row of the book.",
        )
        with self._values.clear().classes(remove="is-stale"):
            hint(text)

    def clear(self) -> None:
        self._shown = self._column = None
        self.show_no_values()
        self._formula.classes("is-stale")

    async def show_formula(self, analysis: Analysis, source: Source, line: int) -> None:
        tab, say = self._tab, self._tab.say
        formula = await tab.compute(lambda _: formula_at(analysis, source, line, tab.lang), "formula", is_check=True)
        later = None if formula else replacement_at(analysis, source, line)
        shown = analysis.program, formula and (formula.entry, formula.column), later
        if shown == self._shown:
            return
        self._shown, self._column = shown, formula.column if formula else None
        with self._formula.clear().classes(remove="is-stale"):
            if formula and formula.entry:
                fragment(tab, "screens/methodology/formula.html", "rule-formula", entry=formula.entry)
            elif later:
                span = later.statement.span
                place = tab.locale.place(file_title(span.source.name), span.line)
                hint(
                    say(
                        "В этой редакции вместо неё действует другая формула: ",
                        "In this edition, another formula is in force instead: ",
                    )
                    + place
                )
            elif not formula:
                hint(
                    say(
                        "Поставьте курсор на формулу, и здесь появится её математическая запись.",
                        "Put the cursor on a formula to see it typeset.",
                    )
                )
        await self.show_values(self._effect)

    async def show_values(self, effect: Effect | None) -> None:
        """`effect` is that of the present draft, or None if there is none yet."""
        self._effect, column = effect, self._column
        if effect is None or column is None or column not in _columns(effect):
            self._tab.drop("values")
            if effect is not None or column is None:
                self.show_no_values()
            return
        try:
            figure = await self._tab.compute(lambda _: self._figure(effect, column), "values")
        except MetodikaError as error:
            with self._values.clear().classes(remove="is-stale"):
                error_box(self._tab, error)
            return
        say = self._tab.say
        with self._values.clear().classes(remove="is-stale"):
            if figure and column.table:
                choose = partial(self._choose_row, effect, column)
                button(say("Выбрать другую строку", "Choose another row"), choose, "link", "table_rows")
            if figure is None:
                hint(say("В книге нет строк для этой формулы.", "The book has no rows for this formula."))
            else:
                await derivation_view(self._tab, effect.comparison.new, figure, width=440, key="values")

    def _figure(self, effect: Effect, column: Column) -> Figure | None:
        """On the row that she chose, or else the one that moved most, or else that of the largest value."""
        result, table = effect.comparison.new, column.table
        result.verify([column])
        if not all(map(result.query.size, column.dims)):
            return None
        if table is None:
            return Figure.of(column, *[0] * len(column.dims))
        row = self._rows.get(table.name, effect.most_moved_row(table.name))
        if row is None or row >= result.query.size(table.space):
            values = np.zeros(1) if column.axes else result.query.column(column.value.presence, column.dims)
            if not column.axes and column.value.type.kind in ("number", "flag"):
                values = np.where(values, np.abs(result.query.column(column.value.node, column.dims).astype(float)), -1)
            row = int(np.argmax(values))
        return Figure.of(column, row, *[0] * len(column.axes))

    async def _choose_row(self, effect: Effect, column: Column) -> None:
        tab, table = self._tab, column.table
        assert table is not None

        def rows(_: object) -> OutputTable:
            shown = {} if column.axes else {column.name: column}
            output = Output(table.name, table.span, table.label, table=table, columns=shown, where=TRUE)
            return effect.comparison.new.build(output)

        listed = await tab.compute(rows)
        with dialog(tab.say("Нажмите на строку", "Click a row"), is_wide=True) as element:
            data_grid(tab, listed, effect.formatter, on_cell=lambda row, _: element.submit(row), height="50vh")
            button(tab.say("Закрыть", "Close"), element.close)
        if (row := await element) is not None:
            self._rows[table.name] = int(listed.source_rows[row])
            await self.show_values(self._effect)


def _columns(effect: Effect) -> list[Column]:
    program = effect.comparison.new.program
    return [*program.columns(), *(each.column for each in program.parameters.values())]
