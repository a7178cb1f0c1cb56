"""What a request asks to change, and the change that this makes of the present setup."""

import hashlib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from attrs import field, frozen

from ..dsl.diagnostics import RuleError
from ..dsl.spelling import suggestion
from ..errors import UsageError
from ..runtime.faults import DataError, Fault
from ..runtime.reading import ReadOptions
from ..runtime.settings import parse_date
from ..runtime.testing import run_examples
from . import exact_json
from .errors import NotFound
from .rule_bundle import RuleBundle
from .sheets import Sheet
from .state import Change, Setup
from .uploads import Upload, read_upload

_PARTS = ("rules", "on", "edition", "parameters", "replace", "upsert")


@frozen(eq=False)
class Proposal:
    """Parts that are left out stay as they are."""

    settings: Mapping[str, Any] = field(factory=dict)
    """Any of `rules`, `on`, `edition` and `parameters`."""
    replace: Mapping[str, Upload] = field(factory=dict)
    upsert: Mapping[str, Upload] = field(factory=dict)

    @classmethod
    def of(cls, body: Any) -> "Proposal":
        """From the JSON of `POST /changes`, where a table is a list of rows or the text of a CSV file."""
        parts = members(body, "A change", _PARTS)
        if not parts:
            raise UsageError(f"The change is empty. Give any of: {', '.join(_PARTS)}.")
        tables = [members(parts.pop(name, {}), f"`{name}`") for name in ("replace", "upsert")]
        return cls(parts, *({name: _upload(name, table) for name, table in each.items()} for each in tables))

    def fingerprint(self) -> str:
        def hashed(uploads: Mapping[str, Upload]) -> dict[str, Any]:
            return {name: _sha256(each) if isinstance(each, bytes) else each for name, each in uploads.items()}

        return _sha256(exact_json.encoded([dict(self.settings), hashed(self.replace), hashed(self.upsert)]))

    def change(self, setup: Setup, folder: Path, options: ReadOptions) -> Change:
        """Compiles the rules, runs their examples and reads each table, none of which needs the book."""
        setup = self._setup(setup)
        schema = setup.program.inputs
        tables = {table.name: table for table in schema}
        for name in (name for name in (*self.replace, *self.upsert) if name not in tables):
            raise NotFound(f"There is no input table '{name[:100]}'. {suggestion(name[:100], tables)}")
        for name in self.replace.keys() & self.upsert.keys():
            raise UsageError(f"The table {name} is under both `replace` and `upsert`. Keep one.")
        faults: list[Fault] = []
        sheets: dict[bool, dict[str, Sheet]] = {False: {}, True: {}}
        for partial, uploads in ((False, self.replace), (True, self.upsert)):
            for name, upload in uploads.items():
                try:
                    sheet = read_upload(tables[name], schema, upload, partial=partial, folder=folder, options=options)
                    sheets[partial][name] = sheet
                except DataError as error:
                    faults += error.faults
        if faults:
            raise DataError(faults)
        return Change(setup, sheets[False], sheets[True])

    def _setup(self, old: Setup) -> Setup:
        given = self.settings
        edition, on = given.get("edition", old.edition), given.get("on", old.on.isoformat())
        if not isinstance(on, str) or not isinstance(edition, str | None):
            raise UsageError("`on` is a date as text, and `edition` is a name or null.")
        parameters = {**old.parameters, **members(given.get("parameters", {}), "`parameters`")}
        return Setup(
            _tested_rules(old.rules, given["rules"]) if "rules" in given else old.rules,
            parse_date(on),
            {name: _parameter(name, value) for name, value in parameters.items() if value is not None},
            edition,
        )


def members(value: Any, what: str, allowed: tuple[str, ...] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise UsageError(f"{what} must be a JSON object.")
    for name in (name for name in value if allowed is not None and name not in allowed):
        raise UsageError(f"{what} has no part '{name[:100]}'. It takes: {', '.join(allowed or ())}.")
    return dict(value)


def _upload(name: str, table: Any) -> Upload:
    if isinstance(table, str):
        return table.encode()
    if not isinstance(table, list):
        raise UsageError(f"The table {name[:100]} must be a list of rows, or the text of a CSV file.")
    return table


def _parameter(name: str, value: Any) -> str:
    if isinstance(value, list | dict):
        raise UsageError(f"The parameter {name[:100]} must be one value.")
    if isinstance(value, bool):
        return str(value).lower()
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def _tested_rules(old: RuleBundle, given: Any) -> RuleBundle:
    def texts(files: Any, what: str) -> dict[str, str]:
        found = members(files, what)
        if not all(isinstance(text, str) and 0 < len(name) <= 1_000 for name, text in found.items()):
            raise UsageError(f"{what} must give each file's text under its name.")
        return found

    parts = members(given, "`rules`", ("files", "uses"))
    uses = {name: texts(files, "A used rulebook") for name, files in members(parts.get("uses", {}), "`uses`").items()}
    bundle = old.succeeded_by(texts(parts.get("files"), "`files`"), uses)
    if failures := [failure for outcome in run_examples(bundle.rulebook) for failure in outcome.failures]:
        raise RuleError(failures)
    return bundle


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
