"""Columns of numbers. Arrow reads the usual forms; `NumberParser`, which defines them all, takes the rest."""

import re
from fractions import Fraction

import numpy as np
import pyarrow as pa
from attrs import evolve

from ...dsl.schema import Field
from ...messages import msg
from ...records import frozen
from .. import arrow_compute
from ..arrow import ArrowArray, chunks, from_numpy, scalar, short_decimals, text_bytes, to_numpy, validity
from ..book import Array, Cells
from . import limits
from .findings import BadCell, Findings, parse_each
from .formatted_cells import FormatReader
from .grid import Coded, Column, cell_at, in_stretches, is_text
from .header import Headings
from .mapping_advice import key
from .notation import SPACES, Marks, NumberParser, doubtful_pattern, holds, not_finite
from .number_cells import SAFE_DIGITS, cells_of, decimal_text, merged, scaled
from .number_formats import FormattedNumber, number_format
from .scales import Scale, scale_in_doubt

LARGEST_FRACTION = 2
"""Above this, a fraction without a % sign is more likely a percentage."""
_AS_DISPLAYED = re.compile(r"-?\d[.,]\d{1,5}E\+\d\d")
_USUAL = f"^ *-?([0-9]{{1,30}}|[1-9][0-9]{{0,2}}([{SPACES}][0-9]{{3}}){{1,9}})([.,][0-9]{{1,30}})? *$"


