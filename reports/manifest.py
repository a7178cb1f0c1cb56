"""What a manifest records of an evaluation: enough to repeat it, and to tell whether anything has changed."""

import os
from fractions import Fraction
from pathlib import Path

from attrs import asdict

from ..files import file_sha256
from ..records import frozen
from ..runtime.book import MappingFile, Origin
from ..runtime.query import plain_text
from ..runtime.reading import ReadOptions
from ..runtime.reading.number_cells import decimal_text
from ..runtime.result import Result
from ..runtime.rulebook import built_in_rulebooks

RUN_FORMAT = "metodika-run"
DIFF_FORMAT = "metodika-diff"
WITH_TWO_BOOKS = 3
"""The version of a diff's manifest whose sides differ in their data or their date."""


@frozen
class InputFile:
    path: Path
    sha256: str

    @classmethod
    def of(cls, path: Path) -> "InputFile":
        return cls(path, file_sha256(path))


def describe_evaluation(
    result: Result, rulebook: str, rules: list[dict[str, object]], data: str | Path, options: ReadOptions
) -> dict[str, object]:
    """`rulebook` and `data` are as the user named them, and `rules` is what `copy_rules` returned."""
    is_built_in = rulebook in built_in_rulebooks()
    return {
        "rulebook": {"name": result.program.name, "path": None if is_built_in else os.path.abspath(rulebook)},
        **describe_settings(result),
        "reading": options.described(),
        "book": describe_mapping(result.book.mapping),
        "rules": rules,
        "data": os.path.abspath(data),
        "inputs": describe_inputs(result),
        "not_read": result.book.unread,
        "warnings": [warning.text() for warning in result.warnings],
    }


def describe_settings(result: Result) -> dict[str, object]:
    return {"on": result.on.isoformat(), "edition": result.edition, "parameters": parameter_texts(result)}


def describe_inputs(result: Result) -> dict[str, dict[str, object]]:
    return {
        name: _described(table.origin) for name, table in result.book.tables.items() if table.origin.sha256 is not None
    }


def _described(origin: Origin) -> dict[str, object]:
    """Keys with nothing to say are left out."""
    totals = {name: float(f"{total:.15g}") for name, total in origin.totals.items()}
    parts = list(map(_described, origin.parts))
    details = {"totals": totals, "scales": origin.scales, "skipped": origin.skipped, "parts": parts}
    described: dict[str, object] = {"file": origin.file, "rows": origin.rows, "sha256": origin.sha256}
    return described | {key: value for key, value in details.items() if value}


def describe_mapping(file: MappingFile | None) -> dict[str, object] | None:
    """It has the whole text of `book.toml`, so that the run can be repeated after that file is edited."""
    return None if file is None else asdict(file)


def parameter_texts(result: Result) -> dict[str, str | None]:
    """Each parameter's exact value, as `--set` takes it; None for one that is switched off."""
    texts: dict[str, str | None] = {}
    for name, value in result.parameters.items():
        exact = result.settings[name]
        digits = decimal_text(exact) if isinstance(value, float) and isinstance(exact, Fraction) else None
        texts[name] = None if value is None else digits or plain_text(value)
    return texts
