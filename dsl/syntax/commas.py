"""Cells of an example such as 1,234, whose comma may be decimal or may group thousands."""

import re
from collections.abc import Sequence

from ...messages import msg
from ..diagnostics import Diagnostic
from .statements import Cell

_IN_DOUBT = re.compile(r"\D*[1-9]\d{0,2},\d{3}\D*")
_COMMA_IS_DECIMAL = re.compile(r"[^,]*\d,\d+[^,.\d]*")


def is_doubtful(text: str) -> bool:
    return bool(_IN_DOUBT.fullmatch(text))


def doubtful_commas(cells: Sequence[Cell]) -> list[Diagnostic]:
    """An error for each such cell, unless another of these cells shows that the comma is decimal."""
    doubtful = {cell.span: cell for cell in cells if is_doubtful(cell.text)}
    if not doubtful or any(_COMMA_IS_DECIMAL.fullmatch(cell.text) for cell in cells if cell.span not in doubtful):
        return []
    return [
        Diagnostic(
            "ambiguous",
            msg("the comma in {number} may be decimal, or may group thousands", number=cell.text),
            cell.span,
            msg("Write {decimal} or {whole}.", decimal=cell.text.replace(",", "."), whole=cell.text.replace(",", "")),
        )
        for cell in doubtful.values()
    ]
