"""Blocks of a reply in JSON (compact or extended) or XML."""

import json
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any
from xml.parsers import expat

from ...messages import msg
from ...runtime.reading import limits
from .blocks import Block, check_size, has_long_piece, refusal

_XML_DEPTH = 20

Record = tuple[dict[str, Any], int | None]


def json_blocks(file: str, text: str) -> list[Block]:
    # Parsed JSON can take thirty times the memory of its text, so it is measured first.
    check_size(file, rows=text.count("[") + text.count("{"), cells=text.count(","))
    try:
        document = json.loads(text, parse_float=Decimal, parse_int=Decimal, parse_constant=Decimal)
    except json.JSONDecodeError as error:
        message = msg("the JSON is damaged or cut short ({cause})", cause=error.msg)
        raise refusal(file, message, line=error.lineno) from None
    except (RecursionError, ArithmeticError):
        raise refusal(file, msg("the JSON is nested too deeply or holds an impossible number")) from None
    parts = document if isinstance(document, list) else [document]
    named = [pair for part in parts if isinstance(part, dict) for pair in part.items()]
    return [block for name, content in named for block in _json_block(file, name, content)]


def _json_block(file: str, name: str, content: Any) -> Iterator[Block]:
    if isinstance(content, dict) and ("columns" in content or "data" in content):
        header, rows = content.get("columns"), content.get("data")
        if not (isinstance(header, list) and isinstance(rows, list)):
            raise refusal(file, msg("the block {name!r} needs both `columns` and `data`", name=name))
        block = Block(file, name, header)
        for number, cells in enumerate(rows, 1):
            if not isinstance(cells, list) or len(cells) != len(header):
                message = msg("the row does not have the {size} cells named", size=len(header))
                raise refusal(block.row_place(number), message)
            block.add(cells)
        yield block
    elif isinstance(content, list):
        # With iss.meta=on, the extended form nests the rows in a list that follows their metadata.
        items = [item for entry in content for item in (entry if isinstance(entry, list) else [entry])]
        records: list[Record] = [(item, None) for item in items if isinstance(item, dict) and "metadata" not in item]
        yield _from_records(file, name, records)


def xml_blocks(file: str, text: str) -> list[Block]:
    check_size(file, rows=text.count("<") - text.count("</"), cells=text.count("="))
    if has_long_piece(text, "<"):
        raise refusal(file, msg("an element is longer than the limit of {limit:,} characters", limit=limits.LINE_BYTES))
    parser = expat.ParserCreate()
    content = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(content))
    found: list[tuple[str, list[Record]]] = []
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > _XML_DEPTH:
            raise refusal(file, msg("the XML is nested too deeply to be an ISS reply"))
        if tag == "data":
            found.append((attributes.get("id", ""), []))
        elif tag == "row" and found:
            found[-1][1].append((attributes, parser.CurrentLineNumber + skipped_lines))

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse_doctype(*_: object) -> None:
        # Without a DTD there are no entities: nothing to expand, and no other file or address to fetch.
        raise refusal(file, msg("the XML has a DOCTYPE, which ISS never sends and Metodika does not read"))

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        message = msg("the XML is damaged or cut short ({cause})", cause=expat.ErrorString(error.code))
        raise refusal(file, message, line=error.lineno + skipped_lines) from None
    return [_from_records(file, name, records) for name, records in found]


def _from_records(file: str, name: str, records: Sequence[Record]) -> Block:
    header = list(dict.fromkeys(key for record, _ in records for key in record))
    block = Block(file, name, header)
    positions = {key: position for position, key in enumerate(header)}
    for record, line in records:
        block.add({positions[key]: cell for key, cell in record.items()}, line)
    return block