@frozen(eq=False)
class NumberReader:
    headings: Headings
    field: Field
    heading: str
    marks: Marks
    findings: Findings
    scale: Scale | None = None

    def read(self, column: Column) -> Cells:
        cells, signed = self._cells(column)
        if self.scale is not None:
            cells = self._scaled(self.scale, cells, signed, column)
            self._warn_of_lost_scale(self.scale.replaced)
        if self.field.kind == "integer":
            self._check_whole(cells, column)
        if self.field.matched and cells.digits is not None:
            self._check_keys(cells, column)
        if self.field.kind == "fraction" and self.scale is None:
            self._check_fractions(cells, signed, column)
        return cells

    def _scaled(self, scale: Scale, cells: Cells, signed: Array | None, column: Column) -> Cells:
        sizes = np.abs(cells.values if signed is None else cells.values * ~signed)
        if not sizes.any():
            return cells
        if scale.doubt is not None:
            self.findings.faults.append(scale.doubt)
        elif scale.stated == -2 and sizes.max() <= 1:  # columns of fractions are often headed % too
            message = msg("the column is said to be in per cent, but no value is above 1")
            row, error = int(np.argmax(sizes)), scale_in_doubt(message, self.headings, self.field, -2)
            self.findings.faults.append(self.findings.refused(row, self.heading, cell_at(column, row), error))
        elif scale.factor != 1:
            self.findings.scale = decimal_text(scale.factor) or str(scale.factor)
            self._check_own_units(scale, sizes > 0, column)
            return scaled(cells, scale.factor, signed)
        return cells

    def _check_own_units(self, scale: Scale, is_scaled: Array, column: Column) -> None:
        """`5000 руб.` contradicts «тыс. руб.» above it. A scale of book.toml settles it for cells that are alike."""
        if abs(scale.factor) == 1 or not _may_have_units(column):
            return
        coded, parser = Coded.of(column), NumberParser(self.field, self.marks)
        rows = np.flatnonzero(coded.spread(list(map(parser.has_unit, coded.values)), bool) & is_scaled)
        message = msg(
            "the cell names its own unit, but the column is multiplied by {factor}. If the cell is right, write it as "
            "a bare number in the column's scale",
            factor=self.findings.scale,
        )
        if scale.stated is not None:
            error = scale_in_doubt(message, self.headings, self.field, None)
            self.findings.cells(rows, self.heading, error, lambda row: cell_at(column, row))
        elif 0 < len(rows) < np.count_nonzero(is_scaled):
            self.findings.warn(message, self.heading, self.findings.origin.line(int(rows[0])))

    def _cells(self, column: Column) -> tuple[Cells, Array | None]:
        """The cells, and which of them say their own scale, as `15%` does."""
        if isinstance(column, list | Coded) or not len(column):
            return self._parsed(Coded.of(column))
        kind = column.type
        if is_text(kind):
            return self._from_text(column)
        if pa.types.is_float64(kind):
            return self._from_floats(column), None
        if pa.types.is_integer(kind):
            whole = to_numpy(column)
            digits = _whole_array(column.cast(pa.string())) if max(-int(whole.min()), whole.max()) > 2**53 else None
            return Cells(whole.astype(np.float64), validity(column), digits), None
        if pa.types.is_decimal(kind):
            if (cells := _from_short_decimals(column)) is not None:
                return cells, None
            return evolve(self, marks=Marks([], None, None))._from_text(column.cast(pa.string()))
        return self._parsed(Coded.of(column))

    def _from_floats(self, column: ArrowArray) -> Cells:
        values = to_numpy(column)
        if not all(in_stretches(lambda rows: np.isfinite(values[rows]).all(), len(values))):
            finite = np.isfinite(values)
            self.findings.cells(np.flatnonzero(~finite), self.heading, not_finite(), lambda row: cell_at(column, row))
            return Cells(np.where(finite, values, 0.0), validity(column))
        return Cells(values, validity(column))

    def _from_text(self, column: ArrowArray) -> tuple[Cells, Array | None]:
        if _only_digits(column) and (not holds(column, ".") or self.marks.is_decimal(".")):
            try:
                return _from_plain(column), None
            except pa.ArrowInvalid:
                pass  # such as 1-2: the parser below reports it
        usual = to_numpy(arrow_compute.match_substring_regex(column, _USUAL))
        plain, nothing = column, pa.nulls(1, column.type)[0]
        for space in SPACES:
            if any((text_bytes(chunk)[0] == space.encode()[-1]).any() for chunk in chunks(column)):
                plain = arrow_compute.replace_substring(plain, space, "")
        for mark in ".,":
            if holds(plain, mark):
                doubtful = to_numpy(arrow_compute.match_substring_regex(plain, doubtful_pattern(mark)))
                if doubtful.any() and not self.marks.is_decimal(mark):
                    usual = usual & ~doubtful
        plain = arrow_compute.replace_substring(plain, ",", ".")
        plain = arrow_compute.call("if_else", from_numpy(usual), plain, nothing)
        others, signed = self._parsed(Coded.of(arrow_compute.call("if_else", from_numpy(usual), nothing, column)))
        return merged(usual, _from_plain(plain), others), signed

    def _parsed(self, coded: Coded) -> tuple[Cells, Array | None]:
        parse = NumberParser(self.field, self.marks)
        formats = FormatReader(self.headings, self.field, self.scale, parse)
        is_formatted = FormattedNumber in set(map(type, coded.values))
        numbers, errors = parse_each(coded.values, formats if is_formatted else parse, 0.0)
        if is_formatted:
            errors |= formats.unscaled_among_scaled(coded.values, numbers)
            self.findings.scale = formats.factors()
            self._warn_of_lost_scale(max((number_format(code).power for code in formats.powers), default=0))
        signed = [type(cell) is not float and formats.has_own_scale(cell) for cell in coded.values]
        self.findings.values(coded, self.heading, errors)
        self._warn_of_rounding(coded)
        self._warn_of_assumed_point(coded)
        return cells_of(numbers, coded.places), coded.spread(signed, bool) if any(signed) else None

    def _warn_of_lost_scale(self, power: int) -> None:
        """Whoever writes -1 to change the sign may not mean to drop the file's own scale."""
        if power > 0 and self.scale is not None and self.scale.factor == -1:
            line = f"{key('scale', self.field.name)} = {-(10**power)}"
            message = msg(
                "the scale -1 of book.toml replaces the one that the file states. To apply both, write {line}",
                line=line,
            )
            self.findings.warn(message, self.heading)

    def _warn_of_assumed_point(self, coded: Coded) -> None:
        for place, cell in enumerate(coded.values if self.marks.is_point_assumed else ()):
            if isinstance(cell, str) and re.match(doubtful_pattern("."), text := cell.strip()):
                self.findings.warn(
                    msg(
                        "the text {cell} is read with a decimal point, though the point may group thousands. To settle "
                        "it, write {point} or {comma} in the table's section of book.toml",
                        cell=text,
                        point='decimal = "point"',
                        comma='decimal = "comma"',
                    ),
                    self.heading,
                    self.findings.origin.line(int(np.argmax(coded.places == place))),
                )
                return

    def _warn_of_rounding(self, coded: Coded) -> None:
        for place, cell in enumerate(coded.values):
            if isinstance(cell, str) and "E+" in cell and _AS_DISPLAYED.fullmatch(cell.strip()):
                self.findings.warn(
                    msg(
                        "{cell} is read as written, but a spreadsheet saves a large number so "
                        "and loses its last digits",
                        cell=cell,
                    ),
                    self.heading,
                    self.findings.origin.line(int(np.argmax(coded.places == place))),
                )
                return

    def _check_whole(self, cells: Cells, column: Column) -> None:
        broken = cells.values != np.floor(cells.values)
        if cells.digits is not None:
            broken |= to_numpy(arrow_compute.match_substring_regex(cells.digits, r"\.[0-9]*[1-9]"))
        broken[list(cells.exact)] = True
        error = BadCell(msg("a whole number is expected"))
        self.findings.cells(np.flatnonzero(broken), self.heading, error, lambda row: cell_at(column, row))

    def _check_keys(self, cells: Cells, column: Column) -> None:
        """Keys are matched as floats, and two long numbers can have the same float."""
        long = np.flatnonzero(np.abs(cells.values) >= 2**53).tolist()
        rows = [row for row in long if cells.fraction(row) != Fraction(repr(float(cells.values[row])))]
        error = BadCell(
            msg("rows are matched by this number, and it has more digits than a number keeps, which is 15"),
            msg("In the rules, declare this column as `text`, and so each column that is matched with it."),
        )
        self.findings.cells(np.array(rows, np.intp), self.heading, error, lambda row: cell_at(column, row))

    def _check_fractions(self, cells: Cells, signed: Array | None, column: Column) -> None:
        sizes = np.abs(cells.values if signed is None else cells.values * ~signed)
        if not len(sizes) or sizes.max() <= 1:
            return
        name = f"{self.headings.table.name}.{self.field.name}"
        rows = np.flatnonzero(sizes > LARGEST_FRACTION)
        error = BadCell(
            msg("a fraction is expected, and this one is over {limit:.0%}", limit=LARGEST_FRACTION),
            msg(
                "Write 15% as 0.15 or with its % sign. If the whole column is in percent, pass --percent {name}; "
                "if the value is meant as it stands, pass --fraction {name}.",
                name=name,
            ),
        )
        self.findings.cells(rows, self.heading, error, lambda row: cell_at(column, row))
        if not len(rows) and 2 * np.count_nonzero(sizes > 1) > np.count_nonzero(cells.values):
            self.findings.warn(
                msg("most values are read as over 100%. If the column is in percent, pass --percent {name}", name=name),
                self.heading,
            )


