"""What a manifest records of an evaluation: enough to repeat it, and to tell whether anything has changed."""

import hashlib
import os
from fractions import Fraction
from pathlib import Path

from attrs import asdict, frozen

from ..dsl.source import Source
from ..runtime.query import plain_text
from ..runtime.reading import ReadOptions
from ..runtime.reading.numbers import decimal_text
from ..runtime.result import Result
from ..runtime.rulebook import built_in_name, built_in_rulebooks


@frozen
class InputFile:
    path: Path
    sha256: str

    @classmethod
    def of(cls, path: Path) -> "InputFile":
        with path.open("rb") as file:
            return cls(path, hashlib.file_digest(file, "sha256").hexdigest())


def describe_evaluation(result: Result, rulebook: str, data: str | Path, options: ReadOptions) -> dict[str, object]:
    """`rulebook` and `data` are as the user named them."""
    is_built_in = rulebook in built_in_rulebooks()
    return {
        "rulebook": {"name": result.program.name, "path": None if is_built_in else os.path.abspath(rulebook)},
        "on": result.on.isoformat(),
        "edition": result.edition,
        "parameters": parameter_texts(result),
        "reading": asdict(options),
        "rules": [_rule_file(source) for source in result.program.files],
        "data": os.path.abspath(data),
        "inputs": {
            name: {"file": table.origin.file, "rows": table.origin.rows, "sha256": table.origin.sha256}
            for name, table in result.book.tables.items()
            if table.origin.sha256 is not None
        },
        "warnings": [warning.text() for warning in result.warnings],
    }


def parameter_texts(result: Result) -> dict[str, str | None]:
    """Each parameter's exact value, as `--set` takes it; None for one that is switched off."""
    texts: dict[str, str | None] = {}
    for name, value in result.parameters.items():
        exact = result.settings[name]
        digits = decimal_text(exact) if isinstance(value, float) and isinstance(exact, Fraction) else None
        texts[name] = None if value is None else digits or plain_text(value)
    return texts


def _rule_file(source: Source) -> dict[str, object]:
    name = built_in_name(source)
    path = name or (source.path and os.path.abspath(source.path))
    return {"path": path, "built_in": name is not None, "sha256": source.sha256}
