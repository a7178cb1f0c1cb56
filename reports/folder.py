"""An output folder: written whole or not at all, described by a manifest, and never at the cost of a user's file."""

import json
import os
import platform
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import UsageError
from ..files import draft_in, file_sha256, move_all, remove_if_empty
from ..library_errors import system_cause
from ..messages import msg

MANIFEST, REPORT = "manifest.json", "report.html"
REPORT_WORKBOOK = "report.xlsx"
RULES = "rules-used"
"""The folder for copies of the rule files. It is not `rules`, which is where people keep their originals."""
DEMO_INPUT = "input"
FORMAT_VERSIONS = WITHOUT_RULES, WITH_RULES = 1, 2
"""A manifest's version says whether its folder carries rule files."""
_COPIES = (f"{RULES}/", f"{DEMO_INPUT}/")
_CURE = msg("Choose another output folder.")


@contextmanager
def staged_folder(target: Path, keep: Iterable[str | Path] = ()) -> Iterator[Path]:
    """Yields an empty folder, whose files move to `target` if the block ends well.

    The files of an earlier output are deleted, if they still match its manifest. Any other file is the user's: it
    stays, and a `UsageError` is raised if it is in the way. The same holds for `keep`, the command's own input.
    """
    place = Path(os.path.realpath(target))
    nearest = next(folder for folder in (place, *place.parents) if os.path.lexists(folder))
    if not nearest.is_dir():
        raise UsageError(msg("Cannot write to {path}: {parent} is not a folder.", path=target, parent=nearest), _CURE)
    # Staging inside the nearest folder keeps the moves on one file system, even if the target is a mount point.
    workspace = draft_in(nearest)
    staging, replaced = workspace / "new", workspace / "replaced"
    try:
        staging.mkdir(parents=True)
    except OSError as error:
        raise UsageError(
            msg("Cannot write to {path}: {cause}.", path=target, cause=system_cause(error)), _CURE
        ) from error
    try:
        yield staging
        _put_in_place(staging, place, replaced, [Path(os.path.realpath(path)) for path in keep], shown=target)
        shutil.rmtree(replaced, ignore_errors=True)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if not files_in(replaced):  # otherwise a move could not be undone, and these are the only copies
            shutil.rmtree(workspace, ignore_errors=True)


def write_manifest(
    folder: Path, format: str, details: Mapping[str, object], hashes: Mapping[str, str] | None = None
) -> None:
    """Describes the folder's files. Call it last: a file that it does not list counts as the user's.

    `hashes` are those that are known already, by the name of the file.
    """
    known = hashes or {}
    manifest = {
        "format": format,
        "format_version": WITH_RULES if (folder / RULES).is_dir() else WITHOUT_RULES,
        "versions": versions(),
        **details,
        "outputs": {
            name: known.get(name) or file_sha256(folder / name) for name in files_in(folder) if name != MANIFEST
        },
    }
    text = json.dumps(manifest, ensure_ascii=False, indent=2) + "\n"
    # A file name that is not UTF-8 holds lone surrogates; this handler writes them as JSON escapes.
    (folder / MANIFEST).write_bytes(text.encode("utf-8", "backslashreplace"))


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """None if the file is damaged, or is another program's."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        is_ours = manifest["format"].startswith("metodika-") and isinstance(manifest["outputs"], dict)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
    return manifest if is_ours else None


@cache
def versions() -> dict[str, str]:
    import numpy

    return {"metodika": __version__, "python": platform.python_version(), "numpy": numpy.__version__}


def files_in(folder: Path) -> list[str]:
    """At any depth, named as a manifest names them."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _put_in_place(staging: Path, place: Path, replaced: Path, keep: list[Path], shown: Path) -> None:
    if not place.exists():
        _move([(staging, place)], shown)
        return
    listed = _earlier_output(place, staging, shown)
    unchanged = [name for name, digest in listed.items() if _has_hash(place, name, digest)]
    outgoing = [name for name in unchanged if {place / name, (place / name).parent}.isdisjoint(keep)]
    # A copy of a rule file or of the demo book that is the same again stays, which is quicker than replacing it.
    outgoing = [name for name in outgoing if not (name.startswith(_COPIES) and _has_hash(staging, name, listed[name]))]
    # The folder itself stays: it may be a shell's current one. The manifest leaves first and arrives last,
    # so even if the process is killed, a folder with a manifest is whole.
    outgoing[:0] = [MANIFEST] if listed else []

    def is_there_already(name: str) -> bool:
        # An edited copy of a rule file is the user's work. If the new manifest listed it, a run would delete it.
        is_edited_rule = name.startswith(f"{RULES}/") and name in listed and name not in unchanged
        return name not in outgoing and not is_edited_rule and _has_hash(place, name, file_sha256(staging / name))

    incoming = sorted((name for name in files_in(staging) if not is_there_already(name)), key=MANIFEST.__eq__)
    if blocked := sorted({name for new in incoming for name in _obstacles(place, new, outgoing)}):
        raise UsageError(
            msg(
                "Nothing was written to {path}: the output would overwrite {names}, which Metodika did not write, "
                "which changed since, or which is input. Move or delete what is named, or choose another output "
                "folder.",
                path=shown,
                names=", ".join(blocked),
            )
        )
    moves = [(place / name, replaced / name) for name in outgoing]
    _move(moves + [(staging / name, place / name) for name in incoming], shown)
    for folder in sorted({parent for name in outgoing for parent in Path(name).parents[:-1]}, reverse=True):
        remove_if_empty(place / folder)


def _earlier_output(place: Path, staging: Path, shown: Path) -> dict[str, str | None]:
    """The files that an earlier command wrote here, with their hashes. Its manifest is one, and has none."""
    old, new = (read_manifest(folder) if _is_plain_file(folder, MANIFEST) else None for folder in (place, staging))
    if old is None:
        return {}
    if new is not None and new["format"] != old["format"]:
        # One command's output can be another's input.
        message = msg(
            "Nothing was written to {path}: it holds the output of another command ({format}).",
            path=shown,
            format=old["format"],
        )
        raise UsageError(message, _CURE)
    return {**old["outputs"], MANIFEST: None}


def _is_plain_file(folder: Path, name: str) -> bool:
    """Whether the name is a file inside the folder, reached without links or `..`."""
    path = folder / name
    return os.path.isfile(path) and path.is_relative_to(folder) and Path(os.path.realpath(path)) == path


def _has_hash(folder: Path, name: str, digest: str | None) -> bool:
    return _is_plain_file(folder, name) and file_sha256(folder / name) == digest


def _obstacles(place: Path, name: str, outgoing: list[str]) -> Iterator[str]:
    if name not in outgoing and os.path.lexists(place / name):
        yield name
    for parent in Path(name).parents[:-1]:
        path = place / parent
        if parent.as_posix() not in outgoing and (path.is_symlink() or path.is_file()):
            yield parent.as_posix()


def _move(moves: list[tuple[Path, Path]], shown: Path) -> None:
    try:
        move_all(moves)
    except OSError as error:
        raise UsageError(
            msg(
                "Nothing was written to {path}: cannot replace {name} ({cause}). "
                "Close it if another program has it open, or choose another output folder.",
                path=shown,
                name=Path(error.filename2 or error.filename or shown).name,
                cause=system_cause(error),
            )
        ) from error
