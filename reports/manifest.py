"""What a manifest records of an evaluation: enough to repeat it, and to tell whether anything has changed."""

import os
from fractions import Fraction
from pathlib import Path

from attrs import asdict, frozen

from ..files import file_sha256
from ..runtime.query import plain_text
from ..runtime.reading import ReadOptions
from ..runtime.reading.numbers import decimal_text
from ..runtime.result import Result
from ..runtime.rulebook import built_in_rulebooks

RUN_FORMAT = "metodika-run"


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
        "reading": asdict(options),
        "rules": rules,
        "data": os.path.abspath(data),
        "inputs": describe_inputs(result),
        "warnings": [warning.text() for warning in result.warnings],
    }


def describe_settings(result: Result) -> dict[str, object]:
    return {"on": result.on.isoformat(), "edition": result.edition, "parameters": parameter_texts(result)}


def describe_inputs(result: Result) -> dict[str, dict[str, object]]:
    return {
        name: {"file": table.origin.file, "rows": table.origin.rows, "sha256": table.origin.sha256}
        for name, table in result.book.tables.items()
        if table.origin.sha256 is not None
    }


def parameter_texts(result: Result) -> dict[str, str | None]:
    """Each parameter's exact value, as `--set` takes it; None for one that is switched off."""
    texts: dict[str, str | None] = {}
    for name, value in result.parameters.items():
        exact = result.settings[name]
        digits = decimal_text(exact) if isinstance(value, float) and isinstance(exact, Fraction) else None
        texts[name] = None if value is None else digits or plain_text(value)
    return texts
