"""What the output folder of an evaluation holds: its tables, its reports, a copy of the rules and a manifest."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..dsl.schema import Language
from ..files import file_sha256
from ..messages import Message, msg
from ..records import frozen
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

        def tables_written() -> dict[str, str]:
            names = write_tables(tables, self.path, self.format, self.lang)
            return {name: file_sha256(self.path / name) for name in names}

        def report() -> str:
            from .audit import render_report  # slow to import, and not every user of this module needs it

            return render_report(result, self.lang, verdicts, operations)

        tell(msg("writing the tables and the report"))
        hashes, page = meanwhile(tables_written, report)  # Arrow frees Python's lock while it writes the tables
        (self.path / REPORT).write_bytes(page.encode())
        self.write_workbook(result, verdicts)
        write_manifest(self.path, RUN_FORMAT, {**details, "lang": self.lang, "table_format": self.format}, hashes)

    def write_workbook(self, result: Result, verdicts: "Sequence[Verdict] | None" = None) -> None:
        """The workbook for people, which only the format `xlsx` has."""
        if self.format == "xlsx":
            from .tables.report_workbook import write_report_workbook

            tables = list(result.tables.values())
            write_report_workbook(self.path / REPORT_WORKBOOK, [result], tables, self.lang, verdicts)