def _may_have_units(column: Column) -> bool:
    if isinstance(column, list | Coded) or pa.types.is_dictionary(column.type):
        return True
    return is_text(column.type) and arrow_compute.any_matches(column, r"[\pL\pS]")


def _only_digits(column: ArrowArray) -> bool:
    """Whether the texts hold only digits, minus signs and points, and none is long enough to leave float64's range."""
    for chunk in chunks(column):
        data, lengths = text_bytes(chunk)
        if len(data) and (data.min() < ord("-") or data.max() > ord("9")):
            return False
        if lengths.max() > limits.NUMBER_CHARACTERS // 2:
            return False
    return True


def _from_short_decimals(column: ArrowArray) -> Cells | None:
    """None unless each number, written with a sign and a point, is so short that its float stands for it."""
    scale, most_digits = column.type.scale, SAFE_DIGITS - len("-.")
    if not pa.types.is_decimal128(column.type) or not 0 <= scale < most_digits:
        return None
    values, start = np.empty(len(column)), 0
    for chunk in chunks(column):
        if (whole := short_decimals(chunk, most_digits)) is None:
            return None
        np.divide(whole, float(10**scale), out=values[start : start + len(chunk)])
        start += len(chunk)
    return Cells(values, validity(column))


def _from_plain(texts: ArrowArray) -> Cells:
    floats = arrow_compute.cast(texts, pa.float64())
    digits = None
    if any(text_bytes(chunk)[1].max() > SAFE_DIGITS for chunk in chunks(texts)):
        long = arrow_compute.call("greater", arrow_compute.call("binary_length", texts), scalar(SAFE_DIGITS))
        digits = _whole_array(arrow_compute.call("if_else", long, texts, pa.nulls(1, texts.type)[0]))
    return Cells(to_numpy(floats), validity(floats), digits)


def _whole_array(column: ArrowArray) -> ArrowArray:
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
