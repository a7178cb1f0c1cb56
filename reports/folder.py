"""An output folder: written whole or not at all, described by a manifest, and never at the cost of a user's file."""

import hashlib
import json
import os
import platform
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import UsageError

MANIFEST = "manifest.json"
FORMAT_VERSION = 1


@contextmanager
def staged_folder(target: Path, keep: Iterable[str | Path] = ()) -> Iterator[Path]:
    """Yield an empty folder, whose files move to `target` if the block ends well.

    The files of an earlier output go, if they are as its manifest lists them. Any other file is the user's: it stays,
    and a `UsageError` is raised if it is in the way. So do the files and folders in `keep`: the command's own input.
    """
    place = Path(os.path.realpath(target))
    nearest = next(folder for folder in (place, *place.parents) if os.path.lexists(folder))
    if not nearest.is_dir():
        raise UsageError(f"Cannot write to {target}: {nearest} is not a folder. Choose another output folder.")
    # Staging inside the nearest folder keeps the moves on one file system, even if the target is a mount point.
    workspace = nearest / f".metodika-{os.urandom(6).hex()}"
    staging, replaced = workspace / "new", workspace / "replaced"
    try:
        staging.mkdir(parents=True)
    except OSError as error:
        raise UsageError(f"Cannot write to {target}: {error.strerror}. Choose another output folder.") from error
    try:
        yield staging
        _put_in_place(staging, place, replaced, [Path(os.path.realpath(path)) for path in keep], shown=target)
        shutil.rmtree(replaced, ignore_errors=True)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if not _files(replaced):  # otherwise a move could not be undone, and these are the only copies
            shutil.rmtree(workspace, ignore_errors=True)


def write_manifest(folder: Path, format: str, details: Mapping[str, object]) -> None:
    """Describe the folder's files. Call it last: a file that it does not list counts as the user's."""
    manifest = {
        "format": format,
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        **details,
        "outputs": {name: _sha256(folder / name) for name in _files(folder) if name != MANIFEST},
    }
    text = json.dumps(manifest, ensure_ascii=False, indent=2) + "\n"
    # A file name that is not UTF-8 holds lone surrogates; this handler writes them as JSON escapes.
    (folder / MANIFEST).write_bytes(text.encode("utf-8", "backslashreplace"))


@cache
def versions() -> dict[str, str]:

    import numpy

    return {"metodika": __version__, "python": platform.python_version(), "numpy": numpy.__version__}


def _put_in_place(staging: Path, place: Path, replaced: Path, keep: list[Path], shown: Path) -> None:
    if not place.exists():
        _move_all([(staging, place)], shown)
        return
    # The folder itself stays, as a shell may stand in it. The manifest leaves first and arrives last,
    # so even after a power cut a folder with a manifest is whole.
    incoming = sorted(_files(staging), key=lambda name: name == MANIFEST)
    earlier = _earlier_output(place, _read_manifest(staging), shown)
    outgoing = [name for name in earlier if name == MANIFEST or {place / name, (place / name).parent}.isdisjoint(keep)]
    incoming = [name for name in incoming if name in outgoing or not _is_there_already(staging, place, name)]
    if blocked := sorted({name for new in incoming for name in _obstacles(place, new, outgoing)}):
        raise UsageError(
            f"Nothing was written to {shown}: the output would overwrite {', '.join(blocked)}, which Metodika did not "
            "write, which changed since, or which is input. Move or delete what is named, or choose another output "
            "folder."
        )
    moves = [(place / name, replaced / name) for name in outgoing]
    _move_all(moves + [(staging / name, place / name) for name in incoming], shown)
    for folder in sorted({parent for name in outgoing for parent in Path(name).parents[:-1]}, reverse=True):
        _remove_if_empty(place / folder)


def _earlier_output(place: Path, new_manifest: Mapping[str, Any] | None, shown: Path) -> list[str]:
    """The files that an earlier command wrote here and nobody has changed, the manifest first."""
    manifest = _read_manifest(place)
    if manifest is None:
        return []
    if new_manifest is not None and new_manifest["format"] != manifest["format"]:
        # One command's output can be another's input.
        raise UsageError(
            f"Nothing was written to {shown}: it holds the output of another command ({manifest['format']}). "
            "Choose another output folder."
        )
    return [MANIFEST] + [
        name
        for name, digest in manifest["outputs"].items()
        if _is_plain_file(place, name) and _sha256(place / name) == digest
    ]


def _read_manifest(folder: Path) -> dict[str, Any] | None:
    if not _is_plain_file(folder, MANIFEST):
        return None
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        is_ours = manifest["format"].startswith("metodika-") and isinstance(manifest["outputs"], dict)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
    return manifest if is_ours else None


def _is_plain_file(folder: Path, name: str) -> bool:
    """Whether the name is a file inside the folder, reached without links or `..`."""
    path = folder / name
    return os.path.isfile(path) and path.is_relative_to(folder) and Path(os.path.realpath(path)) == path


def _is_there_already(staging: Path, place: Path, name: str) -> bool:
    return _is_plain_file(place, name) and _sha256(place / name) == _sha256(staging / name)


def _obstacles(place: Path, name: str, outgoing: list[str]) -> Iterator[str]:
    if name not in outgoing and os.path.lexists(place / name):
        yield name
    for parent in Path(name).parents[:-1]:
        path = place / parent
        if parent.as_posix() not in outgoing and (path.is_symlink() or path.is_file()):
            yield parent.as_posix()


def _move_all(moves: list[tuple[Path, Path]], shown: Path) -> None:
    with ExitStack() as undo:
        for source, destination in moves:
            try:
                for folder in reversed([parent for parent in destination.parents if not parent.exists()]):
                    folder.mkdir(exist_ok=True)  # another command may be making the same parent
                    undo.callback(_remove_if_empty, folder)
                source.rename(destination)
            except OSError as error:
                raise UsageError(
                    f"Nothing was written to {shown}: cannot replace {destination.name} ({error.strerror}). "
                    "Close it if another program has it open, or choose another output folder."
                ) from error
            undo.callback(destination.rename, source)
        undo.pop_all()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _files(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
