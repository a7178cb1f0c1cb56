"""The files that she downloads. Each is what a command writes, and is made only under `Tab.compute`."""

import io
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from attrs import frozen

from ....messages import Language, msg
from ....reports.audit import render_report
from ....reports.diff.page import render_diff
from ....reports.diff.record import write_comparison
from ....reports.diff.workbook import write_diff_workbook
from ....reports.folder import REPORT_WORKBOOK, files_in
from ....reports.formatting import Formatter, Locale
from ....reports.manifest import describe_evaluation
from ....reports.methodology.document import describe
from ....reports.pack.contents import Pack
from ....reports.pack.memo import Background, memo_of
from ....reports.pages import render_page
from ....reports.rule_copies import copy_rules
from ....reports.run_folder import RunFolder
from ....reports.tables.formats import TableFormat
from ....reports.word.methodology import methodology_document
from ....reports.word.saving import sealed_bytes
from ....runtime.impact.moved_tables import comparison_tables
from ....runtime.reading import ReadOptions
from ....runtime.result import Result
from ...grid.export import file_name
from ...project.project import Project
from ...project.rules import is_built_in
from ...project.settings import Choice
from ...tasks import Tell
from ..comparison.running import Compared
from ..comparison.what_if_words import worded_what_ifs

_TABLE_FORMAT: TableFormat = "xlsx"


@frozen
class Document:
    name: str
    content: bytes


