"""The JSON files in which the workbench keeps its settings, drafts and versions. Each states its format's version."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...errors import UsageError
from ...files import write_durably
from ...messages import joined, msg, verbatim

VERSION = 1


def write_record(path: Path, kind: str, fields: Mapping[str, object]) -> None:
    record = {"format": f"metodika-{kind}", "format_version": VERSION, **fields}
    write_durably(path, json.dumps(record, ensure_ascii=False, indent=1).encode("utf-8", "backslashreplace"))


def read_record(path: Path, types: Mapping[str, Any]) -> dict[str, Any] | None:
    """The fields that `types` names; None if there is no such file.

    A damaged file is put aside under the suffix `.damaged`, so that the workbench opens and nothing overwrites it.
    """
    if path.is_symlink() or not path.is_file():
        return None
    try:
        record = json.loads(path.read_bytes())
        if (found := record["format_version"]) != VERSION:
            refusal = msg("this Metodika reads version {ours}, not {found}. Upgrade it.", ours=VERSION, found=found)
            raise UsageError(joined([verbatim(str(path)), refusal], ": "))
        if all(isinstance(record[name], type) for name, type in types.items()):
            return {name: record[name] for name in types}
    except (ValueError, LookupError, TypeError, RecursionError):
        pass
    path.replace(path.with_suffix(f".{path.stat().st_mtime_ns}.damaged"))
    return None
