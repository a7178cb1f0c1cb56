"""Writes output tables in the format asked for."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from ...dsl.schema import Language
from ...errors import UsageError
from ...messages import msg
from ...runtime.outputs import OutputTable
from .csv_tables import write_csv
from .json_tables import describe_table, write_json

TableFormat: TypeAlias = Literal["csv", "xlsx", "parquet", "json"]
FORMATS: tuple[TableFormat, ...] = get_args(TableFormat)
WORKBOOK = "tables.xlsx"


def write_tables(
    tables: Iterable[OutputTable], folder: Path, format: TableFormat = "csv", lang: Language = "ru"
) -> list[str]:
    """A file for each table, or one workbook for all. Returns the names of the files."""
    if format not in FORMATS:
        raise UsageError(msg("There is no format '{name}'. There are: {known}.", name=format, known=", ".join(FORMATS)))
    if format == "xlsx":
        from .xlsx_tables import write_xlsx

        write_xlsx(list(tables), folder / WORKBOOK, lang)
        return [WORKBOOK]
    names = []
    for table in tables:
        path = folder / f"{table.name}.{format}"
        if format == "csv":
            write_csv(table, path)
        elif format == "json":
            write_json(table, path, lang)
        else:
            _write_parquet(table, path, lang)
        names.append(path.name)
    return names


def _write_parquet(table: OutputTable, path: Path, lang: Language) -> None:
    from pyarrow import parquet

    description = json.dumps(describe_table(table, lang), ensure_ascii=False)
    with path.open("wb") as file:
        parquet.write_table(table.to_arrow().replace_schema_metadata({"metodika": description}), file)
