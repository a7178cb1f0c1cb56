"""A rulebook: loaded once, compiled for an edition when first needed, and evaluated on any number of books."""

import datetime
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..dsl.cached_results import cached_program, compiled
from ..dsl.compatibility import compatible, with_warning
from ..dsl.editions import Edition, choose_edition
from ..dsl.ir.program import Program
from ..dsl.loading import SUFFIX, RuleSet, load, rulebooks_in
from ..dsl.released import is_released
from ..dsl.source import Source
from ..dsl.spelling import suggestion
from ..errors import UsageError
from ..messages import Message, msg
from ..rules import FOLDER

# What reads and evaluates a book is imported where it is used, so that work on rules alone needs no numpy or Arrow.
if TYPE_CHECKING:
    from .engine.evaluator import Cache
    from .reading import ReadOptions
    from .result import Result


def built_in_rulebooks() -> dict[str, Path]:
    return rulebooks_in(FOLDER)


def built_in_name(source: Source) -> str | None:
    """A rule file's path within the folder of built-in rulebooks; None for any other file."""
    if is_released(source):
        return source.name
    path = source.path.resolve() if source.path else None
    return path.relative_to(FOLDER.resolve()).as_posix() if path and path.is_relative_to(FOLDER.resolve()) else None


def locate(name_or_path: str | os.PathLike[str]) -> Path:
    """A built-in name means the built-in rulebook; `./name` means a folder of that name."""
    built_in = built_in_rulebooks()
    if isinstance(name_or_path, str) and name_or_path in built_in:
        return built_in[name_or_path]
    path = Path(name_or_path)
    if not os.path.exists(path):
        message = msg("There is no rulebook, file or folder '{path}'.", path=path)
        raise UsageError(message, suggestion(str(path), built_in))
    if is_book(path):
        message = msg("{path} holds data, and a rulebook is needed here.", path=path)
        raise UsageError(message, msg("Name the rulebook first, and then the data."), suggestion("", built_in))
    return path


def load_rules(origin: Path | Source) -> RuleSet:
    return compatible(load(origin, FOLDER, use_cache=True), FOLDER)


def is_book(path: Path) -> bool:
    """Whether it is a table's file, a workbook, or a folder that has those and no rule file."""
    files = [file for file in (path.iterdir() if os.path.isdir(path) else [path]) if os.path.isfile(file)]
    has_rules = any(SUFFIX in file.name.lower() or file.suffix.lower() == ".txt" for file in files)
    if has_rules:
        return False
    from .reading.files import READABLE

    return any(file.suffix.lower() in READABLE for file in files)


class Rulebook:
    def __init__(self, rules: RuleSet, *, use_cache: bool = False) -> None:
        """`use_cache` keeps programs in the cache folder. It is only for rules just as `load_rules` gave them."""
        self.rules, self._use_cache = with_warning(rules, FOLDER), use_cache
        self._programs: dict[Edition | None, Program] = {}
        if rules.diagnostics:
            self.program()

    @classmethod
    def load(cls, name_or_path: str | os.PathLike[str]) -> "Rulebook":
        """A built-in rulebook by name, or a rule file or a folder of them."""
        return cls(load_rules(locate(name_or_path)), use_cache=True)

    @classmethod
    def from_text(cls, text: str, name: str = "rules") -> "Rulebook":
        """`name` is what messages call the text."""
        return cls(load_rules(Source.of(text, name)))

    @property
    def name(self) -> str:
        return self.rules.main.name

    @property
    def editions(self) -> tuple[str, ...]:
        return tuple(edition.name for edition in self.rules.editions)

    def program(self, on: datetime.date | None = None, edition: str | None = None) -> Program:
        chosen = choose_edition(self.rules.editions, on, edition)
        if chosen not in self._programs:
            self._programs[chosen] = self._compiled(chosen)
        return self._programs[chosen]

    def _compiled(self, edition: Edition | None) -> Program:
        return cached_program(self.rules, edition) if self._use_cache else compiled(self.rules, edition)

    def evaluate(
        self,
        data: str | os.PathLike[str] | Mapping[str, Any],
        *,
        on: datetime.date | str,
        parameters: Mapping[str, object] | None = None,
        edition: str | None = None,
        options: "ReadOptions | None" = None,
        progress: Callable[[Message], None] | None = None,
        standing: "Result | None" = None,
        cache: "Cache | None" = None,
    ) -> "Result":
        """Reads and checks a book, and computes the outputs.

        `data` is a folder, a workbook, or a mapping of table names to files or in-memory tables. `on` picks the
        edition, unless `edition` names one. `progress` is called as each stage begins.

        With `standing`, an earlier result, `data` is a mapping of only the tables that are new, and may be empty. The
        others are taken from that result's book. Nothing else is: not its date, its parameters or its cache.
        With a `cache`, work that an earlier evaluation has left there is not done again.
        """
        from .reading import ReadOptions, read_book
        from .result import Result
        from .settings import parse_date, settle

        day = parse_date(on)
        program = self.program(day, edition)
        settings = settle(program, day, parameters or {})
        options = options or ReadOptions()
        if standing is None:
            book = read_book(program.inputs, data, options, progress)
        else:
            from .reading import replace_tables

            book = replace_tables(standing.book, standing.program.inputs, program.inputs, data, options, progress)
        return Result(program, book, settings, progress, cache)
