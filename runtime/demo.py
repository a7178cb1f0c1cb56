"""A rulebook's demo book: `demo/TABLE.csv`, `demo/demo.toml` and perhaps `demo/operations.csv` in its folder."""

import datetime
import tomllib
from pathlib import Path
from typing import Any

from ..dsl.loading import rule_files
from ..dsl.spelling import suggestion
from ..errors import UsageError
from ..library_errors import toml_cause
from ..messages import Message, joined, msg, verbatim
from ..records import frozen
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
    """The folder that holds `demo` and `snapshots`. For `x.rules` with other rule files beside it, that is `x`."""
    path = rulebook.rules.main.path
    if path is None or path.is_dir():
        return path
    return path.parent if rule_files(path.parent) == [path] else path.with_suffix("")


def demo_of(rulebook: Rulebook) -> Demo | None:
    home = home_of(rulebook)
    if home is None or not (home / "demo").is_dir():
        return None
    return read_demo(home / "demo")


def read_demo(folder: Path) -> Demo:
    settings = _read_settings(folder / "demo.toml")
    operations = folder / "operations.csv"
    return Demo(folder, settings["on"], settings.get("set", {}), operations if operations.is_file() else None)


def _read_settings(file: Path) -> dict[str, Any]:
    cure = msg("It needs a line such as: on = 2024-07-01")

    def refusal(*sentences: Message) -> UsageError:
        return UsageError(joined([verbatim(str(file)), joined(sentences)], ": "))

    if not file.is_file():
        raise refusal(msg("this file is missing."), cure)
    try:
        # Numbers stay as written, since a float would lose digits.
        settings = tomllib.loads(file.read_text(encoding="utf-8-sig"), parse_float=str)
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise refusal(msg("this is not TOML in UTF-8: {cause}.", cause=toml_cause(error)), cure) from None
    if (version := settings.get("version", VERSION)) != VERSION:
        raise refusal(msg("this Metodika reads version {ours}, not {found}. Upgrade it.", ours=VERSION, found=version))
    for key in settings:
        if key not in _KEYS:
            advice = msg("Parameters go under [set].")
            raise refusal(msg("'{key}' means nothing here.", key=key), suggestion(key, _KEYS), advice)
    if "on" not in settings:
        raise refusal(msg("the valuation date is missing."), cure)
    if not isinstance(settings.get("set", {}), dict):
        raise refusal(msg("write [set] on a line of its own, and NAME = VALUE on the lines below it."))
    try:
        return {**settings, "on": parse_date(settings["on"])}
    except UsageError as error:
        raise refusal(error.message) from None