class Documents:
    def __init__(self, project: Project, lang: Language) -> None:
        self._project, self._lang, self._locale, self._say = project, lang, Locale(lang), Locale(lang).say

    def memo(self, compared: Compared, pack: Pack, tell: Tell) -> Document:
        tell(msg("writing the document"))
        name = f"{self._comparison_name(self._say('Пояснительная записка', 'Memorandum'), compared)}.docx"
        command = [*_pack_command(compared), "--out", name, "--lang", self._lang]
        old, new = (self._project.settings.choice(side.book).on for side in (compared.plan.old, compared.plan.new))
        what_ifs = worded_what_ifs(compared, Formatter(self._lang, compared.recorded.new.program))
        background = Background((old, new), [each.words for each in what_ifs if each.words])
        return Document(name, sealed_bytes(memo_of(pack, command, background), "pack"))

    def comparison_page(self, compared: Compared, tell: Tell) -> Document:
        tell(msg("writing the report"))
        return Document(f"{self._diff_name(compared)}.html", render_diff(compared.shown, self._lang).encode())

    def comparison_workbook(self, compared: Compared, tell: Tell) -> Document:
        tell(msg("writing the tables"))
        shown = compared.shown
        return self._workbook(
            self._diff_name(compared),
            lambda folder: write_diff_workbook(folder / REPORT_WORKBOOK, shown, comparison_tables(shown), self._lang),
        )

    def comparison_archive(self, compared: Compared, tell: Tell) -> Document:
        recorded = compared.recorded
        return self._archive(
            self._diff_name(compared),
            lambda folder: write_comparison(recorded, folder, ReadOptions(), _TABLE_FORMAT, self._lang, tell),
        )

    def report_page(self, choice: Choice, tell: Tell) -> Document:
        result = self._project.result(choice, tell)
        tell(msg("writing the report"))
        return Document(f"{self._run_name(result)}.html", render_report(result, self._lang).encode())

    def report_workbook(self, choice: Choice, tell: Tell) -> Document:
        result = self._project.result(choice, tell)
        tell(msg("writing the tables"))
        return self._workbook(
            self._run_name(result), lambda folder: RunFolder(folder, "xlsx", self._lang).write_workbook(result)
        )

    def report_archive(self, choice: Choice, tell: Tell) -> Document:
        project, name = self._project, choice.rulebook or ""
        rulebook, result = project.rules.saved(name), project.result(choice, tell)
        if rulebook.program(choice.on, choice.edition) is not result.program:  # the rules were saved meanwhile
            return self.report_archive(choice, tell)
        place = name if is_built_in(name) else str(project.rules.path(name))

        def write(folder: Path) -> None:
            rules = copy_rules(rulebook, folder)
            details = describe_evaluation(result, place, rules, project.data(choice)[0], ReadOptions())
            RunFolder(folder, _TABLE_FORMAT, self._lang).write(result, list(result.tables.values()), details, tell)

        return self._archive(self._run_name(result), write)

    def methodology_word(self, choice: Choice, tell: Tell) -> Document:
        tell(msg("writing the document"))
        document = methodology_document(self._project.rules.saved(choice.rulebook or ""), choice.edition, self._lang)
        return Document(f"{self._methodology_name(choice)}.docx", sealed_bytes(document, "doc"))

    def methodology_page(self, choice: Choice, tell: Tell) -> Document:
        tell(msg("writing the document"))
        document = describe(self._project.rules.saved(choice.rulebook or ""), choice.edition, self._lang)
        page = render_page("methodology/page.html", self._lang, document=document)
        return Document(f"{self._methodology_name(choice)}.html", page.encode())

    def _workbook(self, name: str, write: Callable[[Path], None]) -> Document:
        with TemporaryDirectory(dir=self._project.folder.private("temporary")) as place:
            write(Path(place))
            return Document(f"{name}.xlsx", Path(place, REPORT_WORKBOOK).read_bytes())

    def _archive(self, name: str, write: Callable[[Path], None]) -> Document:
        """It holds one folder, so that unpacking it scatters no files."""
        content = io.BytesIO()
        with TemporaryDirectory(dir=self._project.folder.private("temporary")) as place:
            write(Path(place))
            with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
                for file in files_in(Path(place)):
                    archive.write(Path(place, file), f"{name}/{file}")
        return Document(f"{name}.zip", content.getvalue())

    def _diff_name(self, compared: Compared) -> str:
        is_what_if = compared.plan.mode == "what_if"
        kind = self._say("Сценарий", "What-if") if is_what_if else self._say("Сравнение", "Comparison")
        return self._comparison_name(kind, compared)

    def _comparison_name(self, kind: str, compared: Compared) -> str:
        sides = compared.recorded.old, compared.recorded.new
        editions = "-".join(dict.fromkeys(side.edition or "" for side in sides)).strip("-")
        dates = " - ".join(dict.fromkeys(self._locale.date(side.on) for side in sides))
        return file_name(f"{kind} {sides[1].program.name} {editions}", f"{self._say('на', 'on')} {dates}")

    def _run_name(self, result: Result) -> str:
        day = f"{self._say('на', 'on')} {self._locale.date(result.on)}"
        return file_name(f"{self._say('Отчёт', 'Report')} {result.program.name}", day)

    def _methodology_name(self, choice: Choice) -> str:
        program, say = self._project.program(Choice(choice.rulebook, edition=choice.edition)), self._say
        edition = program.edition
        words = f"{say('редакция', 'edition')} {edition.name}" if edition else ""
        period = self._locale.period(edition) if edition else ""
        return file_name(f"{say('Методика', 'Methodology')} {program.name} {words}", period)


def _pack_command(compared: Compared) -> Iterator[str]:
    """The command that writes the same memo, when it is given in the project's folder."""
    old, new, comparison = compared.plan.old, compared.plan.new, compared.recorded
    sides = ("@".join(filter(None, [side.rulebook, side.edition])) for side in (old, new))
    yield from ("metodika", "pack", *sides, old.book or "", "--on", str(old.on))
    options = [
        *(("--set", f"{name}={value}") for name, value in comparison.parameters.items()),
        *([("--new-data", new.book or "")] if new.book != old.book else []),
        *([("--new-on", str(new.on))] if new.on != old.on else []),
        *(("--what-if", each.text) for each in comparison.what_ifs),
    ]
    yield from (word for option in options for word in option)
