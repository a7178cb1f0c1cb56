"""Which file gives a table, and which heading gives each column: as they are now, and as lines of `book.toml`."""

from collections.abc import Mapping, Sequence

from attrs import frozen

from ....errors import UsageError
from ....messages import msg
from ....runtime.reading.grid import cell_at
from ....runtime.reading.words import folded, heading_text, typed_text
from .fixes import Setting
from .survey import Candidate, Part, Survey


@frozen
class Header:
    headings: Sequence[str]
    samples: Sequence[str]
    """The first cell under each heading."""
    matched: Mapping[str, int]
    """For each of the table's columns that the file gives, its place."""


def header_of(part: Part) -> Header:
    """Where no heading is known, the header is taken to be the first of the fullest rows."""
    if (grid := part.grid) is not None:
        headings = list(grid.headings)
        first = [cell_at(each, 0) if each is not None and grid.origin.rows else None for each in grid.columns]
    else:
        sizes = [sum(bool(heading_text(cell)) for cell in cells) for cells in part.top_rows]
        rows = [*part.top_rows[sizes.index(max(sizes)) if sizes else 0 :], [], []]
        headings, first = list(map(heading_text, rows[0])), list(rows[1])
    samples = [typed_text(first[place]) if place < len(first) else "" for place in range(len(headings))]
    fields = reversed(list(enumerate(part.fields)))
    return Header(headings, samples, {field.name: place for place, field in fields if field})


def source_settings(survey: Survey, source: Candidate) -> list[Setting]:
    file = None if survey.workbook else source.file
    return [Setting(("files",), file), Setting(("sheets",), source.sheet)]


def column_settings(part: Part, header: Header, chosen: Mapping[str, int | None]) -> list[Setting]:
    """Only for the columns whose choice differs from the present reading."""
    places = [place for place in chosen.values() if place is not None]
    for place in (each for each in places if places.count(each) > 1):
        message = msg("The heading '{name}' is chosen for two columns.", name=header.headings[place])
        raise UsageError(message, msg("Keep one."))
    settings = []
    for name, wanted in chosen.items():
        present = header.matched.get(name)
        if wanted != present or (wanted is None and part.grid is not None and name in part.source.entry.columns):
            settings.append(Setting(("columns", name), None if wanted is None else _called(header, wanted)))
        if wanted is None and present is not None and present not in places:
            settings.append(Setting(("unused",), [header.headings[present]], is_added=True))
    return settings


def fraction_settings(part: Part, meanings: Mapping[str, str]) -> list[Setting]:
    """`meanings` has `percent`, `fraction` or an empty text for each column of fractions."""
    options, settings = part.source.entry.options, []
    for key, old in (("percent", options.percent), ("fraction", options.fraction)):
        new = [*(name for name in old if name not in meanings), *(name for name in meanings if meanings[name] == key)]
        settings += [Setting((key,), new or None)] * (set(new) != set(old))
    return settings


def _called(header: Header, place: int) -> str | int:
    """By its heading or, if that is empty or repeated, by its number."""
    heading = header.headings[place]
    return heading if heading and list(map(folded, header.headings)).count(folded(heading)) == 1 else place + 1
