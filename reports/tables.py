"""Writes output tables in the format asked for."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal, TypeAlias

from ..dsl.schema import Language
from ..runtime.outputs import OutputTable
from .csv_tables import write_csv

TableFormat: TypeAlias = Literal["csv"]
FORMATS: tuple[TableFormat, ...] = ("csv",)


def write_tables(
    tables: Iterable[OutputTable], folder: Path, format: TableFormat = "csv", lang: Language = "ru"
) -> list[str]:
    """Returns the names of the files written."""
    names = []
    for table in tables:
        names.append(f"{table.name}.{format}")
        write_csv(table, folder / names[-1])
    return names
