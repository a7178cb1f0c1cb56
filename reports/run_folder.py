"""What the output folder of an evaluation holds: its tables, its reports, a copy of the rules and a manifest."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from attrs import frozen

from ..dsl.schema import Language
from ..messages import Message, msg
from ..runtime.outputs import OutputTable
from ..runtime.result import Result
from ..threads import meanwhile
from .folder import REPORT, REPORT_WORKBOOK, write_manifest
from .manifest import RUN_FORMAT, InputFile
from .tables.formats import TableFormat, write_tables

if TYPE_CHECKING:
    from ..runtime.operations.verdict import Verdict


@frozen
class RunFolder:
    path: Path
    format: TableFormat
    """That of the tables."""
    lang: Language

    def write(
        self,
        result: Result,
        tables: Sequence[OutputTable],
        details: Mapping[str, object],
        tell: Callable[[Message], None],
        verdicts: "Sequence[Verdict] | None" = None,
        operations: InputFile | None = None,
    ) -> None:
        """`details` go into the manifest, which lists every file. So copy the rules into the folder first."""
        from .audit import render_report  # slow to import, and not every user of this module needs it

        tell(msg("writing the tables and the report"))
        _, page = meanwhile(  # Arrow releases the GIL while it writes the tables
            lambda: write_tables(tables, self.path, self.format, self.lang),
            lambda: render_report(result, self.lang, verdicts, operations),
        )
        (self.path / REPORT).write_bytes(page.encode())
        self.write_workbook(result, verdicts)
        write_manifest(self.path, RUN_FORMAT, {**details, "lang": self.lang, "table_format": self.format})

    def write_workbook(self, result: Result, verdicts: "Sequence[Verdict] | None" = None) -> None:
        """The workbook for people, which only the format `xlsx` has."""
        if self.format == "xlsx":
            from .tables.report_workbook import write_report_workbook

            tables = list(result.tables.values())
            write_report_workbook(self.path / REPORT_WORKBOOK, [result], tables, self.lang, verdicts)
