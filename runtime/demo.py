"""A rulebook's demo book: `demo/TABLE.csv`, `demo/demo.toml` and perhaps `demo/operations.csv` in its folder."""

import datetime
import tomllib
from pathlib import Path
from typing import Any

from attrs import frozen

from ..dsl.loading import rule_files
from ..dsl.spelling import suggestion
from ..errors import UsageError
from .rulebook import Rulebook
from .settings import parse_date

VERSION = 1
_KEYS = ("on", "set", "version")


@frozen
class Demo:
    folder: Path
    on: datetime.date
    parameters: dict[str, object]
    operations: Path | None


def home_of(rulebook: Rulebook) -> Path | None:
    """The folder that holds `demo` and `snapshots`. A rule file with others beside it has one named after it."""
    path = rulebook.rules.main.path
    if path is None or path.is_dir():
        return path
    return path.parent if rule_files(path.parent) == [path] else path.with_suffix("")


def demo_of(rulebook: Rulebook) -> Demo | None:
    home = home_of(rulebook)
    if home is None or not (home / "demo").is_dir():
        return None
    folder = home / "demo"
    settings = _read_settings(folder / "demo.toml")
    operations = folder / "operations.csv"
    return Demo(folder, settings["on"], settings.get("set", {}), operations if operations.is_file() else None)


def _read_settings(file: Path) -> dict[str, Any]:
    cure = "It needs a line such as: on = 2024-07-01"
    if not file.is_file():
        raise UsageError(f"{file}: this file is missing. {cure}")
    try:
        # Numbers stay as written, since a float would lose digits.
        settings = tomllib.loads(file.read_text(encoding="utf-8-sig"), parse_float=str)
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise UsageError(f"{file}: this is not TOML in UTF-8: {error}. {cure}") from None
    if settings.get("version", VERSION) != VERSION:
        raise UsageError(f"{file}: this Metodika reads version {VERSION}, not {settings['version']}. Upgrade it.")
    for key in settings:
        if key not in _KEYS:
            raise UsageError(f"{file}: '{key}' means nothing here. {suggestion(key, _KEYS)} Parameters go under [set].")
    if "on" not in settings:
        raise UsageError(f"{file}: the valuation date is missing. {cure}")
    if not isinstance(settings.get("set", {}), dict):
        raise UsageError(f"{file}: write [set] on a line of its own, and NAME = VALUE on the lines below it.")
    try:
        return {**settings, "on": parse_date(settings["on"])}
    except UsageError as error:
        raise UsageError(f"{file}: {error}") from None
