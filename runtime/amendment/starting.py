"""The files of a new amendment."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from attrs import evolve, frozen

from ...dsl.compiler import analyse
from ...dsl.editions import Edition, listed
from ...dsl.loading import SUFFIX, load_texts, locate_used
from ...dsl.schema import Label, Language
from ...dsl.source import Source
from ...dsl.syntax.formatter import format_source
from ...dsl.syntax.tokens import quoted
from ...dsl.translations import without_english
from ...errors import MetodikaError, UsageError
from ...messages import msg
from ...rules import FOLDER
from ..copying import rulebook_name
from ..demo import Demo, demo_of
from ..rulebook import Rulebook
from ..settings import parse_date
from ..testing.snapshots import snapshots_of
from .clauses import chosen_formulas, clause_lines
from .example import first_example
from .lines import comment, indented, label_text

RULES_FILE, EXAMPLES_FILE = "amendment.rules", "examples.rules"
_FIRST_EDITION = "earlier"
"""What the amended rulebook is called as an edition, if it declares none."""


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
    editions = original.rules.editions
    _refuse_clash(day, editions)
    taken = original.editions or (_FIRST_EDITION,)
    edition = _edition_name(edition, day, taken)
    name = rulebook_name(folder)
    if name in ("", *(book.name for book in original.rules.books)):
        name = f"{original.name}-amendment"
    analysis = analyse(original.rules, original.program().edition)
    chosen = chosen_formulas(analysis, clauses)
    shown: set[str] = set()
    changes = [line for formulas in chosen for line in ("", *clause_lines(formulas, analysis, lang, shown))]
    about = msg(
        "An amendment to {rulebook}. Under `since`, write only what changes: a formula there takes the place of the "
        "one with the same name, and all the rest stays in force.",
        rulebook=used,
    )
    lines = [
        *comment(about, lang),
        f"rulebook {name} uses {used} {label_text(original.rules.main.header.label)}",
        "",
        *([] if editions else [f'edition "{_FIRST_EDITION}" until {day - datetime.timedelta(days=1)}']),
        f"edition {quoted(edition)} from {day}",
        "",
        f"since {quoted(edition)}",
        *indented(changes or _no_change(used, day, lang)),
    ]
    texts = {RULES_FILE: [without_english("\n".join(lines))] if lang == "ru" else lines}
    operation = original.program().operation
    tables = {each.context.table.text for formulas in chosen for each in formulas if each.context.table}
    title = msg("a calculation in the edition {edition}", edition=edition).text(lang)
    with_operations = operation is not None and operation.table.name in tables
    if example := first_example(original, title, day, with_operations, lang):
        texts[EXAMPLES_FILE] = [*_about_example(used, lang), *example]
    sources = [Source.of(format_source(Source.of("\n".join(text), file)), file) for file, text in texts.items()]
    amended = Rulebook(load_texts([*([file.source for file in book.files] for book in original.rules.books), sources]))
    demo = _demo(original, amended, day)
    files = {source.name: source.text.encode() for source in sources} | (_demo_files(demo) if demo else {})
    files |= {f"snapshots/{file}": make().encode() for file, make in snapshots_of(amended, demo).items()}
    return Amendment(name, taken[-1], edition, day, demo.on if demo else None, files)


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


def _refuse_clash(day: datetime.date, editions: Sequence[Edition]) -> None:
    last = editions[-1] if editions else None
    taken = (last and (last.last_day or last.first_day)) or datetime.date.min
    if day <= taken:
        message = msg("A new edition must begin after those that exist, and so cannot begin on {date}.", date=day)
        cure = msg("Give --since a date after {date}. To correct an earlier edition, copy it with --from.", date=taken)
        raise UsageError(message, listed(editions), cure)


def _edition_name(asked: str | None, day: datetime.date, taken: Sequence[str]) -> str:
    if asked is None:
        asked = str(day) if str(day.year) in taken else str(day.year)
    name = asked.strip()
    if not re.fullmatch(r'[^"\\@]{1,100}', name) or not name.isprintable():
        raise UsageError(msg("An edition's name has 1 to 100 characters, with no quotes, @ or backslash."))
    if name in taken:
        raise UsageError(msg("There is an edition '{name}' already. Give another name with --edition.", name=name))
    return name


def _no_change(used: str, day: datetime.date, lang: Language) -> list[str]:
    """Something must stand under `since`."""
    advice = msg(
        "Write the changed clauses here. To begin from their present text, give `metodika new` their numbers, as in "
        "--clause 3.7. To read the whole rulebook: metodika doc {rulebook}",
        rulebook=used,
    )
    note = msg("The amendment is in force from {date}.", date=day)
    return [*comment(advice, lang), f"note {label_text(Label(note.text('ru'), note.text('en')))}"]


def _about_example(used: str, lang: Language) -> list[str]:
    text = msg(
        "This example is taken from {rulebook}. Change its data so that it shows your amendment, and work the expected "
        "figures out by hand. Under `given` and `expect` you may paste a table from Excel, with its headings. "
        'A further example may begin with like "the name of this one", and give only the tables that differ.',
        rulebook=used,
    )
    return comment(text, lang)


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
