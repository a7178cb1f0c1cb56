"""Reads a workbook's numbers as their cells' formats show them."""

from decimal import Decimal
from typing import Any

from attrs import Factory

from ...dsl.schema import Field
from ...messages import msg
from ...records import define
from .findings import BadCell
from .header import Headings
from .naming import unit_name
from .notation import NumberParser, check_percentage
from .number_cells import Number
from .number_formats import FormattedNumber, NumberFormat, number_format
from .scales import Scale, scale_in_doubt
from .units import is_other_currency, own_measure, suits


@define(eq=False)
class FormatReader:
    """Parses the cells of one column."""

    headings: Headings
    field: Field
    scale: Scale | None
    parse: NumberParser
    powers: dict[str, int] = Factory(dict)
    """For each format met, the power of ten by which its cells are multiplied."""

    def __call__(self, cell: Any) -> Number | None:
        if type(cell) is not FormattedNumber:
            return self.parse(cell)
        number = self.parse(float(cell))
        if cell.code not in self.powers:
            self.powers[cell.code] = self._power(cell.code, number_format(cell.code))
        power = self.powers[cell.code]
        return Decimal(repr(number)).scaleb(power) if power else number

    def has_own_scale(self, cell: Any) -> bool:
        """Whether the cell says its scale itself, so that the column's does not apply to it."""
        if isinstance(cell, str):
            return "%" in cell or ("÷" in cell and self.field.kind == "fraction")
        if type(cell) is not FormattedNumber:
            return False
        shown = number_format(cell.code)
        return self._is_percentage(shown) or (shown.measure.power != 0 and not self._is_overruled)

    def unscaled_among_scaled(self, cells: list[Any], numbers: list[Number | None]) -> dict[int, BadCell]:
        """A plain number among cells that are formatted as thousands may have lost its format. By their places."""
        power = max(self.powers.values(), default=0)
        if power <= 0 or self.scale is not None:
            return {}
        message = msg("other cells of the column have a scale in their format, and this one has none")
        error = scale_in_doubt(message, self.headings, self.field, power)
        return {at: error for at, cell in enumerate(cells) if numbers[at] and not self.has_own_scale(cell)}

    def factors(self) -> str | None:
        """What the formats multiplied their cells by, if by anything."""
        powers = {self.powers[code] for code in self.powers if number_format(code).measure.power} - {0}
        return ", ".join(f"{Decimal(10) ** power:f}" for power in sorted(powers)) or None

    def _is_percentage(self, shown: NumberFormat) -> bool:
        """A sign that is only a text beside the number is not trusted in a column of anything but fractions."""
        return shown.measure.power < 0 and shown.is_certain and (self.field.kind == "fraction" or not shown.power)

    @property
    def _is_overruled(self) -> bool:
        return self.scale is not None and self.scale.stated is None

    def _power(self, code: str, shown: NumberFormat) -> int:
        field, power = self.field, shown.measure.power
        stated = self.scale and self.scale.stated
        if self._is_percentage(shown):
            if not self._is_overruled:
                check_percentage(field)
            return shown.power
        if self._is_overruled:
            return 0
        if is_other_currency(shown.measure, field):
            message = msg(
                "the column must be in {unit}, and the cell's format {code} has another unit",
                unit=unit_name(field),
                code=code[:100],
            )
            raise scale_in_doubt(message, self.headings, field, None)
        if shown.is_certain and not power:  # it shows thousands, say, and the heading may say so
            return shown.shift if stated and stated > 0 else 0
        if shown.is_certain and suits(shown.measure, field) and stated in (None, power, shown.power):
            return shown.power - own_measure(field).power
        message = msg("the cell's format {code} has a scale that is not certain for this column", code=code[:100])
        raise scale_in_doubt(message, self.headings, field, shown.power)
