"""Checks an output folder: its files against its manifest, and its figures against a fresh evaluation."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import define, evolve, field, frozen

from .. import __version__
from ..dsl.released import STEM
from ..dsl.source import Source
from ..errors import MetodikaError, UsageError
from ..files import file_sha256
from ..library_errors import error_message
from ..messages import Message, joined, msg
from ..rules import FOLDER
from ..runtime import DataError, OutputTable, ReadOptions, Rulebook
from ..runtime.book import MappingFile
from ..runtime.impact.comparison import Side, compare
from ..runtime.impact.moved_tables import comparison_tables
from ..runtime.reading.mapping_file import NAME, NO_FILE
from ..runtime.rulebook import load_rules, locate
from .folder import DEMO_INPUT, FORMAT_VERSIONS, MANIFEST, REPORT, REPORT_WORKBOOK, files_in, read_manifest
from .manifest import DIFF_FORMAT, RUN_FORMAT, WITH_TWO_BOOKS, describe_inputs
from .rule_copies import read_if_unchanged, released_text, rulebook_of
from .table_comparison import RELATIVE_TOLERANCE, TableComparison
from .tables.formats import write_tables


@frozen
class Places:
    """Where the sources are now, if they have moved since the run."""

    rulebook: str | None = None
    data: str | None = None
    operations: str | None = None
    new_data: str | None = None


@define
class Verification:
    confirmed: list[Message] = field(factory=list)
    differences: list[Message] = field(factory=list)
    notes: list[Message] = field(factory=list)
    error: Message | None = None
    """Why the run could not be repeated."""

    @property
    def matches(self) -> bool:
        return not self.differences and self.error is None

    def record(self, differences: list[Message], otherwise: Message) -> None:
        self.differences += differences
        self.confirmed += [] if differences else [otherwise]


def verify(folder: Path, places: Places, *, outputs_only: bool) -> Verification:
    manifest = _manifest(folder)
    try:
        return _Verifier(folder, manifest, places).run(outputs_only)
    except (LookupError, TypeError, AttributeError) as error:
        message = msg("{path} lacks part of a run's description ({cause}).", path=folder / MANIFEST, cause=repr(error))
        raise UsageError(message) from error


def _manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise UsageError(msg("{path} holds no manifest.json. Name the folder that was given to --out.", path=folder))
    manifest = read_manifest(folder)
    if manifest is None:
        raise UsageError(msg("{path} is damaged, or is not a manifest of Metodika.", path=path))
    known = (*FORMAT_VERSIONS, WITH_TWO_BOOKS) if manifest["format"] == DIFF_FORMAT else FORMAT_VERSIONS
    if (version := manifest.get("format_version")) not in known:
        raise UsageError(msg("{path} has format {version}. Upgrade Metodika.", path=path, version=version))
    return manifest


class _Verifier:
    def __init__(self, folder: Path, manifest: Mapping[str, Any], places: Places) -> None:
        self._folder, self._manifest, self._places = folder, manifest, places
        self._release = manifest["versions"]["metodika"]
        self._hashes: dict[str, str] = {}
        """Of the listed files that are there, as they are now."""
        self._found = Verification()

    def run(self, outputs_only: bool) -> Verification:
        found, listed, format = self._found, self._manifest["outputs"], self._manifest["format"]
        intact = msg("Output files are as the manifest lists them: {count}.", count=len(listed))
        found.record(list(self._altered_files()), intact)
        others = [name for name in files_in(self._folder) if name != MANIFEST and name not in listed]
        found.notes += [msg("{file} is not part of the output.", file=name) for name in others]
        if self._release != __version__:
            releases = {"then": self._release, "now": __version__}
            found.notes.append(msg("The run was made by Metodika {then}, and this is {now}.", **releases))
        is_diff = format == DIFF_FORMAT and "what_ifs" in self._manifest  # Release 0.1.0 did not record them.
        if format != RUN_FORMAT and not is_diff:
            found.notes.append(msg("Only the files of a {format} folder are checked.", format=format))
        elif not outputs_only:
            try:
                (self._repeat_diff if is_diff else self._repeat)()
            except (MetodikaError, OSError) as error:
                cause = error_message(error)
                found.error = joined([msg("The run cannot be repeated: {cause}", cause=cause), self._cure(error)], "\n")
        return found

    def _cure(self, error: Exception) -> Message:
        moved = msg("Name what has moved with --rulebook, --data or --operations, or pass --outputs-only.")
        if self._release == __version__ or not isinstance(error, DataError):
            return moved
        refused = msg(
            "If the input files are unchanged, this release refuses what {then} accepted: see Upgrading in the manual.",
            then=self._release,
        )
        return joined([moved, refused], "\n")

    def _altered_files(self) -> Iterator[Message]:
        for name, digest in self._manifest["outputs"].items():
            path = self._folder / name
            if "\0" in name or not path.resolve().is_relative_to(self._folder.resolve()):
                yield msg("{file!r} is listed, and lies outside the folder.", file=name)
            elif not path.is_file():
                yield msg("{file} is missing.", file=name)
            elif self._hashes.setdefault(name, file_sha256(path)) != digest:
                yield msg("{file} is altered.", file=name)

    def _repeat(self) -> None:
        manifest, rulebook = self._manifest, self._rulebook(self._manifest)
        if rulebook is None:
            return
        # A demo's book is in the folder, and moves with it.
        has_book = any(name.startswith(f"{DEMO_INPUT}/") for name in manifest["outputs"])
        data = self._places.data or (self._folder / DEMO_INPUT if has_book else manifest["data"])
        options = ReadOptions(**manifest["reading"], book=self._mapping(manifest, data))
        settings = {key: manifest[key] for key in ("on", "edition", "parameters")}
        try:
            result = rulebook.evaluate(data, options=options, **settings)
        except DataError as error:  # such as keys that a later file, which a pattern takes, repeats
            if later := _later_files(manifest, error):
                self._found.differences += [_not_in_the_run(file) for file in later]
                return
            raise
        inputs = describe_inputs(result)
        changed = list(_changed_inputs(manifest["inputs"], inputs))
        operations = manifest.get("operations") and Path(self._places.operations or manifest["operations"]["path"])
        if operations and file_sha256(operations) != manifest["operations"]["sha256"]:
            changed.append(msg("The operations in {path} have changed.", path=operations))
        count = len(inputs) + bool(operations)
        self._found.record(changed, msg("Input tables are those of the run: {count}.", count=count))
        if changed:
            return
        tables = list(result.tables.values())
        if operations:
            ledger = result.ledger()
            verdicts = ledger.apply_all(operations, options=options)
            tables = [ledger.table(verdicts), *ledger.result().tables.values()]
        self._compare(tables)

    def _repeat_diff(self) -> None:
        old, new, places = self._manifest["old"], self._manifest["new"], self._places
        rulebooks = [self._rulebook(side) for side in (old, new)]
        if rulebooks[0] is None or rulebooks[1] is None:
            return
        data = places.data or old["data"]
        new_data = places.new_data or (data if new["data"] == old["data"] else new["data"])
        old_options, new_options = (
            ReadOptions(**side["reading"], book=self._mapping(side, place))
            for side, place in ((old, data), (new, new_data))
        )
        comparison = compare(
            Side(rulebooks[0], old["edition"]),
            Side(rulebooks[1], new["edition"]),
            data,
            on=old["on"],
            parameters=self._manifest["set"],
            options=old_options,
            new_data=new_data,
            new_on=new["on"],
            new_options=new_options,
            what_ifs=[each["text"] for each in self._manifest["what_ifs"]],
        )
        inputs = [describe_inputs(result) for result in (comparison.old, comparison.new)]
        changed = [*_changed_inputs(old["inputs"], inputs[0]), *_changed_inputs(new["inputs"], inputs[1])]
        count = len(inputs[1]) if comparison.has_one_book else sum(map(len, inputs))
        self._found.record(
            list(dict.fromkeys(changed)), msg("Input tables are those of the run: {count}.", count=count)
        )
        self._found.confirmed, self._found.notes = (
            list(dict.fromkeys(each)) for each in (self._found.confirmed, self._found.notes)
        )
        if not changed:
            self._compare(comparison_tables(comparison))

    def _mapping(self, run: Mapping[str, Any], data: str | Path) -> MappingFile:
        """The `book.toml` of the run, from the manifest. One that the book has gained since plays no part."""
        if not run.get("book"):
            return NO_FILE
        file = MappingFile(**run["book"])
        if not any(each.is_file() and file_sha256(each) == file.sha256 for each in (Path(file.path), Path(data, NAME))):
            note = msg("The mapping {path} has changed or gone since the run. Its old text is used.", path=file.path)
            self._found.notes.append(note)
        return file

    def _rulebook(self, run: Mapping[str, Any]) -> Rulebook | None:
        """The rules as they were at the run. Each file is known by its hash, wherever its text comes from."""
        listed, sources, lost = run["rules"], [], []
        moved = {} if self._places.rulebook is None else _sources_at(self._places.rulebook)
        for file in listed:
            path, digest = file["path"], file["sha256"]
            original = moved.get(digest)
            if original is None and file["built_in"] and path.startswith(STEM):
                original = released_text(path, digest)
            if original is None and (file["built_in"] or not moved):
                original = read_if_unchanged(FOLDER / path if file["built_in"] else Path(path), digest)
            if copy := file.get("copy"):
                source = read_if_unchanged(self._folder / copy, digest) if copy in self._hashes else None
                failure = msg("{file} is not the rule file that the run used.", file=copy)
            else:
                source = original or released_text(path, digest)
                failure = msg("The rule file {path} has changed or gone.", path=path)
            if source is None:
                lost.append(failure)
                continue
            # A diff's table of changes names the files as the run did.
            sources.append(source if run is self._manifest else evolve(source, name=file["name"]))
            if original is None:
                note = msg("The rule file {path} has changed or gone since the run. Its old text is used.", path=path)
                self._found.notes.append(note)
        self._found.record(lost, msg("Rule files are those of the run: {count}.", count=len(listed)))
        return None if lost else rulebook_of(listed, sources)

    def _compare(self, tables: Sequence[OutputTable]) -> None:
        manifest, comparison = self._manifest, TableComparison(self._release != __version__)
        stored = [name for name in manifest["outputs"] if name not in (REPORT, REPORT_WORKBOOK) and "/" not in name]
        with tempfile.TemporaryDirectory() as place:
            written = write_tables(tables, Path(place), manifest["table_format"], manifest["lang"])
            for name in dict.fromkeys([*stored, *written]):
                if name not in written:
                    comparison.only_stored(name)
                elif name not in stored:
                    comparison.only_recomputed(name)
                elif name not in self._hashes:
                    comparison.differences.append(msg("The figures of {file} cannot be compared.", file=name))
                elif self._hashes[name] != file_sha256(Path(place, name)):
                    comparison.compare_files(self._folder / name, Path(place, name), tables)
        if not set(stored) & set(written) and written:
            comparison.differences.append(msg("The manifest lists none of the run's tables."))
        same = msg(
            "Tables are recomputed the same: {count}. Verdicts, texts and rounded amounts are equal, and other numbers "
            "agree to {relative:g} of their size, or to {absolute:g} near zero.",
            count=len(tables),
            relative=RELATIVE_TOLERANCE,
            absolute=comparison.near_zero,
        )
        self._found.notes += comparison.notes
        self._found.record(comparison.differences, same)


def _sources_at(rulebook: str) -> dict[str, Source]:
    books = load_rules(locate(rulebook)).books
    return {file.source.sha256: file.source for book in books for file in book.files}


def _by_file(table: Mapping[str, Any]) -> dict[str, Any]:
    return {part["file"]: part for part in table.get("parts", [table])}


def _not_in_the_run(file: str) -> Message:
    return msg("The input {file} was not in the run.", file=file)


def _later_files(manifest: Mapping[str, Any], error: DataError) -> list[str]:
    """The files with faulty rows that the run did not read."""
    read = {file for table in manifest["inputs"].values() for file in _by_file(table)}
    faulty = (fault.file for fault in error.faults if fault.file and fault.line and manifest.get("book"))
    return [file for file in dict.fromkeys(faulty) if file not in read]


def _changed_inputs(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[Message]:
    for name in {**then, **now}:
        if name not in now:
            yield msg("The input {file} is missing.", file=then[name]["file"])
        elif name not in then:
            yield _not_in_the_run(now[name]["file"])
        elif "parts" in then[name] or "parts" in now[name]:
            yield from _changed_inputs(*(_by_file(inputs[name]) for inputs in (then, now)))
        elif then[name]["sha256"] != now[name]["sha256"]:
            yield msg("The input {file} has changed.", file=now[name]["file"])
