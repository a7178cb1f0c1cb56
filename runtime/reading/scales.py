"""Finds the scale of each column of numbers: from the options, its heading, a row of labels, or the table's title."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from attrs import evolve

from ...dsl.schema import Field
from ...messages import Message, msg
from ...records import frozen
from ..faults import Fault
from .findings import BadCell
from .grid import NUMBER_KINDS, Grid
from .header import Headings
from .mapping_advice import UNKNOWN, key, toml
from .naming import unit_name
from .options import ReadOptions
from .scale_statements import Statement, scales_in, stray_scales, unit_at_end, units_in_title
from .units import Measure, has_scale, is_other_currency, own_measure, suits, tokens, unit_of
from .words import folded, heading_text

_NOT_CERTAIN = msg("this states a scale, and it is not certain for this column")


@frozen
class Scale:
    """What a column's numbers are multiplied by, unless a cell says its own scale, as `15%` does."""

    factor: Fraction
    stated: int | None = None
    """The power of ten that the file states. None if the user gave the scale, which then overrules the file."""
    doubt: Fault | None = None
    """The fault to give if the scale is not certain, and some cell depends on it."""
    replaced: int = 0
    """The power of ten that the file states, where the user gave another scale."""


def find_scales(headings: Headings, grid: Grid, matched: Mapping[int, Field], options: ReadOptions) -> dict[str, Scale]:
    numeric = {place: field for place, field in matched.items() if field.kind in NUMBER_KINDS}
    is_bare = not grid.is_file and all(grid.headings[place] == field.name for place, field in numeric.items())
    finder = None if is_bare or not numeric else _Finder(headings, grid, numeric, matched)
    scales = {}
    for place, field in numeric.items():
        names = {field.name, f"{headings.table.name}.{field.name}"}
        if field.name in headings.entry.scale:
            in_file = finder.scale(place) if finder else None
            scales[field.name] = Scale(headings.entry.scale[field.name], replaced=(in_file and in_file.stated) or 0)
        elif not names.isdisjoint(options.percent + options.fraction) and field.kind == "fraction":
            scales[field.name] = Scale(Fraction(1) if names.isdisjoint(options.percent) else Fraction(1, 100))
        elif finder and (scale := finder.scale(place)):
            scales[field.name] = scale
    return scales


def scale_in_doubt(message: Message, headings: Headings, field: Field, power: int | None) -> BadCell:
    """The error with how to settle the scale. `power` is None if no factor can be proposed."""
    if field.kind == "fraction" and power == -2:
        name = f"{headings.table.name}.{field.name}"
        cure = msg("If 0.5 means 0.5%, pass --percent {name}; if it means 50%, pass --fraction {name}.", name=name)
        return BadCell(message, cure)
    factor = toml(UNKNOWN) if power is None else f"{10.0**power:.{max(-power, 0)}f}"
    cure = msg("Say what to multiply the column by, or 1 for nothing.")
    return BadCell(message, cure, headings.advice.to_write(f"{key('scale', field.name)} = {factor}"))


