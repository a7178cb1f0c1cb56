"""All that the screen tells of a book: what was read, and each fault with the cell that it is about."""

from collections.abc import Sequence

from attrs import frozen

from ....dsl.editions import Edition
from ....dsl.ir.program import Program
from ....errors import MetodikaError
from ....messages import Message, msg
from ....runtime.book import Book
from ....runtime.faults import DataError, Fault
from ....runtime.reading import ReadOptions
from ...project.project import Project
from ...project.settings import Choice
from ...tasks import Tell
from .survey import Part, Survey


@frozen(eq=False)
class Finding:
    fault: Fault
    is_warning: bool
    table: str | None = None
    part: Part | None = None
    place: int | None = None
    """That of its column in the file."""

    @property
    def kind(self) -> object:
        """The same for all the findings of one rule or one cause."""
        return self.fault.rule or self.fault.message.template or self.fault.message


@frozen(eq=False)
class Examination:
    program: Program
    survey: Survey
    book: Book | None
    """None if the files cannot be read. One that fails a requirement or a formula is here."""
    faults: list[Finding]
    warnings: list[Finding]
    obstacle: MetodikaError | None
    """What kept the book from being calculated, if not its data: a missing date or parameter."""
    sizes: dict[str, int | None]
    """None for a table whose rows cannot be counted."""
    sources: dict[str, list[str]]
    unread: Sequence[str]
    editions: Sequence[Edition]

    def about(self, table: str) -> list[Finding]:
        return [each for each in (*self.warnings, *self.faults) if each.table == table]


def examine(project: Project, choice: Choice, tell: Tell) -> Examination:
    program, path = project.program(choice), project.books.path(choice.book or "")
    book, obstacle, faults, warnings = None, None, tuple[Fault, ...](), tuple[Fault, ...]()
    try:
        book = project.books.read(program.inputs, path, ReadOptions(), tell)
        warnings = book.warnings
        warnings = project.result(choice, tell).warnings
    except DataError as error:
        faults = error.faults
    except MetodikaError as error:
        obstacle = error
    survey = Survey(program.inputs, path)
    sizes, sources = _as_read(book) if book else _as_written(survey, tell)
    unread = book.unread if book else _unread(survey)
    found = [[_finding(each, group is warnings, survey) for each in group] for group in (faults, warnings)]
    editions = project.rules.editions(choice.rulebook or "")
    return Examination(program, survey, book, found[0], found[1], obstacle, sizes, sources, unread, editions)


def _as_read(book: Book) -> tuple[dict[str, int | None], dict[str, list[str]]]:
    origins = {name: data.origin for name, data in book.tables.items()}
    sources = {name: [each.file for each in origin.sources if each.sha256] for name, origin in origins.items()}
    return {name: data.size for name, data in book.tables.items()}, sources


def _as_written(survey: Survey, tell: Tell) -> tuple[dict[str, int | None], dict[str, list[str]]]:
    sizes: dict[str, int | None] = {}
    for name, parts in survey.parts.items():
        tell(msg("finding the cells at fault"))
        grids = [part.grid for part in parts if part.grid]
        sizes[name] = sum(grid.origin.rows + len(grid.uneven) for grid in grids) if len(grids) == len(parts) else None
    return sizes, {name: [part.title for part in parts] for name, parts in survey.parts.items()}


def _unread(survey: Survey) -> list[str]:
    read = {part.title for parts in survey.parts.values() for part in parts}
    return [each.title for each in survey.candidates if read.isdisjoint({each.title, each.file})]


def _finding(fault: Fault, is_warning: bool, survey: Survey) -> Finding:
    located = [(part, _place(fault, part)) for part in survey.parts_called(fault.file)]
    if located:
        part, place = next((each for each in located if each[1] is not None), located[0])
        return Finding(fault, is_warning, part.table.name, part, place)
    return Finding(fault, is_warning, _named_table(fault, survey))


def _place(fault: Fault, part: Part) -> int | None:
    """A fault of reading has the column's heading, and one of a rule has its name."""
    if fault.column is None or part.grid is None:
        return None
    names = [field and field.name for field in part.fields]
    headings, heading = list(part.grid.headings), fault.column.text("ru") if isinstance(fault.column, Message) else None
    if (heading or fault.column) in headings:
        return headings.index(heading or fault.column)
    return names.index(fault.column) if fault.column in names else None


def _named_table(fault: Fault, survey: Survey) -> str | None:
    """The table that the message is about, such as one that is missing."""
    named = str(fault.message.arguments.get("table"))
    return named if named in survey.parts else None
