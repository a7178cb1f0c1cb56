"""What the template tells of a column on the sheet of several operations."""

from collections.abc import Callable, Mapping

from attrs import frozen

from ...dsl.ir.types import NUMBER, TEXT, Type
from ...dsl.schema import OPERATION_TYPE, FieldKind, InputTable
from ...runtime.reading.grid import NUMBER_KINDS
from .column_help import ColumnHelp
from .workbook import Sheet

_LONGEST_TEXT = 255
"""In a formula of Excel."""


@frozen
class OperationsColumnHelp(ColumnHelp):
    """It gathers what each operation that has the column says of it."""

    @property
    def _parts(self) -> list[ColumnHelp]:
        """There are none for `operation_type`."""
        fields = ((table, field) for table in self.table.variants.values() for field in table.fields)
        return [ColumnHelp(self.formatter, table, field) for table, field in fields if field.name == self.field.name]

    @property
    def _is_mixed(self) -> bool:
        return self.table.is_mixed(self.field)

    @property
    def kind(self) -> FieldKind:
        if not self._is_mixed:
            return self.field.kind
        return "number" if all(part.kind in NUMBER_KINDS for part in self._parts) else "text"

    @property
    def type(self) -> Type:
        if self._is_mixed or not self._parts:
            return NUMBER if self.kind == "number" else TEXT
        return self._parts[0].type

    @property
    def is_given(self) -> bool:
        return False

    @property
    def words(self) -> list[str]:
        return [] if self._is_mixed else super().words

    def content(self, sheets: Mapping[str, Sheet]) -> str:
        return self._by_operation(lambda part: part.content(sheets)) if self._is_mixed else super().content(sheets)

    def if_empty(self) -> str:
        say, parts = self.formatter.say, self._parts
        if not parts:
            return f"{say('если пусто', 'if empty')}: {self._quoted(self.words[0])}"
        if len(parts) == len(self.table.variants):
            return self._by_operation(ColumnHelp.if_empty)
        rest = say("в остальных операциях оставьте пустым", "leave it empty in other operations")
        return f"{self._by_operation(ColumnHelp.if_empty, always_named=True)}\n{rest}"

    def conditions(self) -> str:
        return self._by_operation(ColumnHelp.conditions)

    def faults(self, cell: str, id_cell: str, type_cell: str) -> list[str]:
        """Excel's tests of whether the cell is empty though its row's operation needs it, or filled for another."""
        own = {part.table.name: part.field for part in self._parts}
        if self.field.required or not own:
            return []
        chooser = ColumnHelp(self.formatter, self.table, self.table.field(OPERATION_TYPE))
        needing, lacking = [], []
        for place, (name, word) in enumerate(zip(self.table.variants, chooser.words, strict=True)):
            texts = dict.fromkeys([name, word.replace('"', '""'), *[""] * (place == 0)])
            tests = [f'{type_cell}="{text}"' for text in texts if len(text) < _LONGEST_TEXT]
            needing += tests if name in own and own[name].required else []
            lacking += tests if name not in own else []
        return [
            *[f'AND({cell}="",{id_cell}<>"",OR({",".join(needing)}))'] * bool(needing),
            *[f'AND({cell}<>"",OR({",".join(lacking)}))'] * bool(lacking),
        ]

    def _by_operation(self, tell: Callable[[ColumnHelp], str], always_named: bool = False) -> str:
        """A line for each different text. One that holds for them all needs no names."""
        told: dict[str, list[InputTable]] = {}
        for part in self._parts:
            told.setdefault(tell(part), []).append(part.table)
        if len(told) == 1 and not always_named:
            return next(iter(told))
        return "\n".join(f"{self._titles(tables)} — {text}" for text, tables in told.items() if text)

    def _titles(self, tables: list[InputTable]) -> str:
        return ", ".join(self._quoted(self.formatter.title(table.label, table.name)) for table in tables)
