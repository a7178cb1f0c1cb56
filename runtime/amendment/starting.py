"""The files of a new amendment."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from attrs import evolve, frozen

from ...dsl.compiler import analyse
from ...dsl.loading import SUFFIX, load_texts, locate_used
from ...dsl.schema import Language
from ...errors import MetodikaError, UsageError
from ...messages import Message, msg
from ...rules import FOLDER
from ..copying import rulebook_name
from ..demo import Demo, demo_of
from ..rulebook import Rulebook
from ..settings import parse_date
from ..testing.snapshots import snapshots_of
from .clauses import chosen_formulas, clause_lines
from .edition import (
    NewEdition,
    edition_lines,
    edition_name,
    example_lines,
    last_day_taken,
    note_of_start,
    refuse_early_start,
)
from .lines import apart, comment, label_text

RULES_FILE, EXAMPLES_FILE = "amendment.rules", "examples.rules"


@frozen
class Amendment:
    name: str
    earlier_edition: str
    edition: str
    since: datetime.date
    demo_day: datetime.date | None
    """None if it has no demo book."""
    files: dict[str, bytes]
    """By path within its folder."""


def start_amendment(
    original: Rulebook,
    folder: Path,
    since: datetime.date | str,
    *,
    edition: str | None = None,
    clauses: Sequence[str] = (),
    lang: Language = "ru",
) -> Amendment:
    """A rulebook for `folder` that adds an edition to `original`, and as yet changes no figure. It writes nothing.

    The `clauses` are copied under `since`. `lang` is the language of the comments. A Russian amendment has no English
    texts, as they would go stale when the Russian ones are edited.
    """
    day, used = parse_date(since), _name_to_use(original, folder)
    cure = msg(
        "Give --since a date after {date}. To correct an earlier edition, copy it with --from.",
        date=last_day_taken(original),
    )
    refuse_early_start(day, original, cure)
    name = edition_name(edition, day, original, msg("Give another name with --edition."))
    analysis = analyse(original.rules, original.program().edition)
    chosen = chosen_formulas(analysis, clauses)
    shown: set[str] = set()
    changes = apart(clause_lines(formulas, analysis, lang, shown) for formulas in chosen)
    lines = edition_lines(original, name, day, None, changes or _no_change(used, day, lang))
    formulas = [each for formulas in chosen for each in formulas]
    new = NewEdition(name, day, lines, example_lines(original, name, day, formulas, _about_example(used), lang))
    return amendment_with(new, original, folder, lang)


def amendment_with(new: NewEdition, original: Rulebook, folder: Path, lang: Language) -> Amendment:
    """The files of a rulebook for `folder` that uses `original` and adds this edition."""
    used, name = _name_to_use(original, folder), rulebook_name(folder)
    if name in ("", *(book.name for book in original.rules.books)):
        name = f"{original.name}-amendment"
    about = msg(
        "An amendment to {rulebook}. Under `since`, write only what changes: a formula there takes the place of the "
        "one with the same name, and all the rest stays in force.",
        rulebook=used,
    )
    head = [*comment(about, lang), f"rulebook {name} uses {used} {label_text(original.rules.main.header.label)}", ""]
    sources, unedited = new.sources(head, RULES_FILE, EXAMPLES_FILE, lang)
    amended = Rulebook(load_texts([*([file.source for file in book.files] for book in original.rules.books), unedited]))
    demo = _demo(original, amended, new.since)
    files = {source.name: source.text.encode() for source in sources} | (_demo_files(demo) if demo else {})
    files |= {f"snapshots/{file}": make().encode() for file, make in snapshots_of(amended, demo).items()}
    return Amendment(name, amended.editions[-2], new.name, new.since, demo.on if demo else None, files)


def _name_to_use(original: Rulebook, folder: Path) -> str:
    """The name by which `uses` finds the original from that folder."""
    path = original.rules.main.path
    if path is None:
        raise UsageError(msg("A rulebook that is given as text cannot be amended. Save it in a folder first."))
    name = path.name if path.is_dir() else path.name.removesuffix(SUFFIX)
    if not re.fullmatch(r"\w[\w-]*", name):
        message = msg("An amendment names the rulebook that it uses, and '{name}' cannot be such a name.", name=name)
        raise UsageError(message, msg("Rename {path}, with only letters, digits and hyphens.", path=path))
    found = locate_used(name, folder, FOLDER)
    if found and found.resolve() == path:
        return name
    if found and path.is_relative_to(FOLDER.resolve()):
        message = msg(
            "An amendment in {folder} would use {found}, and not the built-in rulebook.", folder=folder, found=found
        )
        raise UsageError(message, msg("Give that path to --amend, or make the amendment in another place."))
    message = msg("An amendment in {folder} would not find {rulebook}.", folder=folder, rulebook=path)
    raise UsageError(message, msg("Make it in a folder inside {parent}.", parent=path.parent))


def _no_change(used: str, day: datetime.date, lang: Language) -> list[str]:
    """Something must stand under `since`."""
    advice = msg(
        "Write the changed clauses here. To begin from their present text, give `metodika new` their numbers, as in "
        "--clause 3.7. To read the whole rulebook: metodika doc {rulebook}",
        rulebook=used,
    )
    return [*comment(advice, lang), note_of_start(day)]


def _about_example(used: str) -> Message:
    return msg(
        "This example is taken from {rulebook}. Change its data so that it shows your amendment, and work the expected "
        "figures out by hand. Under `given` and `expect` you may paste a table from Excel, with its headings. "
        'A further example may begin with like "the name of this one", and give only the tables that differ.',
        rulebook=used,
    )


def _demo(original: Rulebook, amended: Rulebook, day: datetime.date) -> Demo | None:
    """The original's demo, on the new edition's first day unless its data is then out of date."""
    demo = demo_of(original)
    if demo is None or demo.on >= day:
        return demo

    def warnings(on: datetime.date) -> int:
        return len(amended.evaluate(demo.folder, on=on, parameters=demo.parameters).warnings)

    with suppress(MetodikaError):
        if warnings(day) <= warnings(demo.on):
            return evolve(demo, on=day)
    return demo


def _demo_files(demo: Demo) -> dict[str, bytes]:
    found = (file for file in sorted(demo.folder.iterdir()) if file.is_file() and not file.name.startswith((".", "~$")))
    files = {f"demo/{file.name}": file.read_bytes() for file in found}
    settings = files["demo/demo.toml"].decode("utf-8-sig")
    dated = re.sub(r"""(?m)^[ \t]*["']?on["']?[ \t]*=[^\r\n]*""", f"on = {demo.on}", settings, count=1)
    return files | {"demo/demo.toml": dated.encode()}
