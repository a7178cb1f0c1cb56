"""Scans a workbook's XML before calamine, the library that reads it, for two things that calamine gets wrong.

It gives an error cell, and a formula that was never computed, as an empty cell. It also allocates every cell up to the
last filled one, and ends the process if that takes more memory than there is.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from attrs import Factory, define

from ...messages import msg
from . import limits
from .grid import refusal
from .words import UNCOMPUTED

_BLOCK = 2**22
_LONGEST_ELEMENT = 2**25
_FILLED = re.compile(rb"""r(?<=\sr)\s*=\s*["']([A-Za-z]+)([0-9]+)["'][^>]*(?<!/)>(?!</)""")
_ROW_NUMBER = re.compile(rb"""row\s[^>]*?\br\s*=\s*["']([0-9]+)""")
_ROW_END = re.compile(rb"row>")
_CELL_START = re.compile(rb"<(?:\w+:)?c[\s>/]")
_UNADDRESSED = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^>]*\sr\s*=)")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*|)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_SUSPECT = (b'"e"', b"'e'", b"<f", b":f")
_FORMULA = re.compile(rb"[<:]f[\s>/]")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)""")
_VALUE = re.compile(rb"[<:]v(?:\s[^>]*)?(?<!/)>([^<]*)<")
_SHARED = re.compile(rb"""["']s["'][^>]*>\s*<(?:\w+:)?v>([0-9]{1,9})<""")


@define
class SheetScan:
    """How far a sheet's filled cells reach, how many they are, and which hold errors."""

    height: int = 0
    width: int = 0
    cells: int = 0
    errors: dict[tuple[int, int], str] = Factory(dict)
    """By row and column, both from 0."""


class Archive:
    def __init__(self, file: str, data: bytes, most_bytes: int) -> None:
        self._file, self._most_bytes = file, most_bytes
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._check_unpacked(sum(member.file_size for member in self._zip.infolist()))
        self._names = {name.lower().replace("\\", "/"): name for name in self._zip.namelist()}
        if "xl/workbook.xml" not in self._names:
            cure = msg("Open it in a spreadsheet, and save it as .xlsx.")
            raise refusal(file, msg("this is not an .xlsx workbook"), cure)
        targets = {link.get("Id"): link.get("Target", "") for link in self._elements("xl/_rels/workbook.xml.rels")}
        self.parts: dict[str, str] = {}
        self.hidden: set[str] = set()
        self.from_1904 = self._never_computed = False
        for element in self._elements("xl/workbook.xml"):
            values = {name.rpartition("}")[2]: value for name, value in element.items()}
            self.from_1904 |= values.get("date1904") in ("1", "true")
            self._never_computed |= values.get("fullCalcOnLoad") in ("1", "true")
            if element.tag.rpartition("}")[2] == "sheet":
                target = targets[values["id"]]
                path = target if target.startswith(("/", "xl/")) else f"xl/{target}"
                self.parts[values["name"]] = posixpath.normpath(path).lstrip("/")
                if values.get("state", "visible") != "visible":
                    self.hidden.add(values["name"])
        self._text_sizes = self._shared_text_sizes()
        for _ in self._blocks("xl/styles.xml", b">"):  # zipfile refuses a part that is larger than it declares
            pass

    def scan(self, sheet: str, title: str) -> SheetScan:
        scan = SheetScan()
        unaddressed = rows = height = width = 0
        for block in self._blocks(self.parts[sheet], b"row>"):
            if filled := _FILLED.findall(block):
                scan.cells += len(filled)
                scan.width = max(scan.width, *map(_column_number, {letters for letters, _ in filled}))
                scan.height = max(scan.height, *(int(row[:20]) for row in {row for _, row in filled}))
            # A cell without an address follows the one before it, so only a bound is known.
            usual = block.count(b"<c ") == block.count(b'<c r="') and b"<c>" not in block and b"<c/" not in block
            if not (usual and b":c" not in block) and _UNADDRESSED.search(block):
                counts = [len(_CELL_START.findall(row)) for row in _ROW_END.split(block)]
                unaddressed, rows = max(unaddressed, *counts), rows + len(counts)
                scan.cells += sum(counts)
                rows = max(rows, *(int(row[:20]) for row in _ROW_NUMBER.findall(block)), 0)
            height, width = max(scan.height, rows), scan.width + unaddressed
            if height * width > limits.SHEET_CELLS:
                message = msg(
                    "{height:,} rows by {width:,} columns are over the limit of {limit:,} cells",
                    height=height,
                    width=width,
                    limit=limits.SHEET_CELLS,
                )
                raise refusal(title, message, msg("Delete stray cells far from the table, or save it as CSV."))
            if any(sign in block for sign in _SUSPECT):
                self._note_errors(block, scan, title)
        if height * width > max(limits.SPARSE_SHEET_CELLS, limits.SPAN_TO_FILLED * scan.cells):
            message = msg(
                "{height:,} rows by {width:,} columns, nearly all empty, are over the limit for a sheet",
                height=height,
                width=width,
            )
            raise refusal(title, message, msg("Delete stray cells far from the table."))
        self._check_repeated_texts(sheet, scan)
        return scan

    def _note_errors(self, block: bytes, scan: SheetScan, title: str) -> None:
        for attributes, content in _CELL.findall(block):
            kind, value = _first(_TYPE, attributes), _first(_VALUE, content)
            if kind == b"e":
                error = value.decode(errors="replace") if value.startswith(b"#") else "#ERROR!"
            elif _FORMULA.search(content) and kind not in (b"str", b"inlineStr") and self._is_placeholder(value):
                error = UNCOMPUTED
            else:
                continue
            address = _FILLED.search(attributes + b">")
            if address is None:
                cure = msg("Open the workbook, mend the formula and save.")
                raise refusal(title, msg("a cell holds {cause}", cause=error), cure)
            scan.errors[int(address[2]) - 1, _column_number(address[1]) - 1] = error

    def _is_placeholder(self, value: bytes) -> bool:
        """Libraries that write formulas leave their results empty, or 0 with a request to compute on opening."""
        return not value or (value == b"0" and self._never_computed)

    def _shared_text_sizes(self) -> list[int]:
        sizes: list[int] = []
        promised = 0
        for block in self._blocks("xl/sharedStrings.xml", b"si>"):
            promised = promised or int(_first(re.compile(rb"uniqueCount\s*=\s*.([0-9]{1,20})"), block) or 0)
            sizes.extend(map(len, re.split(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>", block)[:-1]))
        if promised > limits.SHEET_CELLS:
            raise refusal(
                self._file,
                msg(
                    "the workbook declares {count:,} texts, over the limit of {limit:,}",
                    count=promised,
                    limit=limits.SHEET_CELLS,
                ),
            )
        return sizes

    def _check_repeated_texts(self, sheet: str, scan: SheetScan) -> None:
        """A shared text is stored once, and copied into every cell that uses it."""
        sizes = self._text_sizes
        if max(sizes, default=0) * scan.cells > self._most_bytes:
            total = 0
            for block in self._blocks(self.parts[sheet], b"row>"):
                total += sum(sizes[place] for place in map(int, _SHARED.findall(block)) if place < len(sizes))
                self._check_unpacked(total)

    def _check_unpacked(self, size: int) -> None:
        if size > self._most_bytes:
            limit = limits.size_text(self._most_bytes)
            cure = msg("Save tables as CSV.")
            raise refusal(self._file, msg("the workbook unpacks to more than the limit of {limit}", limit=limit), cure)

    def _elements(self, part: str) -> Iterator[ElementTree.Element]:
        with self._zip.open(self._names[part]) as stream:
            return ElementTree.fromstring(stream.read(_LONGEST_ELEMENT)).iter()

    def _blocks(self, part: str, boundary: bytes) -> Iterator[bytes]:
        """One file of the archive in pieces that each end with `boundary`; nothing if there is no such file."""
        if part.lower() not in self._names:
            return
        with self._zip.open(self._names[part.lower()]) as stream:
            rest = b""
            while block := stream.read(_BLOCK):
                whole, end, rest = (rest + block).rpartition(boundary)
                if len(rest) > _LONGEST_ELEMENT:
                    raise refusal(
                        self._file,
                        msg("a row or text is over the limit of {limit}", limit=limits.size_text(_LONGEST_ELEMENT)),
                    )
                yield whole + end
            yield rest


def _first(pattern: re.Pattern[bytes], text: bytes) -> bytes:
    found = pattern.search(text)
    return found[1] if found else b""


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:10].upper():
        number = number * 26 + letter - ord("A") + 1
    return number
