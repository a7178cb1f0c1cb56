"""Checks an output folder against its manifest, and the manifest against a fresh evaluation."""

import json
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from attrs import define, field, frozen

from .. import __version__
from ..errors import MetodikaError, UsageError
from ..runtime.reading import ReadOptions
from ..runtime.result import Result
from ..runtime.rulebook import Rulebook
from .folder import FORMAT_VERSION, MANIFEST
from .manifest import InputFile, describe_evaluation
from .tables.formats import write_tables

_REPEATABLE = "metodika-run"
_REPORT = "report.html"


@frozen
class Places:
    """Where the sources are now, if they have moved since the run."""

    rulebook: str | None = None
    data: str | None = None
    operations: str | None = None


@define
class Verification:
    confirmed: list[str] = field(factory=list)
    differences: list[str] = field(factory=list)
    notes: list[str] = field(factory=list)

    def record(self, differences: list[str], otherwise: str) -> None:
        self.differences += differences
        self.confirmed += [] if differences else [otherwise]


def verify(folder: Path, places: Places, *, outputs_only: bool) -> Verification:
    manifest, found = _read_manifest(folder), Verification()
    listed = manifest["outputs"]
    found.record(list(_altered_outputs(folder, listed)), f"Output files are as the manifest lists them: {len(listed)}.")
    present = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    found.notes += [f"{name} is not part of the output." for name in sorted(present - {MANIFEST, *listed})]
    if manifest["format"] != _REPEATABLE:
        found.notes.append(f"Only the files of a {manifest['format']} folder are checked.")
    elif not outputs_only:
        try:
            _repeat(manifest, places, found)
        except (MetodikaError, OSError) as error:
            cure = "Name what has moved with --rulebook, --data or --operations, or pass --outputs-only."
            found.differences.append(f"The run cannot be repeated: {error}\n{cure}")
        except (LookupError, TypeError, AttributeError) as error:
            raise UsageError(f"{folder / MANIFEST} lacks part of a run's description ({error!r}).") from error
    return found


def _read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise UsageError(f"{folder} holds no {MANIFEST}. Name the folder that was given to --out.")
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        is_ours = manifest["format"].startswith("metodika-") and isinstance(manifest["outputs"], dict)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        is_ours = False
    if not is_ours:
        raise UsageError(f"{path} is damaged, or is not a manifest of Metodika.")
    if manifest.get("format_version") != FORMAT_VERSION:
        raise UsageError(f"{path} has format {manifest.get('format_version')}, not {FORMAT_VERSION}. Upgrade Metodika.")
    return manifest


def _altered_outputs(folder: Path, listed: Mapping[str, str]) -> Iterator[str]:
    for name, digest in listed.items():
        path = folder / name
        if not name.isprintable() or not path.resolve().is_relative_to(folder.resolve()):
            yield f"{name!r} is listed, and lies outside the folder."
        elif not path.is_file():
            yield f"{name} is missing."
        elif InputFile.of(path).sha256 != digest:
            yield f"{name} is altered."


def _repeat(manifest: Mapping[str, Any], places: Places, found: Verification) -> None:
    name = places.rulebook or manifest["rulebook"]["path"] or manifest["rulebook"]["name"]
    data, options = places.data or manifest["data"], ReadOptions(**manifest["reading"])
    settings = {key: manifest[key] for key in ("on", "edition", "parameters")}
    result = Rulebook.load(name).evaluate(data, options=options, **settings)
    now: Mapping[str, Any] = describe_evaluation(result, name, data, options)
    rules, inputs = list(_changed_rules(manifest["rules"], now["rules"])), list(_changed_inputs(manifest, now))
    operations = manifest.get("operations") and Path(places.operations or manifest["operations"]["path"])
    if operations and InputFile.of(operations).sha256 != manifest["operations"]["sha256"]:
        inputs.append(f"The operations in {operations} have changed.")
    found.record(rules, f"Rule files are those of the run: {len(now['rules'])}.")
    found.record(inputs, f"Input tables are those of the run: {len(now['inputs']) + bool(operations)}.")
    if rules or inputs:
        return
    tables = _recomputed(result, operations, options, manifest)
    listed = {name: digest for name, digest in manifest["outputs"].items() if name != _REPORT and "/" not in name}
    wrong = [f"{name} comes out differently." for name in listed | tables if listed.get(name) != tables.get(name)]
    found.record(wrong, f"Files of tables are recomputed the same, byte for byte: {len(tables)}.")
    if (version := manifest["versions"]["metodika"]) != __version__:
        found.notes.append(f"The run was made by Metodika {version}, and this is {__version__}.")


def _changed_rules(then: list[dict[str, Any]], now: list[dict[str, Any]]) -> Iterator[str]:
    """By content, as the files may have moved."""
    gone = [file["path"] for file in then if all(file["sha256"] != each["sha256"] for each in now)]
    come = [file["path"] for file in now if all(file["sha256"] != each["sha256"] for each in then)]
    yield from (f"The rule file {path} has changed or gone." for path in gone)
    names = {Path(path).name for path in gone}
    yield from (f"The rule file {path} was not in the run." for path in come if Path(path).name not in names)


def _changed_inputs(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    for name in then["inputs"] | now["inputs"]:
        old, new = then["inputs"].get(name), now["inputs"].get(name)
        if not old or not new:
            yield f"The input {(old or new)['file']} {'is missing' if old else 'was not in the run'}."
        elif old["sha256"] != new["sha256"]:
            yield f"The input {new['file']} has changed."


def _recomputed(
    result: Result, operations: Path | None, options: ReadOptions, manifest: Mapping[str, Any]
) -> dict[str, str]:
    tables = list(result.tables.values())
    if operations:
        ledger = result.ledger()
        verdicts = ledger.apply_all(operations, options=options)
        tables = [ledger.table(verdicts), *ledger.result().tables.values()]
    with tempfile.TemporaryDirectory() as place:
        write_tables(tables, Path(place), manifest["table_format"], manifest["lang"])
        return {path.name: InputFile.of(path).sha256 for path in Path(place).iterdir()}
