"""Finds rows that are not data, such as totals, notes and signatures."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import evolve

from ...messages import Message, msg, msg_plural
from ..book import Array
from ..faults import FAULTS_PER_CAUSE, Fault, Proposal
from .draft import Draft
from .findings import counted
from .grid import NUMBER_KINDS, Coded, Grid
from .header import Headings
from .mapping_advice import Advice, toml
from .words import heading_text, typed_text

_TOTAL = re.compile(
    r"((общий|промежуточный) итог|итого?|всего|сумма|(grand |sub-?)?totals?|sum)( (по|за|for) .*|\s*:.*)?|.* итог",
    re.IGNORECASE,
)
NUMBER = re.compile(r"[-+−]?[\d\s]+([.,]\d+)?%?")
_SURELY_TOTAL = re.compile(
    r"(итого|всего|(общий|промежуточный) итог|grand total|sub-?total)( (по|за|for) .*|\s*:.*)?", re.IGNORECASE
)
_NOTE_WORDS = (
    r"(исполнитель|исп\.|подпис[ьи]|руководитель|начальник|(генеральный |финансовый )?директор|ответственн\w+"
    r"|(главный |гл\. ?)?бухгалтер|(составил|подготовил|проверил|утвердил|выгрузил)а?|утверждаю|согласовано"
    r"|примечани[ея]|прим\.|справочно|источник|тел\.|телефон|дата \w+|(отч[её]т )?сформирован[оа]?|выгружено"
    r"|данные на|конец отч[её]та|(prepared|checked|approved|signed|reviewed) by|signature|notes?|source"
    r"|(report )?generated|exported|end of report)"
)
_BEGINS_AS_NOTE = rf"(?i){_NOTE_WORDS}(?!\w)"  # slow to compile, and a clean table does not need it
_SURELY_NOTE = re.compile(
    rf"{_NOTE_WORDS}( [^:\n]{{0,40}})?:|(\*+|[¹²³]|\(\*+\))\s*[-–—]?\s*\w+\W+\w|[^\n]{{0,80}}_{{4}}|м\. ?п\.$"
    r"|(страница|стр\.|page) \d+( (из|of) \d+)?$",
    re.IGNORECASE,
)
_LAST_ROWS = 10
"""How many rows at the end of a table are looked at, whether or not they have faults."""
_WORDS_IN_A_SENTENCE = 4


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 200 and bool(_TOTAL.fullmatch(heading_text(cell)))


def totals_fault(file: str, line: int | None, label: str | None, advice: Advice | None) -> Fault:
    cure, proposal = msg("Delete it: totals are computed."), _advised(advice, _skipping(label, line))
    return Fault(msg("this looks like a totals row"), file, line, value=label, cure=cure, proposal=proposal)


def _note_fault(file: str, line: int, text: str, advice: Advice | None) -> Fault:
    message, proposal = msg("this looks like a note or a signature, not data"), _advised(advice, _skipping(text, line))
    return Fault(message, file, line, value=text[:200], cure=msg("Delete it."), proposal=proposal)


def _advised(advice: Advice | None, line: str) -> Proposal | None:
    """A table in memory gets no advice on `book.toml`."""
    return None if advice is None else advice.to_write(line)


def _skipping(text: str | None, line: int | None) -> str:
    """The line of `book.toml` that leaves a row out. It goes by the first words, as the rest may differ tomorrow."""
    start = re.match(r"[^\d:*?]{3,40}:?", (text or "").lstrip("*"))
    if text is None or start is None:
        return f"skip_lines = [{line}]"
    pattern = "?" * (len(text) - len(text.lstrip("*"))) + start[0]
    return f"skip_rows = {toml([text if pattern == text and not text.endswith(':') else pattern.rstrip() + '*'])}"


def _first_text(cells: Sequence[Any]) -> str:
    return next(filter(None, map(heading_text, cells)), "")


def _is_note(cells: Sequence[Any], is_doubtful: bool) -> bool:
    """A row is doubtful if it has a fault, or stands under the table after an empty line. Then less proof will do."""
    texts = [text for cell in cells if (text := heading_text(cell)[:500])]
    if not texts or _SURELY_NOTE.match(texts[0]):
        return bool(texts)
    is_sentence = len(texts) == 1 < len(cells) and len(texts[0].split()) >= _WORDS_IN_A_SENTENCE
    return is_doubtful and (is_sentence or texts[0].endswith(":") or bool(re.match(_BEGINS_AS_NOTE, texts[0])))


def uneven_faults(grid: Grid, advice: Advice) -> list[Fault]:
    """A fault for each row of a text file that has more or fewer cells than the header."""
    file, faults = grid.origin.file, []
    width = max((place for place, name in enumerate(grid.headings, 1) if name), default=1)
    last = max([grid.origin.line(grid.origin.rows - 1) or 0, *grid.uneven]) if grid.origin.rows else max(grid.uneven)
    for line, cells in list(grid.uneven.items())[:FAULTS_PER_CAUSE]:
        if label := next(filter(is_total, cells), None):
            faults.append(totals_fault(file, line, label, advice))
        elif _is_note([*cells, ""], is_doubtful=True):
            faults.append(_note_fault(file, line, _first_text(cells), advice))
        else:
            message = msg_plural(
                "the row has {count} cell, and the header has {width}",
                "the row has {count} cells, and the header has {width}",
                len(cells),
                width=width,
            )
            cure = _uneven_cure(len(cells) > width, str(grid.delimiter), line == last)
            faults.append(Fault(message, file, line, value=str(grid.delimiter).join(cells)[:200], cure=cure))
    if (more := len(grid.uneven) - FAULTS_PER_CAUSE) > 0:
        faults.append(counted(more, msg("the row has more or fewer cells than the header"), file))
    return faults


def _uneven_cure(is_long: bool, delimiter: str, is_last: bool) -> Message:
    if is_long and delimiter == ",":
        return msg("Put quotes round a cell that holds ',', such as a number with a decimal comma.")
    if is_long:
        return msg("Put quotes round a cell that holds {delimiter!r}.", delimiter=delimiter)
    if is_last:
        return msg("The file may be cut short: copy it again. If this is a note, delete it, or skip it in book.toml.")
    return msg("Write a delimiter for each empty cell too. If this is a note, delete it, or skip it in book.toml.")


def find_non_data_rows(draft: Draft, headings: Headings, grid: Grid, blank: Array | None) -> None:
    """Notes in the draft the rows of totals, the repeated headers, and the rows that look like notes.

    `Total` may be someone's name. So such a row counts only if it has a fault, or is the last and sums the others.
    """
    origin, advice = grid.origin, headings.advice if grid.is_file else None
    filled = range(origin.rows) if blank is None else np.flatnonzero(~blank)
    faulty = {_row_of(grid, fault.line) for fault in draft.findings.faults if fault.line and fault.column} - {None}
    if grid.form != "typed" and len(filled):
        _find_notes(draft, grid, filled, faulty, advice)
    if len(filled) < 2:
        return
    last = int(filled[-1])
    named = {row for coded in draft.words.values() for row in _surely_totals(coded)}
    for row in sorted(row for row in {*faulty, *named, last} if row is not None):
        values, line = grid.row(row), origin.line(row) or 0
        label = next(filter(is_total, values), None)
        unnamed = row in faulty and not heading_text(values[0]) and len(filled) > 2
        if (label and row in faulty) or row in named or ((label or unnamed) and row == last and _sums(draft, row)):
            draft.non_data_lines[origin.file, line] = totals_fault(origin.file, line, label, advice)
        elif (row in faulty or row == last) and headings.is_header(values):
            skip = _advised(advice, f"skip_rows = {toml([_first_text(values)])}")
            fault = Fault(msg("the header comes again"), origin.file, line, cure=msg("Delete this row."), proposal=skip)
            draft.non_data_lines[origin.file, line] = fault


def _find_notes(draft: Draft, grid: Grid, filled: Any, faulty: set[int | None], advice: Advice | None) -> None:
    origin = grid.origin
    last = [int(row) for row in filled[-_LAST_ROWS - 1 :]]
    lines = [origin.line(row) or 0 for row in last]
    gaps = [at for at in range(1, len(last)) if lines[at] > lines[at - 1] + 1 and not origin.skipped]
    doubtful = faulty | set(last[gaps[0] :] if gaps else ())
    rows = {*last, *faulty}
    if all(field.kind in ("text", "reference") for field in draft.fields.values() if field.required):
        # In other tables a note has a fault, since it has no number or date.
        for coded in draft.words.values():
            rows.update(_rows_with(coded, _SURELY_NOTE) if any(sign in "".join(coded.values) for sign in ":*_") else ())
    width = len(draft.layouts[0].names)
    for row in sorted(row for row in rows if row is not None):
        cells, line = grid.row(row)[:width], origin.line(row) or 0
        if _is_note(cells, row in doubtful):
            draft.notes[origin.file, line] = _note_fault(origin.file, line, _first_text(cells), advice)
    if _numbers_the_columns(draft, grid, [int(row) for row in filled[:2]], width):
        line = origin.line(int(filled[0])) or 0
        fault = _note_fault(origin.file, line, "1", advice)
        draft.notes[origin.file, line] = evolve(fault, message=msg("this row only numbers the columns"), value=None)


def _numbers_the_columns(draft: Draft, grid: Grid, rows: list[int], width: int) -> bool:
    """Whether the first row is 1, 2, 3 and so on, as official forms have it, over a column that holds no numbers."""
    first, second = ([typed_text(cell) for cell in grid.row(row)[:width]] for row in (rows[0], rows[-1]))
    numbers = [text for text in first if text]
    if len(numbers) < 2 or numbers != [str(number) for number in range(1, len(numbers) + 1)]:
        return False
    return any(one and other and not NUMBER.fullmatch(other) for one, other in zip(first, second, strict=True))


def as_warning(note: Fault) -> Fault:
    """For a row that looks like no data, but has no fault, and so is read."""
    line = _skipping(note.value, note.line)
    message = msg(
        "this row does not look like data, and is read as data. If it is a note or a signature, delete it, "
        "or write {line} in the table's section of book.toml",
        line=line,
    )
    return evolve(note, message=message, cure=None, proposal=None)


def _surely_totals(coded: Coded) -> list[int]:
    joined = "\n".join(coded.values).lower()
    if not any(word in joined for word in ("итог", "всего", "total")):
        return []
    return _rows_with(coded, _SURELY_TOTAL, whole=True)


def _rows_with(coded: Coded, pattern: re.Pattern[str], whole: bool = False) -> list[int]:
    test = pattern.fullmatch if whole else pattern.match
    places = [place for place, text in enumerate(coded.values) if test(text)]
    return list(map(int, np.flatnonzero(np.isin(coded.places, places))[:FAULTS_PER_CAUSE]))


def _row_of(grid: Grid, line: int) -> int | None:
    origin = grid.origin
    row = line - origin.first_line if origin.lines is None else int(np.searchsorted(origin.lines, line))
    return row if row >= 0 and origin.line(row) == line else None


def _sums(draft: Draft, row: int) -> bool:
    """Whether some number in the row is the sum of those above it."""
    amounts = (cells.values for name, cells in draft.cells.items() if draft.fields[name].kind in NUMBER_KINDS)
    with np.errstate(all="ignore"):
        return any(values[row] and np.isclose(values[:row].sum(), values[row], rtol=1e-6) for values in amounts)