class _Finder:
    def __init__(self, headings: Headings, grid: Grid, numeric: Mapping[int, Field], read: Collection[int]) -> None:
        self._headings, self._grid, self._numeric = headings, grid, numeric
        self._labels: list[tuple[int | None, Sequence[Any]]] = [(None, grid.below)] if grid.below else []
        self._titles = [each for each in scales_in(grid.origin.file, None) if each.is_certain and each.measure.units]
        self._strays = list(stray_scales(grid, read))
        self._units: list[Statement] = []
        is_adjacent = True
        for line, cells in reversed(list(grid.above.items())):
            filled = {place: text for place, cell in enumerate(cells) if (text := heading_text(cell))}
            is_full = len(filled) > 1 and filled.keys() >= numeric.keys()
            is_labels = is_adjacent and is_full and not any(text.endswith(":") for text in filled.values())
            if is_labels:
                self._labels.append((line, cells))
                filled = {place: text for place, text in filled.items() if not self._may_hold_numbers(place)}
            is_over_one = is_adjacent and any(place and has_scale(filled.get(place, "")) for place in numeric)
            found = scales_in(title := ", ".join(filled.values()), line)
            self._units += [] if found else units_in_title(title, line)
            self._titles[:0] = [evolve(each, is_over_one=is_over_one) for each in found]
            is_adjacent = is_labels

    def _may_hold_numbers(self, place: int) -> bool:
        """A column that is not read may do so, and have a scale of its own."""
        names = self._grid.headings
        is_unread = place < len(names) and bool(names[place]) and self._headings.named(names[place]) is None
        return place in self._numeric or is_unread

    def scale(self, place: int) -> Scale | None:
        field = self._numeric[place]
        own, titles = list(self._own(place)), [each for each in self._titles if _may_concern(each, field)]
        said = [each for each in own if each.measure.power] or own or titles
        if not said:
            return self._hinted(place)
        first, power = said[0], said[0].measure.power
        is_mapped = field.name in self._headings.entry.columns
        measure = Measure(power) if is_mapped and own else first.measure
        if own and not suits(measure, field):
            message = msg("the column must be in {unit}, and is headed otherwise", unit=unit_name(field))
            if not field.unit or not measure.units:
                message = msg("the heading gives a unit or a scale that this column cannot have")
            return self._doubted(place, first, message)
        is_certain = all(each.is_certain and each.measure.power == power for each in said)
        if not own:
            is_certain = is_certain and self._title_is_of(first, field)
        elif not power:  # a bare unit, which tells against a title unless the title is of other columns
            is_certain = not own_measure(field).power and all(map(self._is_of_another, titles))
        if not is_certain:
            culprit = next((each for each in (*said, *titles) if each.measure.power), first)
            return self._doubted(place, culprit, _NOT_CERTAIN)
        return Scale(Fraction(10) ** (power - own_measure(field).power), power)

    def _hinted(self, place: int) -> Scale | None:
        """For a column that neither its heading nor a title gives a scale: a doubt, if other words suggest one."""
        field = self._numeric[place]
        for stray in self._strays:
            if _may_concern(stray, field) and stray.measure.power != own_measure(field).power:
                return self._doubted(place, stray, _NOT_CERTAIN)
        currencies = [each for each in self._units if each.measure.units != ("units",)]
        if currencies and all(is_other_currency(each.measure, field) for each in currencies):
            message = msg("the column must be in {unit}, and the title names another unit", unit=unit_name(field))
            return self._doubted(place, currencies[0], message)
        return None

    def _own(self, place: int) -> Iterator[Statement]:
        """What the column's heading says, and its cell in each row of labels."""
        grid, headings = self._grid, self._headings
        for line, cells in [(grid.header_line, grid.headings), *self._labels]:
            text = heading_text(cells[place]) if place < len(cells) else ""
            if text and headings.field(text) is None:
                _, suffix = headings.split(text) or (None, text)
                found = scales_in(suffix, line, is_heading=True) or unit_at_end(suffix, line)
                yield from (evolve(each, text=text) for each in found)

    def _title_is_of(self, title: Statement, field: Field) -> bool:
        """Whether it is certain that the title speaks of this column."""
        rivals = [each for each in self._numeric.values() if _may_concern(title, each)]
        if title.measure.power < 0 or not title.measure.units:
            return len(rivals) == 1 and (title.measure.power < 0 or bool(field.unit) or own_measure(field).power > 0)
        if own_measure(field).units != title.measure.units and not _is_amount_in_any(field, title):
            return False
        words = folded(title.text)
        names_one = title.is_over_one or any(each.label and folded(each.label.ru) in words for each in rivals)
        return len(rivals) == 1 or not (names_one or sum(bool(unit_of(word)) for word in tokens(words)) > 1)

    def _is_of_another(self, title: Statement) -> bool:
        return any(_may_concern(title, field) and not any(self._own(at)) for at, field in self._numeric.items())

    def _doubted(self, place: int, statement: Statement, message: Message) -> Scale:
        field, grid = self._numeric[place], self._grid
        measure = statement.measure
        power = None if is_other_currency(measure, field) else measure.power
        error = scale_in_doubt(message, self._headings, field, power)
        where = grid.origin.file, statement.line, grid.headings[place]
        fault = Fault(message, *where, statement.text[:200], error.cure, proposal=error.proposal)
        return Scale(Fraction(1), statement.measure.power, fault)


def _is_amount_in_any(field: Field, title: Statement) -> bool:
    """Whether the column has a plain unit that is not known here, and that the title's may well be a case of."""
    is_open = bool(field.unit) and "/" not in field.unit and not own_measure(field).units
    return is_open and title.measure.units != ("units",)


def _may_concern(title: Statement, field: Field) -> bool:
    return field.kind == ("fraction" if title.measure.power < 0 else "number")
